# Count the runs of the start that a plan lacks.
from libc.stdint cimport int64_t

from batchtime._planning.search.types cimport Search
from batchtime._schedule.clocks cimport Clocks, run_with
from batchtime._schedule.plan_state cimport PlanState
from batchtime._schedule.rules cimport have_same_lanes
from batchtime._schedule.run_table cimport RunView


cdef inline Py_ssize_t count_like(const PlanState* state, Py_ssize_t link, const RunView* run) noexcept nogil:
    """Among the runs of a clock from that link back. One that makes nothing is not like one that makes something."""
    cdef Py_ssize_t count = 0
    cdef RunView other
    while link >= state.clocks.first_run:
        other = run_with(&state.clocks, link)
        count += have_same_lanes(&other, run) and (other.time > 0) == (run.time > 0)
        link = state.clocks.links[link].previous
    return count


cdef inline int64_t missing_on(const Search* search, Py_ssize_t clock) noexcept nogil:
    cdef const Clocks* old = &search.start.clocks
    cdef Py_ssize_t link = old.links[clock].previous if clock else 0
    cdef int64_t missing = 0
    cdef RunView run
    while link >= old.first_run:
        run = run_with(old, link)
        missing += count_like(search.start, link, &run) > count_like(
            search.state, search.state.clocks.links[clock].previous, &run)
        link = old.links[link].previous
    return missing


cdef inline int64_t more_missing(const Search* search, int64_t* missing, bint is_kept) noexcept nogil:
    """On the clocks that a move has touched. `missing` has each clock's count, and follows if the move `is_kept`."""
    cdef const Clocks* clocks = &search.state.clocks
    cdef Py_ssize_t i, clock
    cdef int64_t now, more = 0
    for i in range(0 if search.start == NULL else clocks.saved_count):
        clock = clocks.saved[i].index
        if clock < clocks.first_run:
            now = missing_on(search, clock)
            more += now - missing[clock]
            missing[clock] = now if is_kept else missing[clock]
    return more


cdef inline int64_t count_missing(const Search* search, int64_t* missing) noexcept nogil:
    cdef Py_ssize_t clock
    cdef int64_t total = 0
    for clock in range(0 if search.start == NULL else search.state.clocks.first_run):
        missing[clock] = missing_on(search, clock)
        total += missing[clock]
    return total
