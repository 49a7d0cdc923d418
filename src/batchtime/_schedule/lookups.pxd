# What a schedule can tell without working anything out. Each gives BUSY if another thread is editing it.
from libc.stdint cimport int64_t

from batchtime._schedule.plan_state cimport PlanState
from batchtime._schedule.faults cimport Fault
from batchtime._schedule.run_table cimport RunView


cdef Fault run_at(PlanState* state, int64_t place, int64_t* number) noexcept nogil
cdef Fault read_run(PlanState* state, int64_t number, RunView* run, int64_t* products, Py_ssize_t room) noexcept nogil
cdef Fault idle(PlanState* state, int64_t period, int64_t machine, int64_t* time) noexcept nogil
cdef Fault net(PlanState* state, int64_t period, int64_t product, int64_t* units) noexcept nogil
cdef Fault stock(PlanState* state, int64_t period, int64_t product, int64_t* units) noexcept nogil
cdef Fault backlog(PlanState* state, int64_t period, int64_t product, int64_t* units) noexcept nogil
cdef Fault lateness(PlanState* state, int64_t product, int64_t* totals, Py_ssize_t room, int64_t* count) noexcept nogil
cdef Fault count_on(PlanState* state, int64_t period, int64_t machine, int64_t* count) noexcept nogil
cdef Fault run_on(PlanState* state, int64_t period, int64_t machine, int64_t position, int64_t* number) noexcept nogil
cdef Fault runs_in_order(PlanState* state, int64_t* numbers, Py_ssize_t room, int64_t* count) noexcept nogil
cdef Fault runs_with(
    PlanState* state, int64_t product, bint is_used, int64_t period, int64_t* numbers, Py_ssize_t room, int64_t* count
) noexcept nogil
cdef Fault position(PlanState* state, int64_t number, int64_t* position) noexcept nogil
cdef Fault changeover(PlanState* state, int64_t number, int64_t* time) noexcept nogil
cdef Fault continues(PlanState* state, int64_t number, int64_t* answer) noexcept nogil
cdef Fault can_run(const PlanState* state, const RunView* run, int64_t* is_valid) noexcept nogil
cdef Fault start(PlanState* state, int64_t number, int64_t* time) noexcept nogil
cdef Fault wait(PlanState* state, int64_t number, int64_t* time) noexcept nogil
cdef Fault touched_products(PlanState* state, int64_t* products, Py_ssize_t room, int64_t* count) noexcept nogil
cdef Fault touched_clocks(PlanState* state, int64_t* pairs, Py_ssize_t room, int64_t* count) noexcept nogil
