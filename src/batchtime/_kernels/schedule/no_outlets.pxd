# A ledger's kernels for a plant with no outlets. They give the answers of edits.pxd and longest.pxd, with less work.
#
# While a product is within its stock limits, its stock is just its positive net. So a record has only its nets, and
# `held` only the row of all stock. Past a limit, the forced units count as excess and leave the stock once spare.
#
# All demand is finite. A product's backlog with no runs is within RANGE, as is its holding cost times the periods.
from libc.stdint cimport INT64_MAX, int64_t

from batchtime._kernels.schedule.costs cimport (
    Money, Rise, add_money, charge, clear_money, measure_columns, open_product, rise_in_stock, settle_profit,
    start_rise,
)
from batchtime._kernels.schedule.edits cimport Tally, add_to_tally, restore_in, take_totals, tally_total
from batchtime._kernels.schedule.longest cimport FAR
from batchtime._kernels.schedule.overlay cimport (
    CELL_RANGE, Journal, Overlay, Span, add_to, column_of, column_with_most, columns_from, copy_rows, journal_of,
    limits_of, place_overlay, record_of, save_record, units_from,
)
from batchtime._kernels.schedule.ramps cimport Ramp, RampSum, add_ramp, last_time_at_zero
from batchtime._kernels.schedule.types cimport NO_TIME, PAST_RANGE, Ledger, Member, Move, Opening, Stores, Totals
from batchtime._kernels.support.simd cimport (
    CELLS, NARROW, any_negative, cell, cell_numbers, first_cell, if_negative, load, max_everywhere, positive_part,
    splat, store, sum_cells, unless_negative, vec, vec_max, vec_min,
)
from batchtime._kernels.support.wide cimport (
    quotient, wide, wide_add, wide_clamp, wide_is_positive, wide_less, wide_mul, wide_product, wide_sub, widen,
)


# Of one product that is past its stock limits, summed over the periods.
cdef struct Overflow:
    wide excess
    wide gone  # forced units that are no longer in stock


# What a move's members come to so far.
cdef struct Change:
    Money money
    wide stock, overflow  # summed over the periods
    int64_t supply
    const cell* held  # the ledger's, until the first member has written the overlay's


cdef inline Span periods_of(const Stores* stores) noexcept nogil:
    """These rows need no padding, except to whole vectors."""
    return Span((stores.length - stores.periods) & -CELLS, stores.length, 0)


cdef inline vec rise_in_net(
    const Overlay* overlay, const Move* move, const Member* member, int64_t units, Py_ssize_t column
) noexcept nogil:
    return units_from(column, column_of(overlay, move.period), units) - units_from(
        column, column_of(overlay, move.removed_period), member.removed)


cdef inline Overflow count_overflow(
    const Overlay* overlay, const cell* nets, const cell* limits, int64_t sign
) noexcept nogil:
    """Take what is gone out of `held`, or with a sign of -1 put it back."""
    cdef Py_ssize_t column
    cdef Overflow overflow
    cdef int64_t left, forced = 0, spare = INT64_MAX
    for column in range(overlay.first, overlay.length):
        forced = max(forced, <int64_t>nets[column] - limits[column])
    overflow.excess, overflow.gone = widen(forced), widen(0)
    for column in reversed(range(column_of(overlay, 0), overlay.length if forced else 0)):
        left = max(nets[column], 0)
        spare = min(spare, left)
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
    return widen(tally_total(&over))


cdef inline void start_change(Change* change, const Ledger* ledger) noexcept nogil:
    clear_money(&change.money)
    change.stock, change.overflow, change.supply = widen(0), widen(0), 0
    change.held = <const cell*>ledger.cells + ledger.held.current


