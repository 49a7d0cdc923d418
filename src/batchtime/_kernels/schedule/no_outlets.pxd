# A ledger's edits for a plant with no outlets. They give the answers of edits.pxd, with less work.
#
# While a product is within its stock limits, its stock is just what is left of it. So a record has only its nets, and
# `held` only the row of all stock. Past a limit, the forced units count as excess and leave the stock once spare.
#
# All demand is finite. A product's greatest backlog is within RANGE, as is its holding cost times the periods.
from libc.stdint cimport INT64_MAX, int64_t

from batchtime._kernels.schedule.costs cimport (
    Money, Rise, add_money, charge, clear_money, measure_columns, open_rise, rise_in_stock, settle_profit, start_rise,
)
from batchtime._kernels.schedule.edits cimport restore_in, take_totals
from batchtime._kernels.schedule.overlay cimport (
    Journal, Overlay, Span, Tally, add_to, add_to_tally, column_of, copy_rows, has_room, journal_of, limits_of,
    place_overlay, record_of, rise_in_net, save_record, span_of, tally_total,
)
from batchtime._kernels.schedule.stages cimport Levels, measure_stages, safety_stock_of
from batchtime._kernels.schedule.types cimport PAST_RANGE, Ledger, Member, Edit, Opening, Stores, Totals
from batchtime._kernels.support.simd cimport CELLS, any_negative, cell, load, positive_part, splat, store, vec, vec_max
from batchtime._kernels.support.wide cimport wide, wide_add, wide_clamp, wide_mul, wide_sub, widen


# Of one product that is past its stock limits, summed over the periods.
cdef struct Overflow:
    wide excess
    wide gone  # forced units that are no longer in stock


# What an edit's members come to so far.
cdef struct Change:
    Money money
    wide stock, overflow  # summed over the periods
    const cell* held  # the ledger's, until the first member has written the overlay's


cdef inline Overflow count_overflow(
    const Overlay* overlay, const cell* levels, const cell* limits, int64_t sign
) noexcept nogil:
    """Take what is gone out of `held`, or with a sign of -1 put it back."""
    cdef Py_ssize_t column
    cdef Overflow overflow
    cdef int64_t left, forced = 0, spare = INT64_MAX
    for column in range(overlay.first, overlay.length):
        forced = max(forced, <int64_t>levels[column] - limits[column])
    overflow.excess, overflow.gone = widen(forced), widen(0)
    for column in reversed(range(column_of(overlay, 0), overlay.length if forced else 0)):
        left = max(levels[column], 0)
        spare = min(spare, max(left - safety_stock_of(overlay, limits)[column], 0) if overlay.has_stages else left)
        overlay.held[column] = <cell>(overlay.held[column] - sign * min(spare, forced))
        overflow.gone = wide_add(overflow.gone, widen(min(spare, forced)))
        overflow.excess = wide_add(overflow.excess, widen(max(left - spare - limits[column], 0)))
    return overflow


cdef inline wide excess_of_all(const Overlay* overlay) noexcept nogil:
    cdef Py_ssize_t column = overlay.first
    cdef Tally over = Tally(splat(0), splat(0))
    cdef vec signs = splat(0)
    while column < overlay.length:
        signs, column = signs | (load(overlay.stock_total + column) - load(overlay.held + column)), column + CELLS
    if not any_negative(signs):
        return widen(0)
    while column > overlay.first:
        column -= CELLS
        add_to_tally(&over, positive_part(load(overlay.held + column) - load(overlay.stock_total + column)))
    return tally_total(&over)


cdef inline void start_change(Change* change, const Ledger* ledger) noexcept nogil:
    clear_money(&change.money)
    change.stock, change.overflow = widen(0), widen(0)
    change.held = <const cell*>ledger.cells + ledger.held.current


