# Random numbers, by SplitMix64. They use no maths library, whose last digits differ between machines.
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

from batchtime._planning.search.types cimport Search


cdef extern from *:
    const double LN_2 "0.6931"
    const double LOG_CURVE "0.3431"  # a parabola with this height is near log2(1 + x) - x from 0 to 1


cdef inline uint64_t random_bits(Search* search) noexcept nogil:
    search.random_state += 0x9E3779B97F4A7C15ULL
    cdef uint64_t bits = search.random_state
    bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9ULL
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBULL
    return bits ^ (bits >> 31)


cdef inline double uniform(Search* search) noexcept nogil:
    """From 0, and below 1."""
    return <int64_t>(random_bits(search) >> 11) * (1 / <double>(<int64_t>1 << 53))


cdef inline bint on_a_whim(Search* search) noexcept nogil:
    """Now and then a rule of thumb is ignored, so that nothing is out of reach."""
    return uniform(search) < search.parameters.whim


cdef inline bint by_coin(Search* search) noexcept nogil:
    return random_bits(search) & 1


cdef inline double about_one(Search* search, double spread) noexcept nogil:
    return 1 + spread * (2 * uniform(search) - 1) / 2


cdef inline int64_t below(Search* search, int64_t count) noexcept nogil:
    return <int64_t>(uniform(search) * count)


cdef inline bint one_in(Search* search, int64_t count) noexcept nogil:
    return below(search, count) == 0


cdef inline int64_t either_way(Search* search, int64_t size) noexcept nogil:
    return size if by_coin(search) else -size


cdef inline double rough_log2(double value) noexcept nogil:
    """Of a positive number, to within 0.01."""
    cdef int64_t bits = 0
    memcpy(&bits, &value, sizeof(bits))
    cdef double part = (bits & ((<int64_t>1 << 52) - 1)) * (1 / <double>(<int64_t>1 << 52))
    return (bits >> 52) - 1023 + part + LOG_CURVE * part * (1 - part)


cdef inline double exponential(Search* search) noexcept nogil:
    return -LN_2 * rough_log2(1 - uniform(search))


cdef inline int64_t any_size(Search* search, int64_t most) noexcept nogil:
    """From 1 to `most`, and as likely to be in one power of two as in another. The lowest ten count as one."""
    cdef int64_t halvings = below(search, min(<int64_t>rough_log2(max(most, 1)), 10) + 1)
    if halvings == 10:
        halvings += below(search, <int64_t>rough_log2(most) - 9)
    cdef int64_t high = max(most >> halvings, 1)
    return high - below(search, (high + 1) // 2)
