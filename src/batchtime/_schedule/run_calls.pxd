# The calls that take a run, for Python and for Numba alike.
from libc.stdint cimport int64_t

from batchtime._schedule cimport lookups, plan_state
from batchtime._schedule.faults cimport Fault
from batchtime._schedule.plan_state cimport PlanState, Score
from batchtime._schedule.run_table cimport RunView


# Numba's caches hold their values.
cdef enum Verb:
    ADD
    CHANGE
    MAX_TIME
    CAN_RUN
    SCORE
    BEST_POSITION


cdef inline Fault perform(
    Verb verb, PlanState* state, const RunView* run, int64_t number, int64_t* result
) noexcept nogil:
    """A score takes three words of the result."""
    if verb == ADD:
        return plan_state.add(state, run, result)
    if verb == CHANGE:
        return plan_state.change(state, number, run)
    if verb == SCORE:
        return plan_state.score(state, run, number, <Score*>result)
    if verb == BEST_POSITION:
        return plan_state.best_position(state, run, result)
    return plan_state.max_time(state, run, number, result) if verb == MAX_TIME else lookups.can_run(state, run, result)
