# Count the runs of the start that a plan lacks.
from libc.stdint cimport int64_t

from batchtime._planning.search.types cimport Search
from batchtime._schedule.queries cimport (
    PlanState, RunView, StoredRun, have_same_lanes, last_on, run_before, touch_count, touched_clock, view_of,
)


cdef inline Py_ssize_t count_like(const PlanState* state, const StoredRun* last, const RunView* run) noexcept nogil:
    """Among the runs of a clock from one back. One that makes nothing is not like one that makes something."""
    cdef Py_ssize_t count = 0
    cdef RunView other
    while last != NULL:
        other, last = view_of(last), run_before(state, last)
        count += have_same_lanes(&other, run) and (other.time > 0) == (run.time > 0)
    return count


cdef inline int64_t missing_on(const Search* search, Py_ssize_t clock) noexcept nogil:
    cdef const StoredRun* old = last_on(search.start, clock)
    cdef int64_t missing = 0
    cdef RunView run
    while old != NULL:
        run = view_of(old)
        missing += count_like(search.start, old, &run) > count_like(search.state, last_on(search.state, clock), &run)
        old = run_before(search.start, old)
    return missing


cdef inline int64_t more_missing(const Search* search, int64_t* missing, bint is_kept) noexcept nogil:
    """On the clocks that a move has touched. `missing` has each clock's count, and follows if the move `is_kept`."""
    cdef Py_ssize_t i, clock
    cdef int64_t now, more = 0
    for i in range(0 if search.start == NULL else touch_count(search.state)):
        clock = touched_clock(search.state, i)
        now = missing_on(search, clock)
        more += now - missing[clock]
        missing[clock] = now if is_kept else missing[clock]
    return more


cdef inline int64_t count_missing(const Search* search, int64_t* missing) noexcept nogil:
    cdef Py_ssize_t clock
    cdef int64_t total = 0
    for clock in range(0 if search.start == NULL else search.shape.clock_count):
        missing[clock] = missing_on(search, clock)
        total += missing[clock]
    return total