cdef inline void count_nets(
    Change* change, const Overlay* overlay, const Stores* stores, const Member* member, const cell* old_nets,
    const cell* nets, Rise* rise,
) noexcept nogil:
    """Bring the change and `held` up to date with a product's new nets."""
    cdef const cell* limits = limits_of(overlay, member)
    cdef Levels levels = measure_stages(
        overlay, stores, member.product, limits, old_nets, nets, overlay.member_rows, rise, &change.money)
    cdef Py_ssize_t column = overlay.first
    cdef vec left, old_left, room = splat(0)
    cdef Overflow new, old
    while column < overlay.length:
        old_left, left = positive_part(load(levels.old + column)), positive_part(load(levels.new + column))
        measure_columns(rise, load(old_nets + column), load(nets + column), old_left, left)
        room |= load(limits + column) - vec_max(left, old_left)
        store(overlay.held + column, load(change.held + column) + left - old_left)
        column += CELLS
    change.held = overlay.held
    change.stock = wide_add(change.stock, rise_in_stock(rise))  # first, so that `charge` reuses its sum of the cells
    charge(&change.money, stores, limits + overlay.length, member.product, rise)
    if any_negative(room):
        old, new = count_overflow(overlay, levels.old, limits, -1), count_overflow(overlay, levels.new, limits, 1)
        change.overflow = wide_add(change.overflow, wide_sub(new.excess, old.excess))
        change.stock = wide_sub(change.stock, wide_sub(new.gone, old.gone))


cdef inline void count_member(
    Change* change, const Overlay* overlay, const Stores* stores, const Edit* edit, const Member* member,
    const cell* old_nets, cell* nets,
) noexcept nogil:
    """Write its new nets, and count them."""
    cdef Py_ssize_t column = overlay.first
    cdef Rise rise
    start_rise(&rise, stores, edit, member, old_nets[overlay.length - 1], stores.periods, overlay.has_stages)
    while column < overlay.length:
        store(nets + column, load(old_nets + column) + rise_in_net(overlay, edit, member, edit.time, column))
        column += CELLS
    count_nets(change, overlay, stores, member, old_nets, nets, &rise)


cdef inline bint add_up(
    const Change* change, const Overlay* overlay, const Ledger* ledger, Totals* totals
) noexcept nogil:
    """Set the totals but for the profit. False if past the range."""
    cdef const Totals* before = &ledger.totals
    cdef wide overflow = wide_add(change.overflow, widen(before.overflow))
    if change.held != overlay.held:
        copy_rows(overlay, overlay.held, change.held, 1)
    totals.pooled_holding = wide_clamp(
        wide_add(wide_mul(change.stock, ledger.stores.pooled_holding_cost), widen(before.pooled_holding)))
    if not add_money(totals, before, &change.money, overlay.has_stages):
        return False
    totals.overflow = wide_clamp(overflow)
    totals.excess = wide_clamp(wide_add(wide_add(overflow, excess_of_all(overlay)), widen(totals.shortage)))
    return True


cdef inline Member member_of(const Edit* edit, Py_ssize_t place, bint only_adds) noexcept nogil:
    """With `only_adds` as a constant, the compiler leaves out all sums for what is removed."""
    cdef Member member = edit.members[place]
    if only_adds:
        member.removed = 0
    return member


cdef inline int price_in(
    Span span, bint only_adds, const Ledger* ledger, const Edit* given, void* scratch, Totals* totals
) noexcept nogil:
    cdef Overlay overlay
    cdef Change change
    cdef Edit edit = given[0]  # in locals, as the compiler must take it that any store of cells changes them
    cdef Member member
    cdef Py_ssize_t i
    if not has_room(ledger, &edit, span.has_stages, &totals.turnover):
        return PAST_RANGE
    place_overlay(&overlay, span, ledger, edit.count, scratch)
    start_change(&change, ledger)
    for i in range(edit.count):
        member = member_of(&edit, i, only_adds)
        count_member(
            &change, &overlay, &ledger.stores, &edit, &member, record_of(&overlay, &member), overlay.member_rows)
    if add_up(&change, &overlay, ledger, totals) and settle_profit(totals, edit.other_costs, span.has_stages):
        return 0
    return PAST_RANGE


cdef inline int price_by_length(
    bint only_adds, const Ledger* ledger, const Edit* edit, void* scratch, Totals* totals
) noexcept nogil:
    if ledger.stores.length == 8:
        return price_in(Span(0, 8, 0, False), only_adds, ledger, edit, scratch, totals)
    if ledger.stores.length == 16:
        return price_in(Span(0, 16, 0, False), only_adds, ledger, edit, scratch, totals)
    return price_in(span_of(&ledger.stores, False, False), only_adds, ledger, edit, scratch, totals)


