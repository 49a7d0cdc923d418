# What one annealer works with. Doubles only steer it: every plan is priced by its state, exactly.
from libc.stdint cimport int64_t, uint64_t

from batchtime._schedule.plan_state cimport PlanState


cdef enum:
    MOST_LANES = 64  # in a batch that the planner builds
    MOST_BLOCK = 16  # runs that one move carries
    MOVE_KINDS = 12


# As Outlook's arrays, which all annealers share.
cdef struct Product:
    double margin, surplus_margin, backlog_cost
    double last_period  # in which its net counts, plus 1


cdef struct Outlook:
    const Product* products
    const int64_t* colour  # for each product, numbered with no gaps
    const int64_t* members  # the products, by colour
    const int64_t* colour_start  # where each colour starts among them
    const int64_t* open_clocks  # a period and a machine for each
    const int64_t* span  # (periods, machines): the most time that new runs can use; 0 if it is closed
    const int64_t* fixed  # (periods, machines): how many fixed runs come first
    const int64_t* stock_limit  # (periods, products)
    Py_ssize_t open_count, fixed_count
    int64_t least_time
    double unit_worth, time_worth  # of a typical unit, and of a typical machine's unit of time


cdef struct Batch:
    Py_ssize_t count
    int64_t product[<int>MOST_LANES]


# Where a run is, or is to go.
cdef struct Slot:
    int64_t period, machine, position


# Edits that were accepted, for another annealer to try.
cdef struct Diary:
    int64_t* words
    Py_ssize_t length, kept_length, capacity


cdef struct Search:
    PlanState* state
    Outlook outlook
    uint64_t random_state
    double most_units[2]  # that an estimate takes, with wide cells and with narrow
    double holding_cost, overflow_cost, surplus_share  # that this move's estimates assume
    int64_t foresight  # in periods, likewise
    bint is_blind  # it guesses at random, so that whatever the estimates miss can come up
    int64_t suspect  # a run that the move is to start from, or -1
    Py_ssize_t last_asked  # the place where the search for one stopped
    bint has_failed  # an edit of this move was refused
    Py_ssize_t work  # in edits, roughly
    int64_t first_period, last_period  # where its moves start
    Diary diary
