# The largest time at which one more run fits in the stores, coming down from above.
#
# If x units of a product that no run can use arrive from the run, then in each column
#
#   left   = max(NET + x, 0), or without x in the columns that they do not reach
#   spare  = min(max(LEAST_NET + x, 0), MOST_SPARE), where those two are net of the safety stock
#   forced = max(forced_before, forced_after + x)
#
# The product's own stock limits keep x in an interval. Every other condition is for one column and one set of outlets:
#
#   sum of  left - spare + max(max(spare, forced) - elsewhere, 0)  <=  room + stock_total
#
# Each term is a constant and three ramps in x, one of them taken off, so ramps.pxd solves one condition exactly.
# Vectors then find the condition that is broken the most at the new time, until there is none.
#
# No outlet takes a component, so its term is just what is left. What it has in a column is a line in the time, and
# while it is never short, what is left is the greatest of its net and of what later runs need beyond later supply.
# So its own conditions are lines too, and its term is convex. A condition is solved with the term's tangent, which
# lies below it: that skips no time that fits, and the term has at most three such lines.
from libc.stdint cimport INT64_MAX, int64_t

from batchtime._kernels.schedule.no_outlets cimport count_overflow
from batchtime._kernels.schedule.overlay cimport (
    CELL_RANGE, FAR, LEAST_NET, OFFER, OLD_OFFER, SPARE, Overlay, Span, Terms, add_to, column_of, column_with_most,
    columns_from, copy_rows, endless_columns, fact, is_week, limits_of, note_offer, place_overlay, record_of,
    recorded_terms, rise_in_net, rows_of, span_of, sum_offers, turnover_rate,
)
from batchtime._kernels.schedule.ramps cimport Ramp, RampSum, add_ramp, last_time_at_zero
from batchtime._kernels.schedule.stages cimport (
    IS_COMPONENT, IS_CONTESTED, due_of, levels_of, past_safety, shortage_of, stage_fact,
)
from batchtime._kernels.schedule.types cimport ELSEWHERE, FIRST_ENDLESS, NO_TIME, PAST_RANGE, Ledger, Member, Edit
from batchtime._kernels.support.simd cimport (
    CELLS, NARROW, any_negative, any_nonzero, cell, cell_numbers, first_cell, if_negative, load, max_everywhere,
    min_onwards, positive_part, splat, store, unless_negative, vec, vec_max, vec_min,
)
from batchtime._kernels.support.wide cimport (
    quotient, signed_product, wide, wide_add, wide_is_positive, wide_less, wide_product, wide_quotient, wide_sub, widen,
)


cdef enum:
    MOST_SPARE = SPARE  # the row has no other use here


# What arrives of one member.
cdef struct Output:
    int64_t rate, start  # the column; what would come too late is taken to arrive in the last, at a rate of 0
    int64_t forced_before, forced_after


cdef struct Question:
    Overlay overlay  # `held` has the other products' kept units, and then a row of scratch
    const Edit* edit
    Output* outputs
    bint has_outlets
    int64_t least, most  # time
    wide excess  # that is not in `held`: the shortage, and with no outlets what is past the products' limits


cdef struct Line:
    int64_t constant, slope


# constant + max(x - rise, 0) - max(x - fall, 0) + max(x - overflow, 0), where each ramp may be missing.
cdef struct Term:
    int64_t constant, rise, fall, overflow
    bint has_rise, has_fall, has_overflow


cdef inline bint is_component(const Question* question, Py_ssize_t i) noexcept nogil:
    return stage_fact(&question.overlay, limits_of(&question.overlay, question.edit.members + i), IS_COMPONENT)


cdef inline vec endless(const Question* question, const cell* limits, Py_ssize_t column) noexcept nogil:
    return endless_columns(&question.overlay, limits, column) if question.has_outlets else splat(0)


cdef inline void require(Question* question, int64_t slope, int64_t room) noexcept nogil:
    """That slope * time <= room."""
    if room < 0:
        question.least = max(question.least, quotient(-room - 1, -slope) + 1 if slope < 0 else INT64_MAX)
    elif slope > 0:
        question.most = min(question.most, quotient(room, slope))


