"""The plant as it stands at a later moment, if its plan was followed."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from fractions import Fraction
from itertools import count, islice
from typing import Any

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._input.conversion import UNLIMITED
from batchtime._input.wording import counted, warn
from batchtime._model.cells import CopiedRows, Plain, Rows, date_cell
from batchtime._plant.calendar import SECOND
from batchtime.formats._cells.faults import naming, quoted
from batchtime.formats._cells.numbers import spell
from batchtime.formats._cells.words import folded
from batchtime.formats._plant.build import ReadPlant
from batchtime.formats._plant.layout import COMPUTED, NOW, OVERDUE, TIME_UNIT
from batchtime.formats._plant.moved_periods import move_periods, now_at
from batchtime.formats._plant.order_book import counts_in
from batchtime.formats._plant.progress import Now, Progress
from batchtime.formats._plant.reading import plant_in_sheets
from batchtime.formats._plant.replacing import Content
from batchtime.formats._plant.transit import Transit
from batchtime.formats._plant.writing import FOLDER, copied, for_path, form_of, plant_json, written_anew
from batchtime.formats._reports.plan import PlanReport
from batchtime.formats._reports.runs import runs_sheet, worked_out
from batchtime.formats._schema.fields import STORED_SCALE

_MOST_NAMED = 5


def rolled_content(plant: ReadPlant, to: str, path: str) -> Content:
    form, origin = form_of(path), plant.origin
    with naming(path):
        if plant.original is None:  # only a plant that sheets can hold can be rolled
            plant = written_anew(
                plant.schedule, plant, FOLDER, {"runs": runs_sheet(PlanReport(plant.schedule, plant))}, {}
            )[1]
    roll = _Roll(*_counted_to(to, plant))
    plant = roll.plant
    with naming(path):
        content, rolled = copied(plant, roll.copies, roll.settings, form, {}, roll.sheets)
        rolled.origin = origin
        return for_path(path, plant_json(rolled.schedule, rolled) if form == ".json" else content, rolled)


def _counted_to(to: str, plant: ReadPlant) -> tuple[ReadPlant, Now, datetime | None]:
    """A plant in whole hours is read again in minutes, if the moment needs that."""
    assert plant.original
    (now, date), calendar, options = now_at(to, plant, plant.original), plant.calendar, plant.original.options
    if now.moment is None or not calendar or (now.moment - calendar.starts[now.period]) % calendar.seconds == 0:
        return plant, now, date
    if not options.in_minutes:
        return _counted_to(to, plant_in_sheets(plant.original.source, replace(options, in_minutes=True)))
    unit = plant.conversion.counted["time"].name
    raise ValueError(
        f"--to: {quoted(to)} is no whole number of {unit} into its period: "
        f"round it, or give the setting {TIME_UNIT} a smaller unit"
    )


class _Roll:
    """It changes copies of the plant's sheets, and makes those that are new."""

    def __init__(self, plant: ReadPlant, now: Now, date: datetime | None) -> None:
        assert plant.original
        self.plant, self._original, self._s = plant, plant.original, plant.schedule
        self._first, self._has_begun, self._progress = now.period, now.moment is not None, Progress(plant, now)
        self._report = PlanReport(self._progress.as_it_went(), plant)
        self._since = self._report.account.solution.delivered[: self._first].sum(axis=0)
        self._transit, last = Transit(plant, self._progress, now.period, date), len(self._s.demand) - 1
        if past := [
            str(each)
            for each in plant.schedule.breaches()
            if (last if each.period is None else each.period) < now.period
        ]:
            raise ValueError(
                f"the plan cannot have been followed, as {'; '.join(past[:_MOST_NAMED])}: correct its runs"
            )
        if cut := self._progress.cut:
            unit, page = plant.conversion.counted["time"].name, self._original.pages["runs"]
            runs = [f"{page.sheet.at(plant.run_rows[n])} by {time} {unit}".rstrip() for n, time in cut.items()]
            warn(f"good left too little of a component, so these runs were cut to what there was: {', '.join(runs)}")
        self.copies, self.settings = self._original.copies(), dict[str, str]()
        move_periods(plant, now.period, date, self.copies)
        if date:  # an hour that comes twice is told by its offset
            zoned = date.replace(tzinfo=self._original.periods.zone)
            self.settings[NOW] = zoned.isoformat(" ") if date.fold else date_cell(date, True)
        self.sheets = {"runs": self._fixed_runs()}
        if self._first or self._has_begun:
            self._roll_stock()
            self._roll_machines()
            self._roll_orders()
            self._roll_arrivals()
            self._roll_transit()

    def _fixed_runs(self) -> Rows:
        """What is left of them, without their times of day, which the others decided."""
        plant, progress, (headings, *rows) = self.plant, self._progress, (sheet := runs_sheet(self._report))
        fixed, facts, kept, is_worked_out = plant.fixed, self._report.account.plant, [], worked_out(list(headings))
        if plant.marked_fixed is None and (dropped := len(progress.left.keys() - fixed)):
            warn(f"left out {counted(dropped, 'run')} still to come: to keep one, give it yes in a column fixed")
        for number in sorted(progress.left.keys() - progress.begun):
            if max(plant.good.get(number, [-1])) >= 0:
                where = self._original.pages["runs"].where(plant.run_rows[number])
                raise ValueError(
                    f"{where}: it has good, but has not begun by then: move the run, or roll to a later moment"
                )
        is_good = [bool(re.fullmatch(r"good\d+", folded(heading))) for heading in headings]
        for number, row in zip(self._s.runs, rows, strict=True):
            if time := progress.busy.get(number):
                period, lanes = self._s.run(number).period, headings.index(COMPUTED)
                # A changeover keeps hold of its fitter, if the run can then go on with no other.
                is_held = self._s.resources and self._s.carry_over and number not in progress.begun
                cells: list[str] = [Plain(0), Plain(time), *row[4:lanes]] if is_held else [Plain(time), Plain(0)]
                cells = [self._cell_of(period), row[1], *cells]
                kept.append([*cells, *[""] * (headings.index("fixed") - len(cells)), "yes"])
            if number not in fixed or (run := progress.left.get(number)) is None:
                continue
            if run.time < facts.shortest_time(run.machine, run.products) and not self._s.carry_over:
                where = self._original.pages["runs"].where(plant.run_rows[number])
                raise ValueError(
                    f"{where}: what is left of it is under its min_time: clear its fixed, or set carry_over"
                )
            is_stale = np.logical_or(is_worked_out, np.logical_and(is_good, number in progress.begun))
            cells = ["" if stale else cell for cell, stale in zip(row, is_stale, strict=True)]
            kept.append([self._cell_of(run.period), row[1], Plain(run.time), Plain(run.setup), *cells[4:]])
        return CopiedRows([headings, *kept], 0, sheet.columns)

    def _spelt(self, name: str, amount: int, unit: str, product: int) -> str:
        value = Fraction(int(amount), self._s.scale) / (self.plant.size_of(name, unit, product) or 1)
        # On the scale's own denominator, a decimal with no end gets digits enough to be read back exactly.
        text = spell(value.numerator * self._s.scale, value.denominator * self._s.scale)
        if Fraction(text) != value:
            self.settings[STORED_SCALE] = Plain(self._s.scale)
        return text

    def _write(
        self, sheet: str, place: int, name: str, amounts: Mapping[int, int], products: Any = None,
        like: int | None = None,
    ) -> None:  # fmt: skip
        """Those rows' quantities, in the column's unit, or in that of the column that a new one is `like`."""
        copy, unit = self.copies[sheet], self.plant.conversion.counted["quantity"].name
        units = copy.page.units_in(place if like is None or place < len(copy.page.headings) else like, name)
        if not any(units) and unit and name == "on_hand" and not self.plant.own_units:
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
        if first and (awaited := self._awaited_later(shipped.sum(axis=0))).any():
            held = np.clip(awaited - (shipped.sum(axis=0) - shipped.cumsum(axis=0)), 0, shipped)
            stock, shipped = stock + awaited, shipped - held
            warn(f"{self._in_words(awaited)} stays in stock and is not sent to outlets, as later orders await it")
        unready = np.clip(self._transit.units - np.maximum(stock, 0), 0, self._since)  # which no order has had yet
        stock, self._since = self._transit.take_from(stock + unready), self._since - unready
        # What is still owed stays under zero.
        withheld = np.broadcast_to(self.plant.withheld, s.demand.shape)[first + self._has_begun :].sum(axis=0)
        on_hand = dict(enumerate(stock - withheld - (self.plant.owed - self._since).clip(0)))
        products, rows = self.copies["products"], range(len(stock))
        like = products.page.places["product"]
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
        lacks, book = np.zeros(len(shipped), object), self.plant.books.get("orders")
        if book:
            np.add.at(lacks, book.products[book.periods < 0], book.open[book.periods < 0].astype(object))
        lacks = lacks - solution.stock[-1] - solution.outlet[self._first :].sum(axis=(0, 1))
        stock, sent = solution.stock[: self._first].astype(object), solution.outlet[: self._first].sum(axis=1)
        sent_after = shipped - sent.cumsum(axis=0)  # the last that were sent are the first to stay
        for product in np.flatnonzero((lacks > 0) & (shipped > 0)).tolist():
            own_room = s.stock_limit[: self._first, product] - stock[:, product]
            room = np.minimum(own_room, s.stock_total[: self._first] - stock.sum(axis=1)) + sent_after[:, product]
            awaited[product] = min(lacks[product], shipped[product], room.min())
            stock[:, product] += np.maximum(awaited[product] - sent_after[:, product], 0)
        return awaited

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
        last = last | dict.fromkeys(self._progress.unmounted, np.zeros(0, np.int64))
        numbers = [*machines.page.numbered("start lane")]
        more = (number for number in count(1) if number not in numbers)
        numbers += islice(more, max([0, *(len(lanes) - len(numbers) for lanes in last.values())]))
        for lane, place in enumerate(machines.place_of(f"start lane {number}") for number in sorted(numbers)):
            for machine, lanes in last.items():
                machines.columns[place][machine] = self._report.names[lanes[lane]] if lane < len(lanes) else ""
        if self._progress.holds.any() or s.start_hold.any():
            place = machines.place_of("start_hold")
            (machines.headings[place],) = self._report.time_headings("start_hold")
            machines.columns[place] = [Plain(time) if time else "" for time in self._progress.holds.tolist()]

    def _roll_arrivals(self) -> None:
        periods, first = self._original.periods, self._first
        if book := self.plant.books.get("arrivals"):
            copy = self.copies["arrivals"]
            copy.is_kept = (book.periods < 0) | (book.periods >= first + self._has_begun)
            cells = copy.columns[copy.page.places["period"]]
            for row, text in enumerate(copy.page.texts("period")):
                if periods.find(text) is None and (period := periods.counted(text)) is not None:
                    cells[row] = self._cell_of(period)
        for (period, product), units in sorted(self._transit.arrivals.items()):
            self._add_row("arrivals", product, units, {"period": self._cell_of(period)})

    def _roll_transit(self) -> None:
        transit, calendar, unit = self._transit, self.plant.calendar, self.plant.conversion.counted["time"].name
        origin = 0 if len(self._s.working_hours) else transit.now
        if copy := self.copies.get("in_transit"):
            copy.is_kept[:] = False
            for column in ("from", "to"):
                copy.headings[copy.page.places[column]] = f"{column} ({unit})" if unit and not calendar else column
        for product, (*moments, units), row in transit.lots:
            times = (date_cell(calendar.date_of(at), True) if calendar else Plain(at - origin) for at in moments)
            cells = dict(zip(("from", "to"), times, strict=True))
            if copy and row is not None:
                copy.is_kept[row] = True
                self._write("in_transit", copy.page.places["quantity"], "planned", {row: int(units)}, {row: product})
                for column, cell in cells.items():
                    copy.columns[copy.page.places[column]][row] = cell
            else:
                self._add_row("in_transit", product, int(units), cells)

    def _cell_of(self, period: int) -> str:
        """It may be after the last."""
        known = self._original.periods
        if (later := period + 1 - len(known)) <= 0:
            return known.cell(known.names[period], year_first=True)
        return (
            date_cell(known.cycle.start_of(known.passed + period)) if known.starts else f"{known.names[-1]} + {later}"
        )

    def _add_row(self, sheet: str, product: int, amount: int, cells: Mapping[str, str]) -> None:
        """With those other cells. The sheet is made if need be."""
        account, copy, name = self._report.account, self.copies.get(sheet), self._report.names[product]
        headings = copy.headings if copy else ["product", *cells, "quantity", *["unit"] * bool(account.unit)]
        places = copy.page.places if copy else {heading: place for place, heading in enumerate(headings)}
        unit = copy.page.heading_units[places["quantity"]] if copy else ""
        unit = unit or (account.unit_of(product) if "unit" in places else "")
        if not self.plant.size_of("planned", unit, product):
            raise ValueError(f"{sheet} is in {quoted(unit)}, which cannot hold {quoted(name)}")
        cells = dict(cells) | {"product": name, "unit": unit, "quantity": self._spelt("planned", amount, unit, product)}
        at = {places[column]: cell for column, cell in cells.items() if column in places}
        rows = copy.added if copy else self.sheets.setdefault(sheet, CopiedRows([headings]))
        rows.append([at.get(place, "") for place in range(len(headings))])

    def _roll_orders(self) -> None:
        if (book := self.plant.books.get("orders")) is None:
            return
        copy, since, lacks = self.copies["orders"], self._since.tolist(), {}
        for order in self._report.orders:
            if not (lack := order.lack(since[order.product])):
                copy.is_kept[order.row] = False
            elif lack < order.quantity:
                lacks[order.row] = lack
        places, like = copy.page.places, copy.page.places["quantity"]
        if lacks and "open" in places:
            self._write("orders", places["open"], "outstanding", lacks, book.products)
        if lacks and ("delivered" in places or "open" not in places):
            delivered = {row: book.delivered[row] + book.open[row] - lack for row, lack in lacks.items()}
            self._write("orders", copy.place_of("delivered"), "delivered", delivered, book.products, like)
        if len(rows := np.flatnonzero((book.periods >= 0) & (book.periods < self._first) & copy.is_kept)):
            self._keep_the_turn_of(dict(zip(rows.tolist(), book.periods[rows].tolist(), strict=True)))

    def _keep_the_turn_of(self, overdue: dict[int, int]) -> None:
        """Given the period of each overdue order's row. They will all be due in the first, and still served in turn."""
        copy, periods = self.copies["orders"], self._original.periods
        cells, texts = copy.columns[copy.page.places["period"]], copy.page.texts("period")
        if periods.starts:
            dates = sorted(set(filter(None, self.plant.due)))
            for row, period in ((row, period) for row, period in overdue.items() if self.plant.due[row] is None):
                # It named a period, and would now be read as a date, which may change its turn among the others.
                due, as_date = self.plant.ends[period] - SECOND, periods.deadline(texts[row], "due") or datetime.min
                is_passed = bisect_left(dates, min(due, as_date)) < bisect_right(dates, max(due, as_date))
                if is_passed or periods.due(texts[row], period) != periods.due(texts[row], len(periods)):
                    cells[row] = date_cell(due)
            return
        before, counts = counts_in(copy.page, OVERDUE), copy.columns[copy.place_of(OVERDUE)]
        for row, period in overdue.items():
            cells[row] = periods.names[self._first]
            counts[row] = Plain(self._first - period + before[row] * (not period))
