# What excess, overtime and the breaches of hard terms cost. The prices adapt, so that plans are a little too full,
# and none is by the end.
from libc.stdint cimport int64_t

from batchtime._planning.search.tally cimport TermState
from batchtime._planning.search.types cimport Parameters, Search
from batchtime._schedule.queries cimport Score, clock_of, idle_time


cdef struct Penalties:
    double excess  # for each unit
    double time  # the least for a unit of overtime; each clock's own price is in the search
    double lack  # for a unit of time that a short run lacks
    # Up to these a plan counts as fitting, beyond the breaches that even the best plan has.
    double allowed_excess, allowed_overtime
    double speed_up  # at which the prices adapt, from 1
    Py_ssize_t moves, within_excess, within_overtime  # in this segment


cdef inline void count_plan(Penalties* penalties, Score score, Score best, double kept_share) noexcept nogil:
    """Only the repair that keeps amounts has a use for overtime, so what is allowed follows its share of the moves."""
    penalties.moves += 1
    penalties.within_excess += score.excess - best.excess <= penalties.allowed_excess
    penalties.within_overtime += score.overtime - best.overtime <= penalties.allowed_overtime * kept_share


cdef inline void count_breaches(const Penalties* penalties, Search* search) noexcept nogil:
    """A breach is allowed if it is worth no more than the excess that is."""
    cdef Py_ssize_t i
    cdef TermState* term
    for i in range(search.terms.count):
        term = search.terms.each + i
        term.within += term.kept_total * term.worth <= penalties.allowed_excess * search.space.unit_worth


cdef inline void adapt_penalties(Penalties* penalties, Search* search, double kept_share) noexcept nogil:
    """After a segment. A clock's price settles at what its time is worth, and is highest at a bottleneck."""
    cdef const Parameters* parameters = &search.parameters
    cdef const int64_t* clocks = search.space.open_clocks
    cdef TermState* term
    cdef Py_ssize_t i, clock, entry
    cdef double moves = penalties.moves, speed_up = penalties.speed_up
    cdef double rise = parameters.overtime_step * speed_up * (
        parameters.fitting_share - penalties.within_overtime / moves)
    cdef double step = parameters.bottleneck_step * speed_up * moves / search.space.open_count
    if rise < 0:  # where few moves could overrun a clock, it says little that none is overrun
        rise *= kept_share
    penalties.time *= 1 + rise
    for i in range(search.space.open_count):
        clock = clock_of(search.state, clocks[2 * i], clocks[2 * i + 1])
        search.time_prices[clock] *= 1 + rise + min(step, parameters.most_bottleneck_step) * (
            (idle_time(search.state, clock) < 0) - parameters.bottleneck_share)
    penalties.excess *= 1 + parameters.excess_step * speed_up * (
        parameters.fitting_share - penalties.within_excess / moves)
    for i in range(0 if search.terms == NULL else search.terms.count):
        term = search.terms.each + i
        rise = parameters.excess_step * speed_up * (parameters.fitting_share - term.within / moves)
        step = parameters.bottleneck_step * speed_up * moves / max(term.entries, 1)
        term.price, term.within = term.price * (1 + rise), 0
        for entry in range(term.entries if term.is_hard else 0):
            term.prices[entry] *= 1 + rise + min(step, parameters.most_bottleneck_step) * (
                (term.values[entry] > 0) - parameters.bottleneck_share)
    penalties.moves = penalties.within_excess = penalties.within_overtime = 0


cdef inline void hold_penalties(Penalties* penalties, Search* search, double least, double most) noexcept nogil:
    """Between those multiples of a typical worth. Time can be worth a backlog through all the periods."""
    cdef double highest, unit_worth = search.space.unit_worth, time_worth = search.space.time_worth
    cdef TermState* term
    cdef Py_ssize_t i, clock, entry
    penalties.excess = max(min(penalties.excess, most * unit_worth), least * unit_worth)
    penalties.lack = most * time_worth * search.shape.periods
    penalties.time = max(min(penalties.time, penalties.lack), least * time_worth)
    for clock in range(search.shape.clock_count):
        search.time_prices[clock] = max(min(search.time_prices[clock], penalties.lack), penalties.time)
    for i in range(0 if search.terms == NULL else search.terms.count):
        term = search.terms.each + i
        highest = most * term.worth * search.shape.periods
        term.price = max(min(term.price, highest), least * term.worth)
        for entry in range(term.entries if term.is_hard else 0):
            term.prices[entry] = max(min(term.prices[entry], highest), term.price)
