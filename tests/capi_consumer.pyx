"""Calls each function of the public .pxd, and hands the status and results back to Python."""

from libc.stdint cimport int64_t

from batchtime cimport capi

STATUS = {
    <int>capi.OK: "ok", <int>capi.NEGATIVE: "negative", <int>capi.BAD_INDEX: "bad index",
    <int>capi.INFEASIBLE: "infeasible", <int>capi.OVERFLOW: "overflow", <int>capi.NO_MEMORY: "no memory",
}


def max_time(const int64_t[:, ::1] columns, Py_ssize_t count, int64_t outlet, int64_t stock, int64_t time_limit):
    cdef int64_t time = -7
    cdef int status
    with nogil:
        status = capi.max_time(
            &columns[0, 0], &columns[1, 0], &columns[2, 0], &columns[3, 0], count, outlet, stock, time_limit, &time)
    return STATUS[status], time


def split(
    const int64_t[:, ::1] columns, Py_ssize_t count, int64_t outlet, int64_t stock, int64_t time, int64_t[:, ::1] out
):
    cdef int status
    with nogil:
        status = capi.split(
            &columns[0, 0], &columns[1, 0], &columns[2, 0], &columns[3, 0], count, outlet, stock, time,
            &out[0, 0], &out[1, 0], &out[2, 0])
    return STATUS[status]


def batch_max_time(problem, const int64_t[::1] products, Py_ssize_t count):
    cdef capi.Handle handle = capi.handle(problem)
    cdef int64_t time = -7
    cdef int status
    with nogil:
        status = capi.batch_max_time(handle, &products[0], count, &time)
    return STATUS[status], time


def batch_split(problem, const int64_t[::1] products, Py_ssize_t count, int64_t time, int64_t[:, ::1] out):
    cdef capi.Handle handle = capi.handle(problem)
    cdef Py_ssize_t distinct = -7
    cdef int status
    with nogil:
        status = capi.batch_split(
            handle, &products[0], count, time, &distinct, &out[0, 0], &out[1, 0], &out[2, 0], &out[3, 0])
    return STATUS[status], distinct
