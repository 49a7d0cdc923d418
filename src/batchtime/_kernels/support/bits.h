/* Finding the cells of an array that are not all zero bits, 64 at a time. */
#ifndef BATCHTIME_BITS_H
#define BATCHTIME_BITS_H

#include "simd.h"
#if defined(__SSE2__)
#include <emmintrin.h>
#endif

#define NONZERO_CELLS(type) \
    for (; i < count; i++) { \
        type cell; \
        memcpy(&cell, cells + i * step, sizeof cell); \
        bits |= (uint64_t)(cell != 0) << i; \
    }

/* Bit i is set if the `size` bytes at cells + i * step are not all 0, for i below count, which is at most 64. */
static inline uint64_t nonzero_bits(const char *cells, int size, ptrdiff_t step, ptrdiff_t count) {
    uint64_t bits = 0;
    ptrdiff_t i = 0;
    if (size == 8) {
        for (; step == 8 && i + CELLS <= count; i += CELLS) bits |= nonzero_cells(load_bytes(cells + 8 * i)) << i;
        NONZERO_CELLS(uint64_t)
        return bits;
    }
#if defined(__SSE2__)
    for (; step == size && i + 16 <= count; i += 16) {
        const __m128i *from = (const __m128i *)(cells + i * size);
        __m128i bytes = _mm_loadu_si128(from); /* packing saturates, so it keeps what is not 0 */
        if (size == 2) bytes = _mm_packs_epi16(bytes, _mm_loadu_si128(from + 1));
        if (size == 4)
            bytes = _mm_packs_epi16(_mm_packs_epi32(bytes, _mm_loadu_si128(from + 1)),
                                    _mm_packs_epi32(_mm_loadu_si128(from + 2), _mm_loadu_si128(from + 3)));
        bits |= (uint64_t)(_mm_movemask_epi8(_mm_cmpeq_epi8(bytes, _mm_setzero_si128())) ^ 0xFFFF) << i;
    }
#elif CELLS == 2 /* NEON */
    for (; size == 1 && step == 1 && i + 16 <= count; i += 16) {
        static const uint8_t weights[16] = {1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128};
        uint8x16_t bytes = vld1q_u8((const uint8_t *)cells + i);
        bytes = vandq_u8(vtstq_u8(bytes, bytes), vld1q_u8(weights));
        bits |= (uint64_t)(vaddv_u8(vget_low_u8(bytes)) | vaddv_u8(vget_high_u8(bytes)) << 8) << i;
    }
#endif
    if (size == 1) NONZERO_CELLS(uint8_t)
    if (size == 2) NONZERO_CELLS(uint16_t)
    if (size == 4) NONZERO_CELLS(uint32_t)
    return bits;
}

/* Ask for the cache lines of `size` bytes that lie `ahead` of `cells`. They need not exist. */
static inline void fetch_ahead(const char *cells, ptrdiff_t ahead, ptrdiff_t size) {
#if defined(__GNUC__)
    for (ptrdiff_t i = 0; i < size; i += 64) __builtin_prefetch((const void *)((uintptr_t)cells + ahead + i), 0, 2);
#endif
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
