"""The table of what a product earns and costs. _kernels/schedule/costs.pxd says what each price is paid for."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._plant.facts import PlantFacts


class Cost(NamedTuple):
    name: str  # in a solution's `money`
    price: Callable[[PlantFacts], Ints]  # of each product, as what a unit adds to the profit
    is_on_stock: bool = False  # in every period, so that its sum over them must be within the range
    is_optional: bool = False  # a solution names it only if the plant has it


# In the order of the kernels' enum. Those on stock come last, and a plant that has none of them does not pay for them.
COSTS = (
    Cost("margin", lambda plant: plant.fields["margin"]),
    Cost("surplus", lambda plant: plant.fields["surplus_margin"] - plant.fields["margin"]),
    Cost("backlog", lambda plant: -plant.fields["backlog_cost"]),
    Cost("holding", lambda plant: plant.pooled_holding_cost - plant.holding_cost, is_on_stock=True),
    Cost("safety", lambda plant: -plant.fields["safety_cost"], is_on_stock=True, is_optional=True),
    Cost("late_orders", lambda plant: -plant.late_price, is_on_stock=True, is_optional=True),
)


def prices_of(plant: PlantFacts, on_stock: bool) -> Ints:
    """(products, costs)."""
    return np.column_stack([cost.price(plant) for cost in COSTS if cost.is_on_stock == on_stock])
