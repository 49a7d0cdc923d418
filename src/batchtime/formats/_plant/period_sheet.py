"""The sheet of periods: their names, order, starts and times."""

import re
from datetime import time, timedelta
from fractions import Fraction
from functools import cached_property, partial
from statistics import median_low

import numpy as np

from batchtime._input.dates import moment_in
from batchtime._model.cells import date_cell
from batchtime._plant.calendar import SECOND
from batchtime.formats._cells.conversion import PeriodLength
from batchtime.formats._cells.faults import FileError, check_distinct, quoted
from batchtime.formats._cells.numbers import is_empty, is_number
from batchtime.formats._cells.periods import period_order
from batchtime.formats._cells.times import time_of_day_in
from batchtime.formats._cells.units import unit_of
from batchtime.formats._plant.cycle import DAY, midnight, months_apart
from batchtime.formats._plant.layout import LAST_PERIOD, NOW, PERIOD_LENGTH, SHEETS
from batchtime.formats._plant.page import Page
from batchtime.formats._plant.pages import Pages
from batchtime.formats._plant.periods import HOUR, PeriodNames, order_of, serial_date, without_midnight
from batchtime.formats._plant.working_hours import WorkingHours
from batchtime.formats._schema.headings import DATES


class PeriodSheet:
    def __init__(self, pages: Pages) -> None:
        self._pages, self.hours = pages, WorkingHours(pages, lambda: self.periods)

    @cached_property
    def periods(self) -> PeriodNames:
        pages, dates, named = self._pages, [self._pages.draft.now], list[str]()
        page = pages.required("periods", pages.machines.names)
        for sheet in ("periods", "orders", "arrivals", "runs", "extra_time", "stops"):
            with pages.draft.faults.caught():
                if dated := pages.page(sheet, pages.machines.names if SHEETS[sheet].across else ()):
                    dates += (text for place in dated.date_places() for text in dated.column(place).samples)
                    named += dated.column(dated.places["period"]).samples if sheet in ("runs", "extra_time") else ()

        def has_those_days(order: str) -> bool:
            ours, theirs = (
                {each.date() for text in texts if (each := moment_in(text, order))}
                for texts in (page.texts("period"), named)
            )
            return theirs <= ours

        order, where = (
            pages.vocabulary.dates or order_of(dates, has_those_days),
            partial(page.where, place=page.places["period"]),
        )
        pages.original.pins |= {DATES: order} if order else {}  # fewer dates might no longer show it
        texts = list(map(without_midnight, self._period_names(page, order)))
        if all(serial_date(text) for text in texts if is_number(text)):
            texts = [str(date_cell(serial)) if (serial := serial_date(text)) else text for text in texts]
        labels, places, self.is_sorted = period_order(texts, where, order)
        if len(labels) < len(texts):
            row = next(row for row, place in enumerate(places) if place in places[:row])
            first = places.index(places[row])
            raise FileError(f"{where(row)}: {quoted(texts[row])} is the period of {where(first)}: make them one row")
        periods, self.rows = PeriodNames(labels, order, page.prefix, pages.draft.zone), np.argsort(places)
        periods.check_offsets(dates)
        for period, date in enumerate(periods.dates if page.has("start") else ()):
            start = self._start(page, periods, self.rows[period])
            periods.starts[period] = date + start if start and date.time() == time() else date
        if last := pages.draft.lengths.get(LAST_PERIOD):
            periods.last_length = int(last) * SECOND
        elif periods.starts and not pages.draft.has_old_defaults:
            periods.horizon = periods.cycle.start_of(len(periods))
        periods = self._from_now(periods, pages.draft.now) if pages.draft.now else periods
        self.places, self.rows = np.array(places) - periods.passed, self.rows[periods.passed :]
        return periods

    def _from_now(self, periods: PeriodNames, text: str) -> PeriodNames:
        if (now := periods.moment(text)) is None:
            wanted = "must be a date and time" if periods.starts else "needs periods that are dates with a year"
            raise FileError(f"the setting {NOW}, {quoted(text)}, {wanted}: correct or delete it")
        if now >= max(periods.cycle.start_of(len(periods)), periods.starts[-1] + periods.last_length):
            raise FileError(f"the setting {NOW}, {quoted(text)}, is after the last period: delete it, and use roll")
        periods = periods.since(now)
        self._pages.draft.needs_minutes |= now > periods.starts[0] and bool((now - periods.starts[0]) % HOUR)
        return periods

    def _period_names(self, page: Page, order: str | None) -> list[str]:
        """Rows that share a date and differ in their start are shifts, and are named by both."""
        texts = page.filled_texts("period")
        if len(days := list(dict.fromkeys(texts))) < len(texts) and page.has("start"):
            calendar = PeriodNames(period_order(days, page.where, order)[0], order)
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
        start = time_of_day_in(text := page.column(page.places["start"])[row])
        day = periods.moment(page.column(page.places["period"])[row])
        if start is None and day and (moment := periods.moment(text)):
            start = moment - midnight(day)
        if not is_empty(text) and (start is None or start.days):
            page.faults.add(
                f"{page.where(row, page.places['start'])}: {quoted(text)} is no time of that day, as 06:00 is"
            )
            return None
        return start

    def length(self) -> PeriodLength | None:
        """From the setting, the dates, or a word such as week in the periods' heading or names."""
        periods, page = self.periods.whole, self._pages.required("periods")
        if given := self._pages.draft.lengths.get(PERIOD_LENGTH):
            return PeriodLength(given, given)
        if not (starts := periods.starts):
            word = re.search("week|day|month", f"{periods.names[0]} {page.headings[page.places['period']]}".lower())
            unit = word and unit_of("time", word[0])
            return PeriodLength(unit.size, unit.size, unit.name == "month") if unit else None
        # The last lasts until the first shift's hour on the next day, or as long as the others if they are longer.
        usual, span = median_low(periods.lengths()), starts[-1] - starts[0]
        span += periods.last_length if usual >= 7 * DAY or months_apart(starts) else DAY - span % DAY
        return PeriodLength(Fraction(span // SECOND, len(starts)), Fraction(usual // SECOND), months_apart(starts))

    def read(self) -> None:
        page, periods = self._pages.required("periods", self._pages.machines.names), self.periods
        self._pages.labels["period"], rows = periods.names, self.places
        if "start" in page.places and not periods.starts:
            page.pass_over("start")
        self._pages.read_columns("periods", page, rows)
        self.hours.read_ends(page, self.rows.tolist())
        is_needed = np.array([end is None for end in self.hours.ends])[rows.clip(0)] & (rows >= 0)
        remedy = "give its time, or 0 if it is down"
        self._pages.read_matrix("time_limit", page, rows, periods, self._pages.machines, remedy, is_needed)
        has_times = len(self._pages.draft.parts[-1].cells.column) == len(periods) * len(self._pages.machines)
        self._pages.draft.needs_minutes |= not has_times or self._pages.options.in_minutes

    def read_extra_time(self) -> None:
        if page := self._pages.page("extra_time", self._pages.machines.names):
            whole = self.periods.whole
            rows = page.rows_for("period", whole, find=partial(whole.place, rule="exact")) - self.periods.passed
            self._pages.read_matrix("extra_time", page, rows, self.periods, self._pages.machines, is_needed=False)
