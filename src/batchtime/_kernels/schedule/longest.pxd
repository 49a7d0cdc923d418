# The largest time at which one more run fits, coming down from above.
#
# If the run makes x units of a product, then in each lane
#
#   left   = max(NET + x, 0), or without x in the lanes that the run does not reach
#   spare  = min(max(LEAST_NET + x, 0), MOST_SPARE)
#   forced = max(forced_before, forced_after + x)
#
# The product's own stock limits keep x in an interval. Every other condition is for one lane and one set of outlets:
#
#   sum of  left - spare + max(max(spare, forced) - elsewhere, 0)  <=  room + stock_total
#
# A term is the largest of  left - spare,  left - elsewhere  and  left - spare + forced - elsewhere,  and each of those
# is convex on either side of x = -LEAST_NET. So a Newton step is safe down to the next such kink, and passes no time
# that fits. Each step reaches a new linear piece, and their number does not depend on the clock.
from libc.stdint cimport INT64_MAX, int64_t

from batchtime._kernels.schedule.overlay cimport (
    LEAST_NET, MOST_SPARE, NET, OFFER, OLD_OFFER, Overlay, Span, clock_of, copy_row, free_clock, is_week, lane_of,
    list_members, note_offer, outside, row_of, span_of, sum_offers, take_out_members,
)
from batchtime._kernels.schedule.types cimport (
    ELSEWHERE, FIRST_ENDLESS, NO_TIME, PAST_RANGE, RANGE, Ledger, Member, Move, Plant,
)
from batchtime._kernels.support.simd cimport (
    LANES, any_nonzero, first_lane, if_negative, lane_numbers, load, max_everywhere, min_onwards, positive_part, splat,
    store, unless_negative, vec, vec_max, vec_min,
)
from batchtime._kernels.support.wide cimport (
    wide, wide_add, wide_clamp, wide_is_negative, wide_is_positive, wide_less, wide_max, wide_min, wide_mul,
    wide_product, wide_quotient, wide_sub, widen,
)


cdef extern from *:
    # Past every finite threshold: from here on no term falls. As a threshold, it means that there is none.
    const int64_t FAR "((int64_t)1 << 62)"


cdef struct Question:
    Overlay overlay
    const Ledger* ledger
    Py_ssize_t start  # the run's lane
    int64_t least  # time


cdef inline int64_t time_within(int64_t units, int64_t rate, int64_t time) noexcept nogil:
    if units < 0:
        return NO_TIME
    return units // rate if wide_less(widen(units), wide_product(rate, time)) else time


