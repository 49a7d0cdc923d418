# Estimates of what more or less output would be worth, from the products' nets. They only choose what a move tries.
#
# They know nothing of the shared stores. What scarce room adds to the cost of stock, and takes from surplus, is drawn.
from libc.stdint cimport int64_t

from batchtime._planning.search.draws cimport below, by_coin, sometimes, uniform, usually
from batchtime._planning.search.types cimport Assumptions, Product, Search
from batchtime._schedule.queries cimport RANGE, Estimate, RunView, estimate_output, least_kept_net, net_at, run_facts


cdef inline void draw_assumptions(Search* search, double penalty) noexcept nogil:
    cdef double scarcity = uniform(search)
    search.assumed.scarcity = search.parameters.scarcity * search.space.unit_worth * scarcity * scarcity
    search.assumed.overflow_cost = 0 if sometimes(search) else penalty
    search.assumed.surplus_share = uniform(search)
    search.assumed.foresight, search.assumed.is_blind = search.shape.periods, sometimes(search)
    search.assumed.keeps_idle = search.kept_idle != NULL and by_coin(search)
    search.assumed.keeps_stock = search.has_product_terms and by_coin(search)


cdef inline void assume_for_first_plan(Search* search, double penalty) noexcept nogil:
    """Later periods have no runs yet, so orders that are far off must not look urgent."""
    cdef double scarcity = search.parameters.greedy_scarcity * search.space.unit_worth
    search.assumed = Assumptions(scarcity, penalty, 0, search.parameters.greedy_foresight, False, False, False)


cdef inline int64_t rate_of(const Search* search, int64_t machine, int64_t product) noexcept nogil:
    return search.space.rate[machine * search.shape.products + product]


cdef inline int64_t net_in(const Search* search, int64_t period, int64_t product) noexcept nogil:
    return net_at(search.state, period, product)


cdef inline int64_t stock_to_keep(const Search* search, int64_t product) noexcept nogil:
    """A term may want a stock that the plan never goes below, so some moves take that for their zero."""
    return max(least_kept_net(search.state, product), 0) if search.assumed.keeps_stock else 0


cdef inline int64_t least_net(const Search* search, int64_t product, int64_t period, int64_t end) noexcept nogil:
    cdef int64_t d, least = RANGE
    for d in range(period, end):
        least = min(least, net_in(search, d, product))
    return least - stock_to_keep(search, product)


cdef inline double worth_of(Search* search, int64_t product, int64_t period, double units) noexcept nogil:
    """Of that many more units in a period, before the cost of making them. They may be negative."""
    cdef const Assumptions* assumed = &search.assumed
    if assumed.is_blind:
        return units * search.space.unit_worth * (uniform(search) - search.parameters.blind_loss)
    cdef const Product* prices = search.space.products + product
    cdef int64_t end = min(<int64_t>prices.last_period, period + assumed.foresight), periods = search.shape.periods
    cdef Estimate estimate = estimate_output(search.state, product, period, end, units)
    cdef double last = net_in(search, periods - 1, product)
    cdef double surplus = max(last + units, 0) - max(last, 0) if prices.last_period == periods else 0
    cdef double held = (units - surplus) * max(end - period, 0) - estimate.relief
    return (
        prices.margin * (units - surplus) + prices.backlog_cost * estimate.relief
        - (prices.holding_cost + assumed.scarcity) * held - assumed.overflow_cost * estimate.overflow
        + surplus * (prices.surplus_margin * (assumed.surplus_share if prices.surplus_margin > 0 else 1)))


cdef inline double cost_of_shifting(
    const Search* search, int64_t product, int64_t period, int64_t new_period, double units
) noexcept nogil:
    """In stock and backlog."""
    cdef const Product* prices = search.space.products + product
    cdef double net, rise = units if new_period < period else -units, held = 0
    cdef int64_t d
    for d in range(min(period, new_period), max(period, new_period)):
        net = net_in(search, d, product)
        held += max(net + rise, 0) - max(net, 0)
    return prices.holding_cost * held + prices.backlog_cost * (held - units * (period - new_period))


cdef inline Py_ssize_t lanes_of(const int64_t* products, Py_ssize_t count, int64_t product) noexcept nogil:
    cdef Py_ssize_t i, lanes = 0
    for i in range(count):
        lanes += products[i] == product
    return lanes


cdef inline double output_of(const Search* search, const RunView* run, int64_t product) noexcept nogil:
    """In a unit of time."""
    return <double>rate_of(search, run.machine, product) * lanes_of(run.product, run.count, product)


cdef inline double worth_of_time(Search* search, const RunView* run, double time) noexcept nogil:
    """Of running for that much longer."""
    cdef double total = -time * run_facts(search.state, run).cost
    cdef Py_ssize_t i
    if search.space.term_cost != NULL:
        total -= time * search.space.term_cost[run.period * search.shape.machines + run.machine]
    for i in range(run.count):
        if not lanes_of(run.product, i, run.product[i]):
            total += worth_of(search, run.product[i], run.period, time * output_of(search, run, run.product[i]))
    return total


cdef inline int64_t rounded_down(double time) noexcept nogil:
    """Toward 0."""
    return <int64_t>max(min(time, <double>RANGE), <double>-RANGE)


cdef inline int64_t rounded_up(double time) noexcept nogil:
    return rounded_down(time) + (rounded_down(time) < time)


cdef inline int64_t whole_time(Search* search, double time) noexcept nogil:
    """Rounded up or down at random, unless it is whole."""
    return rounded_up(time) if by_coin(search) else -rounded_up(-time)


cdef inline int64_t shortfall(Search* search, int64_t product, int64_t period) noexcept nogil:
    """What it lacks for one of the next orders from that period on; or if it lacks nothing, less what it can spare."""
    cdef int64_t d, net, least = RANGE
    for d in range(period, search.shape.periods):
        net = net_in(search, d, product)
        if net < least:
            least = net
            if net < 0 and usually(search):
                break
    return -least


cdef inline bint waits_in_excess(const Search* search, int64_t product, int64_t period) noexcept nogil:
    """Whether, from that period on, more of it ever waits for later orders than its stock may hold."""
    cdef int64_t d, left, least = RANGE
    for d in reversed(range(period, search.shape.periods)):
        left = max(net_in(search, d, product), 0)
        least = min(least, left)
        if left - least > search.space.stock_limit[d * search.shape.products + product]:
            return True
    return False


cdef inline int64_t time_to_kink(Search* search, const RunView* run, int64_t product) noexcept nogil:
    """A change of time after which the product's output just meets its orders up to some period."""
    cdef int64_t units, periods = search.shape.periods
    if usually(search):
        units = shortfall(search, product, run.period)
    else:
        units = -net_in(search, min(run.period + below(search, 3), periods - 1), product)
    return whole_time(search, units / max(output_of(search, run, product), 1))
