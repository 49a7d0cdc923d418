"""All that is said about a plan, for its summary and its sheets."""

from bisect import bisect_left
from collections.abc import Iterable
from datetime import datetime
from functools import cache, cached_property
from statistics import mode
from typing import Any

import numpy as np

from batchtime._input.conversion import UNLIMITED
from batchtime._model.cells import Plain, date_cell
from batchtime._model.wording import printable
from batchtime._plant.calendar import SECOND
from batchtime._schedule.default_names import with_default_names
from batchtime._schedule.schedule import Schedule, plant_of
from batchtime.formats._plant.build import ReadPlant
from batchtime.formats._plant.layout import OVERDUE
from batchtime.formats._plant.order_book import counts_in
from batchtime.formats._plant.original import Copy
from batchtime.formats._plant.sheets import period_cells
from batchtime.formats._reports.account import Account
from batchtime.formats._reports.changes import changes_from
from batchtime.formats._reports.obstacles import Cause, Obstacles, why_no_run_fits
from batchtime.formats._reports.orders import Order, orders_of
from batchtime.formats._reports.pegging import orders_of_runs
from batchtime.formats._reports.readiness import moments_ready

_MOST_NUMBERS = 30  # of orders in a cell


class PlanReport:
    """A plan for a plant that was read, with all that is said about it."""

    def __init__(
        self, plan: Schedule, plant: ReadPlant, bound: int | None = None, start: Schedule | None = None,
        first_period: int = 0,
    ) -> None:  # fmt: skip
        self.plan, self.plant, self.bound, self._first_period = plan, plant, bound, first_period
        self.guesses = set(plan.guesses.tolist())  # the runs that another search may change
        self.rival: Schedule | None = None  # a plan that puts profit first
        self.changes = None if start is None else changes_from(start, plan)
        self.account = Account(with_default_names(plan), plant)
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
    def _due(self) -> list[datetime | None]:
        return [self.plant.due[order.row] if self.plant.due else None for order in self.orders]

    @cached_property
    def _is_overdue(self) -> list[bool]:
        """Before the plan begins."""
        if not (original := self.plant.original):
            return [False] * len(self.orders)
        counts = counts_in(original.pages["orders"], OVERDUE)
        pairs = zip(self.orders, self._due, strict=True)
        return [
            due <= (original.periods.now or original.periods.starts[0]) if due else bool(counts[order.row])
            for order, due in pairs
        ]

    @cached_property
    def _ready(self) -> list[datetime | None]:
        """With no calendar, when its period ends, unless the opening stock has it."""
        if dates := self.account.dates:
            moments = moments_ready(self.account, self.orders)
            return [None if each is None else dates.date_of(each + -each % 60) for each in moments]
        stock, ends = self.plan.planned[0], self.plant.ends
        return [
            None if order.complete is None or not ends
            else datetime.min if order.ahead + order.quantity <= stock[order.product] else ends[order.complete]
            for order in self.orders
        ]  # fmt: skip

    @cached_property
    def on_time(self) -> list[bool]:
        """For each order: whether it lacks nothing by its own due date."""
        return [
            not order.quantity
            or (not is_overdue and (bool(ready and ready <= due) if due else order.complete == order.period))
            for order, due, ready, is_overdue in zip(self.orders, self._due, self._ready, self._is_overdue, strict=True)
        ]

    @cached_property
    def late_quantity(self) -> int:
        """What is delivered, but after its order's own due date."""
        delivered, late = self.account.solution.delivered.cumsum(axis=0), int(self.account.late.sum())
        for order, is_on_time, is_overdue in zip(self.orders, self.on_time, self._is_overdue, strict=True):
            lack = order.lack(int(delivered[order.period, order.product]))
            late += -lack if is_on_time else order.quantity - lack if is_overdue or not lack else 0
        return late

    @cached_property
    def obstacles(self) -> Obstacles:
        return Obstacles(self.account, self._first_period)

    @cached_property
    def _lacks(self) -> list[tuple[int, int, int, bool] | None]:
        """For each order that more output could help, as for Obstacles.causes."""
        delivered, lacks = self.account.solution.delivered.cumsum(axis=0), list[Any]()
        for order, is_on_time in zip(self.orders, self.on_time, strict=True):
            until = len(delivered) - 1 if order.complete is None else order.period
            lack = order.ahead + order.quantity - int(delivered[until, order.product])
            lacks.append(None if is_on_time or lack <= 0 else (order.product, until, lack, order.complete is None))
        return lacks

    @cached_property
    def reasons(self) -> list[str]:
        """For each order, what stands in its way, if it is late or short."""

        @cache
        def why(lack: tuple[int, int, int, bool]) -> str:
            if phrases := self.obstacles.in_words(self.obstacles.causes(*lack)):
                return "; ".join(phrases)
            if plant_of(self.plan).ranks.priorities or self.obstacles.would_pay(*lack[:3]):
                return "not planned, though there is time and room"
            return "it does not pay"

        return [
            why(lack) if lack else "" if is_on_time else "it was overdue" if is_overdue else "its due date is too near"
            for lack, is_on_time, is_overdue in zip(self._lacks, self.on_time, self._is_overdue, strict=True)
        ]

    @cached_property
    def limits(self) -> set[Cause]:
        """What holds back the late orders, the safety stock, and any surplus that would pay."""
        lacks, under = set(filter(None, self._lacks)), self.plan.safety_stock[-1] - self.account.solution.stock[-1]
        lacks |= {(i, len(self.periods) - 1, int(under[i]), True) for i in np.flatnonzero(under > 0).tolist()}
        return self.obstacles.of_surplus().union(*(self.obstacles.causes(*lack) for lack in lacks))

    @cached_property
    def why_no_runs(self) -> str:
        """Empty if the plan makes something."""
        if self.account.running.any():
            return ""
        unit, reasons = printable(self.plant.conversion.counted["time"].name), list(filter(None, self.reasons))
        commonest = (
            f"the commonest cause for an order is this: {mode(reasons)}" if reasons else "no order awaits any output"
        )
        return why_no_run_fits(self.account, self._first_period, unit) or commonest

    @cached_property
    def complete(self) -> list[int | None]:
        """For each order, the period by whose end it is, with any lead time by the clock."""
        periods, original = [order.complete for order in self.orders], self.plant.original
        if not (self.account.dates and original and self.plan.transfer_time.any()):
            return periods
        starts = [*original.periods.starts[1:], self.account.dates.date_of(self.account.dates.starts[-1])]
        later = (
            None if ready is None else max(bisect_left(starts, ready), at or 0)
            for at, ready in zip(periods, self._ready, strict=True)
        )
        return [None if period == len(starts) else period for period in later]

    @cached_property
    def readiness(self) -> list[tuple[str, str]] | None:
        """For each order, when it is ready, and how many days that is after its own date. None with no calendar."""
        if not (self.account.dates and self.plant.original):
            return None
        cells, starts = [], self.plant.original.periods.starts
        for order, due, ready, is_on_time in zip(self.orders, self._due, self._ready, self.on_time, strict=True):
            last_day = (due - SECOND if due else starts[order.period]).date()
            days = 0 if is_on_time or not ready else max((ready.date() - last_day).days, 0)
            cells.append((date_cell(ready, True), Plain(days)) if ready else ("", ""))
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
        if not (dates := self.account.dates):
            return {}
        ends = {"from": self.account.spans[place][0][0], "to": self.account.spans[place][-1][1]}
        return {name: date_cell(dates.date_of(moment), True) for name, moment in ends.items()}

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
