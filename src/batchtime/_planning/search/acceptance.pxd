# Accept or refuse a move, and keep the best plan.
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from batchtime._planning.search.changes cimport more_changes
from batchtime._planning.search.edits cimport clock_at, discount_on, end_move, note_idle
from batchtime._planning.search.orders cimport rise_in_lateness
from batchtime._planning.search.penalties cimport Penalties
from batchtime._planning.search.ranking cimport Demerits, is_better, order_after_move
from batchtime._planning.search.tally cimport Charges, ask_touched, keep_answers, loss_to_terms
from batchtime._planning.search.types cimport Search
from batchtime._schedule.queries cimport (
    PlanState, Score, copy_from, idle_time, runs_added, score_of, time_taken, touch_count, touched_clock,
    words_to_copy,
)


cdef struct Acceptance:
    Score score  # of the plan that was last kept
    double temperature
    Penalties penalties
    int64_t change_cost
    Demerits demerits, best_demerits  # likewise of that plan, and of the best
    int64_t* changes_on  # for each clock
    PlanState* best
    Py_ssize_t moves_to_copy  # copying a large plan at every step up would take longer than the steps


cdef inline void save_if_best(Acceptance* acceptance, const Search* search, Demerits demerits) noexcept nogil:
    """The terms must have been asked about the plan."""
    cdef Py_ssize_t i, levels = search.ranks.levels
    if is_better(search, search.state, demerits, acceptance.best, acceptance.best_demerits, acceptance.change_cost):
        copy_from(acceptance.best, search.state)
        acceptance.best_demerits.changes, acceptance.best_demerits.terms = demerits.changes, demerits.terms
        memcpy(acceptance.best_demerits.lateness, demerits.lateness, levels * sizeof(int64_t))
        for i in range(0 if search.terms == NULL else search.terms.count):
            search.terms.each[i].best_total = search.terms.each[i].total
    elif score_of(search.state).profit != score_of(acceptance.best).profit:
        return
    acceptance.moves_to_copy = words_to_copy(search.state) // 256


cdef inline Demerits demerits_of(const Acceptance* acceptance, const Search* search, bint is_kept) noexcept nogil:
    """With the move so far, which must be none unless it `is_kept`. The counts and the terms' values then follow."""
    cdef Demerits demerits = acceptance.demerits
    demerits.changes += more_changes(search, acceptance.changes_on, is_kept)
    rise_in_lateness(search, demerits.lateness)
    if search.terms != NULL:
        ask_touched(search.terms)
        if is_kept:
            keep_answers(search.terms)
        demerits.terms = search.terms.charges
    return demerits


cdef inline double charge_for_runs(const Acceptance* acceptance, const Search* search) noexcept nogil:
    return search.parameters.run_penalty * acceptance.temperature * runs_added(search.state)


cdef inline double after_terms(
    const Acceptance* acceptance, const Search* search, double gain, double allowance
) noexcept nogil:
    if search.terms == NULL or search.has_failed:
        return gain
    return gain - loss_to_terms(search.terms, gain + allowance - min(charge_for_runs(acceptance, search), 0))


cdef inline double gain_of(
    const Acceptance* acceptance, const Search* search, double allowance, bint at_best
) noexcept nogil:
    """Of a move that is lost, it may leave out the terms. `at_best`, new overruns will be passed on for nothing."""
    cdef Score score = score_of(search.state)
    cdef int64_t idle, more, lack = score.overtime - acceptance.score.overtime
    cdef Py_ssize_t i, clock
    cdef double penalty = acceptance.penalties.excess * (score.excess - acceptance.score.excess)
    for i in range(touch_count(search.state)):
        clock = touched_clock(search.state, i)
        idle = idle_time(search.state, clock)
        more = min(idle + time_taken(search.state, i), 0) - min(idle, 0)
        penalty, lack = penalty + search.time_prices[clock] * (min(more, 0) if at_best else more), lack - more
        if search.extra_time != NULL:
            idle -= search.extra_time[clock]
            more = min(idle + time_taken(search.state, i), 0) - min(idle, 0)
            penalty -= more * (search.extra_cost[clock] if at_best and more > 0 else discount_on(search, clock))
    cdef double gain = (
        <double>(score.profit - acceptance.score.profit) - penalty - acceptance.penalties.lack * lack
        - <double>acceptance.change_cost * more_changes(search, acceptance.changes_on, False)
        - rise_in_lateness(search, NULL))
    return after_terms(acceptance, search, gain, allowance)


cdef inline bint is_hopeless(const Acceptance* acceptance, const Search* search, double allowance) noexcept nogil:
    """Whether a move seems to lose too much for the filling of its clocks to save it."""
    cdef Score score = score_of(search.state)
    cdef Py_ssize_t i
    cdef Py_ssize_t clock
    cdef int64_t taken, over = score.overtime - acceptance.score.overtime
    cdef double hope = 0, gain = <double>(score.profit - acceptance.score.profit) + acceptance.penalties.excess * (
        acceptance.score.excess - (0 if over > 0 else score.excess)) - rise_in_lateness(search, NULL)
    for i in range(touch_count(search.state)):
        clock, taken = touched_clock(search.state, i), time_taken(search.state, i)
        hope += search.parameters.time_share * search.space.time_worth[clock_at(search, clock).machine] * (
            max(-taken, 0) - max(min(taken, -idle_time(search.state, clock)), 0))
    return after_terms(acceptance, search, gain, allowance + hope) + allowance + hope < 0


cdef inline void accept(Acceptance* acceptance, Search* search) noexcept nogil:
    cdef Py_ssize_t i
    acceptance.demerits = demerits_of(acceptance, search, True)
    for i in range(0 if search.kept_idle == NULL else touch_count(search.state)):
        note_idle(search, touched_clock(search.state, i))
    end_move(search, True)
    acceptance.score = score_of(search.state)


cdef inline bint is_acceptable(
    const Acceptance* acceptance, const Search* search, double gain, double allowance
) noexcept nogil:
    """Whether the move loses less than its allowance."""
    cdef bint pays = gain + allowance > charge_for_runs(acceptance, search)
    if search.has_failed or gain != 0:
        return pays and not search.has_failed
    return order_after_move(search) <= 0 if acceptance.temperature == 0 else pays or runs_added(search.state) <= 0


cdef inline bint settle(Acceptance* acceptance, Search* search, double gain, double allowance) noexcept nogil:
    """Keep the move, or else take it back."""
    if not is_acceptable(acceptance, search, gain, allowance):
        end_move(search, False)
        return False
    accept(acceptance, search)
    if acceptance.moves_to_copy <= 0:
        save_if_best(acceptance, search, acceptance.demerits)
    return True
