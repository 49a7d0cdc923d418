# Which of two plans is better: nearer to fitting; then less late, where orders come first; then more profitable, less
# the terms and the charge for changes; and then the one with less backlog, less surplus and fewer runs.
from libc.stdint cimport int64_t

from batchtime._kernels.support.wide cimport (
    signed_product, wide, wide_add, wide_is_negative, wide_is_positive, wide_sub, widen,
)
from batchtime._planning.search.tally cimport Charges
from batchtime._planning.search.types cimport Search
from batchtime._schedule.queries cimport (
    PlanState, Score, kept_net, net_at, run_count, runs_added, score_of, shape_of, touched_product,
    touched_product_count,
)


# What the search holds against a plan, beyond its own score.
cdef struct Demerits:
    int64_t changes  # to the runs of the earlier plan
    Charges terms
    int64_t* lateness  # for each level of the ranks


# What decides between plans that earn the same. The sums only ever compare.
cdef struct Service:
    wide backlog, surplus


cdef inline void count_net(Service* service, int64_t net, int64_t waste, int64_t sign) noexcept nogil:
    """`waste` is 0 but in the last period."""
    service.backlog = wide_add(service.backlog, widen(sign * max(-net, 0)))
    service.surplus = wide_add(service.surplus, signed_product(sign * waste, max(net, 0)))


cdef inline int order_by(const Service* more, Py_ssize_t more_runs) noexcept nogil:
    """Negative if a plan with that much more is better."""
    cdef int backlog = wide_is_positive(more.backlog) - wide_is_negative(more.backlog)
    cdef int surplus = wide_is_positive(more.surplus) - wide_is_negative(more.surplus)
    return backlog or surplus or (more_runs > 0) - (more_runs < 0)


cdef inline int order_after_move(const Search* search) noexcept nogil:
    """Of the plan against itself at the last keep, if they earn the same."""
    cdef Py_ssize_t touch, d, periods = search.shape.periods
    cdef int64_t product, waste
    cdef Service more = Service(widen(0), widen(0))
    for touch in range(touched_product_count(search.state)):
        for d in range(periods):
            product = touched_product(search.state, touch)
            waste = search.space.nodes[product].waste * (d + 1 == periods)
            count_net(&more, net_at(search.state, d, product), waste, 1)
            count_net(&more, kept_net(search.state, d, touch), waste, -1)
    return order_by(&more, runs_added(search.state))


cdef inline bint is_better(
    const Search* search, Demerits demerits, const PlanState* other, Demerits others, int64_t change_cost
) noexcept nogil:
    cdef const PlanState* state = search.state
    cdef Score ours = score_of(state), theirs = score_of(other)
    if ours.overtime != theirs.overtime:
        return ours.overtime < theirs.overtime
    if ours.excess != theirs.excess:
        return ours.excess < theirs.excess
    if demerits.terms.breach != others.terms.breach:
        return demerits.terms.breach < others.terms.breach
    cdef Py_ssize_t level, levels = search.ranks.levels
    for level in range(levels - 1):
        if demerits.lateness[level] != others.lateness[level]:
            return demerits.lateness[level] < others.lateness[level]
    cdef wide lead = wide_sub(
        widen((ours.profit - demerits.terms.cost) - (theirs.profit - others.terms.cost)),
        wide_add(signed_product(change_cost, demerits.changes - others.changes),
                 widen(demerits.lateness[levels - 1] - others.lateness[levels - 1])))
    if wide_is_positive(lead) or wide_is_negative(lead):
        return wide_is_positive(lead)
    cdef Py_ssize_t product, d, periods = shape_of(state).periods
    cdef Service more = Service(widen(0), widen(0))
    for product in range(shape_of(state).products):
        for d in range(periods):
            count_net(&more, net_at(state, d, product), search.space.nodes[product].waste * (d + 1 == periods), 1)
            count_net(&more, net_at(other, d, product), search.space.nodes[product].waste * (d + 1 == periods), -1)
    return order_by(&more, run_count(state) - run_count(other)) < 0
