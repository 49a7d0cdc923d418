# Moves that change how long runs are.
from libc.stdint cimport int64_t

from batchtime._planning.search.draws cimport any_size, below, by_coin, either_way
from batchtime._planning.search.edits cimport (
    change_run, clock_with, idle_on, in_steps, least_time_of, numbered, remove_run, same_run, span_of, step_of,
)
from batchtime._planning.search.estimates cimport time_to_kink
from batchtime._planning.search.types cimport Search
from batchtime._schedule.queries cimport RunView, StoredRun, max_time, view_of


cdef enum:
    BY_CHANCE
    TO_AN_ORDER  # so that one is just met
    TO_THE_CLOCK  # so that it is just full
    TO_THE_STORES  # the longest that fits
    TO_THE_LEAST  # it stays for the sake of its colour
    TO_NOTHING


cdef inline void give_time_of(Search* search, const StoredRun* run, int64_t time) noexcept nogil:
    change_run(search, run, NULL, max(min(time, span_of(search, clock_with(run))), least_time_of(search, run)), NULL)


cdef inline int64_t retime(Search* search, const StoredRun* run, int how) noexcept nogil:
    """It gets longer or shorter, and goes if it is left with no time."""
    cdef RunView view = view_of(run), same = same_run()
    cdef int64_t number = run.number, more = 0, time = -1, span = span_of(search, clock_with(run))
    if how == TO_AN_ORDER:
        more = time_to_kink(search, &view, view.product[below(search, view.count)])
    elif how == TO_THE_CLOCK:
        more = idle_on(search, clock_with(run))
        more = more if more < 0 else in_steps(more, step_of(search, &view), False)
    elif how == TO_THE_STORES:
        max_time(search.state, &same, number, &time)
        more = 0 if time < 0 else time - run.time
    time = run.time + (more or either_way(search, any_size(search, max(run.time, span // 8))))
    if how == TO_THE_LEAST:
        change_run(search, run, NULL, 0, NULL)
    elif how == TO_NOTHING or time <= 0:
        remove_run(search, run)
    else:
        give_time_of(search, run, time)
    return number


cdef inline void perhaps_retime(Search* search, int64_t number, int64_t product) noexcept nogil:
    """To suit a product that has come in."""
    cdef const StoredRun* run = numbered(search, number)
    cdef RunView view
    if run != NULL and by_coin(search):
        view = view_of(run)
        give_time_of(search, run, run.time + time_to_kink(search, &view, product))