cdef inline void count_member(
    Change* change, const Overlay* overlay, const Stores* stores, const Move* move, const Member* member,
    const cell* old_nets, cell* nets,
) noexcept nogil:
    """Write its new nets, and bring the change and `held` up to date."""
    cdef const cell* limits = limits_of(overlay, member)
    cdef Py_ssize_t column = overlay.first, last = overlay.length - 1
    cdef int64_t units = member.rate * move.time
    cdef vec net, old_net, room = splat(0)
    cdef Overflow new, old
    cdef Rise rise
    start_rise(&rise, move, member, units, stores.periods)
    rise.old_last_net = old_nets[last]
    rise.last_net = rise.old_last_net + rise.made
    while column < overlay.length:
        old_net = load(old_nets + column)
        net = old_net + rise_in_net(overlay, move, member, units, column)
        measure_columns(&rise, old_net, net)
        room |= load(limits + column) - vec_max(net, old_net)
        store(overlay.held + column, load(change.held + column) + positive_part(net) - positive_part(old_net))
        store(nets + column, net)
        column += CELLS
    change.held, change.supply = overlay.held, change.supply + rise.made
    change.stock = wide_add(change.stock, rise_in_stock(&rise))  # first, so that `charge` reuses its sum of the cells
    charge(&change.money, stores, limits + overlay.length, member.product, &rise)
    if any_negative(room):
        old, new = count_overflow(overlay, old_nets, limits, -1), count_overflow(overlay, nets, limits, 1)
        change.overflow = wide_add(change.overflow, wide_sub(new.excess, old.excess))
        change.stock = wide_sub(change.stock, wide_sub(new.gone, old.gone))


cdef inline bint add_up(
    const Change* change, const Overlay* overlay, const Ledger* ledger, Totals* totals
) noexcept nogil:
    """Set the totals but for the profit. False if past the range."""
    cdef const Totals* before = &ledger.totals
    cdef wide overflow = wide_add(change.overflow, widen(before.overflow))
    if change.held != overlay.held:
        copy_rows(overlay, overlay.held, change.held, 1)
    totals.supply = before.supply + change.supply
    totals.pooled_holding = wide_clamp(
        wide_add(wide_mul(change.stock, ledger.stores.pooled_holding_cost), widen(before.pooled_holding)))
    totals.overflow, totals.excess = wide_clamp(overflow), wide_clamp(wide_add(overflow, excess_of_all(overlay)))
    return add_money(totals, before, &change.money)


cdef inline bint has_room(const Ledger* ledger, const Move* move) noexcept nogil:
    """Whether the supply stays within the cells' range."""
    cdef int64_t units, added = 0, supply = ledger.totals.supply
    cdef Py_ssize_t i
    for i in range(move.count):
        if NARROW and (move.members[i].rate | move.time) > CELL_RANGE:
            return False
        units = wide_clamp(wide_product(move.members[i].rate, move.time))
        if units > CELL_RANGE - added:
            return False
        added, supply = added + units, supply - move.members[i].removed
    return supply + added <= CELL_RANGE


cdef inline int price_move(const Ledger* ledger, const Move* given, void* scratch, Totals* totals) noexcept nogil:
    cdef Overlay overlay
    cdef Change change
    cdef Move move = given[0]  # in locals, as the compiler must take it that any store of cells changes them
    cdef Member member
    cdef Py_ssize_t i
    if not has_room(ledger, &move):
        return PAST_RANGE
    place_overlay(&overlay, periods_of(&ledger.stores), ledger, move.count, scratch)
    start_change(&change, ledger)
    for i in range(move.count):
        member = move.members[i]
        count_member(
            &change, &overlay, &ledger.stores, &move, &member, record_of(&overlay, &member), overlay.member_rows)
    return 0 if add_up(&change, &overlay, ledger, totals) and settle_profit(totals, move.other_costs) else PAST_RANGE


