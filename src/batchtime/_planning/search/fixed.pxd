# The runs that must stay. They keep their lanes, time, set-up, clock and order, and the plant's own come first.
from libc.stdint cimport int64_t

from batchtime._planning.search.edits cimport cell_of, clock_at
from batchtime._planning.search.types cimport Search
from batchtime._schedule.queries cimport (
    RunView, StoredRun, fix_run, have_same_lanes, run_after, run_on, runs_on, view_of,
)


cdef inline bint are_alike(const StoredRun* run, const StoredRun* other, bint by_time) noexcept nogil:
    cdef RunView first = view_of(run), second = view_of(other)
    return (not by_time or (run.time == other.time and run.setup == other.setup)) and have_same_lanes(&first, &second)


cdef inline bint holds_fixed_runs(Search* search, Py_ssize_t clock, bint finds_them) noexcept nogil:
    """Those that are flagged on that clock; or if it `finds_them`, the first that are alike, which it flags."""
    cdef const StoredRun* wanted = run_on(search.fixed, clock, 0)
    cdef const StoredRun* run = run_on(search.state, clock, 0)
    cdef int64_t leading = search.space.leading[cell_of(search, clock_at(search, clock))]
    cdef bint is_wanted
    for _ in range(runs_on(search.state, clock)):
        is_wanted = wanted != NULL and are_alike(run, wanted, True)
        if finds_them:
            fix_run(search.state, run, is_wanted)
        if (leading > 0 or run.is_fixed) and not (is_wanted and run.is_fixed):
            return False
        wanted = run_after(search.fixed, wanted) if run.is_fixed else wanted
        run, leading = run_after(search.state, run), leading - 1
    return wanted == NULL
