cimport numpy as cnp
from libc.stdint cimport int64_t, uint64_t


cdef extern from "plain_integer.h":
    int64_t plain_integer(object value)


# As in _convert.py.
cdef enum Kind:
    AMOUNT
    DEMAND
    LIMIT
    COUNT
    INDEX


cdef int64_t convert_integer(object value, str name, Kind kind) except -1
cdef cnp.ndarray convert_vector(object value, str name, Kind kind, Py_ssize_t length)
cdef cnp.ndarray frozen_view(object owner, const int64_t* data, Py_ssize_t rows, Py_ssize_t columns)
cdef cnp.ndarray new_vector(Py_ssize_t length)
cdef cnp.ndarray from_plain_items(object items)
cdef cnp.ndarray times_array(object out, Py_ssize_t rows, tuple inputs)
cdef object deliver_times(cnp.ndarray times, object out)


cdef inline bint is_clean(object value, int dimensions) noexcept:
    """Whether kernels can read `value` in place. Subclasses are not, as they may hide a mask."""
    return (
        type(value) is cnp.ndarray
        and cnp.PyArray_NDIM(<cnp.ndarray>value) == dimensions
        and cnp.PyArray_ISCARRAY_RO(<cnp.ndarray>value)
        and (cnp.PyArray_TYPE(<cnp.ndarray>value) == cnp.NPY_LONGLONG
             or (cnp.PyArray_TYPE(<cnp.ndarray>value) == cnp.NPY_LONG and sizeof(long) == 8))
    )


cdef inline int64_t* data_of(object array) noexcept:
    return <int64_t*>cnp.PyArray_DATA(<cnp.ndarray>array)


cdef inline Py_ssize_t length_of(object array) noexcept:
    return cnp.PyArray_DIM(<cnp.ndarray>array, 0)


cdef inline bint all_within(const int64_t* values, Py_ssize_t count, int64_t lowest, int64_t highest) noexcept nogil:
    """For a `lowest` of 0 or -1. It has no branch, so that the compiler vectorises it."""
    cdef uint64_t signs = 0
    cdef Py_ssize_t i
    for i in range(count):
        signs |= (<uint64_t>values[i] - <uint64_t>lowest) | (<uint64_t>highest - <uint64_t>values[i])
    return signs >> 63 == 0


cdef inline int64_t as_integer(object value, str name, Kind kind) except -1:
    cdef int64_t number = plain_integer(value)
    return number if number >= 0 else convert_integer(value, name, kind)


cdef inline object as_vector(object value, str name, Kind kind, Py_ssize_t length):
    """A clean one-dimensional array, of any length if `length` is -1. It may still hold negatives."""
    if is_clean(value, 1) and (length < 0 or length_of(value) == length):
        return value
    return convert_vector(value, name, kind, length)