cdef inline void raise_least_time(Question* question, const Member* member) noexcept nogil:
    """Before the run's period, kept units fall as more are made: enough must become spare."""
    cdef const Overlay* overlay = &question.overlay
    cdef const int64_t* limit = question.ledger.plant.stock_limit + member.product * overlay.width
    cdef int64_t over, units
    cdef Py_ssize_t lane
    for lane in range(overlay.first, question.start):
        over = row_of(overlay, member, NET)[lane] - limit[lane]
        units = over - row_of(overlay, member, LEAST_NET)[lane]
        if over > row_of(overlay, member, MOST_SPARE)[lane] or (over > 0 and units > 0 and member.rate == 0):
            question.least = INT64_MAX
        elif over > 0 and units > 0:
            question.least = max(question.least, (units - 1) // member.rate + 1)


cdef inline int64_t prepare_member(Question* question, Member* member, int64_t time) noexcept nogil:
    """Set its thresholds, and give `time` lowered to what its own limits allow."""
    cdef const Overlay* overlay = &question.overlay
    cdef const int64_t* limits = question.ledger.plant.stock_limit + member.product * overlay.width
    cdef Py_ssize_t lane = overlay.width
    cdef bint is_endless = member.facts[<int>FIRST_ENDLESS] < overlay.width  # then nothing is ever spare
    cdef vec least_net = splat(-FAR if is_endless else FAR), most_spare = splat(0 if is_endless else FAR)
    cdef vec forced_before = splat(0), forced_after = splat(-FAR), overfull = splat(-FAR)
    cdef vec net, limit, is_before, over
    while lane > overlay.first:
        lane -= LANES
        net, limit = load(row_of(overlay, member, NET) + lane), load(limits + lane)
        is_before = lane_numbers() + splat(lane - question.start)
        least_net = vec_min(min_onwards(if_negative(is_before, splat(FAR), net)), splat(first_lane(least_net)))
        most_spare = vec_min(
            min_onwards(if_negative(is_before, positive_part(net), splat(FAR))), splat(first_lane(most_spare)))
        store(row_of(overlay, member, LEAST_NET) + lane, least_net)
        store(row_of(overlay, member, MOST_SPARE) + lane, most_spare)
        forced_before = vec_max(forced_before, if_negative(is_before, net - limit, splat(0)))
        over = if_negative(outside(lane, question.start, member) | (splat(RANGE) - limit), splat(-FAR), net - limit)
        forced_after = vec_max(forced_after, over)
        # From the run's period on, kept units rise with x as far as net - least_net.
        overfull = vec_max(overfull, if_negative(least_net - over, over, splat(-FAR)))
    member.forced_before = first_lane(max_everywhere(forced_before))
    member.forced_after = first_lane(max_everywhere(forced_after))
    if member.forced_before:
        raise_least_time(question, member)
    cdef int64_t most = -first_lane(max_everywhere(overfull))
    if most != FAR:
        time = time_within(most, member.rate, time)
    if member.forced_after != -FAR and member.facts[<int>ELSEWHERE] <= RANGE and time >= 0:
        time = time_within(member.facts[<int>ELSEWHERE] - member.forced_after, member.rate, time)
    return time


cdef inline wide threshold(int64_t value, int64_t largest) noexcept nogil:
    """A value above `largest` stands for none. No x passes 2**124."""
    if value > largest:
        return wide_mul(widen(FAR), FAR + (FAR - 1))
    return widen(value)


cdef inline int64_t time_that_fits(
    const Question* question, Py_ssize_t lane, Py_ssize_t outlets, int64_t time
) noexcept nogil:
    """The largest time up to `time` at which one condition holds, or NO_TIME. It is exact past RANGE too."""
    cdef const Overlay* overlay = &question.overlay
    cdef const Plant* plant = &question.ledger.plant
    cdef const Member* member
    cdef wide over, slope, made, left, surplus, most_spare, spare, forced, offer, term
    cdef wide huge = wide_product(FAR, 16)
    cdef int64_t lower, least_net, others = -plant.room[outlets] - plant.stock_total[lane]
    cdef int is_reached, left_slope, spare_slope, offer_slope
    cdef Py_ssize_t i
    if max(plant.room[outlets], plant.stock_total[lane]) > RANGE:
        return time
    others += overlay.held[lane] + question.ledger.offered.current[(1 + outlets) * overlay.width + lane]
    for i in range(overlay.count):
        member = overlay.members + i
        others -= max(row_of(overlay, member, OLD_OFFER)[lane] - member.facts[ELSEWHERE + outlets], 0)
    while time >= 0:
        over, slope, lower = widen(others), widen(0), time
        for i in range(overlay.count):
            member = overlay.members + i
            made = wide_product(member.rate, time)
            is_reached = question.start <= lane < member.facts[<int>FIRST_ENDLESS]
            left = widen(row_of(overlay, member, NET)[lane])
            if is_reached:
                left = wide_add(left, made)
            surplus = wide_add(made, widen(row_of(overlay, member, LEAST_NET)[lane]))
            most_spare = threshold(row_of(overlay, member, MOST_SPARE)[lane], RANGE)
            spare = wide_min(wide_max(surplus, widen(0)), most_spare)
            spare_slope = not wide_is_negative(surplus) and wide_less(surplus, most_spare)
            forced = wide_max(wide_sub(made, threshold(-member.forced_after, FAR - 1)), widen(member.forced_before))
            offer = wide_sub(wide_max(spare, forced), threshold(member.facts[ELSEWHERE + outlets], RANGE))
            term = wide_sub(wide_max(left, widen(0)), spare)
            left_slope = is_reached and not wide_is_negative(left)
            offer_slope = 0
            if wide_is_positive(offer):
                term = wide_add(term, offer)
                offer_slope = spare_slope
                if wide_less(spare, forced):
                    offer_slope = wide_less(widen(member.forced_before), forced)
            if wide_less(huge, term):  # the sum could wrap; and from x = 2**65 on, the term alone is past any room
                lower = min(lower, wide_quotient(wide_product(FAR, 8), widen(member.rate)), time - 1)
                continue
            over = wide_add(over, term)
            slope = wide_add(slope, wide_product(left_slope - spare_slope + offer_slope, member.rate))
        if lower == time:
            if not wide_is_positive(over):
                return time
            lower = NO_TIME
            if wide_is_positive(slope):
                lower = max(time - 1 - wide_quotient(wide_sub(over, widen(1)), slope), lower)
            for i in range(overlay.count):
                member = overlay.members + i
                least_net = row_of(overlay, member, LEAST_NET)[lane]
                if least_net < 0 < row_of(overlay, member, MOST_SPARE)[lane] and (
                    wide_less(wide_product(lower, member.rate), widen(-least_net))
                    and not wide_less(wide_product(time, member.rate), widen(-least_net))
                ):
                    lower = (-least_net - 1) // member.rate
        time = lower
    return NO_TIME


cdef inline Py_ssize_t worst_lane(Question* question, int64_t time) noexcept nogil:
    """The lane whose condition is broken by the most at a time within RANGE, or -1. It sets `worst_set`."""
    cdef Overlay* overlay = &question.overlay
    cdef const Plant* plant = &question.ledger.plant
    cdef int64_t* kept = overlay.held + overlay.width  # the other row has served its purpose
    cdef const Member* member
    cdef Py_ssize_t i, lane
    cdef vec total, over, most = splat(0), worst = splat(-1)
    cdef vec made, forced, left, spare, offers
    copy_row(overlay, kept, overlay.held)
    overlay.offer_count = 0
    for i in range(overlay.count):
        member = overlay.members + i
        made = splat(member.rate * time)
        forced = splat(max(member.forced_before, member.forced_after + member.rate * time))
        lane, offers = overlay.first, forced
        while lane < overlay.width:
            left = load(row_of(overlay, member, NET) + lane)
            left = positive_part(left + unless_negative(outside(lane, question.start, member), made))
            spare = vec_min(
                positive_part(load(row_of(overlay, member, LEAST_NET) + lane) + made),
                load(row_of(overlay, member, MOST_SPARE) + lane))
            store(kept + lane, load(kept + lane) + left - spare)
            store(row_of(overlay, member, OFFER) + lane, vec_max(spare, forced))
            lane, offers = lane + LANES, offers | spare
        note_offer(overlay, member, any_nonzero(offers))
    sum_offers(overlay, question.ledger, NULL)
    lane = overlay.first
    while lane < overlay.width:
        total = load(plant.stock_total + lane)
        over = unless_negative(splat(RANGE) - total, load(kept + lane) + load(overlay.refused + lane) - total)
        worst = if_negative(most - over, lane_numbers() + splat(lane), worst)
        most, lane = vec_max(most, over), lane + LANES
    return first_lane(max_everywhere(if_negative(most - max_everywhere(most), splat(-1), worst)))


cdef inline int64_t longest_in(Span span, const Ledger* ledger, const Move* move, int64_t* scratch) noexcept nogil:
    cdef Question question
    cdef Overlay* overlay = &question.overlay
    cdef const Plant* plant = &ledger.plant
    cdef Py_ssize_t i, lane, outlets
    cdef int64_t overtime, before, rates = 0, busy = free_clock(ledger, move, &overtime)
    cdef int64_t time = plant.time_limit[clock_of(plant, &move.added)]
    cdef int fault = list_members(overlay, span, ledger, move, scratch)
    if fault or move.added.setup > RANGE:
        return fault or PAST_RANGE
    busy += move.added.setup
    time = min(time - busy, FAR)
    if overtime or time < 0:
        return NO_TIME
    take_out_members(overlay, ledger, &move.removed)
    lane = overlay.first
    while lane < overlay.width:
        if any_nonzero(load(overlay.held + overlay.width + lane)):
            return NO_TIME  # another product is past its own stock limit
        lane += LANES
    question.ledger, question.start, question.least = ledger, lane_of(plant, move.added.period), 0
    for i in range(overlay.count):
        time = prepare_member(&question, overlay.members + i, time)
        rates += min(overlay.members[i].rate, FAR - rates)
        if time < 0:
            return NO_TIME
    while time >= question.least:
        if wide_clamp(wide_product(rates, time)) <= RANGE - overlay.supply:
            lane = worst_lane(&question, time)
            if lane < 0:
                return time if time <= RANGE - busy else PAST_RANGE
            time = time_that_fits(&question, lane, overlay.worst_set[lane], time)
        else:
            before = time
            for lane in range(lane_of(plant, -1), overlay.width):
                for outlets in range(plant.sets):
                    time = time_that_fits(&question, lane, outlets, time)
            if time == before:
                return PAST_RANGE
    return NO_TIME


cdef inline int64_t longest_run(const Ledger* ledger, const Move* move, int64_t* scratch) noexcept nogil:
    """For the move's added run, whatever its time. Gives a time, or a negative from types.pxd."""
    if is_week(&ledger.plant):
        return longest_in(Span(0, 8), ledger, move, scratch)
    return longest_in(span_of(&ledger.plant), ledger, move, scratch)
