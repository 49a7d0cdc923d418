# The longest time that a horizon's conditions allow: the optimum, unless production is planned later.
#
# Each condition on a total reads  sum over products of max(rate * time - threshold, 0) <= capacity:
#
#   condition   threshold                 capacity
#   2d          min(due[d], keepable)     stock_total[d] + outlet_total
#   2d + 1      due[d] + outlet_limit     stock_total[d]
#   2 periods   keepable                  outlet_total
#
# The running sums stay within periods * 2**64 of zero.
from libc.stdint cimport int64_t

from batchtime._kernels.bounds cimport (
    BLOCK, NARROW_BITS, Load, add_block, add_term, exact_rate, is_narrow, newton_time, no_load, time_within,
)
from batchtime._kernels.support.simd cimport (
    CELLS, load, load_first, mul32, positive_part, splat, sum_cells, unless_negative, vec,
)
from batchtime._kernels.support.wide cimport (
    wide, wide_add, wide_clamp, wide_is_negative, wide_less, wide_min, wide_mul, wide_sub, widen,
)
from batchtime._kernels.types cimport INFEASIBLE, PeriodLimits, FirstBatch


cdef enum:
    FEW_PRODUCTS = 8


cdef inline wide threshold(const PeriodLimits* horizon, Py_ssize_t condition, Py_ssize_t product) noexcept nogil:
    if condition == 2 * horizon.periods:
        return horizon.keepable[product]
    cdef wide due = horizon.due[condition // 2 * horizon.products + product]
    if condition % 2:
        return wide_add(due, widen(horizon.outlet_limit[product]))
    return wide_min(due, horizon.keepable[product])


cdef inline wide capacity(const PeriodLimits* horizon, Py_ssize_t condition) noexcept nogil:
    if condition == 2 * horizon.periods:
        return widen(horizon.outlet_total)
    return wide_add(widen(horizon.stock_total[condition // 2]), widen(0 if condition % 2 else horizon.outlet_total))


cdef inline void prepare_periods(
    PeriodLimits* horizon, const int64_t* demand, const int64_t* stock_limit
) noexcept nogil:
    cdef Py_ssize_t products = horizon.products, period, condition, product, cell
    cdef wide due, room
    cdef int64_t clamped, lowest = 0
    horizon.has_late_plan = False
    for period in range(horizon.periods):
        for product in range(products):
            cell = period * products + product
            due = widen(demand[cell] - horizon.planned[cell])
            if period > 0:
                due = wide_add(due, horizon.due[cell - products])
                horizon.has_late_plan |= horizon.planned[cell] > 0
            room = wide_add(due, widen(stock_limit[cell]))
            horizon.due[cell] = due
            horizon.keepable[product] = wide_min(room, horizon.keepable[product]) if period > 0 else room
    for condition in range(2 * horizon.periods + 1):
        for product in range(products):
            clamped = wide_clamp(threshold(horizon, condition, product))
            horizon.thresholds[condition * products + product] = clamped
            lowest = min(lowest, clamped)
    horizon.has_narrow_thresholds = lowest > -(<int64_t>1 << NARROW_BITS)


cdef inline Load narrow_load(const FirstBatch* run, const int64_t* thresholds, int64_t time) noexcept nogil:
    cdef Load total = no_load()
    cdef vec times = splat(time)
    cdef vec rate, past, amount, slope
    cdef Py_ssize_t i = 0, stop
    while i < run.count:
        stop = min(i + BLOCK, run.count)
        amount = slope = splat(0)
        while i < stop:
            if stop - i >= CELLS:
                rate = load(run.rate + i)
                past = mul32(rate, times) - load(thresholds + i)
            else:
                rate = load_first(run.rate + i, stop - i)
                past = mul32(rate, times) - load_first(thresholds + i, stop - i)
            amount += positive_part(past)
            slope += unless_negative(past, rate)
            i += CELLS
        add_block(&total, sum_cells(amount), sum_cells(slope))
    return total


cdef inline Load sparse_load(const FirstBatch* run, const int64_t* thresholds, int64_t time) noexcept nogil:
    """The same for some of the products, whose thresholds would cost more to gather into vectors."""
    cdef Load total = no_load()
    cdef int64_t past, is_past, amount, slope
    cdef Py_ssize_t i, start = 0
    while start < run.count:
        amount = slope = 0
        for i in range(start, min(start + BLOCK, run.count)):
            past = run.rate[i] * time - thresholds[run.product[i]]
            is_past = ~(past >> 63)
            amount += past & is_past
            slope += run.rate[i] & is_past
        add_block(&total, amount, slope)
        start += BLOCK
    return total


cdef inline Load condition_load(
    const PeriodLimits* horizon, const FirstBatch* run, Py_ssize_t condition, int64_t time, int64_t rate_bits
) noexcept nogil:
    cdef const int64_t* thresholds = horizon.thresholds + condition * horizon.products
    cdef Load total = no_load()
    cdef wide rate
    cdef Py_ssize_t i
    if horizon.has_narrow_thresholds and is_narrow(rate_bits, time):
        if run.count == horizon.products > FEW_PRODUCTS:
            return narrow_load(run, thresholds, time)
        return sparse_load(run, thresholds, time)
    for i in range(run.count):
        rate = exact_rate(run.rate, run.wide_rate, i)
        add_term(&total, wide_sub(wide_mul(rate, time), threshold(horizon, condition, run.product[i])), rate)
    return total


cdef inline int64_t horizon_bound(const PeriodLimits* horizon, const FirstBatch* run) noexcept nogil:
    """The bound, or INFEASIBLE if even time 0 breaks a condition."""
    cdef int64_t time = run.time_limit, rate_bits = 0
    cdef Py_ssize_t i, condition
    cdef wide room
    cdef Load total
    for i in range(run.count):
        room = wide_add(horizon.keepable[run.product[i]], widen(horizon.outlet_limit[run.product[i]]))
        if wide_is_negative(room):
            return INFEASIBLE
        time = time_within(room, exact_rate(run.rate, run.wide_rate, i), time)
        rate_bits |= run.rate[i]
    # A condition that holds goes on holding as the time falls, so each is settled in turn.
    for condition in range(2 * horizon.periods + 1):
        while True:
            total = condition_load(horizon, run, condition, time, rate_bits)
            if not wide_less(capacity(horizon, condition), total.amount):
                break
            time = newton_time(total, time, capacity(horizon, condition))
            if time < 0:
                return INFEASIBLE
    return time
