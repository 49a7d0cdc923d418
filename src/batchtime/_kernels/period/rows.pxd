# Many small batches of one catalogue at once: each lane of a 32-bit vector solves its own row.
#
# A row's total output is held to 2**30 and records to 2**31 - 1, so no sum or difference wraps and clamping
# changes no comparison. The loops over lanes are plain, for the C compiler to vectorise.
from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memset

from batchtime._kernels.period.own_bound cimport own_bound_wide
from batchtime._kernels.types cimport TILE_WIDTH, UNDECIDED, Instance, Record


cdef enum:
    TILE_ROWS = 16
    MOST_OUTPUT = 1 << 30
    STAMPS = 4096  # a power of two
    NEVER = -1


cdef struct Tile:
    uint32_t rate[TILE_WIDTH][TILE_ROWS]
    int32_t demand[TILE_WIDTH][TILE_ROWS]
    int32_t demand_and_outlet[TILE_WIDTH][TILE_ROWS]
    int32_t demand_and_stock[TILE_WIDTH][TILE_ROWS]
    int32_t time[TILE_ROWS]
    int32_t undecided_at[TILE_ROWS]  # the start, where 32 bits set it and not the row's limits; else NEVER


cdef inline int32_t clamp32(uint64_t value) noexcept nogil:
    return <int32_t>min(value, <uint64_t>INT32_MAX)


cdef inline void make_record(const Instance* catalogue, Py_ssize_t product, Record* record) noexcept nogil:
    cdef uint64_t demand = catalogue.demand[product]
    record.rate = clamp32(catalogue.rate[product])
    record.demand = clamp32(demand)
    record.demand_and_outlet = clamp32(demand + <uint64_t>catalogue.outlet_limit[product])
    record.demand_and_stock = clamp32(demand + <uint64_t>catalogue.stock_limit[product])
    record.own_time = <int32_t>own_bound_wide(catalogue, product, product + 1, INT32_MAX)


cdef inline void put_record(Tile* tile, Py_ssize_t column, Py_ssize_t lane, const Record* record) noexcept nogil:
    tile.rate[column][lane] = record.rate
    tile.demand[column][lane] = record.demand
    tile.demand_and_outlet[column][lane] = record.demand_and_outlet
    tile.demand_and_stock[column][lane] = record.demand_and_stock


cdef inline int32_t merge_repeat(Tile* tile, Py_ssize_t lane, const int64_t* row, Py_ssize_t column) noexcept nogil:
    """Move a repeated product's rate to its first column. Gives how often it has been listed so far."""
    cdef int32_t listed = 1
    cdef Py_ssize_t earlier
    for earlier in range(column):
        if row[earlier] == row[column]:
            listed += 1
            tile.rate[earlier][lane] += tile.rate[column][lane]
            tile.rate[column][lane] = 0
    return listed


