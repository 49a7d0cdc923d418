# What excess, overtime and the breaches of hard terms cost. The prices adapt, so that plans are a little too full,
# and none is by the end.
from libc.stdint cimport int64_t

from batchtime._planning.search.edits cimport cell_of, discount_on
from batchtime._planning.search.tally cimport TermState
from batchtime._planning.search.types cimport Parameters, Search
from batchtime._schedule.queries cimport Score, clock_of, idle_time


cdef struct Penalties:
    double excess  # for each unit
    double time  # the least for overtime, times its machine's worth; each clock's own price is in the search
    double lack  # for a unit of time that a short run lacks
    double allowance, allowed_excess, speed_up  # as in a Stage; beyond the breaches that even the best plan has
    double least, most  # likewise
    # These two are the leader's when the stretch began, so that a team's penalties stay equal.
    Score best
    double kept_share  # of the moves, that keep amounts
    Py_ssize_t moves, within_excess  # in this segment


cdef inline void count_plan(Penalties* penalties, Search* search, Score score) noexcept nogil:
    """A term's breach is allowed if it is worth no more than the excess that is."""
    cdef Py_ssize_t i
    cdef TermState* term
    penalties.moves += 1
    penalties.within_excess += score.excess - penalties.best.excess <= penalties.allowed_excess
    for i in range(0 if search.terms == NULL else search.terms.count):
        term = search.terms.each + i
        term.within += term.kept_total * term.worth <= penalties.allowed_excess * search.space.unit_worth


cdef inline int64_t underpaid_time(const Search* search, Py_ssize_t clock) noexcept nogil:
    """Overtime, and extra time too while the clock's price is below its cost."""
    return max((search.extra_time[clock] if discount_on(search, clock) else 0) - idle_time(search.state, clock), 0)


cdef inline double rise_for(const Penalties* penalties, const Parameters* parameters, double within) noexcept nogil:
    """Of a penalty, if that share of the plans were near enough to fitting."""
    return parameters.penalty_step * penalties.speed_up * (parameters.fitting_share - within)


cdef inline double own_rise(
    const Penalties* penalties, const Parameters* parameters, Py_ssize_t count, bint is_broken, double allowance
) noexcept nogil:
    """Of the price of one among so many clocks or entries. It settles where that is broken for a part of the time."""
    cdef double step = parameters.bottleneck_step * penalties.speed_up * penalties.moves / count
    return min(step, parameters.most_bottleneck_step) * (is_broken - parameters.fitting_share * allowance)


cdef inline void adapt_time_prices(Penalties* penalties, Search* search) noexcept nogil:
    """Only the repair that keeps amounts has a use for overtime, so what is allowed follows its share of the moves."""
    cdef const int64_t* clocks = search.space.open_clocks
    cdef Py_ssize_t i, clock, count = search.space.open_count
    cdef double over, total = 0, shares = 0, allowance = penalties.allowance * penalties.kept_share
    for i in range(count):
        over = underpaid_time(search, clock_of(search.state, clocks[2 * i], clocks[2 * i + 1]))
        total += over
        shares += over / search.space.regular_span[cell_of(search, clocks[2 * i], clocks[2 * i + 1])]
    cdef bint is_within = total <= penalties.best.overtime or (
        shares <= search.parameters.allowed_overtime * allowance * count)
    cdef double rise = rise_for(penalties, &search.parameters, is_within)
    if rise < 0:  # where few moves could overrun a clock, it says little that none is overrun
        rise *= penalties.kept_share
    penalties.time *= 1 + rise
    for i in range(count):
        clock = clock_of(search.state, clocks[2 * i], clocks[2 * i + 1])
        search.time_prices[clock] *= (1 + rise) * (
            1 + own_rise(penalties, &search.parameters, count, underpaid_time(search, clock) > 0, allowance))


cdef inline void adapt_penalties(Penalties* penalties, Search* search) noexcept nogil:
    """After a segment."""
    cdef TermState* term
    cdef Py_ssize_t i, entry
    cdef double rise, moves = penalties.moves
    adapt_time_prices(penalties, search)
    penalties.excess *= 1 + rise_for(penalties, &search.parameters, penalties.within_excess / moves)
    for i in range(0 if search.terms == NULL else search.terms.count):
        term = search.terms.each + i
        rise = rise_for(penalties, &search.parameters, term.within / moves)
        term.price, term.within = term.price * (1 + rise), 0
        for entry in range(term.entries if term.is_hard else 0):
            term.prices[entry] *= (1 + rise) * (
                1 + own_rise(penalties, &search.parameters, term.entries, term.values[entry] > 0, penalties.allowance))
    penalties.moves = penalties.within_excess = 0


cdef inline void hold_penalties(Penalties* penalties, Search* search) noexcept nogil:
    """Time can be worth a backlog through all the periods."""
    cdef double least = penalties.least, most = penalties.most
    cdef double highest = most * search.shape.periods, unit_worth = search.space.unit_worth
    cdef double* price
    cdef TermState* term
    cdef Py_ssize_t i, entry, period, machine
    penalties.excess = max(min(penalties.excess, most * unit_worth), least * unit_worth)
    penalties.time, penalties.lack = max(min(penalties.time, highest), least), highest * search.space.most_time_worth
    for machine in range(search.shape.machines):
        for period in range(search.shape.periods):
            price = search.time_prices + clock_of(search.state, period, machine)
            price[0] = max(min(price[0], penalties.lack), penalties.time * search.space.time_worth[machine])
    for i in range(0 if search.terms == NULL else search.terms.count):
        term = search.terms.each + i
        term.price = max(min(term.price, highest * term.worth), least * term.worth)
        for entry in range(term.entries if term.is_hard else 0):
            term.prices[entry] = max(min(term.prices[entry], highest * term.worth), term.price)
