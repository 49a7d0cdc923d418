# Guesses at what more or less output would be worth, from the products' nets. They only choose what a move tries.
#
# They know nothing of the shared stores. What scarce room adds to the cost of stock, and takes from surplus, is drawn.
from libc.stdint cimport int64_t

from batchtime._kernels.schedule.types cimport RANGE, Estimate, Ledger
from batchtime._planning.draws cimport below, chance, uniform
from batchtime._planning.types cimport Product, Search
from batchtime._schedule.ledger cimport kernels_of, net_of
from batchtime._schedule.rules cimport terms_of
from batchtime._schedule.run_table cimport RunView


cdef inline void draw_tastes(Search* search, double penalty) noexcept nogil:
    cdef double scarcity = uniform(search)
    search.is_blind = chance(search, 0.2)
    search.holding_cost = search.state.ledger.stores.holding_cost + (
        0.15 * search.outlook.unit_worth * scarcity * scarcity)
    search.overflow_cost = penalty if chance(search, 0.8) else 0
    search.foresight = search.state.rules.periods
    search.surplus_share = uniform(search)


cdef inline void take_first_tastes(Search* search, double penalty) noexcept nogil:
    """For a first plan. Later periods have no runs yet, so orders that are far off must not look urgent."""
    search.holding_cost, search.overflow_cost = 0.2 * search.outlook.unit_worth, penalty
    search.foresight, search.surplus_share, search.is_blind = 5, 0, False


cdef inline int64_t rate_of(const Search* search, int64_t machine, int64_t product) noexcept nogil:
    return search.state.rules.rate[machine * search.state.rules.products + product]


cdef inline double worth_of(Search* search, int64_t product, int64_t period, double units) noexcept nogil:
    """Of that many more units in a period. They may be negative."""
    if search.is_blind:
        return units * search.outlook.unit_worth * (uniform(search) - 0.2)
    cdef const Ledger* ledger = &search.state.ledger
    cdef const Product* own = search.outlook.products + product
    cdef int64_t end = min(<int64_t>own.last_period, period + search.foresight), periods = ledger.stores.periods
    cdef double most = search.most_units[ledger.is_narrow]
    cdef Estimate estimate = kernels_of(ledger).estimate(
        ledger, product, period, end, <int64_t>max(min(units, most), -most))
    cdef double last = net_of(ledger, periods - 1, product)
    cdef double surplus = max(last + units, 0.0) - max(last, 0.0) if own.last_period == periods else 0
    cdef double held = (units - surplus) * max(end - period, 0) - estimate.relief
    return (
        own.margin * (units - surplus) + own.backlog_cost * estimate.relief - search.holding_cost * held
        - search.overflow_cost * estimate.overflow
        + surplus * (own.surplus_margin * search.surplus_share if own.surplus_margin > 0 else own.surplus_margin))


cdef inline Py_ssize_t lanes_of(const int64_t* products, Py_ssize_t count, int64_t product) noexcept nogil:
    cdef Py_ssize_t i, lanes = 0
    for i in range(count):
        lanes += products[i] == product
    return lanes


cdef inline double worth_of_time(Search* search, const RunView* run, double time) noexcept nogil:
    """Of running for that much longer."""
    cdef double units, total = -time * terms_of(&search.state.rules, run, True).cost
    cdef Py_ssize_t i
    cdef int64_t product
    for i in range(run.count):
        product = run.product[i]
        if not lanes_of(run.product, i, product):
            units = time * rate_of(search, run.machine, product) * lanes_of(run.product, run.count, product)
            total += worth_of(search, product, run.period, units)
    return total


cdef inline int64_t whole_time(Search* search, double time) noexcept nogil:
    """Rounded up or down at random, unless it is whole."""
    time = max(min(time, 1.0 * RANGE), -1.0 * RANGE)
    cdef int64_t whole = <int64_t>time
    return whole + (whole != time and chance(search, 0.5)) * (1 if time > 0 else -1)


cdef inline int64_t shortfall(Search* search, int64_t product, int64_t period) noexcept nogil:
    """What it lacks for one of the next orders from that period on; or if it lacks nothing, less what it can spare."""
    cdef int64_t d, net, least = RANGE
    for d in range(period, search.state.rules.periods):
        net = net_of(&search.state.ledger, d, product)
        if net < least:
            least = net
            if net < 0 and chance(search, 0.6):
                break
    return -least


cdef inline bint waits_in_excess(const Search* search, int64_t product, int64_t period) noexcept nogil:
    """Whether, from that period on, more of it ever waits for later orders than its stock may hold."""
    cdef int64_t d, left, least = RANGE
    for d in reversed(range(period, search.state.rules.periods)):
        left = max(net_of(&search.state.ledger, d, product), 0)
        least = min(least, left)
        if left - least > search.outlook.stock_limit[d * search.state.rules.products + product]:
            return True
    return False


cdef inline int64_t time_to_kink(Search* search, const RunView* run, int64_t product) noexcept nogil:
    """A change of time after which the product's output just meets its orders up to some period."""
    cdef int64_t units, periods = search.state.rules.periods
    if chance(search, 0.6):
        units = shortfall(search, product, run.period)
    else:
        units = -net_of(&search.state.ledger, min(run.period + below(search, 3), periods - 1), product)
    cdef double rate = <double>rate_of(search, run.machine, product) * lanes_of(run.product, run.count, product)
    return whole_time(search, units / max(rate, 1.0))
