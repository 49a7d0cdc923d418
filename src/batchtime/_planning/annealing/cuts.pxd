# Find the runs that the clocks, the stores or the user's hard terms have no room for, and cut them back.
from libc.stdint cimport int64_t

from batchtime._planning.annealing.acceptance cimport Acceptance, accept
from batchtime._planning.moves.batches cimport drop_lane
from batchtime._planning.moves.choices cimport open_clock
from batchtime._planning.moves.full_clocks cimport clear_overruns, clear_waits, take_time
from batchtime._planning.moves.stages cimport keep_in_step
from batchtime._planning.search.edits cimport (
    cell_of, change_run, clock_for, clock_with, copy_lanes, end_move, free_before, last_free, least_time_of,
    lengthen_if_short, numbered, same_run, set_time,
)
from batchtime._planning.search.estimates cimport waits_in_excess
from batchtime._planning.search.halting cimport has_time
from batchtime._planning.search.tally cimport PER_CLOCK, PER_MACHINE, PER_PERIOD, PER_PRODUCT, TermState, ask_touched
from batchtime._planning.search.types cimport NO_NUMBER, Lanes, Search
from batchtime._schedule.queries cimport (
    RANGE, RunView, Score, StoredRun, count_waits, find_score, run_at, run_count, score_of, view_of,
)


cdef enum:
    MOST_ROUNDS = 32  # a cut makes others wait, and they must be cut in turn


# In the order in which they are taken out.
cdef enum Breach:
    OF_TIME
    OF_STORES
    OF_TERMS


cdef inline bint breaks_a_term(const Search* search, const StoredRun* run) noexcept nogil:
    """Whether a hard one was broken at the last keep, for anything that the run is a part of."""
    cdef const TermState* term
    cdef Py_ssize_t i, lane
    cdef bint is_broken = False
    for i in range(search.terms.count):
        term = search.terms.each + i
        if not (term.is_hard and term.kept_total):
            continue
        if term.scope == PER_PRODUCT:
            for lane in range(run.count):
                is_broken |= term.values[view_of(run).product[lane]] > 0
        else:
            is_broken |= 0 < term.values[
                cell_of(search, clock_with(run)) if term.scope == PER_CLOCK else run.period if term.scope == PER_PERIOD
                else run.machine if term.scope == PER_MACHINE else 0]
    return is_broken


cdef inline bint adds_excess(Search* search, const StoredRun* run, Py_ssize_t lane) noexcept nogil:
    """That lane of it."""
    cdef RunView rest = same_run()
    cdef Lanes batch
    cdef Score score
    if run.count > 1:
        copy_lanes(&batch, run)
        drop_lane(&batch, lane)
        rest.product, rest.count, rest.time = batch.product, batch.count, run.time
    return find_score(search.state, &rest, run.number, &score) == 0 and score.excess < score_of(search.state).excess


cdef inline int64_t size_of(Breach breach, Score score, int64_t of_terms) noexcept nogil:
    return score.overtime if breach == OF_TIME else score.excess if breach == OF_STORES else of_terms


cdef inline int64_t kept_size_of(const Acceptance* acceptance, Breach breach) noexcept nogil:
    return size_of(breach, acceptance.score, acceptance.demerits.terms.breach)


cdef inline int64_t cut_to(
    const Acceptance* acceptance, Search* search, int64_t number, int64_t time, Breach breach
) noexcept nogil:
    """Give a run that time, or with 0 remove it, in place of the move so far. Gives what is left of the breach, or more
    than RANGE if the plan now fits worse in an earlier way."""
    end_move(search, False)
    set_time(search, numbered(search, number), time)
    clear_overruns(search, NO_NUMBER)
    clear_waits(search, NO_NUMBER, acceptance.score.overtime, MOST_ROUNDS)
    cdef Score score = score_of(search.state)
    if score.overtime > acceptance.score.overtime or (breach != OF_TIME and score.excess > acceptance.score.excess):
        return RANGE + 1
    if breach == OF_TERMS:
        ask_touched(search.terms)
    return size_of(breach, score, search.terms.charges.breach)