cdef inline void fill_lane(
    Tile* tile, Py_ssize_t lane, const Instance* catalogue, const Record* records,
    const int64_t* row, Py_ssize_t width, uint16_t* stamps, uint16_t stamp,
) noexcept nogil:
    cdef Record nothing = Record(0, 0, 0, 0, 0)
    cdef const Record* record
    cdef uint64_t product, count = catalogue.count
    cdef int64_t rates = 0
    cdef int32_t listed, time = clamp32(catalogue.time_limit)
    cdef Py_ssize_t column
    for column in range(width):
        product = row[column]
        if product >= count:
            put_record(tile, column, lane, &nothing)
            if <int64_t>product != -1:
                rates += INT32_MAX  # leaves the row undecided, for the caller to find the bad index
            continue
        record = records + product
        put_record(tile, column, lane, record)
        rates += record.rate
        time = min(time, record.own_time)
        if stamps[product % STAMPS] == stamp:
            listed = merge_repeat(tile, lane, row, column)
            if record.own_time < INT32_MAX:  # else MOST_OUTPUT binds first
                time = min(time, record.own_time // listed)
        stamps[product % STAMPS] = stamp
    tile.time[lane] = time
    tile.undecided_at[lane] = NEVER
    rates = max(rates, 1)
    if rates > MOST_OUTPUT or rates * time > MOST_OUTPUT:
        tile.time[lane] = tile.undecided_at[lane] = <int32_t>(MOST_OUTPUT // rates)


cdef inline int32_t safe_step(int32_t over, uint32_t slope) noexcept nogil:
    """0 if nothing is over; else at least 1 and at most ceil(over / slope).

    The four roundings add at most 2**-22 to the quotient, and the factor takes off 2**-20.
    """
    cdef float quotient = <float>max(over, 0) * <float>(1 - 1.0 / (1 << 20)) / <float>max(<int32_t>slope, 1)
    return <int32_t>quotient + (over > 0)


cdef inline bint step_tile(
    Tile* tile, Py_ssize_t width, int32_t outlet_total, int32_t stock_total, int32_t combined_total
) noexcept nogil:
    """One Newton step in every lane. False once none moves."""
    cdef int32_t surplus[TILE_ROWS]
    cdef int32_t to_stock[TILE_ROWS]
    cdef int32_t to_outlet[TILE_ROWS]
    cdef uint32_t surplus_rate[TILE_ROWS]
    cdef uint32_t to_stock_rate[TILE_ROWS]
    cdef uint32_t to_outlet_rate[TILE_ROWS]
    cdef int32_t made, past, step, moved = 0
    cdef uint32_t rate
    cdef Py_ssize_t lane, column
    for lane in range(TILE_ROWS):
        surplus[lane] = to_stock[lane] = to_outlet[lane] = 0
        surplus_rate[lane] = to_stock_rate[lane] = to_outlet_rate[lane] = 0
    for column in range(width):
        for lane in range(TILE_ROWS):
            rate = tile.rate[column][lane]
            made = <int32_t>(rate * <uint32_t>tile.time[lane])
            past = made - tile.demand[column][lane]
            surplus[lane] += max(past, 0)
            surplus_rate[lane] += rate & -<uint32_t>(past > 0)
            past = made - tile.demand_and_outlet[column][lane]
            to_stock[lane] += max(past, 0)
            to_stock_rate[lane] += rate & -<uint32_t>(past > 0)
            past = made - tile.demand_and_stock[column][lane]
            to_outlet[lane] += max(past, 0)
            to_outlet_rate[lane] += rate & -<uint32_t>(past > 0)
    for lane in range(TILE_ROWS):
        step = max(
            safe_step(surplus[lane] - combined_total, surplus_rate[lane]),
            safe_step(to_stock[lane] - stock_total, to_stock_rate[lane]),
            safe_step(to_outlet[lane] - outlet_total, to_outlet_rate[lane]))
        tile.time[lane] -= step
        moved |= step
    return moved != 0


cdef inline void row_times(
    const Instance* catalogue, const Record* records, const int64_t* indices,
    Py_ssize_t rows, Py_ssize_t width, Py_ssize_t stride, int64_t* times,
) noexcept nogil:
    """The time of each row of indices (padded with -1), or UNDECIDED if it needs 64 bits or has a bad index."""
    cdef Tile tile
    cdef uint16_t stamps[STAMPS]  # the last row to list a product with these low bits
    cdef int32_t outlet_total = clamp32(catalogue.outlet_total), stock_total = clamp32(catalogue.stock_total)
    cdef int32_t combined_total = clamp32(<uint64_t>outlet_total + <uint64_t>stock_total)
    cdef Py_ssize_t first = 0, lane, row
    memset(stamps, 0, min(catalogue.count, <Py_ssize_t>STAMPS) * sizeof(uint16_t))
    while first < rows:
        for lane in range(TILE_ROWS):
            row = min(first + lane, rows - 1)  # spare lanes repeat the last row
            fill_lane(&tile, lane, catalogue, records, indices + row * stride, width, stamps, first + lane + 1)
        while step_tile(&tile, width, outlet_total, stock_total, combined_total):
            pass
        for lane in range(min(rows - first, <Py_ssize_t>TILE_ROWS)):
            times[first + lane] = UNDECIDED if tile.time[lane] == tile.undecided_at[lane] else tile.time[lane]
        first += TILE_ROWS
