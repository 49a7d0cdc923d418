# A glance at one product alone: what more output would do to its backlog, and to what it holds past its stock limits.
from libc.stdint cimport int64_t

from batchtime._kernels.schedule.overlay cimport lanes_from
from batchtime._kernels.schedule.types cimport Glance, Ledger
from batchtime._kernels.support.simd cimport (
    LANES, NARROW, cell, load, positive_part, splat, sum_lanes, unless_negative, vec,
)


cdef inline Glance glance(
    const Ledger* ledger, int64_t product, int64_t period, int64_t end, int64_t units
) noexcept nogil:
    """Summed over the periods from that one up to `end`. So that the sums fit, units * width is within CELL_RANGE."""
    cdef Py_ssize_t width = ledger.stores.width, padding = width - ledger.stores.periods
    cdef Py_ssize_t lane = (padding + period) & -LANES
    cdef const cell* nets = <const cell*>ledger.cells + 2 * product * width
    cdef const cell* limits = <const cell*>ledger.stores.tables[NARROW].products + product * ledger.stores.stride
    cdef vec net, more, over, relief = splat(0), overflow = splat(0), spare = splat(max(nets[width - 1], 0))
    while lane < padding + end:
        more = unless_negative(lanes_from(lane, padding + period) | ~lanes_from(lane, padding + end), splat(units))
        net, over = load(nets + lane), load(nets + lane) - load(limits + lane) - spare
        relief += more - positive_part(net + more) + positive_part(net)
        overflow += positive_part(over + more) - positive_part(over)
        lane += LANES
    return Glance(sum_lanes(relief), sum_lanes(overflow))
