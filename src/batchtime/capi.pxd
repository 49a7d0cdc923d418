# batchtime for compiled callers. Every function but those that give handles runs without the GIL.
# Results are written only with OK, except that a split may be left part-written with OVERFLOW.
from libc.stdint cimport int64_t


cdef enum Status:
    OK = 0
    NEGATIVE = 1  # a quantity, a count or the time is negative
    BAD_INDEX = 2  # a product is not in the problem
    INFEASIBLE = 3  # the time is longer than the longest feasible run
    OVERFLOW = 4  # a product's output is past int64
    NO_MEMORY = 5
    # Only a schedule or a state gives these. For a schedule, OVERFLOW means past its range.
    BAD_PERIOD = 6
    BAD_MACHINE = 7
    BAD_RUN = 8  # no run has that number, or that place
    BUSY = 9  # another thread is editing it, or is asking while this one edits
    OTHER_PLANT = 10
    INVALID_RUN = 11  # it breaks a rule of one run: colour, lanes, width, rate, min_time or time_step
    BAD_POSITION = 12


# A Problem or a State. It is valid for as long as that object lives, and follows a State's commits.
ctypedef const void* Handle

cdef Handle handle(object problem) except NULL

cdef Status max_time(
    const int64_t* rate, const int64_t* demand, const int64_t* outlet_limit, const int64_t* stock_limit,
    Py_ssize_t count, int64_t outlet_total, int64_t stock_total, int64_t time_limit, int64_t* time,
) noexcept nogil

# The three results hold `count` entries each, and must not overlap the inputs.
cdef Status split(
    const int64_t* rate, const int64_t* demand, const int64_t* outlet_limit, const int64_t* stock_limit,
    Py_ssize_t count, int64_t outlet_total, int64_t stock_total, int64_t time,
    int64_t* delivered, int64_t* outlet, int64_t* stock,
) noexcept nogil

cdef Status batch_max_time(Handle problem, const int64_t* products, Py_ssize_t count, int64_t* time) noexcept nogil

# The four arrays need room for `count` entries. They get one per distinct product, in ascending order.
cdef Status batch_split(
    Handle problem, const int64_t* products, Py_ssize_t count, int64_t time,
    Py_ssize_t* distinct_count, int64_t* distinct, int64_t* delivered, int64_t* outlet, int64_t* stock,
) noexcept nogil

# `times` needs room for each of the problem's products.
cdef Status batch_flip_times(Handle problem, const int64_t* products, Py_ssize_t count, int64_t* times) noexcept nogil

# In place of an argument, what None is in Python: `change` keeps that field, and other calls take their default.
# As a schedule's `count`, it stands for the products.
cdef enum:
    UNSET = -1

# A Solution. You point its five arrays at room for the batch's `count` entries, and a call fills it.
cdef struct SolutionFields:
    int64_t time
    Py_ssize_t count  # of the distinct products
    int64_t* products
    int64_t* delivered
    int64_t* outlet
    int64_t* stock
    int64_t* production

# An UNSET time stands for the longest.
cdef Status batch_solve(
    Handle problem, const int64_t* products, Py_ssize_t count, int64_t time, SolutionFields* solution,
) noexcept nogil

# A State, for as long as that object lives. Both calls give BUSY while another thread commits to it.
cdef struct StateHistory:
    char opaque
ctypedef StateHistory* StateHandle

cdef StateHandle state_handle(object state) except NULL
cdef Status state_commit(
    StateHandle state, const int64_t* products, Py_ssize_t count, int64_t time, SolutionFields* solution,
) noexcept nogil
# BAD_RUN if there is no commit.
cdef Status state_undo(StateHandle state) noexcept nogil


# A Schedule, for as long as that object lives. Each function is the method of the same name, and one that fails
# changes nothing.
cdef struct ScheduleState:
    char opaque
ctypedef ScheduleState* ScheduleHandle

cdef struct RunFields:
    Py_ssize_t count  # of its products
    int64_t time
    int64_t period
    int64_t machine
    int64_t setup

cdef struct ScoreFields:
    int64_t profit
    int64_t excess
    int64_t overtime

cdef ScheduleHandle schedule_handle(object schedule) except NULL

cdef Status schedule_add(
    ScheduleHandle schedule, const int64_t* products, Py_ssize_t count,
    int64_t time, int64_t period, int64_t machine, int64_t setup, int64_t* run,
) noexcept nogil
cdef Status schedule_change(
    ScheduleHandle schedule, int64_t run, const int64_t* products, Py_ssize_t count,
    int64_t time, int64_t period, int64_t machine, int64_t setup,
) noexcept nogil
# The same two with a position.
cdef Status schedule_add_at(
    ScheduleHandle schedule, const int64_t* products, Py_ssize_t count,
    int64_t time, int64_t period, int64_t machine, int64_t setup, int64_t position, int64_t* run,
) noexcept nogil
cdef Status schedule_change_at(
    ScheduleHandle schedule, int64_t run, const int64_t* products, Py_ssize_t count,
    int64_t time, int64_t period, int64_t machine, int64_t setup, int64_t position,
) noexcept nogil
cdef Status schedule_remove(ScheduleHandle schedule, int64_t run) noexcept nogil
cdef Status schedule_keep(ScheduleHandle schedule) noexcept nogil
cdef Status schedule_revert(ScheduleHandle schedule) noexcept nogil
cdef Status schedule_copy_from(ScheduleHandle schedule, ScheduleHandle source) noexcept nogil

