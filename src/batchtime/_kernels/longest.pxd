# The longest feasible time of one period, by integer Newton steps on the three totals.
from libc.stdint cimport int64_t

from batchtime._kernels.bounds cimport Load, newton_time
from batchtime._kernels.scan cimport COMBINED, OUTLET, STOCK, TOTALS, Scan, scan_products
from batchtime._kernels.types cimport Instance
from batchtime._kernels.wide cimport wide, wide_add, wide_is_positive, wide_less, wide_sub, widen


cdef enum:
    # Starting no higher keeps an unlimited time_limit in narrow arithmetic.
    LATEST_FIRST_TRY = 1 << 22


cdef inline int64_t search(const Instance* instance, int64_t time, int64_t* passes) noexcept nogil:
    """The optimum, found from a first try at any `time` up to the time limit."""
    cdef int64_t feasible = 0, bound = instance.time_limit
    cdef wide capacity[TOTALS]
    cdef bint over[TOTALS]
    cdef Scan scan
    cdef Load tangent
    cdef int total
    capacity[<int>STOCK] = widen(instance.stock_total)
    capacity[<int>OUTLET] = widen(instance.outlet_total)
    capacity[<int>COMBINED] = wide_add(widen(instance.stock_total), widen(instance.outlet_total))
    while True:
        scan_products(instance, time, &scan)
        if passes != NULL:
            passes[0] += 1
        if scan.time < 0:
            return scan.time
        if scan.time < time:
            time = bound = scan.time
        for total in range(TOTALS):
            over[total] = wide_less(capacity[total], scan.loads[total].amount)
        if not (over[0] or over[1] or over[2]):
            if time == bound:
                return time
            feasible = time
        for total in range(TOTALS):
            if (over[total] or time < bound) and wide_is_positive(scan.loads[total].slope):
                tangent = Load(wide_sub(scan.loads[total].amount, scan.fall[total]), scan.loads[total].slope)
                bound = min(bound, newton_time(tangent, time, capacity[total]))
        if bound <= feasible:
            return feasible
        time = bound


cdef inline int64_t longest_time(const Instance* instance, int64_t* passes) noexcept nogil:
    """The optimum, or NEGATIVE_INPUT if an array holds a negative. Counts its passes unless `passes` is NULL."""
    return search(instance, min(instance.time_limit, <int64_t>LATEST_FIRST_TRY), passes)
