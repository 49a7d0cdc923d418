"""Hold a plant to the range that _kernels/schedule/types.pxd rests on, and say which kernels can count it."""

from typing import Any

import numpy as np

from batchtime._plant.arguments import RANGE, check_range, has_outlets
from batchtime._plant.costs import prices_of
from batchtime._plant.facts import PlantFacts

NARROW_RANGE = 2**29 - 1
_NARROW_PERIODS = 2**14


class Ranges:
    """It raises OverflowError for a plant that is past the range even with no runs."""

    def __init__(self, plant: PlantFacts) -> None:
        fields = plant.fields
        demand = _summed(plant.finite_demand)
        check_range("the sum of demand", demand)
        self.planned = int(_summed(fields["planned"]).sum())
        check_range("the sum of planned", np.array(self.planned))
        # Runs only lessen a backlog, but for a component's: they may take all that it has.
        nets = np.where(plant.bill.is_component, -plant.finite_demand.cumsum(axis=0), plant.nets_with())
        backlog, safety = _summed(np.maximum(-nets, 0)), _summed(fields["safety_stock"])
        (product, period, _, weight), lateness = plant.late_orders.T, np.zeros(plant.products, object)
        np.add.at(lateness, product, weight.astype(object) * (plant.periods - period))
        self.safety_cost = int((safety * fields["safety_cost"]).sum())
        greatest_costs = {
            "the cost of the backlog at its greatest": (backlog * fields["backlog_cost"]).sum(),
            "the cost of the safety stock with nothing in stock": self.safety_cost,
            "the cost of the orders if none is ever complete": (lateness * plant.late_price).sum(),
        }
        for name, value in ({"the sum of safety_stock": safety} | greatest_costs).items():
            check_range(name, np.array(value))
        extra_holding = abs(plant.holding_cost - plant.pooled_holding_cost)
        check_range("the sum of the backlog at its greatest", backlog * (extra_holding > 0))
        holding = np.column_stack([extra_holding, plant.holding_cost]).astype(object) * plant.periods
        self.needs_outlet_kernels = needs_outlet_kernels(fields, [backlog, holding])
        sizes = [demand, backlog, safety, lateness, abs(prices_of(plant, on_stock=False)), holding, 4 * len(period)]
        self.may_be_narrow = plant.periods < _NARROW_PERIODS and all(np.all(size <= NARROW_RANGE) for size in sizes)
        self.may_be_narrow &= sum(greatest_costs.values()) <= RANGE // 2


def needs_outlet_kernels(fields: dict[str, Any], sums: list[Any]) -> bool:
    """Those for no outlets are faster, but need all demand to be finite and some sums to be within RANGE."""
    is_open = has_outlets(fields["outlet_limit"], fields["outlet_total"])
    return bool(is_open or (fields["demand"] > RANGE).any() or any(np.any(each > RANGE) for each in sums))


def _summed(table: Any) -> Any:
    """Over the periods, in Python integers. It has no negatives."""
    fits = int(table.max(initial=0)) * len(table) <= RANGE
    return (table if fits else table.astype(object)).sum(axis=0).astype(object)
