# Accept or refuse a move, and keep the best plan.
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from batchtime._planning.annealing.orders cimport rise_in_lateness
from batchtime._planning.annealing.penalties cimport EXCESS, TIME, Penalties, highest_price
from batchtime._planning.annealing.ranking cimport Demerits, is_better, order_after_move
from batchtime._planning.search.changes cimport more_changes
from batchtime._planning.search.edits cimport clock_at, discount_on, end_move
from batchtime._planning.search.tally cimport ask_touched, keep_answers, loss_to_terms
from batchtime._planning.search.types cimport Search
from batchtime._schedule.queries cimport (
    PlanState, Score, copy_from, count_waits, idle_time, runs_added, score_of, shortage_added, time_taken,
    touch_count, touched_clock, words_to_copy,
)


cdef struct Acceptance:
    Score score  # of the plan that was last kept
    Penalties penalties
    int64_t change_cost
    Demerits demerits, best_demerits  # likewise of that plan, and of the best
    int64_t* changes_on  # for each clock
    int64_t* reserves  # likewise the idle time that no move may take, or NULL
    PlanState* best
    Py_ssize_t moves_to_copy  # copying a large plan at every step up would take longer than the steps


cdef inline void save_as_best(Acceptance* acceptance, const Search* search) noexcept nogil:
    cdef Py_ssize_t i
    copy_from(acceptance.best, search.state)
    acceptance.best_demerits.changes = acceptance.demerits.changes
    acceptance.best_demerits.terms = acceptance.demerits.terms
    memcpy(acceptance.best_demerits.lateness, acceptance.demerits.lateness, search.ranks.levels * sizeof(int64_t))
    for i in range(search.terms.count):
        search.terms.each[i].best_total = search.terms.each[i].kept_total


cdef inline void save_if_best(Acceptance* acceptance, const Search* search) noexcept nogil:
    """Between moves."""
    if is_better(search, acceptance.demerits, acceptance.best, acceptance.best_demerits, acceptance.change_cost):
        save_as_best(acceptance, search)
    elif acceptance.score.profit != score_of(acceptance.best).profit:
        return
    acceptance.moves_to_copy = words_to_copy(search.state) // 256


cdef inline double charge_for_runs(const Acceptance* acceptance, const Search* search) noexcept nogil:
    """For two at most, as a long chain of stages needs many."""
    cdef Py_ssize_t runs = max(min(runs_added(search.state), 2), -2)
    return search.parameters.run_penalty * acceptance.penalties.heat.temperature * runs


cdef inline double plain_gain(const Acceptance* acceptance, const Search* search) noexcept nogil:
    """With no penalties and no terms."""
    return (
        <double>(score_of(search.state).profit - acceptance.score.profit) - rise_in_lateness(search, NULL)
        - <double>acceptance.change_cost * more_changes(search, acceptance.changes_on, False))


cdef inline double gain_before_terms(const Acceptance* acceptance, const Search* search, bint at_best) noexcept nogil:
    """`at_best`, new overruns will be passed on for nothing."""
    cdef Score score = score_of(search.state)
    cdef int64_t idle, more, lack = score.overtime - acceptance.score.overtime
    cdef Py_ssize_t i, clock
    cdef double penalty = acceptance.penalties.each[EXCESS].prices[0] * (score.excess - acceptance.score.excess)
    for i in range(touch_count(search.state)):
        clock = touched_clock(search.state, i)
        idle = idle_time(search.state, clock)
        more = min(idle + time_taken(search.state, i), 0) - min(idle, 0)
        penalty, lack = penalty + search.time_prices[clock] * (min(more, 0) if at_best else more), lack - more
        if search.extra_time != NULL:
            idle -= search.extra_time[clock]
            more = min(idle + time_taken(search.state, i), 0) - min(idle, 0)
            penalty -= more * (search.extra_cost[clock] if at_best and more > 0 else discount_on(search, clock))
    return plain_gain(acceptance, search) - penalty - highest_price(&acceptance.penalties, search, TIME) * lack


cdef inline double gain_of(
    const Acceptance* acceptance, const Search* search, double allowance, bint at_best
) noexcept nogil:
    """Of a move that is lost, it may leave out the terms."""
    cdef double gain = gain_before_terms(acceptance, search, at_best)
    if search.terms.count == 0:
        return gain
    return gain - loss_to_terms(search.terms, gain + allowance - min(charge_for_runs(acceptance, search), 0))


cdef inline double prospect_of(const Acceptance* acceptance, const Search* search, bint fills_clocks) noexcept nogil:
    """A guess at the gain of a move that has yet to be repaired."""
    cdef Score score = score_of(search.state)
    cdef Py_ssize_t i, clock
    cdef int64_t taken, more_excess = score.excess - acceptance.score.excess - shortage_added(search.state)
    cdef double gain = plain_gain(acceptance, search)
    if fills_clocks:
        more_excess = -acceptance.score.excess if score.overtime > acceptance.score.overtime else more_excess
    gain -= acceptance.penalties.each[EXCESS].prices[0] * (more_excess if fills_clocks else min(more_excess, 0))
    for i in range(touch_count(search.state)):
        clock, taken = touched_clock(search.state, i), time_taken(search.state, i)
        if fills_clocks:
            gain += search.parameters.time_share * search.space.time_worth[clock_at(search, clock).machine] * (
                max(-taken, 0) - max(min(taken, -idle_time(search.state, clock)), 0))
        elif taken < 0:
            gain += search.time_prices[clock] * min(max(-idle_time(search.state, clock) - taken, 0), -taken)
    return gain


cdef inline void note_idle(Search* search, Py_ssize_t clock) noexcept nogil:
    search.kept_idle[clock] = max(idle_time(search.state, clock), 0)


cdef inline void accept(Acceptance* acceptance, Search* search) noexcept nogil:
    cdef Py_ssize_t i
    count_waits(search.state)
    acceptance.demerits.changes += more_changes(search, acceptance.changes_on, True)
    rise_in_lateness(search, acceptance.demerits.lateness)
    ask_touched(search.terms)
    keep_answers(search.terms)
    acceptance.demerits.terms = search.terms.charges
    for i in range(0 if search.kept_idle == NULL else touch_count(search.state)):
        note_idle(search, touched_clock(search.state, i))
    end_move(search, True)
    acceptance.score = score_of(search.state)


cdef inline bint is_acceptable(
    const Acceptance* acceptance, const Search* search, double gain, double allowance
) noexcept nogil:
    """Whether the move loses less than its allowance."""
    cdef bint pays = gain + allowance > charge_for_runs(acceptance, search)
    cdef Py_ssize_t i, clock
    for i in range(0 if acceptance.reserves == NULL else touch_count(search.state)):
        clock = touched_clock(search.state, i)
        if time_taken(search.state, i) > 0 and idle_time(search.state, clock) < acceptance.reserves[clock] > 0:
            return False
    if gain != 0:
        return pays
    if acceptance.penalties.heat.temperature == 0:
        return order_after_move(search) <= 0
    return pays or runs_added(search.state) <= 0


cdef inline bint settle(Acceptance* acceptance, Search* search, double gain, double allowance) noexcept nogil:
    """Keep the move, or else take it back."""
    if not (touch_count(search.state) and is_acceptable(acceptance, search, gain, allowance)):
        end_move(search, False)
        return False
    accept(acceptance, search)
    if acceptance.moves_to_copy <= 0:
        save_if_best(acceptance, search)
    return True
