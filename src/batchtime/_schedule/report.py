"""What follows from a schedule's runs: where each unit goes, and what does not fit."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._input.conversion import UNLIMITED
from batchtime._model.breach import Breach
from batchtime._model.display import printable, table_lines, units
from batchtime._model.errors import InfeasibleError
from batchtime._schedule.plant import subset_sums
from batchtime._schedule.run import Run
from batchtime._schedule.shipments import Shipments

_PARTS = ("production", "delivered", "backlog", "stock", "outlet")


@dataclass(frozen=True, eq=False, repr=False)
class ScheduleSolution:
    """Where each unit of a schedule goes. It compares by value, and prints as tables.

    `production`, `delivered`, `backlog` and `stock` are (periods, products), and `outlet` is
    (periods, outlets, products). `runs` are in order of period, machine and number.
    """

    __module__ = "batchtime"

    profit: int
    runs: tuple[Run, ...]
    production: Ints
    delivered: Ints
    backlog: Ints
    stock: Ints
    outlet: Ints
    names: tuple[str, ...] | None = field(default=None, kw_only=True)
    scale: int = field(default=1, kw_only=True)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, ScheduleSolution):
            return NotImplemented
        return self.profit == other.profit and all(
            np.array_equal(getattr(self, name), getattr(other, name)) for name in _PARTS
        )

    def __repr__(self) -> str:
        periods, outlets, products = self.outlet.shape
        return f"<ScheduleSolution: profit {self.profit}, {len(self.runs)} runs, {periods=}, {outlets=}, {products=}>"

    def __str__(self) -> str:
        def name(product: int) -> str:
            return printable(self.names[product]) if self.names else str(product)

        def run_row(place: int) -> list[str]:
            run = self.runs[place]
            lanes = " + ".join(map(name, run.products))
            return [str(run.period), str(run.machine), lanes, str(run.setup), str(run.time)]

        outlets = {f"outlet {place}": self.outlet[:, place] for place in range(self.outlet.shape[1])}
        flows = {"production": self.production, "delivered": self.delivered, **outlets}
        levels = {"stock": self.stock, "backlog": self.backlog}

        def product_row(cell: int) -> list[str]:
            d, i = divmod(cell, self.stock.shape[1])
            return [str(d), name(i), *(units(int(part[d, i]), self.scale) for part in (flows | levels).values())]

        ends = [*flows.values(), *(part[-1] for part in levels.values())]
        totals = ["at end", "total", *(units(sum(part.ravel().tolist()), self.scale) for part in ends)]
        run_lines = table_lines(["period", "machine", "products", "setup", "time"], run_row, len(self.runs), 3)
        product_lines = table_lines(["period", "product", *flows, *levels], product_row, self.stock.size, 2, totals)
        return "\n".join([f"profit {self.profit}", "", *run_lines, "", *product_lines])


class Balance:
    """The terms of docs/schedule.md, as (periods, products). The schedule's range keeps them all within int64."""

    def __init__(self, fields: dict[str, Any], runs: list[Run]) -> None:
        self.fields, self.runs = fields, runs
        self.production, self.busy = np.zeros_like(fields["demand"]), np.zeros_like(fields["time_limit"])
        for run in runs:
            np.add.at(self.production[run.period], run.products, fields["rate"][run.machine, run.products] * run.time)
            self.busy[run.period, run.machine] += run.time + run.setup
        is_endless = np.logical_or.accumulate(fields["demand"] == UNLIMITED, axis=0)
        self.supplied = (self.production + fields["planned"]).cumsum(axis=0)
        self.net = np.where(is_endless, 0, self.supplied - np.where(is_endless, 0, fields["demand"]).cumsum(axis=0))
        self.left = np.maximum(self.net, 0)
        self.spare = np.minimum.accumulate(self.left[::-1], axis=0)[::-1]
        self.forced_by = np.maximum(self.left - fields["stock_limit"], 0)
        self.forced = self.forced_by.max(axis=0)

    def breaches(self) -> list[Breach]:
        fields, kept = self.fields, self.left - self.spare
        room, elsewhere = subset_sums(fields["outlet_total"]), subset_sums(fields["outlet_limit"])[::-1]

        def refused_by_set(offer: Ints) -> Any:
            return np.maximum(offer - elsewhere, 0).sum(axis=1) - room

        def positive(values: Ints) -> list[list[int]]:
            return [[*place, int(values[tuple(place)])] for place in np.argwhere(values > 0).tolist()]

        overruns = positive(self.busy - fields["time_limit"])
        found = [Breach("time_limit", None, d, excess, machine=machine) for d, machine, excess in overruns]
        found += [Breach("product", i, d, excess) for d, i, excess in positive(kept - fields["stock_limit"])]
        for i, excess in positive(self.forced - elsewhere[0]):
            found.append(Breach("product", i, int(self.forced_by[:, i].argmax()), excess))
        refused = refused_by_set(self.forced).tolist()
        worst = min(range(1, len(room)), key=lambda bits: (-refused[bits], bits.bit_count()), default=None)
        if worst and refused[worst] > 0:
            outlets = tuple(outlet for outlet in range(worst.bit_length()) if worst >> outlet & 1)
            found.append(Breach("outlet_total", None, None, refused[worst], outlets=outlets))
        unshipped = [refused_by_set(offer).max() - max(refused) for offer in np.maximum(self.spare, self.forced)]
        stock = kept.sum(axis=1) + unshipped
        return found + [Breach("stock_total", None, d, excess) for d, excess in positive(stock - fields["stock_total"])]

    def solution(self, profit: int) -> ScheduleSolution:
        if breaches := self.breaches():
            raise InfeasibleError(f"the schedule does not fit: {breaches[0]} (counting from 0)", tuple(breaches))
        shipments = Shipments(self.fields["outlet_limit"], self.fields["outlet_total"])
        offers = np.vstack([self.forced, np.maximum(self.spare, self.forced)])
        for added in np.diff(offers, axis=0, prepend=0):
            for product in np.flatnonzero(added)[::-1].tolist():
                shipments.ship(product, int(added[product]))
        sent = shipments.sent
        # Each unit leaves as soon as it is spare, and the outlets are served in their order.
        gone = np.clip(self.spare[:, None] - (sent.cumsum(axis=0) - sent), 0, sent)
        parts = (
            self.production,
            np.diff(self.supplied - self.left, axis=0, prepend=0),
            self.left - self.net,
            self.left - gone.sum(axis=1),
            np.diff(gone, axis=0, prepend=0),
        )
        for part in parts:
            part.flags.writeable = False
        runs = tuple(sorted(self.runs, key=lambda run: (run.period, run.machine)))
        return ScheduleSolution(profit, runs, *parts, names=self.fields["names"], scale=self.fields["scale"])
