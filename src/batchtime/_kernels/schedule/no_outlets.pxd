# A ledger's kernels for a plant with no outlets. They give the answers of edits.pxd and longest.pxd, with less work.
#
# While a product is within its stock limits, its stock is just its positive net. So a record has only its nets, and
# `held` only the row of all stock. Past a limit, the forced units count as excess and leave the stock once spare.
#
# All demand is finite. A product's backlog with no runs is within RANGE, as is its holding cost times the periods.
from libc.stdint cimport INT64_MAX, int64_t

from batchtime._kernels.schedule.edits cimport (
    Tally, add_to_tally, restore_in, rise_in_stock, settle_profit, take_spare, tally_total,
)
from batchtime._kernels.schedule.longest cimport FAR
from batchtime._kernels.schedule.overlay cimport (
    CELL_RANGE, Overlay, Span, add_to, column_of, column_with_most, columns_from, copy_rows, fact, limits_of,
    place_overlay, record_of, units_from,
)
from batchtime._kernels.schedule.ramps cimport Ramp, RampSum, add_ramp, last_time_at_zero
from batchtime._kernels.schedule.types cimport (
    BACKLOG_COST, MARGIN, NO_TIME, PAST_RANGE, SURPLUS_COST, Ledger, Member, Move, Stores, Totals,
)
from batchtime._kernels.support.simd cimport (
    CELLS, NARROW, any_negative, cell, cell_numbers, first_cell, if_negative, load, max_everywhere, positive_part,
    splat, store, sum_cells, unless_negative, vec, vec_max, vec_min,
)
from batchtime._kernels.support.wide cimport (
    quotient, signed_product, wide, wide_add, wide_clamp, wide_is_positive, wide_less, wide_mul, wide_product, wide_sub,
    widen,
)


# Of one product that is past its stock limits, summed over the periods.
cdef struct Overflow:
    wide excess
    wide gone  # forced units that are no longer in stock


cdef inline Span periods_of(const Stores* stores) noexcept nogil:
    """These rows need no padding, except to whole vectors."""
    return Span((stores.length - stores.periods) & -CELLS, stores.length, 0)


cdef inline int64_t holding_cost_of(const Stores* stores, int64_t product) noexcept nogil:
    return stores.holding_cost + (0 if stores.extra_holding == NULL else stores.extra_holding[product])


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


cdef inline bint lay_over(
    Overlay* overlay, Ledger* ledger, const Move* given, Totals* totals, bint makes
) noexcept nogil:
    """Set the totals and `held`, and if it `makes` the move, the records too. False if past the range."""
    # In locals, as the compiler must take it that any store of cells changes the ledger and the move.
    cdef Move move = given[0]
    cdef Member member
    cdef Py_ssize_t i, column, length = overlay.length, saved = ledger.journal_length
    cdef int64_t units, late_units, surplus, periods = ledger.stores.periods, supply = 0, backlog_cost = 0
    cdef wide stock, revenue = widen(0), surplus_cost = widen(0), holding_cost = widen(0), own_excess = widen(0)
    cdef const cell* held = overlay.cells + ledger.held.current
    cdef cell* journal = <cell*>ledger.cells + ledger.journal
    cdef const cell* limits
    cdef cell* record
    cdef cell* copy = overlay.member_rows  # of the new nets; or if it makes the move, of the old
    cdef vec net, old_net, rise, more, late, room
    cdef Overflow new, old
    if move.count == 0:
        copy_rows(overlay, overlay.held, held, 1)
    for i in range(move.count):
        member = move.members[i]
        units = member.rate * move.time
        record, limits = <cell*>record_of(overlay, &member), limits_of(overlay, &member)
        if makes:  # with no branch: the entry counts only if it is the first for its product
            copy, ledger.journal_product[saved] = journal + 2 * saved * length, member.product
            saved += ledger.saved_in[member.product] != ledger.epoch
            ledger.saved_in[member.product] = ledger.epoch
        surplus = max(record[length - 1] + units - member.removed, 0) - max(record[length - 1], 0)
        column, late, room = overlay.first, splat(0), splat(0)
        while column < length:
            old_net, rise = load(record + column), rise_in_net(overlay, &move, &member, units, column)
            net = old_net + rise
            more = positive_part(net) - positive_part(old_net)
            late, room = late + more - rise, room | (load(limits + column) - vec_max(net, old_net))
            store(overlay.held + column, load(held + column) + more)
            store(copy + column, old_net if makes else net)
            if makes:
                store(record + column, net)
            column += CELLS
        held, supply, late_units = overlay.held, supply + units - member.removed, sum_cells(late)
        backlog_cost += fact(overlay, limits, BACKLOG_COST) * late_units
        revenue = wide_add(revenue, signed_product(fact(overlay, limits, MARGIN), units - member.removed))
        surplus_cost = wide_add(surplus_cost, signed_product(fact(overlay, limits, SURPLUS_COST), surplus))
        stock = rise_in_stock(&move, &member, units, periods, late_units)
        holding_cost = wide_add(holding_cost, wide_mul(stock, holding_cost_of(&ledger.stores, member.product)))
        if any_negative(room):
            old = count_overflow(overlay, copy if makes else record, limits, -1)
            new = count_overflow(overlay, record if makes else copy, limits, 1)
            own_excess = wide_add(own_excess, wide_sub(new.excess, old.excess))
            holding_cost = wide_sub(holding_cost, wide_mul(wide_sub(new.gone, old.gone), ledger.stores.holding_cost))
    if makes:
        ledger.journal_length = saved
    cdef const Totals* before = &ledger.totals
    totals.supply, totals.backlog_cost = before.supply + supply, before.backlog_cost + backlog_cost
    totals.revenue = wide_clamp(wide_add(revenue, widen(before.revenue)))
    totals.surplus_cost = wide_clamp(wide_add(surplus_cost, widen(before.surplus_cost)))
    totals.holding_cost, totals.extra_holding = wide_clamp(wide_add(holding_cost, widen(before.holding_cost))), 0
    own_excess = wide_add(own_excess, widen(before.own_excess))
    totals.own_excess, totals.excess = wide_clamp(own_excess), wide_clamp(wide_add(own_excess, excess_of_all(overlay)))
    return settle_profit(totals, move.other_costs)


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


