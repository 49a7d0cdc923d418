# A move laid over the ledger, which it does not change: only its own products' terms are taken out and put back.
from libc.stdint cimport int64_t

from batchtime._kernels.schedule.types cimport (
    ELSEWHERE, FIRST_ENDLESS, MEMBER_ROWS, SET_GROUP, SHARED_ROWS, Ledger, Member, Stores,
)
from batchtime._kernels.support.simd cimport (
    LANES, NARROW, cell, lane_numbers, load, positive_part, splat, store, unless_negative, vec, vec_max,
)


cdef extern from *:
    const int64_t CELL_RANGE "(((int64_t)1 << (8 * sizeof(cell) - 3)) - 1)"


# A member's rows of scratch. The first two are a record, as in the ledger.
cdef enum:
    NET
    SPARE
    OFFER
    OLD_OFFER
    LEAST_NET


# The lanes that vectors cover, and the sets of outlets.
cdef struct Span:
    Py_ssize_t first, width, sets


# A member whose offer has changed.
cdef struct Offering:
    const cell* rows
    const cell* elsewhere


cdef struct Overlay:
    Py_ssize_t first, width  # as in a Span
    Py_ssize_t padding  # its last lane
    Py_ssize_t sets, stride, offer_count
    const cell* cells  # the ledger's
    const cell* products  # the plant's tables
    const cell* stock_total
    const cell* offered_before  # a row for each set
    cell* held  # as in the ledger
    cell* offered
    cell* member_rows
    Offering* offering


# What a product adds to the sums, in some lanes.
cdef struct Terms:
    vec kept
    vec over  # kept units past the stock limit
    vec offer


cdef inline Span span_of(const Stores* stores) noexcept nogil:
    return Span((stores.width - stores.periods - 1) & -LANES, stores.width, stores.sets)


cdef inline bint is_week(const Stores* stores) noexcept nogil:
    """Whether the lanes are 0 to 8. Callers then pass those constants, so that the compiler unrolls every loop."""
    return stores.width == 8 and 7 - stores.periods < LANES


cdef inline void place_overlay(
    Overlay* overlay, Span span, const Ledger* ledger, Py_ssize_t members, void* scratch
) noexcept nogil:
    cdef const Stores* stores = &ledger.stores
    overlay.first, overlay.width, overlay.padding = span.first, span.width, span.width - stores.periods - 1
    overlay.sets, overlay.stride, overlay.offer_count = span.sets, stores.stride, 0
    overlay.cells = <const cell*>ledger.cells
    overlay.products = <const cell*>stores.tables[NARROW].products
    overlay.stock_total = <const cell*>stores.tables[NARROW].totals
    overlay.offered_before = overlay.cells + ledger.offered.current + span.width
    overlay.held = <cell*>scratch
    overlay.offered = overlay.held + 2 * span.width
    overlay.member_rows = overlay.held + (SHARED_ROWS + span.sets) * span.width
    overlay.offering = <Offering*>(overlay.member_rows + MEMBER_ROWS * members * span.width)


cdef inline Py_ssize_t lane_of(const Overlay* overlay, int64_t period) noexcept nogil:
    return overlay.padding + 1 + period


cdef inline cell* rows_of(const Overlay* overlay, Py_ssize_t member) noexcept nogil:
    return overlay.member_rows + MEMBER_ROWS * member * overlay.width


cdef inline const cell* record_of(const Overlay* overlay, const Member* member) noexcept nogil:
    return overlay.cells + 2 * member.record * overlay.width


cdef inline const cell* limits_of(const Overlay* overlay, const Member* member) noexcept nogil:
    """Its row of stock limits, which its facts follow."""
    return overlay.products + member.product * overlay.stride


cdef inline int64_t fact(const Overlay* overlay, const cell* limits, Py_ssize_t place) noexcept nogil:
    return limits[overlay.width + place]


cdef inline vec lanes_from(Py_ssize_t lane, int64_t start) noexcept nogil:
    """Negative in the lanes before `start`."""
    return lane_numbers() + splat(lane) - splat(start)


cdef inline vec endless_lanes(const Overlay* overlay, const cell* limits, Py_ssize_t lane) noexcept nogil:
    """Negative in the lanes whose net stays 0."""
    return ~lanes_from(lane, fact(overlay, limits, FIRST_ENDLESS))


cdef inline void copy_rows(const Overlay* overlay, cell* target, const cell* source, Py_ssize_t rows) noexcept nogil:
    cdef Py_ssize_t row, lane, width = overlay.width
    for row in range(rows):
        lane = overlay.first
        while lane < width:
            store(target + row * width + lane, load(source + row * width + lane))
            lane += LANES


cdef inline void add_to(cell* sums, vec terms) noexcept nogil:
    store(sums, load(sums) + terms)


cdef inline Terms recorded_terms(
    const Overlay* overlay, const cell* record, const cell* limits, Py_ssize_t lane
) noexcept nogil:
    cdef vec spare = load(record + overlay.width + lane)
    cdef vec kept = positive_part(load(record + lane) - spare)
    return Terms(
        kept, positive_part(kept - load(limits + lane)), vec_max(spare, splat(record[overlay.width + overlay.padding])))


cdef inline vec units_from(Py_ssize_t lane, Py_ssize_t start, int64_t units) noexcept nogil:
    return unless_negative(lanes_from(lane, start), splat(units))


cdef inline void note_offer(Overlay* overlay, const cell* rows, const cell* limits, bint has_changed) noexcept nogil:
    """List the member if its offer has changed. With few sets all are listed, so that a loop's length is foreseen."""
    overlay.offering[overlay.offer_count] = Offering(rows, limits + overlay.width + <Py_ssize_t>ELSEWHERE)
    overlay.offer_count += has_changed | (overlay.sets == SET_GROUP)


cdef inline void sum_offers(const Overlay* overlay) noexcept nogil:
    """Set the rows of `offered`. A group of sets at a time stays in registers."""
    cdef const cell* room = overlay.stock_total + overlay.width
    cdef const Offering* member
    cdef Py_ssize_t lane = overlay.first, width = overlay.width, group, outlets, i
    cdef vec refused, offer, old_offer, elsewhere
    cdef vec totals[<int>SET_GROUP]
    while lane < width:
        refused, group = splat(0), 0
        while group < overlay.sets:
            for outlets in range(SET_GROUP):
                totals[outlets] = load(overlay.offered_before + (group + outlets) * width + lane)
            for i in range(overlay.offer_count):
                member = overlay.offering + i
                offer = load(member.rows + OFFER * width + lane)
                old_offer = load(member.rows + OLD_OFFER * width + lane)
                for outlets in range(SET_GROUP):
                    elsewhere = splat(member.elsewhere[group + outlets])
                    totals[outlets] += vec_max(offer, elsewhere) - vec_max(old_offer, elsewhere)
            for outlets in range(SET_GROUP):
                store(overlay.offered + (1 + group + outlets) * width + lane, totals[outlets])
                refused = vec_max(refused, totals[outlets] - splat(room[group + outlets]))
            group += SET_GROUP
        store(overlay.offered + lane, refused)
        lane += LANES
