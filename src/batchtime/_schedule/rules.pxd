# The rules of one run: its lanes share a colour and fit a machine that can make them, and it lasts long enough.
from libc.stdint cimport int64_t

from batchtime._input.listing cimport NO_FAULT
from batchtime._kernels.schedule.types cimport RANGE
from batchtime._schedule.faults cimport MIXED_COLOURS, NO_RATE, TOO_WIDE, Fault


cdef struct Lane:
    int64_t colour, width
    int64_t changeover_row  # see clocks.pxd


cdef struct Rules:
    Py_ssize_t products, periods, machines
    const int64_t* rate  # (machines, products)
    const Lane* lanes  # for each product
    const int64_t* machine_width  # with no widths, all are 0
    int64_t min_time
    bint has_widths
    bint has_lane_rules  # widths or colours


# What the rules ask of a batch, added up lane by lane.
cdef struct LaneSums:
    int64_t total, colours_or, colours_and, least_rate


cdef inline LaneSums no_lanes() noexcept nogil:
    return LaneSums(0, 0, -1, RANGE)


cdef inline void add_lane(LaneSums* batch, const Lane* lane, int64_t rate) noexcept nogil:
    batch.total = min(batch.total + lane.width, RANGE + 1)
    batch.colours_or |= lane.colour
    batch.colours_and &= lane.colour
    batch.least_rate = min(batch.least_rate, rate)


cdef inline Fault broken_rule(const LaneSums* batch, const Rules* rules, int64_t machine) noexcept nogil:
    if batch.colours_or & ~batch.colours_and:
        return MIXED_COLOURS
    if batch.total > rules.machine_width[machine]:
        return TOO_WIDE
    return NO_RATE if batch.least_rate == 0 and rules.has_widths else <Fault>NO_FAULT
