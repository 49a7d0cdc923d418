# Count what comes before profit, one product at a time. _plant/ranks.py has the tables.
from libc.stdint cimport INT64_MAX, int64_t

from batchtime._kernels.schedule.types cimport Ledger
from batchtime._schedule.ledger cimport kept_net_of, net_of


cdef enum:
    MISSED
    PERIODS_LATE
    SHORT
    CRITERIA


cdef struct RankedOrder:
    int64_t product, period, needed, quantity, priority, price


cdef struct Ranks:
    const int64_t* first  # each product's, among the orders
    const RankedOrder* orders
    const int64_t* due  # (products, periods): the demand up to each
    const int64_t* safety  # likewise; NULL if there is none
    Py_ssize_t levels  # CRITERIA for each priority, then the safety stock and the prices


# Where the counts go. Either of the two may be NULL.
cdef struct Count:
    int64_t* totals
    const double* weights  # for each level. Late units count too, as a share of short ones, to show a search the way
    double late_share, weighed


cdef inline Ranks struct_of_ranks(ranks) except *:
    cdef size_t first = ranks.first.ctypes.data, orders = ranks.orders.ctypes.data, due = ranks.by_product.ctypes.data
    cdef size_t safety = ranks.by_product[1].ctypes.data if ranks.safety.any() else 0
    return Ranks(<int64_t*>first, <RankedOrder*>orders, <int64_t*>due, <int64_t*>safety, ranks.levels)


cdef inline void enter(Count* count, Py_ssize_t level, int64_t amount) noexcept nogil:
    if count.totals != NULL:
        count.totals[level] += amount
    if count.weights != NULL:
        count.weighed += count.weights[level] * amount


cdef inline int64_t have_of(
    const Ranks* ranks, const Ledger* ledger, int64_t period, int64_t product, Py_ssize_t entry
) noexcept nogil:
    return ranks.due[product * ledger.stores.periods + period] + (
        net_of(ledger, period, product) if entry < 0 else kept_net_of(ledger, period, entry))


cdef inline void count_lateness(
    Count* count, const Ranks* ranks, const Ledger* ledger, int64_t product, Py_ssize_t entry
) noexcept nogil:
    """Add a product's; or given its entry in the journal, take away what it had at the last keep."""
    cdef Py_ssize_t place, d, periods = ledger.stores.periods, complete = periods, cell = product * periods
    cdef int64_t have, lack, least = INT64_MAX, sign = 1 if entry < 0 else -1
    cdef const RankedOrder* order
    for place in reversed(range(ranks.first[product], ranks.first[product + 1])):
        order = ranks.orders + place
        while complete and have_of(ranks, ledger, complete - 1, product, entry) >= order.needed:
            complete -= 1
        if complete <= order.period:
            continue
        enter(count, ranks.levels - 1, sign * order.price * (complete - order.period))
        if order.priority < 0:
            continue
        enter(count, CRITERIA * order.priority + MISSED, sign)
        enter(count, CRITERIA * order.priority + PERIODS_LATE, sign * (complete - order.period))
        for d in range(order.period, complete):
            lack = sign * max(min(order.needed - have_of(ranks, ledger, d, product, entry), order.quantity), 0)
            if d == periods - 1:
                enter(count, CRITERIA * order.priority + SHORT, lack)
            if count.weights != NULL:
                count.weighed += count.late_share * count.weights[CRITERIA * order.priority + SHORT] * lack
    for d in reversed(range(0 if ranks.safety == NULL else periods)):
        have = have_of(ranks, ledger, d, product, entry)
        least = min(least, have)
        have = max(have - min(ranks.due[cell + d], max(least, 0)), 0)
        enter(count, ranks.levels - 2, sign * max(ranks.safety[cell + d] - have, 0))
