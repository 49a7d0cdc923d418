# A schedule's stock ledger, and a change to it. docs/schedule.md has the model and its words.
#
# A row has one cell for each period, at its end, and is padded in front to whole vectors. The padding acts as a period
# before the first, in which nothing is spare or kept and there is no room: so its offer is just the forced units.
#
# Cells have 64 bits, or in a narrow ledger 32, and CELL_RANGE is a quarter of the largest. The turnover, which is all
# that is planned, made and used, is at most that. So is each product's finite demand, and larger limits are stored as
# CELL_RANGE + 1. So what a product has is within CELL_RANGE of 0, and its net too, but for a component's, which may be
# twice as far below. Each sum of stock over products is at most CELL_RANGE, and any three of these add up in a cell.
#
# A sum over periods is kept in a cell only where the plant alone bounds it: what a safety stock lacks, the weights of
# late orders, and a backlog. That is greatest with no runs, except for a component's, which is at most all its demand.
# Shortage has no such bound, and is tallied in halves.
#
# In a narrow ledger, money per unit is within CELL_RANGE too, the holding cost times the periods and those sums fit a
# cell, and there are under 2**14 periods. Margin, surplus and holding are then each within 2**58, and the greatest
# costs of backlog, safety stock and late orders must come to under 2**60. So all money adds up within int64.
# A narrow kernel gives PAST_RANGE for whatever it cannot hold, and the wide one is then asked.
from libc.stdint cimport int64_t


cdef extern from *:
    const int64_t RANGE "(((int64_t)1 << 61) - 1)"


# What a kernel gives in place of a time, or of 0.
cdef enum:
    NO_TIME = -1
    PAST_RANGE = -2


# What a product earns and costs, in the order of the table in _plant/costs.py.
cdef enum:
    MARGIN
    SURPLUS
    BACKLOG
    HOLDING  # beyond the pooled cost. It is the first of those on stock
    SAFETY  # the first that only a plant with stages has
    LATE_ORDERS
    COSTS


# The places in a product's facts, which begin with its prices but for those on stock.
cdef enum:
    FIRST_ENDLESS = <int>HOLDING  # the column of its first unlimited demand, or the length; from there its net stays 0
    ELSEWHERE  # one for each set of outlets


cdef enum:
    SET_GROUP = 4  # sets of outlets come in multiples of this, some repeated if need be
    STAGE_FACTS = 8  # cells; see stages.pxd


# A plant's limits and money, in cells.
cdef struct Tables:
    const void* products  # for each, `stride` cells: a row of stock limits, then its facts
    const void* totals  # a row of stock totals, then the room of each set of outlets
    const void* orders  # by product; see stages.pxd


cdef struct Stores:
    Py_ssize_t products, periods, sets, length, stride
    int64_t pooled_holding_cost  # of the products that outlets take, and charged on all stock together
    const int64_t* stock_prices  # for each product, those from HOLDING on; NULL if all are 0
    bint has_outlets  # or needs their kernels for another reason
    bint has_stages  # components, lead times, safety stock or late costs
    Tables tables[2]  # wide, then narrow; those are NULL if the plant is too large


cdef struct Totals:
    int64_t profit, excess, turnover
    int64_t money[<int>COSTS]  # what each adds to the profit
    int64_t pooled_holding  # and what this takes from it
    int64_t overflow  # with no outlets: the part of the excess that is past the products' stock limits
    int64_t shortage


# What a ledger starts from. The arrays have a row or an entry for each product.
cdef struct Opening:
    int64_t turnover
    int64_t safety  # what it would add to the profit with nothing in stock
    const int64_t* nets
    const int64_t* made  # less what is used
    const int64_t* surplus


# Offsets of cells. An edit writes its sums to `spare`, so that failing, keeping and reverting just exchange these.
cdef struct Buffers:
    Py_ssize_t current
    Py_ssize_t kept  # may be `current`
    Py_ssize_t spare
    Py_ssize_t other  # free while `kept` is `current`


cdef struct Ledger:
    Totals totals, kept_totals
    Stores stores
    bint is_narrow
    double most_estimated[2]  # units, with wide cells and with narrow
    Py_ssize_t most_local_members  # of an edit whose scratch fits on the stack
    # It opens with a record of two rows for each product: its nets, and its spare units with the forced ones in the
    # padding. So nothing is worked out again to take its terms out of the sums.
    void* cells
    Buffers held  # two rows: the kept units, and those of them past their stock limits
    Buffers offered  # a row of what the outlets refuse, then for each set the offers past `elsewhere`
    # The records as they were at the last keep. Each is saved once, so the journal cannot outgrow the plant.
    Py_ssize_t journal, journal_length
    int64_t epoch
    int64_t* saved_in  # for each product, the epoch
    int64_t* journal_product
    # Likewise the products on the lanes of edits that left their nets as they were.
    Py_ssize_t unchanged_count
    int64_t* unchanged_in
    int64_t* unchanged


# A product that an edit touches.
cdef struct Member:
    int64_t product
    int64_t record  # its place among the ledger's records: `product`, except in an excerpt
    int64_t rate  # of all its added lanes, held to INT64_MAX, which is past every sum of limits
    int64_t removed  # units
    # Only in a plant with stages: the same two for what the runs use of it, and its lead time, up to the periods.
    int64_t use_rate, freed, lead_time


# One run takes the place of another. Either may have no products.
cdef struct Edit:
    Member* members  # distinct
    Py_ssize_t count
    int64_t time, period, removed_period
    int64_t other_costs  # that the profit bears beside the ledger's own; at most 3 * RANGE
    bint only_adds  # there is no removed run


cdef enum:
    SHARED_ROWS = 3
    MEMBER_ROWS = 5
    MEMBER_WORDS = 15  # a place in a list, an Output and three ramps


cdef inline Py_ssize_t scratch_words(const Stores* stores, Py_ssize_t members) noexcept nogil:
    return (SHARED_ROWS + stores.sets + MEMBER_ROWS * members) * stores.length + MEMBER_WORDS * members


cdef struct Estimate:
    int64_t relief, overflow


cdef struct LedgerKernels:
    int (*open_ledger)(Ledger* ledger, const Opening* opening, void* scratch) noexcept nogil
    int (*price_edit)(const Ledger* ledger, const Edit* edit, void* scratch, Totals* totals) noexcept nogil
    int (*make_edit)(Ledger* ledger, const Edit* edit, void* scratch) noexcept nogil
    void (*restore_rows)(Ledger* ledger) noexcept nogil
    int64_t (*longest_run)(const Ledger* ledger, const Edit* edit, void* scratch) noexcept nogil
    Estimate (*estimate)(
        const Ledger* ledger, int64_t product, int64_t period, int64_t end, int64_t units) noexcept nogil