cdef inline void take_out(Question* question, const Member* member, cell* rows) noexcept nogil:
    """Take its terms out of `held` and the excess, and set its nets without the removed run."""
    cdef const Overlay* overlay = &question.overlay
    cdef const cell* record = record_of(overlay, member)
    cdef const cell* limits = limits_of(overlay, member)
    cdef const cell* levels = levels_of(overlay, limits, record, rows + OFFER * overlay.length)
    cdef Py_ssize_t column = overlay.first
    cdef vec unused, room = splat(0)
    cdef Terms old
    while column < overlay.length:
        if question.has_outlets:
            old = recorded_terms(overlay, record, levels, limits, column)
            add_to(overlay.held + overlay.length + column, splat(0) - old.over)
        else:
            old = Terms(positive_part(load(levels + column)), splat(0), splat(0))
            room |= load(limits + column) - old.kept
        add_to(overlay.held + column, splat(0) - old.kept)
        store(rows + OLD_OFFER * overlay.length + column, old.offer)
        store(rows + column, load(record + column) + unless_negative(
            endless(question, limits, column), rise_in_net(overlay, question.edit, member, 0, column)))
        column += CELLS
    if not question.has_outlets and any_negative(room):
        question.excess = wide_sub(question.excess, count_overflow(overlay, levels, limits, -1).excess)
    if stage_fact(overlay, limits, IS_COMPONENT):
        unused = splat(0)
        question.excess = wide_sub(question.excess, shortage_of(overlay, levels, &unused))


cdef inline void prepare_product(Question* question, const Member* member, Output* output, cell* rows) noexcept nogil:
    """Set its thresholds, and require what its own limits do."""
    cdef const Overlay* overlay = &question.overlay
    cdef const cell* limits = limits_of(overlay, member)
    cdef Py_ssize_t length = overlay.length, column = length
    cdef bint may_be_spare = fact(overlay, limits, FIRST_ENDLESS) == length
    cdef vec least_net = splat(FAR if may_be_spare else -FAR), most_spare = splat(FAR if may_be_spare else 0)
    cdef vec forced_before = splat(0), forced_after = splat(-FAR), overfull = splat(-FAR)
    cdef vec net, free, limit, is_before, over
    cdef int64_t units
    while column > overlay.first:
        column -= CELLS
        net, limit, is_before = load(rows + column), load(limits + column), columns_from(column, output.start)
        if not question.has_outlets:
            limit = vec_min(limit, load(overlay.stock_total + column))
        else:
            if column + CELLS < length:
                least_net, most_spare = splat(first_cell(least_net)), splat(first_cell(most_spare))
            free = past_safety(overlay, limits, column, net)
            least_net = vec_min(min_onwards(if_negative(is_before, splat(FAR), free)), least_net)
            most_spare = vec_min(min_onwards(if_negative(is_before, positive_part(free), splat(FAR))), most_spare)
            store(rows + LEAST_NET * length + column, least_net)
            store(rows + MOST_SPARE * length + column, most_spare)
        forced_before = vec_max(forced_before, unless_negative(~is_before, net - limit))
        over = if_negative(
            is_before | endless(question, limits, column) | (splat(CELL_RANGE) - limit),
            splat(-FAR), net - limit)
        forced_after = vec_max(forced_after, over)
        # From its arrival on, kept units rise with x as far as net - least_net.
        overfull = vec_max(overfull, if_negative(least_net - over, over, splat(-FAR)))
    if not question.has_outlets:  # nothing is ever spare, or may be forced out
        units = first_cell(max_everywhere(forced_after))
        require(question, 0, -any_nonzero(forced_before))
        require(question, output.rate * (units != -FAR), -units)
        return
    output.forced_before, output.forced_after = 0, first_cell(max_everywhere(forced_after))
    if any_nonzero(forced_before):
        output.forced_before = first_cell(max_everywhere(forced_before))
        # Before its arrival, kept units fall as more are made: enough must become spare.
        for column in range(overlay.first, output.start):
            units = <int64_t>rows[column] - limits[column]
            if units > 0:
                require(question, 0, rows[MOST_SPARE * length + column] - units)
                require(question, -output.rate, rows[LEAST_NET * length + column] - units)
    units = first_cell(max_everywhere(overfull))
    if units != -FAR:
        require(question, output.rate, -units)
    if output.forced_after != -FAR and fact(overlay, limits, ELSEWHERE) <= CELL_RANGE:
        require(question, output.rate, fact(overlay, limits, ELSEWHERE) - output.forced_after)


cdef inline Line supply_of(const Question* question, Py_ssize_t i, Py_ssize_t column) noexcept nogil:
    """What a component has."""
    cdef const Overlay* overlay = &question.overlay
    cdef const Member* member = question.edit.members + i
    return Line(
        <int64_t>rows_of(overlay, i)[column] + due_of(overlay, limits_of(overlay, member))[column],
        question.outputs[i].rate * (column >= question.outputs[i].start)
        - member.use_rate * (column >= column_of(overlay, question.edit.period)))


