from batchtime._schedule.plan_state cimport PlanState
from batchtime._schedule.faults cimport Fault


cdef PlanState* blank_state(object plant) except NULL
cdef Fault open_with(PlanState* state, object plant, object runs, object places) except -1
