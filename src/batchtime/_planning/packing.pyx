"""The unbounded knapsack, by dynamic programming."""

from libc.stdint cimport int64_t

from batchtime._input.values cimport data_of, new_vector

import numpy as np


def pack(values, sizes, starts, Py_ssize_t room):
    """For each row of `values` and each group of items: the greatest value that fits the room, and each item's count.

    A group's items begin at its entry of `starts`. Sizes are from 1, and no value that fits may pass int64.
    """
    values, sizes, starts = (np.ascontiguousarray(each, np.int64) for each in (values, sizes, [*starts, len(sizes)]))
    totals, counts = np.zeros((len(values), len(starts) - 1), np.int64), np.zeros_like(values)
    table = new_vector(2 * (room + 1))
    cdef int64_t* best = data_of(table)
    cdef int64_t* last = best + room + 1  # the item that was put in last, or -1
    cdef const int64_t* size = data_of(sizes)
    cdef const int64_t* start = data_of(starts)
    cdef const int64_t* value
    cdef Py_ssize_t row, group, item, used, groups = len(starts) - 1, items = len(sizes)
    for row in range(len(values)):
        value = data_of(values) + row * items
        for group in range(groups):
            for used in range(room + 1):
                best[used], last[used] = 0, -1
            for item in range(start[group], start[group + 1]):
                # An item adds nothing if others are worth as much in its place.
                for used in range(size[item], room + 1 if size[item] <= room and value[item] > best[size[item]] else 0):
                    if best[used - size[item]] + value[item] > best[used]:
                        best[used], last[used] = best[used - size[item]] + value[item], item
            data_of(totals)[row * groups + group], used = best[room], room
            while last[used] >= 0:
                data_of(counts)[row * items + last[used]] += 1
                used -= size[last[used]]
    return totals, counts
