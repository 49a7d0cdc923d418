"""The plant as it stands at a later moment, if its plan was followed."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from fractions import Fraction
from functools import cache
from itertools import count, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from batchtime._input.annotations import Ints
from batchtime._input.conversion import UNLIMITED
from batchtime._input.wording import counted, warn
from batchtime._model.cells import CopiedRows, Plain, Rows, date_cell, duration_cell
from batchtime.formats._cells.faults import FileError, naming, quoted
from batchtime.formats._cells.numbers import parse, spell
from batchtime.formats._cells.words import folded
from batchtime.formats._plant.build import ReadPlant
from batchtime.formats._plant.layout import OVERDUE, PERIOD_LENGTH, TIME_UNIT
from batchtime.formats._plant.names import Names
from batchtime.formats._plant.order_book import periods_overdue
from batchtime.formats._plant.page import Page
from batchtime.formats._plant.periods import HOUR
from batchtime.formats._plant.progress import Now, Progress
from batchtime.formats._plant.reading import plant_in_sheets
from batchtime.formats._plant.rolled_calendar import RolledCalendar, now_at
from batchtime.formats._plant.sheets import as_sheets_hold, plant_sheets
from batchtime.formats._plant.writing import FOLDER, Content, copied, form_of, plant_json, written
from batchtime.formats._reports.plan import PlanReport
from batchtime.formats._reports.runs import runs_sheet, worked_out
from batchtime.formats._schema.fields import STORED_SCALE
from batchtime.formats._schema.spelling import Speller

_MOST_NAMED = 5


def rolled_content(plant: ReadPlant, to: str, path: str) -> Content:
    form = form_of(path)
    with naming(path):
        if plant.original is None:
            try:
                held = as_sheets_hold(plant.schedule)
            except FileError as error:
                raise FileError(f"only a plant that sheets can hold can be rolled, and {error}") from None
            runs = runs_sheet(PlanReport(held, plant))
            plant = written(plant_sheets(held, Speller(held, plant.width_scale)) | {"runs": runs}, FOLDER)[1]
    plant, now = _counted_to(to, plant)
    roll = _Roll(plant, now, to)
    with naming(path):
        content, rolled = copied(plant, roll.copies, roll.settings, form, {}, roll.sheets)
        if (
            (period := plant.conversion.period)
            and plant.conversion.depends_on_period
            and rolled.conversion.period != period
        ):
            settings = roll.settings | {PERIOD_LENGTH: duration_cell(period)}
            content, rolled = copied(plant, roll.copies, settings, form, {}, roll.sheets)
        return plant_json(rolled.schedule, rolled) if form == ".json" else content


def _counted_to(to: str, plant: ReadPlant) -> tuple[ReadPlant, Now]:
    """A plant in whole hours is read again in minutes, if the moment needs that."""
    assert plant.original
    now, calendar, options = now_at(to, plant, plant.original), plant.calendar, plant.original.options
    if now.moment is None or not calendar or (now.moment - calendar.starts[now.period]) % calendar.seconds == 0:
        return plant, now
    if not options.in_minutes:
        return _counted_to(to, plant_in_sheets(plant.original.source, replace(options, in_minutes=True)))
    unit = plant.conversion.counted["time"].name
    raise ValueError(
        f"--to: {quoted(to)} is no whole number of {unit} into its period: "
        f"round it, or give the setting {TIME_UNIT} a smaller unit"
    )


class _Roll:
    """It changes copies of the plant's sheets, and makes those that are new."""

    def __init__(self, plant: ReadPlant, now: Now, to: str) -> None:
        assert plant.original
        self._plant, self._original, self._s = plant, plant.original, plant.schedule
        self._first, self._has_begun, self._progress = now.period, now.moment is not None, Progress(plant, now)
        self._report = PlanReport(plant.schedule, plant, gain=self._progress.gain)
        self.copies, self.settings = self._original.copies(), dict[str, str]()
        self._spell_dates_year_first()
        self._calendar = RolledCalendar(plant, self._progress, to, self.copies, self.settings)
        self.sheets = {"runs": self._fixed_runs()}
        if self._first or self._has_begun:
            self._roll_stock()
            self._roll_machines()
            self._roll_orders()
            self._roll_arrivals()

    def _spell_dates_year_first(self) -> None:
        """Fewer dates might no longer show whether the day or the month comes first."""
        for copy in self.copies.values():
            for place in copy.page.date_places():
                spelt = {text: self._original.periods.cell(text, year_first=True) for text in set(copy.columns[place])}
                copy.columns[place] = list(map(spelt.__getitem__, copy.columns[place]))

    def _fixed_runs(self) -> Rows:
        """What is left of them, without their times of day, which the others decided."""
        plant, progress, (headings, *rows) = self._plant, self._progress, (sheet := runs_sheet(self._report))
        fixed, facts, kept, is_worked_out = plant.fixed, self._report.account.plant, [], worked_out(list(headings))
        if plant.marked_fixed is None and (dropped := len(progress.left.keys() - fixed)):
            warn(f"left out {counted(dropped, 'run')} still to come: to keep one, give it yes in a column fixed")
        if early := [
            number for number in progress.left.keys() - progress.begun if max(plant.good.get(number, [-1])) >= 0
        ]:
            warn(f"good is not counted for {counted(len(early), 'run')} that the plan has not begun by then")
        is_good = [bool(re.fullmatch(r"good\d+", folded(heading))) for heading in headings]
        for number, row in zip(self._s.runs, rows, strict=True):
            if number not in fixed or (run := progress.left.get(number)) is None:
                continue
            if run.time < facts.shortest_time(run.machine, run.products) and not self._s.carry_over:
                warn(f"what is left of the fixed run on {quoted(row[1])} is under its min_time, so it is left out")
                continue
            is_stale = np.logical_or(is_worked_out, np.logical_and(is_good, number in progress.begun))
            cells = ["" if stale else cell for cell, stale in zip(row, is_stale, strict=True)]
            kept.append([self._calendar.cells[run.period], row[1], Plain(run.time), Plain(run.setup), *cells[4:]])
        return CopiedRows([headings, *kept], 0, sheet.columns)

    def _is_past(self, sheet: str) -> NDArray[np.bool_]:
        places = self._original.places[sheet]
        return (places >= 0) & (places < self._first * len(self._s.margin))

    def _spelt(self, name: str, amount: int, unit: str, product: int) -> str:
        value = Fraction(int(amount), self._s.scale) / (self._plant.size_of(name, unit, product) or 1)
        # On the scale's own denominator, a decimal with no end gets digits enough to be read back exactly.
        text = spell(value.numerator * self._s.scale, value.denominator * self._s.scale)
        if Fraction(text) != value:
            self.settings[STORED_SCALE] = Plain(self._s.scale)
        return text

    def _write(
        self,
        sheet: str,
        place: int,
        name: str,
        amounts: Mapping[int, int],
        products: Any = None,
        like: int | None = None,
    ) -> None:
        """Those rows' quantities, in the column's unit, or in that of the column that a new one is `like`."""
        copy, unit = self.copies[sheet], self._plant.conversion.counted["quantity"].name
        units = copy.page.units_in(place if like is None or place < len(copy.page.headings) else like, name)
        if not any(units) and unit and name == "on_hand" and not self._plant.own_units:
            copy.headings[place] += f" ({unit})"
            units[:] = unit
        for row, amount in amounts.items():
            copy.columns[place][row] = self._spelt(name, amount, units[row], -1 if products is None else products[row])

    def _roll_stock(self) -> None:
        s, account, first = self._s, self._report.account, self._first
        stock, shipped = account.solution.stock[first - 1] * bool(first), account.solution.outlet[:first].sum(axis=0)
        stock = stock + np.minimum(account.have[first - 1], 0) * bool(first)
        if first < len(s.demand):
            stock += account.plant.arrivals_of(self._progress.made)[first] - self._progress.used[first]
            stock += s.planned[first] * self._has_begun
        if not s.fits:
            stock, shipped = stock + shipped.sum(axis=0), 0 * shipped
            warn("the plan does not fit, so nothing is counted as shipped to outlets")
        elif first and (awaited := self._awaited_later(shipped.sum(axis=0))).any():
            held = np.clip(awaited - (shipped.sum(axis=0) - shipped.cumsum(axis=0)), 0, shipped)
            stock, shipped = stock + awaited, shipped - held
            warn(f"{self._in_words(awaited)} stays in stock and is not sent to outlets, as later orders await it")
        if (lack := np.maximum(-stock, 0)).any():
            warn(f"by then the runs have used {self._in_words(lack)} more than there was, so on_hand is 0: check it")
        products, rows = self.copies["products"], range(len(stock))
        on_hand, like = dict(enumerate(stock + lack)), products.page.places["product"]
        self._write("products", products.place_of("on_hand"), "on_hand", on_hand, rows, like)
        for outlet in np.flatnonzero(shipped.any(axis=1)).tolist():
            if s.outlet_total[outlet] != UNLIMITED:
                left = {outlet: s.outlet_total[outlet] - shipped[outlet].sum()}
                self._write("outlets", self.copies["outlets"].place_of("total"), "outlet_total", left)
            listed = self._original.places["outlet_limits"]
            limits, taken = s.outlet_limit[outlet, listed], shipped[outlet, listed]
            left = {
                row: limits[row] - taken[row] for row in np.flatnonzero((taken > 0) & (limits != UNLIMITED)).tolist()
            }
            self._write("outlet_limits", self._original.columns["outlet_limits"][outlet], "outlet_limit", left, listed)

    def _awaited_later(self, shipped: Ints) -> Ints:
        """Of what has gone to outlets, the part that orders after the last period need, and the stores had room for."""
        s, solution, awaited = self._s, self._report.account.solution, np.zeros_like(shipped)
        lacks = self._later_orders() - solution.stock[-1] - solution.outlet[self._first :].sum(axis=(0, 1))
        stock, sent = solution.stock[: self._first].astype(object), solution.outlet[: self._first].sum(axis=1)
        sent_after = shipped - sent.cumsum(axis=0)  # the last that were sent are the first to stay
        for product in np.flatnonzero((lacks > 0) & (shipped > 0)).tolist():
            own_room = s.stock_limit[: self._first, product] - stock[:, product]
            room = np.minimum(own_room, s.stock_total[: self._first] - stock.sum(axis=1)) + sent_after[:, product]
            awaited[product] = min(lacks[product], shipped[product], room.min())
            stock[:, product] += np.maximum(awaited[product] - sent_after[:, product], 0)
        return awaited

    def _later_orders(self) -> Any:
        """What is open of each product's orders after the last period, in Python integers."""
        total, page = np.zeros(len(self._s.margin), object), self._original.pages["orders"]
        later = np.flatnonzero(self._original.places.get("orders", np.empty(0)) < 0).tolist()
        products = page.looked_up("product", Names("product", "", self._s.names or ())).tolist()
        ordered, delivered = (self._amounts(page, column, later, products) for column in ("quantity", "delivered"))
        for row, whole, part in zip(later, ordered, delivered, strict=True):
            total[products[row]] += math.ceil(max(whole - part, Fraction(0)) * self._s.scale)
        return total

    def _amounts(self, page: Page, column: str, rows: list[int], products: list[int]) -> list[Fraction]:
        """In the plant's unit. Those rows were not read, so what is no number there counts as 0."""
        amounts = [Fraction(0)] * len(rows)
        if column in page.places:
            cells, units = page.column(page.places[column]), page.units_in(page.places[column], "demand")
            size_of = cache(self._plant.size_of)
            for i, row in enumerate(rows):
                with suppress(FileError):
                    digits, decimals = parse(cells[row], page.mark) or (UNLIMITED, 0)
                    amounts[i] = Fraction(digits, 10**decimals) * size_of("demand", units[row], products[row])
        return amounts

    def _in_words(self, amounts: Ints) -> str:
        account, products = self._report.account, np.flatnonzero(amounts).tolist()
        each = [
            f"{account.in_words(product, amounts[product], True)} of {account.words.quoted('product', product)}"
            for product in products[:_MOST_NAMED]
        ]
        more = f", and some of {counted(len(products) - len(each), 'more product')}" if products[_MOST_NAMED:] else ""
        return ", ".join(each) + more

    def _roll_machines(self) -> None:
        s, machines, last = self._s, self.copies["machines"], self._progress.lanes
        if last and (colours := (s.labels or {}).get("colour")):
            cells = machines.columns[machines.place_of("start_colour")]
            for machine, lanes in last.items():
                cells[machine] = colours[s.colour[lanes[0]]]
        numbers = [*machines.page.numbered("start lane")]
        more = (number for number in count(1) if number not in numbers)
        numbers += islice(more, max([0, *(len(lanes) - len(numbers) for lanes in last.values())]))
        for lane, place in enumerate(machines.place_of(f"start lane {number}") for number in sorted(numbers)):
            for machine, lanes in last.items():
                machines.columns[place][machine] = self._report.names[lanes[lane]] if lane < len(lanes) else ""

    def _roll_arrivals(self) -> None:
        s, periods, first, calendar = self._s, self._original.periods, self._first, self._calendar
        if (places := self._original.places.get("arrivals")) is not None:
            copy = self.copies["arrivals"]
            copy.is_kept = (places < 0) | (places >= (first + self._has_begun) * len(s.margin))
            # One that came during this period still counts from the next, as it did in the plan.
            for row, text in enumerate(copy.page.texts("period") if self._has_begun else ()):
                if places[row] >= 0 and (periods.moment(text) or datetime.max) <= calendar.starts[first]:
                    copy.columns[copy.page.places["period"]][row] = calendar.cells[places[row] // len(s.margin)]
        waiting, lost = [], np.zeros_like(s.margin)
        for period, product in np.argwhere(self._progress.made).tolist():
            arrival, amount = period + int(s.lead_time[product]), int(self._progress.made[period, product])
            if arrival > first or arrival == len(periods):
                if cell := self._cell_of(arrival - first if first == len(periods) else arrival):
                    waiting.append((product, cell, amount))
                else:
                    lost[product] += amount
        if lost.any():
            warn(f"{self._in_words(lost)} arrives after the last period: add it to arrivals with its period")
        if waiting:
            self._add_arrivals(waiting)

    def _cell_of(self, period: int) -> str:
        """Periods after the last are taken to be as long as it is. Only those with dates have names."""
        cells, dated = self._calendar.cells, self._original.periods.dated
        if period < len(cells):
            return cells[period]
        with suppress(OverflowError):
            if dated:
                last, later = self._calendar.starts[-1], (period + 1 - len(cells)) * dated.last_length
                return date_cell(
                    last + later if self._first == len(cells) else max(dated.starts[-1] + later, last + HOUR)
                )
        return ""

    def _add_arrivals(self, waiting: list[tuple[int, str, int]]) -> None:
        """Each has its product, its period's cell and its quantity."""
        account, copy = self._report.account, self.copies.get("arrivals")
        headings = ["product", "period", "quantity", *(["unit"] if account.unit else [])]
        places = copy.page.places if copy else {heading: place for place, heading in enumerate(headings)}
        stated, rows = copy.page.heading_units[places["quantity"]] if copy else "", list[list[str]]()
        for product, period, amount in waiting:
            unit = stated or (account.unit_of(product) if "unit" in places else "")
            if not self._plant.size_of("planned", unit, product):
                raise ValueError(
                    f"arrivals is in {quoted(unit)}, which cannot hold {quoted(self._report.names[product])}"
                )
            cells = {"product": self._report.names[product], "period": period, "unit": unit}
            cells["quantity"] = self._spelt("planned", amount, unit, product)
            at = {places[column]: cell for column, cell in cells.items() if column in places}
            rows.append([at.get(place, "") for place in range(len(copy.headings if copy else headings))])
        if copy:
            copy.added += rows
        else:
            self.sheets["arrivals"] = CopiedRows([headings, *rows])

    def _roll_orders(self) -> None:
        if "orders" not in self._original.places:
            return
        copy, places = self.copies["orders"], self._original.places["orders"]
        before = dict(zip(np.flatnonzero(places >= 0).tolist(), self._plant.delivered.tolist(), strict=True))
        since, delivered = self._report.account.solution.delivered[: self._first].sum(axis=0).tolist(), {}
        written_off = np.zeros(len(since), np.int64)
        for order in self._report.orders:
            lack = order.lack(since[order.product])
            # If the rest of the plan makes up what it lacks, it stays, or that output would pass to the next order.
            if not order.quantity or (
                order.complete is not None and order.complete < self._first and lack == order.short
            ):
                copy.is_kept[order.row] = False
                written_off[order.product] += lack
            elif lack < order.quantity:
                delivered[order.row] = before[order.row] + order.quantity - lack
        if written_off.any():
            warn(f"{self._in_words(written_off)} is written off, as the orders that lack it are within 1% of complete")
        if delivered:
            products, like = places % len(since), copy.page.places["quantity"]
            self._write("orders", copy.place_of("delivered"), "delivered", delivered, products, like)
        if len(rows := np.flatnonzero(self._is_past("orders") & copy.is_kept)):
            self._keep_the_turn_of(dict(zip(rows.tolist(), (places[rows] // len(since)).tolist(), strict=True)))

    def _keep_the_turn_of(self, overdue: dict[int, int]) -> None:
        """Given the period of each overdue order's row. They will all be due in the first, and still served in turn."""
        copy, periods = self.copies["orders"], self._original.periods
        cells, texts = copy.columns[copy.page.places["period"]], copy.page.texts("period")
        if periods.dated:
            for row, period in overdue.items():
                if (due := periods.due(texts[row], period)) != periods.due(texts[row], len(periods)):
                    cells[row] = date_cell(due)  # it named the day's first shift, and would now mean the whole day
            return
        before, counts = periods_overdue(copy.page), copy.columns[copy.place_of(OVERDUE)]
        for row, period in overdue.items():
            cells[row] = periods.names[self._first]
            counts[row] = Plain(self._first - period + before[row] * (not period))
        warn(f"the periods are not dates, so overdue orders are now due in {quoted(periods.names[self._first])}")
