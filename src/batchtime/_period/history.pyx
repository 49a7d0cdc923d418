"""Commit batches to a state, and take them back."""

from libc.stdint cimport int64_t
from libc.stdlib cimport realloc
from libc.string cimport memcpy

from batchtime._input.listing cimport NO_FAULT, NO_MEMORY
from batchtime._kernels.builds.choice cimport kernels
from batchtime._kernels.types cimport Split


cdef enum:
    ARRAYS = 5
    COMMIT_WORDS = 4


cdef inline Outcome outcome_at(int64_t* words, int64_t time, Py_ssize_t count, bint is_batch) noexcept nogil:
    cdef Outcome outcome = Outcome(time, count, NULL, Split(words, words + count, words + 2 * count, words + 3 * count))
    if is_batch:
        outcome.product = words + 4 * count
    return outcome


cdef bint reserve(History* history, Py_ssize_t words) noexcept nogil:
    if words <= history.capacity:
        return True
    words = max(words, 2 * history.capacity)
    cdef void* memory = realloc(history.words, words * sizeof(int64_t))
    if memory != NULL:
        history.words, history.capacity = <int64_t*>memory, words
    return memory != NULL


cdef Fault record(History* history, const Outcome* outcome) noexcept nogil:
    """Enter it, and leave the demand and room as they are."""
    cdef Py_ssize_t end = history.length + ARRAYS * outcome.count + COMMIT_WORDS
    if not reserve(history, end):
        return NO_MEMORY
    cdef Outcome entry = outcome_at(history.words + history.length, 0, outcome.count, outcome.product != NULL)
    kernels.copy_outcome(&entry, outcome)
    commit_before(history, end)[0] = Commit(outcome.time, outcome.count, outcome.product != NULL, False)
    history.length, history.depth = end, history.depth + 1
    return NO_FAULT


cdef Py_ssize_t read_commit(const History* history, Py_ssize_t end, Outcome* outcome) noexcept nogil:
    """The one that ends at that word, whose arrays last until the next commit. Gives where it starts."""
    cdef const Commit* entry = commit_before(history, end)
    cdef Py_ssize_t start = end - COMMIT_WORDS - ARRAYS * entry.count
    outcome[0] = outcome_at(history.words + start, entry.time, entry.count, entry.is_batch)
    return start


cdef Fault commit(
    History* history, const Listing* listing, const int64_t* rates, int64_t time_limit, Outcome* outcome
) noexcept nogil:
    """As for `split_listed`. A negative `time_limit` means the state's own."""
    cdef Instance left = history.left[0]
    if time_limit >= 0:
        left.time_limit = time_limit
    cdef Fault fault = split_listed(&left, history.records, listing, rates, outcome) or record(history, outcome)
    if not fault:
        kernels.take_room(history.left, history.records, outcome, 1)
    return fault


cdef void undo(History* history) noexcept nogil:
    """There must be a commit."""
    cdef Outcome latest
    history.length, history.depth = read_commit(history, history.length, &latest), history.depth - 1
    kernels.take_room(history.left, history.records, &latest, -1)


cdef Fault copy_history(History* history, const History* source) noexcept nogil:
    if not reserve(history, source.length):
        return NO_MEMORY
    if source.length:
        memcpy(history.words, source.words, source.length * sizeof(int64_t))
    history.length, history.depth = source.length, source.depth
    return NO_FAULT
