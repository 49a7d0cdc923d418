# Judge a move, keep the best plan, and learn what excess should cost and which moves pay.
from libc.stdint cimport int64_t

from batchtime._planning.draws cimport uniform
from batchtime._planning.edits cimport end_move, idle_on, span_of
from batchtime._planning.moves cimport Kind, usual_odds
from batchtime._planning.types cimport MOVE_KINDS, Search
from batchtime._schedule cimport plan_state
from batchtime._schedule.plan_state cimport PlanState, Score
from batchtime._schedule.clocks cimport Clocks


cdef struct Judge:
    Score score  # of the plan that was last kept
    Py_ssize_t runs
    double temperature, penalty  # the second for each unit of excess
    double leeway  # the excess up to which a plan counts as fitting, when the penalty is set
    double pace  # at which the penalty adapts, from 1
    double toll  # for one more run, in temperatures
    PlanState* best
    Py_ssize_t moves_to_copy  # copying a large plan at every step up would take longer than the steps
    Py_ssize_t moves, fitting  # since the last lesson
    double stir[<int>MOVE_KINDS]  # the sizes of the steps that each kind has made lately
    double work[<int>MOVE_KINDS]
    double odds[<int>MOVE_KINDS]  # summed


cdef inline Score score_of(const PlanState* state) noexcept nogil:
    return Score(state.ledger.totals.profit, state.ledger.totals.excess, state.clocks.totals.overtime)


cdef inline bint is_better(const PlanState* state, const PlanState* other) noexcept nogil:
    """Nearer to fitting, or else more profitable, or else shorter."""
    cdef Score ours = score_of(state), theirs = score_of(other)
    if ours.overtime != theirs.overtime:
        return ours.overtime < theirs.overtime
    if ours.excess != theirs.excess:
        return ours.excess < theirs.excess
    return ours.profit > theirs.profit if ours.profit != theirs.profit else state.table.count < other.table.count


cdef inline void take_stock(Judge* judge, const PlanState* state, double temperature) noexcept nogil:
    judge.score, judge.runs, judge.temperature = score_of(state), state.table.count, temperature


cdef inline void set_toll(Judge* judge, const Search* search) noexcept nogil:
    """Where time is to spare or changeovers are free, one more run costs next to nothing, and runs would pile up."""
    cdef const int64_t* clocks = search.outlook.open_clocks
    cdef Py_ssize_t i, slack = 0
    for i in range(search.outlook.open_count):
        slack += idle_on(search, clocks[2 * i], clocks[2 * i + 1]) >= max(
            search.outlook.least_time, span_of(search, clocks[2 * i], clocks[2 * i + 1]) // 16)
    if not search.state.clocks.calendar.has_changeovers:
        slack = search.outlook.open_count
    judge.toll = 0.35 + 3.5 * slack / search.outlook.open_count


cdef inline void save_if_best(Judge* judge, PlanState* state) noexcept nogil:
    if is_better(state, judge.best):
        plan_state.copy_from(judge.best, state)
        judge.moves_to_copy = (state.rules.products * state.ledger.stores.length + 16 * state.table.count) // 256


cdef inline double gain_of(const Judge* judge, const PlanState* state) noexcept nogil:
    cdef Score score = score_of(state)
    if score.overtime != judge.score.overtime:
        return 1e300 if score.overtime < judge.score.overtime else -1e300
    return <double>(score.profit - judge.score.profit) - judge.penalty * (score.excess - judge.score.excess)


cdef inline bint is_hopeless(const Judge* judge, const Search* search, double allowance) noexcept nogil:
    """Whether a move seems to lose too much for the mending of its clocks to save it."""
    cdef const Clocks* clocks = &search.state.clocks
    cdef Score score = score_of(search.state)
    cdef Py_ssize_t i
    cdef double freed = 0, over = score.overtime - judge.score.overtime
    for i in range(clocks.saved_count):
        if clocks.saved[i].index < clocks.first_run:
            freed += max(clocks.saved[i].link.busy - clocks.links[clocks.saved[i].index].busy, 0)
    cdef double gain = <double>(score.profit - judge.score.profit) + judge.penalty * (
        judge.score.excess - (0 if over > 0 else score.excess))
    return gain + search.outlook.time_worth * (0.7 * freed - 0.45 * over) + allowance < 0


cdef inline bint settle(Judge* judge, Search* search, double gain, double allowance) noexcept nogil:
    """Keep the move, or take it back."""
    cdef PlanState* state = search.state
    cdef double margin = gain + allowance + judge.toll * judge.temperature * (judge.runs - state.table.count)
    cdef bint is_kept = not search.has_failed and (margin > 0 or (gain == 0 and state.table.count <= judge.runs))
    end_move(search, is_kept, allowance)
    judge.moves_to_copy -= 1
    if is_kept:
        take_stock(judge, state, judge.temperature)
        if judge.moves_to_copy <= 0:
            save_if_best(judge, state)
    return is_kept


cdef inline Py_ssize_t some_kind(const Judge* judge, Search* search) noexcept nogil:
    cdef double draw = uniform(search) * judge.odds[MOVE_KINDS - 1]
    cdef Py_ssize_t i, kind = 0
    for i in range(MOVE_KINDS - 1):
        kind += draw >= judge.odds[i]
    return kind


cdef inline void learn(Judge* judge) noexcept nogil:
    """Hold about a third of the plans to fitting, and lower the odds of moves that stir nothing in this plant."""
    cdef Py_ssize_t kind
    cdef double stir, most = 0, total = 0
    if judge.moves:
        judge.penalty *= 1 + 0.05 * judge.pace * (0.3 - <double>judge.fitting / judge.moves)
    judge.moves = judge.fitting = 0
    for kind in range(MOVE_KINDS):
        judge.stir[kind], judge.work[kind] = 0.995 * judge.stir[kind] + 1e-30, 0.995 * judge.work[kind] + 1
        most = max(most, judge.stir[kind] / judge.work[kind])
    for kind in range(MOVE_KINDS):
        stir = judge.stir[kind] / judge.work[kind]
        total += usual_odds(<Kind>kind) * (0.03 + stir / (stir + 0.04 * most))
        judge.odds[kind] = total
