cimport cython
from libc.stdint cimport int64_t

from batchtime._kernels.types cimport Split


@cython.final
cdef class Solution:
    cdef object __weakref__
    cdef readonly int64_t time
    """The length of the run, in units of time."""
    cdef readonly bint _is_batch
    cdef readonly tuple _labels  # (names by product index, scale), or None
    cdef Py_ssize_t count
    cdef Py_ssize_t periods  # 0 for one period, whose arrays are flat
    cdef Split split  # the start of the one allocation
    cdef int64_t* product  # NULL unless it is a batch
    cdef int64_t* made  # NULL where the split adds up to it

    cdef int allocate(self, Py_ssize_t periods, Py_ssize_t count, bint is_batch, bint with_production) except -1


cdef Solution new_solution(int64_t time, Py_ssize_t periods, Py_ssize_t count, const int64_t* product, tuple labels)
cdef int raise_overflow(int64_t time) except -1
