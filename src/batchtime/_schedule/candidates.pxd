from batchtime._input.listing cimport Fault
from batchtime._input.population cimport Population
from batchtime._kernels.schedule.types cimport RunView
from batchtime._schedule.book cimport Book


cdef object answer_rows(Book* book, Population population, tuple settings, bint are_scores, threads)
cdef object refusal(Fault fault, const Book* book, const RunView* run, number)
