/* Many readers or one writer, with no waiting: whoever cannot enter reports an error.
 *
 * A reader of memory that never moves may peek instead, which writes nothing and so needs no locked instruction.
 * The planner's threads do wait, for the numbers that the others post. */
#ifndef BATCHTIME_GATE_H
#define BATCHTIME_GATE_H

#include <stdint.h>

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
static inline void post(int64_t *place, int64_t value) { _InterlockedExchange64(place, value); }
static inline int64_t read_posted(const int64_t *place) { return _InterlockedOr64((int64_t *)place, 0); }
static inline int64_t take_ticket(int64_t *counter) { return _InterlockedExchangeAdd64(counter, 1); }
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
static inline void post(int64_t *place, int64_t value) { __atomic_store_n(place, value, __ATOMIC_RELEASE); }
static inline int64_t read_posted(const int64_t *place) { return __atomic_load_n(place, __ATOMIC_ACQUIRE); }
static inline int64_t take_ticket(int64_t *counter) { return __atomic_fetch_add(counter, 1, __ATOMIC_ACQ_REL); }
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

/* For a post. The thread that is to make it may be waiting for this very core. */
#define SPINS 10000 /* some microseconds */
static inline void wait_a_little(int64_t waits) {
    if (waits > SPINS) give_way();
}

static inline int start_reading(Gate *gate) {
    long readers = *(volatile long *)&gate->users, seen; /* a first guess */
    while (readers >= 0 && (seen = swap_users(gate, readers, readers + 1)) != readers) readers = seen;
    return readers >= 0;
}

#endif
