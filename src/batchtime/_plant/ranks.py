"""What comes before profit in a plant that puts orders first, as _schedule/lateness.pxd counts it."""

from typing import Any

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._plant.arguments import RANGE, check_range
from batchtime._plant.facts import PlantFacts

ORDER = np.dtype([(name, np.int64) for name in ("product", "period", "needed", "quantity", "priority", "price")])
CRITERIA = 3  # for each priority: orders not on time, periods late, and units short
_WHOLE_ORDER = 10  # an order that lacks anything is charged for at least this part of its backlog


class Ranks:
    """`needed` is what must have been served of an order's product in all. With a priority of -1 it has only its
    price, for each period in which it is late. `safety` is by period and product."""

    def __init__(self, plant: PlantFacts, orders: Any, safety: Ints, priorities: int) -> None:
        self.plant, self.safety, self.priorities = plant, safety, priorities
        self.orders = orders[np.lexsort((orders["needed"], orders["product"]))]
        self.levels = CRITERIA * priorities + 2  # the last are the safety stock and the prices
        self.first = np.searchsorted(self.orders["product"], np.arange(plant.products + 1)).astype(np.int64)
        self.by_product = np.ascontiguousarray([plant.finite_demand.cumsum(axis=0).T, safety.T], np.int64)

    def outcomes(self, have: Ints) -> tuple[Ints, Ints]:
        """Each order's period of completion, or the one after the last; and what it lacks then."""
        served = np.minimum.accumulate(have[::-1], axis=0)[::-1][:, self.orders["product"]]
        complete = np.maximum((served < self.orders["needed"]).sum(axis=0), self.orders["period"])
        return complete, np.clip(self.orders["needed"] - served[-1], 0, self.orders["quantity"])

    def as_promised(self, complete: Ints, short: Ints) -> Any:
        """The orders, each asking for no more than that outcome."""
        orders = self.orders.copy()
        orders["period"] = np.minimum(complete, self.plant.periods - 1)
        orders["needed"] -= short
        orders["quantity"] -= short
        return orders


def every_order(plant: PlantFacts) -> Any:
    """Those of `orders`, and then one for the rest of each product's finite demand in each period."""
    fields, rest = plant.fields, plant.finite_demand.copy()
    products, periods, quantities, costs = fields["orders"].T
    np.subtract.at(rest, (periods, products), quantities)
    later, others = np.nonzero(rest > 0)
    lowest = np.full(len(later), fields["priority"].max(initial=0))
    columns = (
        (products, others),
        (periods, later),
        (plant.needed, plant.finite_demand.cumsum(axis=0)[later, others]),
        (quantities, rest[later, others]),
        (fields["priority"], lowest),
        (costs, 0 * lowest),
    )
    orders = np.rec.fromarrays(list(map(np.concatenate, columns)), ORDER).view(np.ndarray)
    return orders[orders["quantity"] > 0]


def ranks_of(plant: PlantFacts) -> Ranks:
    """If the plant prices lateness anywhere, an order with no price takes the least, and none has a rank."""
    fields = plant.fields
    if not fields["orders_first"]:
        return Ranks(plant, np.zeros(0, ORDER), 0 * fields["safety_stock"], 0)
    orders, backlog_cost, late_costs = every_order(plant), fields["backlog_cost"], fields["orders"][:, 3]
    orders = orders[(orders["price"] == 0) & (orders["priority"] >= 0)]
    check_range("the sum of the orders", np.array(orders["quantity"].sum(dtype=object)))
    safety = fields["safety_stock"] * (fields["safety_cost"] == 0)
    check_range("the sum of safety_stock", np.array(safety.sum(dtype=object)))
    if not (backlog_cost.any() or late_costs.any()):
        priorities, orders["priority"] = np.unique(orders["priority"], return_inverse=True)
        return Ranks(plant, orders, safety, len(priorities))
    quantities, own = orders["quantity"].astype(object), backlog_cost[orders["product"]]
    least = _least(late_costs) if late_costs.any() else quantities * _least(backlog_cost)
    prices = np.where(own, -(-quantities * own // _WHOLE_ORDER), least)
    orders["priority"], orders["price"] = -1, np.minimum(prices, RANGE // (plant.periods * len(orders) + 1))
    return Ranks(plant, orders, safety, 0)


def _least(prices: Ints) -> int:
    return int(prices[prices > 0].min())
