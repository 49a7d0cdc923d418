# For one product alone: what more output would do to its backlog, and to what it holds past its stock limits.
from libc.stdint cimport int64_t

from batchtime._kernels.schedule.overlay cimport columns_from
from batchtime._kernels.schedule.types cimport Estimate, Ledger
from batchtime._kernels.support.simd cimport (
    CELLS, NARROW, cell, load, positive_part, splat, sum_cells, unless_negative, vec,
)


cdef inline Estimate estimate(
    const Ledger* ledger, int64_t product, int64_t period, int64_t end, int64_t units
) noexcept nogil:
    """Summed over the periods from that one up to `end`. So that the sums fit, units * length is within CELL_RANGE."""
    cdef Py_ssize_t length = ledger.stores.length, padding = length - ledger.stores.periods
    cdef Py_ssize_t column = (padding + period) & -CELLS
    cdef const cell* nets = <const cell*>ledger.cells + 2 * product * length
    cdef const cell* limits = <const cell*>ledger.stores.tables[NARROW].products + product * ledger.stores.stride
    cdef vec net, more, over, relief = splat(0), overflow = splat(0), spare = splat(max(nets[length - 1], 0))
    while column < padding + end:
        more = unless_negative(
            columns_from(column, padding + period) | ~columns_from(column, padding + end), splat(units))
        net, over = load(nets + column), load(nets + column) - load(limits + column) - spare
        relief += more - positive_part(net + more) + positive_part(net)
        overflow += positive_part(over + more) - positive_part(over)
        column += CELLS
    return Estimate(sum_cells(relief), sum_cells(overflow))