cdef inline void prepare_component(Question* question, Py_ssize_t i) noexcept nogil:
    """Require that it is never short, and never past its limits. Its lines have at most three slopes, in turn."""
    cdef const Overlay* overlay = &question.overlay
    cdef const cell* limits = limits_of(overlay, question.edit.members + i)
    cdef Line have
    cdef Line lowest[3]  # from here on, of each slope
    cdef Py_ssize_t column, later, count = 0
    for column in reversed(range(column_of(overlay, 0), overlay.length)):
        have = supply_of(question, i, column)
        if count == 0 or have.slope != lowest[count - 1].slope:
            lowest[count], count = have, count + 1
        lowest[count - 1].constant = min(lowest[count - 1].constant, have.constant)
        if limits[column] <= CELL_RANGE:
            require(question, have.slope, <int64_t>limits[column] - rows_of(overlay, i)[column])
            for later in range(count if stage_fact(overlay, limits, IS_CONTESTED) else 0):
                require(
                    question, have.slope - lowest[later].slope, limits[column] - have.constant + lowest[later].constant)
    for later in range(count):
        require(question, -lowest[later].slope, lowest[later].constant)


cdef inline Line stock_tangent(const Question* question, Py_ssize_t i, Py_ssize_t column, int64_t time) noexcept nogil:
    """To what is left of a component."""
    cdef const Overlay* overlay = &question.overlay
    cdef Line later, have = supply_of(question, i, column), best = Line(rows_of(overlay, i)[column], have.slope)
    cdef wide left, most = wide_add(widen(best.constant), signed_product(best.slope, time))
    if stage_fact(overlay, limits_of(overlay, question.edit.members + i), IS_CONTESTED):
        for column in range(column, overlay.length):
            later = supply_of(question, i, column)
            left = wide_add(widen(have.constant - later.constant), signed_product(have.slope - later.slope, time))
            if wide_less(most, left):
                best, most = Line(have.constant - later.constant, have.slope - later.slope), left
    return best


cdef inline Term term_of(const Question* question, Py_ssize_t i, Py_ssize_t column, Py_ssize_t outlets) noexcept nogil:
    """A member's part in one condition, less its offer in the ledger's sum."""
    cdef const Overlay* overlay = &question.overlay
    cdef const Output* output = question.outputs + i
    cdef const cell* limits = limits_of(overlay, question.edit.members + i)
    cdef const cell* own = rows_of(overlay, i) + column
    if not question.has_outlets:
        return Term(max(own[0], 0) * (column < output.start), -own[0], 0, 0, column >= output.start, False, False)
    cdef int64_t net = own[0], least_net = own[LEAST_NET * overlay.length]
    cdef int64_t most_spare = own[MOST_SPARE * overlay.length]
    cdef int64_t old_offer = own[OLD_OFFER * overlay.length], elsewhere = fact(overlay, limits, ELSEWHERE + outlets)
    cdef int64_t free = max(elsewhere, output.forced_before)  # an offer up to this adds nothing more
    cdef int64_t lead = output.forced_after  # the offer is lead + x in the end
    cdef Term term
    term.constant = free - max(old_offer, elsewhere)
    term.fall, term.has_fall = -least_net, least_net != -FAR
    if output.start <= column < fact(overlay, limits, FIRST_ENDLESS):
        term.rise, term.has_rise, lead = -net, True, max(lead, least_net)
    else:
        term.constant += max(net, 0)
        if least_net > lead and elsewhere <= CELL_RANGE:  # units become spare before they are forced
            most_spare, free = min(most_spare, free), max(most_spare, free)
        term.rise, term.has_rise = most_spare - least_net, term.has_fall
    term.overflow, term.has_overflow = free - lead, lead != -FAR and elsewhere <= CELL_RANGE
    if term.has_fall and term.rise == term.fall:
        term.has_rise = term.has_fall = False
    return term