cdef inline int make_in(Span span, Ledger* ledger, const Move* given, void* scratch) noexcept nogil:
    """It writes each record at once, and takes that back if the totals are past the range."""
    cdef Overlay overlay
    cdef Change change
    cdef Totals totals
    cdef Move move = given[0]
    cdef Member member
    cdef Journal journal = journal_of(ledger)
    cdef Py_ssize_t i, column
    if not has_room(ledger, &move):
        return PAST_RANGE
    place_overlay(&overlay, span, ledger, move.count, scratch)
    overlay.held = <cell*>ledger.cells + ledger.held.spare
    start_change(&change, ledger)
    for i in range(move.count):
        member = move.members[i]
        count_member(
            &change, &overlay, &ledger.stores, &move, &member, save_record(&overlay, &journal, member.product, 1),
            <cell*>record_of(&overlay, &member))
    if add_up(&change, &overlay, ledger, &totals) and settle_profit(&totals, move.other_costs):
        ledger.journal_length = journal.length
        take_totals(ledger, &totals)
        return 0
    for i in range(ledger.journal_length, journal.length):
        journal.saved_in[journal.products[i]] = 0
    for i in range(move.count):
        member, column = move.members[i], overlay.first
        while column < overlay.length:
            add_to(
                <cell*>record_of(&overlay, &member) + column,
                splat(0) - rise_in_net(&overlay, &move, &member, member.rate * move.time, column))
            column += CELLS
    return PAST_RANGE


cdef inline int make_move(Ledger* ledger, const Move* move, void* scratch) noexcept nogil:
    """With the usual lengths as constants, the compiler unrolls every loop."""
    if ledger.stores.length == 8:
        return make_in(Span(0, 8, 0), ledger, move, scratch)
    if ledger.stores.length == 16:
        return make_in(Span(0, 16, 0), ledger, move, scratch)
    return make_in(periods_of(&ledger.stores), ledger, move, scratch)


cdef inline void restore_rows(Ledger* ledger) noexcept nogil:
    if ledger.stores.length == 8:
        restore_in(Span(0, 8, 0), ledger, 1)
    elif ledger.stores.length == 16:
        restore_in(Span(0, 16, 0), ledger, 1)
    else:
        restore_in(periods_of(&ledger.stores), ledger, 1)


cdef inline int open_ledger(Ledger* ledger, const Opening* opening, void* scratch) noexcept nogil:
    cdef Overlay overlay
    cdef Change change
    cdef Member member
    cdef Overflow overflow
    cdef Rise rise
    cdef Py_ssize_t product, column
    cdef int64_t net
    cdef cell* record
    place_overlay(&overlay, periods_of(&ledger.stores), ledger, 1, scratch)
    start_change(&change, ledger)
    overlay.held = <cell*>change.held
    for product in range(ledger.stores.products):
        member.product, member.record = product, product
        record = <cell*>record_of(&overlay, &member)
        for column in range(overlay.length):
            net = opening.nets[product * overlay.length + column]
            record[column], overlay.held[column] = <cell>net, <cell>(overlay.held[column] + max(net, 0))
        open_product(&change.money, &ledger.stores, opening, product, record, &rise)
        overflow = count_overflow(&overlay, record, limits_of(&overlay, &member), 1)
        change.stock = wide_add(change.stock, wide_sub(rise_in_stock(&rise), overflow.gone))
        change.overflow = wide_add(change.overflow, overflow.excess)
    return 0 if add_up(&change, &overlay, ledger, &ledger.totals) else PAST_RANGE


cdef inline int64_t time_alone(
    const Overlay* overlay, const Move* move, const Member* member, cell* nets, wide* excess, int64_t time
) noexcept nogil:
    """Take the member out of `held` and `excess`, and set its nets without the removed run. Gives `time`, lowered to
    what it would have room for by itself."""
    cdef const cell* record = record_of(overlay, member)
    cdef const cell* limits = limits_of(overlay, member)
    cdef Py_ssize_t column = overlay.first
    cdef vec net, limit, is_before, old_room = splat(0), over = splat(-FAR), room_before = splat(0)
    while column < overlay.length:
        net = load(record + column) + rise_in_net(overlay, move, member, 0, column)
        store(nets + column, net)
        add_to(overlay.held + column, splat(0) - positive_part(load(record + column)))
        limit = vec_min(load(limits + column), load(overlay.stock_total + column))
        old_room |= load(limits + column) - load(record + column)
        room_before |= limit - net
        is_before = columns_from(column, column_of(overlay, move.period))
        over = vec_max(over, if_negative(is_before | (splat(CELL_RANGE) - limit), splat(-FAR), net - limit))
        column += CELLS
    if any_negative(old_room):
        excess[0] = wide_sub(excess[0], count_overflow(overlay, record, limits, -1).excess)
    if any_negative(room_before):
        return NO_TIME
    cdef int64_t most = -first_cell(max_everywhere(over))
    return time if most == FAR or member.rate == 0 else min(time, quotient(most, member.rate))


