"""Which period a name or a date stands for."""

import re
from bisect import bisect_left, bisect_right
from calendar import SUNDAY
from collections.abc import Callable, Iterable, Sequence
from copy import copy
from datetime import datetime, time, timedelta, timezone, tzinfo
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Literal

from batchtime._input.dates import DAY_FIRST, moment_in, sensible_orders
from batchtime._model.cells import Plain, Typed, date_cell
from batchtime._plant.calendar import Offsets
from batchtime.formats._cells.faults import FileError, quoted
from batchtime.formats._cells.periods import SAY_WHICH
from batchtime.formats._cells.times import DAYS_TO_1904, serial_moment
from batchtime.formats._plant.cycle import DAY, Cycle, last_length, midnight, months_apart
from batchtime.formats._plant.names import Names

# A date that is "due" may be a whole day of shifts. Where it is "named", a period's own name means that period.
Rule = Literal["exact", "due", "named", "arrival"]
TOO_LATE = -1
HOUR, _INSTANT = timedelta(hours=1), timedelta(microseconds=1)

_SERIAL = re.compile(r"\d{5}(?:\.\d+)?", re.ASCII)
_SERIAL_DAYS = range(36_526, 73_051)  # the years 2000 to 2099; any other number is more likely a code
_FULL_DATE = re.compile(r"\d{1,4}([-./])\d\d?\1\d{2,4}(?:[ T]\d\d?:\d\d(?::\d\d)?)?", re.ASCII)
_LATER = re.compile(r"(.*) \+ ([0-9]{1,9})", re.DOTALL)  # so many periods after one that has a name
_LAST_YEAR = 9000  # which leaves room to count on


def without_midnight(label: str) -> str:
    """Programs export a date with one."""
    return label.removesuffix(" 00:00:00") if _FULL_DATE.fullmatch(label) else label


def serial_date(text: str) -> datetime | None:
    return serial_moment(Fraction(text)) if _SERIAL.fullmatch(text) and int(text[:5]) in _SERIAL_DAYS else None


def serial_from_1904(text: str) -> str:
    """In the usual count, if it is a date in a workbook that counts from 1904."""
    is_a_number = type(text) is Plain and _SERIAL.fullmatch(text)
    return Plain(moved) if is_a_number and serial_date(moved := f"{int(text[:5]) + DAYS_TO_1904}{text[5:]}") else text


def order_of(texts: Iterable[str], could_be: Callable[[str], bool] = lambda _: True) -> str | None:
    """Of day and month, if any of those dates depends on it."""
    readings = sensible_orders(texts)
    readings = {order: dates for order, dates in readings.items() if could_be(order)} or readings
    for dates, other in pairwise(readings.values()):
        text = next(text for text in dates if dates[text] != other.get(text))
        ways = " or ".join(f"{each[text].day} {each[text]:%B %Y}" for each in (dates, other) if text in each)
        raise FileError(f"the date {quoted(text)} could be {ways}: {SAY_WHICH}")
    return next(iter(readings), None)


def _end_of(moment: datetime) -> datetime:
    """Midnight stands for the whole day, as a spreadsheet cannot tell it from a date with no time."""
    return moment + (DAY - _INSTANT) if moment.time() == time() else moment


def may_gain_an_hour(start: datetime, length: timedelta) -> bool:
    """Clocks go back early on a Sunday: the last of October, or the first of November or April."""
    days = (start.replace(hour=0, minute=0, second=0) + count * DAY for count in range(min(length.days + 2, 400)))
    return any(
        day.weekday() == SUNDAY
        and ((day.month == 10 and day.day > 24) or (day.month in (4, 11) and day.day <= 7))
        and -length <= start - day < 4 * HOUR
        for day in days
    )


