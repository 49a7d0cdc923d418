# Choose a move, its repair and its habits, by odds that adapt to what pays in this plant at this temperature.
from batchtime._planning.moves.table cimport KINDS
from batchtime._planning.search.draws cimport uniform
from batchtime._planning.search.types cimport HABITS, KEEPS_AMOUNTS, Parameters, Search


cdef enum:
    REPAIRS = 2  # without the habit KEEPS_AMOUNTS, and with it
    OPERATORS = <int>KINDS * REPAIRS


# What has lately been earned and spent.
cdef struct Record:
    double reward, effort


cdef struct Operators:
    # By kind of move, and then by repair.
    Record records[<int>OPERATORS]
    double first_odds[<int>OPERATORS]
    double odds[<int>OPERATORS]  # summed up to each
    Record habit_records[<int>HABITS][2]  # without each, and with it
    double habit_odds[<int>HABITS]


cdef inline Py_ssize_t some_operator(const Operators* operators, Search* search) noexcept nogil:
    """It sets the habits too."""
    cdef double draw = uniform(search) * operators.odds[OPERATORS - 1]
    cdef Py_ssize_t i, chosen = 0
    for i in range(OPERATORS - 1):
        chosen += draw >= operators.odds[i]
    search.assumed.habits[<int>KEEPS_AMOUNTS] = chosen % REPAIRS
    for i in range(1, search.habit_count):
        search.assumed.habits[i] = uniform(search) < operators.habit_odds[i]
    return chosen


cdef inline void add_to(Record* record, double reward, double effort) noexcept nogil:
    record.reward, record.effort = record.reward + reward, record.effort + effort


cdef inline void record_move(Operators* operators, const Search* search, Py_ssize_t chosen, double step) noexcept nogil:
    cdef Py_ssize_t i
    add_to(operators.records + chosen, step, search.effort)
    for i in range(search.habit_count):
        add_to(&operators.habit_records[i][search.assumed.habits[i]], step * search.has_rearranged, search.effort)


cdef inline double decay(Record* record, const Parameters* parameters) noexcept nogil:
    """Gives its reward for its effort."""
    record[0] = Record(parameters.reward_decay * record.reward, parameters.reward_decay * record.effort + 1)
    return record.reward / record.effort


cdef inline double habit_odds(Record* records, const Parameters* parameters) noexcept nogil:
    cdef double without = decay(records, parameters), with_it = decay(records + 1, parameters)
    cdef double share = with_it / (with_it + without) if with_it + without else 0.5
    with_it = share * share * share + parameters.least_odds
    return with_it / (with_it + (1 - share) * (1 - share) * (1 - share) + parameters.least_odds)


cdef inline void adapt_odds(Operators* operators, const Parameters* parameters) noexcept nogil:
    """After a segment."""
    cdef Py_ssize_t i
    cdef double reward, most = 0, total = 0
    for i in range(HABITS):
        operators.habit_odds[i] = habit_odds(operators.habit_records[i], parameters)
    for i in range(OPERATORS):
        most = max(most, decay(operators.records + i, parameters))
    cdef double kept = operators.habit_odds[<int>KEEPS_AMOUNTS]
    for i in range(OPERATORS):
        reward = operators.records[i].reward / operators.records[i].effort / most if most else 1
        total += operators.first_odds[i] * (kept if i % REPAIRS else 1 - kept) * (
            parameters.least_odds + reward / (reward + parameters.half_reward))
        operators.odds[i] = total
