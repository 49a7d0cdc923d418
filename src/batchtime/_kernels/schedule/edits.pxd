# Price a move, make it, and take moves back.
from libc.stdint cimport INT64_MAX, int64_t

from batchtime._kernels.schedule.overlay cimport (
    CELL_RANGE, OFFER, OLD_OFFER, SPARE, Overlay, Span, Terms, add_to, column_of, columns_from, copy_rows,
    endless_columns, fact, is_week, limits_of, note_offer, place_overlay, record_of, recorded_terms, rows_of, span_of,
    sum_offers, units_from,
)
from batchtime._kernels.schedule.types cimport (
    BACKLOG_COST, FIRST_ENDLESS, MARGIN, PAST_RANGE, RANGE, SET_GROUP, SURPLUS_COST, Buffers, Ledger, Member, Move,
    Totals,
)
from batchtime._kernels.support.simd cimport (
    CELLS, NARROW, any_nonzero, cell, first_cell, if_negative, load, max_everywhere, min_onwards, positive_part, splat,
    store, sum_cells, unless_negative, vec, vec_max, vec_min,
)
from batchtime._kernels.support.wide cimport (
    signed_product, wide, wide_add, wide_clamp, wide_fits, wide_product, wide_sub, widen,
)


cdef extern from *:
    const int HALF_BITS "(4 * (int)sizeof(cell))"


# A sum over periods, which may not fit a cell: the columns' lower halves, and their upper ones.
cdef struct Tally:
    vec low, high


cdef inline void add_to_tally(Tally* tally, vec values) noexcept nogil:
    tally.low += values & splat((<int64_t>1 << HALF_BITS) - 1)
    tally.high += values >> HALF_BITS


cdef inline int64_t tally_total(const Tally* tally) noexcept nogil:
    """Held to INT64_MAX."""
    return wide_clamp(
        wide_add(widen(sum_cells(tally.low)), wide_product(sum_cells(tally.high), <int64_t>1 << HALF_BITS)))


cdef inline int64_t recount(Overlay* overlay, const cell* record, const cell* limits, cell* rows) noexcept nogil:
    """Given a product's new nets, set its other rows and bring `held` up to date. Gives the rise in backlog cost."""
    cdef Py_ssize_t length = overlay.length, column = overlay.first
    cdef vec forced = splat(0), late = splat(0), changes = splat(0), spare = splat(0)
    cdef vec net, old_net, left, offer
    cdef Terms old
    while column < length:
        forced = vec_max(forced, load(rows + column) - load(limits + column))
        column += CELLS
    forced = max_everywhere(forced)
    while column > overlay.first:
        column -= CELLS
        net, old_net, old = load(rows + column), load(record + column), recorded_terms(overlay, record, limits, column)
        left = positive_part(net)
        late += left - net + old_net - positive_part(old_net)
        spare = min_onwards(left) if column + CELLS == length else vec_min(min_onwards(left), splat(first_cell(spare)))
        offer = vec_max(spare, forced)
        changes |= offer ^ old.offer
        store(rows + SPARE * length + column, if_negative(columns_from(column, column_of(overlay, 0)), forced, spare))
        store(rows + OFFER * length + column, offer)
        store(rows + OLD_OFFER * length + column, old.offer)
        add_to(overlay.held + column, left - spare - old.kept)
        add_to(overlay.held + length + column, positive_part(left - spare - load(limits + column)) - old.over)
    note_offer(overlay, rows, limits, any_nonzero(changes))
    # Backlog is greatest with no runs, where its cost is within RANGE. At no cost, its sum need not be.
    cdef int64_t cost = fact(overlay, limits, BACKLOG_COST)
    return cost * sum_cells(late) if NARROW or cost else 0


cdef inline wide rise_in_stock(
    const Move* move, const Member* member, int64_t units, int64_t periods, int64_t late
) noexcept nogil:
    """Of a product's positive nets, summed over so many periods: those are its nets and its backlog."""
    cdef wide nets = wide_sub(
        wide_product(units, max(periods - move.period, 0)),
        wide_product(member.removed, max(periods - move.removed_period, 0)))
    return wide_add(nets, widen(late))


cdef inline int64_t extra_holding_after(const Overlay* overlay, const Ledger* ledger, const Move* move) noexcept nogil:
    """Given the members' new nets. It is held to int64, and is INT64_MAX if one product's change is past that."""
    cdef wide own, total = widen(ledger.totals.extra_holding)
    cdef Py_ssize_t i, column
    cdef int64_t cost, periods
    cdef const Member* member
    cdef vec late, net, old_net
    for i in range(move.count):
        member, late, column = move.members + i, splat(0), overlay.first
        cost = ledger.stores.extra_holding[member.product]
        while column < overlay.length:
            net, old_net = load(rows_of(overlay, i) + column), load(record_of(overlay, member) + column)
            late, column = late + vec_min(old_net, splat(0)) - vec_min(net, splat(0)), column + CELLS
        periods = fact(overlay, limits_of(overlay, member), FIRST_ENDLESS) - column_of(overlay, 0)
        own = rise_in_stock(move, member, member.rate * move.time, periods, sum_cells(late) if NARROW or cost else 0)
        if not NARROW and cost and not (wide_fits(own) and wide_fits(signed_product(cost, wide_clamp(own)))):
            return INT64_MAX
        total = wide_add(total, signed_product(cost, wide_clamp(own)))
    return wide_clamp(total)


