"""Find the rows of a table that add up their neighbours."""

from libc.stdint cimport uint64_t

from batchtime._input.values cimport data_of

import numpy as np


cdef enum:
    MOST_COLUMNS = 3


cdef inline Py_ssize_t block_length(
    uint64_t** columns, int width, Py_ssize_t row, Py_ssize_t step, Py_ssize_t room
) noexcept:
    """How many rows in that direction add up to this one; 0 if none do.

    Each row that passes over another is twice the last that did, so all the walks together take linear time.
    """
    cdef uint64_t rest[MOST_COLUMNS]
    cdef uint64_t any_rest
    cdef Py_ssize_t length
    cdef int c
    for c in range(width):
        rest[c] = columns[c][row]
        if rest[c] == 0:
            return 0
    for length in range(1, room + 1):
        any_rest = 0
        for c in range(width):
            if columns[c][row + step * length] > rest[c]:
                return 0
            rest[c] -= columns[c][row + step * length]
            any_rest |= rest[c]
        if any_rest == 0:
            return length
    return 0


def sums_of_neighbours(columns, Py_ssize_t fewest):
    """The rows that, in every column, are above 0 and the sum of `fewest` rows or more just above or just below."""
    cdef list arrays = [np.ascontiguousarray(column, np.int64) for column in columns]
    cdef uint64_t* cells[MOST_COLUMNS]
    cdef int width = len(arrays)
    if width > MOST_COLUMNS or len(set(map(len, arrays))) != 1:
        raise ValueError(f"there must be 1 to {MOST_COLUMNS} columns of one length")
    cdef Py_ssize_t c, row, count = len(arrays[0])
    for c in range(width):
        cells[c] = <uint64_t*>data_of(arrays[c])
    return [
        row
        for row in range(count)
        if block_length(cells, width, row, -1, row) >= fewest
        or block_length(cells, width, row, 1, count - 1 - row) >= fewest
    ]
