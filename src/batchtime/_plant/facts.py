"""What follows from a plant's arguments, worked out in one place for the kernels, the planner and the reports."""

from collections.abc import Collection
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._input.conversion import UNLIMITED
from batchtime._model.wording import Wording, printable
from batchtime._plant.arguments import RANGE, frozen
from batchtime._plant.hours import Hours
from batchtime._plant.resource import is_needed
from batchtime._plant.run import Run
from batchtime._plant.stages import Bill, late_orders, units_needed


class Totals(NamedTuple):
    """Of some runs, by period and product: as int64 if all is within RANGE, and else as Python integers."""

    made: Any
    used: Any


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
        self.run_cost = np.broadcast_to(fields["run_cost"], fields["time_limit"].shape).copy()
        self.lead_time = np.minimum(fields["lead_time"], self.periods)
        self.has_scrap, self.gross_rate = bool(fields["scrap_rate"].any()), fields["rate"]
        if self.has_scrap:
            self.gross_rate = fields["rate"].astype(object) + fields["scrap_rate"] * (fields["rate"] > 0)
        self.bill, self.needed = Bill(fields, self.gross_rate, self.words), units_needed(fields, self.words)
        self.late_price, self.late_orders = late_orders(fields, self.needed)
        self.gains: Any = 0  # by period and product: what its runs really made, less what they should have
        self.pooled_holding_cost = self._pooled_holding_cost()
        self.has_flows = bool(len(self.bill.product) or self.lead_time.any())
        self.has_stages = self.has_flows or bool(len(self.late_orders) or fields["safety_stock"].any())
        self._take_start_lanes()
        self.hours = Hours(fields["time_limit"], fields["working_hours"], self.words)
        is_slow = fields["rate"].any(axis=0) & ((self.lead_time == 0) | (fields["transfer_time"] > 0))
        is_slow[fields["in_transit"][:, 0]] = True
        self.is_waited_for = is_slow & self.bill.is_component
        self.can_wait = fields["timed"] and bool(self.is_waited_for.any() or fields["resources"])
        self._check_opening()

    def _check_opening(self) -> None:
        fields, in_transit = self.fields, np.zeros(self.products, object)
        for row, (product, begin, end, quantity) in enumerate(fields["in_transit"].tolist()):
            in_transit[product] += quantity
            if end < begin or in_transit[product] > fields["planned"][0, product]:
                fault = "ends before it begins" if end < begin else "passes the opening stock, which must include it"
                raise ValueError(f"in_transit[{row}], of {self.words.mention('product', product)}, {fault}")
        for place, mould in enumerate(fields["resources"]):
            holders = [pair for pair in enumerate(fields["start_products"]) if is_needed(mould, *pair)]
            if fields["timed"] and mould.during == "both" and len(holders) > mould.count:
                raise ValueError(
                    f"start_products: {self.cause_of_wait(self.products + place)} would be in {len(holders)} machines, "
                    f"and its count is {mould.count}"
                )

    def cause_of_wait(self, key: int) -> str:
        """A key is a product, or a resource and the number of products."""
        if key < self.products:
            return self.words.mention("product", key)
        name = self.fields["resources"][key - self.products].name
        return f"resource {key - self.products}" if name is None else f'resource "{printable(name)}"'

    def _take_start_lanes(self) -> None:
        """They set their machines' `start_colour`."""
        colours = self.fields["start_colour"].copy()
        for machine, row in enumerate(self.fields["start_products"]):
            if not len(lanes := row[row >= 0]):
                continue
            fault, colour = next(iter(self.broken_rules(machine, lanes).values()), ""), self.fields["colour"][lanes[0]]
            if not fault and colours[machine] not in (-1, colour):
                fault = (
                    f"{self._colour_of(lanes[0])}, and start_colour is {self.words.quoted('colour', colours[machine])}"
                )
            if fault:
                names = ", ".join(self.words.mention("product", lane) for lane in lanes)
                raise ValueError(
                    f"start_products: {self.words.mention('machine', machine)} cannot be running {names}: {fault}"
                )
            colours[machine] = colour
        self.fields["start_colour"] = frozen(colours)

    def _colour_of(self, product: int) -> str:
        colour = self.fields["colour"][product]
        return f"{self.words.mention('product', product)} has {self.words.mention('colour', colour)}"

    def broken_rules(self, machine: int, lanes: Ints) -> dict[str, str]:
        """Those of one run's lanes, in words, by the names of their faults."""
        fields, place, broken = self.fields, self.words.mention("machine", machine), {}
        for other in lanes[fields["colour"][lanes] != fields["colour"][lanes[0]]][:1]:
            broken["MIXED_COLOURS"] = f"{self._colour_of(lanes[0])}, and {self._colour_of(other)}"
        if len(lanes) > (most := fields["max_lanes"][machine]):
            broken["TOO_MANY_LANES"] = f"it has {len(lanes)}, and {place} takes {most}"
        if len(steps := np.unique(fields["time_step"][machine, lanes])) > 1:
            broken["MIXED_STEPS"] = f"they have {steps[0]} and {steps[1]} on {place}"
        if fields["width"] is not None:
            total, room = sum(fields["width"][lanes].tolist()), int(fields["machine_width"][machine])
            if total > room <= RANGE:
                broken["TOO_WIDE"] = f"they come to {total}, and {place} takes {room}"
            for product in lanes[fields["rate"][machine, lanes] == 0][:1]:
                broken["NO_RATE"] = f"{place} cannot make {self.words.mention('product', product)}"
        return broken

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
        """How many lanes of each product fit on each machine, or 0 if it cannot make it. With no such rule, one."""
        most = self.fields["max_lanes"][:, None]
        if (width := self.fields["width"]) is not None:
            room = self.fields["machine_width"][:, None]
            most = np.minimum(most, np.where(width, room // np.maximum(width, 1), UNLIMITED))
        lanes: Ints = (self.fields["rate"] > 0) * np.where((most == UNLIMITED) & (width is None), 1, most)
        return lanes

    @cached_property
    def is_material(self) -> Any:
        return self.bill.is_component & ~self.fields["rate"].any(axis=0)

    @cached_property
    def arrival_period(self) -> Ints:
        """Of each period's output of each product, or one past the last."""
        periods: Ints = np.minimum(np.arange(self.periods)[:, None] + self.lead_time, self.periods)
        return periods

    def shortest_time(self, machine: int, products: Any) -> int:
        return int(self.min_time[machine, products].max(initial=0))

    def output_of(self, run: Run, with_scrap: bool = False) -> Any:
        """Each lane's, in Python integers."""
        rate = self.gross_rate if with_scrap else self.fields["rate"]
        return rate[run.machine, run.products].astype(object) * run.time

    def totals_of(self, runs: Collection[Run]) -> Totals:
        made = self._made_by(runs, with_scrap=False)
        return Totals(made, self.bill.used_for(self._made_by(runs, with_scrap=True) if self.has_scrap else made))

    def _made_by(self, runs: Collection[Run], with_scrap: bool) -> Any:
        outputs = [(run, self.output_of(run, with_scrap)) for run in runs]
        dtype = np.int64 if sum(output.sum() for _, output in outputs) <= RANGE else object
        made = np.zeros((self.periods, self.products), dtype)
        for run, output in outputs:
            np.add.at(made[run.period], run.products, output.astype(dtype))
        return made

    def arrivals_of(self, made: Any) -> Any:
        """That output by the periods in which it arrives, if it does."""
        periods = np.arange(self.periods)[:, None] - self.lead_time
        return np.take_along_axis(made, periods, axis=0) * (periods >= 0)

    def inflow_with(self, totals: Totals) -> Any:
        """What arrives in each period, less what is used."""
        made = totals.made + self.gains
        return self.fields["planned"] + (self.arrivals_of(made) - totals.used if self.has_flows else made)

    def nets_with(self, totals: Totals | None = None) -> Any:
        """Supply less demand, up to each period. It stays 0 from an unlimited demand on."""
        inflow = self.fields["planned"] if totals is None else self.inflow_with(totals)
        return np.where(self.is_endless, 0, (inflow - self.finite_demand).cumsum(axis=0))

    def surplus_with(self, totals: Totals) -> Any:
        """Of each product: what those runs add to the units that no order takes."""
        made = totals.made + self.gains
        too_late = (made - self.arrivals_of(made)).sum(axis=0)
        return np.maximum(self.nets_with(totals)[-1], 0) - np.maximum(self.nets_with()[-1], 0) + too_late
