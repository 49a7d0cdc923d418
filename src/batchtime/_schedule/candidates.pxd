from batchtime._input.population cimport Population
from batchtime._schedule.book cimport Book
from batchtime._schedule.faults cimport Fault
from batchtime._schedule.run_table cimport RunView


cdef object answer_rows(schedule, Book* book, Population population, tuple settings, bint are_scores, threads)
cdef object refusal_of(Fault fault, schedule, const RunView* run, number)
