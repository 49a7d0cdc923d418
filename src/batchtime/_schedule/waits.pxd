# Runs wait for their components and resources. An edit only notes what it has put in doubt, and the first question
# that needs the waits has those periods timed again. The waits are then a part of their clocks' time.
from libc.stdint cimport int64_t

from batchtime._kernels.schedule.types cimport Edit, Ledger
from batchtime._schedule.clocks cimport Booking, Clocks
from batchtime._schedule.run_table cimport RunView
from batchtime._schedule.wait_types cimport Waits


cdef bint open_waits(Waits* waits, Clocks* clocks, Ledger* ledger, const int64_t* due) noexcept nogil
cdef bint reserve_waits(Waits* waits, Py_ssize_t lanes, int64_t length) noexcept nogil
cdef void free_waits(Waits* waits) noexcept nogil
cdef void keep_waits(Waits* waits, bint is_kept) noexcept nogil
cdef void copy_waits(Waits* waits, const Waits* source) noexcept nogil
cdef void doubt_all(Waits* waits) noexcept nogil
cdef void doubt_edit(Waits* waits, const Booking* booking, const Edit* edit, bint moves_moulds) noexcept nogil
cdef void time_runs(Waits* waits) noexcept nogil
cdef bint try_edit(Waits* waits, Booking* booking, const Edit* edit, const RunView* added) noexcept nogil


cdef inline Py_ssize_t cell_of_clock(Py_ssize_t clock) noexcept nogil:
    """Its waits, and then its runs' time that can never begin, if it has no end to put them past."""
    return 2 * clock


cdef inline Py_ssize_t cell_of_period(const Waits* waits, int64_t period) noexcept nogil:
    """When its last output comes; then how long its deliveries would wait for that, and for which product."""
    return 2 * waits.clocks.first_run + 3 * period


cdef inline Py_ssize_t cell_of_stock(const Waits* waits, int64_t place, int64_t period) noexcept nogil:
    """The component's stock that the timing rests on, held to what is enough for no run to wait; and then that."""
    return cell_of_period(waits, waits.clocks.tables.periods) + 2 * (place * waits.clocks.tables.periods + period)


cdef inline Py_ssize_t cell_of_run(const Waits* waits, int64_t number) noexcept nogil:
    """Its wait, and the key that it waits for. The cells before the first are for a run that is only tried."""
    return waits.run_cells + 2 * (number & (2 * waits.clocks.table.capacity - 1))
