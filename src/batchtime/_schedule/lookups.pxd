# What a schedule can tell without working anything out. Each gives BUSY if another thread is editing it.
from libc.stdint cimport int64_t

from batchtime._schedule.book cimport Book
from batchtime._schedule.faults cimport Fault
from batchtime._schedule.run_table cimport RunView


cdef Fault run_at(Book* book, int64_t place, int64_t* number) noexcept nogil
cdef Fault read_run(Book* book, int64_t number, RunView* run, int64_t* products, Py_ssize_t room) noexcept nogil
cdef Fault idle(Book* book, int64_t period, int64_t machine, int64_t* time) noexcept nogil
cdef Fault net(Book* book, int64_t period, int64_t product, int64_t* units) noexcept nogil
cdef Fault count_on(Book* book, int64_t period, int64_t machine, int64_t* count) noexcept nogil
cdef Fault run_on(Book* book, int64_t period, int64_t machine, int64_t position, int64_t* number) noexcept nogil
cdef Fault runs_in_order(Book* book, int64_t* numbers, Py_ssize_t room, int64_t* count) noexcept nogil
cdef Fault position(Book* book, int64_t number, int64_t* position) noexcept nogil
cdef Fault changeover(Book* book, int64_t number, int64_t* time) noexcept nogil
cdef Fault can_run(const Book* book, const RunView* run, int64_t* is_valid) noexcept nogil
