"""When a machine's clock runs: from its period's start, around its stops, and in extra time from the period's end.

A moment here is a count of seconds from the first period's start. A date is what the clock on the wall shows.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta, timezone, tzinfo
from typing import Any

import numpy as np

from batchtime._input.conversion import UNLIMITED

SECOND, DAY = timedelta(seconds=1), 86_400
Span = tuple[int, int]  # its first moment and its last


class Offsets(tzinfo):
    """A zone that is known only from some dates' offsets, each of which holds until the next."""

    def __init__(self, dates: Sequence[datetime]) -> None:
        self._dates, self._on_the_wall = dates, [date.replace(tzinfo=None) for date in dates]

    def utcoffset(self, date: datetime | None) -> timedelta | None:
        assert date
        return self._dates[max(bisect_right(self._on_the_wall, date.replace(tzinfo=None)) - 1, 0)].utcoffset()

    def fromutc(self, date: datetime) -> datetime:
        date = date.replace(tzinfo=timezone.utc)
        return date.astimezone(self._dates[max(bisect_right(self._dates, date) - 1, 0)].tzinfo).replace(tzinfo=self)

    def dst(self, date: datetime | None) -> None:
        return None

    def tzname(self, date: datetime | None) -> None:
        return None


class WallClock:
    """With no zone, it never goes forward or back."""

    def __init__(self, origin: datetime, zone: tzinfo | None = None) -> None:
        self._zone = zone
        self._origin = self._in_utc(origin)

    def _in_utc(self, date: datetime) -> datetime:
        return date - (self._zone.utcoffset(date) or timedelta()) if self._zone else date

    def moment_of(self, date: datetime) -> int:
        return (self._in_utc(date) - self._origin) // SECOND

    def date_of(self, moment: int) -> datetime:
        date = self._origin + min(moment, ((datetime.max - self._origin).days - 1) * DAY) * SECOND
        return date.replace(tzinfo=timezone.utc).astimezone(self._zone).replace(tzinfo=None) if self._zone else date


class Stops:
    """Those of one machine. Its `work` at a moment is the seconds for which it has not been stopped by then."""

    def __init__(self, spans: Iterable[Span] = ()) -> None:
        self._begins, self._ends, self._work = list[int](), list[int](), list[int]()
        for begin, end in sorted(spans):
            if self._ends and begin <= self._ends[-1]:
                self._ends[-1] = max(self._ends[-1], end)
            else:
                self._work.append(self.work(begin))
                self._begins.append(begin)
                self._ends.append(end)

    def __len__(self) -> int:
        return len(self._begins)

    def work(self, moment: int) -> int:
        last = bisect_right(self._begins, moment) - 1
        return moment if last < 0 else self._work[last] + max(moment - self._ends[last], 0)

    def moment(self, work: int) -> int:
        """The first at which it has done so much."""
        last = bisect_left(self._work, work) - 1
        return work if last < 0 else self._ends[last] + work - self._work[last]

    def between(self, begin: int, end: int) -> list[Span]:
        within = slice(bisect_right(self._ends, begin), bisect_left(self._begins, end))
        return [(max(a, begin), min(b, end)) for a, b in zip(self._begins[within], self._ends[within], strict=True)]

    def spans(self, first: int, last: int) -> list[Span]:
        """In which the work goes from the one to the other."""
        before, within = bisect_right(self._work, first), bisect_left(self._work, last)
        moment, spans = first if not before else self._ends[before - 1] + first - self._work[before - 1], []
        for stop in range(before, within):
            spans.append((moment, self._begins[stop]))
            moment, first = self._ends[stop], self._work[stop]
        return [*spans, (moment, moment + last - first)]


