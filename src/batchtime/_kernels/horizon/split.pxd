# A horizon's split: ship the longest-held units first, then lay the shipments out over the periods.
from libc.stdint cimport int64_t

from batchtime._kernels.horizon.shipments cimport held, left_over, measure_overflow, outlet_room, output
from batchtime._kernels.support.wide cimport wide, wide_add, wide_clamp, wide_fits, wide_sub, widen
from batchtime._kernels.types cimport PeriodLimits, FirstBatch, Split


cdef inline int64_t ship_held_through(
    const PeriodLimits* horizon, const FirstBatch* run, Py_ssize_t period, int64_t time, int64_t wanted
) noexcept nogil:
    """Ship up to `wanted` of the units in stock after a period, highest index first. Gives the shortfall."""
    cdef Py_ssize_t i
    cdef int64_t amount
    for i in reversed(range(run.count)):
        amount = min(wanted, held(horizon, run, period, i, time), horizon.outlet_limit[run.product[i]] - run.shipped[i])
        run.shipped[i] += amount
        wanted -= amount
    return wanted


cdef inline void ship_longest_held(const PeriodLimits* horizon, const FirstBatch* run, int64_t time) noexcept nogil:
    cdef Py_ssize_t period
    cdef int64_t wanted = 0
    ship_held_through(horizon, run, horizon.periods - 1, time, outlet_room(horizon, run))
    if measure_overflow(horizon, run, time) == 0:
        return
    # Stock only falls here, so a unit held through a period relieves every earlier one too.
    for period in range(horizon.periods):
        wanted = max(wanted, wide_clamp(run.overflow[period]))
    for period in reversed(range(horizon.periods - 1)):
        wanted = ship_held_through(horizon, run, period, time, wanted)


cdef inline bint schedule(
    const PeriodLimits* horizon, const FirstBatch* run, int64_t time, const Split* split
) noexcept nogil:
    """Fill a (periods, count) split, going on from `choose_shipments`. False if a quantity is past int64."""
    cdef Py_ssize_t period, i, cell
    cdef int64_t gone, spare, stock
    cdef wide supply, delivered
    ship_longest_held(horizon, run, time)
    for i in range(run.count):
        supply = output(run, i, time)
        if not wide_fits(supply):
            return False
        gone = 0
        for period in range(horizon.periods):
            cell = period * run.count + i
            # Each unit goes as soon as it is spare.
            spare = wide_clamp(left_over(horizon, run, period, i, time))
            split.outlet[cell] = max(min(run.shipped[i], spare) - gone, 0)
            gone += split.outlet[cell]
            split.stock[cell] = stock = held(horizon, run, period, i, time)
            supply = wide_add(supply, widen(horizon.planned[period * horizon.products + run.product[i]]))
            delivered = wide_sub(wide_sub(supply, widen(stock)), widen(split.outlet[cell]))
            if not wide_fits(delivered):
                return False
            split.delivered[cell] = wide_clamp(delivered)
            supply = widen(stock)
    return True
