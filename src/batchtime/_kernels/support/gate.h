/* Many readers or one writer, with no waiting: whoever cannot enter reports an error.
 *
 * A reader of memory that never moves may peek instead, which writes nothing and so needs no locked instruction.
 * Readers do wait for each other where one brings something up to date for all. */
#ifndef BATCHTIME_GATE_H
#define BATCHTIME_GATE_H

typedef struct {
    long users;           /* the number of readers, or -1 for a writer */
    unsigned long writes; /* that have ended */
} Gate;

#if defined(_MSC_VER)
#include <intrin.h>
static inline long swap_users(Gate *gate, long from, long to) {
    return _InterlockedCompareExchange(&gate->users, to, from);
}
static inline void stop_reading(Gate *gate) { _InterlockedDecrement(&gate->users); }
static inline int start_writing(Gate *gate) { return swap_users(gate, 0, -1) == 0; }
static inline void stop_writing(Gate *gate) {
    _InterlockedIncrement((long *)&gate->writes);
    _InterlockedExchange(&gate->users, 0);
}
static inline unsigned long start_peeking(Gate *gate) { return _InterlockedOr((long *)&gate->writes, 0); }
static inline int was_undisturbed(Gate *gate, unsigned long writes) {
    return _InterlockedOr(&gate->users, 0) >= 0 && start_peeking(gate) == writes;
}
#else
static inline long swap_users(Gate *gate, long from, long to) {
    __atomic_compare_exchange_n(&gate->users, &from, to, 0, __ATOMIC_ACQUIRE, __ATOMIC_RELAXED);
    return from;
}
static inline void stop_reading(Gate *gate) { __atomic_fetch_sub(&gate->users, 1, __ATOMIC_RELEASE); }
static inline int start_writing(Gate *gate) {
    long users = swap_users(gate, 0, -1);
    __atomic_thread_fence(__ATOMIC_RELEASE);
    return users == 0;
}
static inline void stop_writing(Gate *gate) {
    __atomic_store_n(&gate->writes, gate->writes + 1, __ATOMIC_RELEASE);
    __atomic_store_n(&gate->users, 0, __ATOMIC_RELEASE);
}
static inline unsigned long start_peeking(Gate *gate) { return __atomic_load_n(&gate->writes, __ATOMIC_ACQUIRE); }
static inline int was_undisturbed(Gate *gate, unsigned long writes) {
    __atomic_thread_fence(__ATOMIC_ACQUIRE);
    return __atomic_load_n(&gate->users, __ATOMIC_ACQUIRE) >= 0 && start_peeking(gate) == writes;
}
#endif

#if defined(_WIN32)
#define around_forks(before, in_parent, in_child) ((void)0)
__declspec(dllimport) int __stdcall SwitchToThread(void);
#define give_way SwitchToThread
#else
#include <pthread.h>
#include <sched.h>
#define around_forks pthread_atfork
#define give_way sched_yield
#endif

/* The thread that has the gate may be waiting for this very core. */
static inline void wait_to_write(Gate *gate) {
    while (!start_writing(gate)) give_way();
}

static inline int start_reading(Gate *gate) {
    long readers = *(volatile long *)&gate->users, seen; /* a first guess */
    while (readers >= 0 && (seen = swap_users(gate, readers, readers + 1)) != readers) readers = seen;
    return readers >= 0;
}

#endif
