# Accept or refuse a move, and keep the best plan.
from libc.stdint cimport int64_t

from batchtime._planning.search.changes cimport more_missing
from batchtime._planning.search.edits cimport end_move
from batchtime._planning.search.penalties cimport Penalties
from batchtime._planning.search.ranking cimport is_better, order_after_move
from batchtime._planning.search.types cimport Search
from batchtime._schedule.queries cimport (
    PlanState, Score, copy_from, idle_time, runs_added, score_of, time_taken, touch_count, touched_clock,
    words_to_copy,
)


cdef struct Acceptance:
    Score score  # of the plan that was last kept
    double temperature
    double run_penalty  # in temperatures
    Penalties penalties
    int64_t change_cost, missing, best_missing  # runs of the start
    int64_t* missing_on  # for each clock
    PlanState* best
    Py_ssize_t moves_to_copy  # copying a large plan at every step up would take longer than the steps


cdef inline void save_if_best(Acceptance* acceptance, PlanState* state, int64_t missing) noexcept nogil:
    if is_better(state, acceptance.best, missing - acceptance.best_missing, acceptance.change_cost):
        copy_from(acceptance.best, state)
        acceptance.best_missing = missing
    elif score_of(state).profit != score_of(acceptance.best).profit:
        return
    acceptance.moves_to_copy = words_to_copy(state) // 256


cdef inline double gain_of(const Acceptance* acceptance, const Search* search, bint at_best) noexcept nogil:
    """`at_best`, its new overruns will be passed on for nothing."""
    cdef Score score = score_of(search.state)
    cdef int64_t idle, more, lack = score.overtime - acceptance.score.overtime
    cdef Py_ssize_t i, clock
    cdef double penalty = acceptance.penalties.excess * (score.excess - acceptance.score.excess)
    for i in range(touch_count(search.state)):
        clock = touched_clock(search.state, i)
        idle = idle_time(search.state, clock)
        more = min(idle + time_taken(search.state, i), 0) - min(idle, 0)
        penalty, lack = penalty + search.time_prices[clock] * (min(more, 0) if at_best else more), lack - more
    return (
        <double>(score.profit - acceptance.score.profit) - penalty - acceptance.penalties.lack * lack
        - <double>acceptance.change_cost * more_missing(search, acceptance.missing_on, False))


cdef inline bint is_hopeless(const Acceptance* acceptance, const Search* search, double allowance) noexcept nogil:
    """Whether a move seems to lose too much for the filling of its clocks to save it."""
    cdef Score score = score_of(search.state)
    cdef Py_ssize_t i
    cdef double freed = 0, over = score.overtime - acceptance.score.overtime
    for i in range(touch_count(search.state)):
        freed += max(-time_taken(search.state, i), 0)
    cdef double gain = <double>(score.profit - acceptance.score.profit) + acceptance.penalties.excess * (
        acceptance.score.excess - (0 if over > 0 else score.excess))
    return gain + allowance + search.space.time_worth * (
        search.parameters.freed_time_share * freed - search.parameters.cut_time_share * over) < 0


cdef inline void accept(Acceptance* acceptance, Search* search, double allowance) noexcept nogil:
    acceptance.missing += more_missing(search, acceptance.missing_on, True)
    end_move(search, True, allowance)
    acceptance.score = score_of(search.state)


cdef inline bint settle(Acceptance* acceptance, Search* search, double gain, double allowance) noexcept nogil:
    """Keep the move if it loses less than its allowance, or else take it back."""
    cdef PlanState* state = search.state
    cdef Py_ssize_t more_runs = runs_added(state)
    cdef bint is_kept = gain + allowance > acceptance.run_penalty * acceptance.temperature * more_runs
    if gain == 0 and not search.has_failed:
        is_kept = order_after_move(search) <= 0 if acceptance.temperature == 0 else is_kept or more_runs <= 0
    acceptance.moves_to_copy -= 1
    if search.has_failed or not is_kept:
        end_move(search, False, 0)
        return False
    accept(acceptance, search, allowance)
    if acceptance.moves_to_copy <= 0:
        save_if_best(acceptance, state, acceptance.missing)
    return True
