# An edit laid over the ledger, which it does not change: only its own products' terms are taken out and put back.
from libc.stdint cimport int64_t

from batchtime._kernels.schedule.types cimport (
    ELSEWHERE, FIRST_ENDLESS, MEMBER_ROWS, SET_GROUP, SHARED_ROWS, Ledger, Member, Edit, Stores,
)
from batchtime._kernels.support.simd cimport (
    CELLS, NARROW, any_nonzero, cell, cell_numbers, first_cell, if_negative, load, max_everywhere, positive_part, splat,
    store, sum_cells, unless_negative, vec, vec_max,
)
from batchtime._kernels.support.wide cimport wide, wide_add, wide_clamp, wide_product, widen


cdef extern from *:
    const int64_t CELL_RANGE "(((int64_t)1 << (8 * sizeof(cell) - 3)) - 1)"
    # Past every finite limit. As a net or a number of units, it or its negative means that there is none.
    const int64_t FAR "((int64_t)1 << (8 * sizeof(cell) - 2))"
    const int HALF_BITS "(4 * (int)sizeof(cell))"


# A member's rows of scratch. The first two are a record, as in the ledger.
cdef enum:
    NET
    SPARE
    OFFER
    OLD_OFFER
    LEAST_NET


# The columns that vectors cover, and the sets of outlets. What callers give as constants, the compiler builds in.
cdef struct Span:
    Py_ssize_t first, length, sets
    bint has_stages


# A member whose offer has changed.
cdef struct Offering:
    const cell* rows
    const cell* elsewhere


cdef struct Overlay:
    Py_ssize_t first, length  # as in a Span
    bint has_stages
    Py_ssize_t padding  # its last column
    Py_ssize_t sets, stride, offer_count
    const cell* cells  # the ledger's
    const cell* products  # the plant's tables
    const cell* stock_total
    const cell* orders
    const cell* offered_before  # a row for each set
    cell* held  # as in the ledger
    cell* offered
    cell* member_rows
    Offering* offering


# The ledger's, in locals, as the compiler must take it that any store of cells changes the ledger.
cdef struct Journal:
    cell* records
    int64_t* products
    int64_t* saved_in
    int64_t epoch
    Py_ssize_t length


# What a product adds to the sums, in some columns.
cdef struct Terms:
    vec kept
    vec over  # kept units past the stock limit
    vec offer


# A sum over periods, which may not fit a cell: the columns' lower halves, and their upper ones.
cdef struct Tally:
    vec low, high


cdef inline void add_to_tally(Tally* tally, vec values) noexcept nogil:
    tally.low += values & splat((<int64_t>1 << HALF_BITS) - 1)
    tally.high += values >> HALF_BITS


cdef inline wide tally_total(const Tally* tally) noexcept nogil:
    return wide_add(widen(sum_cells(tally.low)), wide_product(sum_cells(tally.high), <int64_t>1 << HALF_BITS))


cdef inline Span span_of(const Stores* stores, bint has_outlets, bint has_stages) noexcept nogil:
    """With no outlets the rows need no padding, except to whole vectors."""
    return Span(
        (stores.length - stores.periods - has_outlets) & -CELLS, stores.length, stores.sets if has_outlets else 0,
        has_stages)


cdef inline bint is_week(const Stores* stores) noexcept nogil:
    """Whether the columns are 0 to 8. Callers then pass those constants, so that the compiler unrolls every loop."""
    return stores.length == 8 and 7 - stores.periods < CELLS


cdef inline void place_overlay(
    Overlay* overlay, Span span, const Ledger* ledger, Py_ssize_t members, void* scratch
) noexcept nogil:
    cdef const Stores* stores = &ledger.stores
    overlay.first, overlay.length, overlay.padding = span.first, span.length, span.length - stores.periods - 1
    overlay.sets, overlay.stride, overlay.offer_count, overlay.has_stages = span.sets, stores.stride, 0, span.has_stages
    overlay.cells = <const cell*>ledger.cells
    overlay.products = <const cell*>stores.tables[NARROW].products
    overlay.stock_total = <const cell*>stores.tables[NARROW].totals
    overlay.orders = <const cell*>stores.tables[NARROW].orders
    overlay.offered_before = overlay.cells + ledger.offered.current + span.length
    overlay.held = <cell*>scratch
    overlay.offered = overlay.held + 2 * span.length
    overlay.member_rows = overlay.held + (SHARED_ROWS + span.sets) * span.length
    overlay.offering = <Offering*>(overlay.member_rows + MEMBER_ROWS * members * span.length)


cdef inline Py_ssize_t column_of(const Overlay* overlay, int64_t period) noexcept nogil:
    return overlay.padding + 1 + period


cdef inline cell* rows_of(const Overlay* overlay, Py_ssize_t member) noexcept nogil:
    return overlay.member_rows + MEMBER_ROWS * member * overlay.length


cdef inline const cell* record_of(const Overlay* overlay, const Member* member) noexcept nogil:
    return overlay.cells + 2 * member.record * overlay.length


cdef inline const cell* limits_of(const Overlay* overlay, const Member* member) noexcept nogil:
    """Its row of stock limits, which its facts follow."""
    return overlay.products + member.product * overlay.stride


cdef inline int64_t fact(const Overlay* overlay, const cell* limits, Py_ssize_t place) noexcept nogil:
    return limits[overlay.length + place]


cdef inline vec columns_from(Py_ssize_t column, int64_t start) noexcept nogil:
    """Negative in the columns before `start`."""
    return cell_numbers() + splat(column) - splat(start)


cdef inline vec endless_columns(const Overlay* overlay, const cell* limits, Py_ssize_t column) noexcept nogil:
    """Negative in the columns whose net stays 0."""
    return ~columns_from(column, fact(overlay, limits, FIRST_ENDLESS))


