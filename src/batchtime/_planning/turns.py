"""The turns in which a search puts orders first.

Plans are always compared by their ranks, exactly, but annealing needs weights. Weights that no money could outweigh
would freeze it, so most of the time goes to mild ones. Then each priority that still fails gets a short turn in which
little else counts, and last, with every order held to its outcome, come the safety stock and the profit.
"""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._planning.parameters import Parameters
from batchtime._planning.space import Aim, SearchSpace, typical
from batchtime._plant.ranks import CRITERIA, Ranks, every_order
from batchtime._schedule.schedule import Schedule, plant_of

_MOST_STRICT_TURNS = 3


class Turn(NamedTuple):
    share: float  # of the budget
    priority: int  # those before it are held to their outcomes, and it is weighed heavily
    has_safety: bool = False


def have_of(plan: Schedule) -> Ints:
    plant = plant_of(plan)
    have: Ints = plant.nets_with(plant.totals_of(plan.runs.values())) + plant.finite_demand.cumsum(axis=0)
    return have


def excusing(ranks: Ranks, earlier: Schedule, products: list[int], periods: list[int]) -> Ranks:
    """An order that was late in the earlier plan, and is as it was, asks only to be no later. So does safety stock.

    The lists give this plant's index for each of the earlier one's, or -1.
    """
    plant, have = plant_of(earlier), have_of(earlier)
    old = Ranks(plant, every_order(plant), earlier.safety_stock, 0)
    new_period = np.maximum.accumulate([*periods, max(periods) + 1]).clip(0)  # what is overdue is due in the first
    outcomes = defaultdict[tuple[int, int], list[tuple[int, int, int]]](list)
    for order, complete, short in zip(old.orders, *old.outcomes(have), strict=True):
        if complete > order["period"]:
            key = products[order["product"]], int(new_period[order["period"]])
            outcomes[key].append((order["quantity"], ranks.plant.periods if short else new_period[complete], short))
    complete, short = ranks.orders["period"].copy(), np.zeros(len(ranks.orders), np.int64)
    for place, (product, period, _, quantity, *_) in enumerate(ranks.orders.tolist() if outcomes else ()):
        # Some of one in the first period may have been delivered since.
        alike = [
            each for each in outcomes[product, period] if each[0] == quantity or (period == 0 and each[0] > quantity)
        ]
        if alike:
            outcomes[product, period].remove(same := min(alike))
            complete[place], short[place] = same[1], min(same[2], quantity)
    orders, safety = ranks.as_promised(complete, short), ranks.safety.copy()
    lacks = np.clip(earlier.safety_stock - (have - plant.finite_demand.cumsum(axis=0)), 0, earlier.safety_stock)
    for period, product in np.argwhere(lacks).tolist():
        if min(cell := (periods[period], products[product])) >= 0:
            safety[cell] = max(safety[cell] - lacks[period, product], 0)
    return Ranks(ranks.plant, orders[orders["quantity"] > 0], safety, ranks.priorities)