cdef inline bint settle_profit(Totals* totals, int64_t other_costs) noexcept nogil:
    """False if it, a part of it or the excess is past RANGE."""
    if not NARROW and (
        max(totals.holding_cost, totals.revenue, totals.surplus_cost, totals.excess, totals.extra_holding) > RANGE
        or min(totals.revenue, totals.surplus_cost, totals.extra_holding) < -RANGE
    ):
        return False
    cdef int64_t earnings = totals.revenue - totals.surplus_cost - totals.backlog_cost - totals.holding_cost
    if not other_costs - RANGE <= earnings <= other_costs + RANGE:
        return False
    totals.profit = earnings - other_costs
    return True


cdef inline bint add_up(
    const Overlay* overlay, const cell* refused, int64_t holding_cost, int64_t other_costs, Totals* totals
) noexcept nogil:
    """Set the holding cost, the excess and the profit. False if past the range."""
    cdef Py_ssize_t column = overlay.first, length = overlay.length
    cdef int64_t forced = refused[overlay.padding]
    cdef Tally stocks = Tally(splat(0), splat(0)), overs = stocks
    cdef vec stock
    while column < length:
        stock = load(overlay.held + column) + load(refused + column) - splat(forced)
        add_to_tally(&stocks, stock)
        add_to_tally(
            &overs, load(overlay.held + length + column) + positive_part(stock - load(overlay.stock_total + column)))
        column += CELLS
    totals.holding_cost = wide_clamp(
        wide_add(wide_product(holding_cost, tally_total(&stocks)), widen(totals.extra_holding)))
    totals.excess = wide_clamp(wide_add(widen(tally_total(&overs)), widen(forced)))
    totals.own_excess = 0
    return settle_profit(totals, other_costs)


cdef inline bint lay_over(Overlay* overlay, const Ledger* ledger, const Move* move, Totals* totals) noexcept nogil:
    """Set the totals and the overlay's rows, `offered` only if some offer has changed. False if past the range."""
    cdef Py_ssize_t i, column, last = overlay.length - 1, count = move.count
    cdef const Member* members = move.members
    cdef Py_ssize_t start = column_of(overlay, move.period), removed_start = column_of(overlay, move.removed_period)
    cdef int64_t units, left, old_left, time = move.time
    cdef int64_t supply = ledger.totals.supply, added = 0, backlog_cost = ledger.totals.backlog_cost
    cdef wide revenue = widen(ledger.totals.revenue), surplus_cost = widen(ledger.totals.surplus_cost)
    cdef const Member* member
    cdef const cell* record
    cdef const cell* limits
    cdef cell* rows
    copy_rows(overlay, overlay.held, overlay.cells + ledger.held.current, 2)
    for i in range(count):
        member = members + i
        if NARROW and (member.rate | time) > CELL_RANGE:
            return False
        units = wide_clamp(wide_product(member.rate, time))
        if units > CELL_RANGE - added:
            return False
        added, supply = added + units, supply - member.removed
        record, limits, rows = record_of(overlay, member), limits_of(overlay, member), rows_of(overlay, i)
        column = overlay.first
        while column < overlay.length:
            store(rows + column, load(record + column) + unless_negative(
                endless_columns(overlay, limits, column),
                units_from(column, start, units) - units_from(column, removed_start, member.removed)))
            column += CELLS
        backlog_cost += recount(overlay, record, limits, rows)
        revenue = wide_add(revenue, signed_product(fact(overlay, limits, MARGIN), units - member.removed))
        # The surplus is what is left at the end, less what would be with no runs.
        left, old_left = rows[last], record[last]
        surplus_cost = wide_add(
            surplus_cost, signed_product(fact(overlay, limits, SURPLUS_COST), max(left, 0) - max(old_left, 0)))
    totals.supply, totals.backlog_cost = supply + added, backlog_cost
    totals.revenue, totals.surplus_cost = wide_clamp(revenue), wide_clamp(surplus_cost)
    totals.extra_holding = 0 if ledger.stores.extra_holding == NULL else extra_holding_after(overlay, ledger, move)
    if totals.supply > CELL_RANGE:
        return False
    cdef const cell* refused = overlay.offered_before - overlay.length
    if overlay.offer_count:
        sum_offers(overlay)
        refused = overlay.offered
    return add_up(overlay, refused, ledger.stores.holding_cost, move.other_costs, totals)


