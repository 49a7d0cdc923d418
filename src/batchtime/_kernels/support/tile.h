/* Vectors of a tile's cells, and the shuffles that turn records of six 32-bit fields into a line of cells for each. */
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
#define CELL_VECTOR __attribute__((vector_size(64), aligned(2), may_alias))
#elif defined(__AVX2__)
#define CELL_VECTOR __attribute__((vector_size(32), aligned(2), may_alias))
#elif defined(__GNUC__)
#define CELL_VECTOR __attribute__((vector_size(16), aligned(2), may_alias))
#else
#define CELL_VECTOR
#endif

typedef int32_t narrow_cells CELL_VECTOR;
typedef double wide_cells CELL_VECTOR;
typedef int16_t key_cells CELL_VECTOR;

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

/* The records that are transposed at once. x86 shuffles within 16 bytes, so each 16 hold four records of their own. */
#if defined(__AVX2__)
#define GROUP 8
#define X86(operation) _mm256_##operation
typedef __m256i quartets;
#elif defined(__SSE2__)
#define GROUP 4
#define X86(operation) _mm_##operation
typedef __m128i quartets;
#else
#define GROUP 4
#endif

#if defined(X86)
/* Four fields, from `first` on, of every fourth record. */
static inline quartets load_fields(const void *const *records, int first) {
#define FIELDS_OF(r) _mm_loadu_si128((const __m128i *)((const int32_t *)records[r] + first))
#if GROUP == 8
    return _mm256_set_m128i(FIELDS_OF(4), FIELDS_OF(0));
#else
    return FIELDS_OF(0);
#endif
}

/* Finish two lines from the pairs of fields that the first shuffles leave. */
static inline void store_lines(quartets ab, quartets cd, void *first, void *second) {
    quartets low = X86(unpacklo_epi64)(ab, cd), high = X86(unpackhi_epi64)(ab, cd);
    memcpy(first, &low, sizeof low);
    memcpy(second, &high, sizeof high);
}
#endif

/* Field f of record r goes to lines[f * step + r], for the first four fields. */
static inline void transpose_records(const void *const records[GROUP], int32_t *lines, ptrdiff_t step) {
#if defined(X86)
    quartets a = load_fields(records, 0), b = load_fields(records + 1, 0);
    quartets c = load_fields(records + 2, 0), d = load_fields(records + 3, 0);
    store_lines(X86(unpacklo_epi32)(a, b), X86(unpacklo_epi32)(c, d), lines, lines + step);
    store_lines(X86(unpackhi_epi32)(a, b), X86(unpackhi_epi32)(c, d), lines + 2 * step, lines + 3 * step);
#elif defined(__aarch64__) && defined(__ARM_NEON)
    int32x4x2_t ab = vtrnq_s32(vld1q_s32(records[0]), vld1q_s32(records[1]));
    int32x4x2_t cd = vtrnq_s32(vld1q_s32(records[2]), vld1q_s32(records[3]));
    for (int field = 0; field < 2; field++) {
        vst1q_s32(lines + field * step, vcombine_s32(vget_low_s32(ab.val[field]), vget_low_s32(cd.val[field])));
        vst1q_s32(lines + (field + 2) * step, vcombine_s32(vget_high_s32(ab.val[field]), vget_high_s32(cd.val[field])));
    }
#else
    for (int field = 0; field < 4; field++)
        for (int r = 0; r < GROUP; r++)
            memcpy(lines + field * step + r, (const int32_t *)records[r] + field, sizeof(int32_t));
#endif
}

/* The fifth field lowers least[r], and the sixth goes to last[r]. */
static inline void transpose_ends(const void *const records[GROUP], int32_t *least, uint32_t *last) {
    int32_t fifth[GROUP];
#if defined(X86)
    store_lines(X86(unpackhi_epi32)(load_fields(records, 2), load_fields(records + 1, 2)),
                X86(unpackhi_epi32)(load_fields(records + 2, 2), load_fields(records + 3, 2)), fifth, last);
#else
    for (int r = 0; r < GROUP; r++) {
        memcpy(fifth + r, (const int32_t *)records[r] + 4, sizeof(int32_t));
        memcpy(last + r, (const int32_t *)records[r] + 5, sizeof(int32_t));
    }
#endif
    for (int r = 0; r < GROUP; r++) least[r] = fifth[r] < least[r] ? fifth[r] : least[r];
}

#endif
