"""All that is said about a plan, for its summary and its sheets."""

from collections.abc import Iterable
from datetime import datetime
from functools import cached_property
from typing import Any

import numpy as np

from batchtime._input.conversion import UNLIMITED
from batchtime._input.wording import counted
from batchtime._model.cells import Plain, date_cell
from batchtime._model.wording import printable
from batchtime._schedule.default_names import with_default_names
from batchtime._schedule.schedule import Schedule
from batchtime.formats._cells.words import folded
from batchtime.formats._plant.build import ReadPlant
from batchtime.formats._plant.original import Copy
from batchtime.formats._plant.sheets import period_cells
from batchtime.formats._reports.account import Account
from batchtime.formats._reports.changes import changes_from
from batchtime.formats._reports.flows import Flows
from batchtime.formats._reports.obstacles import Obstacles, why_no_runs
from batchtime.formats._reports.orders import Order, orders_of
from batchtime.formats._reports.pegging import orders_of_runs

_MOST_NUMBERS, _MOST_EARLY = 30, 10  # of orders in a cell, and of runs in a note


class PlanReport:
    """A plan for a plant that was read, with all that is said about it."""

    def __init__(
        self, plan: Schedule, plant: ReadPlant, bound: int | None = None, start: Schedule | None = None,
        first_period: int = 0, gain: Any = None,
    ) -> None:  # fmt: skip
        self.plan, self.plant, self.bound, self._first_period = plan, plant, bound, first_period
        self.changes = None if start is None else changes_from(start, plan)
        self.account = Account(with_default_names(plan), plant, gain)
        self.names, self.labels = np.array(self.account.schedule.names, object), self.account.schedule.labels or {}
        labels = self.labels["period"]
        self.periods = list(map(plant.original.periods.cell, labels)) if plant.original else period_cells(labels)

    @cached_property
    def orders(self) -> list[Order]:
        return orders_of(self.account, self.plant)

    @cached_property
    def order_sheet(self) -> Copy | None:
        original = self.plant.original
        return Copy(original.pages["orders"], original.periods) if original else None

    @cached_property
    def reasons(self) -> list[str]:
        """For each order, what stands in its way, if it is late or short."""
        if all(order.complete == order.period for order in self.orders):
            return [""] * len(self.orders)
        obstacles, reasons = Obstacles(self.account, self._first_period), []
        delivered = self.account.solution.delivered.cumsum(axis=0)
        for order in self.orders:
            until = len(delivered) - 1 if order.complete is None else order.period
            lack = order.ahead + order.quantity - int(delivered[until, order.product])
            reasons.append("" if order.complete == order.period else obstacles.why(order.product, until, lack))
        return reasons

    @cached_property
    def why_no_runs(self) -> str:
        """Empty if the plan makes something."""
        unit = printable(self.plant.conversion.counted["time"].name)
        return "" if self.account.running.any() else why_no_runs(self.account, self._first_period, unit)

    @cached_property
    def _flows(self) -> Flows:
        return Flows(self.account)

    @cached_property
    def readiness(self) -> list[tuple[str, str]] | None:
        """For each order, when it is ready, and how many days that is after its own date. None with no calendar."""
        if not (self.account.has_dates and (original := self.plant.original)):
            return None
        page, calendar = original.pages["orders"], self.account.calendar
        texts, names_periods = page.texts("period"), folded(page.headings[page.places["period"]]) == "period"
        due, cells = {text: original.periods.moment(text) or datetime.max for text in set(texts)}, []
        for order in self.orders:
            if (moment := self._flows.ready(order)) is None:
                cells.append(("", ""))
                continue
            ready, date = calendar.date_of(moment + -moment % 60), due[texts[order.row]].date()
            # Such an order is due at its period's end, which may be days after the period's name.
            is_on_time = names_periods and order.complete == order.period and date >= calendar.origin.date()
            days = 0 if is_on_time or not order.quantity else max((ready.date() - date).days, 0)
            cells.append((date_cell(ready, True), Plain(days)))
        return cells

    @cached_property
    def _orders_of_runs(self) -> list[dict[int, list[int]]]:
        return orders_of_runs(self.account, self.orders)

    @cached_property
    def order_numbers(self) -> list[str] | None:
        page = self.plant.original.pages["orders"] if self.plant.original else None
        is_shown = page and page.has("order") and page.places["order"] not in page.sheet.hidden.columns
        return page.texts("order") if page and is_shown else None

    def served_by(self, place: int, products: Iterable[int]) -> str:
        """The numbers of the orders that those products of that run of the timetable go to."""
        texts, rows = self.order_numbers or [], self._orders_of_runs[place]
        numbers = list(dict.fromkeys(texts[row] for product in products for row in rows[product] if texts[row]))
        more = f" and {len(numbers) - _MOST_NUMBERS} more" if numbers[_MOST_NUMBERS:] else ""
        return ", ".join(number[:100] for number in numbers[:_MOST_NUMBERS]) + more

    def span(self, place: int) -> dict[str, str]:
        """When that run of the timetable begins and ends, if the calendar is known."""
        if not self.account.has_dates:
            return {}
        ends = {"from": self.account.spans[place][0][0], "to": self.account.spans[place][-1][1]}
        return {name: date_cell(self.account.calendar.date_of(moment), True) for name, moment in ends.items()}

    def notes(self) -> list[str]:
        words, runs = self.account.words, []
        early = self._flows.early_runs() if self.account.plant.has_flows else {}
        for place, component in list(early.items())[:_MOST_EARLY]:
            run, _, start = self.account.timetable[place]
            when = self.span(place).get("from") or f"{start} in {words.mention('period', run.period)}"
            runs.append(f"{words.label('machine', run.machine)} at {when} ({words.label('product', component)})")
        more = f" and {len(early) - len(runs)} more" if len(early) > len(runs) else ""
        note = f"by the clock, components come too late for {counted(len(early), 'run')}: {', '.join(runs)}{more}"
        return [f"{note}. Change the order of the runs, or give those components a lead_time of 1"] * bool(early)

    def quantities(self, products: Iterable[int], amounts: Iterable[int], is_lack: bool = False) -> list[str]:
        """As cells, each in its product's unit."""
        is_alike = self.account.own_units is None
        pairs = [(0 if is_alike else int(each), int(amount)) for each, amount in zip(products, amounts, strict=True)]
        cells = {pair: Plain(f"{self.account.shown(*pair, is_lack):f}") for pair in set(pairs)}
        return [Plain("inf") if pair[1] == UNLIMITED else cells[pair] for pair in pairs]

    def units(self, products: Iterable[int]) -> list[str] | None:
        """None where all products have the same."""
        return list(map(self.account.unit_of, products)) if self.account.own_units else None

    def time_headings(self, *headings: str) -> list[str]:
        unit = self.plant.conversion.counted["time"].name
        return [f"{heading} ({unit})" if unit else heading for heading in headings]
