"""The plant as it stands when a later period begins, if its plan was followed."""

from collections.abc import Mapping
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from batchtime._input.conversion import UNLIMITED
from batchtime._input.wording import warn
from batchtime.formats._cells.column import Plain
from batchtime.formats._cells.conversion import Stated
from batchtime.formats._cells.faults import listed, naming, quoted
from batchtime.formats._cells.numbers import spell
from batchtime.formats._cells.scaling import STORED_SCALE
from batchtime.formats._cells.times import date_cell, duration_cell
from batchtime.formats._plant.build import ReadPlant
from batchtime.formats._plant.layout import DIMENSIONS, LAST_PERIOD
from batchtime.formats._plant.names import nearest
from batchtime.formats._plant.periods import TOO_LATE, last_length, moved_on
from batchtime.formats._plant.reports import PlanReport
from batchtime.formats._plant.sheets import as_sheets_hold, plant_sheets
from batchtime.formats._plant.spelling import Speller
from batchtime.formats._plant.writing import FOLDER, Content, copied, form_of, plant_json, written


def rolled_content(plant: ReadPlant, to: str, path: str) -> Content:
    """`to` names a period, or is a date after the last."""
    form = form_of(path)
    with naming(path):
        if plant.original is None:
            held = as_sheets_hold(plant.schedule)
            runs = PlanReport(held, plant).runs_sheet()
            plant = written(plant_sheets(held, Speller(held, plant.width_scale)) | {"runs": runs}, FOLDER)[1]
    roll = _Roll(plant, to)
    with naming(path):
        runs = PlanReport(plant.schedule, plant).runs_sheet()[:1]
        content, rolled = copied(plant, roll.copies, roll.settings, form, {}, {"runs": runs})
        return plant_json(rolled.schedule, rolled.width_scale) if form == ".json" else content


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
        """Fewer dates might no longer show whether the day or the month comes first."""
        for copy in (copy for copy in self.copies.values() if "period" in copy.page.places):
            cells = copy.columns[copy.page.places["period"]]
            moments = {text: self._original.periods.moment(text) for text in set(cells)}
            cells[:] = [date_cell(moment) if (moment := moments[text]) else text for text in cells]

    def _roll_periods(self, to: str) -> int:
        """Gives the first period that has not passed."""
        known, copy, rows = self._original.periods, self.copies["periods"], self._original.places["periods"]
        dated, first = known.dated, known.place_of(to, "exact")
        if first is not None:
            copy.is_kept, dates = rows >= first, dated.dates[first:] if dated else []
        elif dated and (moment := known.moment(to)) and known.place_of(to, "due") == TOO_LATE:
            first, dates = len(known), moved_on(dated.dates, moment)
            copy.columns[copy.page.places["period"]] = [date_cell(dates[period]) for period in rows]
            if "start" in copy.page.places:
                starts = [start - start.replace(hour=0, minute=0, second=0) for start in dated.starts]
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
            value = Fraction(int(amount), self._s.scale) / conversion.factor(Stated(name, DIMENSIONS[name], units[row]))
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
        products = self.copies["products"]
        self._write(
            "products", products.place_of("on_hand"), "on_hand", dict(enumerate(stock)), products.page.places["product"]
        )
        for outlet in np.flatnonzero(shipped.any(axis=1)).tolist():
            if s.outlet_total[outlet] != UNLIMITED:
                left = {outlet: s.outlet_total[outlet] - shipped[outlet].sum()}
                self._write("outlets", self.copies["outlets"].place_of("total"), "outlet_total", left)
            limits, taken = (own[outlet, self._original.places["outlet_limits"]] for own in (s.outlet_limit, shipped))
            left = {
                row: limits[row] - taken[row] for row in np.flatnonzero((taken > 0) & (limits != UNLIMITED)).tolist()
            }
            self._write("outlet_limits", self._original.columns["outlet_limits"][outlet], "outlet_limit", left)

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
        copy, places, periods = self.copies["orders"], self._original.places["orders"], self._original.periods
        before = dict(zip(np.flatnonzero(places >= 0).tolist(), self._plant.delivered.tolist(), strict=True))
        since, delivered = self._report.account.solution.delivered[: self._first].sum(axis=0).tolist(), {}
        for order in self._report.orders:
            if not order.quantity or (order.complete is not None and order.complete < self._first):
                copy.is_kept[order.row] = False
            elif (lack := order.lack(since[order.product])) < order.quantity:
                delivered[order.row] = before[order.row] + order.quantity - lack
        if delivered:
            self._write("orders", copy.place_of("delivered"), "delivered", delivered, copy.page.places["quantity"])
        if not periods.dated and len(overdue := np.flatnonzero(self._is_past("orders") & copy.is_kept)):
            for row in overdue.tolist():
                copy.columns[copy.page.places["period"]][row] = periods.names[self._first]
            warn(f"the periods are not dates, so overdue orders are now due in {quoted(periods.names[self._first])}")
