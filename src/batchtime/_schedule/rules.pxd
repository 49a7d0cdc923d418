# The rules of one run: its lanes share a colour and fit a machine that can make them, and it lasts long enough.
from libc.stdint cimport int32_t, int64_t, uint64_t

from batchtime._input.listing cimport NO_FAULT
from batchtime._kernels.schedule.types cimport RANGE
from batchtime._schedule.faults cimport MIXED_COLOURS, NO_RATE, TOO_MANY_LANES, TOO_WIDE, Fault
from batchtime._schedule.run_table cimport RunView


cdef struct Lane:
    int64_t width
    int32_t colour
    int32_t changeover_row  # see clocks.pxd


# Of a run, or of one lane on a machine.
cdef struct RunFacts:
    int64_t min_time
    int64_t cost  # for each unit of time, held to RANGE + 1
    int64_t step  # or 0 for none; -1 if its lanes differ in that


# What a lane takes, and when it gives. A product's pairs are those from its `start` to the next product's.
cdef struct Flows:
    const int64_t* lead_time  # for each product, held to the periods; NULL if there are none of these
    const int64_t* start
    const int64_t* component  # for each pair
    const int64_t* use_rate  # (machines, pairs)
    Py_ssize_t pairs, most_components


cdef struct Rules:
    Py_ssize_t products, periods, machines
    const int64_t* rate  # (machines, products)
    const Lane* lanes  # for each product
    const int64_t* machine_width  # with no widths, all are 0
    const int64_t* max_lanes
    const int64_t* run_cost  # (periods, machines)
    const RunFacts* lane_facts  # (machines, products), or NULL with one min_time, no unit costs and no steps
    int64_t min_time
    bint has_widths
    bint has_lane_rules  # widths, colours or a most
    bint carry_over, has_steps, can_wait
    # Those, lane_facts, stages, or a price of time that changes. Edits take it as a constant, so that other plants do
    # not pay for the tests.
    bint has_extras
    Flows flows


# What the rules ask of a batch, added up lane by lane.
cdef struct LaneSums:
    int64_t count, total, colours_or, colours_and, least_rate


cdef inline LaneSums no_lanes() noexcept nogil:
    return LaneSums(0, 0, 0, -1, RANGE)


cdef inline void add_lane(LaneSums* batch, const Lane* lane, int64_t rate) noexcept nogil:
    batch.count += 1
    batch.total = min(batch.total + lane.width, RANGE + 1)
    batch.colours_or |= lane.colour
    batch.colours_and &= lane.colour
    batch.least_rate = min(batch.least_rate, rate)


cdef inline Fault broken_rule(const LaneSums* batch, const Rules* rules, int64_t machine) noexcept nogil:
    if batch.colours_or & ~batch.colours_and:
        return MIXED_COLOURS
    if batch.count > rules.max_lanes[machine]:
        return TOO_MANY_LANES
    if batch.total > rules.machine_width[machine]:
        return TOO_WIDE
    return NO_RATE if batch.least_rate == 0 and rules.has_widths else <Fault>NO_FAULT


cdef inline RunFacts facts_of(const Rules* rules, const RunView* run, bint has_extras) noexcept nogil:
    cdef Py_ssize_t clock = run.machine + (run.period * rules.machines if has_extras else 0)
    cdef RunFacts facts = RunFacts(rules.min_time, rules.run_cost[clock], 0) if run.count else RunFacts(0, 0, 0)
    cdef const RunFacts* lane
    cdef Py_ssize_t i
    if has_extras and rules.lane_facts != NULL:
        for i in range(run.count):
            # The products were checked, but another thread may be writing to those of a question.
            lane = rules.lane_facts + run.machine * rules.products + min(
                <uint64_t>run.product[i], <uint64_t>(rules.products - 1))
            facts.min_time, facts.cost = max(facts.min_time, lane.min_time), min(facts.cost + lane.cost, RANGE + 1)
            facts.step = lane.step if i == 0 or lane.step == facts.step else -1
    return facts


cdef inline int64_t most_in_steps(const Rules* rules, int64_t time, int64_t step) noexcept nogil:
    """The longest valid time up to that one. Timing a run takes each of its steps in turn."""
    return step * min(time // step, 1 << 20 if rules.can_wait else time) if step and time > 0 else time


cdef inline bint have_same_lanes(const RunView* stored, const RunView* other) noexcept nogil:
    """In any order. The sums of the products tell nearly all pairs apart."""
    cdef uint64_t balance = 0, differences = 0
    cdef int64_t following, product = -1
    cdef Py_ssize_t i
    if stored.count != other.count:
        return False
    for i in range(stored.count):
        balance += <uint64_t>stored.product[i] - <uint64_t>other.product[i]
        differences |= <uint64_t>(stored.product[i] ^ other.product[i])
    while balance == 0 and differences and product < RANGE:
        following = RANGE
        for i in range(stored.count):
            balance += <uint64_t>((stored.product[i] == product) - (other.product[i] == product))
            if product < stored.product[i] < following:
                following = stored.product[i]
        product = following
    return balance == 0
