"""What the user's terms seem to charge, in the prices that the planner's estimates know. It only steers the search.

Trial runs are added to the fixed ones, one at a time. What the terms for products then charge is fitted to a margin, a
surplus margin, and costs of backlog and of holding; and what the others charge, to a cost of each clock's time.
"""

from typing import Any

import numpy as np

from batchtime._planning.annealing.budget import Budget
from batchtime._planning.parameters import Parameters
from batchtime._planning.space import SearchSpace, TermPrices, typical
from batchtime._planning.terms import Terms

_RIDGE = 1e-6  # keeps a price at 0 where the trials cannot tell it from another


def sample_terms(space: SearchSpace, terms: Terms, budget: Budget, seed: int, parameters: Parameters) -> TermPrices:
    s, is_hard = space.schedule.copy(), np.array([term.hard for term in terms.each])
    tally, rows = terms.tally(s), []
    before = [s.profit, *tally.totals]
    value = s.profit - tally.charges[0] if s.fits and not tally.charges[1] else None
    for trial in _trials(space, np.random.default_rng(seed), parameters.term_trials) if len(space.open_clocks) else ():
        product, period, machine, time = trial
        try:
            s.add([product], time, period=period, machine=machine)
        except (OverflowError, ValueError):
            pass  # past a limit, so it tells nothing
        else:
            rows.append([*trial, *map(int.__sub__, [s.profit, *tally.totals], before)])
            s.revert()
        budget.spend(0, value)
        if budget.spent > parameters.first_budget / 2:
            break
    table = np.array(rows, float).reshape(-1, 5 + len(terms))
    (product, period, machine), time, profit, rises = table[:, :3].T.astype(np.int64), *table[:, 3:5].T, table[:, 5:].T
    units, none = time * s.rate[machine, product], np.zeros_like(time)
    is_by_product = np.array([term.per == "product" for term in terms.each])
    by_product, by_clock = (sum(rises[~is_hard & kind], none) for kind in (is_by_product, ~is_by_product))

    # The last measure of each is the run itself, which keeps a charge for each run out of the prices.
    measures = [*_measures(space, product, period, units), none + 1]
    products = _fitted(product, len(s.margin), measures, by_product)[:-1]
    clock = period * len(s.rate) + machine
    clocks = _fitted(clock, s.time_limit.size, [time, none + 1], by_clock)[0]
    cost = by_product + by_clock
    explained = sum((prices[product] * measure for prices, measure in zip(products, measures, strict=False)), none)
    gain = abs(profit - cost)
    return TermPrices(
        np.column_stack([-products[0], -products[0] - products[1], products[2], products[3]]),
        clocks,
        _usual(cost / units),
        _usual(cost / time),
        _usual(cost - explained - clocks[clock] * time),
        [typical(gain[rise != 0] / abs(rise[rise != 0])) or typical(gain) or 1 for rise in rises],
    )


def _usual(charges: Any) -> float:
    """Their size in most trials, so that a large charge which is seldom made does not set the scale."""
    return float(np.median(abs(charges))) if len(charges) else 0


def _trials(space: SearchSpace, rng: np.random.Generator, count: int) -> list[list[int]]:
    """So many runs for each product and each open clock, mixed: a product, a period, a machine and a time."""
    periods, machines = space.open_clocks.T
    can_make = space.can_make[machines]
    products = np.flatnonzero(can_make.any(axis=0))
    pairs: list[Any] = [(product, rng.choice(np.flatnonzero(can_make[:, product]), count)) for product in products]
    pairs += [(rng.choice(np.flatnonzero(row), count), clock) for clock, row in enumerate(can_make)]
    product, clock = rng.permutation(np.hstack([np.broadcast_arrays(*pair) for pair in pairs]), axis=1)
    period, machine = periods[clock], machines[clock]
    time = (space.span[period, machine] * rng.random(len(clock)) * rng.random(len(clock))).astype(np.int64) + 1
    time = np.maximum(time, space.plant.min_time[machine, product])
    time += -time % space.time_step[machine, product]
    return np.column_stack([product, period, machine, time]).tolist()  # type: ignore[no-any-return]


def _measures(space: SearchSpace, product: Any, period: Any, units: Any) -> list[Any]:
    """What each trial adds to its product's output, surplus, backlog and stock."""
    backlog, stock, more_stock = np.zeros((3, len(units)))
    for d, nets in enumerate(space.plant.nets_with(space.totals).astype(float)):
        old, rise = nets[product], units * (period <= d) * ~space.is_endless[d, product]
        more_stock = np.maximum(old + rise, 0) - np.maximum(old, 0)
        backlog, stock = backlog + more_stock - rise, stock + more_stock
    return [units, more_stock, backlog, stock]


def _fitted(group: Any, groups: int, measures: list[Any], charged: Any) -> Any:
    """(measures, groups): each group's prices by least squares, times the share of its charges that they explain.

    It eliminates by hand, as a linear algebra library's last digits differ between machines.
    """

    def summed(values: Any) -> Any:
        return np.bincount(group, values, groups).astype(float)

    rows = np.array([[summed(measure * other) for other in (*measures, charged)] for measure in measures])
    for i in range(len(rows)):
        rows[i, i] = np.maximum(rows[i, i] * (1 + _RIDGE), _RIDGE)
    for i in range(len(rows)):
        pivot = rows[i] / rows[i, i]
        rows -= rows[:, i : i + 1] * pivot
        rows[i] = pivot
    prices, trials = rows[:, -1], summed(None)
    missed = charged - sum(price[group] * measure for price, measure in zip(prices, measures, strict=True))
    unexplained = summed(missed * missed) / np.maximum(summed(charged * charged), 1)
    spare_trials = np.maximum(trials - len(rows), 0)
    return prices * np.maximum(1 - unexplained * trials / np.maximum(spare_trials, 1), 0) * (spare_trials > 0)