cdef inline int64_t time_that_fits(
    const Question* question, Py_ssize_t column, Py_ssize_t outlets, int64_t time
) noexcept nogil:
    """The largest time up to `time` at which a condition with finite limits holds, or NO_TIME."""
    cdef const Overlay* overlay = &question.overlay
    cdef int64_t rate, others = overlay.held[column]
    others += overlay.offered_before[outlets * overlay.length + column]
    others -= overlay.stock_total[column] + overlay.stock_total[overlay.length + outlets]
    cdef RampSum total
    total.intercept, total.slope = widen(others), widen(0)
    total.ramps, total.count = <Ramp*>(question.outputs + question.edit.count), 0
    cdef Term term
    cdef Line line
    cdef wide made
    cdef Py_ssize_t i
    for i in range(question.edit.count):
        if is_component(question, i):
            line = stock_tangent(question, i, column, time)
            line.constant -= rows_of(overlay, i)[OLD_OFFER * overlay.length + column]
            total.intercept = wide_add(total.intercept, widen(line.constant))
            total.slope = wide_add(total.slope, widen(line.slope))
            continue
        term, rate = term_of(question, i, column, outlets), question.outputs[i].rate
        made = wide_product(rate, time)
        total.intercept = wide_add(total.intercept, widen(term.constant))
        add_ramp(&total, term.has_rise, 1, term.rise, rate, made)
        if question.has_outlets:
            add_ramp(&total, term.has_fall, -1, term.fall, rate, made)
            add_ramp(&total, term.has_overflow, 1, term.overflow, rate, made)
    return last_time_at_zero(&total, time)


cdef inline int64_t lower_far_time(const Question* question, int64_t time) noexcept nogil:
    """Solve each condition once, for a time whose output is past the range, where vectors would wrap."""
    cdef const Overlay* overlay = &question.overlay
    cdef Py_ssize_t column, outlets, i
    cdef Term term
    cdef int64_t slope
    for column in range(column_of(overlay, 0) - question.has_outlets, overlay.length):
        for outlets in range(max(overlay.sets, 1)):
            if overlay.stock_total[column] > CELL_RANGE or overlay.stock_total[overlay.length + outlets] > CELL_RANGE:
                continue
            # A term that goes on rising is past any room from 2**64 units on. Up to there, the sums fit 128 bits.
            for i in range(question.edit.count):
                if is_component(question, i):
                    slope = stock_tangent(question, i, column, time).slope
                else:
                    term = term_of(question, i, column, outlets)
                    slope = question.outputs[i].rate * (term.has_rise + term.has_overflow > term.has_fall)
                if slope > 0:
                    time = min(time, wide_quotient(wide_product(FAR, 4), widen(slope)))
            time = time_that_fits(question, column, outlets, time)
            if time < 0:
                return NO_TIME
    return time


cdef inline void hold_product(Question* question, Py_ssize_t i, int64_t time, cell* kept) noexcept nogil:
    """Add what it keeps at that time, and set its offer."""
    cdef Overlay* overlay = &question.overlay
    cdef const Output* output = question.outputs + i
    cdef const cell* limits = limits_of(overlay, question.edit.members + i)
    cdef cell* rows = rows_of(overlay, i)
    cdef Py_ssize_t column = overlay.first, length = overlay.length
    cdef vec left, spare = splat(0), changes = splat(0), made = splat(output.rate * time)
    cdef vec forced = splat(max(output.forced_before, output.forced_after + output.rate * time))
    while column < length:
        left = positive_part(load(rows + column) + unless_negative(
            columns_from(column, output.start) | endless(question, limits, column), made))
        if question.has_outlets:
            spare = vec_min(
                positive_part(load(rows + LEAST_NET * length + column) + made),
                load(rows + MOST_SPARE * length + column))
            store(rows + OFFER * length + column, vec_max(spare, forced))
            changes |= vec_max(spare, forced) ^ load(rows + OLD_OFFER * length + column)
        add_to(kept + column, left - spare)
        column += CELLS
    if question.has_outlets:
        note_offer(overlay, rows, limits, any_nonzero(changes))


cdef inline void hold_component(Question* question, Py_ssize_t i, int64_t time, cell* kept) noexcept nogil:
    """Likewise. It keeps all that is left."""
    cdef Overlay* overlay = &question.overlay
    cdef const Member* member = question.edit.members + i
    cdef cell* rows = rows_of(overlay, i)
    cdef cell* nets = rows + LEAST_NET * overlay.length
    cdef Py_ssize_t column = overlay.first
    while column < overlay.length:
        store(nets + column, load(record_of(overlay, member) + column) + rise_in_net(
            overlay, question.edit, member, time, column))
        column += CELLS
    cdef const cell* levels = levels_of(overlay, limits_of(overlay, member), nets, nets)
    while column > overlay.first:
        column -= CELLS
        add_to(kept + column, load(levels + column))
        store(rows + OFFER * overlay.length + column, splat(0))
    note_offer(overlay, rows, limits_of(overlay, member), True)


