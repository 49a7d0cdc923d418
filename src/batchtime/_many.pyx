"""Stacked what-if instances."""

cimport numpy as cnp
from libc.stdint cimport int64_t

from batchtime._arguments cimport AMOUNT, DEMAND, LIMIT, data_of, deliver_times, is_clean, times_array
from batchtime._cpu cimport kernels
from batchtime._kernels.types cimport Instance
from batchtime._threads cimport run_rows, thread_count

import numpy as np

from batchtime._convert import to_array
from batchtime._functions import raise_negative
from batchtime._labels import check_tables

cnp.import_array()

cdef tuple NAMES = ("rate", "demand", "outlet_limit", "stock_limit", "outlet_total", "stock_total", "time_limit")


cdef struct Stack:
    Py_ssize_t products
    const int64_t* data[7]
    Py_ssize_t step[7]  # from one instance to the next: 0 where all share the argument
    int64_t* times


cdef int solve_rows(const void* job, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    cdef const Stack* stack = <const Stack*>job
    cdef const int64_t* at[7]
    cdef Instance instance
    cdef Py_ssize_t row, i
    for row in range(start, stop):
        for i in range(7):
            at[i] = stack.data[i] + row * stack.step[i]
        instance = Instance(stack.products, at[0], NULL, at[1], at[2], at[3], at[4][0], at[5][0], at[6][0])
        stack.times[row] = kernels.longest_time(&instance, NULL)
        if stack.times[row] < 0:
            return 1
    return 0


def max_time_many(
    rate, demand, outlet_limit, stock_limit, outlet_total, stock_total, time_limit, *, threads=1, out=None
):
    """`max_time` of m instances of n products, as an array of m times.

    The four arrays are (m, n), or (n,) when all instances share them. The totals and the time limit are
    (m,) or scalars. `threads` splits the instances over threads, and `out` is an int64 array to fill.
    """
    cdef Stack stack
    cdef Py_ssize_t i, rows = -1, workers = thread_count(threads)
    cdef tuple given = (rate, demand, outlet_limit, stock_limit, outlet_total, stock_total, time_limit)
    cdef list arrays = []
    for i in range(7):
        array = given[i]
        # The kernel finds negatives as it goes, but `out` must not be touched before the input is known to be good.
        if not (out is None and i < 4 and is_clean(array, 2)):
            array = to_array(array, NAMES[i], <int>(AMOUNT if i == 0 else DEMAND if i == 1 else LIMIT))
        if i in (2, 3) and array.ndim == 0:
            array = np.full(stack.products, array)
        if array.ndim not in ((1, 2) if i < 4 else (0, 1)):
            expected = "(instances, products) or (products,)" if i < 4 else "(instances,) or a single number"
            raise ValueError(f"{NAMES[i]} has shape {array.shape}: must be {expected}")
        if i == 0:
            stack.products = array.shape[array.ndim - 1]
        if i < 4 and array.shape[array.ndim - 1] != stack.products:
            raise ValueError(f"{NAMES[i]} has shape {array.shape} but rate has {stack.products} products")
        stack.step[i] = 0
        if array.ndim == (2 if i < 4 else 1):
            if rows < 0:
                rows, first_stacked = len(array), NAMES[i]
            if len(array) != rows:
                raise ValueError(f"{NAMES[i]} has shape {array.shape} but {first_stacked} has {rows} instances")
            stack.step[i] = stack.products if i < 4 else 1
        stack.data[i] = data_of(array)
        arrays.append(array)
    check_tables("instance", dict(zip(NAMES[:4], given)), dict(zip(NAMES[4:], given[4:])))
    if rows < 0:
        rows = 1
    times = times_array(out, rows, given)
    stack.times = data_of(times)
    if run_rows(solve_rows, &stack, rows, stack.products, workers):
        raise_negative(*arrays)
    return deliver_times(times, out)
