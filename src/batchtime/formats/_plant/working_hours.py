"""The periods' ends and the sheet of stops, and the machines' times held against them."""

from collections.abc import Callable
from datetime import datetime, time, timedelta
from typing import Any

import numpy as np

from batchtime._input.conversion import UNLIMITED
from batchtime._model.cells import date_cell, duration_cell
from batchtime._schedule.schedule import Schedule
from batchtime.formats._cells.conversion import Conversion
from batchtime.formats._cells.faults import MOST_FAULTS, FileError, quoted
from batchtime.formats._cells.numbers import is_empty
from batchtime.formats._cells.times import time_of_day_in
from batchtime.formats._plant.calendar import DAY, SECOND, Calendar, Span, Stops
from batchtime.formats._plant.draft import check_plant_size
from batchtime.formats._plant.layout import LAST_PERIOD, TIME_UNIT
from batchtime.formats._plant.page import Page
from batchtime.formats._plant.pages import Pages
from batchtime.formats._plant.periods import HOUR, PeriodNames, may_gain_an_hour, without_midnight

_LONGEST_NIGHT = 16 * HOUR  # a longer stop past midnight more likely has its times the wrong way round
_DAYS_PAST_THE_LAST = 7  # for which daily stops are laid out, as a plan may overrun
_ONE_DAY = DAY * SECOND


def _midnight(date: datetime) -> datetime:
    return datetime.combine(date, time())


class WorkingHours:
    def __init__(self, pages: Pages, periods: Callable[[], PeriodNames]) -> None:
        self._pages, self._periods = pages, periods
        self.ends = pages.original.ends
        self._stops: dict[int, list[Span]] = {}  # by machine, or -1 for all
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
                date = _midnight(start) + hour
                date += _ONE_DAY * (date <= start)
            if date and start < date <= (starts[period + 1 : period + 2] or [date])[0]:
                self.ends[period] = date
                self._pages.draft.needs_minutes |= bool((date - start) % HOUR)
            elif not is_empty(text):
                page.faults.add(
                    f"{page.where(rows[period], page.places['end'])}: {quoted(text)} is no time between its start, "
                    f"{date_cell(start, True)}, and the next period's: give it one, such as 14:00"
                )
        if last := self.ends[-1]:
            periods.last_length = max(periods.last_length, last - starts[-1])

    def read_stops(self) -> None:
        if (page := self._pages.page("stops")) is None:
            return
        if not (dated := self._periods()).starts:
            raise FileError(f"{page.at_header}: stops need periods that are dates with a year: give them those")
        origin, self._pages.draft.needs_minutes = dated.starts[0], True
        days = range(-1, (dated.starts[-1] - origin + dated.last_length).days + _DAYS_PAST_THE_LAST)
        check_plant_size(
            "the daily stops", sum(time_of_day_in(text) is not None for text in page.texts("to")), len(days)
        )
        for row, machine in enumerate(page.looked_up_or_any("machine", self._pages.machines).tolist()):
            with page.faults.caught():
                begin, end, is_daily = self._stop(page, row, _midnight(origin))
                first, last = (begin - origin) // SECOND, (end - origin) // SECOND
                spans = [(first + day * DAY, last + day * DAY) for day in (days if is_daily else [0])]
                self._stops.setdefault(machine, []).extend(spans)

    def _stop(self, page: Page, row: int, day: datetime) -> tuple[datetime, datetime, bool]:
        """Its beginning, its end, and whether it is daily; if so, on that day."""
        texts = [page.texts(column)[row] for column in ("from", "to")]
        (begin, end), (first, last) = map(self._periods().moment, texts), map(time_of_day_in, texts)
        if is_daily := first is not None and last is not None:
            begin, end = day + (first or timedelta()), day + (last or timedelta())
            end += _ONE_DAY * (end < begin and end + _ONE_DAY - begin <= _LONGEST_NIGHT)
        stop = f"{page.where(row)}: the stop from {quoted(texts[0])} to {quoted(texts[1])}"
        if not (begin and end) or (is_daily and end - begin > _ONE_DAY):
            raise FileError(f"{stop} must have two times of day, as 10:00, or two dates with times: correct them")
        if not is_daily and ":" not in "".join(map(without_midnight, texts)) and begin.time() == end.time() == time():
            end += _ONE_DAY  # plain dates cover both days whole
        if end <= begin:
            remedy = "swap them, or split it at 24:00" if is_daily else "swap them, or give it a later end"
            raise FileError(f"{stop} ends {'as' if end == begin else 'before'} it begins: {remedy}")
        return begin, end, is_daily

    def fit(self, arrays: dict[str, Any], conversion: Conversion) -> Calendar | None:
        """It gives the arrays their `time_limit` and `regular_time`."""
        dated, seconds, calendar = self._periods(), conversion.seconds, None
        regular = self._given = arrays["time_limit"]
        extra = arrays.pop("extra_time", np.zeros_like(regular))
        if dated.starts and seconds:
            shared = Stops(self._stops.get(-1, ()))
            stops = [
                Stops([*self._stops.get(-1, ()), *self._stops[machine]]) if machine in self._stops else shared
                for machine in range(regular.shape[1])
            ]
            over = dated.starts[-1] + min(dated.last_length, datetime.max - dated.starts[-1])
            calendar = Calendar([*dated.starts, over], self.ends, stops, int(seconds))
            regular, extra = calendar.fit(regular, extra)
        elif self._stops or (regular < 0).any():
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
        page, rows = original.pages["periods"], np.argsort(original.places["periods"])
        longest = np.where(self._given < UNLIMITED, self._given, 0)
        for period, (start, end, length) in enumerate(zip(periods.starts, self.ends, periods.lengths(), strict=True)):
            length = end - start if end else length
            most = (length + HOUR * may_gain_an_hour(start, length)) // SECOND // seconds
            for machine in np.flatnonzero(longest[period] > most)[:MOST_FAULTS]:
                remedy = f", or give the setting {LAST_PERIOD}" if period == len(self.ends) - 1 and not end else ""
                page.faults.add(
                    f"{page.where(rows[period], original.columns['periods'][machine])}: {longest[period, machine]} "
                    f"{unit} is longer than the period, which lasts {duration_cell(length)}: "
                    f"correct the time or its unit{remedy}"
                )
