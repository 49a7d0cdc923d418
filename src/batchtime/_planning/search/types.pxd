# What one annealer works with. Doubles only steer it: every plan is priced by its schedule, exactly.
from libc.stdint cimport int64_t, uint64_t

from batchtime._planning.search.tally cimport TermStates
from batchtime._schedule.queries cimport PlanState, Ranks, Shape


cdef enum:
    MOST_LANES = 64  # in a batch that the planner builds
    MOST_BLOCK = 16  # runs that one move carries
    LOG_WORDS = 8000
    NO_NUMBER = -1  # in place of a run's


# The ones that compiled code needs. parameters.py says what they mean.
cdef struct Parameters:
    double allowed_overtime, fitting_share, penalty_step, bottleneck_step, most_bottleneck_step
    double run_penalty, reward_decay, half_reward, least_odds
    double rarely, sometimes, often, usually, scarcity, noise, time_share, late_share
    int64_t chain_length, greedy_foresight


# As SearchSpace's arrays, which all annealers share.
cdef struct Product:
    double margin, surplus_margin, backlog_cost, holding_cost
    double last_period  # in which its net counts, plus 1


# A product's place among the stages. Its inputs, users and orders end where the next product's begin.
cdef struct Node:
    int64_t first_input, first_user, first_order
    int64_t lead_time, rank  # which is above that of its components
    int64_t step  # the most that a lane of it makes in a unit of time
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
    const int64_t* due  # (products, periods): the demand up to each
    const int64_t* rate  # (machines, products)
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
    const int64_t* fixed  # (periods, machines): how many fixed runs come first
    const int64_t* stock_limit  # (periods, products)
    const int64_t* safety_stock  # likewise, or NULL
    const int64_t* unit_cost  # (machines, products)
    const double* term_cost  # (periods, machines): what the terms seem to charge for a unit of time, or NULL
    const double* time_worth  # of a unit of each machine's
    double most_time_worth, unit_worth  # the second is of a typical unit
    Py_ssize_t open_count, fixed_count
    int64_t least_time  # of any run
    bint has_components, has_flows


cdef struct Lanes:
    Py_ssize_t count
    int64_t product[<int>MOST_LANES]


# Where a run is, or is to go.
cdef struct Slot:
    int64_t period, machine, position


# The edits of some moves, for other annealers to make.
cdef struct MoveLog:
    int64_t length
    int64_t words[<int>LOG_WORDS]


# The free runs that make one product in one period: how many, and the XOR of their numbers.
cdef struct Lot:
    int64_t numbers, kept_numbers
    int runs, kept_runs
    bint is_saved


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
    WAITS  # a shift takes only what needs no other stage to move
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
    PlanState* start  # whose runs should be kept, or NULL
    TermStates* terms  # the user's, or NULL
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
    int64_t suspect  # a run that the move is to start from, or NO_NUMBER
    Py_ssize_t last_asked  # the place where the search for one stopped
    int64_t shifted  # a product whose amount the move has kept by itself, or -1
    bint has_failed  # an edit of this move was refused
    Py_ssize_t effort  # in quarters of an edit, roughly
    MoveLog* log  # that takes the edits, or NULL
    Py_ssize_t logged  # its length with this move's, which may be past its end
    Py_ssize_t habit_count  # those that matter in this plant come first
    int64_t* extra_time  # for each clock, the time that it can buy; or NULL
    double* extra_cost  # and the cost of a unit of it
    Lot* lots  # (products, periods)
    int64_t* saved_lots  # the places of those that have changed since the last keep
    char* marks  # for each product
    int64_t* marked  # the products that have one
    int64_t* settled  # (products, periods): their nets before that
    int64_t* rises  # a row of scratch
    Py_ssize_t saved_count, marked_count