cdef inline int64_t shared_time(
    const Overlay* overlay, const Move* move, Py_ssize_t column, int64_t time
) noexcept nogil:
    """The largest time up to `time` at which one period's stock is within its finite total, or NO_TIME."""
    cdef RampSum total
    cdef Py_ssize_t i
    cdef int64_t net, rate
    total.intercept, total.slope = widen(<int64_t>overlay.held[column] - overlay.stock_total[column]), widen(0)
    total.ramps, total.count = <Ramp*>overlay.offering, 0
    for i in range(move.count):
        net = overlay.member_rows[i * overlay.length + column]
        rate = move.members[i].rate if column >= column_of(overlay, move.period) else 0
        add_ramp(&total, True, 1, -net, rate, wide_product(rate, time))
    return last_time_at_zero(&total, time)


cdef inline Py_ssize_t fullest_column(const Overlay* overlay, const Move* move, int64_t time) noexcept nogil:
    """The one that is furthest past its total at a time within the range, or -1."""
    cdef Py_ssize_t i, column = overlay.first
    cdef vec stock, total, most = splat(0), fullest = splat(-1)
    while column < overlay.length:
        stock, total = load(overlay.held + column), load(overlay.stock_total + column)
        for i in range(move.count):
            stock += positive_part(load(overlay.member_rows + i * overlay.length + column) + units_from(
                column, column_of(overlay, move.period), move.members[i].rate * time))
        stock = unless_negative(splat(CELL_RANGE) - total, stock - total)
        fullest = if_negative(most - stock, cell_numbers() + splat(column), fullest)
        most, column = vec_max(most, stock), column + CELLS
    return column_with_most(most, fullest)


cdef inline int64_t longest_run(const Ledger* ledger, const Move* move, void* scratch) noexcept nogil:
    """Here less output always fits if more does."""
    cdef Overlay overlay
    cdef Py_ssize_t i, column
    cdef int64_t rates = 0, time = min(move.time, FAR), room = CELL_RANGE - ledger.totals.supply
    cdef wide excess = widen(ledger.totals.overflow)
    place_overlay(&overlay, periods_of(&ledger.stores), ledger, move.count, scratch)
    copy_rows(&overlay, overlay.held, overlay.cells + ledger.held.current, 1)
    for i in range(move.count):
        time = time_alone(&overlay, move, move.members + i, overlay.member_rows + i * overlay.length, &excess, time)
        rates += min(move.members[i].rate, FAR - rates)
        room += move.members[i].removed
    if time < 0 or wide_is_positive(excess):
        return NO_TIME
    if NARROW and (rates == FAR or wide_less(widen(room), wide_product(rates, time))):
        return PAST_RANGE
    if wide_less(widen(room), wide_product(rates, time)):  # vectors would wrap, so solve every period
        for column in range(column_of(&overlay, 0), overlay.length):
            if time >= 0 and overlay.stock_total[column] <= CELL_RANGE:
                time = shared_time(&overlay, move, column, time)
        return PAST_RANGE if time >= 0 and wide_less(widen(room), wide_product(rates, time)) else time
    while time >= 0:
        column = fullest_column(&overlay, move, time)
        if column < 0:
            return time if time < FAR else PAST_RANGE
        time = shared_time(&overlay, move, column, time)
    return NO_TIME
