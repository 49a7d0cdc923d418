# The largest time at which one more run fits in the stores, coming down from above.
#
# If the run makes x units of a product, then in each column
#
#   left   = max(NET + x, 0), or without x in the columns that the run does not reach
#   spare  = min(max(LEAST_NET + x, 0), MOST_SPARE)
#   forced = max(forced_before, forced_after + x)
#
# The product's own stock limits keep x in an interval. Every other condition is for one column and one set of outlets:
#
#   sum of  left - spare + max(max(spare, forced) - elsewhere, 0)  <=  room + stock_total
#
# Each term is a constant and three ramps in x, one of them taken off, so ramps.pxd solves one condition exactly.
# Vectors then find the condition that is broken the most at the new time, until there is none.
from libc.stdint cimport INT64_MAX, int64_t

from batchtime._kernels.schedule.overlay cimport (
    CELL_RANGE, LEAST_NET, OFFER, OLD_OFFER, SPARE, Overlay, Span, Terms, add_to, column_of, column_with_most,
    columns_from, copy_rows, endless_columns, fact, is_week, limits_of, note_offer, place_overlay, record_of,
    recorded_terms, rows_of, span_of, sum_offers, units_from,
)
from batchtime._kernels.schedule.ramps cimport Ramp, RampSum, add_ramp, last_time_at_zero
from batchtime._kernels.schedule.types cimport ELSEWHERE, FIRST_ENDLESS, NO_TIME, PAST_RANGE, Ledger, Member, Move
from batchtime._kernels.support.simd cimport (
    CELLS, NARROW, any_nonzero, cell, cell_numbers, first_cell, if_negative, load, max_everywhere, min_onwards,
    positive_part, splat, store, unless_negative, vec, vec_max, vec_min,
)
from batchtime._kernels.support.wide cimport quotient, wide, wide_add, wide_less, wide_product, wide_quotient, widen


cdef extern from *:
    # Past every finite limit. As a net or a number of units, it or its negative means that there is none.
    const int64_t FAR "((int64_t)1 << (8 * sizeof(cell) - 2))"


cdef enum:
    MOST_SPARE = SPARE  # the row has no other use here


cdef struct Question:
    Overlay overlay  # `held` has the other products' kept units, and then a row of scratch
    Member* members
    Py_ssize_t count
    Py_ssize_t start  # the run's column
    int64_t least  # time


# constant + max(x - rise, 0) - max(x - fall, 0) + max(x - overflow, 0), where each ramp may be missing.
cdef struct Term:
    int64_t constant, rise, fall, overflow
    bint has_rise, has_fall, has_overflow


cdef inline void take_out(Overlay* overlay, const Member* member, cell* rows, Py_ssize_t start) noexcept nogil:
    """Take its terms out of `held`, and set its nets without the removed run, which is in the column `start`."""
    cdef const cell* record = record_of(overlay, member)
    cdef const cell* limits = limits_of(overlay, member)
    cdef Py_ssize_t column = overlay.first
    cdef Terms old
    while column < overlay.length:
        old = recorded_terms(overlay, record, limits, column)
        add_to(overlay.held + column, splat(0) - old.kept)
        add_to(overlay.held + overlay.length + column, splat(0) - old.over)
        store(rows + OLD_OFFER * overlay.length + column, old.offer)
        store(rows + column, load(record + column) - unless_negative(
            endless_columns(overlay, limits, column), units_from(column, start, member.removed)))
        column += CELLS


cdef inline void raise_least_time(Question* question, const Member* member, const cell* rows) noexcept nogil:
    """Before the run's period, kept units fall as more are made: enough must become spare."""
    cdef const cell* limits = limits_of(&question.overlay, member)
    cdef Py_ssize_t column, length = question.overlay.length
    cdef int64_t over, units
    for column in range(question.overlay.first, question.start):
        over = rows[column] - limits[column]
        units = over - rows[LEAST_NET * length + column]
        if over > rows[MOST_SPARE * length + column] or (over > 0 and units > 0 and member.rate == 0):
            question.least = INT64_MAX
        elif over > 0 and units > 0:
            question.least = max(question.least, quotient(units - 1, member.rate) + 1)


