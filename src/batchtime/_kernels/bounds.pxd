# Upper bounds on the time, and the rule for when 64-bit cells are exact. Every solver shares these.
#
# Wide arithmetic never wraps. Once each product's own bound holds, an output is under 3 * 2**63, so a sum of
# outputs, or a slope times the time, is under count * 2**65. Before that, one rate times the time is under 2**126.
from libc.stdint cimport int64_t, uint64_t

from batchtime._kernels.support.wide cimport (
    wide, wide_add, wide_is_negative, wide_is_positive, wide_less, wide_mul, wide_quotient, wide_sub, widen,
)
from batchtime._kernels.types cimport INFEASIBLE, Instance


# Narrow outputs are under 2**53 and a horizon's narrow thresholds over -2**53, so a block sums to under 2**63.
cdef enum:
    NARROW_BITS = 53
    BLOCK = 512


# A sum of terms max(rate * time - threshold, 0), and the rates of the terms that grow with the time.
cdef struct Load:
    wide amount
    wide slope


cdef inline bint is_narrow(uint64_t rate_bits, uint64_t time) noexcept nogil:
    """Whether `mul32` is exact and a block's sums fit. `rate_bits` is the OR of the rates."""
    return (rate_bits | time) >> 32 == 0 and (rate_bits * time) >> NARROW_BITS == 0


cdef inline wide exact_rate(const int64_t* rate, const wide* wide_rate, Py_ssize_t i) noexcept nogil:
    if wide_rate != NULL:
        return wide_rate[i]
    return widen(rate[i])


cdef inline wide own_room(const Instance* instance, Py_ssize_t i) noexcept nogil:
    cdef wide storage = wide_add(widen(instance.outlet_limit[i]), widen(instance.stock_limit[i]))
    return wide_add(widen(instance.demand[i]), storage)


cdef inline bint has_negative(const Instance* instance, Py_ssize_t i) noexcept nogil:
    return (instance.rate[i] | instance.demand[i] | instance.outlet_limit[i] | instance.stock_limit[i]) < 0


cdef inline int64_t time_within(wide room, wide rate, int64_t time) noexcept nogil:
    """Lower `time` until rate * time fits a room that is not negative; divides only if it must."""
    if wide_less(room, wide_mul(rate, time)):
        return wide_quotient(room, rate)
    return time


cdef inline Load no_load() noexcept nogil:
    cdef Load load
    load.amount = load.slope = widen(0)
    return load


cdef inline void add_term(Load* load, wide amount, wide rate) noexcept nogil:
    if not wide_is_negative(amount):
        load.amount = wide_add(load.amount, amount)
        load.slope = wide_add(load.slope, rate)


cdef inline void add_block(Load* load, int64_t amount, int64_t slope) noexcept nogil:
    load.amount = wide_add(load.amount, widen(amount))
    load.slope = wide_add(load.slope, widen(slope))


cdef inline int64_t newton_time(Load load, int64_t time, wide capacity) noexcept nogil:
    """The last time at which the load's tangent at `time` is within capacity.

    A convex load lies above its tangents, so this bounds the optimum from either side.
    Call it with a positive slope, or with a load over capacity.
    """
    cdef wide room = wide_add(wide_sub(capacity, load.amount), wide_mul(load.slope, time))
    if wide_is_negative(room) or not wide_is_positive(load.slope):
        return INFEASIBLE
    return wide_quotient(room, load.slope)
