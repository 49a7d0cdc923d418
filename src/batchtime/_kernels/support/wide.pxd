# Signed 128-bit integers; wide.h documents each operation.
from libc.stdint cimport int64_t


cdef extern from "wide.h" nogil:
    ctypedef struct wide:
        pass

    wide widen(int64_t a)
    wide wide_add(wide a, wide b)
    wide wide_sub(wide a, wide b)
    wide wide_mul(wide a, int64_t b)
    wide wide_product(int64_t a, int64_t b)
    wide signed_product(int64_t a, int64_t b)
    wide wide_min(wide a, wide b)
    wide wide_max(wide a, wide b)
    wide wide_excess(wide a, wide b)
    bint wide_less(wide a, wide b)
    bint wide_is_negative(wide a)
    bint wide_is_positive(wide a)
    bint wide_fits(wide a)
    bint wide_is_within(wide a, int64_t most)
    int64_t wide_low(wide a)
    int64_t wide_clamp(wide a)
    int64_t quotient(int64_t a, int64_t b)
    int64_t wide_quotient(wide a, wide b)
