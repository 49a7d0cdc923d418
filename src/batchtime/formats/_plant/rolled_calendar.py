"""The sheets of periods, extra time and stops, as they stand at a later moment."""

from datetime import datetime, time, timedelta
from fractions import Fraction

import numpy as np

from batchtime._input.conversion import UNLIMITED
from batchtime._input.wording import warn
from batchtime._model.cells import Plain, date_cell, duration_cell
from batchtime.formats._cells.faults import listed, quoted
from batchtime.formats._cells.numbers import is_empty, spell
from batchtime.formats._cells.times import duration_in, time_of_day_in
from batchtime.formats._plant.build import ReadPlant
from batchtime.formats._plant.calendar import SECOND
from batchtime.formats._plant.layout import LAST_PERIOD
from batchtime.formats._plant.names import nearest
from batchtime.formats._plant.original import Copy, Original
from batchtime.formats._plant.periods import DAY, TOO_LATE, last_length, moved_on
from batchtime.formats._plant.progress import Now, Progress

_MINUTE = 60 * SECOND


def now_at(to: str, plant: ReadPlant, original: Original) -> Now:
    """`to` names a period, a day on which one begins, or any moment from the first period's start on."""
    known, calendar = original.periods, plant.calendar
    if not (date := known.moment(to)):
        first = known.find(to)
    elif ":" in to:
        first = known.starts.index(date) if date in known.starts else None if calendar else known.place(to, "exact")
    else:
        first = next((period for period, start in enumerate(known.starts) if start.date() == date.date()), None)
    if first is not None:
        return Now(first)
    if calendar and date and (period := calendar.period_at(moment := calendar.moment_of(date))) is not None:
        times = enumerate(plant.schedule.time_limit[period].tolist())
        is_over = all(
            calendar.seconds_run(period, machine, moment) >= most * calendar.seconds for machine, most in times
        )
        return Now(period + 1) if is_over and ":" not in to else Now(period, moment)
    if date and date > known.starts[-1] and (calendar or known.place(to, "due") == TOO_LATE):
        return Now(len(known))
    later = ", or a date after the last" if known.starts else ""
    later = (
        ", or any later date and time" if calendar else f"{later}. A moment within one needs dates and a unit of time"
    )
    raise ValueError(
        f"--to: {quoted(to)} is no period{nearest(to, known.names)}: use one of {listed(known.names, 8)}{later}"
    )


def _time_of_day(date: datetime) -> str:
    return duration_cell(date - datetime.combine(date, time()))


class RolledCalendar:
    """It changes those copies and settings. `cells` has each period's new name, and `starts` the new starts, if any."""

    def __init__(
        self, plant: ReadPlant, progress: Progress, to: str, copies: dict[str, Copy], settings: dict[str, str]
    ) -> None:
        assert plant.original
        self._plant, self._original, self._copies = plant, plant.original, copies
        known, (first, moment) = self._original.periods, progress.now
        self._rows = np.argsort(self._original.places["periods"])
        self.cells = [known.cell(name, year_first=True) for name in known.names]
        self._dates, self.starts = list(known.dates), list(known.starts)
        if first == len(known):
            self._move_on(to)
            first = 0
        elif moment is not None:
            self._begin_at(progress, first, moment)
        for sheet in ("periods", "extra_time"):
            if (periods := self._original.places.get(sheet)) is not None:
                copies[sheet].is_kept = periods >= first
                copies[sheet].columns[copies[sheet].page.places["period"]] = [self.cells[period] for period in periods]
        if known.starts and progress.now.period < len(known):
            length = max(known.last_length - (self.starts[-1] - known.starts[-1]), _MINUTE)
            if last_length(self._dates[first:]) != length:
                settings[LAST_PERIOD] = duration_cell(length)  # or other orders would be within the horizon
        if (stops := copies.get("stops")) and stops.page:
            ends = map(known.moment, stops.page.texts("to"))
            stops.is_kept = np.array(
                [end is None or end + DAY * (end.time() == time()) > self.starts[first] for end in ends]
            )

    def _set(self, column: str, period: int, cell: str) -> None:
        if column in (copy := self._copies["periods"]).page.places:
            copy.columns[copy.page.places[column]][self._rows[period]] = cell

    def _name(self, period: int, date: datetime, has_shifts: bool) -> None:
        """Among shifts, midnight is a text, which keeps it apart from the whole day."""
        self._dates[period] = date
        self.cells[period] = str(date_cell(date, True)) if has_shifts and date.time() == time() else date_cell(date)
        self._set("start", period, _time_of_day(self.starts[period]))

    def _move_on(self, to: str) -> None:
        dates = moved_on(self._dates, self._original.periods.moment(to) or self._dates[0])
        has_shifts, page = len({date.date() for date in dates}) < len(dates), self._copies["periods"].page
        for period, (date, start) in enumerate(zip(dates, self._original.periods.starts, strict=True)):
            is_timed = date.time() != time() or has_shifts
            self.starts[period] = date if is_timed else datetime.combine(date, start.time())
            self._name(period, date, has_shifts)
            if end := self._original.ends[period]:
                end += self.starts[period] - start
                is_dated = time_of_day_in(page.texts("end")[self._rows[period]]) is None
                self._set("end", period, date_cell(end, True) if is_dated else _time_of_day(end))
        warn(
            f"{quoted(to)} is after the last period, so all the periods are moved on, to {date_cell(dates[0])} "
            f"until {date_cell(dates[-1])}: check their times and stock totals"
        )

    def _begin_at(self, progress: Progress, first: int, moment: int) -> None:
        assert self._plant.calendar
        s, now = self._plant.schedule, self._plant.calendar.date_of(moment)
        self.starts[first] = now
        # After midnight in a night shift, the next period's bare date would come before this one.
        has_shifts = any(date.date() == now.date() for date in self._dates[first + 1 : first + 2])
        is_renamed = has_shifts and self._dates[first + 1] <= now
        for period in range(first, len(self.starts) if is_renamed else first + 1):
            self._name(period, self.starts[period], has_shifts)
        if is_past_end := (end := self._original.ends[first]) is not None and end <= now:
            self._set("end", first, "")
        offers = np.flatnonzero(self._original.places.get("extra_time", np.empty(0)) == first).tolist()
        for machine, clock in enumerate(progress.clocks):
            regular, most = int(s.regular_time[first, machine]), int(s.time_limit[first, machine])
            if regular != UNLIMITED:
                self._write_time("periods", self._rows[first], machine, max(regular - clock, 0), is_past_end)
            for row in offers if clock > regular else ():
                self._write_time("extra_time", row, machine, max(most - clock, 0))

    def _write_time(self, sheet: str, row: int, machine: int, left: int, is_needed: bool = False) -> None:
        """In its cell's own unit. With no cell, the calendar gives the time, or else it is 0, which needs no unit."""
        copy, place = self._copies[sheet], self._original.columns[sheet].get(machine)
        if place is None or is_empty(text := copy.page.column(place)[row]):
            if is_needed:
                name = (self._plant.schedule.labels or {})["machine"][machine]
                copy.columns[copy.add(name) if place is None else place][row] = Plain(0)
            return
        conversion = self._plant.conversion
        value = left / self._plant.size_of("time_limit", copy.page.units_in(place, "time_limit")[row])
        cell: str = spell(value.numerator, value.denominator)
        if duration_in(text) is not None or (Fraction(cell) != value and not conversion.has_bare_time):
            cell = duration_cell(timedelta(seconds=int(left * (conversion.seconds or 0))))
        copy.columns[place][row] = cell
