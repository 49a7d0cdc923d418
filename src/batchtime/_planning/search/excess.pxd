# Find the runs that the stores, the clocks or the user's hard terms have no room for, and cut them back.
from libc.stdint cimport int64_t

from batchtime._planning.moves.batches cimport drop_lane
from batchtime._planning.moves.full_clocks cimport clear_overruns, take_time
from batchtime._planning.moves.stages cimport keep_in_step
from batchtime._planning.search.acceptance cimport Acceptance, accept
from batchtime._planning.search.edits cimport (
    change_run, copy_lanes, end_move, free_before, last_free, least_time_of, lengthen_if_short, remove_run, same_run,
    set_time,
)
from batchtime._planning.search.estimates cimport waits_in_excess
from batchtime._planning.search.tally cimport PER_CLOCK, PER_PERIOD, PER_PRODUCT, TermState, ask_touched
from batchtime._planning.search.types cimport NO_NUMBER, Lanes, Search
from batchtime._schedule.queries cimport (
    DEFAULT, RANGE, RunView, Score, StoredRun, clock_of, find_score, run_at, run_count, score_of, view_of,
)


cdef inline bint has_part_in_breach(const Search* search, const StoredRun* run) noexcept nogil:
    """Whether a hard term was broken at the last keep, for one of its products, its clock, its period or the plan."""
    cdef const TermState* term
    cdef Py_ssize_t i, lane
    cdef bint is_broken = False
    for i in range(0 if search.terms == NULL else search.terms.count):
        term = search.terms.each + i
        if not (term.is_hard and term.kept_total):
            continue
        if term.scope == PER_PRODUCT:
            for lane in range(run.count):
                is_broken |= term.values[view_of(run).product[lane]] > 0
        elif term.scope == PER_CLOCK:
            is_broken |= term.values[run.period * search.shape.machines + run.machine] > 0
        else:
            is_broken |= term.values[run.period if term.scope == PER_PERIOD else 0] > 0
    return is_broken


cdef inline bint adds_excess(Search* search, const StoredRun* run, Py_ssize_t lane) noexcept nogil:
    """That lane of it, or with -1 all of it."""
    cdef RunView rest = same_run()
    cdef Lanes batch
    cdef Score score
    if lane >= 0 and run.count > 1:
        copy_lanes(&batch, run)
        drop_lane(&batch, lane)
        rest.product, rest.count, rest.time = batch.product, batch.count, run.time
    return find_score(search.state, &rest, run.number, &score) == 0 and score.excess < score_of(search.state).excess


cdef inline int64_t next_suspect(Search* search, bint is_for_terms) noexcept nogil:
    """Of the next few runs in turn, one that has a part in a breach of those, or else in the excess; or NO_NUMBER."""
    cdef Py_ssize_t fixed = search.space.fixed_count, count = run_count(search.state)
    cdef const StoredRun* run
    for _ in range(min(count - fixed, 64 if is_for_terms else 16)):
        search.last_asked = search.last_asked + 1 if fixed <= search.last_asked + 1 < count else fixed
        run = run_at(search.state, search.last_asked)
        if has_part_in_breach(search, run) if is_for_terms else adds_excess(search, run, -1):
            return run.number
    return NO_NUMBER


cdef inline int64_t cut_to(
    const Acceptance* acceptance, Search* search, int64_t number, int64_t time, bint is_for_terms
) noexcept nogil:
    """Give a run that time, or with 0 remove it. Gives the excess or the terms' breach, or more than RANGE if the plan
    now fits worse in another way."""
    set_time(search, number, time)
    clear_overruns(search, NO_NUMBER)
    cdef Score score = score_of(search.state)
    if search.has_failed or score.overtime > acceptance.score.overtime or score.excess > acceptance.score.excess:
        return RANGE + 1
    if is_for_terms:
        ask_touched(search.terms)
    return search.terms.charges.breach if is_for_terms else score.excess


