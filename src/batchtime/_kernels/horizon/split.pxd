# A horizon's split: ship the longest-held units first, then lay the shipments out over the periods.
from libc.stdint cimport int64_t

from batchtime._kernels.horizon.shipments cimport held, measure_overflow, outlet_room, output
from batchtime._kernels.support.wide cimport wide, wide_add, wide_clamp, wide_excess, wide_fits, wide_sub, widen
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
    const PeriodLimits* horizon, const FirstBatch* run, int64_t time, const Split* given
) noexcept nogil:
    """Fill a (periods, count) split, going on from `choose_shipments`. False if a quantity is past int64."""
    cdef Py_ssize_t i, cell, place
    cdef PeriodLimits limits = horizon[0]  # in locals, as the compiler must take it that any store changes them
    cdef Split split = given[0]
    cdef int64_t gone, shipped, outlet, stock
    cdef wide made, supply, left, delivered
    ship_longest_held(horizon, run, time)
    for i in range(run.count):
        supply = made = output(run, i, time)
        if not wide_fits(made):
            return False
        split.made[i], gone, shipped = wide_clamp(made), 0, run.shipped[i]
        cell, place = i, run.product[i]
        for _ in range(limits.periods):
            left = wide_excess(made, limits.due[place])
            # Each unit goes as soon as it is spare.
            outlet = max(min(shipped, wide_clamp(left)) - gone, 0)
            stock = wide_clamp(wide_excess(left, widen(shipped)))
            delivered = wide_sub(wide_add(supply, widen(limits.planned[place] - stock)), widen(outlet))
            if not wide_fits(delivered):
                return False
            split.delivered[cell], split.outlet[cell], split.stock[cell] = wide_clamp(delivered), outlet, stock
            supply, gone = widen(stock), gone + outlet
            cell, place = cell + run.count, place + limits.products
    return True
