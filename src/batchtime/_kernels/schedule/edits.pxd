# Price a move, make it, and take moves back.
from libc.stdint cimport INT64_MAX, int64_t

from batchtime._kernels.schedule.costs cimport (
    Money, Rise, add_money, charge, clear_money, measure_columns, open_product, settle_profit, start_rise,
)
from batchtime._kernels.schedule.overlay cimport (
    CELL_RANGE, OFFER, OLD_OFFER, SPARE, Journal, Overlay, Span, Terms, add_to, column_of, columns_from, copy_rows,
    endless_columns, fact, is_week, journal_of, limits_of, note_offer, place_overlay, record_of, recorded_terms,
    rows_of, save_record, span_of, sum_offers, units_from,
)
from batchtime._kernels.schedule.types cimport (
    COSTS, FIRST_ENDLESS, PAST_RANGE, SET_GROUP, Buffers, Ledger, Member, Move, Opening, Totals,
)
from batchtime._kernels.support.simd cimport (
    CELLS, NARROW, any_nonzero, cell, first_cell, if_negative, load, max_everywhere, min_onwards, positive_part, splat,
    store, sum_cells, unless_negative, vec, vec_max, vec_min,
)
from batchtime._kernels.support.wide cimport wide_add, wide_clamp, wide_product, widen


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


cdef inline void recount(
    Overlay* overlay, const cell* record, const cell* limits, cell* rows, Rise* rise
) noexcept nogil:
    """Given a product's new nets, set its other rows and bring `held` and the rise up to date."""
    cdef Py_ssize_t length = overlay.length, column = overlay.first
    cdef vec forced = splat(0), changes = splat(0), spare = splat(0)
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
        measure_columns(rise, old_net, net)
        spare = min_onwards(left) if column + CELLS == length else vec_min(min_onwards(left), splat(first_cell(spare)))
        offer = vec_max(spare, forced)
        changes |= offer ^ old.offer
        store(rows + SPARE * length + column, if_negative(columns_from(column, column_of(overlay, 0)), forced, spare))
        store(rows + OFFER * length + column, offer)
        store(rows + OLD_OFFER * length + column, old.offer)
        add_to(overlay.held + column, left - spare - old.kept)
        add_to(overlay.held + length + column, positive_part(left - spare - load(limits + column)) - old.over)
    note_offer(overlay, rows, limits, any_nonzero(changes))
    rise.last_net, rise.old_last_net = rows[length - 1], record[length - 1]


cdef inline bint add_up(
    const Overlay* overlay, const cell* refused, int64_t holding_cost, int64_t other_costs, Totals* totals
) noexcept nogil:
    """Set the pooled holding, the excess and the profit. False if past the range."""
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
    totals.pooled_holding = wide_clamp(wide_product(holding_cost, tally_total(&stocks)))
    totals.excess = wide_clamp(wide_add(widen(tally_total(&overs)), widen(forced)))
    totals.overflow = 0
    return settle_profit(totals, other_costs)


cdef inline bint lay_over(Overlay* overlay, const Ledger* ledger, const Move* move, Totals* totals) noexcept nogil:
    """Set the totals and the overlay's rows, `offered` only if some offer has changed. False if past the range."""
    cdef Py_ssize_t i, column, count = move.count
    cdef const Member* members = move.members
    cdef Py_ssize_t start = column_of(overlay, move.period), removed_start = column_of(overlay, move.removed_period)
    cdef int64_t units, time = move.time, supply = ledger.totals.supply, added = 0
    cdef Money money
    cdef Rise rise
    cdef const Member* member
    cdef const cell* record
    cdef const cell* limits
    cdef cell* rows
    clear_money(&money)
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
        start_rise(&rise, move, member, units, fact(overlay, limits, FIRST_ENDLESS) - column_of(overlay, 0))
        recount(overlay, record, limits, rows, &rise)
        charge(&money, &ledger.stores, limits + overlay.length, member.product, &rise)
    totals.supply = supply + added
    if totals.supply > CELL_RANGE or not add_money(totals, &ledger.totals, &money):
        return False
    cdef const cell* refused = overlay.offered_before - overlay.length
    if overlay.offer_count:
        sum_offers(overlay)
        refused = overlay.offered
    return add_up(overlay, refused, ledger.stores.pooled_holding_cost, move.other_costs, totals)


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


cdef inline void take_totals(Ledger* ledger, const Totals* totals) noexcept nogil:
    """And the new `held`. It goes field by field, as a copy by vectors would wait for the stores before it."""
    cdef Py_ssize_t cost
    ledger.totals.profit, ledger.totals.excess, ledger.totals.supply = totals.profit, totals.excess, totals.supply
    ledger.totals.pooled_holding, ledger.totals.overflow = totals.pooled_holding, totals.overflow
    for cost in range(COSTS):
        ledger.totals.money[cost] = totals.money[cost]
    take_spare(&ledger.held)


cdef inline int make_in(Span span, Ledger* ledger, const Move* move, void* scratch) noexcept nogil:
    cdef Overlay overlay
    cdef Totals totals
    cdef cell* cells = <cell*>ledger.cells
    cdef Py_ssize_t i, count = move.count
    place_overlay(&overlay, span, ledger, move.count, scratch)
    overlay.held, overlay.offered = cells + ledger.held.spare, cells + ledger.offered.spare
    if not lay_over(&overlay, ledger, move, &totals):
        return PAST_RANGE
    take_totals(ledger, &totals)
    if overlay.offer_count:
        take_spare(&ledger.offered)
    cdef Journal journal = journal_of(ledger)
    cdef const Member* members = move.members
    cdef int64_t product
    for i in range(count):
        product = members[i].product
        save_record(&overlay, &journal, product, 2)
        copy_rows(&overlay, cells + 2 * product * span.length, rows_of(&overlay, i), 2)
    ledger.journal_length = journal.length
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


cdef inline int open_ledger(Ledger* ledger, const Opening* opening, void* scratch) noexcept nogil:
    """Count a row of nets for each product into cells that are 0, with scratch for one member."""
    cdef Overlay overlay
    cdef Member member
    cdef Money money
    cdef Rise rise
    cdef Py_ssize_t product, column, length = ledger.stores.length
    cdef cell* cells = <cell*>ledger.cells
    place_overlay(&overlay, span_of(&ledger.stores), ledger, 1, scratch)
    overlay.held, overlay.offered = cells + ledger.held.current, cells + ledger.offered.current
    cdef cell* rows = rows_of(&overlay, 0)
    clear_money(&money)
    for product in range(ledger.stores.products):
        member.product, member.record, overlay.offer_count = product, product, 0
        for column in range(length):
            rows[column] = <cell>opening.nets[product * length + column]
        open_product(&money, &ledger.stores, opening, product, rows, &rise)
        recount(&overlay, record_of(&overlay, &member), limits_of(&overlay, &member), rows, &rise)
        if overlay.offer_count:
            sum_offers(&overlay)
        copy_rows(&overlay, cells + 2 * product * length, rows, 2)
    return 0 if add_money(&ledger.totals, &ledger.totals, &money) else PAST_RANGE
