"""What a plan comes to, whether it fits or not: the figures behind a summary, a report or a chart."""

import math
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._model.breach import worded
from batchtime._model.wording import Wording, printable
from batchtime._plant.arguments import RANGE
from batchtime._plant.calendar import Span
from batchtime._plant.run import Run
from batchtime._schedule.balance import least_onwards
from batchtime._schedule.schedule import Schedule, plant_of, solution_and_breaches, waits_of
from batchtime._schedule.solution import order_outcomes, timetable, wording_of
from batchtime.formats._plant.build import ReadPlant

_MOST_DECIMALS = 6


def _typed_decimals(s: Schedule, read: ReadPlant) -> int:
    """The most that any quantity has, rates aside. Those that need more than a few were computed, and do not count."""
    products = ~read.own_units.is_weighed if read.own_units else slice(None)
    amounts = [each[:, products] for each in (s.demand, s.planned, s.stock_limit, s.outlet_limit)]
    if (book := read.books.get("orders")) and not read.own_units:  # as they were typed, before any was delivered
        amounts[0] = np.minimum(book.open, RANGE + 1) + book.delivered
    amounts += [s.stock_total, s.outlet_total]
    divisors = [s.scale // math.gcd(s.scale, int(np.gcd.reduce(values[values <= RANGE]))) for values in amounts]
    return max(
        next((count for count in range(_MOST_DECIMALS + 1) if 10**count % divisor == 0), 0) for divisor in divisors
    )


class Account:
    """In a plan that does not fit, whatever no outlet takes counts as stock."""

    def __init__(self, schedule: Schedule, read: ReadPlant | None = None) -> None:
        """`read` has its units and calendar."""
        read, self.plant = read or ReadPlant(schedule), plant_of(schedule)
        self.schedule = s = schedule.copy()
        self.own_units = own = read.own_units
        self.unit = "" if own and own.lacking else read.conversion.counted["quantity"].name
        self.dates, self.calendar = read.calendar, read.calendar or self.plant.hours
        self.solution, breaches = solution_and_breaches(s)
        self.totals = self.plant.totals_of(s.runs.values())
        self.have = self.plant.inflow_with(self.totals).cumsum(axis=0)
        self.words = wording_of(self.solution)._replace(decimals=_typed_decimals(s, read))
        self.breaches, self.timetable = worded(breaches, self.words), list(timetable(self.solution))
        for breach in breaches:
            if breach.product is not None:
                worded([breach], self._words_for(breach.product))
        self.ordered, self.late, self.unmet = order_outcomes(self.solution)
        # All are (periods, machines). The last has waits, changeovers, set-ups and pauses too.
        self.running, self.waiting, self.busy = np.zeros((3, *schedule.time_limit.shape), object)
        for (run, _, start), wait in zip(self.timetable, self.solution.waits, strict=True):
            self.waiting[run.period, run.machine] += wait
            self.running[run.period, run.machine] += run.time if len(run.products) else 0
            self.busy[run.period, run.machine] = start + run.time
        self.bought = np.clip(np.minimum(self.busy, s.time_limit) - s.regular_time, 0, None)
        self.time = np.minimum(s.regular_time, s.time_limit) + self.bought  # extra time counts if it is bought

    @cached_property
    def unsold(self) -> dict[str, Any]:
        """By product, of what is made and no order takes: what goes to outlets, and what stays in stock."""
        units = self.plant.surplus_with(self.totals).astype(object)
        units = np.maximum(units, 0) * ~self.plant.is_material
        sent = np.minimum(units, self.solution.outlet.sum(axis=(0, 1)))
        return {"to outlets": sent, "left in stock": units - sent}

    @cached_property
    def money(self) -> dict[str, int]:
        """The parts of the profit, with the margins by where the output goes."""
        parts = dict(self.solution.money)
        unsold = {name: int((units * self.schedule.surplus_margin).sum()) for name, units in self.unsold.items()}
        return {"sold": parts.pop("margin") + parts.pop("surplus") - sum(unsold.values())} | unsold | parts

    @cached_property
    def unneeded(self) -> Ints:
        """What has come by each period, and no run uses then or later."""
        return least_onwards(self.have)

    @cached_property
    def spans(self) -> list[list[Span]]:
        """In which each run makes its output."""
        return [self.calendar.spans(*run[2:4], start, start + run.time) for run, _, start in self.timetable]

    @cached_property
    def causes(self) -> list[str]:
        """For each run, the name of what it waits for, or nothing."""
        waits, names = (
            waits_of(self.schedule).runs,
            [self.words.label("product", i) for i in range(self.plant.products)],
        )
        names += (each.name or f"resource {place}" for place, each in enumerate(self.schedule.resources))
        return [names[waits[number][1]] if waits.get(number, (0,))[0] else "" for number in self.schedule.runs]

    def inputs_of(self, run: Run, product: int) -> dict[int, int]:
        """What that product's lanes use of each component."""
        bill, time = self.plant.bill, run.time * run.products.tolist().count(product)
        pairs = range(bill.start[product], bill.start[product + 1])
        return {int(bill.component[pair]): int(bill.rate[run.machine, pair]) * time for pair in pairs}

    def unit_of(self, product: int) -> str:
        return self.own_units.names[product] if self.own_units else self.unit

    def own_scale(self, product: int) -> Any:
        """How many of the schedule's units are in one of the product's. It may be a Fraction."""
        return self.schedule.scale * (self.own_units.sizes[product] if self.own_units else 1)

    def _words_for(self, product: int) -> Wording:
        if not (own := self.own_units):
            return self.words
        decimals = (self.words.decimals or 0) + len(str(int(own.sizes[product]))) - 1
        return self.words._replace(scale=self.own_scale(product), decimals=0 if own.is_weighed[product] else decimals)

    def shown(self, product: int, amount: int, is_lack: bool = False) -> Decimal:
        """In the product's unit. A part of a piece is not there, and is lacking in full."""
        if self.own_units and self.own_units.is_weighed[product]:
            return Decimal((math.ceil if is_lack else math.floor)(int(amount) / self.own_scale(product)))
        return self._words_for(product).rounded_quantity(amount)

    def in_words(self, product: int, amount: int, is_lack: bool = False) -> str:
        return f"{self.shown(product, amount, is_lack):,f} {printable(self.unit_of(product))}".rstrip()
