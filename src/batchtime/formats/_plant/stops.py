"""The sheet of stops: breaks, which delay the hours that were typed, and stops that take time from them."""

import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, time, timedelta

from batchtime._input.dates import weekdays_in
from batchtime._plant.calendar import Span, Stops, WallClock
from batchtime.formats._cells.faults import FileError, quoted, setting
from batchtime.formats._cells.numbers import is_empty
from batchtime.formats._cells.times import time_of_day_in
from batchtime.formats._plant.cycle import DAY, WEEK, midnight
from batchtime.formats._plant.draft import check_plant_size
from batchtime.formats._plant.page import Page
from batchtime.formats._plant.pages import Pages
from batchtime.formats._plant.periods import HOUR, PeriodNames, without_midnight

_LONGEST_NIGHT = 16 * HOUR  # a longer stop past midnight more likely has its times the wrong way round
_EVERY_DAY = set(range(7))


def _in_the_week(text: str, usual: timedelta) -> timedelta | None:
    """Such as Fri 14:00, counted from Monday. With no time of day it has the `usual` one."""
    if not (parts := re.fullmatch(r"(\D+?)[ ,]*(\d.*)?", text)) or len(days := weekdays_in(parts[1]) or ()) != 1:
        return None
    hour = time_of_day_in(parts[2]) if parts[2] else usual
    return None if hour is None else min(days) * DAY + hour


class StopSheet:
    def __init__(self) -> None:
        # By machine, or -1 for all. Each break is among the stops too.
        self.stops, self.breaks = (defaultdict[int, list[Span]](list) for _ in range(2))

    def read(self, pages: Pages, page: Page, periods: PeriodNames, wall: WallClock) -> None:
        if "weekdays" in page.places:  # beside dates alone, a column such as Days may be the user's own
            is_own = all(map(periods.moment, page.texts("to"))) and not any(map(weekdays_in, page.texts("weekdays")))
            if is_own or pages.draft.has_old_defaults:
                page.pass_over("weekdays")
        self._page, self._periods = page, periods
        self._texts = {each: page.texts(each) for each in ("from", "to", "weekdays") if each in page.places}
        # A stop may have begun last week, and a plan may overrun.
        first = midnight(periods.starts[0]) - WEEK
        count = (periods.starts[-1] - first + periods.last_length + WEEK).days
        check_plant_size("the daily stops", sum(not periods.moment(text) for text in self._texts["to"]), count)
        for row, machine in enumerate(page.looked_up_or_any("machine", pages.machines).tolist()):
            with page.faults.caught():
                dates, is_a_break = self._stop(row, (first + day * DAY for day in range(count)))
                spans = [(wall.moment_of(begin), wall.moment_of(end)) for begin, end in dates]
                self.stops[machine] += spans
                self.breaks[machine] += spans * (is_a_break or pages.draft.has_old_defaults)

    def _weekdays(self, row: int) -> set[int] | None:
        if "weekdays" not in self._texts or is_empty(text := self._texts["weekdays"][row]):
            return None
        if not (weekdays := weekdays_in(text)):
            own = setting("ignore", self._page.headings[place := self._page.places["weekdays"]])
            raise FileError(
                f"{self._page.where(row, place)}: {quoted(text)} is no weekdays, as Mon-Thu or Sat, Sun are: "
                f"correct it, or give {own}"
            )
        return weekdays

    def _stop(self, row: int, days: Iterator[datetime]) -> tuple[list[tuple[datetime, datetime]], bool]:
        """Its beginnings and ends on those days, and whether it is a break."""
        texts, weekdays = [self._texts["from"][row], self._texts["to"][row]], self._weekdays(row)
        stop = f"{self._page.where(row)}: the stop from {quoted(texts[0])} to {quoted(texts[1])}"
        (begin, end), (first, last) = map(self._periods.moment, texts), map(time_of_day_in, texts)
        if begin and end:
            is_plain = ":" not in "".join(map(without_midnight, texts)) and begin.time() == end.time() == time()
            end += DAY * is_plain  # plain dates cover both days whole
            _check_order(stop, end - begin, "give it a later end")
            covered = (midnight(begin) + day * DAY for day in range(7))
            if weekdays and not weekdays >= {day.weekday() for day in covered if day < end}:
                raise FileError(f"{stop} has weekdays too, and other days besides: clear either")
            return [(begin, end)], False
        is_a_break = False
        if first is not None and last is not None and last - first <= DAY:
            last += DAY * (last < first and last + DAY - first <= _LONGEST_NIGHT)
            _check_order(stop, last - first, "split it at 24:00")
            is_a_break = last - first < DAY
        elif weekdays and all(map(is_empty, texts)):
            first, last = timedelta(), DAY
        else:
            first, last = _in_the_week(texts[0], timedelta()), _in_the_week(texts[1], DAY)
            if first is None or last is None or weekdays:
                raise FileError(
                    f"{stop} must have two times of day, as 10:00, two dates, or two weekdays, as Fri 14:00: "
                    "correct them"
                )
            last += WEEK * (last <= first.days * DAY)
            _check_order(stop, last - first, "give it a later end")
            weekdays, first, last = {first.days % 7}, first % DAY, last - first.days * DAY
        return [(day + first, day + last) for day in days if day.weekday() in (weekdays or _EVERY_DAY)], is_a_break


def _check_order(stop: str, length: timedelta, remedy: str) -> None:
    if length <= timedelta():
        raise FileError(f"{stop} ends {'before' if length else 'as'} it begins: swap them, or {remedy}")


def by_machine(spans: dict[int, list[Span]], machines: int) -> list[Stops]:
    shared = Stops(spans.get(-1, ()))
    return [Stops([*spans.get(-1, ()), *spans[each]]) if spans.get(each) else shared for each in range(machines)]