cdef inline int price_edit(const Ledger* ledger, const Edit* edit, void* scratch, Totals* totals) noexcept nogil:
    if ledger.stores.has_stages:
        return price_in(span_of(&ledger.stores, False, True), False, ledger, edit, scratch, totals)
    if edit.only_adds:
        return price_by_length(True, ledger, edit, scratch, totals)
    return price_by_length(False, ledger, edit, scratch, totals)


cdef inline int make_in(Span span, bint only_adds, Ledger* ledger, const Edit* given, void* scratch) noexcept nogil:
    """It writes each record at once, and takes that back if the totals are past the range."""
    cdef Overlay overlay
    cdef Change change
    cdef Totals totals
    cdef Edit edit = given[0]
    cdef Member member
    cdef Journal journal = journal_of(ledger)
    cdef Py_ssize_t i, column
    if not has_room(ledger, &edit, span.has_stages, &totals.turnover):
        return PAST_RANGE
    place_overlay(&overlay, span, ledger, edit.count, scratch)
    overlay.held = <cell*>ledger.cells + ledger.held.spare
    start_change(&change, ledger)
    for i in range(edit.count):
        member = member_of(&edit, i, only_adds)
        count_member(
            &change, &overlay, &ledger.stores, &edit, &member, save_record(&overlay, &journal, member.product, 1),
            <cell*>record_of(&overlay, &member))
    if add_up(&change, &overlay, ledger, &totals) and settle_profit(&totals, edit.other_costs, span.has_stages):
        ledger.journal_length = journal.length
        take_totals(ledger, &totals, span.has_stages)
        return 0
    for i in range(ledger.journal_length, journal.length):
        journal.saved_in[journal.products[i]] = 0
    for i in range(edit.count):
        member, column = edit.members[i], overlay.first
        while column < overlay.length:
            add_to(
                <cell*>record_of(&overlay, &member) + column,
                splat(0) - rise_in_net(&overlay, &edit, &member, edit.time, column))
            column += CELLS
    return PAST_RANGE


cdef inline int make_by_length(
    bint has_stages, bint only_adds, Ledger* ledger, const Edit* edit, void* scratch
) noexcept nogil:
    """With the usual lengths as constants, the compiler unrolls every loop."""
    if ledger.stores.length == 8:
        return make_in(Span(0, 8, 0, has_stages), only_adds, ledger, edit, scratch)
    if ledger.stores.length == 16:
        return make_in(Span(0, 16, 0, has_stages), only_adds, ledger, edit, scratch)
    return make_in(span_of(&ledger.stores, False, has_stages), only_adds, ledger, edit, scratch)


cdef inline int make_edit(Ledger* ledger, const Edit* edit, void* scratch) noexcept nogil:
    if ledger.stores.has_stages:
        return make_by_length(True, False, ledger, edit, scratch)
    if edit.only_adds:
        return make_by_length(False, True, ledger, edit, scratch)
    return make_by_length(False, False, ledger, edit, scratch)


cdef inline void restore_rows(Ledger* ledger) noexcept nogil:
    if ledger.stores.length == 8:
        restore_in(Span(0, 8, 0, False), ledger, 1)
    elif ledger.stores.length == 16:
        restore_in(Span(0, 16, 0, False), ledger, 1)
    else:
        restore_in(span_of(&ledger.stores, False, False), ledger, 1)


cdef inline int open_ledger(Ledger* ledger, const Opening* opening, void* scratch) noexcept nogil:
    cdef Overlay overlay
    cdef Change change
    cdef Member member
    cdef Rise rise
    cdef Py_ssize_t product, column
    place_overlay(&overlay, span_of(&ledger.stores, False, ledger.stores.has_stages), ledger, 1, scratch)
    start_change(&change, ledger)
    overlay.held = <cell*>change.held
    for product in range(ledger.stores.products):
        member.product, member.record = product, product
        for column in range(overlay.length):
            overlay.member_rows[column] = <cell>opening.nets[product * overlay.length + column]
        open_rise(&rise, &ledger.stores, opening, product)
        count_nets(&change, &overlay, &ledger.stores, &member, record_of(&overlay, &member), overlay.member_rows, &rise)
        copy_rows(&overlay, <cell*>record_of(&overlay, &member), overlay.member_rows, 1)
    return 0 if add_up(&change, &overlay, ledger, &ledger.totals) else PAST_RANGE
