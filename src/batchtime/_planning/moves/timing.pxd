# Moves that change how long runs are.
from libc.stdint cimport int64_t

from batchtime._planning.moves.full_clocks cimport fit_to_stores
from batchtime._planning.search.draws cimport any_size, below, by_coin, either_way, often, rarely, sometimes
from batchtime._planning.search.edits cimport change_run, idle_on, least_time_of, numbered, remove_run, span_of
from batchtime._planning.search.estimates cimport time_to_kink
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


cdef inline int64_t retime(Search* search, const StoredRun* run) noexcept nogil:
    """It gets longer or shorter. One that is left with no time goes, unless it stays for the sake of its colour."""
    cdef int64_t number = run.number, time = run.time + some_step(search, run)
    if rarely(search):
        fit_to_stores(search, number)
    elif time > 0 or often(search):
        time = 0 if time <= 0 else valid_time(search, run, time)
        search.has_failed |= time == run.time
        change_run(search, number, NULL, time, NULL)
    else:
        remove_run(search, number)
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
