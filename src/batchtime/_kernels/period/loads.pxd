# The load on one total at a time, of products that have been checked and are within their own bounds.
from libc.stdint cimport int64_t

from batchtime._kernels.bounds cimport BLOCK, Load, add_block, add_term, exact_rate, is_narrow, no_load
from batchtime._kernels.support.simd cimport (
    CELLS, load, load_first, load_once, mul32, or_cells, splat, sum_cells, unless_negative, vec,
)
from batchtime._kernels.support.wide cimport wide, wide_add, wide_mul, wide_sub, widen
from batchtime._kernels.types cimport Instance


cdef enum:
    COMBINED
    STOCK
    OUTLET
    TOTALS


cdef struct LoadSums:
    vec amount, slope, rate_bits


cdef inline wide capacity_of(const Instance* instance, int total) noexcept nogil:
    return wide_add(
        widen(0 if total == OUTLET else instance.stock_total), widen(0 if total == STOCK else instance.outlet_total))


cdef inline const int64_t* other_store(const Instance* instance, int total) noexcept nogil:
    """The limits that the surplus fills before it weighs on that total, or NULL."""
    if total == COMBINED:
        return NULL
    return instance.outlet_limit if total == STOCK else instance.stock_limit


cdef inline Load wide_load(
    const Instance* instance, int total, Py_ssize_t start, Py_ssize_t stop, int64_t time
) noexcept nogil:
    cdef const int64_t* limit = other_store(instance, total)
    cdef Load result = no_load()
    cdef wide rate, past
    cdef Py_ssize_t i
    for i in range(start, stop):
        rate = exact_rate(instance.rate, instance.wide_rate, i)
        past = wide_sub(wide_mul(rate, time), widen(instance.demand[i]))
        add_term(&result, past if limit == NULL else wide_sub(past, widen(limit[i])), rate)
    return result


cdef inline void add_terms(LoadSums* sums, vec time, vec rate, vec demand, vec limit) noexcept nogil:
    cdef vec past_demand = mul32(rate, time) - demand
    cdef vec past = past_demand - limit  # it can wrap only where `past_demand` is negative
    sums.amount += unless_negative(past_demand | past, past)
    sums.slope += unless_negative(past_demand | past, rate)
    sums.rate_bits |= rate


cdef inline Load load_at(const Instance* instance, int total, int64_t time) noexcept nogil:
    cdef const int64_t* rate = instance.rate
    cdef const int64_t* demand = instance.demand
    cdef const int64_t* limit = other_store(instance, total)
    cdef vec times = splat(time), zero = splat(0)
    cdef Load result = no_load(), block
    cdef LoadSums sums
    cdef Py_ssize_t start = 0, stop, i
    while start < instance.count:
        i, stop, sums = start, min(start + BLOCK, instance.count), LoadSums(zero, zero, zero)
        while i <= stop - CELLS:
            add_terms(&sums, times, load_once(rate + i), load(demand + i), zero if limit == NULL else load(limit + i))
            i += CELLS
        if i < stop:
            add_terms(
                &sums, times, load_first(rate + i, stop - i), load_first(demand + i, stop - i),
                zero if limit == NULL else load_first(limit + i, stop - i))
        if is_narrow(or_cells(sums.rate_bits), time):
            add_block(&result, sum_cells(sums.amount), sum_cells(sums.slope))
        else:
            block = wide_load(instance, total, start, stop, time)
            result = Load(wide_add(result.amount, block.amount), wide_add(result.slope, block.slope))
        start = stop
    return result
