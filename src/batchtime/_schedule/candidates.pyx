"""Ask a schedule about a population of candidate runs, and word what it refuses."""

from libc.stdint cimport int64_t

from batchtime._input.listing cimport (
    BAD_ENTRY, BAD_MACHINE, BAD_PERIOD, BAD_PLACE, BAD_RUN, BUSY, HUGE_NUMBER, NO_FAULT, NO_MEMORY, OTHER_PLANT,
    OUT_OF_RANGE, Listing, close_listing, list_each_lane, list_in_place, open_listing,
)
from batchtime._input.population cimport Rows, list_row
from batchtime._input.values cimport AMOUNT, INDEX, data_of, deliver_times, new_vector, read_column, thread_count
from batchtime._kernels.schedule.types cimport Totals
from batchtime._kernels.threads cimport run_rows
from batchtime._schedule.book cimport DEFAULT, find_time, find_totals, start_reading, stop_reading

import numpy as np

from batchtime._input.batch_forms import check_range
from batchtime._input.conversion import to_array
from batchtime._input.label_order import check_orders, orders_in
from batchtime._input.wording import describe


# The settings of a row, and for each its name and its least value.
cdef enum:
    TIME
    SETUP
    PERIOD
    MACHINE
    REPLACING
    SETTINGS

cdef tuple RULES = (("times", -1), ("setup", 0), ("period", 0), ("machine", 0), ("replacing", -1))


cdef struct Job:
    const Book* book
    Rows rows
    const int64_t* settings  # (SETTINGS, rows)
    int64_t* results  # a row of times, or three of scores
    bint are_scores


cdef inline RunView run_in(const Job* job, Py_ssize_t row, const Listing* listing) noexcept nogil:
    cdef const int64_t* own = job.settings + row
    cdef Py_ssize_t rows = job.rows.count
    return RunView(
        listing.product, listing.count, own[TIME * rows], own[SETUP * rows], own[PERIOD * rows], own[MACHINE * rows])


cdef int ask_rows(const void* untyped_job, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    cdef const Job* job = <const Job*>untyped_job
    cdef Py_ssize_t row, rows = job.rows.count
    cdef Fault fault = NO_FAULT
    cdef Listing listing
    cdef RunView run
    cdef Totals totals
    open_listing(&listing)
    for row in range(start, stop):
        fault = list_row(&listing, &job.rows, row) or list_each_lane(&listing)
        if not fault:
            run = run_in(job, row, &listing)
            if job.are_scores:
                fault = find_totals(job.book, &run, job.settings[REPLACING * rows + row], &totals)
            else:
                fault = find_time(job.book, &run, job.settings[REPLACING * rows + row], job.results + row)
        if fault:
            break
        if job.are_scores:
            job.results[row], job.results[rows + row] = totals.profit, totals.excess
            job.results[2 * rows + row] = totals.overtime
    close_listing(&listing)
    return fault


cdef int read_setting(value, str name, int64_t least, Py_ssize_t rows, int64_t* values) except -1:
    """One value for every row, or one for each."""
    cdef Py_ssize_t row
    if value is None:
        for row in range(rows):
            values[row] = DEFAULT
    elif not read_column(value, INDEX if least else AMOUNT, rows, True, values):
        array = to_array(value, name, AMOUNT if name == "setup" else INDEX)
        if array.shape not in ((), (rows,)):
            raise ValueError(f"{name} has shape {array.shape}: must be {(rows,)}, one per row, or a single number")
        for row in range(rows):
            values[row] = data_of(array)[row * array.ndim]
        for row in range(rows):
            if values[row] < least:
                error = ValueError if name == "times" else IndexError
                raise error(f"{describe(name, [row][:array.ndim], values[row])}: must be {least} or more")
    return 0


cdef object answer_rows(Book* book, Population population, tuple settings, bint are_scores, threads):
    """An array of times, or a (3, rows) array of scores."""
    cdef Py_ssize_t i, row, rows = population.rows.count, workers = thread_count(threads)
    cdef Listing nothing
    cdef RunView run
    values, results = new_vector(SETTINGS * rows), new_vector(3 * rows if are_scores else rows)
    for i in range(SETTINGS):
        read_setting(settings[i], RULES[i][0], RULES[i][1], rows, data_of(values) + i * rows)
        if hasattr(settings[i], "axes"):
            labels = [order for (name, _), value in zip(RULES, settings) for order in orders_in(name, value)]
            check_orders("row", (), [*orders_in("the population", population.given, -2), *labels])
    cdef Job job = Job(book, population.rows, data_of(values), data_of(results), are_scores)
    cdef Py_ssize_t cells = (job.rows.first.count + 8) * book.ledger.plant.width * book.ledger.plant.sets // 8
    if not start_reading(&book.gate):
        raise refusal(BUSY, book, NULL, None)
    try:
        if run_rows(ask_rows, &job, rows, cells, workers):
            population.check_entries()
            for row in range(rows):
                fault = <Fault>ask_rows(&job, row, row + 1)
                if fault:
                    list_in_place(&nothing, NULL, 0)
                    run = run_in(&job, row, &nothing)
                    error = refusal(fault, book, &run, job.settings[REPLACING * rows + row])
                    raise type(error)(f"row {row}: {error}")
    finally:
        stop_reading(&book.gate)
    return results.reshape(3, rows) if are_scores else deliver_times(results, population.out)


cdef object out_of_range(str name, value, Py_ssize_t count):
    return IndexError(f"{name} is {value}: out of range, as the {count} {name}s are numbered from 0")


cdef object refusal(Fault fault, const Book* book, const RunView* run, number):
    """The error for a fault that a call met with that run, and that number of a run, a place or a product."""
    if fault == BAD_PERIOD:
        return out_of_range("period", run.period, book.ledger.plant.periods)
    if fault == BAD_MACHINE:
        return out_of_range("machine", run.machine, book.ledger.plant.machines)
    if fault == BAD_ENTRY and run.product == NULL:
        return out_of_range("product", number, book.ledger.plant.products)
    if fault == BAD_ENTRY:
        check_range(np.array([run.product[i] for i in range(run.count)]), "products", book.ledger.plant.products, 0)
        return RuntimeError("products changed during the call")
    if fault == BAD_RUN:
        return IndexError(f"there is no run {number}: it was removed or taken back, or never added to this schedule")
    if fault == BAD_PLACE:
        return IndexError(f"place is {number}: out of range, as the schedule has {book.table.count} runs")
    if fault == OUT_OF_RANGE:
        return OverflowError(
            "this would take the total output, a clock's time, the excess, the overtime, the profit or a part of it "
            "past a Schedule's range, 2**61 - 1")
    if fault == HUGE_NUMBER:
        return OverflowError("counts add up to more than 2**24, the most lanes that a run may have")
    if fault == BUSY:
        return RuntimeError("another thread is using this schedule: give each thread that edits its own copy")
    if fault == OTHER_PLANT:
        return ValueError("source is a schedule of another plant: the two must have the same arguments")
    return MemoryError() if fault == NO_MEMORY else RuntimeError("the input changed during the call")
