"""Check a population once, and read its rows."""

cimport cython
cimport numpy as cnp
from libc.stdint cimport int64_t

from batchtime._arguments cimport COUNT, INDEX, all_within, data_of, deliver_times, is_clean, times_array
from batchtime._batch cimport BAD_ENTRY, NO_FAULT, NO_MEMORY, Batch, Fault, add_lanes, reserve
from batchtime._kernels.types cimport Instance
from batchtime._threads cimport RowWork, run_rows, thread_count

from batchtime._convert import to_array
from batchtime._selection import as_mask, check_range

cnp.import_array()


cdef bint has_native_counts(object value) noexcept:
    if type(value) is not cnp.ndarray or not cnp.PyArray_ISBEHAVED_RO(<cnp.ndarray>value):
        return False
    cdef cnp.ndarray array = <cnp.ndarray>value
    return cnp.PyArray_ITEMSIZE(array) == 8 and (cnp.PyArray_ISSIGNED(array) or cnp.PyArray_ISFLOAT(array))


@cython.final
cdef class Population:
    def __cinit__(self, indices, counts, Py_ssize_t catalogue_size, out):
        if (indices is None) == (counts is None):
            raise TypeError("give exactly one of indices and counts")
        name, given = ("counts", counts) if indices is None else ("indices", indices)
        matrix = given if is_clean(given, 2) or (indices is None and has_native_counts(given)) else as_mask(given, name)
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
        self.rows.row_step, self.rows.column_step = matrix.strides
        self.rows.cells = cnp.PyArray_BYTES(matrix)
        self.rows.form = (
            INDICES if indices is not None else MASK if is_mask
            else FLOAT_COUNTS if cnp.PyArray_ISFLOAT(matrix) else INTEGER_COUNTS)
        self.times = times_array(out, self.rows.count, (given,))
        self.rows.times = data_of(self.times)

    cdef bint is_valid(self) noexcept nogil:
        cdef const Rows* rows = &self.rows
        cdef Py_ssize_t row, column
        cdef int64_t signs = 0
        if rows.form == INDICES:
            return all_within(<const int64_t*>rows.cells, rows.count * rows.width, -1, self.catalogue_size - 1)
        if rows.form != MASK:
            for row in range(rows.count):
                for column in range(rows.width):
                    signs |= lanes_in(rows.form, rows.cells + row * rows.row_step + column * rows.column_step)
        return signs >= 0

    cdef int check_entries(self) except -1:
        if self.is_valid():
            return 0
        if self.rows.form == INDICES:
            check_range(self.matrix, "indices", self.catalogue_size, -1)
        else:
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
    cdef const char* cell
    if reserve(batch, rows.width + spare):
        return NO_MEMORY
    for column in range(rows.width):
        cell = rows.cells + row * rows.row_step + column * rows.column_step
        if rows.form == INDICES:
            product = (<const int64_t*>cell)[0]
            lanes = product != -1
        else:
            product, lanes = column, lanes_in(rows.form, cell)
        if lanes != 0:
            if lanes < 0 or not 0 <= product < catalogue.count:
                return BAD_ENTRY
            add_lanes(batch, product, catalogue.rate[product], lanes)
    return NO_FAULT
