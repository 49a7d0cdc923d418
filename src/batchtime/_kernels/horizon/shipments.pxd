# How much of each product a horizon sends to outlets, at a time within its bound.
from libc.stdint cimport int64_t

from batchtime._kernels.bounds cimport exact_rate
from batchtime._kernels.support.wide cimport (
    wide, wide_add, wide_clamp, wide_excess, wide_is_positive, wide_mul, wide_sub, widen,
)
from batchtime._kernels.types cimport PeriodLimits, FirstBatch


cdef inline wide output(const FirstBatch* run, Py_ssize_t i, int64_t time) noexcept nogil:
    return wide_mul(exact_rate(run.rate, run.wide_rate, i), time)


cdef inline wide left_over(
    const PeriodLimits* horizon, const FirstBatch* run, Py_ssize_t period, Py_ssize_t i, int64_t time
) noexcept nogil:
    """What would be in stock if nothing were shipped."""
    return wide_excess(output(run, i, time), horizon.due[period * horizon.products + run.product[i]])


cdef inline int64_t held(
    const PeriodLimits* horizon, const FirstBatch* run, Py_ssize_t period, Py_ssize_t i, int64_t time
) noexcept nogil:
    """What is in stock given `run.shipped`. Once the forced units have gone, that is within stock_limit."""
    return wide_clamp(wide_excess(left_over(horizon, run, period, i, time), widen(run.shipped[i])))


cdef inline int64_t outlet_room(const PeriodLimits* horizon, const FirstBatch* run) noexcept nogil:
    cdef int64_t room = horizon.outlet_total
    cdef Py_ssize_t i
    for i in range(run.count):
        room -= run.shipped[i]
    return room


cdef inline Py_ssize_t measure_overflow(
    const PeriodLimits* horizon, const FirstBatch* run, int64_t time
) noexcept nogil:
    """Set `run.overflow` to each period's stock less its total. Gives the number of periods that are over."""
    cdef Py_ssize_t period, i, overflowing = 0
    cdef wide overflow
    for period in range(horizon.periods):
        overflow = widen(-horizon.stock_total[period])
        for i in range(run.count):
            overflow = wide_add(overflow, widen(held(horizon, run, period, i, time)))
        run.overflow[period] = overflow
        overflowing += wide_is_positive(overflow)
    return overflowing


cdef inline Py_ssize_t ship_while_relieving(
    const PeriodLimits* horizon, const FirstBatch* run, Py_ssize_t i, int64_t time, Py_ssize_t periods, int64_t* room
) noexcept nogil:
    """Ship units of one product while each relieves that many overflowing periods. Gives what the next relieves."""
    cdef Py_ssize_t period, relieved
    cdef int64_t amount, stock
    while True:
        amount = min(room[0], horizon.outlet_limit[run.product[i]] - run.shipped[i])
        if amount == 0:
            return 0
        relieved = 0
        for period in range(horizon.periods):
            if wide_is_positive(run.overflow[period]):
                stock = held(horizon, run, period, i, time)
                if stock > 0:
                    relieved += 1
                    amount = min(amount, stock, wide_clamp(run.overflow[period]))
        if relieved < periods:
            return relieved
        for period in range(horizon.periods):
            stock = held(horizon, run, period, i, time)
            run.overflow[period] = wide_sub(run.overflow[period], widen(min(amount, stock)))
        run.shipped[i] += amount
        room[0] -= amount


cdef inline bint choose_shipments(const PeriodLimits* horizon, const FirstBatch* run, int64_t time) noexcept nogil:
    """Set `run.shipped` to amounts from which `schedule` can go on. True proves the time feasible.

    Without later production the forced units are enough to start from. With it this is a covering problem,
    and the greedy rule, always the unit that relieves the most periods, can fail where a choice exists.
    """
    cdef Py_ssize_t i, period, periods, next_periods
    cdef int64_t room
    for i in range(run.count):
        run.shipped[i] = wide_clamp(wide_excess(output(run, i, time), horizon.keepable[run.product[i]]))
    if not horizon.has_late_plan:
        return True
    room = outlet_room(horizon, run)
    periods = measure_overflow(horizon, run, time)
    while periods > 0:
        next_periods = 0
        for i in reversed(range(run.count)):
            next_periods = max(next_periods, ship_while_relieving(horizon, run, i, time, periods, &room))
        periods = next_periods
    for period in range(horizon.periods):
        if wide_is_positive(run.overflow[period]):
            return False
    return True
