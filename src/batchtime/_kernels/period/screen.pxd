# A light first pass, at half the cost of a scan. It settles the instances whose whole surplus fits in either store.
from libc.stdint cimport int64_t

from batchtime._kernels.bounds cimport BLOCK, is_narrow
from batchtime._kernels.period.own_bound cimport own_bound_narrow, trouble_in
from batchtime._kernels.support.simd cimport (
    CELLS, any_negative, load, load_first, mul32, or_cells, positive_part, splat, sum_cells, vec,
)
from batchtime._kernels.types cimport Instance


cdef struct ScreenSums:
    vec surplus, rate_bits, trouble


cdef inline void screen_vector(
    ScreenSums* sums, vec time, vec rate, vec demand, vec outlet_limit, vec stock_limit
) noexcept nogil:
    cdef vec surplus = positive_part(mul32(rate, time) - demand)
    sums.surplus += surplus
    sums.rate_bits |= rate
    sums.trouble |= trouble_in(surplus, demand, outlet_limit, stock_limit)


cdef inline bint screen(const Instance* instance, int64_t* time) noexcept nogil:
    """Lower `time` by products' own bounds, or to NEGATIVE_INPUT. True if it is then known to be feasible."""
    cdef const int64_t* rate = instance.rate
    cdef const int64_t* demand = instance.demand
    cdef const int64_t* outlet_limit = instance.outlet_limit
    cdef const int64_t* stock_limit = instance.stock_limit
    cdef int64_t capacity = min(instance.outlet_total, instance.stock_total)
    cdef int64_t room = capacity
    cdef Py_ssize_t start = 0, stop, i
    cdef vec times, zero = splat(0)
    cdef ScreenSums sums
    while start < instance.count:
        i, stop = start, min(start + BLOCK, instance.count)
        times, sums = splat(time[0]), ScreenSums(zero, zero, zero)
        while i <= stop - CELLS:
            screen_vector(&sums, times, load(rate + i), load(demand + i), load(outlet_limit + i), load(stock_limit + i))
            i += CELLS
        if i < stop:
            screen_vector(
                &sums, times, load_first(rate + i, stop - i), load_first(demand + i, stop - i),
                load_first(outlet_limit + i, stop - i), load_first(stock_limit + i, stop - i))
        if not is_narrow(or_cells(sums.rate_bits), time[0]):
            return False
        if any_negative(sums.trouble):
            time[0] = own_bound_narrow(instance, start, stop, time[0])
            if time[0] < 0:
                return False
        room -= sum_cells(sums.surplus)
        if room < 0:
            return False
        # Give up early if the room is going faster than the products.
        if stop < instance.count and <double>(capacity - room) * instance.count > <double>capacity * stop:
            return False
        start = stop
    return True
