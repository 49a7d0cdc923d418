# Find the runs that the stores or the clocks have no room for, and cut them back.
from libc.stdint cimport int64_t

from batchtime._planning.moves.batches cimport drop_lane
from batchtime._planning.moves.full_clocks cimport take_time
from batchtime._planning.search.edits cimport (
    change_run, copy_lanes, free_before, last_free, least_time_of, lengthen_if_short, remove_run, same_run,
)
from batchtime._planning.search.estimates cimport waits_in_excess
from batchtime._planning.search.types cimport NO_NUMBER, Lanes, Search
from batchtime._schedule.queries cimport (
    DEFAULT, RunView, Score, StoredRun, clock_of, find_score, run_at, run_count, score_of,
)


cdef inline Score score_with(Search* search, int64_t number, int64_t time) noexcept nogil:
    """If a run had that time, or with DEFAULT were gone."""
    cdef RunView run = same_run()
    cdef Score score
    run.time = time
    return score_of(search.state) if find_score(search.state, &run, number, &score) else score


cdef inline int64_t next_suspect(Search* search) noexcept nogil:
    """Of the next few runs in turn, one without which there would be less excess; or NO_NUMBER."""
    cdef Py_ssize_t fixed = search.space.fixed_count, count = run_count(search.state)
    cdef int64_t number, excess = score_of(search.state).excess
    for _ in range(min(count - fixed, 16) if excess else 0):
        search.last_asked = search.last_asked + 1 if fixed <= search.last_asked + 1 < count else fixed
        number = run_at(search.state, search.last_asked).number
        if score_with(search, number, DEFAULT).excess < excess:
            return number
    return NO_NUMBER


cdef inline void cut_back(Search* search, const StoredRun* run, bint may_overrun) noexcept nogil:
    """By no more than it takes to lose the excess that the run can. Without it, the next changeover may be longer."""
    cdef int64_t middle, number = run.number, low = least_time_of(search, run), high = run.time
    cdef Score gone = score_with(search, number, DEFAULT)
    if gone.excess >= score_of(search.state).excess:
        return
    cdef int64_t least = score_with(search, number, min(low, high)).excess
    if gone.excess < least and (may_overrun or gone.overtime <= score_of(search.state).overtime):
        remove_run(search, number)
        return
    if least >= score_of(search.state).excess:
        return
    while low < high:
        middle = high - (high - low) // 2
        if score_with(search, number, middle).excess > least:
            high = middle - 1
        else:
            low = middle
    change_run(search, number, NULL, low, NULL)


cdef inline void cut_excess(Search* search, bint may_overrun) noexcept nogil:
    """Sweep over the runs for as long as any is cut."""
    cdef Py_ssize_t place, effort = -1
    while score_of(search.state).excess and effort != search.effort:
        effort = search.effort
        for place in reversed(range(search.space.fixed_count, run_count(search.state))):
            if score_of(search.state).excess:
                cut_back(search, run_at(search.state, place), may_overrun)
        if may_overrun:
            drop_waiting_lanes(search)
            take_time_everywhere(search)


cdef inline void drop_waiting_lanes(Search* search) noexcept nogil:
    """Less output comes out of a product's spare units first, so it may take several cuts before any helps."""
    cdef Lanes batch
    cdef const StoredRun* run
    cdef Py_ssize_t place, lane
    for place in reversed(range(search.space.fixed_count, run_count(search.state))):
        if score_of(search.state).excess == 0:
            return
        run = run_at(search.state, place)
        copy_lanes(&batch, run)
        for lane in reversed(range(batch.count)):
            if waits_in_excess(search, batch.product[lane], run.period):
                drop_lane(&batch, lane)
        if batch.count == 0:
            remove_run(search, run.number)
        elif batch.count < run.count:
            change_run(search, run.number, &batch, DEFAULT, NULL)


cdef inline void take_time_everywhere(Search* search) noexcept nogil:
    """A run that goes may overrun a later clock of its machine, so the periods come in order."""
    cdef const int64_t* clocks = search.space.open_clocks
    cdef const StoredRun* run
    cdef Py_ssize_t i, clock
    for i in range(search.space.open_count if score_of(search.state).overtime else 0):
        clock = clock_of(search.state, clocks[2 * i], clocks[2 * i + 1])
        run = last_free(search, clock)
        while run != NULL:
            lengthen_if_short(search, run.number)  # which moves no run
            run = free_before(search, run)
        take_time(search, clock, NO_NUMBER)
