"""What follows from a schedule's runs: where each unit goes, and what does not fit."""

from typing import Any, NamedTuple

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._model.breach import Breach, waiting_for, worded
from batchtime._plant.compiled import CompiledPlant
from batchtime._plant.layout import cuts_of
from batchtime._plant.run import Run
from batchtime._schedule.shipments import Shipments
from batchtime._schedule.solution import ScheduleSolution


def least_onwards(table: Ints) -> Ints:
    return np.minimum.accumulate(table[::-1], axis=0)[::-1]


class Waited(NamedTuple):
    """Each time comes with its cause, which is a product, or a resource and the number of products."""

    runs: dict[int, tuple[int, int]]  # by number, of those that wait
    deliveries: dict[int, tuple[int, int]]  # by period: how long they would wait for a component that is in transit
    stuck: dict[tuple[int, int], int]  # the time of the runs that can never begin on an unlimited clock; with no cause


class Balance:
    """The terms of docs/schedule.md, as (periods, products). The schedule's range keeps them all within int64."""

    def __init__(
        self, plant: CompiledPlant, runs: dict[int, Run], sequence: list[tuple[Run, int, bool]], waited: Waited
    ) -> None:
        """The runs are in their order. `sequence` has each with its changeover time and whether it continues."""
        self.plant, self.runs, self.sequence, self.waited = plant, runs, tuple(sequence), waited
        self.waits = tuple(waited.runs.get(number, (0,))[0] for number in runs)
        self.fields = fields = plant.fields
        self.totals, self.busy = plant.totals_of(runs.values()), np.zeros_like(fields["time_limit"])
        self.short_runs: list[Breach] = []
        for (run, changeover, continues), wait in zip(sequence, self.waits, strict=True):
            if not continues and (lack := plant.shortest_time(run.machine, run.products) - run.time) > 0:
                self.short_runs.append(Breach("min_time", None, run.period, lack, machine=run.machine))
            self.busy[run.period, run.machine] += run.time + run.setup + changeover + wait
        self.have = plant.inflow_with(self.totals).cumsum(axis=0)
        self.net = plant.nets_with(self.totals)
        self.served = np.clip(least_onwards(self.have), 0, self.have - self.net)
        self.left = np.maximum(self.have - self.served, 0)
        self.spare = least_onwards(np.maximum(self.left - fields["safety_stock"], 0))
        self.forced_by = np.maximum(self.left - fields["stock_limit"], 0)
        self.forced = self.forced_by.max(axis=0)

    def breaches(self) -> list[Breach]:
        fields, kept = self.fields, self.left - self.spare
        room, elsewhere = cuts_of(fields["outlet_total"], fields["outlet_limit"])

        def refused_by_set(offer: Ints) -> Any:
            return np.maximum(offer - elsewhere, 0).sum(axis=1) - room

        def positive(values: Ints) -> list[list[int]]:
            return [[*place, int(values[tuple(place)])] for place in np.argwhere(values > 0).tolist()]

        overruns, causes = np.maximum(self.busy - fields["time_limit"], 0), dict[tuple[int, ...], dict[str, None]]()
        for clock, time in self.waited.stuck.items():
            overruns[clock] += time
        for number, (_, key) in self.waited.runs.items():
            causes.setdefault(self.runs[number][2:4], {})[self.plant.cause_of_wait(key)] = None
        found = [
            waiting_for(Breach("time_limit", None, d, excess, machine=machine), [*causes.get((d, machine), ())])
            for d, machine, excess in positive(overruns)
        ]
        found += [Breach("transfer_time", i, d, time) for d, (time, i) in self.waited.deliveries.items() if time]
        found += self.short_runs
        found += [Breach("shortage", i, d, lack) for d, i, lack in positive(-self.have)]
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
        found += [Breach("stock_total", None, d, excess) for d, excess in positive(stock - fields["stock_total"])]
        return worded(found, self.plant.words)

    def solution(self, money: dict[str, int]) -> ScheduleSolution:
        """Whether it fits or not."""
        shipments = Shipments(self.fields["outlet_limit"], self.fields["outlet_total"])
        offers = np.vstack([self.forced, np.maximum(self.spare, self.forced)])
        for added in np.diff(offers, axis=0, prepend=0):
            for product in np.flatnonzero(added)[::-1].tolist():
                shipments.ship(product, int(added[product]))
        sent = shipments.sent
        # Each unit leaves as soon as it is spare, and the outlets are served in their order.
        gone = np.clip(self.spare[:, None] - (sent.cumsum(axis=0) - sent), 0, sent)
        delivered, shipped = np.diff(self.served, axis=0, prepend=0), np.diff(gone, axis=0, prepend=0)
        made, used = self.totals.made + self.plant.gains, self.totals.used
        parts = made, delivered, self.have - self.net - self.served, self.left - gone.sum(axis=1), shipped
        for part in (*parts, used):
            part.flags.writeable = False
        fields, runs = self.fields, self.runs
        numbers = list(runs)
        if not (self.plant.clocks.has_changeovers or self.plant.can_wait):
            numbers.sort(key=lambda number: (runs[number].period, runs[number].machine, number))
        listed = tuple(map(runs.__getitem__, numbers))
        words: dict[str, Any] = {name: fields[name] for name in ("names", "labels", "scale", "money_scale")}
        words |= {"money": money, "sequence": self.sequence, "waits": self.waits}
        return ScheduleSolution(sum(money.values()), listed, *parts, used, **words)