cdef inline int price_in(
    Span span, const Ledger* ledger, const Move* move, void* scratch, Totals* totals
) noexcept nogil:
    cdef Overlay overlay
    place_overlay(&overlay, span, ledger, move.count, scratch)
    return 0 if lay_over(&overlay, ledger, move, totals) else PAST_RANGE


cdef inline int price_move(const Ledger* ledger, const Move* move, void* scratch, Totals* totals) noexcept nogil:
    """The totals that the move would give. It returns 0 or PAST_RANGE."""
    if is_week(&ledger.stores):
        if ledger.stores.sets == SET_GROUP:
            return price_in(Span(0, 8, SET_GROUP), ledger, move, scratch, totals)
        return price_in(Span(0, 8, ledger.stores.sets), ledger, move, scratch, totals)
    return price_in(span_of(&ledger.stores), ledger, move, scratch, totals)


cdef inline void take_spare(Buffers* buffers) noexcept nogil:
    cdef Py_ssize_t freed = buffers.other if buffers.current == buffers.kept else buffers.current
    buffers.current, buffers.spare = buffers.spare, freed


cdef inline int make_in(Span span, Ledger* ledger, const Move* move, void* scratch) noexcept nogil:
    cdef Overlay overlay
    cdef Totals totals
    cdef cell* cells = <cell*>ledger.cells
    cdef cell* record
    cdef Py_ssize_t i, size = 2 * span.length, saved = ledger.journal_length, count = move.count
    cdef int64_t product, epoch = ledger.epoch
    place_overlay(&overlay, span, ledger, move.count, scratch)
    overlay.held, overlay.offered = cells + ledger.held.spare, cells + ledger.offered.spare
    if not lay_over(&overlay, ledger, move, &totals):
        return PAST_RANGE
    ledger.totals = totals
    take_spare(&ledger.held)
    if overlay.offer_count:
        take_spare(&ledger.offered)
    # In locals, as the compiler must take it that any store of cells changes the ledger.
    cdef cell* journal = cells + ledger.journal
    cdef int64_t* journal_product = ledger.journal_product
    cdef int64_t* saved_in = ledger.saved_in
    cdef const Member* members = move.members
    for i in range(count):
        product = members[i].product
        record = cells + product * size
        # With no branch: the entry counts only if it is the first for its product.
        journal_product[saved] = product
        copy_rows(&overlay, journal + saved * size, record, 2)
        saved += saved_in[product] != epoch
        saved_in[product] = epoch
        copy_rows(&overlay, record, rows_of(&overlay, i), 2)
    ledger.journal_length = saved
    return 0


cdef inline int make_move(Ledger* ledger, const Move* move, void* scratch) noexcept nogil:
    """All or nothing."""
    if is_week(&ledger.stores):
        if ledger.stores.sets == SET_GROUP:
            return make_in(Span(0, 8, SET_GROUP), ledger, move, scratch)
        return make_in(Span(0, 8, ledger.stores.sets), ledger, move, scratch)
    return make_in(span_of(&ledger.stores), ledger, move, scratch)


cdef inline void restore_in(Span span, Ledger* ledger, Py_ssize_t rows) noexcept nogil:
    cdef Overlay overlay
    cdef cell* cells = <cell*>ledger.cells
    cdef const cell* journal = cells + ledger.journal
    cdef const int64_t* products = ledger.journal_product
    cdef Py_ssize_t i, size = 2 * span.length
    overlay.first, overlay.length = span.first, span.length
    for i in range(ledger.journal_length):
        copy_rows(&overlay, cells + products[i] * size, journal + i * size, rows)


cdef inline void restore_rows(Ledger* ledger) noexcept nogil:
    """Put back the records of the last keep."""
    if is_week(&ledger.stores):
        restore_in(Span(0, 8, ledger.stores.sets), ledger, 2)
    else:
        restore_in(span_of(&ledger.stores), ledger, 2)


cdef inline void open_ledger(Ledger* ledger, const int64_t* nets, void* scratch) noexcept nogil:
    """Count a row of nets for each product into cells that are 0, with scratch for one member."""
    cdef Overlay overlay
    cdef Member member
    cdef Py_ssize_t product, column, length = ledger.stores.length
    cdef cell* cells = <cell*>ledger.cells
    place_overlay(&overlay, span_of(&ledger.stores), ledger, 1, scratch)
    overlay.held, overlay.offered = cells + ledger.held.current, cells + ledger.offered.current
    cdef cell* rows = rows_of(&overlay, 0)
    for product in range(ledger.stores.products):
        member.product, member.record, overlay.offer_count = product, product, 0
        for column in range(length):
            rows[column] = <cell>nets[product * length + column]
        ledger.totals.backlog_cost += recount(
            &overlay, record_of(&overlay, &member), limits_of(&overlay, &member), rows)
        if overlay.offer_count:
            sum_offers(&overlay)
        copy_rows(&overlay, cells + 2 * product * length, rows, 2)
