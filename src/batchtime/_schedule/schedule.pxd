cimport cython

from batchtime._input.listing cimport Listing
from batchtime._kernels.schedule.types cimport RunView
from batchtime._schedule.book cimport Book


@cython.final
@cython.no_gc
cdef class Schedule:
    cdef object __weakref__
    cdef Book* book
    cdef object plant  # it owns the book's tables
    cdef tuple orders

    cdef int attach(self, plant) except -1
    cdef int read_batch(self, RunView* run, Listing* listing, products, counts) except -1
    cdef dict numbered_runs(self)
