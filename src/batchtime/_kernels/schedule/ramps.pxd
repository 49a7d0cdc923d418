# The largest time at which a sum of ramps is not above 0. A ramp is max(rate * time - start, 0), added or taken off.
#
# The sum is a line until a ramp goes flat. Coming down, a heap gives those times in turn: n log n steps for n ramps.
from libc.stdint cimport int64_t

from batchtime._kernels.schedule.types cimport NO_TIME
from batchtime._kernels.support.wide cimport (
    quotient, wide, wide_add, wide_is_positive, wide_less, wide_mul, wide_quotient, wide_sub, widen,
)


cdef struct Ramp:
    int64_t start, rate  # both negated if it is taken off
    int64_t flat_to  # the last time at which it is 0


cdef struct RampSum:
    wide intercept, slope
    Ramp* ramps  # those that go flat further down
    Py_ssize_t count


cdef inline void add_ramp(
    RampSum* total, bint exists, int64_t sign, int64_t start, int64_t rate, wide made
) noexcept nogil:
    """`made` is the rate times the time from which the search comes down. There is no branch to foresee."""
    cdef int64_t is_rising = exists & wide_less(widen(start), made)
    cdef Ramp* ramp = total.ramps + total.count
    ramp.start, ramp.rate = sign * start & -is_rising, sign * rate & -is_rising
    total.intercept = wide_sub(total.intercept, widen(ramp.start))
    total.slope = wide_add(total.slope, widen(ramp.rate))
    total.count += is_rising & (start > 0)


cdef inline bint is_above_zero(const RampSum* total, int64_t time) noexcept nogil:
    return wide_is_positive(wide_add(total.intercept, wide_mul(total.slope, time)))


cdef inline void sift_down(RampSum* total, Py_ssize_t place) noexcept nogil:
    cdef Ramp* ramps = total.ramps
    cdef Ramp moved = ramps[place]
    cdef Py_ssize_t child = 2 * place + 1
    while child < total.count:
        child += ramps[child].flat_to < ramps[min(child + 1, total.count - 1)].flat_to
        if ramps[child].flat_to <= moved.flat_to:
            break
        ramps[place] = ramps[child]
        place, child = child, 2 * child + 1
    ramps[place] = moved


cdef inline int64_t last_time_at_zero(RampSum* total, int64_t time) noexcept nogil:
    """At most `time`, or NO_TIME."""
    cdef Ramp* ramps = total.ramps
    cdef Py_ssize_t i
    for i in range(total.count):
        ramps[i].flat_to = quotient(max(ramps[i].start, -ramps[i].start) - 1, max(ramps[i].rate, -ramps[i].rate))
    for i in reversed(range(total.count // 2)):
        sift_down(total, i)
    while time >= 0 and is_above_zero(total, time):
        time = ramps[0].flat_to if total.count else NO_TIME
        if not is_above_zero(total, time + 1):
            return wide_quotient(wide_sub(widen(0), total.intercept), total.slope)
        while total.count and ramps[0].flat_to == time:
            total.intercept = wide_add(total.intercept, widen(ramps[0].start))
            total.slope = wide_sub(total.slope, widen(ramps[0].rate))
            total.count -= 1
            ramps[0] = ramps[total.count]
            sift_down(total, 0)
    return time
