from libc.stdint cimport int64_t

from batchtime._kernels.types cimport Instance, Record
from batchtime._solution cimport Solution


cdef class Catalogue:
    cdef object memory  # the instance's four arrays, then the records
    cdef Instance instance
    cdef Record* records
    cdef readonly tuple _labels  # (names, scale)

    cdef int allocate(self, Py_ssize_t count) except -1
    cdef int fill(self, tuple arguments) except -1
    cdef int copy_from(self, Catalogue source) except -1
    cdef object column(self, const int64_t* data)
    cdef int64_t batch_time(self, products, rate, time_limit) except -1
    cdef Solution batch_solution(self, products, rate, time, time_limit)
