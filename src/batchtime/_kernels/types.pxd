# What the boundary and the kernels hand each other.
from libc.stdint cimport int32_t, int64_t, uint32_t

from batchtime._kernels.schedule.types cimport LedgerKernels
from batchtime._kernels.support.wide cimport wide


# A kernel that returns a time returns one of these instead when it has none.
cdef enum:
    NEGATIVE_INPUT = -1
    INFEASIBLE = -2
    UNDECIDED = -3


cdef enum:
    TILE_COLUMNS = 64  # the most entries in a row of `row_times`
    MOST_ROWS = 1024  # the most rows in one call of it
    LISTED_ROWS = 32


# The low four bits are the size in bytes.
cdef enum Dtype:
    NO_DTYPE = 0
    SIZE_BITS = 0xF
    SIGNED = 0x10
    UNSIGNED = 0x20
    FLOATING = 0x30
    BOOLEAN = 0x41
    INT64 = 0x18
    FLOAT64 = 0x38
    SWAPPED = 0x100  # a flag: the bytes come in the other order
    UNALIGNED = 0x200  # a flag


# A caller's numbers, where and as they lie.
cdef struct NumberView:
    const char* data
    Py_ssize_t count
    Py_ssize_t step  # in bytes
    int dtype


# What a number is read as if it is not a whole one from -1 to 2**63 - 1.
cdef enum:
    BELOW_RANGE = -2
    NOT_WHOLE = -3
    ABOVE_RANGE = -4


# Rows on their way to `row_times`. A count above TILE_COLUMNS marks one that is too long for it, or bad.
cdef struct ListedRows:
    Py_ssize_t count[LISTED_ROWS]
    int64_t entries[LISTED_ROWS][TILE_COLUMNS]


cdef struct Instance:
    Py_ssize_t count
    const int64_t* rate
    # NULL, unless a batch's lanes add up to a rate past int64. Then it holds every rate (at most 2**66),
    # `rate` holds them clamped, and time_limit is at most 2, as no product has room for 3 * 2**63 units.
    const wide* wide_rate
    const int64_t* demand
    const int64_t* outlet_limit
    const int64_t* stock_limit
    int64_t outlet_total
    int64_t stock_total
    int64_t time_limit


cdef struct Split:
    int64_t* delivered
    int64_t* outlet
    int64_t* stock
    int64_t* made  # it is written first, so that it may be `delivered` if it is not wanted


# A run of one period, with an entry for each of its distinct products.
cdef struct Outcome:
    int64_t time
    Py_ssize_t count
    int64_t* product  # ascending; NULL if it has every product, once
    Split split


# One product for the 32-bit kernels, each field clamped to 2**31 - 1. A catalogue has one more, for padding.
cdef struct Record:
    uint32_t rate
    int32_t demand
    int32_t demand_and_outlet
    int32_t demand_and_stock
    int32_t own_time
    uint32_t product


# A horizon's limits, with the running sums that `prepare_periods` makes. Tables are (rows, products).
cdef struct PeriodLimits:
    Py_ssize_t periods
    Py_ssize_t products
    const int64_t* planned
    const int64_t* outlet_limit
    const int64_t* stock_total
    int64_t outlet_total
    wide* due  # per period: demand less planned production, up to and including it
    wide* keepable  # one row: the most output that needs no outlet, min over periods of due + stock_limit
    int64_t* thresholds  # per condition: see horizon_bound.pxd
    bint has_narrow_thresholds
    bint has_late_plan


# The products of a horizon that take part in one run, in ascending order. Rates are as in Instance.
cdef struct FirstBatch:
    Py_ssize_t count
    const int64_t* product
    const int64_t* rate
    const wide* wide_rate
    int64_t time_limit
    int64_t* shipped  # scratch and result: one per product of the run
    wide* overflow  # scratch: one per period


cdef struct Kernels:
    bint (*widen_numbers)(const NumberView* numbers, bint takes_inf, int64_t* values) noexcept nogil
    Py_ssize_t (*list_nonzero)(
        const NumberView* numbers, int64_t* places, int64_t* values, Py_ssize_t room
    ) noexcept nogil
    void (*list_counts)(
        const NumberView* first, Py_ssize_t row_step, Py_ssize_t rows, ListedRows* listed
    ) noexcept nogil
    int64_t (*longest_time)(const Instance* instance, int64_t* passes) noexcept nogil
    int64_t (*closed_form_time)(const Instance* instance) noexcept nogil
    bint (*split)(const Instance* instance, int64_t time, const Split* split) noexcept nogil
    void (*make_records)(const Instance* catalogue, Record* records) noexcept nogil
    int64_t (*small_batch_time)(
        const Instance* catalogue, const Record* records, const int64_t* entries, Py_ssize_t count) noexcept nogil
    bint (*small_batch_split)(
        const Instance* catalogue, const Record* records, const int64_t* entries, Py_ssize_t count, Outcome* outcome
    ) noexcept nogil
    void (*take_room)(Instance* catalogue, Record* records, const Outcome* outcome, int64_t sign) noexcept nogil
    void (*copy_outcome)(Outcome* target, const Outcome* source) noexcept nogil
    void (*row_times)(
        const Instance* catalogue, const Record* records, const int64_t* indices,
        Py_ssize_t rows, Py_ssize_t columns, Py_ssize_t stride, int64_t* times) noexcept nogil
    void (*prepare_periods)(PeriodLimits* horizon, const int64_t* demand, const int64_t* stock_limit) noexcept nogil
    int64_t (*horizon_bound)(const PeriodLimits* horizon, const FirstBatch* run) noexcept nogil
    bint (*choose_shipments)(const PeriodLimits* horizon, const FirstBatch* run, int64_t time) noexcept nogil
    bint (*schedule)(
        const PeriodLimits* horizon, const FirstBatch* run, int64_t time, const Split* split
    ) noexcept nogil
    LedgerKernels ledger[2][2]  # by whether the cells are narrow, and whether there are outlets
