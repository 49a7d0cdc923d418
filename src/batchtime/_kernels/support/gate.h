/* Many readers or one writer, with no waiting: whoever cannot enter reports an error. */
#ifndef BATCHTIME_GATE_H
#define BATCHTIME_GATE_H

#if defined(_MSC_VER)
#include <intrin.h>
static inline long swap_gate(long *gate, long from, long to) { return _InterlockedCompareExchange(gate, to, from); }
static inline void stop_reading(long *gate) { _InterlockedDecrement(gate); }
static inline void stop_writing(long *gate) { _InterlockedExchange(gate, 0); }
#else
static inline long swap_gate(long *gate, long from, long to) {
    __atomic_compare_exchange_n(gate, &from, to, 0, __ATOMIC_ACQUIRE, __ATOMIC_RELAXED);
    return from;
}
static inline void stop_reading(long *gate) { __atomic_fetch_sub(gate, 1, __ATOMIC_RELEASE); }
static inline void stop_writing(long *gate) { __atomic_store_n(gate, 0, __ATOMIC_RELEASE); }
#endif

/* The gate holds the number of readers, or -1 for a writer. */
static inline int start_writing(long *gate) { return swap_gate(gate, 0, -1) == 0; }

static inline int start_reading(long *gate) {
    long readers = 0, seen;
    while (readers >= 0 && (seen = swap_gate(gate, readers, readers + 1)) != readers) readers = seen;
    return readers >= 0;
}

#endif
