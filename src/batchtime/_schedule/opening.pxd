from batchtime._schedule.book cimport Book
from batchtime._schedule.faults cimport Fault


cdef Book* blank_book(object plant) except NULL
cdef Fault open_with(Book* book, object plant, object runs, object places) except -1
