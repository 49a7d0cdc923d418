# Price a move, make it, and take moves back.
from libc.stdint cimport int64_t
from libc.string cimport memset

from batchtime._kernels.schedule.overlay cimport (
    NET, OLD_OFFER, Overlay, Span, clock_of, copy_row, count_terms, free_clock, is_week, lane_of, list_members,
    new_member, note_offer, overrun, place_overlay, row_of, shift_net, span_of, sum_offers, take_out_members,
)
from batchtime._kernels.schedule.types cimport MARGIN, PAST_RANGE, RANGE, Buffers, Ledger, Member, Move, Plant, Totals
from batchtime._kernels.support.simd cimport LANES, first_lane, load, positive_part, splat, store, sum_lanes, vec
from batchtime._kernels.support.wide cimport wide, wide_add, wide_clamp, wide_fits, wide_product, wide_sub, widen


cdef inline bint add_up(
    const Overlay* overlay, const Plant* plant, const int64_t* refused, Totals* totals
) noexcept nogil:
    """Set the profit and the excess. False if one of them, or a part of the profit, is past RANGE."""
    cdef Py_ssize_t lane = overlay.first, width = overlay.width
    cdef int64_t forced = first_lane(load(refused + lane))
    cdef vec stock, over, stocks = splat(0), overs = splat(0)
    cdef wide stocked = widen(0), excess = widen(forced)
    # A lane is at most twice the supply. If their sum may not fit, they are added one by one.
    cdef bint is_small = wide_fits(wide_product(totals.supply, 2 * width))
    cdef int64_t lanes[16]
    cdef int i
    while lane < width:
        stock = load(overlay.held + lane) + load(refused + lane) - splat(forced)
        over = load(overlay.held + width + lane) + positive_part(stock - load(plant.stock_total + lane))
        stocks, overs, lane = stocks + stock, overs + over, lane + LANES
        if not is_small:
            store(lanes, stock)
            store(lanes + 8, over)
            for i in range(LANES):
                stocked, excess = wide_add(stocked, widen(lanes[i])), wide_add(excess, widen(lanes[8 + i]))
    if is_small:
        stocked, excess = widen(sum_lanes(stocks)), wide_add(excess, widen(sum_lanes(overs)))
    cdef int64_t holding = wide_clamp(wide_product(plant.holding_cost, wide_clamp(stocked)))
    cdef int64_t revenue = wide_clamp(totals.revenue)
    totals.excess = wide_clamp(excess)
    if max(holding, revenue, totals.excess) > RANGE or revenue < -RANGE:
        return False
    totals.profit = revenue - totals.backlog_cost - holding
    return totals.profit >= -RANGE


cdef inline int lay_over(
    Overlay* overlay, Span span, const Ledger* ledger, const Move* move, int64_t* scratch, int64_t* held,
    Totals* totals
) noexcept nogil:
    """Everything but the sums over sets of outlets, and what follows from them. `held` may be NULL for scratch."""
    cdef const Plant* plant = &ledger.plant
    cdef const Member* member
    cdef Py_ssize_t i, clock = clock_of(plant, &move.added)
    cdef int64_t units, busy = free_clock(ledger, move, &totals.overtime)
    cdef int fault = list_members(overlay, span, ledger, move, scratch)
    if fault:
        return fault
    if max(move.added.time, move.added.setup) > RANGE or busy + move.added.time + move.added.setup > RANGE:
        return PAST_RANGE
    totals.overtime += overrun(ledger, clock, busy + move.added.time + move.added.setup) - overrun(ledger, clock, busy)
    if totals.overtime > RANGE:
        return PAST_RANGE
    if held != NULL:
        overlay.held = held
    take_out_members(overlay, ledger, &move.removed)
    totals.revenue, totals.supply = ledger.totals.revenue, overlay.supply
    for i in range(overlay.count):
        member = overlay.members + i
        units = wide_clamp(wide_product(member.rate, move.added.time))
        if units > RANGE - totals.supply:
            return PAST_RANGE
        totals.supply += units
        totals.revenue = wide_add(totals.revenue, wide_product(member.facts[<int>MARGIN], units))
        totals.revenue = wide_sub(totals.revenue, wide_product(member.facts[<int>MARGIN], member.removed))
        shift_net(overlay, member, row_of(overlay, member, NET), lane_of(plant, move.added.period), units)
        note_offer(overlay, member, count_terms(overlay, plant, member, row_of(overlay, member, NET), True))
    totals.backlog_cost = overlay.backlog_cost
    return 0


