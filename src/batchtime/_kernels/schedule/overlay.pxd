# A move laid over the ledger, which it does not change: only its own products' terms are taken out and put back.
from libc.stdint cimport INT64_MAX, int64_t, uint32_t, uint64_t
from libc.string cimport memset

from batchtime._kernels.schedule.types cimport (
    BACKLOG_COST, BAD_PRODUCT, ELSEWHERE, FIRST_ENDLESS, MEMBER_ROWS, SHARED_ROWS, Ledger, Member, Move, Plant, RunView,
)
from batchtime._kernels.support.simd cimport (
    LANES, any_nonzero, first_lane, if_negative, lane_numbers, load, max_everywhere, min_onwards, positive_part, splat,
    store, sum_lanes, unless_negative, vec, vec_max, vec_min,
)


# A member's rows.
cdef enum:
    NET
    OLD_OFFER
    OFFER
    LEAST_NET
    MOST_SPARE


# The lanes that vectors cover.
cdef struct Span:
    Py_ssize_t first, width


cdef struct Overlay:
    Py_ssize_t first, width  # as in a Span
    Py_ssize_t count, offer_count
    Member* members
    const Member** offering  # those whose offers may have changed
    int64_t* held  # as in the ledger
    int64_t* refused
    int64_t* worst_set  # the one that sets `refused`
    int64_t supply  # once the run is removed
    int64_t backlog_cost


cdef inline Py_ssize_t lane_of(const Plant* plant, int64_t period) noexcept nogil:
    return plant.width - plant.periods + period


