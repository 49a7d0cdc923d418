"""Which period a name or a date stands for."""

import re
from bisect import bisect_left, bisect_right
from calendar import SUNDAY, monthrange
from collections.abc import Iterable, Sequence
from datetime import MAXYEAR, datetime, time, timedelta
from fractions import Fraction
from itertools import pairwise, starmap
from statistics import multimode
from typing import Literal

from batchtime._input.dates import point_of, split_offset
from batchtime._model.cells import Plain, Typed, date_cell
from batchtime.formats._cells.faults import quoted
from batchtime.formats._plant.names import Names

# A date that is "due" may be a whole day of shifts. Where it is "named", a period's own name means that period.
Rule = Literal["exact", "due", "named", "arrival"]
TOO_LATE = -1

_CONVENTIONS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_ISO = re.compile(r"((?:19|20)\d\d)-?(\d\d)-?(\d\d)(?:[ T](\d\d):(\d\d):(\d\d))?", re.ASCII)
_SERIAL = re.compile(r"\d{5}(?:\.\d+)?", re.ASCII)
_SERIAL_DAYS = range(36_526, 73_051)  # the years 2000 to 2099; any other number is more likely a code
_FULL_DATE = re.compile(r"\d{1,4}([-./])\d\d?\1\d{2,4}(?:[ T]\d\d?:\d\d(?::\d\d)?)?", re.ASCII)
_NEARER_THE_NEXT_SECOND = re.compile(r"\d:\d\d:\d\d[.,][5-9]")
_DAY, HOUR, _INSTANT = timedelta(days=1), timedelta(hours=1), timedelta(microseconds=1)


def without_midnight(label: str) -> str:
    """A workbook's date comes with one."""
    return label.removesuffix(" 00:00:00") if _ISO.fullmatch(label) else label


def serial_date(text: str) -> datetime | None:
    """A spreadsheet counts days from the end of 1899."""
    if not _SERIAL.fullmatch(text) or int(text[:5]) not in _SERIAL_DAYS:
        return None
    return datetime(1899, 12, 30) + timedelta(seconds=round(Fraction(text) * 86_400))


def serial_from_1904(text: str) -> str:
    """In the usual count, if it is a date in a workbook that counts from 1904."""
    if type(text) is Plain and _SERIAL.fullmatch(text) and serial_date(moved := f"{int(text[:5]) + 1462}{text[5:]}"):
        return Plain(moved)
    return text


def _moment(label: str, convention: str) -> datetime | None:
    if serial := serial_date(label):
        return serial
    if iso := _ISO.fullmatch(split_offset(label)[0]):
        parts = [int(part or 0) for part in iso.groups()]
    else:
        point = point_of(label, convention)
        parts = list(point.key) if point and point.scheme == ("date",) else [0] * 6
    try:
        moment = datetime(parts[0], parts[1], parts[2], parts[3], parts[4], parts[5])
        return moment + timedelta(seconds=bool(_NEARER_THE_NEXT_SECOND.search(label)))
    except (ValueError, OverflowError):
        return None


def _months_of(starts: Sequence[datetime], later: int = 0) -> list[datetime]:
    """Their months, or later ones, all on one day of the month and at one time."""
    day, moved = max(start.day for start in starts), []
    for start in starts:
        year, month = divmod(12 * start.year + start.month - 1 + later, 12)
        year = min(year, MAXYEAR)
        moved.append(starts[-1].replace(year, month + 1, min(day, monthrange(year, month + 1)[1])))
    return moved


def _months_between(start: datetime, later: datetime) -> int:
    return 12 * (later.year - start.year) + later.month - start.month


def last_length(starts: list[datetime]) -> timedelta:
    """Whole months if the periods are months, and otherwise the commonest gap, or on a tie the longer."""
    if len(starts) == 1:
        return _DAY
    if starts == _months_of(starts):
        return _months_of(starts, min(starmap(_months_between, pairwise(starts))))[-1] - starts[-1]
    return max(multimode(later - start for start, later in pairwise(starts)))


def moved_on(starts: list[datetime], first: datetime) -> list[datetime]:
    """So that they begin on that date, and at its time if they have times. Months stay months."""
    months = _months_of(starts, _months_between(starts[0], first))
    if len(starts) > 1 and starts == _months_of(starts) and months[0].date() == first.date():
        return months
    are_timed = time() not in (first.time(), starts[0].time())
    return [start + (first - starts[0] if are_timed else first.date() - starts[0].date()) for start in starts]


def _end_of(moment: datetime) -> datetime:
    """Midnight stands for the whole day, as a spreadsheet cannot tell it from a date with no time."""
    return moment + (_DAY - _INSTANT) if moment.time() == time() else moment


def may_gain_an_hour(start: datetime, length: timedelta) -> bool:
    """Clocks go back early on a Sunday: the last of October, or the first of November or April."""
    days = (start.replace(hour=0, minute=0, second=0) + count * _DAY for count in range(min(length.days + 2, 400)))
    return start.year < MAXYEAR - 1 and any(
        day.weekday() == SUNDAY
        and ((day.month == 10 and day.day > 24) or (day.month in (4, 11) and day.day <= 7))
        and -length <= start - day < 4 * HOUR
        for day in days
    )


