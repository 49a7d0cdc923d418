/* The few of MSVC's intrinsics that gate.h calls. */
static inline long _InterlockedCompareExchange(long volatile *place, long value, long expected) {
    return __sync_val_compare_and_swap(place, expected, value);
}
static inline long _InterlockedExchange(long volatile *place, long value) {
    return __atomic_exchange_n(place, value, __ATOMIC_SEQ_CST);
}
static inline long _InterlockedIncrement(long volatile *place) { return __sync_add_and_fetch(place, 1); }
static inline long _InterlockedDecrement(long volatile *place) { return __sync_sub_and_fetch(place, 1); }
static inline long _InterlockedOr(long volatile *place, long bits) { return __sync_fetch_and_or(place, bits); }
static inline int64_t _InterlockedExchange64(int64_t volatile *place, int64_t value) {
    return __atomic_exchange_n(place, value, __ATOMIC_SEQ_CST);
}
static inline int64_t _InterlockedOr64(int64_t volatile *place, int64_t bits) { return __sync_fetch_and_or(place, bits); }
static inline int64_t _InterlockedExchangeAdd64(int64_t volatile *place, int64_t step) {
    return __sync_fetch_and_add(place, step);
}
