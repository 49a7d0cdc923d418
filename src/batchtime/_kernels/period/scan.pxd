# The first pass over the products: check them, apply their own bounds, and bound the loads on the three totals.
from libc.stdint cimport int64_t

from batchtime._kernels.bounds cimport BLOCK, is_narrow
from batchtime._kernels.period.loads cimport COMBINED, OUTLET, STOCK, TOTALS, capacity_of, wide_load
from batchtime._kernels.period.own_bound cimport own_bound_narrow, own_bound_wide, trouble_in
from batchtime._kernels.support.simd cimport (
    CELLS, any_negative, load_first, load_once, mul32, or_cells, positive_part, splat, sum_cells, unless_negative, vec,
)
from batchtime._kernels.support.wide cimport wide, wide_add, wide_less, wide_product, widen
from batchtime._kernels.types cimport Instance


cdef enum:
    STRETCH = 16 * CELLS  # the products that are read again when one of them is past its own bound


cdef struct Scan:
    Py_ssize_t done  # the products read so far
    int64_t time  # lowered to their own bounds, or NEGATIVE_INPUT
    wide amount[TOTALS]  # at least each load at that time
    wide slope  # of the combined load, which is the steepest
    bint is_exact  # whether the amounts are the loads themselves; the slope means nothing otherwise
    bint is_roomy  # whether the rest's whole surplus should fit in any store, and so can stand for all three loads


cdef struct VectorSums:
    vec surplus, slope, to_stock, to_outlet, rate_bits, trouble


cdef inline void add_vector(
    VectorSums* sums, bint is_roomy, vec time, vec rate, vec demand, vec outlet_limit, vec stock_limit
) noexcept nogil:
    # Only the rate need be narrow: subtracting limits one at a time cannot wrap, however large they are.
    cdef vec past_demand = mul32(rate, time) - demand
    cdef vec surplus = positive_part(past_demand)
    sums.surplus += surplus
    sums.rate_bits |= rate
    sums.trouble |= trouble_in(surplus, demand, outlet_limit, stock_limit)
    if not is_roomy:
        sums.slope += unless_negative(past_demand, rate)
        sums.to_stock += positive_part(surplus - outlet_limit)
        sums.to_outlet += positive_part(surplus - stock_limit)


cdef inline void add_to(wide* total, int64_t term) noexcept nogil:
    total[0] = wide_add(total[0], widen(term))


cdef inline bint has_room(const Instance* instance, const Scan* scan, wide surplus) noexcept nogil:
    cdef int total
    for total in range(TOTALS):
        if wide_less(capacity_of(instance, total), wide_add(scan.amount[total], surplus)):
            return False
    return True


cdef inline bint scan_narrow(const Instance* instance, Py_ssize_t stop, bint is_roomy, Scan* scan) noexcept nogil:
    """Read one block. False, with nothing changed, if it is not narrow."""
    cdef const int64_t* rate = instance.rate
    cdef const int64_t* demand = instance.demand
    cdef const int64_t* outlet_limit = instance.outlet_limit
    cdef const int64_t* stock_limit = instance.stock_limit
    cdef int64_t time = scan.time, surplus
    cdef vec times = splat(time), zero = splat(0)
    cdef VectorSums sums = VectorSums(zero, zero, zero, zero, zero, zero)
    cdef Py_ssize_t i = scan.done, start, end
    while i < stop and time >= 0:
        start, end = i, min(i + STRETCH, stop)
        while i <= end - CELLS:
            add_vector(
                &sums, is_roomy, times, load_once(rate + i), load_once(demand + i), load_once(outlet_limit + i),
                load_once(stock_limit + i))
            i += CELLS
        if i < end:
            add_vector(
                &sums, is_roomy, times, load_first(rate + i, end - i), load_first(demand + i, end - i),
                load_first(outlet_limit + i, end - i), load_first(stock_limit + i, end - i))
            i = end
        if any_negative(sums.trouble):
            if not is_narrow(or_cells(sums.rate_bits), scan.time):
                return False
            time = own_bound_narrow(instance, start, end, time)
            times, sums.trouble = splat(time), zero
    if not is_narrow(or_cells(sums.rate_bits), scan.time):
        return False
    scan.is_exact &= time == scan.time and not is_roomy
    scan.time = time
    if time < 0:
        return True
    surplus = sum_cells(sums.surplus)
    add_to(&scan.amount[<int>COMBINED], surplus)
    add_to(&scan.amount[<int>STOCK], surplus if is_roomy else sum_cells(sums.to_stock))
    add_to(&scan.amount[<int>OUTLET], surplus if is_roomy else sum_cells(sums.to_outlet))
    if not is_roomy:
        add_to(&scan.slope, sum_cells(sums.slope))
    if stop < instance.count:
        scan.is_roomy = has_room(instance, scan, wide_product(surplus, (instance.count - stop + BLOCK - 1) // BLOCK))
    return True


cdef inline void scan_wide(const Instance* instance, Py_ssize_t stop, Scan* scan) noexcept nogil:
    cdef wide surplus
    cdef int total
    scan.time = own_bound_wide(instance, scan.done, stop, scan.time)
    scan.is_exact = False
    if scan.time >= 0:
        surplus = wide_load(instance, COMBINED, scan.done, stop, scan.time).amount
        for total in range(TOTALS):
            scan.amount[total] = wide_add(scan.amount[total], surplus)


cdef inline void start_scan(const Instance* instance, Scan* scan, int64_t time) noexcept nogil:
    scan.done, scan.time, scan.is_exact, scan.is_roomy = 0, time, True, instance.count <= STRETCH
    scan.slope = scan.amount[<int>COMBINED] = scan.amount[<int>STOCK] = scan.amount[<int>OUTLET] = widen(0)


cdef inline void scan_products(const Instance* instance, Scan* scan) noexcept nogil:
    """Read the products that are left."""
    cdef Py_ssize_t stop
    while scan.done < instance.count and scan.time >= 0:
        stop = min(scan.done + BLOCK, instance.count)
        # Each constant gets a loop of its own.
        if not (scan_narrow(instance, stop, True, scan) if scan.is_roomy else scan_narrow(instance, stop, False, scan)):
            scan_wide(instance, stop, scan)
        scan.done = stop
