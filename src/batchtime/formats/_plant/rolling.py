"""The plant as it stands when a later period begins, if its plan was followed."""

import math
from collections.abc import Mapping
from contextlib import suppress
from datetime import time
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from batchtime._input.annotations import Ints
from batchtime._input.conversion import UNLIMITED
from batchtime._input.wording import counted, warn
from batchtime._model.cells import CopiedRows, Plain, Rows, date_cell, duration_cell
from batchtime.formats._cells.conversion import Stated
from batchtime.formats._cells.faults import FileError, listed, naming, quoted
from batchtime.formats._cells.numbers import parse, spell
from batchtime.formats._plant.build import ReadPlant
from batchtime.formats._plant.layout import LAST_PERIOD, OVERDUE
from batchtime.formats._plant.names import Names, nearest
from batchtime.formats._plant.order_book import periods_overdue
from batchtime.formats._plant.page import Page
from batchtime.formats._plant.periods import TOO_LATE, last_length, moved_on
from batchtime.formats._plant.sheets import as_sheets_hold, plant_sheets
from batchtime.formats._plant.writing import FOLDER, Content, copied, form_of, plant_json, written
from batchtime.formats._reports.plan import PlanReport
from batchtime.formats._reports.runs import runs_sheet, worked_out
from batchtime.formats._schema.fields import FIELDS, STORED_SCALE
from batchtime.formats._schema.spelling import Speller

_MOST_NAMED = 5


def rolled_content(plant: ReadPlant, to: str, path: str) -> Content:
    """`to` names a period, or is a date after the last."""
    form = form_of(path)
    with naming(path):
        if plant.original is None:
            try:
                held = as_sheets_hold(plant.schedule)
            except FileError as error:
                raise FileError(f"only a plant that sheets can hold can be rolled, and {error}") from None
            runs = runs_sheet(PlanReport(held, plant))
            plant = written(plant_sheets(held, Speller(held, plant.width_scale)) | {"runs": runs}, FOLDER)[1]
    roll = _Roll(plant, to)
    with naming(path):
        content, rolled = copied(plant, roll.copies, roll.settings, form, {}, {"runs": roll.fixed_runs()})
        return plant_json(rolled.schedule, rolled) if form == ".json" else content


