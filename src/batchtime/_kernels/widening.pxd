# Read numbers of any dtype and layout as int64, exactly.
from libc.math cimport INFINITY
from libc.stdint cimport INT64_MAX, int8_t, int16_t, int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy

from batchtime._kernels.types cimport (
    ABOVE_RANGE, BELOW_RANGE, BOOLEAN, FLOAT64, FLOATING, INT64, LISTED_ROWS, NOT_WHOLE, SIGNED, SIZE_BITS, SWAPPED,
    TILE_COLUMNS, UNALIGNED, UNSIGNED, ListedRows, NumberView,
)


cdef extern from "bits.h" nogil:
    uint64_t nonzero_bits(const char* cells, int size, Py_ssize_t step, Py_ssize_t count)
    void fetch_ahead(const char* cells, Py_ssize_t ahead, Py_ssize_t size)
    int lowest_bit(uint64_t bits)


ctypedef fused whole_cell:
    int8_t
    int16_t
    int32_t
    int64_t
    uint8_t
    uint16_t
    uint32_t

ctypedef fused real_cell:
    float
    double


cdef union Word:
    double real
    uint64_t bits


cdef inline int64_t whole_number(double real, bint takes_inf) noexcept nogil:
    if -1 <= real < 9223372036854775808.0:
        return <int64_t>real if <int64_t>real == real else <int64_t>NOT_WHOLE
    if real == INFINITY and takes_inf:
        return INT64_MAX
    return BELOW_RANGE if real < 0 else ABOVE_RANGE if 0 < real < INFINITY else NOT_WHOLE


cdef inline int64_t number_at(const char* cell, int dtype, bint takes_inf) noexcept nogil:
    """The number, or one of the negatives that types.pxd lists."""
    cdef int size = dtype & SIZE_BITS, i
    cdef char copy[8]
    cdef int64_t signed64
    cdef int32_t signed32
    cdef int16_t signed16
    cdef double real64
    cdef float real32
    if dtype & SWAPPED:
        for i in range(size):
            copy[i] = cell[size - 1 - i]
        cell = copy
    dtype &= ~(SWAPPED | UNALIGNED)
    if size == 8:
        memcpy(&signed64, cell, 8)
        if dtype == FLOAT64:
            memcpy(&real64, cell, 8)
            return whole_number(real64, takes_inf)
        return ABOVE_RANGE if dtype != INT64 and signed64 < 0 else max(signed64, <int64_t>BELOW_RANGE)
    if dtype == BOOLEAN:
        return cell[0] != 0
    if dtype == FLOATING | 4:
        memcpy(&real32, cell, 4)
        return whole_number(real32, takes_inf)
    if size == 4:
        memcpy(&signed32, cell, 4)
        signed64 = signed32
    elif size == 2:
        memcpy(&signed16, cell, 2)
        signed64 = signed16
    else:
        signed64 = <int8_t>cell[0]
    if dtype == UNSIGNED | size:
        return signed64 & ((<int64_t>1 << 8 * size) - 1)
    return max(signed64, <int64_t>BELOW_RANGE)


cdef inline bint widen_whole(const whole_cell* cells, const NumberView* numbers, int64_t* values) noexcept nogil:
    cdef Py_ssize_t i, count = numbers.count, step = numbers.step // <Py_ssize_t>sizeof(whole_cell)
    cdef int64_t signs = 0
    if step == 1:  # apart, for the compiler to vectorise
        for i in range(count):
            values[i] = cells[i]
            signs |= values[i]
    else:
        for i in range(count):
            values[i] = cells[i * step]
            signs |= values[i]
    return signs >= 0


cdef inline uint64_t widen_real(double real, uint64_t inf_mask, int64_t* value) noexcept nogil:
    """Gives 0 if it is done. Adding 2**52 leaves a whole number below that in the low bits, with no branch."""
    cdef Word given, shifted, back
    given.real = real
    shifted.real = real + 4503599627370496.0
    back.real = shifted.real - 4503599627370496.0
    cdef uint64_t low = shifted.bits - 0x4330000000000000ULL
    cdef uint64_t is_inf = inf_mask & -<uint64_t>(given.bits == 0x7FF0000000000000ULL)
    value[0] = <int64_t>(low | is_inf) & INT64_MAX
    return (low >> 52 | (back.bits ^ given.bits)) & ~is_inf


cdef inline bint widen_reals(
    const real_cell* cells, const NumberView* numbers, bint takes_inf, int64_t* values
) noexcept nogil:
    cdef Py_ssize_t i, count = numbers.count, step = numbers.step // <Py_ssize_t>sizeof(real_cell)
    cdef uint64_t trouble = 0, inf_mask = -<uint64_t>takes_inf
    if step == 1:
        for i in range(count):
            trouble |= widen_real(cells[i], inf_mask, values + i)
    else:
        for i in range(count):
            trouble |= widen_real(cells[i * step], inf_mask, values + i)
    return trouble == 0