class Turns:
    def __init__(self, space: SearchSpace, parameters: Parameters) -> None:
        s, p, ranks = space.schedule, parameters, space.aim.ranks
        self._ranks, self._parameters, self._fixed = ranks, p, s
        sizes = np.maximum(space.plant.finite_demand.max(axis=0), ranks.safety.max(axis=0)).astype(float)
        quantities, worths = ranks.orders["quantity"], abs(space.products[:, 0]) + space.network.input_cost
        self._quantity = typical(quantities) or typical(sizes) or 1
        worth = typical(quantities * worths[ranks.orders["product"]])
        self._worth = max(worth, space.changeover_worth, p.changes_for_an_order * space.change_cost, 1)
        # More than any one order or safety stock could cost.
        price = float(np.max(space.time_worth + space.plant.run_cost + s.extra_time_cost))
        units = worths + s.unit_cost.max(axis=0) + space.plant.holding_cost * float(space.plant.periods)
        units += price / np.maximum(s.rate.min(axis=0, where=s.rate > 0, initial=np.iinfo(np.int64).max), 1)
        times = 2.0 * np.max(s.changeover_time) + np.max(s.min_time)
        self._stake = self._worth + (units * sizes).max(initial=0) + price * times + 2.0 * np.max(s.changeover_cost)
        is_needless = space.products[:, 1] <= s.unit_cost.min(axis=0)
        self._surplus = p.surplus_share * self._worth / self._quantity * is_needless * space.network.waste

    def first(self) -> Turn:
        p, ranks = self._parameters, self._ranks
        return Turn(p.mild_share_with_safety if ranks.safety.any() else p.mild_share if ranks.priorities else 1, -1)

    def later(self, missed: Ints) -> list[Turn]:
        """Given how many orders of each priority the first has missed."""
        ranks, p = self._ranks, self._parameters
        failing = np.flatnonzero(missed)[:_MOST_STRICT_TURNS].tolist()
        turns = [Turn(p.strict_share / len(failing), priority) for priority in failing]
        return [*turns, Turn(1, ranks.priorities, bool(ranks.safety.any()))] if self.first().share < 1 else []

    def polishing(self) -> Aim:
        """The first turn's weights, with the plant's own ranks."""
        aim = self.aim(self.first(), self._fixed)
        return aim._replace(ranks=self._ranks, weights=aim.weights[CRITERIA:])

    def aim(self, turn: Turn, best: Schedule) -> Aim:
        """The orders that are held come again, at a priority of their own before all others."""
        ranks, p, periods = self._ranks, self._parameters, self._ranks.plant.periods
        orders = ranks.orders.copy()
        orders["priority"] += orders["priority"] >= 0
        held = ranks if ranks.priorities else Ranks(ranks.plant, every_order(ranks.plant), ranks.safety, 0)
        promises = held.as_promised(*held.outcomes(have_of(best)))
        is_held = held.orders["priority"] < turn.priority if ranks.priorities else turn.has_safety
        promises = promises[is_held & (promises["quantity"] > 0)]
        promises["priority"] = promises["price"] = 0
        aimed = Ranks(ranks.plant, np.append(orders, promises), ranks.safety * turn.has_safety, ranks.priorities + 1)

        step = min(p.priority_step, p.priority_spread ** (1 / max(ranks.priorities - 1, 1)))
        criteria = np.array([p.missed_worth, p.late_worth / periods, p.short_worth / self._quantity])
        weights = self._worth * np.outer(np.append(0, np.cumprod([1.0, *[step] * ranks.priorities])[-2::-1]), criteria)
        order_worth, is_strict = self._worth * p.missed_worth, 0 <= turn.priority < ranks.priorities
        heavy = p.strictness * self._stake * max(weights[:, 0].max() / order_worth, 1)
        if is_strict:
            weights[1 + turn.priority] = heavy * np.array([4 * periods, 2, 1 / self._quantity])
            order_worth = weights[1 + turn.priority, 0]
        safety = self._stake / (typical(ranks.safety) or 1) * turn.has_safety
        prices = self._prices(orders, weights)
        prices[aimed.safety.any(axis=0), 2] += self._worth / self._quantity / periods
        weights[0] = p.strictness * heavy * periods * np.array([4, 0, 1 / self._quantity])
        order_worth *= turn.priority < ranks.priorities  # in the last turn, only money sets the temperature
        steepest = weights[1 + turn.priority, 2] * periods if is_strict else safety
        weights = np.concatenate([weights.ravel(), [safety, 1], self._surplus])
        return Aim(aimed, weights, prices, order_worth, steepest, buys_time=not turn.has_safety)

    def _prices(self, orders: Any, weights: Any) -> Any:
        """What the weights add to each product's margin and backlog cost, for the search's estimates."""
        missed, late, short = weights[orders["priority"].clip(0)].T
        quantities, plant = orders["quantity"], self._ranks.plant
        backlog = late + orders["price"] + (missed + short * quantities * self._parameters.late_share) / plant.periods
        parts = short * quantities, backlog, quantities
        margin, backlog, total = (np.bincount(orders["product"], part, plant.products) for part in parts)
        return np.column_stack([margin, 0 * total, backlog, 0 * total]) / np.maximum(total, 1)[:, None]
