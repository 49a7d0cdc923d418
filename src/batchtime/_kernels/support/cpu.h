/* Which kernel builds this process can run. The builtins check the OS's support for the registers too. */
#ifndef BATCHTIME_CPU_H
#define BATCHTIME_CPU_H

#if BATCHTIME_VECTOR_BUILDS
static inline int can_run_avx2(void) { return __builtin_cpu_supports("avx2") != 0; }
static inline int can_run_avx512(void) {
    return can_run_avx2() && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
           __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl");
}
#else
static inline int can_run_avx2(void) { return 0; }
static inline int can_run_avx512(void) { return 0; }
#endif

#endif