cdef inline int64_t try_cut(
    const Acceptance* acceptance, Search* search, int64_t number, int64_t time, bint is_for_terms
) noexcept nogil:
    cdef int64_t left = cut_to(acceptance, search, number, time, is_for_terms)
    end_move(search, False)
    return left


cdef inline int64_t breach_of(const Acceptance* acceptance, bint is_for_terms) noexcept nogil:
    return acceptance.demerits.terms.breach if is_for_terms else acceptance.score.excess


cdef inline void cut_run(
    Acceptance* acceptance, Search* search, const StoredRun* run, bint is_for_terms
) noexcept nogil:
    """By no more than it takes to lose the breach that the run can."""
    cdef int64_t middle, number = run.number, high = run.time, low = min(least_time_of(search, run), high)
    cdef int64_t before = breach_of(acceptance, is_for_terms)
    cdef int64_t gone = try_cut(acceptance, search, number, 0, is_for_terms)
    cdef int64_t least = before if gone == before else try_cut(acceptance, search, number, low, is_for_terms)
    while least > before <= gone and low < high - 1:  # a large cut can add excess, as spare units must then wait
        low = high - max((high - low) // 4, 1)
        least = try_cut(acceptance, search, number, low, is_for_terms)
    if min(least, gone) >= before:
        return
    while low < high and least <= gone:
        middle = high - (high - low) // 2
        if try_cut(acceptance, search, number, middle, is_for_terms) > least:
            high = middle - 1
        else:
            low = middle
    if cut_to(acceptance, search, number, low if least <= gone else 0, is_for_terms) < before:
        accept(acceptance, search)
    end_move(search, False)


cdef inline void cut_runs(Acceptance* acceptance, Search* search, bint is_for_terms) noexcept nogil:
    """Sweep over them for as long as any is cut."""
    cdef Py_ssize_t place
    cdef int64_t before = RANGE + 1
    while 0 < breach_of(acceptance, is_for_terms) < before:
        before = breach_of(acceptance, is_for_terms)
        for place in reversed(range(search.space.fixed_count, run_count(search.state))):
            if place < run_count(search.state) and breach_of(acceptance, is_for_terms) and (
                not is_for_terms or has_part_in_breach(search, run_at(search.state, place))
            ):
                cut_run(acceptance, search, run_at(search.state, place), is_for_terms)


cdef inline void drop_lanes_in_excess(Search* search) noexcept nogil:
    """Where cutting a whole run does not help. Its other products' spare units may then have to wait; and as less
    output comes out of those first, a product that waits may take several cuts before any helps."""
    cdef Lanes batch
    cdef const StoredRun* run
    cdef Py_ssize_t place, lane
    for place in reversed(range(search.space.fixed_count, run_count(search.state))):
        if score_of(search.state).excess == 0 or place >= run_count(search.state):
            continue
        run = run_at(search.state, place)
        copy_lanes(&batch, run)
        for lane in reversed(range(batch.count)):
            if waits_in_excess(search, batch.product[lane], run.period) or (
                batch.count == run.count and adds_excess(search, run, lane)
            ):
                drop_lane(&batch, lane)
        if batch.count == 0:
            remove_run(search, run.number)
        elif batch.count < run.count:
            change_run(search, run.number, &batch, DEFAULT, NULL)
        keep_in_step(search)


cdef inline void cut_overtime(Acceptance* acceptance, Search* search) noexcept nogil:
    """And end the move. A run that goes may overrun a later clock of its machine, so the periods come in order."""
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
        keep_in_step(search)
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
    while acceptance.score.excess or acceptance.score.overtime:
        before, lanes = acceptance.score, count_lanes(search)
        cut_overtime(acceptance, search)
        cut_runs(acceptance, search, False)
        drop_lanes_in_excess(search)
        cut_overtime(acceptance, search)
        if acceptance.score.overtime == before.overtime and acceptance.score.excess >= before.excess:
            if count_lanes(search) >= lanes:  # dropped lanes may add excess that the next sweep can cut
                break
    cut_runs(acceptance, search, True)