cdef inline void cut_run(Acceptance* acceptance, Search* search, const StoredRun* run, Breach breach) noexcept nogil:
    """By no more than it takes to lose the breach that the run can."""
    cdef int64_t middle, number = run.number, high = run.time, low = min(least_time_of(search, run), high)
    cdef int64_t before = kept_size_of(acceptance, breach), gone = cut_to(acceptance, search, number, 0, breach)
    cdef int64_t least = before if gone == before else cut_to(acceptance, search, number, low, breach)
    while least > before <= gone and low < high - 1:  # a large cut can add excess, as spare units must then wait
        low = high - max((high - low) // 4, 1)
        least = cut_to(acceptance, search, number, low, breach)
    while low < high and least <= gone and least < before:
        middle = high - (high - low) // 2
        if cut_to(acceptance, search, number, middle, breach) > least:
            high = middle - 1
        else:
            low = middle
    if min(least, gone) < before and cut_to(acceptance, search, number, low if least <= gone else 0, breach) < before:
        accept(acceptance, search)
    end_move(search, False)


cdef inline void cut_runs(Acceptance* acceptance, Search* search, Breach breach) noexcept nogil:
    """Sweep over them for as long as any is cut."""
    cdef Py_ssize_t place
    cdef const StoredRun* run
    cdef int64_t before = RANGE + 1
    while 0 < kept_size_of(acceptance, breach) < before:
        before = kept_size_of(acceptance, breach)
        for place in reversed(range(run_count(search.state))):
            run = run_at(search.state, place)
            if place < run_count(search.state) and kept_size_of(acceptance, breach) and not run.is_fixed and (
                (breach != OF_TERMS or breaks_a_term(search, run)) and has_time(search)
            ):
                cut_run(acceptance, search, run, breach)


cdef inline void drop_lanes_in_excess(Search* search) noexcept nogil:
    """Where cutting a whole run does not help. Its other products' spare units may then have to wait; and as less
    output comes out of those first, a product that waits may take several cuts before any helps."""
    cdef Lanes batch
    cdef const StoredRun* run
    cdef Py_ssize_t place, lane
    for place in reversed(range(run_count(search.state))):
        run = run_at(search.state, place)
        if place >= run_count(search.state) or run.is_fixed or not (score_of(search.state).excess and has_time(search)):
            continue
        copy_lanes(&batch, run)
        for lane in reversed(range(batch.count)):
            if waits_in_excess(search, batch.product[lane], run.period) or (
                batch.count == run.count and adds_excess(search, run, lane)
            ):
                drop_lane(&batch, lane)
        if batch.count < run.count:
            change_run(search, run, &batch, run.time, NULL)
        keep_in_step(search)


cdef inline void cut_overtime(Acceptance* acceptance, Search* search) noexcept nogil:
    """And end the move. A run that goes may overrun a later clock of its machine, so the periods come in order."""
    cdef const StoredRun* run
    cdef Py_ssize_t i, clock
    for i in range(search.space.open_count if score_of(search.state).overtime else 0):
        clock = clock_for(search, open_clock(search, i))
        run = last_free(search, clock)
        while run != NULL:
            lengthen_if_short(search, run.number)  # which moves no run
            run = free_before(search, run)
        take_time(search, clock, NO_NUMBER)
        keep_in_step(search)
        count_waits(search.state)
    clear_waits(search, NO_NUMBER, 0, MOST_ROUNDS)
    if score_of(search.state).overtime <= acceptance.score.overtime:
        accept(acceptance, search)
    end_move(search, False)


cdef inline Py_ssize_t count_lanes(const Search* search) noexcept nogil:
    cdef Py_ssize_t place, lanes = 0
    for place in range(run_count(search.state)):
        lanes += run_at(search.state, place).count
    return lanes


cdef inline void cut_back(Acceptance* acceptance, Search* search) noexcept nogil:
    """Take out the overtime, then the excess, and then the terms' breaches."""
    cdef Score before
    cdef Py_ssize_t lanes
    while (acceptance.score.excess or acceptance.score.overtime) and has_time(search):
        before, lanes = acceptance.score, count_lanes(search)
        cut_overtime(acceptance, search)
        cut_runs(acceptance, search, OF_STORES)
        drop_lanes_in_excess(search)
        cut_overtime(acceptance, search)
        if acceptance.score.overtime == before.overtime:
            cut_runs(acceptance, search, OF_TIME)
        if acceptance.score.overtime == before.overtime and acceptance.score.excess >= before.excess:
            if count_lanes(search) >= lanes:  # dropped lanes may add excess that the next sweep can cut
                break
    cut_runs(acceptance, search, OF_TERMS)
