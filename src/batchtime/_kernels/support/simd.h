/* A vector of 64-bit cells, as wide as the build's flags allow; the baseline has NEON's two on ARM, else one.
 *
 * Cells are unsigned, so that + - | wrap harmlessly on input that a kernel rejects afterwards.
 * "Negative" means that the top bit is set, and min and max are signed. simd.pxd says what each function does. */
#ifndef BATCHTIME_SIMD_H
#define BATCHTIME_SIMD_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if defined(BATCHTIME_NARROW)

#include "narrow.h"

#elif defined(__AVX512F__) && defined(__AVX512DQ__)

#include <immintrin.h>
#define CELLS 8
typedef uint64_t vec __attribute__((vector_size(64)));

static inline vec load_first(const int64_t *from, ptrdiff_t count) {
    return (vec)_mm512_maskz_loadu_epi64((__mmask8)((1u << count) - 1), from);
}
static inline vec mul32(vec a, vec b) { return (vec)_mm512_mul_epu32((__m512i)a, (__m512i)b); }
static inline vec unless_negative(vec test, vec a) {
    return (vec)_mm512_maskz_mov_epi64(_mm512_cmpge_epi64_mask((__m512i)test, _mm512_setzero_si512()), (__m512i)a);
}
static inline int any_negative(vec a) { return _mm512_movepi64_mask((__m512i)a) != 0; }
static inline uint64_t nonzero_cells(vec a) { return _mm512_test_epi64_mask((__m512i)a, (__m512i)a); }
static inline int64_t sum_cells(vec a) { return _mm512_reduce_add_epi64((__m512i)a); }
static inline int64_t or_cells(vec a) { return _mm512_reduce_or_epi64((__m512i)a); }
static inline vec vec_min(vec a, vec b) { return (vec)_mm512_min_epi64((__m512i)a, (__m512i)b); }
static inline vec vec_max(vec a, vec b) { return (vec)_mm512_max_epi64((__m512i)a, (__m512i)b); }
static inline vec if_negative(vec test, vec a, vec b) {
    return (vec)_mm512_mask_mov_epi64((__m512i)b, _mm512_movepi64_mask((__m512i)test), (__m512i)a);
}
static inline vec cell_numbers(void) { return (vec){0, 1, 2, 3, 4, 5, 6, 7}; }
#define SHUFFLED(a, ...) ((vec)_mm512_permutexvar_epi64((__m512i)(vec){__VA_ARGS__}, (__m512i)(a)))
static inline vec min_onwards(vec a) {
    a = vec_min(a, SHUFFLED(a, 1, 2, 3, 4, 5, 6, 7, 7));
    a = vec_min(a, SHUFFLED(a, 2, 3, 4, 5, 6, 7, 7, 7));
    return vec_min(a, SHUFFLED(a, 4, 5, 6, 7, 7, 7, 7, 7));
}
static inline vec max_everywhere(vec a) {
    a = vec_max(a, (vec)_mm512_shuffle_epi32((__m512i)a, _MM_PERM_BADC));
    a = vec_max(a, SHUFFLED(a, 2, 3, 0, 1, 6, 7, 4, 5));
    return vec_max(a, SHUFFLED(a, 4, 5, 6, 7, 0, 1, 2, 3));
}

#elif defined(__AVX2__) && defined(__GNUC__)

#include <immintrin.h>
#define CELLS 4
typedef uint64_t vec __attribute__((vector_size(32)));

static inline vec load_first(const int64_t *from, ptrdiff_t count) {
    __m256i wanted = _mm256_cmpgt_epi64(_mm256_set1_epi64x(count), _mm256_setr_epi64x(0, 1, 2, 3));
    return (vec)_mm256_maskload_epi64((const long long *)from, wanted);
}
static inline vec mul32(vec a, vec b) { return (vec)_mm256_mul_epu32((__m256i)a, (__m256i)b); }
static inline vec unless_negative(vec test, vec a) {
    return (vec)_mm256_andnot_si256(_mm256_cmpgt_epi64(_mm256_setzero_si256(), (__m256i)test), (__m256i)a);
}
static inline int any_negative(vec a) { return _mm256_movemask_pd((__m256d)a) != 0; }
static inline uint64_t nonzero_cells(vec a) { return (uint64_t)_mm256_movemask_pd((__m256d)(a == 0)) ^ 0xF; }
static inline int64_t sum_cells(vec a) {
    __m128i half = _mm_add_epi64(_mm256_castsi256_si128((__m256i)a), _mm256_extracti128_si256((__m256i)a, 1));
    return _mm_add_epi64(half, _mm_unpackhi_epi64(half, half))[0];
}
static inline int64_t or_cells(vec a) {
    __m128i half = _mm_or_si128(_mm256_castsi256_si128((__m256i)a), _mm256_extracti128_si256((__m256i)a, 1));
    return _mm_or_si128(half, _mm_unpackhi_epi64(half, half))[0];
}
static inline vec if_negative(vec test, vec a, vec b) {
    return (vec)_mm256_blendv_pd((__m256d)b, (__m256d)a, (__m256d)test);
}
static inline vec vec_min(vec a, vec b) { return if_negative((vec)_mm256_cmpgt_epi64((__m256i)a, (__m256i)b), b, a); }
static inline vec vec_max(vec a, vec b) { return if_negative((vec)_mm256_cmpgt_epi64((__m256i)a, (__m256i)b), a, b); }
static inline vec cell_numbers(void) { return (vec){0, 1, 2, 3}; }
static inline vec min_onwards(vec a) {
    a = vec_min(a, (vec)_mm256_unpackhi_epi64((__m256i)a, (__m256i)a));
    return vec_min(a, (vec)_mm256_permute4x64_epi64((__m256i)a, _MM_SHUFFLE(3, 2, 2, 2)));
}
static inline vec max_everywhere(vec a) {
    a = vec_max(a, (vec)_mm256_shuffle_epi32((__m256i)a, _MM_SHUFFLE(1, 0, 3, 2)));
    return vec_max(a, (vec)_mm256_permute4x64_epi64((__m256i)a, _MM_SHUFFLE(1, 0, 3, 2)));
}

