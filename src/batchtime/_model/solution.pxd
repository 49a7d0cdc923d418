cimport cython
from libc.stdint cimport int64_t

from batchtime._kernels.types cimport Outcome, Split


@cython.final
cdef class Solution:
    cdef object __weakref__
    cdef readonly tuple _labels  # (names by product index, scale), or None
    cdef Outcome outcome  # its arrays all lie in `memory`
    cdef Py_ssize_t periods  # 0 for one period, whose arrays are flat
    cdef void* memory

    cdef int allocate(self, Py_ssize_t periods, Py_ssize_t count, bint is_batch) except -1


cdef Solution new_solution(int64_t time, Py_ssize_t periods, Py_ssize_t count, bint is_batch, tuple labels)
cdef Solution solution_of(const Outcome* outcome, tuple labels)
cdef int raise_overflow(int64_t time) except -1


cdef inline Py_ssize_t padded(Py_ssize_t cells) noexcept nogil:
    """To whole cache lines, as a vector that is stored across two costs twice as much."""
    return (cells + 7) & ~7


cdef inline size_t outcome_bytes(Py_ssize_t cells, Py_ssize_t count, bint is_batch) noexcept nogil:
    return (3 * padded(cells) + (1 + is_batch) * padded(count) + 7) * sizeof(int64_t)


cdef inline void place_outcome(
    Outcome* outcome, void* memory, Py_ssize_t cells, Py_ssize_t count, bint is_batch
) noexcept nogil:
    cdef int64_t* start = <int64_t*>((<size_t>memory + 63) & ~<size_t>63)
    cells = padded(cells)
    outcome.count, outcome.split = count, Split(start, start + cells, start + 2 * cells, start + 3 * cells)
    outcome.product = outcome.split.made + padded(count) if is_batch else NULL
