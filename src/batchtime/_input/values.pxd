cimport numpy as cnp
from cpython.object cimport PyObject
from libc.stdint cimport int64_t, uint64_t

from batchtime._kernels.types cimport NumberView


cdef extern from "plain_integer.h":
    const bint HAS_GIL
    int64_t plain_integer(object value)
    Py_ssize_t small_integers(PyObject** items, Py_ssize_t count, int64_t* values)


ctypedef int Kind
cdef Kind AMOUNT, DEMAND, LIMIT, COUNT, INDEX  # set from conversion.py, which says what they mean


cdef enum:
    OBJECTS = -1  # a dtype: the cells are Python objects


cdef int dtype_of(cnp.ndarray array) noexcept
cdef bint view_numbers(object value, NumberView* numbers) noexcept
cdef int64_t plain_number(object value, Kind kind) noexcept
cdef bint read_numbers(const NumberView* numbers, Kind kind, int64_t* values) noexcept
cdef bint read_column(object value, Kind kind, Py_ssize_t count, bint repeats, int64_t* values) noexcept
cdef int64_t convert_integer(object value, str name, Kind kind) except -1
cdef cnp.ndarray frozen_view(object owner, const int64_t* data, Py_ssize_t rows, Py_ssize_t columns)
cdef int publish(type cls, const char* name) except -1
cdef Py_ssize_t thread_count(object threads) except -1
cdef cnp.ndarray new_vector(Py_ssize_t length)
cdef cnp.ndarray times_array(object out, Py_ssize_t rows, tuple inputs)
cdef object deliver_times(cnp.ndarray times, object out)


cdef inline bint may_change(object value) noexcept:
    """With no GIL, another thread could free a list's items while they are read in place. A tuple of them is safe."""
    return not HAS_GIL and type(value) is list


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
