/* Signed 128-bit integers. Define BATCHTIME_NO_INT128 to use the portable form on any compiler.
 * A narrow build has 64 bits in their place, which are as much wider than its cells. */
#ifndef BATCHTIME_WIDE_H
#define BATCHTIME_WIDE_H

#include <stdint.h>

#if defined(BATCHTIME_NARROW) || (defined(__SIZEOF_INT128__) && !defined(BATCHTIME_NO_INT128))

#if defined(BATCHTIME_NARROW)
typedef int64_t wide;
#else
typedef __int128 wide;
#endif

static inline wide widen(int64_t a) { return a; }
static inline wide wide_add(wide a, wide b) { return a + b; }
static inline wide wide_sub(wide a, wide b) { return a - b; }
static inline wide wide_mul(wide a, int64_t b) { return a * b; }
static inline wide signed_product(int64_t a, int64_t b) { return (wide)a * b; }
static inline int wide_less(wide a, wide b) { return a < b; }
static inline int wide_fits(wide a) { return a == (int64_t)a; }
static inline int64_t wide_low(wide a) { return (int64_t)a; }
static inline wide wide_long_div(wide a, wide b) { return a / b; }

#else

typedef struct {
    uint64_t low, high; /* two's complement */
} wide;

static inline wide widen(int64_t a) {
    wide result = {(uint64_t)a, a < 0 ? UINT64_MAX : 0};
    return result;
}

static inline wide wide_add(wide a, wide b) {
    wide result = {a.low + b.low, a.high + b.high + (a.low + b.low < a.low)};
    return result;
}

static inline wide wide_sub(wide a, wide b) {
    wide result = {a.low - b.low, a.high - b.high - (a.low < b.low)};
    return result;
}

/* b is not negative. */
static inline wide wide_mul(wide a, int64_t b) {
    uint64_t a0 = a.low & UINT32_MAX, a1 = a.low >> 32, b0 = (uint64_t)b & UINT32_MAX, b1 = (uint64_t)b >> 32;
    uint64_t first = a1 * b0 + (a0 * b0 >> 32), second = a0 * b1 + (first & UINT32_MAX);
    wide result = {a.low * (uint64_t)b, a.high * (uint64_t)b + a1 * b1 + (first >> 32) + (second >> 32)};
    return result;
}

/* b is not INT64_MIN. */
static inline wide signed_product(int64_t a, int64_t b) {
    return b < 0 ? wide_sub(widen(0), wide_mul(widen(a), -b)) : wide_mul(widen(a), b);
}

static inline int wide_less(wide a, wide b) {
    return a.high == b.high ? a.low < b.low : (int64_t)a.high < (int64_t)b.high;
}

static inline int wide_fits(wide a) { return a.high == widen((int64_t)a.low).high; }
static inline int64_t wide_low(wide a) { return (int64_t)a.low; }

static inline wide wide_long_div(wide a, wide b) {
    wide quotient = widen(0), rest = widen(0);
    for (int bit = 126; bit >= 0; bit--) {
        quotient = wide_add(quotient, quotient);
        rest = wide_add(rest, rest);
        rest.low |= (bit < 64 ? a.low >> bit : a.high >> (bit - 64)) & 1;
        if (!wide_less(rest, b)) {
            rest = wide_sub(rest, b);
            quotient.low |= 1;
        }
    }
    return quotient;
}

#endif

static inline int wide_is_negative(wide a) { return wide_less(a, widen(0)); }
static inline int wide_is_positive(wide a) { return wide_less(widen(0), a); }
static inline int wide_is_within(wide a, int64_t most) {
    return !wide_less(a, widen(-most)) && !wide_less(widen(most), a);
}
static inline wide wide_min(wide a, wide b) { return wide_less(a, b) ? a : b; }
static inline wide wide_max(wide a, wide b) { return wide_less(a, b) ? b : a; }

static inline wide wide_product(int64_t a, int64_t b) { return wide_mul(widen(a), b); }

/* max(a - b, 0) */
static inline wide wide_excess(wide a, wide b) { return wide_max(wide_sub(a, b), widen(0)); }

/* The nearest int64. */
static inline int64_t wide_clamp(wide a) {
    return wide_fits(a) ? wide_low(a) : wide_is_negative(a) ? INT64_MIN : INT64_MAX;
}

/* For a >= 0 and b > 0. Older x86 cores divide 32 bits several times as fast as 64. */
static inline int64_t quotient(int64_t a, int64_t b) { return (a | b) >> 32 ? a / b : (uint32_t)a / (uint32_t)b; }

/* min(floor(a / b), INT64_MAX), for a >= 0 and 0 < b < 2**126. */
static inline int64_t wide_quotient(wide a, wide b) {
    return wide_fits(a) && wide_fits(b) ? quotient(wide_low(a), wide_low(b)) : wide_clamp(wide_long_div(a, b));
}

#endif
