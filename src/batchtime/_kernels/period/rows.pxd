# Many small batches of one catalogue at once: each cell of a vector solves its own row.
#
# A tile's cells are 32-bit integers, or where those are too small, whole numbers held in doubles. A row's total output
# is held to 2**30 or 2**50, and each threshold to 2**31 - 1 or 2**52. So every sum, difference and product is exact,
# and clamping changes no comparison. The loops over rows are plain, for the C compiler to vectorise.
from libc.stdint cimport INT32_MAX, int16_t, int32_t, int64_t, uint32_t, uint64_t, uintptr_t
from libc.string cimport memcpy

from batchtime._kernels.types cimport TILE_COLUMNS, UNDECIDED, Instance, Record
from batchtime._kernels.widening cimport Word, fetch_ahead


cdef extern from "tile.h" nogil:
    ctypedef int32_t narrow_cells
    ctypedef double wide_cells
    ctypedef int16_t key_cells
    const Py_ssize_t GROUP
    key_cells equal_cells(key_cells a, key_cells b)
    narrow_cells add_narrow_if_greater(narrow_cells total, narrow_cells term, narrow_cells a, narrow_cells b)
    wide_cells add_wide_if_greater(wide_cells total, wide_cells term, wide_cells a, wide_cells b)
    void transpose_records(const void** records, int32_t* lines, Py_ssize_t step)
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
    MOST_ROWS = 32
    LATEST = 1 << 30


cdef union TileCells:
    int32_t narrow[TILE_COLUMNS + 1][FIELDS][MOST_ROWS]  # a column more, to align them
    double wide[TILE_COLUMNS + 1][FIELDS][16]


cdef struct Tile:
    Py_ssize_t columns
    uint32_t product[TILE_COLUMNS][MOST_ROWS]  # the catalogue's count where a row is padded
    uint32_t listed[2048]  # the same, row by row
    int32_t time[MOST_ROWS]
    int32_t ceiling[MOST_ROWS]  # set by the cells' size and not by the row's limits: a time left here is undecided


cdef inline int32_t clamp32(uint64_t value) noexcept nogil:
    return <int32_t>min(value, <uint64_t>INT32_MAX)


cdef inline double clamp51(int64_t value) noexcept nogil:
    """It sets the low bits of 2**52, as few CPUs can convert a vector of int64."""
    cdef Word word
    word.bits = min(value, <int64_t>1 << 51) | 0x4330000000000000LL
    return word.real - 4503599627370496.0


cdef inline Py_ssize_t rows_in(const cell* _cells) noexcept nogil:
    return LINE_BYTES // sizeof(cell)


cdef inline cell* line_of(cell* cells, Py_ssize_t column, int field) noexcept nogil:
    return cells + (column * FIELDS + field) * rows_in(cells)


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


cdef inline void fill_group(
    Tile* tile, cell* cells, Py_ssize_t row, const Record* records, const int64_t* indices, Py_ssize_t stride
) noexcept nogil:
    """It also asks for the next tile's indices, a little at a time, as all at once would stall."""
    cdef const void* chosen[MOST_ROWS]
    cdef int32_t time[MOST_ROWS]
    cdef Py_ssize_t column, i, columns = tile.columns
    cdef const uint32_t* listed = tile.listed + row * columns
    for i in range(GROUP):
        time[i] = tile.time[row + i]
    for column in range(columns):
        for i in range(GROUP):
            chosen[i] = records + listed[i * columns + column]
        fetch_ahead(<const char*>indices, 8 * ((rows_in(cells) + row) * stride + column * GROUP), 1)
        if cell is int32_t:
            transpose_records(chosen, line_of(cells, column, RATE) + row, rows_in(cells))
        transpose_ends(chosen, time, tile.product[column] + row)
    for i in range(GROUP):
        tile.time[row + i] = time[i]


cdef inline void copy_integers(const Tile* tile, double* cells, Instance catalogue) noexcept nogil:
    """The cells hold the catalogue's integers until `convert_cells`."""
    cdef Py_ssize_t product, column, row
    for column in range(tile.columns):
        for row in range(rows_in(cells)):
            product = min(<Py_ssize_t>tile.product[column][row], catalogue.count - 1)
            memcpy(line_of(cells, column, RATE) + row, catalogue.rate + product, 8)
            memcpy(line_of(cells, column, DEMAND) + row, catalogue.demand + product, 8)
            memcpy(line_of(cells, column, DEMAND_AND_OUTLET) + row, catalogue.outlet_limit + product, 8)
            memcpy(line_of(cells, column, DEMAND_AND_STOCK) + row, catalogue.stock_limit + product, 8)


