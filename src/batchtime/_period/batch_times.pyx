"""One-period times of batches: small ones on the 32-bit kernels, the rest on the general one."""

from libc.stdint cimport int64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

from batchtime._input.gathering cimport Batch, add_lanes, close_batch, gather, open_batch, start_batch
from batchtime._input.listing cimport BAD_ENTRY, COUNTS, NO_MEMORY, PADDED_INDICES, close_listing, open_listing
from batchtime._input.population cimport Rows, list_row
from batchtime._input.values cimport all_within
from batchtime._kernels.threads cimport run_rows, run_rows_alone
from batchtime._kernels.types cimport INT64, LISTED_ROWS, TILE_COLUMNS, ListedRows, NumberView


cdef struct Job:
    const Instance* catalogue
    const Record* records
    Rows rows


cdef struct Flips:
    const Instance* catalogue
    const Record* records
    const Listing* listing
    int64_t* times


cdef Fault gathered_time(
    const Instance* catalogue, const Listing* listing, const int64_t* rates, int64_t* time
) noexcept nogil:
    cdef Batch batch
    open_batch(&batch)
    cdef Fault fault = start_batch(&batch, catalogue, listing, rates, 0)
    if not fault:
        gather(&batch, catalogue)
        time[0] = kernels.longest_time(&batch.instance, NULL)
    close_batch(&batch)
    return fault


cdef void tile_listed(const Job* job, Py_ssize_t start, Py_ssize_t rows) noexcept nogil:
    """Rows that are long or bad are left UNDECIDED."""
    cdef ListedRows listed
    cdef NumberView numbers = job.rows.first
    cdef Py_ssize_t i, column, width = 0
    numbers.data += start * job.rows.step
    if job.rows.form == COUNTS:
        kernels.list_counts(&numbers, job.rows.step, rows, &listed)
    else:
        for i in range(rows):
            listed.count[i] = numbers.count
            if numbers.count <= TILE_COLUMNS:
                numbers.data = job.rows.first.data + (start + i) * job.rows.step
                kernels.widen_numbers(&numbers, False, listed.entries[i])
    for i in range(rows):
        width = max(width, listed.count[i] if listed.count[i] <= TILE_COLUMNS else 0)
    for i in range(rows):
        for column in range(listed.count[i] if listed.count[i] <= TILE_COLUMNS else 0, width):
            listed.entries[i][column] = -1
    kernels.row_times(job.catalogue, job.records, listed.entries[0], rows, width, TILE_COLUMNS, job.rows.times + start)
    for i in range(rows):
        if listed.count[i] > TILE_COLUMNS:
            job.rows.times[start + i] = UNDECIDED


cdef int solve_rows(const void* untyped_job, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    cdef const Job* job = <const Job*>untyped_job
    cdef const Rows* rows = &job.rows
    cdef Py_ssize_t row = start
    cdef Fault fault = NO_FAULT
    cdef Listing listing
    open_listing(&listing)
    if rows.form == PADDED_INDICES and rows.first.dtype == INT64 and rows.first.step == 8 and (
        rows.first.count <= TILE_COLUMNS
    ):
        kernels.row_times(
            job.catalogue, job.records, <const int64_t*>(rows.first.data + start * rows.step),
            stop - start, rows.first.count, rows.step // 8, rows.times + start)
    else:
        while row < stop:
            tile_listed(job, row, min(stop - row, <Py_ssize_t>LISTED_ROWS))
            row += LISTED_ROWS
    for row in range(start, stop):
        if rows.times[row] == UNDECIDED:
            fault = list_row(&listing, rows, row) or gathered_time(job.catalogue, &listing, NULL, rows.times + row)
            if fault:
                break
    close_listing(&listing)
    return fault


cdef object population_times(const Instance* catalogue, const Record* records, Population population, threads):
    cdef Job job = Job(catalogue, records, population.rows)
    population.run(solve_rows, &job, 1, threads)
    return population.result()


cdef int flip_entries(const Flips* job, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    """List the batch's neighbours, and solve them as a population."""
    cdef Py_ssize_t product, column, size = job.listing.count
    cdef int64_t* neighbours = <int64_t*>malloc((stop - start) * (size + 1) * sizeof(int64_t))
    cdef const int64_t* batch = job.listing.product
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
    cdef Job listed = Job(job.catalogue, job.records, Rows(
        PADDED_INDICES, stop - start, NumberView(<const char*>neighbours, size + 1, 8, INT64), 8 * (size + 1),
        job.catalogue.count, job.times + start))
    cdef int fault = solve_rows(&listed, 0, stop - start)
    free(neighbours)
    return fault


cdef int flip_lanes(const Flips* job, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    """The same for a batch with too many lanes to list."""
    cdef Py_ssize_t product, i
    cdef int64_t change
    cdef Fault fault = NO_FAULT
    cdef Batch batch
    open_batch(&batch)
    for product in range(start, stop):
        fault = start_batch(&batch, job.catalogue, job.listing, NULL, 1)
        if fault:
            break
        change = job.catalogue.rate[product]
        for i in range(job.listing.count):
            if job.listing.product[i] == product:
                change = -change
        add_lanes(&batch, product, change, 1)
        gather(&batch, job.catalogue)
        job.times[product] = kernels.longest_time(&batch.instance, NULL)
    close_batch(&batch)
    return fault


cdef int flip(const void* untyped_job, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    cdef const Flips* job = <const Flips*>untyped_job
    if not all_within(job.listing.product, job.listing.count, 0, job.catalogue.count - 1):
        return BAD_ENTRY
    return flip_entries(job, start, stop) if job.listing.lanes == NULL else flip_lanes(job, start, stop)


cdef Fault neighbour_times(
    const Instance* catalogue, const Record* records, const Listing* listing, int64_t* times
) except *:
    """Ctrl-C stops it."""
    cdef Flips job = Flips(catalogue, records, listing, times)
    return <Fault>run_rows(flip, &job, catalogue.count, listing.count + 1, 1)


cdef Fault neighbour_times_alone(
    const Instance* catalogue, const Record* records, const Listing* listing, int64_t* times
) noexcept nogil:
    cdef Flips job = Flips(catalogue, records, listing, times)
    if catalogue.count == 0 and listing.count:
        return BAD_ENTRY
    return <Fault>run_rows_alone(flip, &job, catalogue.count, listing.count + 1)
