# Count the runs that a plan adds to an earlier one, drops from it, or gives another time.
from libc.stdint cimport int64_t

from batchtime._planning.search.fixed cimport are_alike
from batchtime._planning.search.types cimport Search
from batchtime._schedule.queries cimport PlanState, StoredRun, last_on, run_before, touch_count, touched_clock


cdef inline Py_ssize_t count_like(
    const PlanState* state, const StoredRun* last, const StoredRun* run, bint by_time
) noexcept nogil:
    """Among the runs of a clock from one back."""
    cdef Py_ssize_t count = 0
    while last != NULL:
        count, last = count + are_alike(last, run, by_time), run_before(state, last)
    return count


cdef inline int64_t changes_on(const Search* search, Py_ssize_t clock) noexcept nogil:
    """Another order of the same runs counts as one."""
    cdef const StoredRun* last_old = last_on(search.start, clock)
    cdef const StoredRun* last_new = last_on(search.state, clock)
    cdef const StoredRun* old = last_old
    cdef const StoredRun* new = last_new
    cdef int64_t changes = 0
    while old != NULL and new != NULL and are_alike(old, new, True):
        last_old = old = run_before(search.start, old)
        last_new = new = run_before(search.state, new)
    while old != NULL:
        changes += count_like(search.start, old, old, True) > count_like(search.state, last_new, old, True)
        old = run_before(search.start, old)
    while new != NULL:
        changes += count_like(search.state, new, new, False) > count_like(search.start, last_old, new, False)
        new = run_before(search.state, new)
    return max(changes, <int64_t>(last_old != NULL))


cdef inline int64_t more_changes(const Search* search, int64_t* changes, bint is_kept) noexcept nogil:
    """On the clocks that a move has touched. `changes` has each clock's count, and follows if the move `is_kept`."""
    cdef Py_ssize_t i, clock
    cdef int64_t now, more = 0
    for i in range(0 if search.start == NULL else touch_count(search.state)):
        clock = touched_clock(search.state, i)
        now = changes_on(search, clock)
        more += now - changes[clock]
        changes[clock] = now if is_kept else changes[clock]
    return more


cdef inline int64_t count_changes(const Search* search, int64_t* changes) noexcept nogil:
    cdef Py_ssize_t clock
    cdef int64_t total = 0
    for clock in range(0 if search.start == NULL else search.shape.clock_count):
        changes[clock] = changes_on(search, clock)
        total += changes[clock]
    return total