cdef inline void convert_cells(const Tile* tile, double* cells, uint32_t padding) noexcept nogil:
    cdef Py_ssize_t column, i, count = rows_in(cells)
    cdef int64_t number
    cdef double* lines
    for column in range(tile.columns):
        lines = line_of(cells, column, RATE)
        for i in range(FIELDS * count):
            memcpy(&number, lines + i, 8)
            lines[i] = clamp51(number)
        for i in range(count):
            lines[i] *= <int32_t>(tile.product[column][i] != padding)
            lines[DEMAND_AND_OUTLET * count + i] += lines[DEMAND * count + i]
            lines[DEMAND_AND_STOCK * count + i] += lines[DEMAND * count + i]


cdef inline void limit_output(Tile* tile, cell* cells) noexcept nogil:
    """Set the ceilings, and silence the rows that are too fast for even one unit of time."""
    cdef double rates[MOST_ROWS]
    cdef cell fastest[MOST_ROWS]
    cdef cell rate
    cdef double most = 1073741824.0 if cell is int32_t else 1125899906842624.0
    cdef int32_t may_be_over = 0
    cdef Py_ssize_t column, row
    for row in range(rows_in(cells)):
        fastest[row], tile.ceiling[row] = 0, LATEST
    for column in range(tile.columns):
        for row in range(rows_in(cells)):
            rate = line_of(cells, column, RATE)[row]
            fastest[row] = rate if rate > fastest[row] else fastest[row]
    for row in range(rows_in(cells)):
        may_be_over |= <double>fastest[row] * <int32_t>tile.columns * max(tile.time[row], 1) > most
    if may_be_over:
        for row in range(rows_in(cells)):
            rates[row] = 0
        for column in range(tile.columns):
            for row in range(rows_in(cells)):
                rates[row] += line_of(cells, column, RATE)[row]
        for row in range(rows_in(cells)):
            # The quotient is too far from the next whole number to be rounded up to it.
            tile.ceiling[row] = <int32_t>min(most / max(rates[row], 1.0), <double>LATEST)
        for column in range(tile.columns):
            for row in range(rows_in(cells)):
                line_of(cells, column, RATE)[row] *= tile.ceiling[row] > 0


