# What one annealer works with. Doubles only steer it: every plan is priced by its schedule, exactly.
from libc.stdint cimport int64_t, uint64_t

from batchtime._planning.search.tally cimport TermStates
from batchtime._schedule.queries cimport PlanState, Shape


cdef enum:
    MOST_LANES = 64  # in a batch that the planner builds
    MOST_BLOCK = 16  # runs that one move carries
    NO_NUMBER = -1  # in place of a run's


# The ones that compiled code needs. parameters.py says what they mean.
cdef struct Parameters:
    double fitting_share, excess_step, overtime_step, bottleneck_share, bottleneck_step, most_bottleneck_step
    double first_penalty, dear_penalty, run_penalty
    double reward_decay, half_reward, least_odds, most_progress, kept_amounts_bias, least_repair_odds
    double rarely, sometimes, often, usually
    double scarcity, greedy_scarcity, blind_loss, lane_noise, time_noise, cut_noise, freed_time_share, cut_time_share
    int64_t chain_length, chain_tries, greedy_foresight


# As SearchSpace's arrays, which all annealers share.
cdef struct Product:
    double margin, surplus_margin, backlog_cost, holding_cost
    double last_period  # in which its net counts, plus 1


cdef struct SearchSpace:
    const Product* products
    const int64_t* rate  # (machines, products)
    const int64_t* width
    const int64_t* machine_width
    const int64_t* colour  # for each product, numbered with no gaps
    const int64_t* members  # the products, by colour
    const int64_t* colour_start  # where each colour starts among them
    const int64_t* open_clocks  # a period and a machine for each
    const int64_t* span  # (periods, machines): the most time that new runs can use; 0 if it is closed
    const int64_t* fixed  # (periods, machines): how many fixed runs come first
    const int64_t* stock_limit  # (periods, products)
    const int64_t* fixed_inflow  # (products, periods): the rise in net with the fixed runs alone
    const int64_t* unit_cost  # (machines, products)
    const double* term_cost  # (periods, machines): what the terms seem to charge for a unit of time, or NULL
    Py_ssize_t open_count, fixed_count
    int64_t least_time  # of any run
    double unit_worth, time_worth  # of a typical unit, and of a typical machine's unit of time


cdef struct Lanes:
    Py_ssize_t count
    int64_t product[<int>MOST_LANES]


# Where a run is, or is to go.
cdef struct Slot:
    int64_t period, machine, position


# Edits that were accepted, for another annealer to try.
cdef struct MoveLog:
    int64_t* words
    Py_ssize_t length, kept_length, capacity


# What this move's estimates take for granted.
cdef struct Assumptions:
    double scarcity, overflow_cost, surplus_share
    int64_t foresight  # in periods
    bint keeps_idle  # a term may want a clock's idle time, so the move leaves it as it was
    bint keeps_stock  # and likewise a product's least stock
    bint is_blind  # they are random, so that whatever the estimates miss can come up


cdef struct Search:
    PlanState* state
    PlanState* start  # whose runs should be kept, or NULL
    TermStates* terms  # the user's, or NULL
    Shape shape
    SearchSpace space
    Parameters parameters
    Assumptions assumed
    uint64_t random_state
    double* time_prices  # for each clock, of a unit of time that it does not have
    int64_t* kept_idle  # for each clock, at the last keep; or NULL with no terms on clocks
    bint has_product_terms
    bint has_rearranged  # this move has changed more than times
    int64_t suspect  # a run that the move is to start from, or NO_NUMBER
    Py_ssize_t last_asked  # the place where the search for one stopped
    int64_t shifted  # a product whose amount the move has kept by itself, or -1
    bint has_failed  # an edit of this move was refused
    Py_ssize_t effort  # in quarters of an edit, roughly
    int64_t first_period, last_period  # where its moves start
    MoveLog log
