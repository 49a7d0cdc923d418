"""Dated periods come round again: week by week, or month by month."""

from bisect import bisect_left
from calendar import MONDAY, monthrange
from collections.abc import Sequence
from datetime import datetime, time, timedelta
from itertools import groupby, pairwise
from statistics import multimode
from typing import NamedTuple

from dateutil.relativedelta import relativedelta

DAY, WEEK = timedelta(days=1), timedelta(weeks=1)
_NEVER = datetime(9999, 1, 1)


def midnight(date: datetime) -> datetime:
    return datetime.combine(date, time())


def _months_between(start: datetime, later: datetime) -> int:
    return 12 * (later.year - start.year) + later.month - start.month


def months_apart(starts: Sequence[datetime]) -> int:
    """The least, if all are on one day of the month and at one time; and else 0."""
    same_day = relativedelta(day=max(start.day for start in starts))
    is_so = all(start == start + same_day and start.time() == starts[0].time() for start in starts)
    return min((_months_between(*pair) for pair in pairwise(starts) if is_so), default=0)


def last_length(starts: list[datetime]) -> timedelta:
    """Whole months if the periods are months, and otherwise the commonest gap, or on a tie the longer."""
    if months := months_apart(starts):
        return starts[-1] + relativedelta(months=months, day=max(start.day for start in starts)) - starts[-1]
    return max(multimode(later - start for start, later in pairwise(starts)), default=DAY)


def _week_start(starts: Sequence[datetime]) -> datetime:
    """The first Monday; or if they begin on another day, the end of the week's longest rest."""
    monday = midnight(starts[0]) - starts[0].weekday() * DAY
    if starts[0].weekday() == MONDAY:
        return monday
    times = sorted({(start - monday) % WEEK for start in starts})
    rests = [(later - earlier) % WEEK for earlier, later in pairwise([times[-1], *times])]
    begin = monday + times[rests.index(max(rests))]
    return begin - WEEK * (begin > starts[0])


class Turn(NamedTuple):
    """A period's place in each round. One that completes the first week comes a week `earlier` than its period."""

    period: int
    earlier: timedelta = timedelta()


class Cycle:
    """`weeks` has the turns of a round, by their weeks or months."""

    def __init__(self, starts: Sequence[datetime], last_length: timedelta) -> None:
        self._starts, self._day, step = starts, max(start.day for start in starts), months_apart(starts)
        self.months = step and _months_between(starts[0], starts[-1]) + step
        self._span = ((starts[-1] - starts[0]) // WEEK + max(last_length // WEEK, 1)) * WEEK
        origin = _week_start(starts)
        numbers = [period if step else (start - origin) // WEEK for period, start in enumerate(starts)]
        self.weeks = [list(map(Turn, periods)) for _, periods in groupby(range(len(starts)), numbers.__getitem__)]
        self.weeks[0][:0] = (
            Turn(period, WEEK)
            for period, start in enumerate(starts)
            if not step and numbers[period] == 1 and starts[-1] - self._span < start - WEEK < starts[0]
        )
        self.turns = [turn for week in self.weeks for turn in week]

    def moved(self, date: datetime, rounds: int) -> datetime:
        last = monthrange(date.year, date.month)[1]
        day = self._day if date.day == min(self._day, last) else 31 if date.day == last else date.day
        try:
            return date + (relativedelta(months=rounds * self.months, day=day) if self.months else rounds * self._span)
        except (OverflowError, ValueError):
            return _NEVER

    def rounds_past(self, date: datetime, moment: datetime) -> int:
        """The fewest that move the date past that moment."""
        most = (moment - date) // (28 * self.months * DAY or self._span) + 1
        return bisect_left(range(most), True, key=lambda rounds: self.moved(date, rounds) > moment)

    def start_of(self, period: int) -> datetime:
        """They are counted on past the last."""
        if period < len(self._starts):
            return self._starts[period]
        rounds, place = divmod(period - len(self._starts), len(self.turns))
        return self.moved(self._starts[self.turns[place].period] - self.turns[place].earlier, rounds + 1)

    def first_start_from(self, moment: datetime) -> datetime:
        count = len(self._starts) + len(self.turns) * self.rounds_past(self._starts[-1], moment)
        return self.start_of(bisect_left(range(count), moment, key=self.start_of))