#elif defined(__aarch64__) && defined(__ARM_NEON) && defined(__GNUC__)

#include <arm_neon.h>
#define CELLS 2
typedef uint64_t vec __attribute__((vector_size(16)));

static inline vec load_first(const int64_t *from, ptrdiff_t count) { return (vec){count ? (uint64_t)*from : 0, 0}; }
static inline vec mul32(vec a, vec b) { return (vec)vmull_u32(vmovn_u64((uint64x2_t)a), vmovn_u64((uint64x2_t)b)); }
static inline vec unless_negative(vec test, vec a) { return a & (vec)vcgezq_s64((int64x2_t)test); }
static inline int any_negative(vec a) { return (int)((a[0] | a[1]) >> 63); }
static inline uint64_t nonzero_cells(vec a) {
    return vaddvq_u64(vandq_u64(vtstq_u64((uint64x2_t)a, (uint64x2_t)a), (uint64x2_t)(vec){1, 2}));
}
static inline int64_t sum_cells(vec a) { return (int64_t)vaddvq_u64((uint64x2_t)a); }
static inline int64_t or_cells(vec a) { return (int64_t)(a[0] | a[1]); }
static inline vec if_negative(vec test, vec a, vec b) {
    return (vec)vbslq_u64(vcltzq_s64((int64x2_t)test), (uint64x2_t)a, (uint64x2_t)b);
}
static inline vec vec_min(vec a, vec b) {
    return (vec)vbslq_u64(vcgtq_s64((int64x2_t)a, (int64x2_t)b), (uint64x2_t)b, (uint64x2_t)a);
}
static inline vec vec_max(vec a, vec b) {
    return (vec)vbslq_u64(vcgtq_s64((int64x2_t)a, (int64x2_t)b), (uint64x2_t)a, (uint64x2_t)b);
}
static inline vec cell_numbers(void) { return (vec){0, 1}; }
static inline vec min_onwards(vec a) { return vec_min(a, (vec){a[1], a[1]}); }
static inline vec max_everywhere(vec a) { return vec_max(a, (vec){a[1], a[0]}); }

#else

#define CELLS 1
typedef uint64_t vec;

static inline vec load_first(const int64_t *from, ptrdiff_t count) { return count ? (vec)*from : 0; }
static inline vec mul32(vec a, vec b) { return a * b; }
static inline vec unless_negative(vec test, vec a) { return a & ((test >> 63) - 1); }
static inline int any_negative(vec a) { return (int)(a >> 63); }
static inline uint64_t nonzero_cells(vec a) { return a != 0; }
static inline int64_t sum_cells(vec a) { return (int64_t)a; }
static inline int64_t or_cells(vec a) { return (int64_t)a; }
static inline vec if_negative(vec test, vec a, vec b) { return test >> 63 ? a : b; }
static inline vec vec_min(vec a, vec b) { return (int64_t)a < (int64_t)b ? a : b; }
static inline vec vec_max(vec a, vec b) { return (int64_t)a < (int64_t)b ? b : a; }
static inline vec cell_numbers(void) { return 0; }
static inline vec min_onwards(vec a) { return a; }
static inline vec max_everywhere(vec a) { return a; }

#endif

#if !defined(BATCHTIME_NARROW)
typedef int64_t cell;
typedef uint64_t unsigned_cell;
static inline int any_nonzero(vec a) { return nonzero_cells(a) != 0; }
#endif

#define NARROW (sizeof(cell) == 4)

static inline vec splat(int64_t value) {
    vec zero = {0};
    return zero + (unsigned_cell)value;
}

static inline vec load_bytes(const void *from) {
    vec a;
    memcpy(&a, from, sizeof a);
    return a;
}

static inline vec load(const cell *from) { return load_bytes(from); }

/* GCC would read the memory again for each use, and a caller's vectors may each straddle two cache lines. */
static inline vec load_once(const cell *from) {
    vec a = load(from);
#if defined(__AVX2__) && defined(__GNUC__)
    __asm__("" : "+v"(a));
#endif
    return a;
}

static inline void store(cell *to, vec a) { memcpy(to, &a, sizeof a); }
static inline int64_t first_cell(vec a) {
    cell first;
    memcpy(&first, &a, sizeof first);
    return first;
}

static inline vec positive_part(vec a) { return CELLS == 8 ? vec_max(a, splat(0)) : unless_negative(a, a); }

#endif
