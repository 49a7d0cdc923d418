# Estimates of what more or less output would be worth, from the products' nets. They only choose what a move tries.
#
# They know nothing of the shared stores. What scarce room adds to the cost of stock, and takes from surplus, is drawn.
from libc.stdint cimport int64_t, uint64_t

from batchtime._planning.search.draws cimport below, by_coin, exponential, on_a_whim, one_in, random_bits, uniform
from batchtime._planning.search.edits cimport step_of
from batchtime._planning.search.marks cimport lanes_of
from batchtime._planning.search.types cimport (
    HABITS, IN_TIME, KEEPS_AMOUNTS, PUSHES, Assumptions, Node, Pair, Product, Search,
)
from batchtime._schedule.queries cimport (
    RANGE, Estimate, RunView, estimate_output, least_kept_net, net_at, next_number, run_facts,
)


# What more output of a product would come to in the end: a product with demand, in the period when that arrives.
cdef struct Heir:
    int64_t product, period
    double units  # for each of the first product's
    double waiting  # those that stock on the way would make, less any that are wanted in stock


cdef inline void draw_assumptions(Search* search, double penalty) noexcept nogil:
    cdef double scarcity = uniform(search)
    search.assumed.scarcity = search.parameters.scarcity * search.space.unit_worth * scarcity * scarcity
    search.assumed.overflow_cost = 0 if on_a_whim(search) else penalty
    search.first_new = next_number(search.state)
    search.assumed.surplus_share, search.assumed.only_cuts = uniform(search), False
    search.assumed.foresight, search.assumed.is_blind = search.shape.periods, on_a_whim(search)
    search.assumed.keeps_idle = search.has_clock_terms and by_coin(search)
    search.assumed.keeps_stock = (search.has_product_terms or search.space.safety_stock != NULL) and by_coin(search)
    if search.space.has_components:
        search.assumed.heirs = random_bits(search)
        search.assumed.eagerness = exponential(search) / (exponential(search) + 1e-9)


cdef inline void assume_for_first_plan(Search* search, double penalty) noexcept nogil:
    """Later periods have no runs yet, so orders that are far off must not look urgent."""
    cdef Py_ssize_t habit
    draw_assumptions(search, penalty)
    search.assumed.scarcity = search.parameters.scarcity * search.space.unit_worth
    search.assumed.overflow_cost = penalty
    search.assumed.surplus_share, search.assumed.foresight = 0, search.parameters.greedy_foresight
    search.assumed.keeps_idle = search.assumed.keeps_stock = search.assumed.is_blind = False
    for habit in range(HABITS):
        search.assumed.habits[habit] = habit in (PUSHES, IN_TIME) or (habit != KEEPS_AMOUNTS and by_coin(search))


cdef inline void assume_for_cuts(Search* search) noexcept nogil:
    cdef Py_ssize_t habit
    search.assumed.keeps_idle, search.assumed.only_cuts = False, True
    for habit in range(HABITS):
        search.assumed.habits[habit] = habit != PUSHES


cdef inline int64_t rate_of(const Search* search, int64_t machine, int64_t product) noexcept nogil:
    return search.space.rate[machine * search.shape.products + product]


cdef inline int64_t net_in(const Search* search, int64_t period, int64_t product) noexcept nogil:
    return net_at(search.state, period, product)


cdef inline int64_t lead_time_of(const Search* search, int64_t product) noexcept nogil:
    return search.space.nodes[product].lead_time if search.space.has_flows else 0


cdef inline int64_t stock_to_keep(const Search* search, int64_t product, int64_t period) noexcept nogil:
    """Some moves take for their zero a safety stock, or the plan's least stock, which a term may want."""
    if not search.assumed.keeps_stock:
        return 0
    cdef int64_t level = max(least_kept_net(search.state, product), 0) if search.has_product_terms else 0
    if search.space.safety_stock == NULL:
        return level
    period = min(period, search.shape.periods - 1)
    return max(level, search.space.safety_stock[period * search.shape.products + product])


cdef inline int64_t least_net(const Search* search, int64_t product, int64_t period, int64_t end) noexcept nogil:
    """From the arrival of one period's output to that of another's."""
    cdef int64_t d, least = RANGE, lead_time = lead_time_of(search, product)
    for d in range(period + lead_time, min(end + lead_time, search.shape.periods)):
        least = min(least, net_in(search, d, product))
    return least - stock_to_keep(search, product, period + lead_time)