class Calendar(WallClock):
    """Once the times have been fitted, `closes` has when each period's regular hours end, or with none its extra."""

    def __init__(
        self, starts: Sequence[datetime], ends: Sequence[datetime | None], stops: Sequence[Stops],
        breaks: Sequence[Stops], seconds: int, zone: tzinfo | None = None,
    ) -> None:  # fmt: skip
        """`starts` ends with when the last period is over, and `seconds` are those in a unit of time.

        `stops` is by machine. Those that are `breaks` too put its hours off, and the others take time from them.
        """
        super().__init__(starts[0], zone)
        self.seconds, self.stops, self._breaks, self.closes = seconds, stops, breaks, list[int]()
        self.starts = list(map(self.moment_of, starts))
        self.shifts = [*self.starts]  # the first may have begun before the plan does
        self.ends = [None if end is None else self.moment_of(end) for end in ends]
        self._given: Any = np.zeros((len(ends), len(stops)), np.int64)
        self._offered = self._regular = self._extra = self._given
        self._begun: dict[tuple[int, int], tuple[int, int, int]] = {}

    @property
    def origin(self) -> int:
        """The moment at which a schedule's axis of time begins."""
        return self.starts[0]

    def fit(self, given: Any, offered: Any, now: int = 0, are_bounded: bool = False) -> tuple[Any, Any]:
        """The regular and extra times, by period and machine, in the working hours from `now` on. -1 is not given.

        If they `are_bounded`, even an unlimited one ends with its period.
        """
        self._given, self._offered = np.where(given < 0, UNLIMITED, given), offered
        self._regular, self._extra = self._given.copy(), offered.copy()
        is_plain = not (any(self.stops) or any(self.ends) or self._zone or are_bounded)
        for period, machine in np.argwhere(offered).tolist() if is_plain else np.ndindex(given.shape):
            work, (start, following) = self.stops[machine].work, self.shifts[period : period + 2]
            close, begin, end = self._hours(period, machine)
            is_endless = self._given[period, machine] == UNLIMITED
            is_bounded = self.ends[period] is not None or (are_bounded if is_endless else self._zone)
            if is_bounded or work(following) - work(start) < following - start:
                self._regular[period, machine] = (work(close) - work(start)) // self.seconds
            self._extra[period, machine] = (work(end) - work(begin)) // self.seconds
        self.closes = list(map(self._close_of, range(len(given))))
        if now > 0:
            self._begin_at(now)
        return self._regular, self._extra

    def _hours(self, period: int, machine: int) -> tuple[int, int, int]:
        """When its regular time ends, and when its extra time begins and ends. Only breaks can move those."""
        breaks, end, following = self._breaks[machine], self.ends[period], self.shifts[period + 1]

        def after(moment: int, time: int, latest: int) -> int:
            return max(min(breaks.moment(breaks.work(moment) + int(time) * self.seconds), latest), moment)

        end = None if end is None else min(end, following)
        close = after(self.shifts[period], self._given[period, machine], following if end is None else end)
        begin = close if end is None else end
        # Nothing follows the last period, but a long stop must not put its extra time off for days.
        latest = following + DAY * (period + 1 == len(self.ends))
        return close, begin, after(begin, self._offered[period, machine], latest)

    def _begin_at(self, now: int) -> None:
        self.starts[0] = now
        for machine, stops in enumerate(self.stops):
            (first, regular, later), gone = (
                self._clock(0, machine),
                -(-self.seconds_run(0, machine, now) // self.seconds),
            )
            used, bought = min(gone, regular), min(max(gone - regular, 0), int(self._extra[0, machine]))
            self._regular[0, machine] -= used * (regular != UNLIMITED)
            self._extra[0, machine] -= bought
            first, later = (
                max(work, stops.work(now)) for work in (first + used * self.seconds, later + bought * self.seconds)
            )
            self._begun[0, machine] = first, int(self._regular[0, machine]), later

    def _clock(self, period: int, machine: int) -> tuple[int, int, int]:
        """The work at its start, its regular time, and the work at the start of its extra time."""
        if begun := self._begun.get((period, machine)):
            return begun
        work, regular = self.stops[machine].work, int(self._regular[period, machine])
        first = work(self.shifts[period])
        return first, regular, max(work(self._hours(period, machine)[1]), first + regular * self.seconds)

    def spans(self, period: int, machine: int, start: int, end: int) -> list[Span]:
        """When the clock goes from the one time to the other. There is at least one."""
        (first, regular, later), spans = self._clock(period, machine), self.stops[machine].spans
        later -= regular * self.seconds
        if later == first or (start < regular and end <= regular):
            return spans(first + start * self.seconds, first + end * self.seconds)
        before = self.spans(period, machine, start, regular) if start < regular else []
        return before + spans(later + max(start, regular) * self.seconds, later + end * self.seconds)

    def working_hours(self) -> list[tuple[int, int, int, int]] | None:
        """As a schedule takes them, unless some are not whole. Where periods overlap, the clocks have gone back."""
        rows, latest, origin = list[tuple[int, int, int, int]](), 0, self.origin
        for period, times in enumerate((self._regular + self._extra).tolist()):
            spans = [(m, *span) for m, time in enumerate(times) if time for span in self.spans(period, m, 0, time)]
            origin = min([origin, *(begin - latest for _, begin, _ in spans)])
            latest = max([latest, *(end - origin for _, _, end in spans)])
            if any((moment - origin) % self.seconds for span in spans for moment in span[1:]):
                return None
            rows += [(period, m, (a - origin) // self.seconds, (b - origin) // self.seconds) for m, a, b in spans]
        return rows

    def _close_of(self, period: int) -> int:
        times = self._regular[period] if self._regular[period].any() else self._extra[period]
        if (times == UNLIMITED).any():
            return self.starts[period + 1]
        ends = (self.spans(period, machine, 0, time)[-1][1] for machine, time in enumerate(times.tolist()) if time)
        return max(ends, default=self.starts[period])

    def seconds_run(self, period: int, machine: int, moment: int) -> int:
        """By that clock, up to a moment after its start."""
        (first, regular, later), work = self._clock(period, machine), self.stops[machine].work(moment)
        return min(work - first, regular * self.seconds) + max(work - later, 0)

    def when_over(self, period: int) -> int:
        """The end of all its machines' hours, extra time included, whatever stops have taken from them."""
        hours = (self._hours(period, machine) for machine in range(len(self.stops)))
        return max(end if end > begin else close for close, begin, end in hours)