cdef inline bint widen_quickly(const NumberView* numbers, bint takes_inf, int64_t* values) noexcept nogil:
    cdef const char* data = numbers.data
    cdef int dtype = numbers.dtype
    if dtype == INT64 or dtype == UNSIGNED | 8:
        return widen_whole(<const int64_t*>data, numbers, values)
    if dtype == FLOAT64:
        return widen_reals(<const double*>data, numbers, takes_inf, values)
    if dtype == FLOATING | 4:
        return widen_reals(<const float*>data, numbers, takes_inf, values)
    if dtype == SIGNED | 4:
        return widen_whole(<const int32_t*>data, numbers, values)
    if dtype == SIGNED | 2:
        return widen_whole(<const int16_t*>data, numbers, values)
    if dtype == SIGNED | 1:
        return widen_whole(<const int8_t*>data, numbers, values)
    if dtype == UNSIGNED | 4:
        return widen_whole(<const uint32_t*>data, numbers, values)
    if dtype == UNSIGNED | 2:
        return widen_whole(<const uint16_t*>data, numbers, values)
    return dtype == UNSIGNED | 1 and widen_whole(<const uint8_t*>data, numbers, values)


cdef inline bint widen_numbers(const NumberView* numbers, bint takes_inf, int64_t* values) noexcept nogil:
    """Write each as `number_at` reads it. True if none is negative."""
    cdef int64_t signs = 0
    cdef Py_ssize_t i
    if not widen_quickly(numbers, takes_inf, values):
        for i in range(numbers.count):
            values[i] = number_at(numbers.data + i * numbers.step, numbers.dtype, takes_inf)
            signs |= values[i]
    return signs >= 0


cdef inline Py_ssize_t list_nonzero(
    const NumberView* numbers, int64_t* places, int64_t* values, Py_ssize_t room
) noexcept nogil:
    """Gives how many cells have a bit set, and writes the first `room` of them. -0.0 is among them, as 0."""
    cdef Py_ssize_t start = 0, found = 0, i, count = numbers.count, step = numbers.step
    cdef const char* data = numbers.data
    cdef int dtype = numbers.dtype
    cdef uint64_t bits
    while start < count:
        bits = nonzero_bits(data + start * step, dtype & SIZE_BITS, step, min(count - start, 64))
        while bits:
            if found < room:
                places[found] = start + lowest_bit(bits)
            found += 1
            bits &= bits - 1
        start += 64
    for i in range(min(found, room)):
        values[i] = number_at(data + places[i] * step, dtype, False)
    return found


cdef inline void list_cell(
    ListedRows* listed, Py_ssize_t row, Py_ssize_t product, const char* cell, int dtype
) noexcept nogil:
    cdef bint is_one = dtype == BOOLEAN or (dtype == FLOAT64 and (<const double*>cell)[0] == 1)
    cdef int64_t lanes = 1 if is_one else number_at(cell, dtype, False)
    cdef Py_ssize_t count = listed.count[row]
    if lanes == 1 and count < TILE_COLUMNS:
        listed.entries[row][count] = product
        listed.count[row] = count + 1
    elif 0 <= lanes <= TILE_COLUMNS - count:
        listed.count[row] = count + lanes
        for count in range(count, count + lanes):
            listed.entries[row][count] = product
    else:
        listed.count[row] = TILE_COLUMNS + 1


cdef inline void list_typed_counts(
    const NumberView* first, int dtype, Py_ssize_t row_step, Py_ssize_t rows, ListedRows* listed
) noexcept nogil:
    cdef Py_ssize_t row, product, start, products = first.count, step = first.step
    cdef int size = dtype & SIZE_BITS
    cdef const char* cells
    cdef uint64_t bits
    if row_step == size != step:  # a transposed array, as SciPy gives: go down its columns
        for product in range(products):
            cells = first.data + product * step
            fetch_ahead(cells, 6 * step, rows * size + 63)
            bits = nonzero_bits(cells, size, size, LISTED_ROWS) if rows == LISTED_ROWS else nonzero_bits(
                cells, size, size, rows)
            while bits:
                row = lowest_bit(bits)
                list_cell(listed, row, product, cells + row * size, dtype)
                bits &= bits - 1
        return
    for row in range(rows):
        cells, start = first.data + row * row_step, 0
        while start < products:
            fetch_ahead(cells + start * step, 4 * row_step, min(products - start, 64) * size)
            bits = nonzero_bits(cells + start * step, size, step, min(products - start, 64))
            while bits:
                product = start + lowest_bit(bits)
                list_cell(listed, row, product, cells + product * step, dtype)
                bits &= bits - 1
            start += 64


cdef inline void list_counts(
    const NumberView* first, Py_ssize_t row_step, Py_ssize_t rows, ListedRows* listed
) noexcept nogil:
    """Turn up to LISTED_ROWS rows of counts into one index for each lane."""
    cdef Py_ssize_t row
    for row in range(rows):
        listed.count[row] = 0
    # The commonest dtypes get loops of their own.
    if first.dtype == BOOLEAN:
        list_typed_counts(first, BOOLEAN, row_step, rows, listed)
    elif first.dtype == INT64:
        list_typed_counts(first, INT64, row_step, rows, listed)
    elif first.dtype == FLOAT64:
        list_typed_counts(first, FLOAT64, row_step, rows, listed)
    else:
        list_typed_counts(first, first.dtype, row_step, rows, listed)
