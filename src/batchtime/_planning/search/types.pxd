# What one annealer works with. Doubles only steer it: every plan is priced by its schedule, exactly.
from cpython.ref cimport PyObject
from libc.stdint cimport int64_t, uint64_t

from batchtime._planning.search.tally cimport TermStates, UserCall
from batchtime._schedule.queries cimport PlanState, Ranks, Shape


cdef enum:
    MOST_LANES = 64  # in a batch that the planner builds
    MOST_BLOCK = 16  # runs that one move carries
    NO_NUMBER = -1  # in place of a run's


# The ones that compiled code needs. parameters.py says what they mean.
cdef struct Parameters:
    double allowed_overtime, fitting_share, penalty_step, bottleneck_step, most_bottleneck_step
    double run_penalty, reward_decay, half_reward, least_odds, screen_odds
    double whim, blind_position, scarcity, haste, slowness, speed_noise, noise, time_share, late_share
    int64_t chain_length, greedy_foresight, machine_tries, chain_tries


# As SearchSpace's arrays, which all annealers share.
cdef struct Product:
    double margin, surplus_margin, backlog_cost, holding_cost
    double last_period  # in which its net counts, plus 1


# A product's place among the stages. Its inputs, users, orders and machines end where the next product's begin.
cdef struct Node:
    int64_t first_input, first_user, first_order, first_machine
    int64_t lead_time, transfer_time
    int64_t rank  # which is above that of its components
    int64_t step  # the most that a lane of it makes in the least time
    int64_t has_demand
    int64_t waste  # the units that all the stages make for one of it, so 0 for a material


# A product's input or user, and how many units of the component go into one of the other.
cdef struct Pair:
    int64_t product
    double units


# One with a late cost or a rank. It is complete in its own period at that net.
cdef struct Order:
    int64_t period, net


cdef struct SearchSpace:
    const Product* products
    const Node* nodes
    const Pair* inputs
    const Pair* users
    const Order* orders
    const int64_t* machines
    const int64_t* rate  # (machines, products)
    const int64_t* time_step  # likewise, from 1
    const int64_t* width
    const int64_t* machine_width
    const int64_t* max_lanes  # for each machine, held to MOST_LANES
    const int64_t* colour  # for each product, numbered with no gaps
    const int64_t* members  # the products, by colour
    const int64_t* colour_start  # where each colour starts among them
    const int64_t* is_orderless  # for each machine: whether its changeovers are the same after any colour
    const int64_t* open_clocks  # a period and a machine for each
    const int64_t* span  # (periods, machines): the most time that new runs can use; 0 if it is closed
    const int64_t* regular_span  # the same without extra time
    const int64_t* leading  # (periods, machines): how many runs are the plant's own, and come first
    const int64_t* stock_limit  # (periods, products)
    const int64_t* safety_stock  # likewise, or NULL
    const int64_t* unit_cost  # (machines, products)
    const double* term_cost  # (periods, machines): what the terms seem to charge for a unit of time, or NULL
    const double* time_worth  # of a unit of each machine's
    double unit_worth  # of a typical unit
    Py_ssize_t open_count
    int64_t least_time  # of any run
    bint has_components, has_flows


cdef struct Lanes:
    Py_ssize_t count
    int64_t product[<int>MOST_LANES]


# Where a run is, or is to go.
cdef struct Slot:
    int64_t period, machine, position


# Why a component is marked.
cdef enum:
    MADE = 1
    USED = 2


# Choices that hold for a whole move.
cdef enum Habit:
    KEEPS_AMOUNTS  # its repair does; otherwise that keeps the clocks full
    BUYS_TIME  # extra time counts as idle
    PUSHES  # the users of a component take as much more or less as is made
    FOLLOWS  # a component is made later where it is used later
    USES_STOCK  # a component's stock may fall
    STAYS  # a shift takes only what needs no other stage to move
    IN_TIME  # a run goes after those that supply it, and before those that use it
    HABITS


# What this move's estimates take for granted.
cdef struct Assumptions:
    double scarcity, overflow_cost, surplus_share
    int64_t foresight  # in periods
    bint keeps_idle  # a term may want a clock's idle time, so the move leaves it as it was
    bint keeps_stock  # and likewise a product's least stock
    bint is_blind  # they are random, so that whatever the estimates miss can come up
    bint habits[<int>HABITS]
    bint only_cuts  # a run that loses its components does not make up for that later
    double eagerness  # to open a lot of a component
    uint64_t heirs  # picks one user of each component


cdef struct Search:
    PlanState* state
    PlanState* fixed  # has just the runs that must stay
    PlanState* start  # whose runs should be kept, or NULL
    TermStates* terms  # the user's
    UserCall* calls  # of the user's operators
    PyObject* errors  # a list, of the error that ended the search and the call that raised it
    double now, deadline, next_look  # for a signal; in seconds
    Ranks ranks  # what comes before profit
    const double* weights  # of its levels, and then of each product's surplus; NULL if nothing does
    Shape shape
    SearchSpace space
    Parameters parameters
    Assumptions assumed
    uint64_t random_state
    double* time_prices  # for each clock, of a unit of time that it does not have
    int64_t* kept_idle  # for each clock, at the last keep; or NULL with no extra time and no terms on clocks
    bint has_product_terms, has_clock_terms
    bint has_rearranged  # this move has changed more than times
    int64_t first_new  # the least number of a run that this move adds
    int64_t shifted  # a product whose amount the move has kept by itself, or -1
    int64_t* extra_time  # for each clock, the time that it can buy; or NULL
    double* extra_cost  # and the cost of a unit of it
    char* marks  # for each product
    int64_t* marked  # the products that have one
    int64_t* settled  # (products, periods): their nets before that
    int64_t* rises  # a row of scratch
    Py_ssize_t marked_count
