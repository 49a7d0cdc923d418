/* Finding the true entries of a boolean mask, 64 at a time. */
#ifndef BATCHTIME_BITS_H
#define BATCHTIME_BITS_H

#include <stddef.h>
#include <stdint.h>
#if defined(__SSE2__)
#include <emmintrin.h>
#endif

/* Bit i is set if bytes[i * step] is not 0, for i below count, which is at most 64. */
static inline uint64_t nonzero_bits(const uint8_t *bytes, ptrdiff_t step, ptrdiff_t count) {
    uint64_t bits = 0;
    ptrdiff_t i = 0;
#if defined(__SSE2__)
    for (; step == 1 && i + 16 <= count; i += 16) {
        __m128i zeros = _mm_cmpeq_epi8(_mm_loadu_si128((const __m128i *)(bytes + i)), _mm_setzero_si128());
        bits |= (uint64_t)(_mm_movemask_epi8(zeros) ^ 0xFFFF) << i;
    }
#endif
    for (; i < count; i++) bits |= (uint64_t)(bytes[i * step] != 0) << i;
    return bits;
}

/* bits is not 0. */
static inline int lowest_bit(uint64_t bits) {
#if defined(__GNUC__)
    return __builtin_ctzll(bits);
#else
    int place = 0;
    for (; !(bits & 1); bits >>= 1) place++;
    return place;
#endif
}

#endif
