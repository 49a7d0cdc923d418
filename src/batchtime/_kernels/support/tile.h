/* Vectors of a tile's cells, and the shuffles that turn four records of six 32-bit fields into four cells of each. */
#ifndef BATCHTIME_TILE_H
#define BATCHTIME_TILE_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>
#if defined(__SSE2__)
#include <immintrin.h>
#elif defined(__aarch64__) && defined(__ARM_NEON)
#include <arm_neon.h>
#endif

#if defined(__AVX512F__)
#define CELL_VECTOR __attribute__((vector_size(64), aligned(4), may_alias))
#elif defined(__AVX2__)
#define CELL_VECTOR __attribute__((vector_size(32), aligned(4), may_alias))
#elif defined(__GNUC__)
#define CELL_VECTOR __attribute__((vector_size(16), aligned(4), may_alias))
#else
#define CELL_VECTOR
#endif

typedef int32_t narrow_cells CELL_VECTOR;
typedef double wide_cells CELL_VECTOR;

#define equal_cells(a, b) ((a) == (b)) /* not 0 in the cells where they are */

/* sum + term in the cells where a > b, and sum in the others. */
#if defined(__AVX512F__)
#define add_narrow_if_greater(sum, term, a, b) \
    ((narrow_cells)_mm512_mask_add_epi32( \
        (__m512i)(sum), _mm512_cmpgt_epi32_mask((__m512i)(a), (__m512i)(b)), (__m512i)(sum), (__m512i)(term)))
#define add_wide_if_greater(sum, term, a, b) _mm512_mask_add_pd(sum, _mm512_cmp_pd_mask(a, b, _CMP_GT_OQ), sum, term)
#elif defined(__GNUC__)
#define add_narrow_if_greater(sum, term, a, b) ((sum) + (((a) > (b)) & (term)))
#define add_wide_if_greater(sum, term, a, b) ((sum) + (wide_cells)(((a) > (b)) & (__typeof__((a) > (b)))(term)))
#else
#define add_narrow_if_greater(sum, term, a, b) ((a) > (b) ? (sum) + (term) : (sum))
#define add_wide_if_greater add_narrow_if_greater
#endif

/* Field f of record r goes to lines[f * step + r], for the first four fields. */
static inline void transpose_records(const void *const records[4], int32_t *lines, ptrdiff_t step) {
#if defined(__SSE2__)
    __m128i a = _mm_loadu_si128((const __m128i *)records[0]), b = _mm_loadu_si128((const __m128i *)records[1]);
    __m128i c = _mm_loadu_si128((const __m128i *)records[2]), d = _mm_loadu_si128((const __m128i *)records[3]);
    __m128i low_ab = _mm_unpacklo_epi32(a, b), low_cd = _mm_unpacklo_epi32(c, d);
    __m128i high_ab = _mm_unpackhi_epi32(a, b), high_cd = _mm_unpackhi_epi32(c, d);
    _mm_storeu_si128((__m128i *)lines, _mm_unpacklo_epi64(low_ab, low_cd));
    _mm_storeu_si128((__m128i *)(lines + step), _mm_unpackhi_epi64(low_ab, low_cd));
    _mm_storeu_si128((__m128i *)(lines + 2 * step), _mm_unpacklo_epi64(high_ab, high_cd));
    _mm_storeu_si128((__m128i *)(lines + 3 * step), _mm_unpackhi_epi64(high_ab, high_cd));
#elif defined(__aarch64__) && defined(__ARM_NEON)
    int32x4x2_t ab = vtrnq_s32(vld1q_s32(records[0]), vld1q_s32(records[1]));
    int32x4x2_t cd = vtrnq_s32(vld1q_s32(records[2]), vld1q_s32(records[3]));
    for (int field = 0; field < 2; field++) {
        vst1q_s32(lines + field * step, vcombine_s32(vget_low_s32(ab.val[field]), vget_low_s32(cd.val[field])));
        vst1q_s32(lines + (field + 2) * step, vcombine_s32(vget_high_s32(ab.val[field]), vget_high_s32(cd.val[field])));
    }
#else
    for (int field = 0; field < 4; field++)
        for (int record = 0; record < 4; record++)
            memcpy(lines + field * step + record, (const int32_t *)records[record] + field, sizeof(int32_t));
#endif
}

/* The fifth field lowers least[r], and the sixth goes to last[r]. */
static inline void transpose_ends(const void *const records[4], int32_t *least, uint32_t *last) {
    int32_t fifth[4];
#if defined(__SSE2__)
    __m128i ends[4];
    for (int r = 0; r < 4; r++) ends[r] = _mm_loadl_epi64((const __m128i *)records[r] + 1);
    __m128i ab = _mm_unpacklo_epi32(ends[0], ends[1]), cd = _mm_unpacklo_epi32(ends[2], ends[3]);
    _mm_storeu_si128((__m128i *)fifth, _mm_unpacklo_epi64(ab, cd));
    _mm_storeu_si128((__m128i *)last, _mm_unpackhi_epi64(ab, cd));
#else
    for (int r = 0; r < 4; r++) {
        memcpy(fifth + r, (const int32_t *)records[r] + 4, sizeof(int32_t));
        memcpy(last + r, (const int32_t *)records[r] + 5, sizeof(int32_t));
    }
#endif
    for (int r = 0; r < 4; r++) least[r] = fifth[r] < least[r] ? fifth[r] : least[r];
}

#endif
