# Price an edit, make it, and take edits back.
from libc.stdint cimport int64_t

from batchtime._kernels.schedule.costs cimport (
    Money, Rise, add_money, charge, clear_money, cost_count, measure_columns, open_rise, settle_profit, start_rise,
)
from batchtime._kernels.schedule.overlay cimport (
    OFFER, OLD_OFFER, SPARE, Journal, Overlay, Span, Tally, Terms, add_to, add_to_tally, column_of, columns_from,
    copy_rows, endless_columns, fact, has_room, is_week, journal_of, limits_of, note_offer, place_overlay, record_of,
    recorded_terms, rise_in_net, rows_of, save_record, span_of, sum_offers, tally_total,
)
from batchtime._kernels.schedule.stages cimport Levels, measure_stages, past_safety
from batchtime._kernels.schedule.types cimport (
    FIRST_ENDLESS, PAST_RANGE, SET_GROUP, Buffers, Ledger, Member, Edit, Opening, Stores, Totals,
)
from batchtime._kernels.support.simd cimport (
    CELLS, any_nonzero, cell, first_cell, if_negative, load, max_everywhere, min_onwards, positive_part, splat, store,
    unless_negative, vec, vec_max, vec_min,
)
from batchtime._kernels.support.wide cimport wide_add, wide_clamp, wide_product, widen


cdef inline void recount(
    Overlay* overlay, const Stores* stores, const Member* member, cell* rows, Rise* rise, Money* money
) noexcept nogil:
    """Given a product's new nets, set its other rows and bring `held` and the money up to date."""
    cdef const cell* record = record_of(overlay, member)
    cdef const cell* limits = limits_of(overlay, member)
    cdef Levels levels = measure_stages(overlay, stores, member.product, limits, record, rows, rows, rise, money)
    cdef Py_ssize_t length = overlay.length, column = overlay.first
    cdef vec forced = splat(0), changes = splat(0), spare = splat(0)
    cdef vec left, free, offer
    cdef Terms old
    while column < length:
        forced = vec_max(forced, load(levels.new + column) - load(limits + column))
        column += CELLS
    forced = max_everywhere(forced)
    while column > overlay.first:
        column -= CELLS
        left = positive_part(load(levels.new + column))
        old = recorded_terms(overlay, record, levels.old, limits, column)
        measure_columns(
            rise, load(record + column), load(rows + column), positive_part(load(levels.old + column)), left)
        free = min_onwards(positive_part(past_safety(overlay, limits, column, load(levels.new + column))))
        spare = free if column + CELLS == length else vec_min(free, splat(first_cell(spare)))
        offer = vec_max(spare, forced)
        changes |= offer ^ old.offer
        store(rows + SPARE * length + column, if_negative(columns_from(column, column_of(overlay, 0)), forced, spare))
        store(rows + OFFER * length + column, offer)
        store(rows + OLD_OFFER * length + column, old.offer)
        add_to(overlay.held + column, left - spare - old.kept)
        add_to(overlay.held + length + column, positive_part(left - spare - load(limits + column)) - old.over)
    note_offer(overlay, rows, limits, any_nonzero(changes))
    charge(money, stores, limits + length, member.product, rise)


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
    totals.pooled_holding = wide_clamp(wide_product(holding_cost, wide_clamp(tally_total(&stocks))))
    totals.excess = wide_clamp(wide_add(wide_add(tally_total(&overs), widen(forced)), widen(totals.shortage)))
    totals.overflow = 0
    return settle_profit(totals, other_costs, overlay.has_stages)


cdef inline bint lay_over(Overlay* overlay, const Ledger* ledger, const Edit* given, Totals* totals) noexcept nogil:
    """Set the totals and the overlay's rows, `offered` only if some offer has changed. False if past the range."""
    cdef Edit edit = given[0]  # in locals, as the compiler must take it that any store of cells changes them
    cdef Py_ssize_t i, column
    cdef Money money
    cdef Rise rise
    cdef Member member
    cdef const cell* record
    cdef const cell* limits
    cdef cell* rows
    if not has_room(ledger, &edit, overlay.has_stages, &totals.turnover):
        return False
    clear_money(&money)
    copy_rows(overlay, overlay.held, overlay.cells + ledger.held.current, 2)
    for i in range(edit.count):
        member, column = edit.members[i], overlay.first
        record, limits, rows = record_of(overlay, &member), limits_of(overlay, &member), rows_of(overlay, i)
        while column < overlay.length:
            store(rows + column, load(record + column) + unless_negative(
                endless_columns(overlay, limits, column), rise_in_net(overlay, &edit, &member, edit.time, column)))
            column += CELLS
        start_rise(
            &rise, &ledger.stores, &edit, &member, record[overlay.length - 1],
            fact(overlay, limits, FIRST_ENDLESS) - column_of(overlay, 0), overlay.has_stages)
        recount(overlay, &ledger.stores, &member, rows, &rise, &money)
    if not add_money(totals, &ledger.totals, &money, overlay.has_stages):
        return False
    cdef const cell* refused = overlay.offered_before - overlay.length
    if overlay.offer_count:
        sum_offers(overlay)
        refused = overlay.offered
    return add_up(overlay, refused, ledger.stores.pooled_holding_cost, edit.other_costs, totals)


