# What the timing of runs works with.
from libc.stdint cimport int32_t, int64_t, uint64_t

from batchtime._kernels.schedule.types cimport Ledger, Member
from batchtime._kernels.support.gate cimport Gate
from batchtime._schedule.clocks cimport Clocks
from batchtime._schedule.flows cimport Flow, Span


cdef enum:
    DURING_RUN
    DURING_CHANGEOVER
    DURING_BOTH


# A key is a product, or a resource and the number of products.
cdef struct KeyFacts:
    int64_t place  # among the components that runs can wait for, or -1
    int64_t transfer_time
    int64_t is_awaited  # by orders too, while some of it may be in transit
    int64_t count, during  # of a resource


cdef struct PeriodFacts:
    int64_t begin  # held to RANGE + 1
    int64_t end, length  # of its hours, and until the next begins; RANGE + 1 if they are unlimited


# Units that are in transit as the plan begins.
cdef struct Transit:
    int64_t product, quantity, begin, end


# See _plant/wait_layout.py.
cdef struct WaitTables:
    const KeyFacts* keys
    const PeriodFacts* periods
    const Span* spans  # the first is the axis itself
    const int64_t* first_span  # (periods, machines)
    const int64_t* first_resource  # for each product and then each machine, among `resources`
    const int64_t* resources  # their keys
    const int64_t* start_hold
    const int64_t* awaited
    const Transit* transits
    Py_ssize_t key_count, component_count, awaited_count, transit_count, most_resources
    int64_t most_transfer_time
    bint has_moulds  # or anything else that a machine holds as a period begins
    double horizon, slack, dearest  # they bound a clock's waits, what a run adds to that, and what all of them cost


# What the period that is being timed has of a component or a resource.
cdef struct Store:
    Flow* flows
    int64_t opening  # with the flows that are over
    int64_t sure, total  # what is not claimed: without the flows that have yet to give, and with them
    int64_t made, used, turn
    bint is_tight
    const Member* member  # of the edit that is being tried


# What a run gives of a component in a unit of time, or takes. For a mould, `rate` has the bits of HAS_IT and KEEPS_IT.
cdef struct Need:
    int64_t key, rate


cdef struct Task:
    int64_t time, before, step  # `before` is its changeover and set-up
    Py_ssize_t cell
    Need* needs  # they end where the next task's begin


# A clock that is being timed, and its next task.
cdef struct Queue:
    Task* task
    Task* end
    const Span* hours
    int64_t ready, begin, ready_moment, moment  # when it could begin but for its needs, and can
    int64_t cause, waited, stuck
    uint64_t keys  # a bit for each that its task depends on
    bint has_changed


cdef struct Note:
    int64_t cell, value


cdef struct Waits:
    WaitTables tables
    Clocks* clocks
    Ledger* ledger
    const int64_t* due  # (products, periods): the demand up to each
    Gate gate  # among readers
    bint is_stale, has_regrown, has_big_numbers
    char* doubts  # for each period, and then each product
    int64_t* doubted  # those products
    Py_ssize_t doubted_count
    # All that timing has found, and as it was at the last keep. See `cell_of_clock` and the functions after it.
    int64_t* cells
    int64_t* kept
    char* is_saved
    int32_t* saved
    Note* notes  # of an edit that is only tried
    Py_ssize_t cell_count, run_cells, saved_count, note_count, most_lanes
    int64_t longest, turn
    uint64_t timed  # how many runs have been, as a measure of work
    Store* stores
    int64_t* active  # the keys of those that this period has
    Queue* queues
    Queue** waiting  # those that have a task: the one that can begin first is last
    Task* tasks
    Need* needs
    Flow* flows
    Py_ssize_t active_count, flow_count
