"""One-period times of whole populations: small rows on the 32-bit tile kernel, the rest one by one."""

cimport numpy as cnp
from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

from batchtime._arguments cimport data_of, length_of, new_vector
from batchtime._batch cimport NO_FAULT, NO_MEMORY, Batch, Fault, as_entries, close_batch, gather, open_batch
from batchtime._cpu cimport kernels
from batchtime._kernels.types cimport TILE_WIDTH, UNDECIDED, Instance, Record
from batchtime._population cimport INDICES, MASK, Population, Rows, add_row, lanes_in
from batchtime._threads cimport run_rows

cnp.import_array()


cdef extern from "bits.h" nogil:
    uint64_t nonzero_bits(const uint8_t* mask, Py_ssize_t step, Py_ssize_t count)
    int lowest_bit(uint64_t bits)


cdef enum:
    LISTED_ROWS = 32  # rows turned into indices at a time


cdef struct Job:
    const Instance* catalogue
    const Record* records
    Rows rows


cdef Py_ssize_t list_mask(const Rows* rows, Py_ssize_t row, int64_t* entries) noexcept nogil:
    """Write a row of a mask as indices. Gives how many, or -1 if they pass TILE_WIDTH."""
    cdef const uint8_t* mask = <const uint8_t*>rows.cells + row * rows.row_step
    cdef Py_ssize_t start = 0, listed = 0, width = rows.width, step = rows.column_step
    cdef uint64_t bits
    while start < width:
        bits = nonzero_bits(mask + start * step, step, min(width - start, 64))
        while bits:
            if listed == TILE_WIDTH:
                return -1
            entries[listed] = start + lowest_bit(bits)
            listed += 1
            bits &= bits - 1
        start += 64
    return listed


cdef Py_ssize_t list_counts(const Rows* rows, Py_ssize_t row, int64_t* entries) noexcept nogil:
    """The same for a row of counts; -1 also if one is bad. It may write one entry too many."""
    cdef const char* cells = rows.cells + row * rows.row_step
    cdef Py_ssize_t product, listed = 0, step = rows.column_step
    cdef int64_t lanes
    for product in range(rows.width):
        lanes = lanes_in(rows.form, cells + product * step)
        if <uint64_t>lanes > <uint64_t>(TILE_WIDTH - listed):
            return -1
        while lanes > 1:
            entries[listed] = product
            listed, lanes = listed + 1, lanes - 1
        entries[listed] = product
        listed += lanes
    return listed


cdef void tile_counts(const Job* job, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    cdef int64_t entries[LISTED_ROWS][TILE_WIDTH + 1]
    cdef Py_ssize_t listed[LISTED_ROWS]
    cdef Py_ssize_t i, column, width = 0
    for i in range(stop - start):
        if job.rows.form == MASK:
            listed[i] = list_mask(&job.rows, start + i, entries[i])
        else:
            listed[i] = list_counts(&job.rows, start + i, entries[i])
        width = max(width, listed[i])
    for i in range(stop - start):
        for column in range(max(listed[i], 0), width):
            entries[i][column] = -1
    kernels.row_times(
        job.catalogue, job.records, entries[0], stop - start, width, TILE_WIDTH + 1, job.rows.times + start)
    for i in range(stop - start):
        if listed[i] < 0:
            job.rows.times[start + i] = UNDECIDED


cdef int solve_rows(const void* untyped_job, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    cdef const Job* job = <const Job*>untyped_job
    cdef const Rows* rows = &job.rows
    cdef bint tiled = rows.form != INDICES or rows.width <= TILE_WIDTH
    cdef Py_ssize_t row = start
    cdef Fault fault = NO_FAULT
    cdef Batch batch
    if rows.form != INDICES:
        while row < stop:
            tile_counts(job, row, min(row + LISTED_ROWS, stop))
            row += LISTED_ROWS
    elif tiled:
        kernels.row_times(
            job.catalogue, job.records, <const int64_t*>rows.cells + start * rows.width,
            stop - start, rows.width, rows.width, rows.times + start)
    open_batch(&batch)
    for row in range(start, stop):
        if not tiled or rows.times[row] == UNDECIDED:
            fault = add_row(&batch, job.catalogue, rows, row, 0)
            if fault:
                break
            gather(&batch, job.catalogue)
            rows.times[row] = kernels.longest_time(&batch.instance, NULL)
    close_batch(&batch)
    return fault


cdef object population_times(const Instance* catalogue, const Record* records, indices, counts, threads, out):
    cdef Population population = Population(indices, counts, catalogue.count, out)
    cdef Job job = Job(catalogue, records, population.rows)
    population.run(solve_rows, &job, 1, threads)
    return population.result()


cdef Rows index_rows(const int64_t* indices, Py_ssize_t count, Py_ssize_t width, int64_t* times) noexcept nogil:
    return Rows(INDICES, count, width, <const char*>indices, width * sizeof(int64_t), sizeof(int64_t), times)


cdef int solve_flips(const void* untyped_job, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    """The job's one row of indices is the batch. List its neighbours, and solve them as a population."""
    cdef const Job* job = <const Job*>untyped_job
    cdef Py_ssize_t product, column, size = job.rows.width
    cdef int64_t* neighbours = <int64_t*>malloc((stop - start) * (size + 1) * sizeof(int64_t))
    cdef const int64_t* batch = <const int64_t*>job.rows.cells
    cdef int64_t* row
    if neighbours == NULL:
        return NO_MEMORY
    for product in range(start, stop):
        row = neighbours + (product - start) * (size + 1)
        memcpy(row, batch, size * sizeof(int64_t))
        row[size] = product
    for column in range(size):
        product = batch[column]
        if start <= product < stop:
            row = neighbours + (product - start) * (size + 1)
            if row[size] == product:
                row[size] = row[column] = -1
    cdef Job listed = Job(
        job.catalogue, job.records, index_rows(neighbours, stop - start, size + 1, job.rows.times + start))
    cdef int fault = solve_rows(&listed, 0, stop - start)
    free(neighbours)
    return fault


cdef object neighbour_times(const Instance* catalogue, const Record* records, products):
    entries = as_entries(products, catalogue.count)
    times = new_vector(catalogue.count)
    cdef Job job = Job(catalogue, records, index_rows(data_of(entries), 1, length_of(entries), data_of(times)))
    cdef int fault = run_rows(solve_flips, &job, catalogue.count, job.rows.width + 1, 1)
    if fault:
        raise MemoryError() if fault == NO_MEMORY else RuntimeError("products changed during the call")
    return times
