"""Ask a schedule about a population of candidate runs."""

from libc.stdint cimport INT64_MAX, INT64_MIN, int64_t
from libc.string cimport memcpy

from batchtime._input.listing cimport NO_FAULT, Listing, close_listing, list_each_lane, open_listing
from batchtime._input.population cimport Rows, list_row
from batchtime._input.values cimport (
    AMOUNT, INDEX, all_within, data_of, deliver_times, is_clean, length_of, new_vector, read_column, thread_count,
)
from batchtime._kernels.threads cimport run_rows
from batchtime._kernels.support.gate cimport start_reading, stop_reading
from batchtime._schedule.plan_state cimport Score, find_score, find_time
from batchtime._schedule.faults cimport BUSY
from batchtime._schedule.run_table cimport DEFAULT

from batchtime._input.conversion import to_array
from batchtime._input.label_order import check_orders, orders_in
from batchtime._input.wording import describe
from batchtime._schedule.refusals import refusal


# The settings of a row, and for each its name and its least value.
cdef enum:
    TIME
    SETUP
    PERIOD
    MACHINE
    REPLACING
    POSITION
    SETTINGS

cdef tuple RULES = (
    ("times", -1), ("setup", 0), ("period", 0), ("machine", 0), ("replacing", -1), ("position", INT64_MIN))


cdef struct Job:
    PlanState* state
    Rows rows
    const int64_t* settings[<int>SETTINGS]
    Py_ssize_t is_per_row[<int>SETTINGS]
    int64_t* results  # a row of times, or three of scores
    bint are_scores, has_positions


cdef inline int64_t setting(const Job* job, Py_ssize_t which, Py_ssize_t row) noexcept nogil:
    return job.settings[which][row * job.is_per_row[which]]


cdef inline Fault ask_row(const Job* job, Py_ssize_t row, Listing* listing, RunView* run) noexcept nogil:
    cdef Py_ssize_t rows = job.rows.count
    cdef Score score
    cdef Fault fault = list_row(listing, &job.rows, row)
    if not fault and listing.lanes != NULL:
        fault = list_each_lane(listing)
    run[0] = RunView(
        listing.product, 0 if fault else listing.count, setting(job, TIME, row), setting(job, SETUP, row),
        setting(job, PERIOD, row), setting(job, MACHINE, row), setting(job, POSITION, row))
    if job.has_positions and run.position == DEFAULT:
        run.position = INT64_MIN  # out of range, unless the row adds no run
    if fault:
        return fault
    if not job.are_scores:
        return find_time(job.state, run, setting(job, REPLACING, row), job.results + row)
    fault = find_score(job.state, run, setting(job, REPLACING, row), &score)
    if not fault:
        job.results[row], job.results[rows + row] = score.profit, score.excess
        job.results[2 * rows + row] = score.overtime
    return fault


cdef int ask_rows(const void* job, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    cdef Fault fault = NO_FAULT
    cdef Listing listing
    cdef RunView run
    open_listing(&listing)
    while start < stop and not fault:
        fault, start = ask_row(<const Job*>job, start, &listing, &run), start + 1
    close_listing(&listing)
    return fault


cdef object read_setting(value, str name, int64_t least, Py_ssize_t rows):
    """A copy: one value for every row, or one for each."""
    cdef Py_ssize_t row, count = 1 if value is None or type(value) is int else rows
    copy = new_vector(count)
    cdef int64_t* values = data_of(copy)
    if value is None:
        values[0] = DEFAULT
        return copy
    if is_clean(value, 1) and length_of(value) == rows:
        # Not by a kernel, since one pass of 512-bit vectors slows some CPUs for longer than all the rows take.
        memcpy(values, data_of(value), rows * sizeof(int64_t))
        if all_within(values, rows, max(least, -1), INT64_MAX - 1):
            return copy
    if not read_column(value, INDEX if least else AMOUNT, count, True, values):
        array = to_array(value, name, AMOUNT if name == "setup" else INDEX)
        if array.shape not in ((), (rows,)):
            raise ValueError(f"{name} has shape {array.shape}: must be {(rows,)}, one per row, or a single number")
        for row in range(min(count, rows)):
            values[row] = data_of(array)[row * array.ndim]
            if values[row] < least:
                error = ValueError if name == "times" else IndexError
                raise error(f"{describe(name, [row][:array.ndim], values[row])}: must be {least} or more")
    return copy


cdef object answer_rows(schedule, PlanState* state, Population population, tuple settings, bint are_scores, threads):
    """An array of times, or a (3, rows) array of scores."""
    cdef Py_ssize_t i, rows = population.rows.count, workers = thread_count(threads)
    cdef Job job
    cdef list columns = []
    results = new_vector(3 * rows if are_scores else rows)
    job.state, job.rows, job.results = state, population.rows, data_of(results)
    job.are_scores, job.has_positions = are_scores, settings[<int>POSITION] is not None
    for i in range(SETTINGS):
        columns.append(read_setting(settings[i], RULES[i][0], RULES[i][1], rows))
        job.settings[i], job.is_per_row[i] = data_of(columns[i]), len(columns[i]) > 1
        if hasattr(settings[i], "axes"):
            labels = [order for (name, _), value in zip(RULES, settings) for order in orders_in(name, value)]
            check_orders("row", (), [*orders_in("the population", population.given, -2), *labels])
    cdef Py_ssize_t cells = (job.rows.first.count + 8) * state.ledger.stores.length * state.ledger.stores.sets // 8
    if not start_reading(&state.gate):
        raise refusal(BUSY, schedule)
    try:
        if run_rows(ask_rows, &job, rows, cells, workers):
            population.check_entries()
            raise_first_fault(schedule, &job)
    finally:
        stop_reading(&state.gate)
    return results.reshape(3, rows) if are_scores else deliver_times(results, population.out)


cdef int raise_first_fault(schedule, const Job* job) except -1:
    cdef Py_ssize_t row
    cdef Listing listing
    cdef RunView run
    open_listing(&listing)
    try:
        for row in range(job.rows.count):
            if fault := ask_row(job, row, &listing, &run):
                given = fields_of(&run) | {"position": setting(job, POSITION, row) if job.has_positions else None}
                error = refusal(fault, schedule, setting(job, REPLACING, row), **given)
                raise type(error)(f"row {row}: {error}")
    finally:
        close_listing(&listing)
    return 0


cdef dict fields_of(const RunView* run):
    fields = {"time": run.time, "period": run.period, "machine": run.machine, "position": run.position}
    given = {name: value for name, value in fields.items() if value != DEFAULT}
    return given if run.count < 0 else given | {"products": [run.product[i] for i in range(run.count)]}


cdef object refusal_of(Fault fault, schedule, const RunView* run, number):
    """For a call with that run, which may be NULL, and with that number of a run."""
    return refusal(fault, schedule, number, **({} if run == NULL else fields_of(run)))
