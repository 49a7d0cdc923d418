"""The sheet of periods: their names, order, starts and times."""

from datetime import time, timedelta
from functools import cached_property, partial

import numpy as np

from batchtime._model.cells import date_cell
from batchtime.formats._cells.faults import FileError, check_distinct, quoted
from batchtime.formats._cells.numbers import is_empty, is_number
from batchtime.formats._cells.periods import period_order
from batchtime.formats._cells.times import time_of_day_in
from batchtime.formats._plant.layout import LAST_PERIOD, SHEETS
from batchtime.formats._plant.page import Page
from batchtime.formats._plant.pages import Pages
from batchtime.formats._plant.periods import PeriodNames, serial_date, without_midnight
from batchtime.formats._plant.working_hours import WorkingHours


class PeriodSheet:
    def __init__(self, pages: Pages) -> None:
        self._pages, self.hours = pages, WorkingHours(pages, lambda: self.periods)

    @cached_property
    def periods(self) -> PeriodNames:
        page = self._pages.required("periods", self._pages.machines.names)
        where = partial(page.where, place=page.places["period"])
        texts, dates = list(map(without_midnight, self._period_names(page))), list[str]()
        if all(serial_date(text) for text in texts if is_number(text)):
            texts = [str(date_cell(serial)) if (serial := serial_date(text)) else text for text in texts]
        for sheet in ("orders", "arrivals", "runs", "extra_time", "stops"):
            with self._pages.draft.faults.caught():
                if dated := self._pages.page(sheet, self._pages.machines.names if SHEETS[sheet].across else ()):
                    dates += dated.texts("from") + dated.texts("to") if sheet == "stops" else dated.texts("period")
        labels, places, self.is_sorted = period_order(texts, where, self._pages.draft.notes, dates)
        if len(labels) < len(texts):
            row = next(row for row, place in enumerate(places) if place in places[:row])
            first = places.index(places[row])
            raise FileError(f"{where(row)}: {quoted(texts[row])} is the period of {where(first)}: make them one row")
        periods, self.rows = PeriodNames(labels, dates, page.prefix), np.argsort(places)
        has_starts = periods.dated and page.has("start")
        starts = [self._start(page, periods, row) if has_starts else None for row in self.rows.tolist()]
        periods.set_clock(starts, self._pages.draft.lengths.get(LAST_PERIOD))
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
            page.pass_over("start")
        self._pages.read_columns("periods", page, rows)
        self.hours.read_ends(page, self.rows.tolist())
        is_needed = np.array([end is None for end in self.hours.ends])[rows]
        remedy = "give its time, or 0 if it is down"
        self._pages.read_matrix("time_limit", page, rows, periods, self._pages.machines, remedy, is_needed)
        has_times = len(self._pages.draft.parts[-1].cells.column) == len(page) * len(self._pages.machines)
        self._pages.draft.needs_minutes |= not has_times or self._pages.options.in_minutes

    def read_extra_time(self) -> None:
        if page := self._pages.page("extra_time", self._pages.machines.names):
            rows = page.rows_for("period", self.periods, find=partial(self.periods.place, rule="exact"))
            self._pages.read_matrix("extra_time", page, rows, self.periods, self._pages.machines, is_needed=False)
