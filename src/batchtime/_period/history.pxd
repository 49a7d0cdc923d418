# A State without Python: its commits, and what they take from its demand and room.
from libc.stdint cimport int64_t

from batchtime._input.listing cimport Fault, Listing
from batchtime._kernels.support.gate cimport Gate
from batchtime._kernels.types cimport Instance, Outcome, Record
from batchtime._period.batch_splits cimport split_listed


cdef struct History:
    Gate gate
    Instance* left
    Record* records
    int64_t* words  # a stack: for each commit its five arrays, and then a Commit
    Py_ssize_t length, capacity, depth


cdef struct Commit:
    int64_t time, count, is_batch
    int64_t is_given  # to Python, as a Solution that the State still holds


# Each is all or nothing. The caller has entered the gate.
cdef Fault commit(
    History* history, const Listing* listing, const int64_t* rates, int64_t time_limit, Outcome* outcome
) noexcept nogil
cdef Fault record(History* history, const Outcome* outcome) noexcept nogil
cdef void undo(History* history) noexcept nogil
cdef Fault copy_history(History* history, const History* source) noexcept nogil
cdef Py_ssize_t read_commit(const History* history, Py_ssize_t end, Outcome* outcome) noexcept nogil


cdef inline Commit* commit_before(const History* history, Py_ssize_t end) noexcept nogil:
    return <Commit*>(history.words + end) - 1


cdef inline Fault run_batch(
    const Instance* catalogue, const Record* records, History* history, const Listing* listing, const int64_t* rates,
    int64_t time_limit, Outcome* outcome,
) noexcept nogil:
    """`commit`, or with no history `split_listed`."""
    if history != NULL:
        return commit(history, listing, rates, time_limit, outcome)
    return split_listed(catalogue, records, listing, rates, outcome)
