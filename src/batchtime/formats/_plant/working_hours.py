"""The periods' ends, and the machines' times held against those and the stops."""

from collections.abc import Callable
from datetime import datetime, time, tzinfo
from typing import Any

import numpy as np

from batchtime._input.conversion import UNLIMITED
from batchtime._model.cells import date_cell, duration_cell
from batchtime._plant.calendar import SECOND, Calendar, WallClock
from batchtime._schedule.schedule import Schedule
from batchtime.formats._cells.conversion import Conversion
from batchtime.formats._cells.faults import MOST_FAULTS, FileError, quoted
from batchtime.formats._cells.numbers import is_empty
from batchtime.formats._cells.times import time_of_day_in
from batchtime.formats._plant.cycle import DAY, midnight
from batchtime.formats._plant.layout import LAST_PERIOD, TIME_UNIT
from batchtime.formats._plant.page import Page
from batchtime.formats._plant.pages import Pages
from batchtime.formats._plant.periods import HOUR, PeriodNames, may_gain_an_hour
from batchtime.formats._plant.stops import StopSheet, by_machine


class WorkingHours:
    def __init__(self, pages: Pages, periods: Callable[[], PeriodNames]) -> None:
        self._pages, self._periods = pages, periods
        self.ends, self._stops = list[datetime | None](), StopSheet()
        self._given: Any = None  # the times in the sheet of periods

    def read_ends(self, page: Page, rows: list[int]) -> None:
        """Given each period's row. A column with no time of day in it is one of the user's own."""
        periods, self.ends[:] = self._periods(), [None] * len(rows)
        if "end" not in page.places:
            return
        texts = [page.texts("end")[row] for row in rows]
        cells = [(time_of_day_in(text), periods.moment(text)) for text in texts]
        if not periods.starts or not any(hour is not None or (date and date.time() != time()) for hour, date in cells):
            page.pass_over("end")
            return
        starts = periods.starts
        for period, (text, (hour, date), start) in enumerate(zip(texts, cells, starts, strict=True)):
            if hour is not None:
                date = midnight(start) + hour
                date += DAY * (date <= start)
            if date and start < date <= (starts[period + 1 : period + 2] or [date])[0]:
                self.ends[period] = date
                self._pages.draft.needs_minutes |= bool((date - start) % HOUR)
            elif not is_empty(text):
                page.faults.add(
                    f"{page.where(rows[period], page.places['end'])}: {quoted(text)} is no time between its start, "
                    f"{date_cell(start, True)}, and the next period's: give it one, such as 14:00"
                )
        if last := self.ends[-1]:
            periods.last_length = periods.whole.last_length = max(periods.last_length, last - starts[-1])

    def read_stops(self) -> None:
        if (page := self._pages.page("stops")) is None:
            return
        if not (dated := self._periods()).starts:
            raise FileError(f"{page.at_header}: stops need periods that are dates with a year: give them those")
        self._pages.draft.needs_minutes = True
        self._stops.read(self._pages, page, dated, WallClock(dated.starts[0], self._zone))

    @property
    def _zone(self) -> tzinfo | None:
        return self._pages.draft.zone if self._pages.draft.has_old_defaults else self._periods().zone

    def fit(self, arrays: dict[str, Any], conversion: Conversion) -> Calendar | None:
        """It gives the arrays their `time_limit` and `regular_time`, and where runs can wait their `working_hours`."""
        dated, seconds, calendar = self._periods(), conversion.seconds, None
        regular = self._given = arrays["time_limit"]
        extra = arrays.pop("extra_time", np.zeros_like(regular))
        if dated.starts and seconds:
            stops, breaks = (by_machine(each, regular.shape[1]) for each in (self._stops.stops, self._stops.breaks))
            over = dated.starts[-1] + min(dated.last_length, datetime.max - DAY - dated.starts[-1])
            calendar = Calendar([*dated.starts, over], self.ends, stops, breaks, int(seconds), self._zone)
            now, can_wait = calendar.moment_of(dated.now or dated.starts[0]), self._pages.can_wait
            regular, extra = calendar.fit(regular, extra, now, are_bounded=can_wait)
            if page := self._pages.opened.get("working_hours"):
                raise FileError(f"{page.prefix}: the dates and stops already say when the machines work: delete it")
            if can_wait and (rows := calendar.working_hours()) is None:
                unit = conversion.counted["time"].name
                raise FileError(
                    f"runs wait, so all periods and stops must begin and end on whole {unit}: round them, or give "
                    f"the setting {TIME_UNIT} a smaller unit"
                )
            arrays |= {"working_hours": rows} if can_wait else {}
        elif self._pages.draft.needs_calendar:
            raise FileError(self._pages.draft.needs_calendar)
        elif self._stops.stops or (regular < 0).any() or (dated.now and dated.now > dated.starts[0]):
            raise FileError(
                f"times of day need a unit of time: give the rates one, as kg/h, or the setting {TIME_UNIT}"
            )
        arrays["time_limit"] = np.minimum(regular, UNLIMITED - extra) + extra
        arrays |= {"regular_time": regular} if extra.any() else {}
        return calendar

    def check(self, _: Schedule, conversion: Conversion) -> None:
        """No machine's time may be longer than its period."""
        if not ((periods := self._periods()).starts and (seconds := conversion.seconds)):
            return
        original, unit = self._pages.original, conversion.counted["time"].name
        page, rows = original.pages["periods"], np.argsort(original.places["periods"])[periods.passed :]
        longest = np.where(self._given < UNLIMITED, self._given, 0)
        for period, (start, end, length) in enumerate(zip(periods.starts, self.ends, periods.lengths(), strict=True)):
            length = end - start if end else length
            most = (length + HOUR * (bool(periods.zone) or may_gain_an_hour(start, length))) // SECOND // seconds
            for machine in np.flatnonzero(longest[period] > most)[:MOST_FAULTS]:
                remedy = f", or give the setting {LAST_PERIOD}" if period == len(self.ends) - 1 and not end else ""
                page.faults.add(
                    f"{page.where(rows[period], original.columns['periods'][machine])}: {longest[period, machine]} "
                    f"{unit} is longer than the period, which lasts {duration_cell(length)}: "
                    f"correct the time or its unit{remedy}"
                )