cdef inline int price_in(
    Span span, const Ledger* ledger, const Move* move, int64_t* scratch, Totals* totals
) noexcept nogil:
    cdef Overlay overlay
    cdef int fault = lay_over(&overlay, span, ledger, move, scratch, NULL, totals)
    if fault:
        return fault
    if overlay.offer_count:
        sum_offers(&overlay, ledger, NULL)
    else:
        overlay.refused = ledger.offered.current
    return 0 if add_up(&overlay, &ledger.plant, overlay.refused, totals) else PAST_RANGE


cdef inline int price_move(const Ledger* ledger, const Move* move, int64_t* scratch, Totals* totals) noexcept nogil:
    """The totals that the move would give. It returns 0, or a negative from types.pxd."""
    if is_week(&ledger.plant):
        return price_in(Span(0, 8), ledger, move, scratch, totals)
    return price_in(span_of(&ledger.plant), ledger, move, scratch, totals)


cdef inline void take_spare(Buffers* buffers) noexcept nogil:
    cdef int64_t* freed = buffers.other if buffers.current == buffers.kept else buffers.current
    buffers.current, buffers.spare = buffers.spare, freed


cdef inline void go_back(Buffers* buffers) noexcept nogil:
    if buffers.current != buffers.kept:
        buffers.other, buffers.current = buffers.current, buffers.kept


cdef inline int make_in(Span span, Ledger* ledger, const Move* move, int64_t* scratch, bint is_last) noexcept nogil:
    cdef Overlay overlay
    cdef Totals totals
    cdef Py_ssize_t i
    cdef int64_t product
    cdef int64_t* net
    totals.profit = 0
    cdef int fault = lay_over(&overlay, span, ledger, move, scratch, ledger.held.spare, &totals)
    if fault:
        return fault
    cdef int64_t* offered = ledger.offered.current
    if overlay.offer_count:
        offered = ledger.offered.spare
        sum_offers(&overlay, ledger, offered)
    if not add_up(&overlay, &ledger.plant, offered, &totals) and is_last:
        return PAST_RANGE
    ledger.totals = totals
    take_spare(&ledger.held)
    if overlay.offer_count:
        take_spare(&ledger.offered)
    for i in range(overlay.count):
        product = overlay.members[i].product
        net = ledger.net + product * overlay.width
        if ledger.saved_in[product] != ledger.epoch:
            ledger.saved_in[product] = ledger.epoch
            ledger.journal_product[ledger.journal_length] = product
            copy_row(&overlay, ledger.journal + ledger.journal_length * overlay.width, net)
            ledger.journal_length += 1
        copy_row(&overlay, net, row_of(&overlay, overlay.members + i, NET))
    return 0


cdef inline int make_move(Ledger* ledger, const Move* move, int64_t* scratch, bint is_last) noexcept nogil:
    """All or nothing. Unless it `is_last` of the moves that rebuild a schedule, the profit may be past RANGE."""
    if is_week(&ledger.plant):
        return make_in(Span(0, 8), ledger, move, scratch, is_last)
    return make_in(span_of(&ledger.plant), ledger, move, scratch, is_last)


cdef inline void restore_ledger(Ledger* ledger) noexcept nogil:
    """Go back to the last keep, but for the clocks. The caller then starts a new epoch."""
    cdef Overlay lanes
    cdef Py_ssize_t i
    lanes.first, lanes.width = span_of(&ledger.plant).first, ledger.plant.width
    for i in range(ledger.journal_length):
        copy_row(&lanes, ledger.net + ledger.journal_product[i] * lanes.width, ledger.journal + i * lanes.width)
    go_back(&ledger.held)
    go_back(&ledger.offered)
    ledger.totals = ledger.kept_totals


cdef inline void open_ledger(Ledger* ledger, int64_t* scratch) noexcept nogil:
    """Count every product into sums that are 0, with scratch for one. An empty move then gives the totals."""
    cdef Overlay overlay
    cdef const Member* member
    cdef Py_ssize_t product
    for product in range(ledger.plant.products):
        place_overlay(&overlay, span_of(&ledger.plant), 1, scratch)
        overlay.held, overlay.backlog_cost = ledger.held.current, ledger.totals.backlog_cost
        member = new_member(&overlay, &ledger.plant, product)
        memset(row_of(&overlay, member, OLD_OFFER), 0, overlay.width * sizeof(int64_t))
        if count_terms(&overlay, &ledger.plant, member, ledger.net + product * overlay.width, True):
            note_offer(&overlay, member, True)
            sum_offers(&overlay, ledger, ledger.offered.current)
        ledger.totals.backlog_cost = overlay.backlog_cost