class PeriodNames(Names):
    """`dates` has what the names say, and `starts` when the periods begin. Both are empty unless all are dates.

    Those that have `passed` by `now` are only in the `whole`.
    """

    def __init__(
        self, labels: Sequence[str], order: str | None = None, home: str = "sheet 'periods'", zone: tzinfo | None = None
    ) -> None:
        """`order` is that of day and month, if it is known."""
        super().__init__("period", home, labels)
        self.order, self.whole, self.passed = order, self, 0
        stated = list(filter(None, map(self._stated, labels)))
        zoned = [moment for moment in stated if moment.tzinfo]
        dates = [
            (moment.astimezone(zone) if zone and moment.tzinfo else moment).replace(tzinfo=None) for moment in stated
        ]
        self.dates = dates if len(dates) == len(labels) and all(a < b for a, b in pairwise(dates)) else []
        self.starts, self.last_length = list(self.dates), last_length(self.dates) if self.dates else DAY
        self.zone = zone or (Offsets(zoned) if zoned else None)
        self.now: datetime | None = None
        self.horizon: datetime | None = None  # from when an order is too late for the last, if not by its length

    def since(self, now: datetime) -> "PeriodNames":
        """A period has passed once the next has begun."""
        left, passed = copy(self), max(bisect_right(self.starts, now) - 1, 0)
        Names.__init__(left, self.noun, self.home, self.names[passed:])
        left.now, left.passed, left.dates, left.starts = now, passed, self.dates[passed:], self.starts[passed:]
        return left

    @cached_property
    def cycle(self) -> Cycle:
        return Cycle(self.whole.starts, self.last_length)

    def _stated(self, text: str) -> datetime | None:
        """To the nearest second, and with its own offset."""
        moment = serial_date(text) or moment_in(text, self.order or order_of([text]) or DAY_FIRST)
        if moment is None:
            return None
        return (min(moment, moment.replace(year=_LAST_YEAR, day=1)) + 500_000 * _INSTANT).replace(microsecond=0)

    def moment(self, text: str) -> datetime | None:
        """By the plant's clock. With an offset, it is converted to the plant's zone, if that is known."""
        if not self.starts or (moment := self._stated(text)) is None:
            return None
        return (moment.astimezone(self.zone) if moment.tzinfo and self.zone else moment).replace(tzinfo=None)

    def check_offsets(self, texts: Iterable[str]) -> None:
        zoned = {each.utcoffset(): text for text in texts if (each := self._stated(text)) and each.tzinfo}
        if self.starts and not self.zone and len(zoned) > 1:
            raise FileError(
                f"{' and '.join(map(quoted, [*zoned.values()][:2]))} have different offsets from UTC, and the periods "
                "have none: give the setting time_zone, or write all times by the plant's clock"
            )

    def lengths(self) -> list[timedelta]:
        """By the clock on the wall."""
        return [*(later - start for start, later in pairwise(self.starts)), self.last_length] if self.starts else []

    def due(self, text: str, period: int) -> datetime:
        """When an order of that period is due. Orders keep this order however the periods are cut."""
        if not (moment := self.moment(text)):
            return datetime.min
        return min([_end_of(moment), *(start - timedelta(seconds=1) for start in self.starts[period + 1 : period + 2])])

    def deadline(self, text: str, rule: Rule) -> datetime | None:
        """A plain date ends at midnight. None if it names a period, or is no date."""
        if (rule == "named" and self.counted(without_midnight(text)) is not None) or not (moment := self.moment(text)):
            return None
        return moment + DAY * (moment.time() == time() and ":" not in without_midnight(text))

    def usual_ends(self) -> list[datetime]:
        """Where no hours are known. A day's one period ends with its date."""
        days = list(map(midnight, self.whole.starts))
        starts = days if len(set(days)) == len(days) else self.whole.starts
        lengths = [later - start for start, later in pairwise(starts)] + [self.last_length]
        most = DAY * 366 if months_apart(starts) else last_length(starts) if starts[1:] else self.last_length
        return [start + min(length, most) for start, length in zip(starts, lengths, strict=True)][self.passed :]

    def cell(self, text: str, year_first: bool = False) -> str:
        """As a date, if it is just that; or `year_first`, if it is one in any spelling but that with an offset."""
        is_a_date = year_first or _FULL_DATE.fullmatch(text) or serial_date(text)
        moment = self._stated(text) if is_a_date and self.starts else None
        if moment is None or moment.tzinfo or moment.year == _LAST_YEAR:
            return text
        if moment.time() == time() and ":" in without_midnight(text) and self._count_on(moment) > 1:
            return str(date_cell(moment, shows_midnight=True))  # as text, which keeps it apart from the whole day
        cell = date_cell(moment)
        return cell if year_first or serial_date(text) else Typed.of(cell.value, cell.form, without_midnight(text))

    def cell_like(self, text: str, date: datetime) -> str:
        """For another date: with an offset, or a midnight that is no whole day, if that text has one."""
        if (stated := self._stated(text)) and stated.tzinfo and self.zone:
            return date.replace(tzinfo=timezone(self.zone.utcoffset(date) or timedelta())).isoformat(" ")
        return date_cell(date) if isinstance(self.cell(text, True), Typed) else str(date_cell(date, True))

    def _count_on(self, day: datetime) -> int:
        return bisect_right(self.whole.starts, _end_of(day)) - bisect_left(self.whole.starts, day)

    def why_not(self, text: str) -> str:
        if self.passed and self.whole.place(text, "exact") is not None:
            return f"{quoted(text)} has passed by the setting now: delete the row, or clear that and use roll"
        undated = [label for label in self.names if not self._stated(label)]
        is_so = undated and self._stated(text)
        hint = f". Other dates count only if all periods are dates, unlike {quoted(undated[0])}" if is_so else ""
        return super().why_not(text) + hint

    def counted(self, text: str) -> int | None:
        """For a name, or one such as "week 4 + 2", which may be past the last period."""
        later = _LATER.fullmatch(text) if (place := self.find(text)) is None else None
        return place if not later or (place := self.find(later[1])) is None else place + int(later[2])

    def place(self, text: str, rule: Rule) -> int | None:
        place, moment = self.counted(without_midnight(text) if rule == "named" else text), self.moment(text)
        if place is not None and not (moment and rule == "due" and ":" not in without_midnight(text)):
            return place if place < len(self) else None if rule == "exact" else TOO_LATE
        if moment is None:
            return None
        first, end = bisect_left(self.starts, moment), bisect_right(self.starts, until := _end_of(moment))
        if rule == "exact":
            return first if end == first + 1 or moment in self.starts[first:end] else None
        if rule == "arrival":
            return first if first < len(self.starts) else TOO_LATE
        is_later = until >= self.horizon if self.horizon else until - self.starts[-1] >= self.last_length
        return TOO_LATE if first == end and is_later else max(end - 1, 0)
