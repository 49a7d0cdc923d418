"""The sheet of periods: their names, order, starts and times."""

from datetime import time, timedelta
from functools import cached_property, partial
from statistics import mode

import numpy as np

from batchtime._input.conversion import UNLIMITED
from batchtime._model.cells import date_cell, duration_cell
from batchtime._schedule.schedule import Schedule
from batchtime.formats._cells.conversion import Conversion
from batchtime.formats._cells.faults import MOST_FAULTS, FileError, check_distinct, quoted
from batchtime.formats._cells.numbers import is_empty, is_number
from batchtime.formats._cells.periods import period_order
from batchtime.formats._cells.times import time_of_day_in
from batchtime.formats._plant.layout import LAST_PERIOD
from batchtime.formats._plant.page import Page
from batchtime.formats._plant.pages import Pages
from batchtime.formats._plant.periods import HOUR, PeriodNames, may_gain_an_hour, serial_date, without_midnight


class PeriodSheet:
    def __init__(self, pages: Pages) -> None:
        self._pages = pages

    @cached_property
    def periods(self) -> PeriodNames:
        page = self._pages.required("periods", self._pages.machines.names)
        where = partial(page.where, place=page.places["period"])
        texts, dates = list(map(without_midnight, self._period_names(page))), list[str]()
        if all(serial_date(text) for text in texts if is_number(text)):
            texts = [str(date_cell(serial)) if (serial := serial_date(text)) else text for text in texts]
        for sheet in ("orders", "arrivals", "runs"):
            with self._pages.draft.faults.caught():
                dates += dated.texts("period") if (dated := self._pages.page(sheet)) else ()
        labels, places, self.is_sorted = period_order(texts, where, self._pages.draft.notes, dates)
        if len(labels) < len(texts):
            row = next(row for row, place in enumerate(places) if place in places[:row])
            first = places.index(places[row])
            raise FileError(f"{where(row)}: {quoted(texts[row])} is the period of {where(first)}: make them one row")
        periods, self.rows = PeriodNames(labels, dates, page.prefix), np.argsort(places)
        has_starts = periods.dated and page.has("start")
        starts = [self._start(page, periods, row) if has_starts else None for row in self.rows.tolist()]
        periods.set_clock(starts, self._pages.last_length)
        return periods

    def _period_names(self, page: Page) -> list[str]:
        """Rows that share a date and differ in their start are shifts, and are named by both."""
        texts = page.filled_texts("period")
        if len(days := list(dict.fromkeys(texts))) < len(texts) and page.has("start"):
            calendar = PeriodNames(period_order(days, page.where, [])[0], days)
            starts = [self._start(page, calendar, row) for row in range(len(page))]
            moments = [calendar.moment(text) for text in texts]
            if all(moment and moment.time() == time() for moment in moments) and None not in starts:
                pairs = zip(moments, starts, strict=True)
                texts = [str(date_cell(day + start, True)) for day, start in pairs if day and start is not None]
        remedy = ": rename or delete one; or if they are shifts, give each a time of day under start"
        check_distinct(texts, partial(page.where, place=page.places["period"]), remedy)
        return texts

    def _start(self, page: Page, periods: PeriodNames, row: int) -> timedelta | None:
        """The time of day at which a period begins."""
        text = page.texts("start")[row]
        start, moment = time_of_day_in(text), periods.moment(text)
        if start is None and moment and (day := periods.moment(page.texts("period")[row])):
            start = moment - day.replace(hour=0, minute=0, second=0)
        if not is_empty(text) and (start is None or start.days):
            page.faults.add(
                f"{page.where(row, page.places['start'])}: {quoted(text)} is no time of that day, as 06:00 is"
            )
            return None
        return start

    def read(self) -> None:
        page, periods = self._pages.required("periods", self._pages.machines.names), self.periods
        self._pages.labels["period"], rows = periods.names, np.argsort(self.rows)
        if "start" in page.places and not periods.dated:
            page.others[page.places.pop("start")] = "start"
        self._pages.read_columns("periods", page, rows)
        self._pages.read_matrix(
            "time_limit", page, rows, periods, self._pages.machines, "give its time, or 0 if it is down"
        )

    def check_clocks(self, s: Schedule, conversion: Conversion) -> None:
        periods, seconds, second = self.periods, conversion.seconds, timedelta(seconds=1)
        lengths = periods.lengths()
        self._pages.draft.notes[:0] = conversion.notes(mode(lengths) // second if lengths else None)
        if not (periods.dated and seconds):
            return
        page, unit, gains = self._pages.required("periods"), conversion.counted["time"].name, periods.gains()
        longest = np.where(s.time_limit < UNLIMITED, s.time_limit, 0)
        for period, (start, by_the_clock, gain) in enumerate(zip(periods.dated.starts, lengths, gains, strict=True)):
            length = by_the_clock + (gain or timedelta())
            for machine in np.flatnonzero(longest[period] > length // second // seconds)[:MOST_FAULTS]:
                doubt = (
                    f"{page.where(self.rows[period], self._pages.original.columns['periods'][machine])}: "
                    f"{longest[period, machine]} {unit} is longer than the period, which lasts {duration_cell(length)}"
                )
                slack = HOUR if gain is None and may_gain_an_hour(start, length) else by_the_clock - length
                if longest[period, machine] <= (length + slack) // second // seconds:
                    self._pages.draft.notes.append(
                        f"{doubt} {'as the clocks go forward' if gain else 'unless the clocks go back'}"
                    )
                else:
                    remedy = f", or give the setting {LAST_PERIOD}" if period == len(lengths) - 1 else ""
                    page.faults.add(f"{doubt}: correct the time or its unit{remedy}")
