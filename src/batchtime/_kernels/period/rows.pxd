# Many small batches of one catalogue at once: each lane of a vector solves its own row.
#
# A tile's cells are 32-bit integers, or where those are too small, whole numbers held in doubles. A row's total output
# is held to 2**30 or 2**50, and each threshold to 2**31 - 1 or 2**52. So every sum, difference and product is exact,
# and clamping changes no comparison. The loops over lanes are plain, for the C compiler to vectorise.
from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint32_t, uint64_t, uintptr_t
from libc.string cimport memcpy

from batchtime._kernels.period.own_bound cimport own_bound_wide
from batchtime._kernels.types cimport TILE_WIDTH, UNDECIDED, Instance, Record
from batchtime._kernels.widening cimport Word, fetch_ahead


cdef extern from "tile.h" nogil:
    ctypedef int32_t narrow_cells
    ctypedef double wide_cells
    narrow_cells equal_cells(narrow_cells a, narrow_cells b)
    narrow_cells add_narrow_if_greater(narrow_cells total, narrow_cells term, narrow_cells a, narrow_cells b)
    wide_cells add_wide_if_greater(wide_cells total, wide_cells term, wide_cells a, wide_cells b)
    void transpose_records(const void** records, int32_t* lanes, Py_ssize_t step)
    void transpose_ends(const void** records, int32_t* least, uint32_t* last)


ctypedef fused cell:
    int32_t
    double

ctypedef fused cell_vector:
    narrow_cells
    wide_cells


# A column of a tile has a line of cells for each of these.
cdef enum:
    RATE
    DEMAND
    DEMAND_AND_OUTLET
    DEMAND_AND_STOCK
    FIELDS


cdef enum:
    LINE_BYTES = 128  # more than a vector, so that one's long divisions hide behind another's
    MOST_LANES = 32
    LATEST = 1 << 30


cdef union TileCells:
    int32_t narrow[TILE_WIDTH + 1][FIELDS][MOST_LANES]  # a column more, to align them
    double wide[TILE_WIDTH + 1][FIELDS][16]


cdef struct Tile:
    Py_ssize_t width
    uint32_t product[TILE_WIDTH][MOST_LANES]  # the catalogue's count where a row is padded
    uint32_t listed[2048]  # the same, row by row
    int32_t time[MOST_LANES]
    int32_t ceiling[MOST_LANES]  # set by the cells' size and not by the row's limits: a time left here is undecided


cdef inline int32_t clamp32(uint64_t value) noexcept nogil:
    return <int32_t>min(value, <uint64_t>INT32_MAX)


cdef inline double clamp51(int64_t value) noexcept nogil:
    """It sets the low bits of 2**52, as few CPUs can convert a vector of int64."""
    cdef Word word
    word.bits = min(value, <int64_t>1 << 51) | 0x4330000000000000LL
    return word.real - 4503599627370496.0


cdef inline void make_record(const Instance* catalogue, Py_ssize_t product, Record* record) noexcept nogil:
    cdef uint64_t demand = catalogue.demand[product]
    record.rate = clamp32(catalogue.rate[product])
    record.demand = clamp32(demand)
    record.demand_and_outlet = clamp32(demand + <uint64_t>catalogue.outlet_limit[product])
    record.demand_and_stock = clamp32(demand + <uint64_t>catalogue.stock_limit[product])
    record.own_time = <int32_t>own_bound_wide(catalogue, product, product + 1, INT32_MAX)
    record.product = <uint32_t>product


cdef inline Py_ssize_t lanes_of(const cell* _cells) noexcept nogil:
    return LINE_BYTES // sizeof(cell)


cdef inline cell* line_of(cell* cells, Py_ssize_t column, int field) noexcept nogil:
    return cells + (column * FIELDS + field) * lanes_of(cells)


cdef inline bint list_products(
    uint32_t* listed, const int64_t* indices, Py_ssize_t entries, uint64_t count
) noexcept nogil:
    """Padding becomes `count`, whose record makes nothing and limits nothing. False if an index is bad."""
    cdef uint64_t index, signs = 0
    cdef Py_ssize_t i
    for i in range(entries):
        index = indices[i]
        signs |= (index + 1) | (count - 1 - index)
        listed[i] = min(<uint32_t>index, <uint32_t>count)
    return signs >> 63 == 0


