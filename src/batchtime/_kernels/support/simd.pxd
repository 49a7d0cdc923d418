# Vectors of 64-bit cells. Cython takes `vec` for an integer, so + - | reach C, which applies them cell by cell.
# A narrow build has 32-bit cells, and only what a schedule's kernels use. Cython cannot tell, so take a cell into an
# int64_t before any arithmetic.
from libc.stdint cimport int64_t, uint64_t


cdef extern from "simd.h" nogil:
    ctypedef uint64_t vec
    ctypedef int64_t cell
    const Py_ssize_t CELLS
    const bint NARROW

    vec splat(int64_t value)
    vec load(const cell* source)
    vec load_once(const cell* source)  # the same, kept in a register
    vec load_first(const int64_t* source, Py_ssize_t count)  # count < CELLS; the other cells are 0
    void store(cell* target, vec a)
    vec mul32(vec a, vec b)  # right only where both cells are below 2**32
    vec unless_negative(vec test, vec a)  # a, with 0 in the cells where test is negative
    vec positive_part(vec a)
    bint any_negative(vec a)
    bint any_nonzero(vec a)
    int64_t sum_cells(vec a)
    int64_t or_cells(vec a)
    int64_t first_cell(vec a)
    vec if_negative(vec test, vec a, vec b)  # a where test is negative, else b
    vec vec_min(vec a, vec b)
    vec vec_max(vec a, vec b)
    vec cell_numbers()
    vec min_onwards(vec a)  # in each cell, the least of it and those after it
    vec max_everywhere(vec a)
