# The move that a user's operator makes.
from libc.stdint cimport int64_t

from batchtime._planning.search.draws cimport random_bits
from batchtime._planning.search.edits cimport clock_with, end_move, span_of
from batchtime._planning.search.fixed cimport holds_fixed_runs
from batchtime._planning.search.halting cimport halt
from batchtime._planning.search.marks cimport mark_components, settled_nets
from batchtime._planning.search.tally cimport Result, UserCall
from batchtime._planning.search.types cimport NO_NUMBER, Search
from batchtime._schedule.queries cimport (
    RunView, StoredRun, edited_count, edited_run, keep_count, kept_net, list_by_product, run_count, touch_count,
    touched_clock, touched_product, touched_product_count, view_of,
)


cdef inline int64_t call_user(Search* search, const StoredRun* run, int which) noexcept nogil:
    """One that disturbs a fixed run, or puts a run on a closed clock, is taken back."""
    cdef UserCall call = search.calls[which]
    cdef Result result
    cdef RunView view
    cdef Py_ssize_t i, d
    cdef int64_t spared = NO_NUMBER, keeps = keep_count(search.state)
    cdef bint is_allowed = call.function(call.context, random_bits(search) >> 1, 0, &result) == 0
    if not is_allowed or keep_count(search.state) != keeps:
        is_allowed = False
        halt(search, which)
        list_by_product(search.state)
    for i in range(touch_count(search.state) if run_count(search.fixed) else 0):
        is_allowed &= holds_fixed_runs(search, touched_clock(search.state, i), False)
    for i in range(edited_count(search.state)):
        run = edited_run(search.state, i)
        if run != NULL and not run.is_fixed:
            view, spared = view_of(run), run.number
            is_allowed &= span_of(search, clock_with(run)) > 0
            mark_components(search, &view)
    for i in range(touched_product_count(search.state)):
        for d in range(search.shape.periods if search.marks[touched_product(search.state, i)] else 0):
            settled_nets(search, touched_product(search.state, i))[d] = kept_net(search.state, d, i)
    search.has_rearranged = True
    if not is_allowed:
        end_move(search, False)
    return spared