cdef inline int price_in(
    Span span, const Ledger* ledger, const Edit* edit, void* scratch, Totals* totals
) noexcept nogil:
    cdef Overlay overlay
    place_overlay(&overlay, span, ledger, edit.count, scratch)
    return 0 if lay_over(&overlay, ledger, edit, totals) else PAST_RANGE


cdef inline int price_edit(const Ledger* ledger, const Edit* edit, void* scratch, Totals* totals) noexcept nogil:
    """The totals that the edit would give. It returns 0 or PAST_RANGE."""
    if ledger.stores.has_stages:
        return price_in(span_of(&ledger.stores, True, True), ledger, edit, scratch, totals)
    if is_week(&ledger.stores):
        if ledger.stores.sets == SET_GROUP:
            return price_in(Span(0, 8, SET_GROUP, False), ledger, edit, scratch, totals)
        return price_in(Span(0, 8, ledger.stores.sets, False), ledger, edit, scratch, totals)
    return price_in(span_of(&ledger.stores, True, False), ledger, edit, scratch, totals)


cdef inline void take_spare(Buffers* buffers) noexcept nogil:
    cdef Py_ssize_t freed = buffers.other if buffers.current == buffers.kept else buffers.current
    buffers.current, buffers.spare = buffers.spare, freed


cdef inline void take_totals(Ledger* ledger, const Totals* totals, bint has_stages) noexcept nogil:
    """And the new `held`. It goes field by field, as a copy by vectors would wait for the stores before it."""
    cdef Py_ssize_t cost
    ledger.totals.profit, ledger.totals.excess, ledger.totals.turnover = totals.profit, totals.excess, totals.turnover
    ledger.totals.pooled_holding, ledger.totals.overflow = totals.pooled_holding, totals.overflow
    if has_stages:
        ledger.totals.shortage = totals.shortage
    for cost in range(cost_count(has_stages)):
        ledger.totals.money[cost] = totals.money[cost]
    take_spare(&ledger.held)


cdef inline int make_in(Span span, Ledger* ledger, const Edit* edit, void* scratch) noexcept nogil:
    cdef Overlay overlay
    cdef Totals totals
    cdef cell* cells = <cell*>ledger.cells
    cdef Py_ssize_t i, count = edit.count
    place_overlay(&overlay, span, ledger, edit.count, scratch)
    overlay.held, overlay.offered = cells + ledger.held.spare, cells + ledger.offered.spare
    if not lay_over(&overlay, ledger, edit, &totals):
        return PAST_RANGE
    take_totals(ledger, &totals, span.has_stages)
    if overlay.offer_count:
        take_spare(&ledger.offered)
    cdef Journal journal = journal_of(ledger)
    cdef const Member* members = edit.members
    cdef int64_t product
    for i in range(count):
        product = members[i].product
        save_record(&overlay, &journal, product, 2)
        copy_rows(&overlay, cells + 2 * product * span.length, rows_of(&overlay, i), 2)
    ledger.journal_length = journal.length
    return 0


cdef inline int make_edit(Ledger* ledger, const Edit* edit, void* scratch) noexcept nogil:
    """All or nothing."""
    if ledger.stores.has_stages:
        if is_week(&ledger.stores) and ledger.stores.sets == SET_GROUP:
            return make_in(Span(0, 8, SET_GROUP, True), ledger, edit, scratch)
        return make_in(span_of(&ledger.stores, True, True), ledger, edit, scratch)
    if is_week(&ledger.stores):
        if ledger.stores.sets == SET_GROUP:
            return make_in(Span(0, 8, SET_GROUP, False), ledger, edit, scratch)
        return make_in(Span(0, 8, ledger.stores.sets, False), ledger, edit, scratch)
    return make_in(span_of(&ledger.stores, True, False), ledger, edit, scratch)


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
        restore_in(Span(0, 8, 0, False), ledger, 2)
    else:
        restore_in(span_of(&ledger.stores, True, False), ledger, 2)


cdef inline int open_ledger(Ledger* ledger, const Opening* opening, void* scratch) noexcept nogil:
    """Count a row of nets for each product into cells that are 0, with scratch for one member."""
    cdef Overlay overlay
    cdef Member member
    cdef Money money
    cdef Rise rise
    cdef Py_ssize_t product, column, length = ledger.stores.length
    cdef cell* cells = <cell*>ledger.cells
    place_overlay(&overlay, span_of(&ledger.stores, True, ledger.stores.has_stages), ledger, 1, scratch)
    overlay.held, overlay.offered = cells + ledger.held.current, cells + ledger.offered.current
    cdef cell* rows = rows_of(&overlay, 0)
    clear_money(&money)
    for product in range(ledger.stores.products):
        member.product, member.record, overlay.offer_count = product, product, 0
        for column in range(length):
            rows[column] = <cell>opening.nets[product * length + column]
        open_rise(&rise, &ledger.stores, opening, product)
        recount(&overlay, &ledger.stores, &member, rows, &rise, &money)
        if overlay.offer_count:
            sum_offers(&overlay)
        copy_rows(&overlay, cells + 2 * product * length, rows, 2)
    return 0 if add_money(&ledger.totals, &ledger.totals, &money, True) else PAST_RANGE