class _Roll:
    """It changes copies of the plant's sheets."""

    def __init__(self, plant: ReadPlant, to: str) -> None:
        assert plant.original
        self._plant, self._original, self._s = plant, plant.original, plant.schedule
        self._report = PlanReport(plant.schedule, plant)
        self.copies, self.settings = self._original.copies(), dict[str, str]()
        self._spell_dates_year_first()
        self._first = self._roll_periods(to)
        if self._first:
            self._roll_stock()
            self._roll_colours()
            self._roll_orders()
        if "arrivals" in self._original.places:
            self.copies["arrivals"].is_kept = ~self._is_past("arrivals")

    def _spell_dates_year_first(self) -> None:
        """Fewer dates might no longer show whether the day or the month comes first, or that rows are shifts."""
        periods = self._original.periods
        for name, copy in self.copies.items():
            if "period" in copy.page.places:
                cells = copy.columns[copy.page.places["period"]]
                texts = [periods.names[row] for row in self._original.places[name]] if name == "periods" else cells
                spelt = {text: periods.cell(text, year_first=True) for text in set(texts)}
                cells[:] = map(spelt.__getitem__, texts)

    def fixed_runs(self) -> Rows:
        """Those that are still to come, without their times of day, which the others decided."""
        plant, (headings, *rows) = self._plant, (sheet := runs_sheet(self._report))
        fixed, periods = plant.fixed, self._original.periods
        runs = zip(self._s.runs.items(), rows, strict=True)
        to_come = [(number in fixed, run, row) for (number, run), row in runs if run.period >= self._first]
        if plant.marked_fixed is None and (dropped := sum(not is_fixed for is_fixed, _, _ in to_come)):
            warn(f"left out {counted(dropped, 'run')} still to come: to keep one, give it yes in a column fixed")
        is_read = [not is_worked_out for is_worked_out in worked_out(list(headings))[1:]]
        kept = []
        for run, row in ((run, row) for is_fixed, run, row in to_come if is_fixed):
            cells = (cell if is_kept else "" for cell, is_kept in zip(row[1:], is_read, strict=True))
            kept.append([periods.cell(periods.names[run.period], year_first=True), *cells])
        return CopiedRows([headings, *kept], 0, sheet.columns)

    def _roll_periods(self, to: str) -> int:
        """Gives the first period that has not passed."""
        known, copy, rows = self._original.periods, self.copies["periods"], self._original.places["periods"]
        dated, first = known.dated, known.place_of(to, "exact")
        if first is not None:
            copy.is_kept, dates = rows >= first, dated.dates[first:] if dated else []
        elif dated and (moment := known.moment(to)) and known.place_of(to, "due") == TOO_LATE:
            first, dates = len(known), moved_on(dated.dates, moment)
            has_shifts = len({date.date() for date in dates}) < len(dates)
            cells = [
                str(date_cell(date, True)) if has_shifts and date.time() == time() else date_cell(date)
                for date in dates
            ]
            copy.columns[copy.page.places["period"]] = [cells[period] for period in rows]
            if "start" in copy.page.places:
                pairs = zip(dates, dated.starts, strict=True)
                moved = [date if date.time() != time() or has_shifts else start for date, start in pairs]
                starts = [start - start.replace(hour=0, minute=0, second=0) for start in moved]
                copy.columns[copy.page.places["start"]] = [duration_cell(starts[period]) for period in rows]
            warn(
                f"{quoted(to)} is after the last period, so all the periods are moved on, to {date_cell(dates[0])} "
                f"until {date_cell(dates[-1])}: check their times and stock totals"
            )
        else:
            later = ", or a date after the last" if dated else ""
            raise ValueError(
                f"--to: {quoted(to)} is no period{nearest(to, known.names)}: use one of {listed(known.names, 8)}{later}"
            )
        if dated and first < len(known) and last_length(dates) != dated.last_length:
            self.settings[LAST_PERIOD] = duration_cell(dated.last_length)  # or other orders would be within the horizon
        return first

    def _is_past(self, sheet: str) -> NDArray[np.bool_]:
        places = self._original.places[sheet]
        return (places >= 0) & (places < self._first * len(self._s.margin))

    def _write(self, sheet: str, place: int, name: str, amounts: Mapping[int, int], like: int | None = None) -> None:
        """Those rows' quantities, in the column's unit, or in that of the column that a new one is `like`."""
        copy, conversion = self.copies[sheet], self._plant.conversion
        units = copy.page.units_in(place if like is None or place < len(copy.page.headings) else like, name)
        if not any(units) and conversion.counted["quantity"].name and name == "on_hand":
            copy.headings[place] += f" ({conversion.counted['quantity'].name})"
        for row, amount in amounts.items():
            value = Fraction(int(amount), self._s.scale) / conversion.factor(
                Stated(name, FIELDS[name].dimension, units[row])
            )
            # On the scale's own denominator, a decimal with no end gets digits enough to be read back exactly.
            copy.columns[place][row] = text = spell(value.numerator * self._s.scale, value.denominator * self._s.scale)
            if Fraction(text) != value:
                self.settings[STORED_SCALE] = Plain(self._s.scale)

    def _roll_stock(self) -> None:
        s, solution = self._s, self._report.account.solution
        stock, shipped = solution.stock[self._first - 1], solution.outlet[: self._first].sum(axis=0)
        if not s.fits:
            stock, shipped = stock + shipped.sum(axis=0), 0 * shipped
            warn("the plan does not fit, so nothing is counted as shipped to outlets")
        elif (awaited := self._awaited_later(shipped.sum(axis=0))).any():
            held = np.clip(awaited - (shipped.sum(axis=0) - shipped.cumsum(axis=0)), 0, shipped)
            stock, shipped = stock + awaited, shipped - held
            warn(f"{self._in_words(awaited)} stays in stock and is not sent to outlets, as later orders await it")
        products = self.copies["products"]
        self._write(
            "products", products.place_of("on_hand"), "on_hand", dict(enumerate(stock)), products.page.places["product"]
        )
        for outlet in np.flatnonzero(shipped.any(axis=1)).tolist():
            if s.outlet_total[outlet] != UNLIMITED:
                left = {outlet: s.outlet_total[outlet] - shipped[outlet].sum()}
                self._write("outlets", self.copies["outlets"].place_of("total"), "outlet_total", left)
            limits, taken = (
                by_outlet[outlet, self._original.places["outlet_limits"]] for by_outlet in (s.outlet_limit, shipped)
            )
            left = {
                row: limits[row] - taken[row] for row in np.flatnonzero((taken > 0) & (limits != UNLIMITED)).tolist()
            }
            self._write("outlet_limits", self._original.columns["outlet_limits"][outlet], "outlet_limit", left)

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
        products = page.looked_up("product", Names("product", "", self._s.names or ()))
        ordered, delivered = (self._amounts(page, column, later) for column in ("quantity", "delivered"))
        for row, whole, part in zip(later, ordered, delivered, strict=True):
            total[products[row]] += math.ceil(max(whole - part, Fraction(0)) * self._s.scale)
        return total

    def _amounts(self, page: Page, column: str, rows: list[int]) -> list[Fraction]:
        """In the plant's unit. Those rows were not read, so what is no number there counts as 0."""
        amounts = [Fraction(0)] * len(rows)
        if column in page.places:
            cells, units = page.column(page.places[column]), page.units_in(page.places[column], "demand")
            factor = cache(lambda unit: self._plant.conversion.factor(Stated("demand", "quantity", unit)))
            for i, row in enumerate(rows):
                with suppress(FileError):
                    digits, decimals = parse(cells[row], page.mark) or (UNLIMITED, 0)
                    amounts[i] = Fraction(digits, 10**decimals) * factor(units[row])
        return amounts

    def _in_words(self, amounts: Ints) -> str:
        account, products = self._report.account, np.flatnonzero(amounts).tolist()
        each = [
            f"{account.words.quantity(amounts[product])} {account.unit}".rstrip()
            + f" of {account.words.quoted('product', product)}"
            for product in products[:_MOST_NAMED]
        ]
        more = f", and some of {counted(len(products) - len(each), 'more product')}" if products[_MOST_NAMED:] else ""
        return ", ".join(each) + more

    def _roll_colours(self) -> None:
        s, machines = self._s, self.copies["machines"]
        last = {run.machine: run for run in s.runs.values() if run.period < self._first and len(run.products)}
        if last and (colours := (s.labels or {}).get("colour")):
            cells = machines.columns[machines.place_of("start_colour")]
            for machine, run in last.items():
                cells[machine] = colours[s.colour[run.products[0]]]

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
            self._write("orders", copy.place_of("delivered"), "delivered", delivered, copy.page.places["quantity"])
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
