"""What follows from a plant's arguments, worked out in one place for the kernels, the planner and the reports."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._input.conversion import UNLIMITED
from batchtime._model.wording import Wording
from batchtime._plant.arguments import RANGE
from batchtime._plant.run import Run


class PlantFacts:
    """`fields` has the arguments as a schedule's attributes. The arrays here are always in their full shapes."""

    def __init__(self, fields: dict[str, Any]) -> None:
        self.fields, self.words = fields, Wording.of(fields)
        (self.periods, self.machines), self.products = fields["time_limit"].shape, len(fields["margin"])
        # As int64, since NumPy 1 on Windows would make an int32 of one number.
        self.min_time = np.broadcast_to(np.asarray(fields["min_time"], np.int64), fields["rate"].shape)
        self.holding_cost = np.broadcast_to(np.asarray(fields["holding_cost"], np.int64), self.products)
        self.is_endless = np.logical_or.accumulate(fields["demand"] == UNLIMITED, axis=0)
        self.finite_demand = np.where(self.is_endless, 0, fields["demand"])
        self.pooled_holding_cost = self._pooled_holding_cost()

    def _pooled_holding_cost(self) -> int:
        """The ledger knows how much the outlets take, but not of which products. So those must share one cost."""
        costs, taken = self.holding_cost, np.flatnonzero(self.fields["outlet_limit"].any(axis=0))
        pooled = int(costs[taken[0]] if len(taken) else min(costs.tolist(), default=0))
        if len(others := taken[costs[taken] != pooled]):
            first, second = (f"{costs[i]} for {self.words.mention('product', i)}" for i in (taken[0], others[0]))
            raise ValueError(f"holding_cost is {first} and {second}: the products that outlets take must share one")
        return pooled

    @cached_property
    def most_lanes(self) -> Ints:
        """How many lanes of each product fit on each machine, or 0 if it cannot make it. With no widths, one."""
        lanes: Ints = (self.fields["rate"] > 0).astype(np.int64)
        if (width := self.fields["width"]) is not None:
            lanes *= self.fields["machine_width"][:, None] // np.maximum(width, 1)
        return lanes

    def shortest_time(self, machine: int, products: Any) -> int:
        return int(self.min_time[machine, products].max(initial=0))

    def output_of(self, run: Run) -> Any:
        """Each lane's, in Python integers."""
        return self.fields["rate"][run.machine, run.products].astype(object) * run.time

    def made_by(self, runs: Iterable[Run]) -> Any:
        """By period and product: as int64 if all of it is within RANGE, and else as Python integers."""
        outputs = [(run, self.output_of(run)) for run in runs]
        dtype = np.int64 if sum(output.sum() for _, output in outputs) <= RANGE else object
        made = np.zeros((self.periods, self.products), dtype)
        for run, output in outputs:
            np.add.at(made[run.period], run.products, output.astype(dtype))
        return made

    def nets_with(self, made: Any) -> Any:
        """Supply less demand, up to each period. It stays 0 from an unlimited demand on."""
        return np.where(self.is_endless, 0, (made + self.fields["planned"] - self.finite_demand).cumsum(axis=0))
