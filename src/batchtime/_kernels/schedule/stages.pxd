# What components, safety stock and whole orders add to the counting of one product. Other plants never come here.
#
# In a plant with stages, a product's row of the tables ends with two more rows and some facts.
from libc.stdint cimport int64_t

from batchtime._kernels.schedule.costs cimport Money, Rise, pay
from batchtime._kernels.schedule.overlay cimport (
    OFFER, OLD_OFFER, Overlay, Tally, add_to_tally, columns_from, tally_total,
)
from batchtime._kernels.schedule.types cimport COSTS, HOLDING, LATE_ORDERS, SAFETY, STAGE_FACTS, Stores
from batchtime._kernels.support.simd cimport (
    CELLS, any_negative, any_nonzero, cell, first_cell, load, min_onwards, positive_part, splat, store, sum_cells,
    unless_negative, vec, vec_min,
)
from batchtime._kernels.support.wide cimport wide, wide_add, wide_sub


# The facts, as in _plant/layout.py.
cdef enum:
    IS_COMPONENT
    IS_CONTESTED  # a component with demand of its own, from which later runs may hold units back
    FIRST_ORDER
    END_ORDER


# The cells of an order with a late cost, which is its weight times its product's price.
cdef enum:
    DUE_COLUMN
    NEEDED  # what must have been served of its product in all; more than 0
    WEIGHT
    ORDER_CELLS


# Rows whose positive parts are what is left of a product, before an edit and after it.
cdef struct Levels:
    const cell* old
    const cell* new


cdef inline int64_t stage_fact(const Overlay* overlay, const cell* limits, Py_ssize_t place) noexcept nogil:
    return limits[overlay.stride - STAGE_FACTS + place] if overlay.has_stages else 0


cdef inline const cell* safety_stock_of(const Overlay* overlay, const cell* limits) noexcept nogil:
    return limits + overlay.stride - STAGE_FACTS - overlay.length


cdef inline const cell* due_of(const Overlay* overlay, const cell* limits) noexcept nogil:
    """Its demand up to each period. Its net and that are what it has."""
    return safety_stock_of(overlay, limits) - overlay.length


cdef inline vec past_safety(const Overlay* overlay, const cell* limits, Py_ssize_t column, vec units) noexcept nogil:
    return units - load(safety_stock_of(overlay, limits) + column) if overlay.has_stages else units


cdef inline const cell* levels_of(
    const Overlay* overlay, const cell* limits, const cell* nets, cell* scratch
) noexcept nogil:
    """A row whose positive parts are what is left: mostly just the nets."""
    cdef Py_ssize_t column = overlay.length
    cdef vec due, have, least = splat(0)
    if not stage_fact(overlay, limits, IS_CONTESTED):
        return nets
    while column > overlay.first:
        column -= CELLS
        due = load(due_of(overlay, limits) + column)
        have = load(nets + column) + due
        least = min_onwards(have if column + CELLS == overlay.length else vec_min(have, splat(first_cell(least))))
        store(scratch + column, have - vec_min(due, positive_part(least)))
    return scratch


cdef inline wide shortage_of(const Overlay* overlay, const cell* levels, vec* wrapped) noexcept nogil:
    """Of a component, whose level is negative just where it is short. It is added to `wrapped` too."""
    cdef Py_ssize_t column = overlay.first
    cdef Tally shortage = Tally(splat(0), splat(0))
    while column < overlay.length:
        add_to_tally(&shortage, positive_part(splat(0) - load(levels + column)))
        wrapped[0] += positive_part(splat(0) - load(levels + column))
        column += CELLS
    return tally_total(&shortage)


cdef inline void measure_shortage(const Overlay* overlay, Levels levels, Rise* rise, Money* money) noexcept nogil:
    """A negative net that is shortage is no backlog, but is as little in stock."""
    cdef Py_ssize_t column = overlay.first
    cdef vec signs = splat(0), old = splat(0), new = splat(0)
    cdef wide more
    while column < overlay.length:
        signs, column = signs | load(levels.old + column) | load(levels.new + column), column + CELLS
    if any_negative(signs):
        more = wide_sub(shortage_of(overlay, levels.new, &new), shortage_of(overlay, levels.old, &old))
        rise.backlog -= new - old
        rise.nets, money.shortage = wide_add(rise.nets, more), wide_add(money.shortage, more)


cdef inline int64_t rise_in_safety(const Overlay* overlay, const cell* limits, Levels levels) noexcept nogil:
    """In what its safety stock lacks, summed over the periods."""
    cdef Py_ssize_t column = overlay.first
    cdef vec wanted, rise = splat(0)
    while column < overlay.length:
        wanted = load(safety_stock_of(overlay, limits) + column)
        rise += vec_min(positive_part(load(levels.old + column)), wanted)
        rise -= vec_min(positive_part(load(levels.new + column)), wanted)
        column += CELLS
    return sum_cells(rise)


cdef inline vec served_of(
    const Overlay* overlay, const cell* limits, const cell* nets, const cell* levels, Py_ssize_t column
) noexcept nogil:
    return load(due_of(overlay, limits) + column) + load(nets + column) - positive_part(load(levels + column))


cdef inline int64_t rise_in_lateness(
    const Overlay* overlay, const cell* limits, const cell* old_nets, const cell* nets, Levels levels
) noexcept nogil:
    """In the weights of its orders that are not complete, summed over the periods."""
    cdef const cell* first = overlay.orders + stage_fact(overlay, limits, FIRST_ORDER)
    cdef const cell* end = overlay.orders + stage_fact(overlay, limits, END_ORDER)
    cdef const cell* order
    cdef Py_ssize_t column = overlay.first
    cdef vec old, new, weight, rise = splat(0)
    while column < overlay.length:
        old = served_of(overlay, limits, old_nets, levels.old, column)
        new, order = served_of(overlay, limits, nets, levels.new, column), first
        while order < end and any_nonzero(old ^ new):
            weight = unless_negative(columns_from(column, order[<int>DUE_COLUMN]), splat(order[<int>WEIGHT]))
            rise += unless_negative(old - splat(order[<int>NEEDED]), weight)
            rise -= unless_negative(new - splat(order[<int>NEEDED]), weight)
            order += ORDER_CELLS
        column += CELLS
    return sum_cells(rise)


cdef inline Levels measure_stages(
    const Overlay* overlay, const Stores* stores, int64_t product, const cell* limits, const cell* old_nets,
    const cell* nets, cell* rows, Rise* rise, Money* money,
) noexcept nogil:
    """For one product's new nets. The levels may be in two of a member's `rows`."""
    if not overlay.has_stages:
        return Levels(old_nets, nets)
    cdef Levels levels = Levels(
        levels_of(overlay, limits, old_nets, rows + OLD_OFFER * overlay.length),
        levels_of(overlay, limits, nets, rows + OFFER * overlay.length))
    if stage_fact(overlay, limits, IS_COMPONENT):
        measure_shortage(overlay, levels, rise, money)
    if stores.stock_prices == NULL:
        return levels
    cdef const int64_t* prices = stores.stock_prices + product * (COSTS - HOLDING)
    if prices[SAFETY - HOLDING]:
        pay(money, SAFETY, prices[SAFETY - HOLDING], rise_in_safety(overlay, limits, levels))
    if prices[LATE_ORDERS - HOLDING]:
        pay(money, LATE_ORDERS, prices[LATE_ORDERS - HOLDING],
            rise_in_lateness(overlay, limits, old_nets, nets, levels))
    return levels
