# The longest feasible time of one period, by integer Newton steps on the three totals.
from libc.stdint cimport int64_t

from batchtime._kernels.bounds cimport BLOCK, Load, newton_time
from batchtime._kernels.period.loads cimport TOTALS, capacity_of, load_at
from batchtime._kernels.period.scan cimport Scan, scan_products, start_scan
from batchtime._kernels.support.wide cimport wide_is_positive, wide_less, wide_product, wide_quotient, widen
from batchtime._kernels.types cimport Instance


cdef enum:
    # Starting no higher keeps an unlimited time_limit in narrow arithmetic.
    LATEST_FIRST_TRY = 1 << 22
    WORTH_SAMPLING = 4 * BLOCK
    SAMPLE_MARGIN = 16  # a first try is a sixteenth above the sample's optimum, as one that is too low is wasted


cdef inline int64_t step_down(const Instance* instance, const Scan* scan, int64_t* passes) noexcept nogil:
    """The optimum, up to the scan's time. A total that holds goes on holding as the time falls."""
    cdef int64_t time = scan.time
    cdef bint over[TOTALS]
    cdef Load load
    cdef int total
    if time < 0:
        return time
    for total in range(TOTALS):
        over[total] = wide_less(capacity_of(instance, total), scan.amount[total])
        if over[total] and scan.is_exact:  # too steep a slope only shortens the step
            load = Load(scan.amount[total], scan.slope)
            time = min(time, newton_time(load, scan.time, capacity_of(instance, total)))
    while over[0] or over[1] or over[2]:
        if passes != NULL:
            passes[0] += 1
        for total in range(TOTALS):
            if over[total]:
                load = load_at(instance, total, time)
                over[total] = wide_less(capacity_of(instance, total), load.amount)
                if over[total]:
                    time = newton_time(load, time, capacity_of(instance, total))
    return time


cdef inline int64_t bound_from(const Instance* instance, int64_t feasible) noexcept nogil:
    """An upper bound on the optimum, from the tangents at a feasible time."""
    cdef int64_t bound = instance.time_limit
    cdef Load load
    cdef int total
    for total in range(TOTALS):
        load = load_at(instance, total, feasible)
        if wide_is_positive(load.slope):
            bound = min(bound, newton_time(load, feasible, capacity_of(instance, total)))
    return bound


cdef inline int64_t sampled_try(const Instance* instance, Scan* scan) noexcept nogil:
    """Scan the first block, and guess a time a little above the optimum from its share of the totals."""
    cdef Instance sample = instance[0]
    sample.count = BLOCK
    sample.outlet_total = wide_quotient(wide_product(instance.outlet_total, BLOCK), widen(instance.count))
    sample.stock_total = wide_quotient(wide_product(instance.stock_total, BLOCK), widen(instance.count))
    scan_products(&sample, scan)
    cdef int64_t time = step_down(&sample, scan, NULL)
    return time + time // SAMPLE_MARGIN + 1


cdef inline int64_t longest_time(const Instance* instance, int64_t* passes) noexcept nogil:
    """The optimum, or NEGATIVE_INPUT if an array holds a negative. Counts Newton's passes unless `passes` is NULL."""
    cdef int64_t bound = instance.time_limit, time, guess
    cdef int64_t tried = min(bound, <int64_t>LATEST_FIRST_TRY)
    cdef Scan scan
    start_scan(instance, &scan, tried)
    if instance.count >= WORTH_SAMPLING:
        guess = sampled_try(instance, &scan)
        if guess < scan.time:
            tried = guess
            start_scan(instance, &scan, tried)
    while True:  # twice, if the first try fits
        scan_products(instance, &scan)
        time = step_down(instance, &scan, passes)
        if time < tried or time == bound:
            return time
        tried = bound = bound_from(instance, time)
        start_scan(instance, &scan, tried)
