# The user's terms for one schedule: their values at the last keep, and what the edits since then make of them.
cimport cython
from cpython.ref cimport PyObject
from libc.stdint cimport int64_t

from batchtime._schedule.queries cimport PlanState, Schedule


cdef enum Scope:
    PER_PRODUCT
    PER_CLOCK
    PER_MACHINE
    PER_PERIOD
    PER_PLAN


# A compiled function's result that no int64 holds is INT64_MIN as a whole number.
cdef struct Result:
    int64_t whole
    double real


# A user's function. It gives 0, or -1 with an error left set on the thread.
ctypedef int (*Callback)(void* context, int64_t first, int64_t second, Result* result) noexcept nogil


cdef struct UserCall:
    Callback function
    void* context


cdef struct Answer:
    int64_t entry, value


# An entry is a product, a clock by period and machine, a machine, a period, or 0 for the plan.
cdef struct TermState:
    UserCall call
    Scope scope
    bint is_hard
    Py_ssize_t entries, answer_count
    int64_t* values  # for each entry, at the last keep
    Answer* answers  # for the touched ones
    int64_t total, kept_total, best_total
    double* prices  # for each entry, of a unit of a hard term's breach


# The sums of the terms' totals.
cdef struct Charges:
    int64_t cost, breach


cdef struct TermStates:
    TermState* each
    Py_ssize_t count
    PlanState* state
    Charges charges  # with the edits that were last asked about
    unsigned long asked_at  # the state's count of writes then
    int64_t* products  # room for all
    char* is_listed  # for each period or machine
    bint has_costs, has_failed
    PyObject* tally


@cython.final
cdef class Tally:
    cdef TermStates states
    cdef Schedule schedule
    cdef list terms, arrays
    cdef object error

    cdef int raise_error(self) except -1


cdef UserCall call_of(bound) except *
cdef int pending_error() except -1
cdef void ask_touched(TermStates* terms) noexcept nogil
cdef void keep_answers(TermStates* terms) noexcept nogil
cdef double loss_to_terms(TermStates* terms, double margin) noexcept nogil
