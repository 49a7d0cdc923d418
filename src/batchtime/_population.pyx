"""Check a population once, and read its rows."""

cimport cython
cimport numpy as cnp
from libc.stdint cimport int64_t, uint8_t

from batchtime._arguments cimport COUNT, INDEX, data_of, deliver_times, is_clean, times_array
from batchtime._batch cimport BAD_ENTRY, NO_FAULT, NO_MEMORY, Batch, Fault, add_lanes, reserve
from batchtime._kernels.types cimport Instance
from batchtime._threads cimport RowWork, run_rows, thread_count

from batchtime._convert import to_array
from batchtime._selection import as_mask, check_range

cnp.import_array()


@cython.final
cdef class Population:
    def __cinit__(self, indices, counts, Py_ssize_t catalogue_size, out):
        if (indices is None) == (counts is None):
            raise TypeError("give exactly one of indices and counts")
        name, given = ("counts", counts) if indices is None else ("indices", indices)
        matrix = given if is_clean(given, 2) else as_mask(given, name)
        if matrix is None:
            matrix = to_array(given, name, <int>(COUNT if indices is None else INDEX))
        cdef bint is_mask = cnp.PyArray_TYPE(matrix) == cnp.NPY_BOOL
        if is_mask and indices is not None:
            raise TypeError("indices holds booleans: pass a mask as counts")
        if matrix.shape == (0,):
            matrix = matrix.reshape(0, catalogue_size)
        if matrix.ndim != 2 or (indices is None and matrix.shape[1] != catalogue_size):
            expected = f"(batches, {catalogue_size})" if indices is None else "(batches, entries)"
            raise ValueError(f"{name} has shape {matrix.shape}: must be two-dimensional, {expected}, a batch to a row")

        self.matrix, self.out, self.catalogue_size = matrix, out, catalogue_size
        self.rows.count, self.rows.width = matrix.shape
        if is_mask:
            self.rows.mask = <const uint8_t*>data_of(matrix)
            self.rows.mask_row_step, self.rows.mask_column_step = matrix.strides
        elif indices is None:
            self.rows.counts = data_of(matrix)
        else:
            self.rows.indices = data_of(matrix)
        self.times = times_array(out, self.rows.count, (given,))
        self.rows.times = data_of(self.times)

    cdef int check_entries(self) except -1:
        if self.rows.indices != NULL:
            check_range(self.matrix, "indices", self.catalogue_size, -1)
        elif self.rows.counts != NULL:
            to_array(self.matrix, "counts", <int>COUNT)
        return 0

    cdef int run(self, RowWork work, const void* job, Py_ssize_t cells_per_entry, object threads) except -1:
        cdef Py_ssize_t workers = thread_count(threads)
        # Rows are checked as they are read, but a bad one must not leave the caller's array half written.
        if self.times is self.out:
            self.check_entries()
        cdef int fault = run_rows(work, job, self.rows.count, self.rows.width * cells_per_entry, workers)
        if fault == NO_MEMORY:
            raise MemoryError()
        if fault:
            self.check_entries()
            raise RuntimeError("the population changed during the call")
        return 0

    cdef object result(self):
        return deliver_times(self.times, self.out)


cdef Fault add_row(
    Batch* batch, const Instance* catalogue, const Rows* rows, Py_ssize_t row, Py_ssize_t spare
) noexcept nogil:
    """Start `batch` afresh with one row, leaving room for `spare` more entries."""
    cdef Py_ssize_t column
    cdef int64_t product, lanes
    if reserve(batch, rows.width + spare):
        return NO_MEMORY
    for column in range(rows.width):
        if rows.indices != NULL:
            product = rows.indices[row * rows.width + column]
            lanes = product != -1
        elif rows.counts != NULL:
            product, lanes = column, rows.counts[row * rows.width + column]
        else:
            product, lanes = column, rows.mask[row * rows.mask_row_step + column * rows.mask_column_step] != 0
        if lanes != 0:
            if lanes < 0 or not 0 <= product < catalogue.count:
                return BAD_ENTRY
            add_lanes(batch, product, catalogue.rate[product], lanes)
    return NO_FAULT
