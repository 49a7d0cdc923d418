# One pass over the products: check them, apply their own bounds, and sum the load on the three totals.
from libc.stdint cimport int64_t

from batchtime._kernels.bounds cimport BLOCK, Load, add_block, add_term, exact_rate, is_narrow, no_load
from batchtime._kernels.period.own_bound cimport own_bound_narrow, own_bound_wide, trouble_in
from batchtime._kernels.support.simd cimport (
    CELLS, any_negative, load, load_first, mul32, or_cells, positive_part, splat, sum_cells, unless_negative, vec,
)
from batchtime._kernels.support.wide cimport wide, wide_add, wide_mul, wide_sub, widen
from batchtime._kernels.types cimport Instance


cdef enum:
    COMBINED
    STOCK
    OUTLET
    TOTALS


cdef struct Scan:
    int64_t time
    # If a product lowered the time on the way, `amount` overstates the load at the final time,
    # and `amount - fall` understates it, being a tangent.
    Load loads[TOTALS]
    wide fall[TOTALS]


cdef struct VectorSums:
    vec surplus, surplus_rate
    vec to_stock, to_stock_rate
    vec to_outlet, to_outlet_rate
    vec rate_bits
    vec trouble


cdef inline void add_vector(
    VectorSums* sums, vec time, vec rate, vec demand, vec outlet_limit, vec stock_limit
) noexcept nogil:
    # Only the rate need be narrow: subtracting limits one at a time cannot wrap, however large they are.
    cdef vec past_demand = mul32(rate, time) - demand
    cdef vec surplus = positive_part(past_demand)
    cdef vec surplus_rate = unless_negative(past_demand, rate)
    cdef vec past_outlet = surplus - outlet_limit
    cdef vec past_stock = surplus - stock_limit
    sums.surplus += surplus
    sums.surplus_rate += surplus_rate
    sums.to_stock += positive_part(past_outlet)
    sums.to_stock_rate += unless_negative(past_outlet, surplus_rate)
    sums.to_outlet += positive_part(past_stock)
    sums.to_outlet_rate += unless_negative(past_stock, surplus_rate)
    sums.rate_bits |= rate
    sums.trouble |= trouble_in(surplus, demand, outlet_limit, stock_limit)


cdef inline void lower_scan(Scan* scan, int64_t time) noexcept nogil:
    cdef int total
    if 0 <= time < scan.time:
        for total in range(TOTALS):
            scan.fall[total] = wide_add(scan.fall[total], wide_mul(scan.loads[total].slope, scan.time - time))
    scan.time = time


cdef inline void scan_wide(const Instance* instance, Py_ssize_t start, Py_ssize_t stop, Scan* scan) noexcept nogil:
    cdef wide rate, surplus
    cdef Py_ssize_t i
    lower_scan(scan, own_bound_wide(instance, start, stop, scan.time))
    if scan.time < 0:
        return
    for i in range(start, stop):
        rate = exact_rate(instance.rate, instance.wide_rate, i)
        surplus = wide_sub(wide_mul(rate, scan.time), widen(instance.demand[i]))
        add_term(&scan.loads[<int>COMBINED], surplus, rate)
        add_term(&scan.loads[<int>STOCK], wide_sub(surplus, widen(instance.outlet_limit[i])), rate)
        add_term(&scan.loads[<int>OUTLET], wide_sub(surplus, widen(instance.stock_limit[i])), rate)


cdef inline void scan_block(const Instance* instance, Py_ssize_t start, Py_ssize_t stop, Scan* scan) noexcept nogil:
    cdef const int64_t* rate = instance.rate
    cdef const int64_t* demand = instance.demand
    cdef const int64_t* outlet_limit = instance.outlet_limit
    cdef const int64_t* stock_limit = instance.stock_limit
    cdef vec time = splat(scan.time)
    cdef vec zero = splat(0)
    cdef VectorSums sums = VectorSums(zero, zero, zero, zero, zero, zero, zero, zero)
    cdef Py_ssize_t i = start
    while i <= stop - CELLS:
        add_vector(&sums, time, load(rate + i), load(demand + i), load(outlet_limit + i), load(stock_limit + i))
        i += CELLS
    if i < stop:
        add_vector(
            &sums, time, load_first(rate + i, stop - i), load_first(demand + i, stop - i),
            load_first(outlet_limit + i, stop - i), load_first(stock_limit + i, stop - i))
    if not is_narrow(or_cells(sums.rate_bits), scan.time):
        scan_wide(instance, start, stop, scan)
        return
    add_block(&scan.loads[<int>COMBINED], sum_cells(sums.surplus), sum_cells(sums.surplus_rate))
    add_block(&scan.loads[<int>STOCK], sum_cells(sums.to_stock), sum_cells(sums.to_stock_rate))
    add_block(&scan.loads[<int>OUTLET], sum_cells(sums.to_outlet), sum_cells(sums.to_outlet_rate))
    if any_negative(sums.trouble):
        lower_scan(scan, own_bound_narrow(instance, start, stop, scan.time))


cdef inline void scan_products(const Instance* instance, int64_t time, Scan* scan) noexcept nogil:
    """Leaves `scan.time` at the least of `time` and the products' own bounds, or at NEGATIVE_INPUT."""
    cdef Py_ssize_t start = 0
    cdef int total
    scan.time = time
    for total in range(TOTALS):
        scan.loads[total] = no_load()
        scan.fall[total] = widen(0)
    while start < instance.count and scan.time >= 0:
        scan_block(instance, start, min(start + BLOCK, instance.count), scan)
        start += BLOCK
