# What excess, overtime and the breaches of each hard term cost. The prices adapt by one rule, so that plans are a
# little too full, and none is by the end.
from libc.stdint cimport int64_t

from batchtime._planning.moves.choices cimport open_clock
from batchtime._planning.search.edits cimport cell_of, clock_for, discount_on
from batchtime._planning.search.types cimport Parameters, Search
from batchtime._schedule.queries cimport Score, idle_time


cdef enum:
    EXCESS
    TIME
    FIRST_TERM


# Each of its entries, such as the clocks, has a price for a unit of its breach.
cdef struct Penalty:
    double level  # the least price, as a multiple of the entry's worth
    double most_worth
    Py_ssize_t entries
    const double* worths  # what a unit typically gains a plan
    double* prices
    const int64_t* breaches  # at the last keep; NULL if they are not told apart
    double within  # how many of this segment's plans were near enough to fitting


# One point in the course of a search: see Heat in cooling.py.
cdef struct Heat:
    double temperature, least_penalty, most_penalty, allowance, allowed_excess, speed_up


cdef struct Penalties:
    Penalty* each
    Py_ssize_t count, moves  # the second is of this segment
    int64_t* overruns  # for each clock
    Heat heat


cdef inline void count_plan(Penalties* penalties, const Search* search, Score score, Score best) noexcept nogil:
    """What even the best plan has is allowed. So is a term's breach that is worth no more than the excess that is."""
    cdef Py_ssize_t i
    cdef double allowed = penalties.heat.allowed_excess
    penalties.moves += 1
    penalties.each[EXCESS].within += score.excess - best.excess <= allowed
    for i in range(FIRST_TERM, penalties.count):
        penalties.each[i].within += (
            search.terms.each[i - FIRST_TERM].kept_total * penalties.each[i].most_worth
            <= allowed * search.space.unit_worth)


cdef inline bint are_clocks_within(Penalties* penalties, Search* search, Score best, double allowance) noexcept nogil:
    """Extra time counts as an overrun while its clock's price is below its cost."""
    cdef Py_ssize_t i, clock
    cdef double total = 0, shares = 0
    for i in range(search.space.open_count):
        clock = clock_for(search, open_clock(search, i))
        penalties.overruns[clock] = max(
            (search.extra_time[clock] if discount_on(search, clock) else 0) - idle_time(search.state, clock), 0)
        total += penalties.overruns[clock]
        shares += penalties.overruns[clock] / <double>search.space.regular_span[cell_of(search, open_clock(search, i))]
    return total <= best.overtime or shares <= search.parameters.allowed_overtime * allowance * search.space.open_count


cdef inline void adapt(
    Penalty* penalty, const Penalties* penalties, const Parameters* parameters, double share
) noexcept nogil:
    """All its prices rise if too few plans were within, and an entry's own settles where that is broken for a part of
    the time. `share` is that of the moves that could break it."""
    cdef double rise = parameters.penalty_step * penalties.heat.speed_up * (
        parameters.fitting_share - penalty.within / penalties.moves)
    cdef double step = min(
        parameters.bottleneck_step * penalties.heat.speed_up * penalties.moves / max(penalty.entries, 1),
        parameters.most_bottleneck_step)
    cdef double allowed = parameters.fitting_share * penalties.heat.allowance * share
    cdef Py_ssize_t entry
    rise = 1 + (rise if rise > 0 else rise * share)
    penalty.level, penalty.within = penalty.level * rise, 0
    for entry in range(penalty.entries):
        penalty.prices[entry] *= rise * (
            1 if penalty.breaches == NULL else 1 + step * ((penalty.breaches[entry] > 0) - allowed))


cdef inline double highest_price(const Penalties* penalties, const Search* search, Py_ssize_t which) noexcept nogil:
    """A unit can be worth a backlog through all the periods."""
    return penalties.heat.most_penalty * search.shape.periods * penalties.each[which].most_worth


cdef inline void hold_penalties(Penalties* penalties, const Search* search) noexcept nogil:
    cdef Penalty* penalty
    cdef Py_ssize_t which, entry
    cdef double highest
    for which in range(penalties.count):
        penalty, highest = penalties.each + which, highest_price(penalties, search, which)
        penalty.level = max(min(penalty.level, highest / penalty.most_worth), penalties.heat.least_penalty)
        for entry in range(penalty.entries):
            penalty.prices[entry] = max(min(penalty.prices[entry], highest), penalty.level * penalty.worths[entry])


cdef inline void adapt_penalties(Penalties* penalties, Search* search, Score best, double kept_share) noexcept nogil:
    """After a segment. Only the repair that keeps amounts has a use for overtime."""
    cdef Py_ssize_t which
    penalties.each[TIME].within = penalties.moves * are_clocks_within(
        penalties, search, best, penalties.heat.allowance * kept_share)
    for which in range(penalties.count):
        adapt(penalties.each + which, penalties, &search.parameters, kept_share if which == TIME else 1)
    penalties.moves = 0
    hold_penalties(penalties, search)
