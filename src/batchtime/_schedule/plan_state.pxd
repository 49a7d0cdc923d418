# A schedule without Python: its runs, their clocks and its stock ledger. Every kind of caller comes through here.
from libc.stdint cimport int64_t

from batchtime._kernels.schedule.types cimport Ledger, Opening, Stores
from batchtime._kernels.support.gate cimport Gate
from batchtime._schedule.clocks cimport Clocks, ClockTables
from batchtime._schedule.faults cimport Fault
from batchtime._schedule.lateness cimport Ranks
from batchtime._schedule.product_runs cimport ProductRuns
from batchtime._schedule.rules cimport Rules
from batchtime._schedule.run_table cimport RunTable, RunView
from batchtime._schedule.wait_types cimport Waits, WaitTables


cdef enum:
    NO_RUN = -1
    DIGEST_BYTES = 32
    ARRAY_WORDS = 7


# All that the copies of a schedule share.
cdef struct PlantTables:
    Rules rules
    ClockTables clocks
    Stores stores
    WaitTables waits  # only if runs can wait
    Ranks ranks
    const int64_t* arrays  # for each argument: ARRAY_WORDS on where it lies and its shape
    unsigned char digest[DIGEST_BYTES]


cdef struct PlanState:
    Gate gate
    bint fits  # one word, so that a reader who skips the gate sees a value that held
    Rules rules
    RunTable table
    Clocks clocks
    Ledger ledger
    ProductRuns product_runs
    Gate product_runs_gate  # among readers, as the first builds the lists
    Ranks ranks
    const int64_t* arrays
    int64_t keeps  # so far
    Waits waits
    void* allocation
    PlanState* older  # among all the states of this process
    PlanState* newer
    unsigned char digest[DIGEST_BYTES]


cdef struct Score:
    int64_t profit, excess, overtime


# A new state takes its old runs, if any, and is then opened. No other thread knows of it until then.
cdef PlanState* new_state(const PlantTables* plant) noexcept nogil
cdef Fault restore_run(PlanState* state, const RunView* run, int64_t number, Py_ssize_t capacity) noexcept nogil
cdef Fault open_state(PlanState* state, const Opening* opening, const int64_t* places) noexcept nogil
cdef void free_state(PlanState* state) noexcept nogil

# Each of these is all or nothing, and gives BUSY if another thread is in its way.
cdef Fault add(PlanState* state, const RunView* run, int64_t* number) noexcept nogil
cdef Fault change(PlanState* state, int64_t number, const RunView* run) noexcept nogil
cdef Fault remove(PlanState* state, int64_t number) noexcept nogil
cdef Fault clear(PlanState* state, PlanState* spare) noexcept nogil
cdef Fault keep(PlanState* state) noexcept nogil
cdef Fault revert(PlanState* state) noexcept nogil
cdef Fault copy_from(PlanState* state, PlanState* source) noexcept nogil
cdef Fault max_time(PlanState* state, const RunView* run, int64_t replacing, int64_t* time) noexcept nogil
cdef Fault score(PlanState* state, const RunView* run, int64_t replacing, Score* score) noexcept nogil
cdef Fault best_position(PlanState* state, const RunView* run, int64_t* position) noexcept nogil

# For a reader that has entered the gate, before it looks at anything that waits are a part of.
cdef void count_waits(PlanState* state) noexcept nogil
# The same for one that skips the gate. If another thread is editing, it gets what held before.
cdef void count_waits_at_once(PlanState* state) noexcept nogil


cdef inline PlanState* with_waits(PlanState* state) noexcept nogil:
    if state.waits.is_stale:
        count_waits_at_once(state)
    return state


# For a caller that has entered the gate. A run whose time is DEFAULT is not added.
cdef Fault find_time(PlanState* state, const RunView* run, int64_t replacing, int64_t* time) noexcept nogil
cdef Fault find_score(PlanState* state, const RunView* run, int64_t replacing, Score* score) noexcept nogil
