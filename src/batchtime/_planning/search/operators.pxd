# Choose a move and its repair, by odds that adapt to what pays in this plant at this temperature.
from batchtime._planning.moves.table cimport KINDS
from batchtime._planning.search.draws cimport uniform
from batchtime._planning.search.types cimport Parameters, Search


cdef enum Repair:
    FULL_CLOCKS
    KEPT_AMOUNTS
    REPAIRS


cdef enum:
    OPERATORS = <int>KINDS * <int>REPAIRS


cdef struct Operator:
    double first_odds, effort, reward, progress
    double odds  # summed up to this one


cdef struct Operators:
    Operator each[<int>OPERATORS]  # by kind of move, and then by repair
    double kept_share  # of the weight that the two repairs have


cdef inline Py_ssize_t some_operator(const Operators* operators, Search* search) noexcept nogil:
    cdef double draw = uniform(search) * operators.each[OPERATORS - 1].odds
    cdef Py_ssize_t i, chosen = 0
    for i in range(OPERATORS - 1):
        chosen += draw >= operators.each[i].odds
    return chosen


cdef inline double progress_of(const Operators* operators, Py_ssize_t repair) noexcept nogil:
    """For its effort."""
    cdef double progress = 0, effort = 0
    cdef Py_ssize_t kind
    for kind in range(KINDS):
        progress += operators.each[kind * REPAIRS + repair].progress
        effort += operators.each[kind * REPAIRS + repair].effort
    return progress / effort


cdef inline void adapt_odds(Operators* operators, const Parameters* parameters) noexcept nogil:
    """After a segment."""
    cdef Operator* each
    cdef Py_ssize_t i
    cdef double reward, most = 0, total = 0
    for i in range(OPERATORS):
        each = operators.each + i
        each.reward, each.progress = parameters.reward_decay * each.reward, parameters.reward_decay * each.progress
        each.effort = parameters.reward_decay * each.effort + 1
        most = max(most, each.reward / each.effort)
    cdef double full = progress_of(operators, FULL_CLOCKS)
    cdef double kept = progress_of(operators, KEPT_AMOUNTS) * parameters.kept_amounts_bias
    if full + kept:
        full, kept = full / (full + kept), kept / (full + kept)
    full, kept = full * full * full + parameters.least_repair_odds, kept * kept * kept + parameters.least_repair_odds
    operators.kept_share = kept / (full + kept)
    for i in range(OPERATORS):
        each = operators.each + i
        reward = each.reward / each.effort / most if most else 1
        total += each.first_odds * (kept if i % REPAIRS == KEPT_AMOUNTS else full) * (
            parameters.least_odds + reward / (reward + parameters.half_reward))
        each.odds = total