cdef inline void copy_rows(const Overlay* overlay, cell* target, const cell* source, Py_ssize_t rows) noexcept nogil:
    cdef Py_ssize_t row, column, length = overlay.length
    for row in range(rows):
        column = overlay.first
        while column < length:
            store(target + row * length + column, load(source + row * length + column))
            column += CELLS


cdef inline Journal journal_of(Ledger* ledger) noexcept nogil:
    return Journal(
        <cell*>ledger.cells + ledger.journal, ledger.journal_product, ledger.saved_in, ledger.epoch,
        ledger.journal_length)


cdef inline const cell* save_record(
    const Overlay* overlay, Journal* journal, int64_t product, Py_ssize_t rows
) noexcept nogil:
    """Gives the copy. There is no branch: it becomes an entry only if it is the first for its product."""
    cdef cell* copy = journal.records + 2 * journal.length * overlay.length
    journal.products[journal.length] = product
    copy_rows(overlay, copy, overlay.cells + 2 * product * overlay.length, rows)
    journal.length += journal.saved_in[product] != journal.epoch
    journal.saved_in[product] = journal.epoch
    return copy


cdef inline void add_to(cell* sums, vec terms) noexcept nogil:
    store(sums, load(sums) + terms)


cdef inline Terms recorded_terms(
    const Overlay* overlay, const cell* record, const cell* levels, const cell* limits, Py_ssize_t column
) noexcept nogil:
    cdef vec spare = load(record + overlay.length + column)
    cdef vec kept = positive_part(load(levels + column) - spare)
    cdef vec forced = splat(record[overlay.length + overlay.padding])
    return Terms(kept, positive_part(kept - load(limits + column)), vec_max(spare, forced))


cdef inline vec units_from(Py_ssize_t column, Py_ssize_t start, int64_t units) noexcept nogil:
    return unless_negative(columns_from(column, start), splat(units))


cdef inline vec rise_in_net(
    const Overlay* overlay, const Edit* edit, const Member* member, int64_t time, Py_ssize_t column
) noexcept nogil:
    """If the added run had that time."""
    cdef Py_ssize_t start = column_of(overlay, edit.period), removed_start = column_of(overlay, edit.removed_period)
    cdef int64_t lead_time = member.lead_time if overlay.has_stages else 0
    cdef vec rise = units_from(column, start + lead_time, member.rate * time) - units_from(
        column, removed_start + lead_time, member.removed)
    if overlay.has_stages:
        rise += units_from(column, removed_start, member.freed) - units_from(column, start, member.use_rate * time)
    return rise


cdef inline int64_t turnover_rate(
    const Ledger* ledger, const Edit* edit, bint has_stages, int64_t* rest
) noexcept nogil:
    """Of the added run, held to FAR. It sets the turnover without the removed run."""
    cdef int64_t rate = 0
    cdef const Member* member
    cdef Py_ssize_t i
    rest[0] = ledger.totals.turnover
    for i in range(edit.count):
        member = edit.members + i
        rate, rest[0] = rate + min(member.rate, FAR - rate), rest[0] - member.removed
        if has_stages:
            rate, rest[0] = rate + min(member.use_rate, FAR - rate), rest[0] - member.freed
    return rate


cdef inline bint has_room(const Ledger* ledger, const Edit* edit, bint has_stages, int64_t* turnover) noexcept nogil:
    """Whether the turnover after the edit, which it sets, is within the cells' range."""
    cdef int64_t rest, rate = turnover_rate(ledger, edit, has_stages, &rest)
    turnover[0] = wide_clamp(wide_add(widen(rest), wide_product(rate, min(edit.time, FAR))))
    return turnover[0] <= CELL_RANGE


cdef inline Py_ssize_t column_with_most(vec amounts, vec columns) noexcept nogil:
    """-1 if all the amounts are 0."""
    if not any_nonzero(amounts):
        return -1
    return first_cell(max_everywhere(if_negative(amounts - max_everywhere(amounts), splat(-1), columns)))


cdef inline void note_offer(Overlay* overlay, const cell* rows, const cell* limits, bint has_changed) noexcept nogil:
    """List the member if its offer has changed. With few sets all are, so that the next loop is foreseen."""
    overlay.offering[overlay.offer_count] = Offering(rows, limits + overlay.length + <Py_ssize_t>ELSEWHERE)
    overlay.offer_count += has_changed | (overlay.sets == SET_GROUP)


cdef inline void sum_offers(const Overlay* overlay) noexcept nogil:
    """Set the rows of `offered`. A group of sets at a time stays in registers."""
    cdef const cell* room = overlay.stock_total + overlay.length
    cdef const Offering* member
    cdef Py_ssize_t column = overlay.first, length = overlay.length, group, outlets, i
    cdef vec refused, offer, old_offer, elsewhere
    cdef vec totals[<int>SET_GROUP]
    while column < length:
        refused, group = splat(0), 0
        while group < overlay.sets:
            for outlets in range(SET_GROUP):
                totals[outlets] = load(overlay.offered_before + (group + outlets) * length + column)
            for i in range(overlay.offer_count):
                member = overlay.offering + i
                offer = load(member.rows + OFFER * length + column)
                old_offer = load(member.rows + OLD_OFFER * length + column)
                for outlets in range(SET_GROUP):
                    elsewhere = splat(member.elsewhere[group + outlets])
                    totals[outlets] += vec_max(offer, elsewhere) - vec_max(old_offer, elsewhere)
            for outlets in range(SET_GROUP):
                store(overlay.offered + (1 + group + outlets) * length + column, totals[outlets])
                refused = vec_max(refused, totals[outlets] - splat(room[group + outlets]))
            group += SET_GROUP
        store(overlay.offered + column, refused)
        column += CELLS
