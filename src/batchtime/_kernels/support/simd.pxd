# Vectors of 64-bit lanes. Cython takes `vec` for an integer, so + - | reach C, which applies them lane by lane.
# A narrow build has 32-bit lanes, and only what a schedule's kernels use. Cython cannot tell, so take a cell into an
# int64_t before any arithmetic.
from libc.stdint cimport int64_t, uint64_t


cdef extern from "simd.h" nogil:
    ctypedef uint64_t vec
    ctypedef int64_t cell  # one lane
    const Py_ssize_t LANES
    const bint NARROW

    vec splat(int64_t value)
    vec load(const cell* source)
    vec load_first(const int64_t* source, Py_ssize_t count)  # count < LANES; the other lanes are 0
    void store(cell* target, vec a)
    vec mul32(vec a, vec b)  # right only where both lanes are below 2**32
    vec unless_negative(vec test, vec a)  # a, with 0 in the lanes where test is negative
    vec positive_part(vec a)
    bint any_negative(vec a)
    bint any_nonzero(vec a)
    int64_t sum_lanes(vec a)
    int64_t or_lanes(vec a)
    int64_t first_lane(vec a)
    vec if_negative(vec test, vec a, vec b)  # a where test is negative, else b
    vec vec_min(vec a, vec b)
    vec vec_max(vec a, vec b)
    vec lane_numbers()
    vec min_onwards(vec a)  # in each lane, the least of it and those after it
    vec max_everywhere(vec a)