cdef inline void fill_four_lanes(
    Tile* tile, cell* cells, Py_ssize_t lane, const Instance* catalogue, const Record* records
) noexcept nogil:
    cdef const void* chosen[4]
    cdef int32_t time[4]
    cdef Instance source = catalogue[0]
    cdef Py_ssize_t product, column, i, width = tile.width
    cdef const uint32_t* listed = tile.listed + lane * width
    for i in range(4):
        time[i] = clamp32(catalogue.time_limit)
    for column in range(width):
        for i in range(4):
            product = listed[i * width + column]
            chosen[i] = records + product
            if cell is double:  # the cells hold the catalogue's integers until `convert_cells`
                product = min(product, source.count - 1)
                memcpy(line_of(cells, column, RATE) + lane + i, source.rate + product, 8)
                memcpy(line_of(cells, column, DEMAND) + lane + i, source.demand + product, 8)
                memcpy(line_of(cells, column, DEMAND_AND_OUTLET) + lane + i, source.outlet_limit + product, 8)
                memcpy(line_of(cells, column, DEMAND_AND_STOCK) + lane + i, source.stock_limit + product, 8)
        if cell is int32_t:
            transpose_records(chosen, line_of(cells, column, RATE) + lane, lanes_of(cells))
        transpose_ends(chosen, time, tile.product[column] + lane)
    for i in range(4):
        tile.time[lane + i] = time[i]


cdef inline void convert_cells(const Tile* tile, double* cells, uint32_t padding) noexcept nogil:
    cdef Py_ssize_t column, i, lanes = lanes_of(cells)
    cdef int64_t number
    cdef double* lines
    for column in range(tile.width):
        lines = line_of(cells, column, RATE)
        for i in range(FIELDS * lanes):
            memcpy(&number, lines + i, 8)
            lines[i] = clamp51(number)
        for i in range(lanes):
            lines[i] *= <int32_t>(tile.product[column][i] != padding)
            lines[DEMAND_AND_OUTLET * lanes + i] += lines[DEMAND * lanes + i]
            lines[DEMAND_AND_STOCK * lanes + i] += lines[DEMAND * lanes + i]


cdef inline void limit_output(Tile* tile, cell* cells) noexcept nogil:
    """Set the ceilings, and silence the rows that are too fast for even one unit of time."""
    cdef double rates[MOST_LANES]
    cdef double most = 1073741824.0 if cell is int32_t else 1125899906842624.0
    cdef int32_t is_over = 0
    cdef Py_ssize_t column, lane
    for lane in range(lanes_of(cells)):
        rates[lane], tile.ceiling[lane] = 0, LATEST
    for column in range(tile.width):
        for lane in range(lanes_of(cells)):
            rates[lane] += line_of(cells, column, RATE)[lane]
    for lane in range(lanes_of(cells)):
        is_over |= rates[lane] * max(tile.time[lane], 1) > most
    if is_over:
        for lane in range(lanes_of(cells)):
            # The quotient is too far from the next whole number to be rounded up to it.
            tile.ceiling[lane] = <int32_t>min(most / max(rates[lane], 1.0), <double>LATEST)
        for column in range(tile.width):
            for lane in range(lanes_of(cells)):
                line_of(cells, column, RATE)[lane] *= tile.ceiling[lane] > 0