cdef inline Py_ssize_t worst_column(Question* question, int64_t time) noexcept nogil:
    """The column whose condition is broken by the most at a time within the range, or -1. It sets `offered`."""
    cdef Overlay* overlay = &question.overlay
    cdef Py_ssize_t i, column = overlay.first
    cdef cell* kept = overlay.held + overlay.length
    cdef vec total, over, most = splat(0), worst = splat(-1)
    copy_rows(overlay, kept, overlay.held, 1)
    overlay.offer_count = 0
    for i in range(question.edit.count):
        if is_component(question, i):
            hold_component(question, i, time, kept)
        else:
            hold_product(question, i, time, kept)
    if question.has_outlets:
        sum_offers(overlay)
    while column < overlay.length:
        total = load(overlay.stock_total + column)
        over = load(kept + column) + (load(overlay.offered + column) if question.has_outlets else splat(0)) - total
        over = unless_negative(splat(CELL_RANGE) - total, over)
        worst = if_negative(most - over, cell_numbers() + splat(column), worst)
        most, column = vec_max(most, over), column + CELLS
    return column_with_most(most, worst)


cdef inline Py_ssize_t worst_set(const Overlay* overlay, Py_ssize_t column) noexcept nogil:
    """The set of outlets that decides what they refuse in that column."""
    cdef Py_ssize_t outlets, worst = 0
    cdef const cell* room = overlay.stock_total + overlay.length
    for outlets in range(overlay.sets):
        if overlay.offered[(1 + outlets) * overlay.length + column] - room[outlets] == overlay.offered[column]:
            worst = outlets
    return worst


cdef inline bint prepare(Question* question, const Ledger* ledger) noexcept nogil:
    """Take each member out, and hold the time to its own conditions. False if another product does not fit."""
    cdef Overlay* overlay = &question.overlay
    cdef const Member* member
    cdef Py_ssize_t i, start, column = overlay.first
    copy_rows(overlay, overlay.held, overlay.cells + ledger.held.current, 1 + question.has_outlets)
    question.excess = widen(ledger.totals.overflow + ledger.totals.shortage)
    for i in range(question.edit.count):
        member = question.edit.members + i
        start = column_of(overlay, question.edit.period) + (member.lead_time if overlay.has_stages else 0)
        question.outputs[i].rate = member.rate if start < overlay.length else 0
        question.outputs[i].start = min(start, overlay.length - 1)
        take_out(question, member, rows_of(overlay, i))
        if is_component(question, i):
            prepare_component(question, i)
        else:
            prepare_product(question, member, question.outputs + i, rows_of(overlay, i))
    while question.has_outlets and column < overlay.length:
        if any_nonzero(load(overlay.held + overlay.length + column)):
            return False
        column += CELLS
    return not wide_is_positive(question.excess)


cdef inline int64_t longest_in(
    Span span, bint has_outlets, const Ledger* ledger, const Edit* edit, void* scratch
) noexcept nogil:
    cdef Question question
    cdef Py_ssize_t i, column
    cdef int64_t before, time, rest, rates = turnover_rate(ledger, edit, span.has_stages, &rest)
    place_overlay(&question.overlay, span, ledger, edit.count, scratch)
    question.edit, question.outputs = edit, <Output*>(question.overlay.offering + edit.count)
    question.has_outlets, question.least, question.most = has_outlets, 0, min(edit.time, FAR)
    for i in range(edit.count if span.has_stages and edit.time else 0):
        if min(edit.members[i].rate, edit.members[i].use_rate) >= FAR:  # their difference is not known
            return PAST_RANGE
    if NARROW and rates == FAR:
        return PAST_RANGE
    time = question.most if prepare(&question, ledger) else NO_TIME
    while time >= question.least:
        if wide_less(widen(CELL_RANGE - rest), wide_product(rates, time)):
            if NARROW:
                return PAST_RANGE
            before, time = time, lower_far_time(&question, time)
            if time == before:
                return PAST_RANGE
        else:
            column = worst_column(&question, time)
            if column < 0:
                return time if time < FAR else PAST_RANGE
            time = time_that_fits(&question, column, worst_set(&question.overlay, column), time)
    return NO_TIME


cdef inline int64_t longest_run(const Ledger* ledger, const Edit* edit, void* scratch) noexcept nogil:
    """The longest time up to the edit's own, or a negative from types.pxd."""
    cdef bint has_outlets = ledger.stores.has_outlets
    if ledger.stores.has_stages:
        return longest_in(span_of(&ledger.stores, has_outlets, True), has_outlets, ledger, edit, scratch)
    if not has_outlets:
        return longest_in(span_of(&ledger.stores, False, False), False, ledger, edit, scratch)
    if is_week(&ledger.stores):
        return longest_in(Span(0, 8, ledger.stores.sets, False), True, ledger, edit, scratch)
    return longest_in(span_of(&ledger.stores, True, False), True, ledger, edit, scratch)
