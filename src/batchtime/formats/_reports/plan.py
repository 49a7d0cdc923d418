"""The sheets that people work from: the runs, and reports on what they come to."""

import re
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from batchtime._input.conversion import UNLIMITED
from batchtime._input.wording import warn
from batchtime._model.cells import CopiedRows, Plain, Rows, date_cell, table
from batchtime._plant.arguments import RANGE
from batchtime._schedule.default_names import with_default_names
from batchtime._schedule.schedule import Schedule
from batchtime.formats._cells.words import folded
from batchtime.formats._plant.build import ReadPlant
from batchtime.formats._plant.layout import REPORT
from batchtime.formats._plant.original import Copy
from batchtime.formats._plant.sheets import period_cells
from batchtime.formats._reports.account import Account, Calendar
from batchtime.formats._reports.changes import changes_from
from batchtime.formats._reports.obstacles import Obstacles, why_no_runs
from batchtime.formats._reports.orders import Order, orders_of

REPORTS = tuple(
    f"{REPORT}_{name}" for name in ("profit", "breaches", "orders", "changes", "late", "stock", "shipments")
)
_MOST_FLOWS = 2**20
WORKED_OUT = re.compile(r"from|to|changeover|start|end|quantity\d+")  # among the columns of the runs


class PlanReport:
    """A plan for a plant that was read, with all that is said about it."""

    def __init__(
        self, plan: Schedule, plant: ReadPlant, bound: int | None = None, start: Schedule | None = None,
        first_period: int = 0,
    ) -> None:  # fmt: skip
        self.plan, self.plant, self.bound, self._first_period = plan, plant, bound, first_period
        self.changes = None if start is None else changes_from(start, plan)
        dated, seconds = plant.original and plant.original.periods.dated, plant.conversion.seconds
        calendar = Calendar(dated.starts, int(seconds)) if dated and seconds else None
        typed = None if plant.ordered is None else np.minimum(plant.ordered, RANGE + 1) + plant.delivered
        self.account = Account(with_default_names(plan), calendar, plant.conversion.counted["quantity"].name, typed)
        self._s = self.account.schedule
        self._names, self._labels = np.array(self._s.names, object), self._s.labels or {}
        labels = self._labels["period"]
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
        unit = self.plant.conversion.counted["time"].name
        return "" if self.account.running.any() else why_no_runs(self.account, self._first_period, unit)

    def span(self, period: int, start: int, time: int) -> dict[str, str]:
        """When a run begins and ends, if the calendar is known."""
        calendar, ends = self.account.calendar, {"from": start, "to": start + time}
        if not calendar:
            return {}
        return {name: date_cell(calendar.moment(period, offset), True) for name, offset in ends.items()}

    def _quantities(self, amounts: Iterable[int]) -> list[str]:
        amounts = list(map(int, amounts))
        cells = {amount: Plain(f"{self.account.words.rounded_quantity(amount):f}") for amount in set(amounts)}
        return [Plain("inf") if amount == UNLIMITED else cells[amount] for amount in amounts]

    def _in_unit(self, heading: str) -> str:
        return f"{heading} ({self.account.unit})" if self.account.unit else heading

    def _time_headings(self, *headings: str) -> list[str]:
        unit = self.plant.conversion.counted["time"].name
        return [f"{heading} ({unit})" if unit else heading for heading in headings]

    def runs_sheet(self) -> CopiedRows:
        """Only the columns up to the lanes, and the mark of a fixed run, are read back. The user's own come last."""
        timetable, fixed, own_columns = self.account.timetable, self.plant.fixed, self._own_columns_of_runs()
        lanes = range(1, 1 + max([1, *(len(run.products) for run, _, _ in timetable)]))
        headings = ["period", "machine", *self._time_headings("time", "setup"), *(f"lane {lane}" for lane in lanes)]
        headings += [*self.span(0, 0, 0), "changeover", "start", "end"]
        headings += [self._in_unit(f"quantity {lane}") for lane in lanes]
        rows: Rows = [[*headings, "fixed", *(heading for heading, _ in own_columns)]]
        for number, (run, changeover, start) in zip(self._s.runs, timetable, strict=True):
            clock = self.periods[run.period], self._labels["machine"][run.machine]
            times = *self.span(run.period, start, run.time).values(), *map(Plain, (changeover, start, start + run.time))
            names, unused = self._names[run.products], [""] * (len(lanes) - len(run.products))
            quantities = self._quantities(self.account.plant.output_of(run))
            row = self.plant.run_rows.get(number)
            remarks = "yes" * (number in fixed), *("" if row is None else cells[row] for _, cells in own_columns)
            rows.append(
                [*clock, Plain(run.time), Plain(run.setup), *names, *unused, *times, *quantities, *unused, *remarks]
            )
        return CopiedRows(rows, 0, range(len(rows[0]) - len(own_columns), len(rows[0])))

    def _own_columns_of_runs(self) -> list[tuple[str, list[str]]]:
        """Their headings and cells."""
        original = self.plant.original
        if not original or (page := original.pages.get("runs")) is None:
            return []
        copy, places = Copy(page, original.periods), page.others
        columns = [(copy.headings[place], copy.columns[place]) for place in places]
        filled = [(heading, cells) for heading, cells in columns if any([heading, *cells])]
        return [(heading, cells) for heading, cells in filled if not WORKED_OUT.fullmatch(folded(heading))]

    def sheets(self, lists_orders: bool) -> dict[str, Rows]:
        """The reports that apply."""
        account, words = self.account, self.account.words
        money = account.solution.money | {"profit": self._s.profit}
        money |= {} if self.bound is None else {"no plan earns more than": self.bound}
        tables = (
            table(("part", money), ("money", [Plain(words.rounded_money(amount)) for amount in money.values()])),
            None if self._s.fits else table(("what does not fit", map(str, account.breaches))),
            self._orders_sheet() if lists_orders else None,
            None if self.changes is None else self._changes_sheet(),
            *(self._flow_sheets() if self._s.demand.size <= _MOST_FLOWS else (None, None, None)),
        )
        if self._s.demand.size > _MOST_FLOWS:
            warn(f"{', '.join(REPORTS[-3:])} are left out, as there are over {_MOST_FLOWS} products times periods")
        return {title: rows for title, rows in zip(REPORTS, tables, strict=True) if rows}

    def _orders_sheet(self) -> Rows:
        orders, user_columns = self.orders, list[tuple[str, list[str]]]()
        if copy := self.order_sheet:
            for heading, cells in zip(copy.headings, copy.columns, strict=True):
                user_columns.append((heading, [cells[order.row] for order in orders]))
        else:
            user_columns.append(("product", [self._names[order.product] for order in orders]))
            user_columns.append(("period", [self.periods[order.period] for order in orders]))
            user_columns.append(("quantity", self._quantities(order.quantity for order in orders)))
        complete = ["" if order.complete is None else self.periods[order.complete] for order in orders]
        late = ["" if order.complete is None else Plain(order.complete - order.period) for order in orders]
        short = self._quantities(order.short for order in orders)
        outcomes = ("complete", complete), ("periods late", late), ("short", short), ("why", self.reasons)
        rows = table(*user_columns, *outcomes)
        return CopiedRows(rows, 0, range(len(user_columns)))

    def _changes_sheet(self) -> Rows:
        cell_of = dict(zip(self._labels["period"], self.periods, strict=True))
        rows: Rows = [["change", "period", "machine", "products", *self._time_headings("old time", "new time")]]
        for kind, period, machine, products, *times in self.changes or ():
            if kind != "kept":
                cells = ("" if time is None else Plain(time) for time in times)
                rows.append([kind, cell_of[period], machine, " + ".join(products) or "(pause)", *cells])
        return rows

    def _flow_sheets(self) -> tuple[Rows, Rows, Rows]:
        """What is late, in stock and shipped."""
        account, solution, names = self.account, self.account.solution, self._names
        outcomes = {"ordered": account.ordered, "late": account.late, "unmet": account.unmet}
        outcomes |= {
            f"short after {period}": units for period, units in zip(self.periods, solution.backlog, strict=True)
        }
        short, (when, outlets, products) = solution.backlog.any(axis=0), solution.outlet.nonzero()
        stock = np.column_stack([solution.stock, solution.stock.sum(axis=1), self._s.stock_total])
        late = ((name, self._quantities(units[short])) for name, units in outcomes.items())
        held = zip(self.periods, map(self._quantities, stock), strict=True)
        shipments = table(
            ("period", [self.periods[period] for period in when]),
            ("outlet", [self._labels["outlet"][outlet] for outlet in outlets]),
            ("product", names[products]),
            ("quantity", self._quantities(solution.outlet[when, outlets, products])),
        )
        stock_rows = "stock at the end of", [*names, "all products", "stock_total"]
        return table(("product", names[short]), *late), table(stock_rows, *held), shipments
