# Choose an operator, its repair and its habits, by odds that adapt to what pays in this plant at this temperature.
# Likewise give up early on the moves that begin so badly that the rest of their work seldom pays.
from batchtime._planning.moves.table cimport Move
from batchtime._planning.search.draws cimport rough_log2, uniform
from batchtime._planning.search.types cimport HABITS, KEEPS_AMOUNTS, Parameters, Search


cdef enum:
    REPAIRS = 2  # without the habit KEEPS_AMOUNTS, and with it
    SCREENS = 3  # the points at which a move may be given up
    GRADES = 12  # of how far it then falls short


# What has lately been earned and spent.
cdef struct Record:
    double reward, effort


# As a row of `Planner.statistics`.
cdef struct Statistics:
    double tries, acceptances, gain, seconds


# An operator with one repair.
cdef struct Option:
    Move move
    int variant
    bint needs_run, keeps_runs
    double first_odds
    Statistics* statistics
    Record record
    Record screens[<int>SCREENS][<int>GRADES]  # of the rest of the moves that went on from there


# A screen that this move has passed.
cdef struct Passage:
    Record* record
    double effort


cdef struct Odds:
    Option* options
    double* totals  # of their odds, up to each
    Py_ssize_t count
    bint has_habit[<int>HABITS]  # whether it can matter in this plant
    Record habit_records[<int>HABITS][2]  # without each, and with it
    double habit_odds[<int>HABITS]
    Record all  # the moves', with their efforts counted as for screens
    double acceptances
    Passage passed[<int>SCREENS]
    Py_ssize_t passed_count


cdef inline Option* some_option(Odds* odds, Search* search) noexcept nogil:
    """It sets the habits too."""
    cdef double draw = uniform(search) * odds.totals[odds.count - 1]
    cdef Py_ssize_t i, chosen = 0, left = odds.count
    while left > 1:
        chosen += left // 2 * (draw >= odds.totals[chosen + left // 2 - 1])
        left -= left // 2
    search.assumed.habits[<int>KEEPS_AMOUNTS], odds.passed_count = chosen % REPAIRS, 0
    for i in range(1, HABITS):
        search.assumed.habits[i] = odds.has_habit[i] and uniform(search) < odds.habit_odds[i]
    return odds.options + chosen


cdef inline bint passes_screen(
    Odds* odds, Option* option, Search* search, Py_ssize_t screen, double shortfall, double effort
) noexcept nogil:
    """`shortfall` is in temperatures. A move goes on if the rest of such moves has paid as well as any move does."""
    if shortfall <= 0:
        return True
    cdef Record* record = &option.screens[screen][<Py_ssize_t>min(rough_log2(1 + shortfall), GRADES - 1)]
    cdef double usual = search.parameters.screen_odds * odds.all.reward, doubt = usual / max(odds.acceptances, 1)
    cdef double draw = uniform(search)
    if draw > search.parameters.least_odds and (
        draw * (usual * record.effort / odds.all.effort + doubt) > record.reward + doubt
    ):
        return False
    odds.passed[odds.passed_count], odds.passed_count = Passage(record, effort), odds.passed_count + 1
    return True


cdef inline void add_to(Record* record, double reward, double effort) noexcept nogil:
    record.reward, record.effort = record.reward + reward, record.effort + effort


cdef inline void record_move(
    Odds* odds, Option* option, const Search* search, double step, double effort, double edits
) noexcept nogil:
    """Its `effort` may be by the clock, and `edits` is the same as the screens count it."""
    cdef Py_ssize_t i
    add_to(&option.record, step, effort)
    add_to(&odds.all, step, edits)
    odds.acceptances += step > 0
    for i in range(HABITS):
        add_to(&odds.habit_records[i][search.assumed.habits[i]], step * search.has_rearranged, effort)
    for i in range(odds.passed_count):
        fade(odds.passed[i].record, 1 - search.parameters.least_odds / 8)
        add_to(odds.passed[i].record, step, edits - odds.passed[i].effort)


cdef inline void fade(Record* record, double share) noexcept nogil:
    record.reward, record.effort = share * record.reward, share * record.effort


cdef inline double decay(Record* record, const Parameters* parameters) noexcept nogil:
    """Gives its reward for its effort."""
    fade(record, parameters.reward_decay)
    record.effort += 0.25
    return record.reward / record.effort


cdef inline double habit_odds(Record* records, const Parameters* parameters) noexcept nogil:
    cdef double without = decay(records, parameters), with_it = decay(records + 1, parameters)
    cdef double share = with_it / (with_it + without) if with_it + without else 0.5
    with_it = share * share * share + parameters.least_odds
    return with_it / (with_it + (1 - share) * (1 - share) * (1 - share) + parameters.least_odds)


cdef inline void adapt_odds(Odds* odds, const Parameters* parameters) noexcept nogil:
    """After a segment."""
    cdef Py_ssize_t i
    cdef double reward, usual = 0, effort = 0, total = 0
    decay(&odds.all, parameters)
    odds.acceptances *= parameters.reward_decay
    for i in range(HABITS):
        odds.habit_odds[i] = habit_odds(odds.habit_records[i], parameters)
    for i in range(odds.count):
        decay(&odds.options[i].record, parameters)
        usual, effort = usual + odds.options[i].record.reward, effort + odds.options[i].record.effort
    cdef double kept = odds.habit_odds[<int>KEEPS_AMOUNTS]
    for i in range(odds.count):
        reward = odds.options[i].record.reward / odds.options[i].record.effort * effort / usual if usual else 1
        total += odds.options[i].first_odds * (kept if i % REPAIRS else 1 - kept) * (
            parameters.least_odds + reward / (reward + parameters.half_reward))
        odds.totals[i] = total
