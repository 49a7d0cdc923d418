from libc.stdint cimport int64_t

from batchtime._input.listing cimport Listing
from batchtime._kernels.types cimport Instance, Record
from batchtime._model.solution cimport Solution
from batchtime._period.history cimport History


cdef tuple NO_LABELS


cdef class Catalogue:
    cdef object __weakref__
    cdef object memory  # the instance's four arrays, then the records
    cdef Instance instance
    cdef Record* records
    cdef readonly tuple _labels  # (names, scale); None until it is built
    cdef readonly tuple _orders  # the labels that its input carried

    cdef int allocate(self, Py_ssize_t count) except -1
    cdef int fill(self, rate, demand, outlet_limit, stock_limit, tuple known) except -1
    cdef int build(
        self, rate, demand, outlet_limit, stock_limit, outlet_total, stock_total, time_limit, names, scale, tuple known
    ) except -1
    cdef int label(self, names, scale) except -1
    cdef int build_from(self, dict fields, tuple known) except -1
    cdef int copy_from(self, Catalogue source) except -1
    cdef int build_late(self) except -1
    cdef object column(self, const int64_t* data)
    cdef object rates_of(self, const Listing* listing, products, rate)
    cdef int64_t time_of(self, const Instance* whole, const Listing* listing, products, rate) except -1
    cdef int64_t batch_time(self, products, counts, rate, time_limit) except -1
    cdef Solution batch_solution(self, History* history, products, counts, rate, time, time_limit)

    cdef inline Instance* built(self) except NULL:
        if self._labels is None:
            self.build_late()
        return &self.instance
