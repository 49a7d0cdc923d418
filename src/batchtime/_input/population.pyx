"""Check a population once, and share out its rows."""

cimport cython
cimport numpy as cnp

from batchtime._input.listing cimport (
    COUNTS, NO_FAULT, NO_MEMORY, PADDED_INDICES, close_listing, is_genome, open_listing,
)
from batchtime._input.values cimport (
    COUNT, INDEX, Kind, all_within, data_of, deliver_times, dtype_of, is_clean, new_vector, read_column, thread_count,
    may_change, times_array, view_numbers,
)
from batchtime._kernels.threads cimport RowWork, run_rows
from batchtime._kernels.types cimport BOOLEAN, NumberView

from batchtime._input.batch_forms import check_population, genome_error, population_matrix

cnp.import_array()


cdef int check_rows(const void* rows, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    cdef Listing listing
    cdef Fault fault = NO_FAULT
    open_listing(&listing)
    while start < stop and not fault:
        fault = list_row(&listing, <const Rows*>rows, start)
        start += 1
    close_listing(&listing)
    return fault


cdef bint are_genomes(const Rows* rows) noexcept:
    cdef Listing listing
    cdef Py_ssize_t row = 0
    open_listing(&listing)
    while row < rows.count and not list_row(&listing, rows, row) and is_genome(&listing, rows.catalogue_size):
        row += 1
    close_listing(&listing)
    return 0 < row == rows.count


cdef object stacked(rows, Kind kind):
    """A list or tuple of rows as one array, or None if that needs Python."""
    cdef NumberView numbers
    if may_change(rows):
        rows = tuple(rows)
    cdef Py_ssize_t row, count = len(rows)
    if count == 0 or not view_numbers(rows[0], &numbers):
        return None
    cdef Py_ssize_t width = numbers.count
    matrix = new_vector(count * width)
    if len(rows) != count:
        return None
    for row in range(count):
        if not read_column(rows[row], kind, width, False, data_of(matrix) + row * width):
            return None
    return matrix.reshape(count, width)


@cython.final
cdef class Population:
    def __cinit__(self, indices, counts, Py_ssize_t catalogue_size, tuple orders, out):
        if (indices is None) == (counts is None):
            raise TypeError("give exactly one of indices and counts")
        given = matrix = counts if indices is None else indices
        if type(given) is list or type(given) is tuple:
            matrix = stacked(given, COUNT if indices is None else INDEX)
        if not (
            type(matrix) is cnp.ndarray and cnp.PyArray_NDIM(matrix) == 2 and dtype_of(matrix) > 0
            and (cnp.PyArray_DIM(matrix, 1) == catalogue_size if indices is None else dtype_of(matrix) != BOOLEAN)
        ):
            matrix = population_matrix(given, indices is None, catalogue_size, orders)
        cdef cnp.ndarray cells = matrix
        self.given, self.matrix, self.out = given, matrix, out
        self.times = times_array(out, cnp.PyArray_DIM(cells, 0), (given,))
        self.rows = Rows(
            COUNTS if indices is None else PADDED_INDICES, cnp.PyArray_DIM(cells, 0),
            NumberView(
                cnp.PyArray_BYTES(cells), cnp.PyArray_DIM(cells, 1), cnp.PyArray_STRIDE(cells, 1), dtype_of(cells)),
            cnp.PyArray_STRIDE(cells, 0), catalogue_size, data_of(self.times))
        if indices is not None and self.rows.first.count == catalogue_size and are_genomes(&self.rows):
            raise genome_error("each row of indices")

    cdef int check_entries(self) except -1:
        cdef const Rows* rows = &self.rows
        cdef bint is_valid = rows.first.dtype == BOOLEAN
        if rows.form == PADDED_INDICES and is_clean(self.matrix, 2):
            is_valid = all_within(data_of(self.matrix), rows.count * rows.first.count, -1, rows.catalogue_size - 1)
        elif not is_valid:
            is_valid = run_rows(check_rows, rows, rows.count, rows.first.count, 1) == 0
        if not is_valid:
            check_population(self.matrix, rows.form == COUNTS, rows.catalogue_size)
        return 0

    cdef int run(self, RowWork work, const void* job, Py_ssize_t cells_per_entry, object threads) except -1:
        cdef Py_ssize_t workers = thread_count(threads)
        # Rows are checked as they are read, but a bad one must not leave the caller's array half written.
        if self.times is self.out:
            self.check_entries()
        cdef int fault = run_rows(work, job, self.rows.count, self.rows.first.count * cells_per_entry, workers)
        if fault == NO_MEMORY:
            raise MemoryError()
        if fault:
            self.check_entries()
            raise RuntimeError("the population changed during the call")
        return 0

    cdef object result(self):
        return deliver_times(self.times, self.out)
