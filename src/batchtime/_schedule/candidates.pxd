from batchtime._input.population cimport Population
from batchtime._schedule.plan_state cimport PlanState
from batchtime._schedule.faults cimport Fault
from batchtime._schedule.run_table cimport RunView


cdef object answer_rows(schedule, PlanState* state, Population population, tuple settings, bint are_scores, threads)
cdef object refusal_of(Fault fault, schedule, const RunView* run, number)
