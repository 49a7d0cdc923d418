# What runs give, take and hold on a period's axis of time, and how early one more run can begin among them.
#
# A moment counts from the period's start, and work is time on a machine's own clock. No run begins later than work
# RANGE + 1, so no moment passes 4 * RANGE + 1.
from libc.stdint cimport int64_t, uint64_t

from batchtime._kernels.schedule.types cimport RANGE


cdef extern from *:
    const int64_t NEVER "INT64_MAX"
    const int64_t OPEN_END "(INT64_MAX - 1)"  # of a mould that stays in its machine


# A part of a clock's working hours, and its work by then. The last never ends, so that an overrun has moments too.
cdef struct Span:
    int64_t begin, end, work


# It adds so much in each unit of its time, or in steps: as each ends if it gives, and as each begins if it takes.
# The hold on a resource is a flow of 1.
cdef struct Flow:
    const Span* hours
    int64_t start, time, rate, step, delay
    int64_t owner  # tells apart the clocks that they come from, where that matters
    int64_t end  # the moment
    Flow* next


cdef struct Level:
    int64_t units, slope  # at a moment, and from then
    int64_t until


cdef inline const Span* span_at(const Span* hours, int64_t moment) noexcept nogil:
    """Or the next."""
    while moment >= hours.end:
        hours += 1
    return hours


cdef inline int64_t work_at(const Span* hours, int64_t moment) noexcept nogil:
    hours = span_at(hours, moment)
    return hours.work + max(moment - hours.begin, 0)


cdef inline int64_t moment_of(const Span* hours, int64_t work) noexcept nogil:
    """At which the next unit of work begins."""
    while hours.end != NEVER and work >= hours[1].work:
        hours += 1
    return hours.begin + (work - hours.work)


cdef inline int64_t end_of(const Span* hours, int64_t start, int64_t time) noexcept nogil:
    return moment_of(hours, start + time - 1) + 1 if time else moment_of(hours, start)


cdef inline int64_t plus(int64_t units, int64_t more) noexcept nogil:
    """Only the units of holds can wrap, and nothing reads those."""
    return <int64_t>(<uint64_t>units + <uint64_t>more)


cdef inline void add_level(Level* level, const Flow* flow, int64_t moment) noexcept nogil:
    if moment >= flow.end:
        level.units = plus(level.units, flow.rate * flow.time)
        return
    moment -= flow.delay
    cdef const Span* span = span_at(flow.hours, moment)
    cdef bint is_running = moment >= span.begin
    cdef int64_t until, done = span.work + is_running * (moment - span.begin) - flow.start
    if flow.step and flow.rate > 0:
        done = max(done, 0) // flow.step * flow.step
        until = end_of(flow.hours, flow.start, done + flow.step)
    elif flow.step:
        done = (max(done + is_running, 0) + flow.step - 1) // flow.step * flow.step
        until = moment_of(flow.hours, flow.start + done) if done < flow.time else flow.end
    elif done < 0 or not is_running:
        done = max(done, 0)
        until = moment_of(flow.hours, flow.start + done)
    else:
        level.slope, until = level.slope + flow.rate, min(span.end, flow.end - flow.delay)
    level.units, level.until = plus(level.units, flow.rate * done), min(level.until, until + flow.delay)


cdef inline Level level_at(const Flow* flow, int64_t moment) noexcept nogil:
    cdef Level level = Level(0, 0, NEVER)
    while flow != NULL:
        add_level(&level, flow, moment)
        flow = flow.next
    return level


cdef inline int64_t least_start(
    Level level, int64_t work, bint is_running, int64_t length, const Flow* use
) noexcept nogil:
    """At which a use does not run out within one straight piece of the level. Its clock is at `work` as that begins."""
    cdef int64_t rate = -use.rate, need = rate * use.time, step = max(use.step, 1), lot = rate * step
    cdef int64_t start = 0, i, lots, last, units = level.units
    if level.slope <= 0:
        units += level.slope * length
        return work + is_running * length - units // lot * step if units < need else 0
    if units >= need:
        return 0
    if use.step == 0:
        last = min((need - 1 - units) // level.slope, length)
        return max(work - units // rate, work + is_running * last - (units + level.slope * last) // rate)
    # The tightest moments are those at which the first lot of the piece is there, and the last.
    last = min(units + level.slope * (length - 1), need) // lot
    if last * lot < need:
        start = work + is_running * length - last * step
    for i in range(2 if last > units // lot else 0):
        lots = last if i else units // lot + 1
        start = max(start, work + is_running * ((lots * lot - units - 1) // level.slope + 1) - (lots - 1) * step)
    return start


cdef inline int64_t start_with_stock(const Flow* flows, int64_t opening, const Flow* use) noexcept nogil:
    """The first, from its own, at which the use will never run out. There must be enough in the end."""
    cdef int64_t until, start = use.start, moment = moment_of(use.hours, use.start)
    cdef const Span* span
    cdef Level level = level_at(flows, moment)
    while level.until != NEVER:
        span, level.units = span_at(use.hours, moment), level.units + opening
        until = min(level.until, span.end if moment >= span.begin else span.begin)
        start = max(start, least_start(level, work_at(span, moment), moment >= span.begin, until - moment, use))
        moment, level = until, level_at(flows, until)
    return min(start, RANGE + 1)


cdef inline int64_t start_with_resource(
    const Flow* holds, int64_t count, const Span* hours, int64_t start, int64_t end, bint holds_in_stops
) noexcept nogil:
    """For a hold from that work until that moment: the same, or else the work after what is first in its way."""
    cdef int64_t moment = moment_of(hours, start)
    cdef Level level
    cdef const Span* span
    while moment < end:
        level, span = level_at(holds, moment), span_at(hours, moment)
        if level.slope < count:
            moment = level.until
        elif holds_in_stops or moment >= span.begin:
            return NEVER if level.until == OPEN_END else min(work_at(hours, level.until), RANGE + 1)
        else:
            moment = span.begin
    return start
