/* simd.h's vector with 32-bit cells, for the narrow builds. */
#ifndef BATCHTIME_NARROW_H
#define BATCHTIME_NARROW_H

typedef int32_t cell;
typedef uint32_t unsigned_cell;

#if defined(__AVX2__) && defined(__GNUC__)

#include <immintrin.h>
#define CELLS 8
typedef uint32_t vec __attribute__((vector_size(32)));

static inline vec vec_min(vec a, vec b) { return (vec)_mm256_min_epi32((__m256i)a, (__m256i)b); }
static inline vec vec_max(vec a, vec b) { return (vec)_mm256_max_epi32((__m256i)a, (__m256i)b); }
static inline vec unless_negative(vec test, vec a) { return a & ~(vec)_mm256_srai_epi32((__m256i)test, 31); }
static inline vec if_negative(vec test, vec a, vec b) {
    return (vec)_mm256_blendv_ps((__m256)b, (__m256)a, (__m256)test);
}
static inline int any_negative(vec a) { return _mm256_movemask_ps((__m256)a) != 0; }
static inline int any_nonzero(vec a) { return !_mm256_testz_si256((__m256i)a, (__m256i)a); }
static inline int64_t sum_cells(vec a) {
    __m128i half = _mm_add_epi32(_mm256_castsi256_si128((__m256i)a), _mm256_extracti128_si256((__m256i)a, 1));
    half = _mm_add_epi32(half, _mm_shuffle_epi32(half, _MM_SHUFFLE(1, 0, 3, 2)));
    return _mm_cvtsi128_si32(_mm_add_epi32(half, _mm_shuffle_epi32(half, _MM_SHUFFLE(2, 3, 0, 1))));
}
static inline vec cell_numbers(void) { return (vec){0, 1, 2, 3, 4, 5, 6, 7}; }
#define IN_HALVES(a, w, x, y, z) ((vec)_mm256_shuffle_epi32((__m256i)(a), _MM_SHUFFLE(z, y, x, w)))
static inline vec min_onwards(vec a) {
    a = vec_min(a, IN_HALVES(a, 1, 2, 3, 3));
    a = vec_min(a, IN_HALVES(a, 2, 3, 3, 3));
    return vec_min(a, (vec)_mm256_permutevar8x32_epi32((__m256i)a, (__m256i)(vec){4, 4, 4, 4, 7, 7, 7, 7}));
}
static inline vec max_everywhere(vec a) {
    a = vec_max(a, IN_HALVES(a, 1, 0, 3, 2));
    a = vec_max(a, IN_HALVES(a, 2, 3, 0, 1));
    return vec_max(a, (vec)_mm256_permute4x64_epi64((__m256i)a, _MM_SHUFFLE(1, 0, 3, 2)));
}

#elif defined(__GNUC__)

/* The compiler makes SSE2 or NEON of these. */
#define CELLS 4
typedef uint32_t vec __attribute__((vector_size(16)));
typedef int32_t signed_vec __attribute__((vector_size(16)));

static inline vec blend(signed_vec mask, vec a, vec b) { return b ^ ((a ^ b) & (vec)mask); }
static inline vec vec_min(vec a, vec b) { return blend((signed_vec)a < (signed_vec)b, a, b); }
static inline vec vec_max(vec a, vec b) { return blend((signed_vec)a > (signed_vec)b, a, b); }
static inline vec unless_negative(vec test, vec a) { return a & ~(vec)((signed_vec)test >> 31); }
static inline vec if_negative(vec test, vec a, vec b) { return blend((signed_vec)test >> 31, a, b); }
static inline int any_nonzero(vec a) {
    uint64_t halves[2];
    memcpy(halves, &a, sizeof a);
    return (halves[0] | halves[1]) != 0;
}
static inline int any_negative(vec a) { return any_nonzero(a >> 31); }
static inline int64_t sum_cells(vec a) {
    a += (vec){a[2], a[3], a[0], a[1]};
    return (int32_t)(a + (vec){a[1], a[0], a[3], a[2]})[0];
}
static inline vec cell_numbers(void) { return (vec){0, 1, 2, 3}; }
static inline vec min_onwards(vec a) {
    a = vec_min(a, (vec){a[1], a[2], a[3], a[3]});
    return vec_min(a, (vec){a[2], a[3], a[3], a[3]});
}
static inline vec max_everywhere(vec a) {
    a = vec_max(a, (vec){a[1], a[0], a[3], a[2]});
    return vec_max(a, (vec){a[2], a[3], a[0], a[1]});
}

#else

#define CELLS 1
typedef uint32_t vec;

static inline vec vec_min(vec a, vec b) { return (int32_t)a < (int32_t)b ? a : b; }
static inline vec vec_max(vec a, vec b) { return (int32_t)a < (int32_t)b ? b : a; }
static inline vec unless_negative(vec test, vec a) { return a & ((test >> 31) - 1); }
static inline vec if_negative(vec test, vec a, vec b) { return test >> 31 ? a : b; }
static inline int any_negative(vec a) { return (int)(a >> 31); }
static inline int any_nonzero(vec a) { return a != 0; }
static inline int64_t sum_cells(vec a) { return (int32_t)a; }
static inline vec cell_numbers(void) { return 0; }
static inline vec min_onwards(vec a) { return a; }
static inline vec max_everywhere(vec a) { return a; }

#endif

#endif
