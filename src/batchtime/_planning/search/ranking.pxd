# Which of two plans is better: nearer to fitting; then more profitable, less the charge for changes; and then the one
# with less backlog, less surplus and fewer runs.
from libc.stdint cimport int64_t

from batchtime._kernels.schedule.types cimport Ledger
from batchtime._kernels.support.wide cimport (
    signed_product, wide, wide_add, wide_is_negative, wide_is_positive, wide_sub, widen,
)
from batchtime._schedule.ledger cimport kept_net_of, net_of
from batchtime._schedule.plan_state cimport PlanState, Score


# What decides between plans that earn the same. The sums only ever compare.
cdef struct Service:
    wide backlog, surplus


cdef inline Score score_of(const PlanState* state) noexcept nogil:
    return Score(state.ledger.totals.profit, state.ledger.totals.excess, state.clocks.totals.overtime)


cdef inline void count_net(Service* service, int64_t net, bint is_last, int64_t sign) noexcept nogil:
    service.backlog = wide_add(service.backlog, widen(sign * max(-net, 0)))
    service.surplus = wide_add(service.surplus, widen(sign * max(net, 0) if is_last else 0))


cdef inline int order_by(const Service* more, Py_ssize_t more_runs) noexcept nogil:
    """Negative if a plan with that much more is better."""
    cdef int backlog = wide_is_positive(more.backlog) - wide_is_negative(more.backlog)
    cdef int surplus = wide_is_positive(more.surplus) - wide_is_negative(more.surplus)
    return backlog or surplus or (more_runs > 0) - (more_runs < 0)


cdef inline int order_after_move(const PlanState* state) noexcept nogil:
    """Of the plan against itself at the last keep, if they earn the same."""
    cdef const Ledger* ledger = &state.ledger
    cdef Py_ssize_t entry, d, periods = ledger.stores.periods
    cdef Service more
    more.backlog = more.surplus = widen(0)
    for entry in range(ledger.journal_length):
        for d in range(periods):
            count_net(&more, net_of(ledger, d, ledger.journal_product[entry]), d + 1 == periods, 1)
            count_net(&more, kept_net_of(ledger, d, entry), d + 1 == periods, -1)
    return order_by(&more, state.table.count - state.table.kept_count)


cdef inline bint is_better(
    const PlanState* state, const PlanState* other, int64_t more_missing, int64_t change_cost
) noexcept nogil:
    cdef Score ours = score_of(state), theirs = score_of(other)
    if ours.overtime != theirs.overtime:
        return ours.overtime < theirs.overtime
    if ours.excess != theirs.excess:
        return ours.excess < theirs.excess
    cdef wide lead = wide_sub(widen(ours.profit - theirs.profit), signed_product(change_cost, more_missing))
    if wide_is_positive(lead) or wide_is_negative(lead):
        return wide_is_positive(lead)
    cdef Py_ssize_t product, d, periods = state.rules.periods
    cdef Service more
    more.backlog = more.surplus = widen(0)
    for product in range(state.rules.products):
        for d in range(periods):
            count_net(&more, net_of(&state.ledger, d, product), d + 1 == periods, 1)
            count_net(&more, net_of(&other.ledger, d, product), d + 1 == periods, -1)
    return order_by(&more, state.table.count - other.table.count) < 0
