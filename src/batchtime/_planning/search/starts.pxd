# When runs begin, by the waits that were last counted. These only steer a move.
from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from batchtime._planning.search.edits cimport numbered, step_for
from batchtime._planning.search.types cimport Node, Search
from batchtime._schedule.queries cimport (
    RunList, StoredRun, changeover_into, clock_of, run_before, runs_with, wait_of, waits_on,
)


cdef inline double waited_by(const Search* search, const StoredRun* run) noexcept nogil:
    """A run of this move has no wait yet."""
    return wait_of(search.state, run) if run.number < search.first_new else 0


cdef inline double length_of(const Search* search, const StoredRun* run) noexcept nogil:
    """With all that comes before its output."""
    return waited_by(search, run) + changeover_into(search.state, run) + run.setup + run.time


cdef inline double start_of(const Search* search, const StoredRun* run) noexcept nogil:
    cdef double time = -run.time
    while run != NULL:
        time, run = time + length_of(search, run), run_before(search.state, run)
    return time


cdef inline double worth_of_waits(const Search* search, int64_t period) noexcept nogil:
    cdef double worth = 0
    cdef Py_ssize_t machine
    for machine in range(search.shape.machines * search.shape.can_wait):
        worth += search.space.time_worth[machine] * waits_on(search.state, clock_of(search.state, period, machine))
    return worth


cdef inline double head_start(const Search* search, int64_t machine, int64_t product) noexcept nogil:
    """From the start of its output until some can be used."""
    return step_for(search, machine, product) + <double>search.space.nodes[product].transfer_time


cdef inline (double, double) window_for(
    const Search* search, int64_t product, int64_t period, int64_t machine
) noexcept nogil:
    """For the start of a run: from when its components' first lots of that period can be used, until its first user
    needs it."""
    cdef const Node* node = search.space.nodes + product
    cdef const RunList* runs = runs_with(search.state, product, True, period)
    cdef const StoredRun* run
    cdef double first, earliest = 0, latest = INFINITY
    cdef Py_ssize_t i, pair, component
    for i in range(0 if node.lead_time else min(runs.count, 4)):
        latest = min(latest, start_of(search, numbered(search, runs.numbers[i])))
    for pair in range(node.first_input, node[1].first_input):
        component = search.space.inputs[pair].product
        runs, first = runs_with(search.state, component, False, period), INFINITY
        for i in range(0 if search.space.nodes[component].lead_time else min(runs.count, 4)):
            run = numbered(search, runs.numbers[i])
            first = min(first, start_of(search, run) + head_start(search, run.machine, component))
        earliest = max(earliest, first) if first < INFINITY else earliest
    return earliest, latest - head_start(search, machine, product)