cdef inline const Pair* user_of(const Search* search, int64_t product) noexcept nogil:
    """The one that this move has picked, or NULL for the product's own demand."""
    cdef const Node* node = search.space.nodes + product
    cdef uint64_t users = node[1].first_user - node.first_user
    cdef uint64_t pick = (search.assumed.heirs * <uint64_t>(2 * product + 1) >> 32) * (users + node.has_demand) >> 32
    return search.space.users + node.first_user + pick if pick < users else NULL


cdef inline Heir heir_of(const Search* search, int64_t product, int64_t period) noexcept nogil:
    cdef Heir heir = Heir(product, period + lead_time_of(search, product), 1, 0)
    cdef const Pair* user = user_of(search, product) if search.space.has_components else NULL
    while user != NULL:
        heir.waiting += max(net_in(search, search.shape.periods - 1, heir.product), 0)
        period = heir.period + lead_time_of(search, user.product)
        heir = Heir(user.product, period, heir.units / user.units, heir.waiting / user.units)
        user = user_of(search, user.product)
    if search.space.safety_stock != NULL:
        heir.waiting -= stock_to_keep(search, heir.product, heir.period)
    return heir


cdef inline double worth_of(Search* search, int64_t product, int64_t period, double units) noexcept nogil:
    """Of that many more units in a period, before the cost of making them. They may be negative."""
    if search.assumed.is_blind:
        return units * search.space.unit_worth * (uniform(search) - search.parameters.whim)
    cdef Heir heir = heir_of(search, product, period)
    if heir.period >= search.shape.periods:
        return units * heir.units * search.space.products[heir.product].surplus_margin
    cdef double worth = worth_on_arrival(search, heir.product, heir.period, heir.waiting + units * heir.units)
    return worth - worth_on_arrival(search, heir.product, heir.period, heir.waiting) if heir.waiting else worth


cdef inline double worth_on_arrival(const Search* search, int64_t product, int64_t period, double units) noexcept nogil:
    cdef const Assumptions* assumed = &search.assumed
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
    cdef int64_t d, lead_time = lead_time_of(search, product)
    for d in range(min(period, new_period) + lead_time, min(max(period, new_period) + lead_time, search.shape.periods)):
        net = net_in(search, d, product)
        held += max(net + rise, 0) - max(net, 0)
    return prices.holding_cost * held + prices.backlog_cost * (held - units * (period - new_period))


cdef inline double output_of(const Search* search, const RunView* run, int64_t product) noexcept nogil:
    """In a unit of time."""
    return max(<double>rate_of(search, run.machine, product) * lanes_of(run.product, run.count, product), 1)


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


cdef inline int64_t rounded_down(double time, int64_t step) noexcept nogil:
    """Toward 0, to whole steps."""
    time = max(min(time, <double>RANGE), <double>-RANGE)
    return <int64_t>time if step == 1 else <int64_t>time // step * step


cdef inline int64_t rounded_up(double time, int64_t step) noexcept nogil:
    return rounded_down(time, step) + step * (rounded_down(time, step) < time)


cdef inline int64_t whole_time(Search* search, double time, int64_t step) noexcept nogil:
    """Rounded up or down at random, unless it is whole."""
    return rounded_up(time, step) if by_coin(search) else -rounded_up(-time, step)


cdef inline int64_t shortfall(Search* search, int64_t product, int64_t period) noexcept nogil:
    """What it lacks for one of the next orders from that period on; or if it lacks nothing, less what it can spare."""
    cdef Heir heir = heir_of(search, product, period)
    cdef int64_t d, net, least = RANGE
    for d in range(heir.period, search.shape.periods):
        net = net_in(search, d, heir.product)
        if net < least:
            least = net
            if net < -heir.waiting and not one_in(search, 4):
                break
    return rounded_up(-(least + heir.waiting) / heir.units, 1)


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
    cdef double units
    cdef Heir heir
    if not one_in(search, 4):
        units = shortfall(search, product, run.period)
    else:
        heir = heir_of(search, product, run.period + below(search, 3))
        units = -(net_in(search, min(heir.period, search.shape.periods - 1), heir.product) + heir.waiting) / heir.units
    return whole_time(search, units / output_of(search, run, product), step_of(search, run))
