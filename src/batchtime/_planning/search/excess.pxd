# Find the runs that the stores or the clocks have no room for, and cut them back.
from libc.stdint cimport int64_t

from batchtime._planning.moves.batches cimport drop_lane
from batchtime._planning.moves.full_clocks cimport take_time
from batchtime._planning.search.edits cimport (
    change_run, copy_lanes, is_free, least_time_of, lengthen_if_short, remove_run, run_of, same_run,
)
from batchtime._planning.search.estimates cimport waits_in_excess
from batchtime._planning.search.types cimport NO_NUMBER, Batch, Search
from batchtime._schedule.clocks cimport Link, clock_of
from batchtime._schedule.plan_state cimport Score, find_score
from batchtime._schedule.run_table cimport DEFAULT, RunView, StoredRun


cdef inline Score score_with(Search* search, int64_t number, int64_t time) noexcept nogil:
    """If a run had that time, or with DEFAULT were gone."""
    cdef RunView run = same_run()
    cdef Score score
    run.time = time
    if find_score(search.state, &run, number, &score):
        score.excess, score.overtime = search.state.ledger.totals.excess, search.state.clocks.totals.overtime
    return score


cdef inline int64_t next_suspect(Search* search) noexcept nogil:
    """Of the next few runs in turn, one without which there would be less excess; or NO_NUMBER."""
    cdef Py_ssize_t fixed = search.outlook.fixed_count, count = search.state.table.count
    cdef int64_t number, excess = search.state.ledger.totals.excess
    for _ in range(min(count - fixed, 16) if excess else 0):
        search.last_asked = search.last_asked + 1 if fixed <= search.last_asked + 1 < count else fixed
        number = search.state.table.runs[search.last_asked].number
        if score_with(search, number, DEFAULT).excess < excess:
            return number
    return NO_NUMBER


cdef inline void cut_back(Search* search, Py_ssize_t place, bint may_overrun) noexcept nogil:
    """By no more than it takes to lose the excess that the run can. Without it, the next changeover may be longer."""
    cdef int64_t number = search.state.table.runs[place].number
    cdef int64_t middle, high = search.state.table.runs[place].time
    cdef int64_t low = least_time_of(search, search.state.table.runs + place)
    cdef Score gone = score_with(search, number, DEFAULT)
    if gone.excess >= search.state.ledger.totals.excess:
        return
    cdef int64_t least = score_with(search, number, min(low, high)).excess
    if gone.excess < least and (may_overrun or gone.overtime <= search.state.clocks.totals.overtime):
        remove_run(search, number)
        return
    if least >= search.state.ledger.totals.excess:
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
    while search.state.ledger.totals.excess and effort != search.effort:
        effort = search.effort
        for place in reversed(range(search.outlook.fixed_count, search.state.table.count)):
            if search.state.ledger.totals.excess:
                cut_back(search, place, may_overrun)
        if may_overrun:
            drop_waiting_lanes(search)
            take_time_everywhere(search)


cdef inline void drop_waiting_lanes(Search* search) noexcept nogil:
    """Less output comes out of a product's spare units first, so it may take several cuts before any helps."""
    cdef Batch batch
    cdef const StoredRun* run
    cdef Py_ssize_t place, lane
    for place in reversed(range(search.outlook.fixed_count, search.state.table.count)):
        if search.state.ledger.totals.excess == 0:
            return
        run = search.state.table.runs + place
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
    cdef const int64_t* clocks = search.outlook.open_clocks
    cdef const Link* links = search.state.clocks.links
    cdef Py_ssize_t i, clock, link
    for i in range(search.outlook.open_count if search.state.clocks.totals.overtime else 0):
        clock = clock_of(&search.state.clocks, clocks[2 * i], clocks[2 * i + 1])
        link = links[clock].previous
        while is_free(search, link):
            lengthen_if_short(search, run_of(search, link).number)
            link = links[link].previous
        take_time(search, clock, NO_NUMBER)
