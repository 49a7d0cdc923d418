# The longest feasible time of one period, by integer Newton steps on the three totals.
from libc.stdint cimport int64_t

from batchtime._kernels.bounds cimport BLOCK, Load, newton_time
from batchtime._kernels.period.scan cimport COMBINED, OUTLET, STOCK, TOTALS, Scan, scan_products
from batchtime._kernels.period.screen cimport screen
from batchtime._kernels.support.wide cimport (
    wide, wide_add, wide_is_positive, wide_less, wide_mul, wide_quotient, wide_sub, widen,
)
from batchtime._kernels.types cimport Instance


cdef enum:
    # Starting no higher keeps an unlimited time_limit in narrow arithmetic.
    LATEST_FIRST_TRY = 1 << 22
    WORTH_SAMPLING = 4 * BLOCK


cdef inline int64_t search(const Instance* instance, int64_t time, int64_t bound, int64_t* passes) noexcept nogil:
    """The optimum up to `bound`, found from a first try at any `time` up to it."""
    cdef int64_t feasible = 0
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
                tangent = scan.loads[total]
                tangent.amount = wide_sub(tangent.amount, scan.fall[total])
                bound = min(bound, newton_time(tangent, time, capacity[total]))
        if bound <= feasible:
            return feasible
        time = bound


cdef inline int64_t sample_time(const Instance* instance, int64_t time) noexcept nogil:
    """The optimum, up to `time`, of the first block with its share of the totals: a good first try."""
    cdef Instance sample = instance[0]
    sample.count = BLOCK
    sample.outlet_total = wide_quotient(wide_mul(widen(instance.outlet_total), BLOCK), widen(instance.count))
    sample.stock_total = wide_quotient(wide_mul(widen(instance.stock_total), BLOCK), widen(instance.count))
    return search(&sample, time, time, NULL)


cdef inline int64_t longest_time(const Instance* instance, int64_t* passes) noexcept nogil:
    """The optimum, or NEGATIVE_INPUT if an array holds a negative. Counts its scans unless `passes` is NULL."""
    cdef int64_t first_try = min(instance.time_limit, <int64_t>LATEST_FIRST_TRY)
    cdef int64_t time = first_try
    cdef bint is_feasible = screen(instance, &time)
    cdef int64_t bound = time if time < first_try else instance.time_limit
    if is_feasible and time == bound:
        return time
    if instance.count >= WORTH_SAMPLING and time >= 0:
        time = sample_time(instance, time)
    return time if time < 0 else search(instance, time, bound, passes)