cdef inline int64_t prepare_member(Question* question, Member* member, cell* rows, int64_t time) noexcept nogil:
    """Set its thresholds, and give `time` lowered to what its own limits allow."""
    cdef const Overlay* overlay = &question.overlay
    cdef const cell* limits = limits_of(overlay, member)
    cdef Py_ssize_t length = overlay.length, column = length
    cdef bint is_endless = fact(overlay, limits, FIRST_ENDLESS) < length  # then nothing is ever spare
    cdef vec least_net = splat(-FAR if is_endless else FAR), most_spare = splat(0 if is_endless else FAR)
    cdef vec forced_before = splat(0), forced_after = splat(-FAR), overfull = splat(-FAR)
    cdef vec net, limit, is_before, over
    while column > overlay.first:
        column -= CELLS
        net, limit, is_before = load(rows + column), load(limits + column), columns_from(column, question.start)
        if column + CELLS < length:
            least_net, most_spare = splat(first_cell(least_net)), splat(first_cell(most_spare))
        least_net = vec_min(min_onwards(if_negative(is_before, splat(FAR), net)), least_net)
        most_spare = vec_min(min_onwards(if_negative(is_before, positive_part(net), splat(FAR))), most_spare)
        store(rows + LEAST_NET * length + column, least_net)
        store(rows + MOST_SPARE * length + column, most_spare)
        forced_before = vec_max(forced_before, unless_negative(~is_before, net - limit))
        over = if_negative(
            is_before | endless_columns(overlay, limits, column) | (splat(CELL_RANGE) - limit),
            splat(-FAR), net - limit)
        forced_after = vec_max(forced_after, over)
        # From the run's period on, kept units rise with x as far as net - least_net.
        overfull = vec_max(overfull, if_negative(least_net - over, over, splat(-FAR)))
    member.forced_before, member.forced_after = 0, first_cell(max_everywhere(forced_after))
    if any_nonzero(forced_before):
        member.forced_before = first_cell(max_everywhere(forced_before))
        raise_least_time(question, member, rows)
    cdef int64_t most = -first_cell(max_everywhere(overfull)), outlets = fact(overlay, limits, ELSEWHERE)
    most = INT64_MAX if most == FAR else most
    if member.forced_after != -FAR and outlets <= CELL_RANGE:
        most = min(most, outlets - member.forced_after)
    if most < 0:
        return NO_TIME
    return time if most == INT64_MAX or member.rate == 0 else min(time, quotient(most, member.rate))


cdef inline Term term_of(const Question* question, Py_ssize_t i, Py_ssize_t column, Py_ssize_t outlets) noexcept nogil:
    """A member's part in one condition, less its offer in the ledger's sum."""
    cdef const Overlay* overlay = &question.overlay
    cdef const Member* member = question.members + i
    cdef const cell* limits = limits_of(overlay, member)
    cdef const cell* own = rows_of(overlay, i) + column
    cdef int64_t net = own[0], least_net = own[LEAST_NET * overlay.length]
    cdef int64_t most_spare = own[MOST_SPARE * overlay.length]
    cdef int64_t old_offer = own[OLD_OFFER * overlay.length], elsewhere = fact(overlay, limits, ELSEWHERE + outlets)
    cdef int64_t free = max(elsewhere, member.forced_before)  # an offer up to this adds nothing more
    cdef int64_t lead = member.forced_after  # the offer is lead + x in the end
    cdef Term term
    term.constant = free - max(old_offer, elsewhere)
    term.fall, term.has_fall = -least_net, least_net != -FAR
    if question.start <= column < fact(overlay, limits, FIRST_ENDLESS):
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
    total.ramps, total.count = <Ramp*>(overlay.offering + question.count), 0
    cdef Term term
    cdef wide made
    cdef Py_ssize_t i
    for i in range(question.count):
        term, rate = term_of(question, i, column, outlets), question.members[i].rate
        made = wide_product(rate, time)
        total.intercept = wide_add(total.intercept, widen(term.constant))
        add_ramp(&total, term.has_rise, 1, term.rise, rate, made)
        add_ramp(&total, term.has_fall, -1, term.fall, rate, made)
        add_ramp(&total, term.has_overflow, 1, term.overflow, rate, made)
    return last_time_at_zero(&total, time)


