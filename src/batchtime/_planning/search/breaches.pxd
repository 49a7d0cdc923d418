# Find the runs that break the user's hard terms, and cut them back.
from libc.stdint cimport int64_t

from batchtime._planning.search.acceptance cimport Acceptance, accept
from batchtime._planning.search.edits cimport end_move, least_time_of, set_time
from batchtime._planning.search.tally cimport PER_CLOCK, PER_PERIOD, PER_PRODUCT, TermState, ask_touched
from batchtime._planning.search.types cimport NO_NUMBER, Search
from batchtime._schedule.queries cimport RANGE, Score, StoredRun, run_at, run_count, score_of, view_of


cdef inline bint has_part_in_breach(const Search* search, const StoredRun* run) noexcept nogil:
    """Whether a hard term was broken at the last keep, for one of its products, its clock, its period or the plan."""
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
        elif term.scope == PER_CLOCK:
            is_broken |= term.values[run.period * search.shape.machines + run.machine] > 0
        else:
            is_broken |= term.values[run.period if term.scope == PER_PERIOD else 0] > 0
    return is_broken


cdef inline int64_t next_in_breach(Search* search) noexcept nogil:
    """Of the next runs in turn, one that has a part in a breach; or NO_NUMBER."""
    cdef Py_ssize_t fixed = search.space.fixed_count, count = run_count(search.state)
    for _ in range(min(count - fixed, 64)):
        search.last_asked = search.last_asked + 1 if fixed <= search.last_asked + 1 < count else fixed
        if has_part_in_breach(search, run_at(search.state, search.last_asked)):
            return run_at(search.state, search.last_asked).number
    return NO_NUMBER


cdef inline int64_t breach_with(
    const Acceptance* acceptance, Search* search, int64_t number, int64_t time
) noexcept nogil:
    """If a run had that time, or with 0 were gone. It is past the range if the plan would then fit any worse."""
    cdef int64_t breach = RANGE + 1
    set_time(search, number, time)
    cdef Score score = score_of(search.state)
    cdef bint is_worse = score.overtime > acceptance.score.overtime or score.excess > acceptance.score.excess
    if not (search.has_failed or is_worse):
        ask_touched(search.terms)
        breach = search.terms.charges.breach
    end_move(search, False, 0)
    return breach


cdef inline bint cut_breach(Acceptance* acceptance, Search* search, const StoredRun* run) noexcept nogil:
    """By no more than it takes to lose the breach that the run can. False if it can lose none."""
    cdef int64_t middle, number = run.number, high = run.time, low = min(least_time_of(search, run), high)
    cdef int64_t least = breach_with(acceptance, search, number, low), gone = breach_with(acceptance, search, number, 0)
    if search.terms.has_failed or min(least, gone) >= acceptance.demerits.terms.breach:
        return False
    while low < high and least <= gone:
        middle = high - (high - low) // 2
        if breach_with(acceptance, search, number, middle) > least:
            high = middle - 1
        else:
            low = middle
    cdef int64_t before = acceptance.demerits.terms.breach
    set_time(search, number, low if least <= gone else 0)
    accept(acceptance, search, 0)
    return acceptance.demerits.terms.breach < before


cdef inline void cut_breaches(Acceptance* acceptance, Search* search) noexcept nogil:
    """For good. It sweeps over the runs for as long as any is cut."""
    cdef Py_ssize_t place
    cdef bint has_cut = True
    while has_cut and acceptance.demerits.terms.breach:
        has_cut = False
        for place in reversed(range(search.space.fixed_count, run_count(search.state))):
            if has_part_in_breach(search, run_at(search.state, place)):
                has_cut |= cut_breach(acceptance, search, run_at(search.state, place))
