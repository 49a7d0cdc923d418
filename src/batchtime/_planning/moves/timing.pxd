# Moves that change how long runs are.
from libc.stdint cimport int64_t

from batchtime._planning.moves.choices cimport near_run_of_colour, some_run_on
from batchtime._planning.moves.full_clocks cimport fill_clocks, fit_to_stores
from batchtime._planning.search.draws cimport any_size, below, by_coin, either_way, often, rarely, sometimes, usually
from batchtime._planning.search.edits cimport (
    change_run, clock_with, idle_on, least_time_of, numbered, remove_run, span_of,
)
from batchtime._planning.search.estimates cimport output_of, time_to_kink, whole_time
from batchtime._planning.search.types cimport Search
from batchtime._schedule.queries cimport RunView, StoredRun, view_of


cdef inline int64_t some_step(Search* search, const StoredRun* run) noexcept nogil:
    """A change of its time: to where an order is just met or the clock is just full, or of any size."""
    cdef RunView view = view_of(run)
    cdef int64_t step = 0
    if by_coin(search):
        step = time_to_kink(search, &view, view.product[below(search, view.count)])
    elif sometimes(search):
        step = idle_on(search, run.period, run.machine)
    return step or either_way(search, any_size(search, max(run.time, span_of(search, run.period, run.machine) // 8)))


cdef inline int64_t valid_time(const Search* search, const StoredRun* run, int64_t time) noexcept nogil:
    return max(min(time, span_of(search, run.period, run.machine)), least_time_of(search, run))


cdef inline int64_t try_time(Search* search, const StoredRun* run, int64_t time) noexcept nogil:
    """A run that is left with no time goes, unless now and then it stays for the sake of its colour."""
    cdef int64_t number = run.number
    if time > 0 or often(search):
        time = 0 if time <= 0 else valid_time(search, run, time)
        search.has_failed |= time == run.time
        change_run(search, number, NULL, time, NULL)
    else:
        remove_run(search, number)
    return number


cdef inline int64_t retime(Search* search, const StoredRun* run) noexcept nogil:
    """It gets longer or shorter, or goes."""
    cdef int64_t number = run.number
    if rarely(search):
        fit_to_stores(search, number)
        return number
    return try_time(search, run, run.time + some_step(search, run))


cdef inline int64_t trade_time(Search* search, const StoredRun* run) noexcept nogil:
    """Another run makes up for the change: in time on the same clock, in units of a shared product, or in room."""
    cdef const StoredRun* other = near_run_of_colour(search, run) if usually(search) else some_run_on(
        search, clock_with(run))
    if other == NULL or other == run:
        return retime(search, run)
    cdef RunView ours = view_of(run), theirs = view_of(other)
    cdef int64_t number = run.number, other_number = other.number, product = ours.product[below(search, ours.count)]
    cdef int64_t step = valid_time(search, run, run.time + some_step(search, run)) - run.time, other_step = -step
    cdef double their_rate = output_of(search, &theirs, product)
    if their_rate and usually(search):
        other_step = -whole_time(search, step / their_rate * output_of(search, &ours, product))
    change_run(search, number, NULL, run.time + step, NULL)
    if sometimes(search):
        fill_clocks(search, number)
        if numbered(search, other_number):
            fit_to_stores(search, other_number)
    else:
        other = numbered(search, other_number)
        try_time(search, other, other.time + (other_step if usually(search) else some_step(search, other)))
    return number


cdef inline void perhaps_retime(Search* search, int64_t number, int64_t product) noexcept nogil:
    """To suit a product that has come in."""
    if search.has_failed or not numbered(search, number) or by_coin(search):
        return
    cdef const StoredRun* run = numbered(search, number)
    cdef RunView view = view_of(run)
    cdef int64_t time = valid_time(search, run, run.time + time_to_kink(search, &view, product))
    if time != run.time:
        change_run(search, number, NULL, time, NULL)
