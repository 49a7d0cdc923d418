"""The products as a network of stages, in the arrays of search/types.pxd."""

from typing import Any

import numpy as np

from batchtime._plant.arguments import RANGE
from batchtime._plant.compiled import CompiledPlant

_MOST_WASTE = 2**20


class Network:
    """`input_cost` is what the materials in a unit of each product are worth, and `waste` how much was made for it."""

    def __init__(self, plant: CompiledPlant) -> None:
        bill, ends = plant.bill, np.arange(plant.products + 1)
        # For a good unit, on the machine that spoils most. A pair with no units ties nothing together.
        ratios = (
            bill.units / bill.per * (plant.gross_rate / plant.fields["rate"].clip(1)).max(axis=0).clip(1)[bill.product]
        )
        users, inputs, units = (each[bill.units > 0] for each in (bill.product, bill.component, ratios.astype(float)))
        by_component = np.argsort(inputs, kind="stable")
        self.inputs = np.rec.fromarrays([inputs, units])
        self.users = np.rec.fromarrays([users[by_component], units[by_component]])
        ranked = np.column_stack([plant.ranks.orders[name] for name in ("product", "period", "needed")])
        product, period, needed = (rows := np.vstack([plant.late_orders[:, :3], ranked]))[
            rows[:, 0].argsort(kind="stable")
        ].T
        self.orders = np.column_stack([period, needed - plant.finite_demand.cumsum(axis=0)[period, product]])
        lots = np.minimum(plant.fields["rate"] * plant.fields["time_step"].clip(1).astype(object), RANGE)
        step, rank = (lots.astype(np.int64) * (plant.most_lanes > 0)).max(axis=0), np.zeros(plant.products, np.int64)
        made, self.machines = np.array(np.nonzero(plant.most_lanes.T), np.int64, order="C")
        rank[bill.upstream_first] = range(len(bill.upstream_first))
        firsts = [np.searchsorted(each, ends) for each in (users, inputs[by_component], product, made)]
        pairs = zip(users.tolist(), inputs.tolist(), units.tolist(), strict=True)
        self._pairs = sorted(pairs, key=lambda pair: rank[pair[0]])
        self.input_cost, self.waste = np.where(step, 0.0, plant.fields["surplus_margin"]), (step > 0).astype(np.int64)
        for user, component, ratio in self._pairs:
            self.input_cost[user] += ratio * self.input_cost[component]
            self.waste[user] = min(self.waste[user] + round(ratio * self.waste[component]), _MOST_WASTE)
        facts = plant.lead_time, plant.fields["transfer_time"], rank, step, plant.finite_demand.any(axis=0), self.waste
        self.nodes = np.column_stack([*firsts, *(np.append(fact, 0) for fact in facts)]).astype(np.int64, order="C")

    def inherited(self, worths: Any) -> Any:
        """A unit of a component is worth as much as the most that it can become."""
        worths = worths.astype(float)
        for user, component, ratio in reversed(self._pairs):
            worths[component] = max(worths[component], worths[user] / ratio)
        return worths

    def needed_for(self, amounts: Any) -> Any:
        """Those, and the components that go into them."""
        amounts = amounts.copy()
        for user, component, ratio in reversed(self._pairs):
            amounts[component] += int(amounts[user] * ratio) + 1
        return amounts