class _Reading:
    """All the dates, with their parts in one order."""

    def __init__(self, starts: list[datetime], texts: list[str], convention: str) -> None:
        self.dates, self.starts, self.convention, self.last_length = starts, starts, convention, last_length(starts)
        self.moments = {text: moment for text in texts if (moment := _moment(text, convention))}
        known = [*starts, *self.moments.values()]
        self.unlikeliness = -len(self.moments), max(known) - min(known)

    def place(self, text: str, rule: Rule) -> int | None:
        if (moment := self.moments.get(text)) is None:
            return None
        until = _end_of(moment)
        first, end = bisect_left(self.starts, moment), bisect_right(self.starts, until)
        if rule == "exact":
            return first if end == first + 1 or moment in self.starts[first:end] else None
        if rule == "arrival":
            return first if first < len(self.starts) else TOO_LATE
        return TOO_LATE if first == end and until - self.starts[-1] >= self.last_length else max(end - 1, 0)


class PeriodNames(Names):
    """`texts` is all that will be looked up, since one date may show which way round the others are written."""

    def __init__(self, labels: Sequence[str], texts: Iterable[str], home: str = "sheet 'periods'") -> None:
        super().__init__("period", home, labels)
        others, readings = list(set(texts)), []
        for convention in _CONVENTIONS:
            starts = [moment for label in labels if (moment := _moment(label, convention))]
            if len(starts) == len(labels) and all(start < later for start, later in pairwise(starts)):
                readings.append(_Reading(starts, others, convention))
        readings.sort(key=lambda reading: reading.unlikeliness)
        self._readings = [reading for reading in readings if len(reading.moments) == len(readings[0].moments)]
        self.notes: list[str] = []
        self.dated = self._readings[0] if self._readings else None

    def set_clock(self, times: Sequence[timedelta | None], last: timedelta | None) -> None:
        """When each period begins, unless its date says so, and how long the last one is."""
        for reading in self._readings:
            pairs = zip(reading.dates, times, strict=True)
            reading.starts = [date + start if start and date.time() == time() else date for date, start in pairs]
            reading.last_length = last or reading.last_length

    def lengths(self) -> list[timedelta]:
        """Empty unless they are dates."""
        if self.dated is None:
            return []
        return [*(later - start for start, later in pairwise(self.dated.starts)), self.dated.last_length]

    def gains(self) -> list[timedelta | None]:
        """How much longer than by the clock each period is, where its offset from UTC and the next one's show it."""
        offsets = [*(split_offset(label)[1] for label in self.names), None]
        return [
            None if offset is None or later is None else timedelta(minutes=offset - later)
            for offset, later in pairwise(offsets)
        ]

    def due(self, text: str, period: int) -> datetime:
        """When an order of that period is due. Orders keep this order however the periods are cut."""
        if not self.dated or not (moment := self.moment(text)):
            return datetime.min
        later = self.dated.starts[period + 1 : period + 2]
        return min([_end_of(moment), *(start - timedelta(seconds=1) for start in later)])

    def moment(self, text: str) -> datetime | None:
        return _moment(text, self.dated.convention) if self.dated else None

    def cell(self, text: str, year_first: bool = False) -> str:
        """As a date, if it is just that; or `year_first`, if it is one in any spelling but that with an offset."""
        is_a_date = split_offset(text)[1] is None if year_first else _FULL_DATE.fullmatch(text) or serial_date(text)
        moment = self.moment(text) if is_a_date else None
        if moment is None or moment.year < 1900:
            return text
        if ":" in without_midnight(text) and len(self._shifts_from(moment)) > 1:
            return str(date_cell(moment, shows_midnight=True))  # as text, which keeps it apart from the whole day
        return date_cell(moment) if year_first or serial_date(text) else Typed.of(moment, without_midnight(text))

    def _shifts_from(self, moment: datetime) -> list[datetime]:
        """The starts of the periods that it may stand for."""
        starts = self.dated.starts if self.dated else []
        return starts[bisect_left(starts, moment) : bisect_right(starts, _end_of(moment))]

    def why_not(self, text: str) -> str:
        undated = [label for label in self.names if not any(_moment(label, convention) for convention in _CONVENTIONS)]
        if undated and any(_moment(text, convention) for convention in _CONVENTIONS):
            return (
                f"{super().why_not(text)}. Other dates count only if all periods are dates, unlike {quoted(undated[0])}"
            )
        return super().why_not(text)

    def place_of(self, text: str, rule: Rule) -> int | None:
        """For a text that is not in the file, and is read as the file's dates are."""
        if self.dated and (moment := self.moment(text)):
            self.dated.moments[text] = moment
            return self.dated.place(text, rule)
        return self.find(text)

    def place(self, text: str, rule: Rule) -> int | None:
        place = self.find(without_midnight(text) if rule == "named" else text)
        is_a_day = rule == "due" and ":" not in without_midnight(text) and self.dated and text in self.dated.moments
        if (place is not None and not is_a_day) or not self._readings:
            return place
        place, *others = (reading.place(text, rule) for reading in self._readings)
        if not self.notes and set(others) - {place, None}:
            self.notes.append(
                f"the dates could be read in more than one way, which changes the period of {quoted(text)}, and are "
                f"taken {_CONVENTIONS[self._readings[0].convention]}. If that is wrong, write them year first"
            )
        return place
