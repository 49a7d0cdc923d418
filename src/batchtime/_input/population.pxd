# Many batches, one to a row, as `indices` or as `counts`. They are read in place, whatever their dtype and layout.
cimport cython
from libc.stdint cimport int64_t

from batchtime._input.listing cimport Fault, Form, Listing, list_numbers
from batchtime._kernels.threads cimport RowWork
from batchtime._kernels.types cimport NumberView


cdef struct Rows:
    Form form  # PADDED_INDICES or COUNTS
    Py_ssize_t count
    NumberView first
    Py_ssize_t step  # in bytes
    Py_ssize_t catalogue_size
    int64_t* times


cdef inline Fault list_row(Listing* listing, const Rows* rows, Py_ssize_t row) noexcept nogil:
    cdef NumberView numbers = rows.first
    numbers.data += row * rows.step
    return list_numbers(listing, &numbers, rows.form, rows.catalogue_size)


@cython.final
cdef class Population:
    cdef Rows rows
    cdef object given, matrix, times, out

    cdef int check_entries(self) except -1
    cdef int run(self, RowWork work, const void* job, Py_ssize_t cells_per_entry, object threads) except -1
    cdef object result(self)
