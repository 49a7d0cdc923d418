/* Which kernel builds this process can run. __builtin_cpu_supports would do, but it is false under Clang on Windows. */
#ifndef BATCHTIME_CPU_H
#define BATCHTIME_CPU_H

#if BATCHTIME_VECTOR_BUILDS
#include <cpuid.h>

/* Whether the CPU has those features of leaf 7, and the OS saves those registers. */
static inline int can_run(unsigned features, unsigned registers) {
    unsigned a, b, c, d;
    if (!__get_cpuid(1, &a, &b, &c, &d) || !(c & bit_OSXSAVE) || !(c & bit_AVX)) return 0;
    __asm__ volatile("xgetbv" : "=a"(a), "=d"(d) : "c"(0));
    return (a & registers) == registers && __get_cpuid_count(7, 0, &a, &b, &c, &d) && (b & features) == features;
}

enum { YMM_REGISTERS = 0x06, ZMM_REGISTERS = 0xE6 };
static inline int can_run_avx2(void) { return can_run(bit_AVX2, YMM_REGISTERS); }
static inline int can_run_avx512(void) {
    return can_run(bit_AVX2 | bit_AVX512F | bit_AVX512DQ | bit_AVX512BW | bit_AVX512VL, ZMM_REGISTERS);
}
#else
static inline int can_run_avx2(void) { return 0; }
static inline int can_run_avx512(void) { return 0; }
#endif

#endif
