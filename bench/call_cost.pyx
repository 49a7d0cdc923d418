"""Cython loops of calls, to time one."""

from libc.stdint cimport INT64_MIN, int64_t

from batchtime cimport capi
from batchtime.capi cimport Handle, batch_max_time, handle


def times(problem, const int64_t[:, ::1] batches, int64_t[::1] out):
    cdef Handle catalogue = handle(problem)
    cdef Py_ssize_t row
    for row in range(batches.shape[0]):
        if batch_max_time(catalogue, &batches[row, 0], batches.shape[1], &out[row]):
            raise IndexError(f"row {row} has a bad index")
    return out


def edits(schedule, const int64_t[:, ::1] rows, const int64_t[::1] periods):
    """As `schedule_loops.edits`."""
    cdef capi.ScheduleHandle s = capi.schedule_handle(schedule)
    cdef int64_t run, profit, total = 0
    cdef Py_ssize_t i
    for i in range(rows.shape[0]):
        if capi.schedule_add(s, &rows[i, 0], rows.shape[1], 20, periods[i], 0, 0, &run):
            raise ValueError(f"row {i} is refused")
        profit = capi.schedule_profit(s)
        total ^= INT64_MIN if capi.schedule_excess(s) else profit
        if capi.schedule_revert(s):
            raise RuntimeError("the schedule is busy")
    return total