cdef inline int price_move(const Ledger* ledger, const Move* move, void* scratch, Totals* totals) noexcept nogil:
    cdef Overlay overlay
    place_overlay(&overlay, periods_of(&ledger.stores), ledger, move.count, scratch)
    return 0 if has_room(ledger, move) and lay_over(&overlay, <Ledger*>ledger, move, totals, False) else PAST_RANGE


cdef inline int make_in(Span span, Ledger* ledger, const Move* move, void* scratch) noexcept nogil:
    cdef Overlay overlay
    cdef Totals totals
    cdef Py_ssize_t i, column
    cdef const Member* member
    if not has_room(ledger, move):
        return PAST_RANGE
    place_overlay(&overlay, span, ledger, move.count, scratch)
    overlay.held = <cell*>ledger.cells + ledger.held.spare
    if lay_over(&overlay, ledger, move, &totals, True):
        ledger.totals = totals
        take_spare(&ledger.held)
        return 0
    for i in range(move.count):
        member, column = move.members + i, overlay.first
        while column < overlay.length:
            add_to(
                <cell*>record_of(&overlay, member) + column,
                splat(0) - rise_in_net(&overlay, move, member, member.rate * move.time, column))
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


cdef inline void open_ledger(Ledger* ledger, const int64_t* nets, void* scratch) noexcept nogil:
    cdef Overlay overlay
    cdef Member member
    cdef Overflow overflow
    cdef wide stock, holding_cost = widen(0), excess = widen(0)
    cdef Py_ssize_t product, column
    cdef int64_t net
    cdef cell* record
    place_overlay(&overlay, periods_of(&ledger.stores), ledger, 1, scratch)
    overlay.held = <cell*>ledger.cells + ledger.held.current
    for product in range(ledger.stores.products):
        member.product, member.record, stock = product, product, widen(0)
        record = <cell*>record_of(&overlay, &member)
        for column in range(overlay.length):
            net = nets[product * overlay.length + column]
            record[column], overlay.held[column] = <cell>net, <cell>(overlay.held[column] + max(net, 0))
            stock = wide_add(stock, widen(max(net, 0)))
            ledger.totals.backlog_cost += fact(&overlay, limits_of(&overlay, &member), BACKLOG_COST) * max(-net, 0)
        overflow = count_overflow(&overlay, record, limits_of(&overlay, &member), 1)
        excess = wide_add(excess, overflow.excess)
        holding_cost = wide_add(holding_cost, wide_sub(
            wide_mul(stock, holding_cost_of(&ledger.stores, product)),
            wide_mul(overflow.gone, ledger.stores.holding_cost)))
    ledger.totals.holding_cost, ledger.totals.own_excess = wide_clamp(holding_cost), wide_clamp(excess)


cdef inline int64_t own_time(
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
    cdef wide excess = widen(ledger.totals.own_excess)
    place_overlay(&overlay, periods_of(&ledger.stores), ledger, move.count, scratch)
    copy_rows(&overlay, overlay.held, overlay.cells + ledger.held.current, 1)
    for i in range(move.count):
        time = own_time(&overlay, move, move.members + i, overlay.member_rows + i * overlay.length, &excess, time)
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