cdef inline void merge_row(Tile* tile, cell* cells, Py_ssize_t row, const Record* records) noexcept nogil:
    """Move each repeated product's rate to its first column."""
    cdef Py_ssize_t column, later
    cdef int32_t listed, own_time
    for column in range(tile.columns):
        listed = 1
        if line_of(cells, column, RATE)[row] == 0:
            continue
        for later in range(column + 1, tile.columns):
            if tile.product[later][row] == tile.product[column][row]:
                line_of(cells, column, RATE)[row] += line_of(cells, later, RATE)[row]
                line_of(cells, later, RATE)[row] = 0
                listed += 1
        own_time = records[tile.product[column][row]].own_time
        if listed > 1 and own_time < INT32_MAX:
            tile.time[row] = min(tile.time[row], own_time // listed)
        elif listed > 1:
            tile.ceiling[row] = min(tile.ceiling[row], own_time // listed)


cdef inline void merge_repeats(Tile* tile, cell* cells, const Record* records, uint32_t padding) noexcept nogil:
    """Rows are screened by the products' low 15 bits, of which a vector holds twice as many."""
    cdef int16_t keys[TILE_COLUMNS][MOST_ROWS]
    cdef int16_t repeats[MOST_ROWS]
    cdef int16_t any_repeats = 0
    cdef key_cells first, second, other, same
    cdef Py_ssize_t vectors = rows_in(cells) * sizeof(int16_t) // sizeof(key_cells), i, pair, column, earlier, row
    for row in range(MOST_ROWS):
        repeats[row] = 0
    for column in range(tile.columns):
        for row in range(rows_in(cells)):
            keys[column][row] = <int16_t>(
                <uint32_t>~column if tile.product[column][row] == padding else tile.product[column][row] & 0x7FFF)
    for pair in range(tile.columns // 2):  # two columns at a time, from the last, against those before them
        column = tile.columns - 2 - 2 * pair
        for i in range(max(vectors, 1)):
            first, second = (<key_cells*>keys[column])[i], (<key_cells*>keys[column + 1])[i]
            same = equal_cells(first, second)
            for earlier in range(column):
                other = (<key_cells*>keys[earlier])[i]
                same |= equal_cells(first, other) | equal_cells(second, other)
            (<key_cells*>repeats)[i] |= same
    for row in range(rows_in(cells)):
        any_repeats |= repeats[row]
    if any_repeats:
        for row in range(rows_in(cells)):
            if repeats[row]:
                merge_row(tile, cells, row, records)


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
    const cell_vector* cells, Py_ssize_t columns, int field, const cell_vector* time, cell_vector* past,
    cell_vector* slope,
) noexcept nogil:
    """For each row, the output past a threshold, and the rates of the products that pass it."""
    cdef Py_ssize_t vectors = LINE_BYTES // sizeof(cell_vector), pair, i, column
    cdef cell_vector covered[2]
    cdef cell_vector rates[2]
    cdef cell_vector rate, threshold
    for pair in range(vectors // 2):
        covered[0] = covered[1] = rates[0] = rates[1] = time[0] - time[0]
        for column in range(columns):
            for i in range(2):
                rate = cells[(column * FIELDS + RATE) * vectors + 2 * pair + i]
                threshold = cells[(column * FIELDS + field) * vectors + 2 * pair + i]
                covered[i] = add_if_greater(covered[i], threshold, rate * time[2 * pair + i], threshold)
                rates[i] = add_if_greater(rates[i], rate, rate * time[2 * pair + i], threshold)
        for i in range(2):
            past[2 * pair + i], slope[2 * pair + i] = rates[i] * time[2 * pair + i] - covered[i], rates[i]


cdef inline bint step_tile(Tile* tile, cell* cells, int field, cell total) noexcept nogil:
    """One Newton step in every row, on the total that takes what passes that threshold. False once none moves."""
    cdef cell time[MOST_ROWS]
    cdef cell past[MOST_ROWS]
    cdef cell slope[MOST_ROWS]
    cdef int32_t step, moved = 0
    cdef Py_ssize_t row
    for row in range(rows_in(cells)):
        time[row] = tile.time[row]
    if cell is int32_t:
        sum_past[narrow_cells](
            <narrow_cells*>cells, tile.columns, field, <narrow_cells*>time, <narrow_cells*>past, <narrow_cells*>slope)
    else:
        sum_past[wide_cells](
            <wide_cells*>cells, tile.columns, field, <wide_cells*>time, <wide_cells*>past, <wide_cells*>slope)
    for row in range(rows_in(cells)):
        step = safe_step(<float>(past[row] - total), <float>slope[row])
        tile.time[row] -= step
        moved |= step
    return moved != 0


cdef inline bint solve_tile(
    Tile* tile, cell* cells, const Instance* catalogue, const Record* records, const int64_t* indices,
    Py_ssize_t rows, Py_ssize_t stride, int64_t* times,
) noexcept nogil:
    """The first tile of the rows. False if it leaves one undecided."""
    cdef cell outlet_total, stock_total, combined_total
    cdef Py_ssize_t row, columns = tile.columns
    cdef int32_t undecided = 0
    cdef bint is_valid = 0 < catalogue.count < INT32_MAX
    rows = min(rows, rows_in(cells))
    if stride == columns and rows == rows_in(cells):
        is_valid &= list_products(tile.listed, indices, rows * columns, catalogue.count)
    else:
        for row in range(rows_in(cells)):  # spare rows repeat the last row
            is_valid &= list_products(
                tile.listed + row * columns, indices + min(row, rows - 1) * stride, columns, catalogue.count)
    if not is_valid:
        for row in range(rows):
            times[row] = UNDECIDED
        return False
    for row in range(rows_in(cells)):
        tile.time[row] = clamp32(catalogue.time_limit)
    for row in range(rows_in(cells) // GROUP):
        fill_group(tile, cells, GROUP * row, records, indices, stride)
    if cell is double:
        copy_integers(tile, cells, catalogue[0])
        convert_cells(tile, cells, <uint32_t>catalogue.count)
    limit_output(tile, cells)
    merge_repeats(tile, cells, records, <uint32_t>catalogue.count)
    for row in range(rows_in(cells)):
        tile.time[row] = min(tile.time[row], tile.ceiling[row])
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
    for row in range(rows):
        undecided |= tile.time[row] == tile.ceiling[row]
        times[row] = <int32_t>UNDECIDED if tile.time[row] == tile.ceiling[row] else tile.time[row]
    return not undecided


cdef inline void row_times(
    const Instance* catalogue, const Record* records, const int64_t* indices,
    Py_ssize_t rows, Py_ssize_t columns, Py_ssize_t stride, int64_t* times,
) noexcept nogil:
    """The time of each row of indices (padded with -1), or UNDECIDED if it is too large or is near a bad index."""
    cdef Tile tile
    cdef TileCells memory
    cdef void* cells = <void*>((<uintptr_t>&memory + 63) // 64 * 64)
    cdef Py_ssize_t first = 0
    tile.columns = columns
    while first < rows and solve_tile(
        &tile, <int32_t*>cells, catalogue, records, indices + first * stride, rows - first, stride, times + first
    ):
        first += rows_in(<int32_t*>cells)
    while first < rows:
        solve_tile(
            &tile, <double*>cells, catalogue, records, indices + first * stride, rows - first, stride, times + first)
        first += rows_in(<double*>cells)