cdef inline void merge_lane(Tile* tile, cell* cells, Py_ssize_t lane, const Record* records) noexcept nogil:
    """Move each repeated product's rate to its first column."""
    cdef Py_ssize_t column, later
    cdef int32_t listed, own_time
    for column in range(tile.width):
        listed = 1
        if line_of(cells, column, RATE)[lane] == 0:
            continue
        for later in range(column + 1, tile.width):
            if tile.product[later][lane] == tile.product[column][lane]:
                line_of(cells, column, RATE)[lane] += line_of(cells, later, RATE)[lane]
                line_of(cells, later, RATE)[lane] = 0
                listed += 1
        own_time = records[tile.product[column][lane]].own_time
        if listed > 1 and own_time < INT32_MAX:
            tile.time[lane] = min(tile.time[lane], own_time // listed)
        elif listed > 1:
            tile.ceiling[lane] = min(tile.ceiling[lane], own_time // listed)


cdef inline void merge_repeats(Tile* tile, cell* cells, const Record* records, uint32_t padding) noexcept nogil:
    cdef int32_t repeats[MOST_LANES]
    cdef int32_t pads[MOST_LANES]
    cdef int32_t any_repeats = 0
    cdef const narrow_cells* products = <const narrow_cells*>tile.product
    cdef Py_ssize_t vectors = LINE_BYTES // sizeof(narrow_cells), i, column, earlier, lane
    cdef narrow_cells found, same, product
    for lane in range(MOST_LANES):
        pads[lane] = padding
    for i in range(vectors * lanes_of(cells) // MOST_LANES):
        found = (<narrow_cells*>pads)[0] ^ (<narrow_cells*>pads)[0]
        for column in range(1, tile.width):
            product = products[column * vectors + i]
            same = equal_cells(product, products[i])
            for earlier in range(1, column):
                same |= equal_cells(product, products[earlier * vectors + i])
            found |= same & ~equal_cells(product, (<narrow_cells*>pads)[0])
        (<narrow_cells*>repeats)[i] = found
    for lane in range(lanes_of(cells)):
        any_repeats |= repeats[lane]
    if any_repeats:
        for lane in range(lanes_of(cells)):
            if repeats[lane]:
                merge_lane(tile, cells, lane, records)


cdef inline int32_t safe_step(float over, float slope) noexcept nogil:
    """0 if nothing is over; else at least 1 and at most ceil(over / slope).

    The four roundings add at most 2**-22 to the quotient, and the factor takes off 2**-20.
    """
    cdef float quotient = max(over, <float>0) * <float>(1 - 1.0 / (1 << 20)) / max(slope, <float>1)
    return <int32_t>quotient + (over > 0)


cdef inline cell_vector add_if_greater(
    cell_vector total, cell_vector term, cell_vector a, cell_vector b
) noexcept nogil:
    if cell_vector is narrow_cells:
        return add_narrow_if_greater(total, term, a, b)
    else:
        return add_wide_if_greater(total, term, a, b)


cdef inline void sum_past(
    const cell_vector* cells, Py_ssize_t width, int field, const cell_vector* time, cell_vector* past,
    cell_vector* slope,
) noexcept nogil:
    """For each lane, the output past a threshold, and the rates of the products that pass it."""
    cdef Py_ssize_t vectors = LINE_BYTES // sizeof(cell_vector), pair, i, column
    cdef cell_vector covered[2]
    cdef cell_vector rates[2]
    cdef cell_vector rate, threshold
    for pair in range(vectors // 2):
        covered[0] = covered[1] = rates[0] = rates[1] = time[0] - time[0]
        for column in range(width):
            for i in range(2):
                rate = cells[(column * FIELDS + RATE) * vectors + 2 * pair + i]
                threshold = cells[(column * FIELDS + field) * vectors + 2 * pair + i]
                covered[i] = add_if_greater(covered[i], threshold, rate * time[2 * pair + i], threshold)
                rates[i] = add_if_greater(rates[i], rate, rate * time[2 * pair + i], threshold)
        for i in range(2):
            past[2 * pair + i], slope[2 * pair + i] = rates[i] * time[2 * pair + i] - covered[i], rates[i]


cdef inline bint step_tile(Tile* tile, cell* cells, int field, cell total) noexcept nogil:
    """One Newton step in every lane, on the total that takes what passes that threshold. False once none moves."""
    cdef cell time[MOST_LANES]
    cdef cell past[MOST_LANES]
    cdef cell slope[MOST_LANES]
    cdef int32_t step, moved = 0
    cdef Py_ssize_t lane
    for lane in range(lanes_of(cells)):
        time[lane] = tile.time[lane]
    if cell is int32_t:
        sum_past[narrow_cells](
            <narrow_cells*>cells, tile.width, field, <narrow_cells*>time, <narrow_cells*>past, <narrow_cells*>slope)
    else:
        sum_past[wide_cells](
            <wide_cells*>cells, tile.width, field, <wide_cells*>time, <wide_cells*>past, <wide_cells*>slope)
    for lane in range(lanes_of(cells)):
        step = safe_step(<float>(past[lane] - total), <float>slope[lane])
        tile.time[lane] -= step
        moved |= step
    return moved != 0


cdef inline bint solve_tile(
    Tile* tile, cell* cells, const Instance* catalogue, const Record* records, const int64_t* indices,
    Py_ssize_t rows, Py_ssize_t stride, int64_t* times,
) noexcept nogil:
    """The first tile of the rows. False if it leaves one undecided."""
    cdef cell outlet_total, stock_total, combined_total
    cdef Py_ssize_t lane, width = tile.width
    cdef int32_t undecided = 0
    cdef bint is_valid = 0 < catalogue.count < INT32_MAX
    rows = min(rows, lanes_of(cells))
    if stride == width and rows == lanes_of(cells):
        fetch_ahead(<const char*>indices, 8 * rows * width, 8 * rows * width)
        is_valid &= list_products(tile.listed, indices, rows * width, catalogue.count)
    else:
        for lane in range(lanes_of(cells)):  # spare lanes repeat the last row
            is_valid &= list_products(
                tile.listed + lane * width, indices + min(lane, rows - 1) * stride, width, catalogue.count)
    if not is_valid:
        for lane in range(rows):
            times[lane] = UNDECIDED
        return False
    for lane in range(lanes_of(cells) // 4):
        fill_four_lanes(tile, cells, 4 * lane, catalogue, records)
    if cell is double:
        convert_cells(tile, cells, <uint32_t>catalogue.count)
    limit_output(tile, cells)
    merge_repeats(tile, cells, records, <uint32_t>catalogue.count)
    for lane in range(lanes_of(cells)):
        tile.time[lane] = min(tile.time[lane], tile.ceiling[lane])
    if cell is int32_t:
        outlet_total, stock_total = clamp32(catalogue.outlet_total), clamp32(catalogue.stock_total)
        combined_total = clamp32(<uint64_t>outlet_total + <uint64_t>stock_total)
    else:
        outlet_total, stock_total = clamp51(catalogue.outlet_total), clamp51(catalogue.stock_total)
        combined_total = outlet_total + stock_total
    # A total that holds goes on holding as the time falls, so each is settled in turn.
    while step_tile(tile, cells, DEMAND, combined_total):
        pass
    while step_tile(tile, cells, DEMAND_AND_OUTLET, stock_total):
        pass
    while step_tile(tile, cells, DEMAND_AND_STOCK, outlet_total):
        pass
    for lane in range(rows):
        undecided |= tile.time[lane] == tile.ceiling[lane]
        times[lane] = <int32_t>UNDECIDED if tile.time[lane] == tile.ceiling[lane] else tile.time[lane]
    return not undecided


cdef inline void row_times(
    const Instance* catalogue, const Record* records, const int64_t* indices,
    Py_ssize_t rows, Py_ssize_t width, Py_ssize_t stride, int64_t* times,
) noexcept nogil:
    """The time of each row of indices (padded with -1), or UNDECIDED if it is too large or is near a bad index."""
    cdef Tile tile
    cdef TileCells memory
    cdef void* cells = <void*>((<uintptr_t>&memory + 63) // 64 * 64)
    cdef Py_ssize_t first = 0
    tile.width = width
    while first < rows and solve_tile(
        &tile, <int32_t*>cells, catalogue, records, indices + first * stride, rows - first, stride, times + first
    ):
        first += lanes_of(<int32_t*>cells)
    while first < rows:
        solve_tile(
            &tile, <double*>cells, catalogue, records, indices + first * stride, rows - first, stride, times + first)
        first += lanes_of(<double*>cells)
