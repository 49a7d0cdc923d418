# A schedule without Python: its ledger and its runs. Python, Numba and Cython callers all come through here.
from libc.stdint cimport int64_t

from batchtime._input.listing cimport Fault
from batchtime._kernels.schedule.types cimport Ledger, Plant, RunView, Totals
from batchtime._schedule.run_table cimport RunTable


cdef extern from "gate.h" nogil:
    bint start_reading(long* gate)
    void stop_reading(long* gate)
    bint start_writing(long* gate)
    void stop_writing(long* gate)


cdef enum:
    DEFAULT = -1  # in a RunView's count or numbers: as in the run that is changed or replaced, or else 0
    NO_RUN = -1
    DIGEST_BYTES = 32


cdef struct Book:
    Ledger ledger
    RunTable table
    long gate
    void* allocation
    unsigned char digest[DIGEST_BYTES]  # of the plant


cdef Book* new_book(const Plant* plant, const unsigned char* digest) noexcept nogil
cdef void free_book(Book* book) noexcept nogil
cdef Fault open_book(Book* book, const int64_t* net, int64_t supply) noexcept nogil
cdef Fault restore_run(Book* book, const RunView* run, int64_t number, Py_ssize_t capacity, bint is_last) noexcept nogil

# Each of these is all or nothing, and gives BUSY if another thread is in its way.
cdef Fault add(Book* book, const RunView* run, int64_t* number) noexcept nogil
cdef Fault change(Book* book, int64_t number, const RunView* run) noexcept nogil
cdef Fault remove(Book* book, int64_t number) noexcept nogil
cdef Fault keep(Book* book) noexcept nogil
cdef Fault revert(Book* book) noexcept nogil
cdef Fault copy_from(Book* book, Book* source) noexcept nogil
cdef Fault max_time(Book* book, const RunView* run, int64_t replacing, int64_t* time) noexcept nogil
cdef Fault run_at(Book* book, int64_t place, int64_t* number) noexcept nogil
cdef Fault read_run(Book* book, int64_t number, RunView* run, int64_t* products, Py_ssize_t room) noexcept nogil
cdef Fault idle(const Book* book, int64_t period, int64_t machine, int64_t* time) noexcept nogil
cdef Fault net(const Book* book, int64_t period, int64_t product, int64_t* units) noexcept nogil

# For a caller that has entered the gate. A run whose time is DEFAULT is not added.
cdef Fault find_time(const Book* book, const RunView* run, int64_t replacing, int64_t* time) noexcept nogil
cdef Fault find_totals(const Book* book, const RunView* run, int64_t replacing, Totals* totals) noexcept nogil
