"""A Cython loop of calls, to time one."""

from libc.stdint cimport int64_t

from batchtime.capi cimport Handle, batch_max_time, handle


def times(problem, const int64_t[:, ::1] batches, int64_t[::1] out):
    cdef Handle catalogue = handle(problem)
    cdef Py_ssize_t row
    for row in range(batches.shape[0]):
        if batch_max_time(catalogue, &batches[row, 0], batches.shape[1], &out[row]):
            raise IndexError(f"row {row} has a bad index")
    return out