# Where no time fits, the status is OK and the time is -1.
cdef Status schedule_max_time(
    ScheduleHandle schedule, const int64_t* products, Py_ssize_t count,
    int64_t period, int64_t machine, int64_t setup, int64_t replacing, int64_t* time,
) noexcept nogil
cdef Status schedule_max_time_at(
    ScheduleHandle schedule, const int64_t* products, Py_ssize_t count,
    int64_t period, int64_t machine, int64_t setup, int64_t replacing, int64_t position, int64_t* time,
) noexcept nogil
# With an UNSET time no run is added, so the score is that with `replacing` removed.
cdef Status schedule_score(
    ScheduleHandle schedule, const int64_t* products, Py_ssize_t count, int64_t time,
    int64_t period, int64_t machine, int64_t setup, int64_t replacing, int64_t position, ScoreFields* score,
) noexcept nogil
cdef Status schedule_best_position(
    ScheduleHandle schedule, const int64_t* products, Py_ssize_t count, int64_t period, int64_t machine,
    int64_t* position,
) noexcept nogil
cdef Status schedule_can_run(
    ScheduleHandle schedule, const int64_t* products, Py_ssize_t count, int64_t machine, bint* is_valid,
) noexcept nogil
cdef Status schedule_count_on(ScheduleHandle schedule, int64_t period, int64_t machine, int64_t* count) noexcept nogil
cdef Status schedule_run_on(
    ScheduleHandle schedule, int64_t period, int64_t machine, int64_t position, int64_t* run,
) noexcept nogil
# It writes the first `room` of the runs, and `count` says how many there are. An UNSET period stands for all.
cdef Status schedule_runs_of(
    ScheduleHandle schedule, int64_t product, int64_t period, int64_t* runs, Py_ssize_t room, int64_t* count,
) noexcept nogil
cdef Status schedule_runs_using(
    ScheduleHandle schedule, int64_t product, int64_t period, int64_t* runs, Py_ssize_t room, int64_t* count,
) noexcept nogil
# Likewise for these two. A clock takes two entries, its period and its machine, so `clocks` needs 2 * room.
cdef Status schedule_touched_products(
    ScheduleHandle schedule, int64_t* products, Py_ssize_t room, int64_t* count,
) noexcept nogil
cdef Status schedule_touched_clocks(
    ScheduleHandle schedule, int64_t* clocks, Py_ssize_t room, int64_t* count,
) noexcept nogil
# An UNSET product stands for all. `count` says how many entries there are, and none is written without room for all.
cdef Status schedule_lateness(
    ScheduleHandle schedule, int64_t product, int64_t* totals, Py_ssize_t room, int64_t* count,
) noexcept nogil
cdef Status schedule_start(ScheduleHandle schedule, int64_t run, int64_t* time) noexcept nogil
cdef Status schedule_wait(ScheduleHandle schedule, int64_t run, int64_t* time) noexcept nogil
cdef Status schedule_position(ScheduleHandle schedule, int64_t run, int64_t* position) noexcept nogil
cdef Status schedule_changeover(ScheduleHandle schedule, int64_t run, int64_t* time) noexcept nogil
cdef Status schedule_continues(ScheduleHandle schedule, int64_t run, bint* continues) noexcept nogil
cdef Status schedule_idle(ScheduleHandle schedule, int64_t period, int64_t machine, int64_t* time) noexcept nogil
cdef Status schedule_net(ScheduleHandle schedule, int64_t period, int64_t product, int64_t* units) noexcept nogil
cdef Status schedule_stock(ScheduleHandle schedule, int64_t period, int64_t product, int64_t* units) noexcept nogil
cdef Status schedule_backlog(ScheduleHandle schedule, int64_t period, int64_t product, int64_t* units) noexcept nogil
cdef Status schedule_run_at(ScheduleHandle schedule, Py_ssize_t place, int64_t* run) noexcept nogil

# It writes the first `room` of the products; `fields.count` says how many there are.
cdef Status schedule_run(
    ScheduleHandle schedule, int64_t run, RunFields* fields, int64_t* products, Py_ssize_t room,
) noexcept nogil

# These cannot fail.
cdef Py_ssize_t schedule_len(ScheduleHandle schedule) noexcept nogil
cdef int64_t schedule_profit(ScheduleHandle schedule) noexcept nogil
cdef int64_t schedule_excess(ScheduleHandle schedule) noexcept nogil
cdef int64_t schedule_shortage(ScheduleHandle schedule) noexcept nogil
cdef int64_t schedule_overtime(ScheduleHandle schedule) noexcept nogil
cdef bint schedule_fits(ScheduleHandle schedule) noexcept nogil