cdef inline int64_t lower_far_time(const Question* question, int64_t time) noexcept nogil:
    """Solve each condition once, for a time whose output is past the range, where vectors would wrap."""
    cdef const Overlay* overlay = &question.overlay
    cdef Py_ssize_t column, outlets, i
    cdef Term term
    for column in range(overlay.padding, overlay.length):
        for outlets in range(overlay.sets):
            if overlay.stock_total[column] > CELL_RANGE or overlay.stock_total[overlay.length + outlets] > CELL_RANGE:
                continue
            # A term that goes on rising is past any room from 2**64 units on. Up to there, the sums fit 128 bits.
            for i in range(question.count):
                term = term_of(question, i, column, outlets)
                if term.has_rise + term.has_overflow > term.has_fall and question.members[i].rate:
                    time = min(time, wide_quotient(wide_product(FAR, 4), widen(question.members[i].rate)))
            time = time_that_fits(question, column, outlets, time)
            if time < 0:
                return NO_TIME
    return time


cdef inline Py_ssize_t worst_column(Question* question, int64_t time) noexcept nogil:
    """The column whose condition is broken by the most at a time within the range, or -1. It sets `offered`."""
    cdef Overlay* overlay = &question.overlay
    cdef Py_ssize_t i, column, length = overlay.length
    cdef cell* kept = overlay.held + length
    cdef cell* rows
    cdef const cell* limits
    cdef const Member* member
    cdef vec total, over, most = splat(0), worst = splat(-1)
    cdef vec made, forced, left, spare, changes
    copy_rows(overlay, kept, overlay.held, 1)
    overlay.offer_count = 0
    for i in range(question.count):
        member, rows = question.members + i, rows_of(overlay, i)
        limits, made = limits_of(overlay, member), splat(member.rate * time)
        forced = splat(max(member.forced_before, member.forced_after + member.rate * time))
        column, changes = overlay.first, splat(0)
        while column < length:
            left = positive_part(load(rows + column) + unless_negative(
                columns_from(column, question.start) | endless_columns(overlay, limits, column), made))
            spare = vec_min(
                positive_part(load(rows + LEAST_NET * length + column) + made),
                load(rows + MOST_SPARE * length + column))
            add_to(kept + column, left - spare)
            store(rows + OFFER * length + column, vec_max(spare, forced))
            changes |= vec_max(spare, forced) ^ load(rows + OLD_OFFER * length + column)
            column += CELLS
        note_offer(overlay, rows, limits, any_nonzero(changes))
    sum_offers(overlay)
    column = overlay.first
    while column < length:
        total = load(overlay.stock_total + column)
        over = unless_negative(splat(CELL_RANGE) - total, load(kept + column) + load(overlay.offered + column) - total)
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


cdef inline int64_t longest_in(Span span, const Ledger* ledger, const Move* move, void* scratch) noexcept nogil:
    cdef Question question
    cdef Overlay* overlay = &question.overlay
    cdef Py_ssize_t i, column
    cdef int64_t before, rates = 0, time = min(move.time, FAR), room = CELL_RANGE - ledger.totals.supply
    cdef Member* member
    place_overlay(overlay, span, ledger, move.count, scratch)
    question.members, question.count = move.members, move.count
    question.start, question.least = column_of(overlay, move.period), 0
    copy_rows(overlay, overlay.held, overlay.cells + ledger.held.current, 2)
    for i in range(move.count):
        member = move.members + i
        take_out(overlay, member, rows_of(overlay, i), column_of(overlay, move.removed_period))
        time = prepare_member(&question, member, rows_of(overlay, i), time)
        rates += min(member.rate, FAR - rates)
        room += member.removed
    column = overlay.first
    while column < overlay.length:
        if any_nonzero(load(overlay.held + overlay.length + column)):
            return NO_TIME  # another product is past its own stock limit
        column += CELLS
    if NARROW and rates == FAR:
        return PAST_RANGE
    while time >= question.least:
        if wide_less(widen(room), wide_product(rates, time)):
            if NARROW:
                return PAST_RANGE
            before, time = time, lower_far_time(&question, time)
            if time == before:
                return PAST_RANGE
        else:
            column = worst_column(&question, time)
            if column < 0:
                return time if time < FAR else PAST_RANGE
            time = time_that_fits(&question, column, worst_set(overlay, column), time)
    return NO_TIME


cdef inline int64_t longest_run(const Ledger* ledger, const Move* move, void* scratch) noexcept nogil:
    """The longest time up to the move's own, or a negative from types.pxd."""
    if is_week(&ledger.stores):
        return longest_in(Span(0, 8, ledger.stores.sets), ledger, move, scratch)
    return longest_in(span_of(&ledger.stores), ledger, move, scratch)