cdef inline Span span_of(const Plant* plant) noexcept nogil:
    return Span(lane_of(plant, -1) // LANES * LANES, plant.width)


cdef inline bint is_week(const Plant* plant) noexcept nogil:
    """Whether the span is Span(0, 8). Callers then pass that constant, so that the compiler unrolls every loop."""
    return plant.width == 8 and lane_of(plant, -1) < LANES


cdef inline int64_t* row_of(const Overlay* overlay, const Member* member, int row) noexcept nogil:
    return member.rows + row * overlay.width


cdef inline vec outside(Py_ssize_t lane, Py_ssize_t start, const Member* member) noexcept nogil:
    """Negative in the lanes whose net does not follow a run in the lane `start`."""
    cdef vec lanes = lane_numbers() + splat(lane)
    return (lanes - splat(start)) | (splat(member.facts[<int>FIRST_ENDLESS] - 1) - lanes)


cdef inline void place_overlay(
    Overlay* overlay, Span span, Py_ssize_t entries, int64_t* scratch
) noexcept nogil:
    overlay.first, overlay.width = span.first, span.width
    overlay.count = overlay.offer_count = 0
    overlay.held, overlay.refused = scratch, scratch + 2 * span.width
    overlay.worst_set = scratch + 3 * span.width
    overlay.members = <Member*>(scratch + (SHARED_ROWS + MEMBER_ROWS * entries) * span.width)
    overlay.offering = <const Member**>(overlay.members + entries)


cdef inline Member* new_member(Overlay* overlay, const Plant* plant, int64_t product) noexcept nogil:
    cdef Member* member = overlay.members + overlay.count
    member.product, member.rate, member.removed, member.has_offered = product, 0, 0, False
    member.facts = plant.facts + product * (ELSEWHERE + plant.sets)
    member.rows = overlay.worst_set + (1 + MEMBER_ROWS * overlay.count) * overlay.width
    overlay.count += 1
    return member


cdef inline Member* member_for(
    Overlay* overlay, const Plant* plant, uint32_t* slots, int slot_bits, int64_t product
) noexcept nogil:
    cdef uint64_t slot = (<uint64_t>product * 0x9E3779B97F4A7C15ULL) >> (64 - slot_bits)
    while slots[slot]:
        if overlay.members[slots[slot] - 1].product == product:
            return overlay.members + slots[slot] - 1
        slot = (slot + 1) & ((<uint64_t>1 << slot_bits) - 1)
    slots[slot] = <uint32_t>overlay.count + 1
    return new_member(overlay, plant, product)


cdef inline int list_members(
    Overlay* overlay, Span span, const Ledger* ledger, const Move* move, int64_t* scratch
) noexcept nogil:
    cdef const Plant* plant = &ledger.plant
    cdef Py_ssize_t i, entries = move.added.count + move.removed.count
    cdef int slot_bits = 5
    cdef int64_t product, units
    cdef Member* member
    place_overlay(overlay, span, entries, scratch)
    cdef uint32_t* slots = <uint32_t*>(overlay.offering + entries)
    memset(slots, 0, 32 * sizeof(uint32_t))
    while (<Py_ssize_t>1 << slot_bits) < 2 * entries:
        memset(slots + (<Py_ssize_t>1 << slot_bits), 0, sizeof(uint32_t) << slot_bits)
        slot_bits += 1
    overlay.supply, overlay.backlog_cost = ledger.totals.supply, ledger.totals.backlog_cost
    for i in range(move.removed.count):
        product = move.removed.product[i]
        units = plant.rate[move.removed.machine * plant.products + product] * move.removed.time
        member = member_for(overlay, plant, slots, slot_bits, product)
        member.removed += units
        overlay.supply -= units
    for i in range(move.added.count):
        product = move.added.product[i]
        if <uint64_t>product >= <uint64_t>plant.products:
            return BAD_PRODUCT
        member = member_for(overlay, plant, slots, slot_bits, product)
        member.rate = min(member.rate + plant.rate[move.added.machine * plant.products + product], <int64_t>1 << 62)
    return 0


cdef inline bint count_terms(
    Overlay* overlay, const Plant* plant, const Member* member, const int64_t* net, bint is_added
) noexcept nogil:
    """Add the terms of a row of nets and set the member's OFFER, or take them out and set its OLD_OFFER.

    Gives whether it offers anything.
    """
    cdef const int64_t* limit = plant.stock_limit + member.product * overlay.width
    cdef int64_t* offer = row_of(overlay, member, OFFER if is_added else OLD_OFFER)
    cdef int64_t* held = overlay.held
    cdef Py_ssize_t first = overlay.first, width = overlay.width, lane = first
    cdef vec forced = splat(0), late = splat(0), offers = splat(0), spare = splat(INT64_MAX)
    cdef vec left, kept, over
    while lane < width:
        forced = vec_max(forced, load(net + lane) - load(limit + lane))
        lane += LANES
    forced = max_everywhere(forced)
    while lane > first:
        lane -= LANES
        left = positive_part(load(net + lane))
        late += left - load(net + lane)
        spare = vec_min(min_onwards(left), splat(first_lane(spare)))
        kept = left - spare
        over = positive_part(kept - load(limit + lane))
        store(offer + lane, vec_max(spare, forced))
        offers |= spare
        store(held + lane, load(held + lane) + kept if is_added else load(held + lane) - kept)
        store(held + width + lane, load(held + width + lane) + over if is_added else load(held + width + lane) - over)
    # Backlog is greatest with no runs, where its cost is within RANGE. At no cost, its sum need not be.
    if member.facts[<int>BACKLOG_COST]:
        overlay.backlog_cost += member.facts[<int>BACKLOG_COST] * sum_lanes(late) * (1 if is_added else -1)
    return any_nonzero(offers | forced)


cdef inline void copy_row(const Overlay* overlay, int64_t* target, const int64_t* source) noexcept nogil:
    cdef Py_ssize_t lane = overlay.first, width = overlay.width
    while lane < width:
        store(target + lane, load(source + lane))
        lane += LANES


cdef inline void shift_net(
    const Overlay* overlay, const Member* member, const int64_t* net, Py_ssize_t start, int64_t units
) noexcept nogil:
    """Set the member's NET to `net` with that many more units from the lane `start` on."""
    cdef int64_t* shifted = row_of(overlay, member, NET)
    cdef Py_ssize_t lane = overlay.first, width = overlay.width
    while lane < width:
        store(shifted + lane, load(net + lane) + unless_negative(outside(lane, start, member), splat(units)))
        lane += LANES


cdef inline void take_out_members(Overlay* overlay, const Ledger* ledger, const RunView* removed) noexcept nogil:
    """Leave `held` with the other products' terms, and each member's NET without the removed run."""
    cdef const int64_t* net
    cdef Member* member
    cdef Py_ssize_t i
    copy_row(overlay, overlay.held, ledger.held.current)
    copy_row(overlay, overlay.held + overlay.width, ledger.held.current + overlay.width)
    for i in range(overlay.count):
        member = overlay.members + i
        net = ledger.net + member.product * overlay.width
        member.has_offered = count_terms(overlay, &ledger.plant, member, net, False)
        shift_net(overlay, member, net, lane_of(&ledger.plant, removed.period), -member.removed)


cdef inline void note_offer(Overlay* overlay, const Member* member, bint offers) noexcept nogil:
    """List the member if its offer may have changed. With nothing spare or forced, it can skip the sets."""
    overlay.offering[overlay.offer_count] = member
    overlay.offer_count += offers | member.has_offered


cdef inline void sum_offers(const Overlay* overlay, const Ledger* ledger, int64_t* offered) noexcept nogil:
    """Set `refused` and `worst_set`; or, given `offered`, write all that the ledger keeps of them there."""
    cdef const int64_t* before = ledger.offered.current + overlay.width
    cdef const int64_t* room = ledger.plant.room
    cdef Py_ssize_t lane = overlay.first, width = overlay.width, sets = ledger.plant.sets, count = overlay.offer_count
    cdef Py_ssize_t outlets, i
    cdef const Member* member
    cdef vec refused, worst_set, total, elsewhere
    while lane < width:
        refused = worst_set = splat(0)
        for outlets in range(sets):
            total = load(before + outlets * width + lane)
            for i in range(count):
                member = overlay.offering[i]
                elsewhere = splat(member.facts[ELSEWHERE + outlets])
                total += vec_max(load(member.rows + OFFER * width + lane), elsewhere)
                total -= vec_max(load(member.rows + OLD_OFFER * width + lane), elsewhere)
            if offered != NULL:
                store(offered + (1 + outlets) * width + lane, total)
            total -= splat(room[outlets])
            worst_set = if_negative(refused - total, splat(outlets), worst_set)
            refused = vec_max(refused, total)
        store((overlay.refused if offered == NULL else offered) + lane, refused)
        if offered == NULL:
            store(overlay.worst_set + lane, worst_set)
        lane += LANES


cdef inline int64_t overrun(const Ledger* ledger, Py_ssize_t clock, int64_t busy) noexcept nogil:
    return max(busy - ledger.plant.time_limit[clock], 0)


cdef inline Py_ssize_t clock_of(const Plant* plant, const RunView* run) noexcept nogil:
    return run.period * plant.machines + run.machine


cdef inline int64_t free_clock(const Ledger* ledger, const Move* move, int64_t* overtime) noexcept nogil:
    """With the run removed: set the overtime, and give how busy the added run's clock is."""
    cdef Py_ssize_t old = clock_of(&ledger.plant, &move.removed), new = clock_of(&ledger.plant, &move.added)
    cdef int64_t busy = ledger.busy[old] - move.removed.time - move.removed.setup
    overtime[0] = ledger.totals.overtime - overrun(ledger, old, ledger.busy[old]) + overrun(ledger, old, busy)
    return busy if new == old else ledger.busy[new]
