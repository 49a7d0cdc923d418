# What each price of _plant/costs.py is paid for. Every ledger counts its money here, when it opens and in each edit.
from libc.stdint cimport int64_t
from libc.string cimport memset

from batchtime._kernels.schedule.types cimport (
    BACKLOG, COSTS, HOLDING, LATE_ORDERS, MARGIN, RANGE, SAFETY, SURPLUS, Member, Edit, Opening, Stores, Totals,
)
from batchtime._kernels.support.simd cimport NARROW, cell, splat, sum_cells, vec
from batchtime._kernels.support.wide cimport (
    signed_product, wide, wide_add, wide_clamp, wide_fits, wide_is_within, wide_low, wide_product, wide_sub, widen,
)


# The change in one product.
cdef struct Rise:
    int64_t made  # less what is used
    int64_t surplus
    wide nets  # summed over the periods
    vec backlog  # likewise, but for the cells of one vector


# The change in the profit, and in the shortage.
cdef struct Money:
    wide parts[<int>COSTS]
    wide shortage
    bint is_past_range


cdef inline void clear_money(Money* money) noexcept nogil:
    memset(money, 0, sizeof(Money))


cdef inline wide summed_rise(const Edit* edit, int64_t added, int64_t removed, int64_t periods) noexcept nogil:
    return wide_sub(
        wide_product(added, max(periods - edit.period, 0)),
        wide_product(removed, max(periods - edit.removed_period, 0)))


cdef inline void start_rise(
    Rise* rise, const Stores* stores, const Edit* edit, const Member* member, int64_t last_net, int64_t periods,
    bint has_stages,
) noexcept nogil:
    """For a member whose net ended at `last_net`, and counts for so many periods. Its columns must follow."""
    cdef int64_t units = member.rate * edit.time, too_late = 0, lead_time = member.lead_time if has_stages else 0
    rise.made, rise.backlog = units - member.removed, splat(0)
    rise.nets = summed_rise(edit, units, member.removed, periods - lead_time)
    if has_stages:
        too_late = units * (edit.period + lead_time >= stores.periods)
        too_late -= member.removed * (edit.removed_period + lead_time >= stores.periods)
        rise.made -= member.use_rate * edit.time - member.freed
        rise.nets = wide_sub(rise.nets, summed_rise(edit, member.use_rate * edit.time, member.freed, periods))
    rise.surplus = too_late + (max(last_net + rise.made - too_late, 0) - max(last_net, 0)) * (periods == stores.periods)


cdef inline void measure_columns(Rise* rise, vec old_net, vec net, vec old_left, vec left) noexcept nogil:
    rise.backlog += left - old_left - (net - old_net)


cdef inline wide rise_in_stock(const Rise* rise) noexcept nogil:
    """Of what is left, summed over the periods."""
    return wide_add(rise.nets, widen(sum_cells(rise.backlog)))


cdef inline void pay(Money* money, Py_ssize_t cost, int64_t price, int64_t units) noexcept nogil:
    money.parts[cost] = wide_add(money.parts[cost], signed_product(price, units))


cdef inline void pay_for_stock(Money* money, Py_ssize_t cost, int64_t price, wide units) noexcept nogil:
    """Stock is summed over the periods, so one product's change may be past int64."""
    if NARROW or (wide_fits(units) and wide_fits(signed_product(price, wide_low(units)))):
        pay(money, cost, price, wide_low(units))
    elif price:
        money.is_past_range = True


cdef inline void charge(
    Money* money, const Stores* stores, const cell* prices, int64_t product, const Rise* rise
) noexcept nogil:
    """A backlog that has no price need not be within the range, and is then not summed."""
    pay(money, MARGIN, prices[<int>MARGIN], rise.made)
    pay(money, SURPLUS, prices[<int>SURPLUS], rise.surplus)
    if NARROW or prices[<int>BACKLOG]:
        pay(money, BACKLOG, prices[<int>BACKLOG], sum_cells(rise.backlog))
    if stores.stock_prices == NULL:
        return
    cdef const int64_t* stock_prices = stores.stock_prices + product * (COSTS - HOLDING)
    if NARROW or stock_prices[0]:
        pay_for_stock(money, HOLDING, stock_prices[0], rise_in_stock(rise))


cdef inline bint add_part(Totals* totals, const Totals* before, const Money* money, Py_ssize_t cost) noexcept nogil:
    cdef wide part = wide_add(money.parts[cost], widen(before.money[cost]))
    totals.money[cost] = wide_low(part)
    return NARROW or wide_is_within(part, RANGE)


cdef inline bint add_money(Totals* totals, const Totals* before, const Money* money, bint has_stages) noexcept nogil:
    """False if a part is past RANGE. It names each, as a loop would keep GCC from holding them in registers."""
    totals.shortage = wide_clamp(wide_add(money.shortage, widen(before.shortage))) if has_stages else 0
    return (
        add_part(totals, before, money, MARGIN) and add_part(totals, before, money, SURPLUS)
        and add_part(totals, before, money, BACKLOG) and add_part(totals, before, money, HOLDING)
        and (not has_stages or add_part(totals, before, money, SAFETY) and add_part(totals, before, money, LATE_ORDERS))
        and not money.is_past_range)


cdef inline Py_ssize_t cost_count(bint has_stages) noexcept nogil:
    return COSTS if has_stages else SAFETY


cdef inline bint settle_profit(Totals* totals, int64_t other_costs, bint has_stages) noexcept nogil:
    """False if it, all the holding or the excess is past RANGE."""
    cdef wide profit = wide_sub(widen(-other_costs), widen(totals.pooled_holding))
    cdef Py_ssize_t cost
    for cost in range(cost_count(has_stages)):
        profit = wide_add(profit, widen(totals.money[cost]))
    totals.profit = wide_low(profit)
    if not NARROW and (totals.excess > RANGE or totals.pooled_holding > RANGE + totals.money[<int>HOLDING]):
        return False
    return wide_is_within(profit, RANGE)


cdef inline void open_rise(Rise* rise, const Stores* stores, const Opening* opening, int64_t product) noexcept nogil:
    """From nets of 0, at which every order is complete, to the opening's. Its columns must follow."""
    cdef Py_ssize_t column
    rise[0] = Rise(opening.made[product], opening.surplus[product], widen(0), splat(0))
    for column in range(stores.length):
        rise.nets = wide_add(rise.nets, widen(opening.nets[product * stores.length + column]))
