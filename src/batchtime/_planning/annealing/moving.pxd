# One move, from its draw to its acceptance.
from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from batchtime._planning.annealing.acceptance cimport Acceptance, gain_before_terms, gain_of, prospect_of, settle
from batchtime._planning.annealing.cuts cimport breaks_a_term
from batchtime._planning.annealing.odds cimport Odds, Option, passes_screen
from batchtime._planning.annealing.penalties cimport EXCESS
from batchtime._planning.moves.building cimport grow, insert
from batchtime._planning.moves.choices cimport some_run
from batchtime._planning.moves.full_clocks cimport clear_overruns, clear_waits, fill_clocks
from batchtime._planning.moves.kept_amounts cimport keep_amounts, pass_on_overruns
from batchtime._planning.moves.timing cimport BY_CHANCE, retime
from batchtime._planning.search.draws cimport exponential, one_in
from batchtime._planning.search.estimates cimport assume_for_first_plan, draw_assumptions
from batchtime._planning.search.marks cimport has_habit
from batchtime._planning.search.starts cimport worth_of_waits
from batchtime._planning.search.types cimport KEEPS_AMOUNTS, NO_NUMBER, Search, Slot
from batchtime._schedule.queries cimport RANGE, StoredRun, score_of, touch_count, work_count


cdef struct Attempt:
    Odds* odds
    Option* option
    double allowance  # the loss that it is allowed
    double per_temperature  # or 0 if it is not to be screened
    unsigned long writes  # the schedule's, before it


cdef inline int64_t start_move(Search* search, const Acceptance* acceptance, const Option* option) noexcept nogil:
    """While a hard term is broken, one move in four starts from a run that has a part in that."""
    cdef const StoredRun* run = some_run(search)
    for _ in range(16 if acceptance.demerits.terms.breach and one_in(search, 4) else 0):
        run = run if run == NULL or breaks_a_term(search, run) else some_run(search)
    search.shifted, search.has_rearranged = -1, False
    draw_assumptions(search, acceptance.penalties.each[EXCESS].prices[0])
    if run != NULL and run.count:
        return option.move(search, run, option.variant)
    if not option.needs_run:
        return option.move(search, NULL, option.variant)
    return insert(search, NULL, False) if run == NULL else retime(search, run, BY_CHANCE)


cdef inline double edits_of(const Attempt* attempt, Search* search) noexcept nogil:
    return 1 + (work_count(search.state) - attempt.writes)


cdef inline bint goes_on(const Attempt* attempt, Search* search, Py_ssize_t screen, double prospect) noexcept nogil:
    return passes_screen(
        attempt.odds, attempt.option, search, screen, -(prospect + attempt.allowance) * attempt.per_temperature,
        edits_of(attempt, search))


cdef inline double repair(
    Search* search, const Acceptance* acceptance, const Attempt* attempt, int64_t spared
) noexcept nogil:
    """Gives the move's gain, or -INFINITY if it is given up."""
    cdef bint fills_clocks = not has_habit(search, KEEPS_AMOUNTS)
    if not (touch_count(search.state) and goes_on(attempt, search, 0, prospect_of(acceptance, search, fills_clocks))):
        return -INFINITY
    if fills_clocks:
        fill_clocks(search, spared)
        if search.marked_count:
            clear_overruns(search, spared)
    else:
        keep_amounts(search, spared)
        if not goes_on(attempt, search, 1, gain_before_terms(acceptance, search, True)):
            return -INFINITY
        pass_on_overruns(search, spared)
    if search.shape.can_wait:
        if not goes_on(attempt, search, 2, gain_before_terms(acceptance, search, False)):
            return -INFINITY
        clear_waits(search, spared, acceptance.score.overtime if fills_clocks else RANGE, 1)
    if fills_clocks and score_of(search.state).overtime > acceptance.score.overtime:
        return -INFINITY
    return gain_of(acceptance, search, attempt.allowance, False)


cdef inline double make_move(Search* search, Acceptance* acceptance, Attempt* attempt, double* loss) noexcept nogil:
    """Gives the size of its step, or -1 if it is refused. Unless `loss` is NULL, that takes what it would lose."""
    cdef int64_t spared = start_move(search, acceptance, attempt.option)
    attempt.allowance = acceptance.penalties.heat.temperature * exponential(search)
    cdef double gain = repair(search, acceptance, attempt, spared)
    if loss != NULL and gain > -INFINITY:
        loss[0] = -gain_of(acceptance, search, attempt.allowance, True)
    return abs(gain) if settle(acceptance, search, gain, attempt.allowance) else -1


cdef inline bint grow_greedily(Search* search, Acceptance* acceptance, Slot clock, Py_ssize_t tries) noexcept nogil:
    """Gives whether the clock has one more run, which pays even for the time that it makes machines wait."""
    cdef double gain, waited = worth_of_waits(search, clock.period)
    assume_for_first_plan(search, acceptance.penalties.each[EXCESS].prices[0])
    grow(search, clock, -1, tries)
    clear_overruns(search, NO_NUMBER)
    clear_waits(search, NO_NUMBER, acceptance.score.overtime, 2)
    gain = gain_of(acceptance, search, 0, False) - (worth_of_waits(search, clock.period) - waited)
    gain = -INFINITY if score_of(search.state).overtime > acceptance.score.overtime else gain
    return settle(acceptance, search, gain, 0) and gain > 0
