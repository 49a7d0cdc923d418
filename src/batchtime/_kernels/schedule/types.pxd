# A schedule's sums, and a change to them. docs/schedule.md has the model and its words.
#
# A row has one lane for each period, at its end, and is padded in front to whole vectors. The padding acts as a period
# before the first, in which nothing is spare or kept and there is no room: so its offer is just the forced units.
#
# Total supply, and each product's finite demand, are at most RANGE, and larger limits are stored as RANGE + 1.
# So a net is within RANGE of 0, each sum over products is at most RANGE, and any three of these add up within int64.
from libc.stdint cimport int64_t

from batchtime._kernels.support.wide cimport wide


cdef extern from *:
    const int64_t RANGE "(((int64_t)1 << 61) - 1)"


# What a kernel gives in place of a time, or of 0.
cdef enum:
    NO_TIME = -1
    PAST_RANGE = -2
    BAD_PRODUCT = -3


# The places in a product's facts.
cdef enum:
    MARGIN
    BACKLOG_COST
    FIRST_ENDLESS  # the lane of its first unlimited demand, or the width; from there on its net stays 0
    ELSEWHERE  # one for each set of outlets


cdef struct Plant:
    Py_ssize_t products, periods, machines, sets, width
    const int64_t* rate  # (machines, products)
    const int64_t* stock_limit  # a row for each product
    const int64_t* facts  # (products, ELSEWHERE + sets)
    const int64_t* room  # for each set of outlets
    const int64_t* stock_total  # a row
    const int64_t* time_limit  # (periods, machines)
    int64_t holding_cost


cdef struct Totals:
    wide revenue
    int64_t profit, excess, overtime, supply, backlog_cost


# An edit writes its sums to `spare`, so that failing, keeping and reverting all just exchange pointers.
cdef struct Buffers:
    int64_t* current
    int64_t* kept  # may be `current`
    int64_t* spare
    int64_t* other  # free while `kept` is `current`


cdef struct Ledger:
    Totals totals, kept_totals
    Plant plant
    Buffers held  # two rows: the kept units, and those of them past their stock limits
    Buffers offered  # a row of what the outlets refuse, then for each set the offers past `elsewhere`
    int64_t* net  # a row for each product
    int64_t* busy  # for each clock; its runs' owner keeps it up
    # The rows of `net` as they were at the last keep. Each is saved once, so the journal cannot outgrow the plant.
    int64_t epoch
    int64_t* saved_in  # for each product, the epoch
    int64_t* journal_product
    int64_t* journal
    Py_ssize_t journal_length


cdef struct RunView:
    const int64_t* product
    Py_ssize_t count
    int64_t time, setup, period, machine


# Either may be all zeros.
cdef struct Move:
    RunView added, removed


# A product that a move touches.
cdef struct Member:
    int64_t product
    int64_t rate  # of all its added lanes, held to 2**62
    int64_t removed  # units
    const int64_t* facts
    int64_t* rows  # MEMBER_ROWS of scratch
    bint has_offered
    int64_t forced_before, forced_after  # for `longest_run`


cdef enum:
    SHARED_ROWS = 4
    MEMBER_ROWS = 5


cdef inline Py_ssize_t scratch_words(const Plant* plant, const Move* move) noexcept nogil:
    """The rows, then for each entry a member, its place in a list, and up to four hash slots of 32 bits."""
    cdef Py_ssize_t entries = move.added.count + move.removed.count
    return (SHARED_ROWS + MEMBER_ROWS * entries) * plant.width + entries * (<Py_ssize_t>sizeof(Member) // 8 + 3) + 16
