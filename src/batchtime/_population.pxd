# Many batches, one to a row, as `indices` or as `counts`.
cimport cython
from libc.stdint cimport int64_t, uint8_t

from batchtime._batch cimport Batch, Fault
from batchtime._kernels.types cimport Instance
from batchtime._threads cimport RowWork


# Exactly one of the three pointers is set.
cdef struct Rows:
    Py_ssize_t count
    Py_ssize_t width
    const int64_t* indices
    const int64_t* counts
    const uint8_t* mask  # read in place, through its strides
    Py_ssize_t mask_row_step
    Py_ssize_t mask_column_step
    int64_t* times


@cython.final
cdef class Population:
    cdef Rows rows
    cdef Py_ssize_t catalogue_size
    cdef object matrix, times, out

    cdef int check_entries(self) except -1
    cdef int run(self, RowWork work, const void* job, Py_ssize_t cells_per_entry, object threads) except -1
    cdef object result(self)


cdef Fault add_row(
    Batch* batch, const Instance* catalogue, const Rows* rows, Py_ssize_t row, Py_ssize_t spare
) noexcept nogil
