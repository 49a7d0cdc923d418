"""When a machine's clock runs: from its period's start, around its stops, and in extra time from the period's end.

A moment here is a count of seconds from the first period's start, by the clock on the wall.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from batchtime._input.conversion import UNLIMITED

SECOND, DAY = timedelta(seconds=1), 86_400
Span = tuple[int, int]  # its first moment and its last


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


class Calendar:
    def __init__(
        self, starts: Sequence[datetime], ends: Sequence[datetime | None], stops: Sequence[Stops], seconds: int
    ) -> None:
        """`starts` ends with when the last period is over. `stops` is by machine, and `seconds` in a unit of time."""
        self.origin, self.seconds, self.stops = starts[0], seconds, stops
        self.starts = list(map(self.moment_of, starts))
        self.ends = [None if end is None else self.moment_of(end) for end in ends]
        self._regular: Any = np.zeros((len(ends), len(stops)), np.int64)
        self._extra = self._regular

    @classmethod
    def of_bare_clocks(cls, periods: int, machines: int) -> "Calendar":
        """For a plant with no dates: each moment is just the time on its clock."""
        return cls([datetime.min] * (periods + 1), [None] * periods, [Stops()] * machines, 1)

    def moment_of(self, date: datetime) -> int:
        return (date - self.origin) // SECOND

    def date_of(self, moment: int) -> datetime:
        return self.origin + min(moment, (datetime.max - self.origin).days * DAY) * SECOND

    def fit(self, given: Any, extra: Any) -> tuple[Any, Any]:
        """The regular and the extra times, by period and machine, cut down to the working hours. -1 is not given."""
        self._regular, extra = np.where(given < 0, UNLIMITED, given), extra.copy()
        for period, machine in np.ndindex(given.shape) if any(self.stops) or any(self.ends) else ():
            work, start, end = self.stops[machine].work, self.starts[period], self.ends[period]
            close = self.starts[period + 1] if end is None else end
            if (left := work(close) - work(start)) < close - start or end is not None:
                self._regular[period, machine] = min(self._regular[period, machine], left // self.seconds)
        for period, machine in np.argwhere(extra).tolist():
            # Nothing follows the last period, but a long stop must not put its extra time off for days.
            close = self.starts[period + 1] + DAY * (period + 1 == len(given))
            left = self.stops[machine].work(close) - self._clock(period, machine)[2]
            extra[period, machine] = min(extra[period, machine], max(left, 0) // self.seconds)
        self._extra = extra
        return self._regular, extra

    def _clock(self, period: int, machine: int) -> tuple[int, int, int]:
        """The work at its start, its regular time, and the work at the start of its extra time."""
        work, end = self.stops[machine].work, self.ends[period]
        first, regular = work(self.starts[period]), int(self._regular[period, machine])
        return first, regular, first + regular * self.seconds if end is None else work(end)

    def spans(self, period: int, machine: int, start: int, end: int) -> list[Span]:
        """When the clock goes from the one time to the other. There is at least one."""
        (first, regular, later), spans = self._clock(period, machine), self.stops[machine].spans
        later -= regular * self.seconds
        if later == first or (start < regular and end <= regular):
            return spans(first + start * self.seconds, first + end * self.seconds)
        before = self.spans(period, machine, start, regular) if start < regular else []
        return before + spans(later + max(start, regular) * self.seconds, later + end * self.seconds)

    def close_of(self, period: int) -> int:
        """When its regular hours end, or with none its extra time."""
        times = self._regular[period] if self._regular[period].any() else self._extra[period]
        if (times == UNLIMITED).any():
            return self.starts[period + 1]
        ends = (self.spans(period, machine, 0, time)[-1][1] for machine, time in enumerate(times.tolist()) if time)
        return max(ends, default=self.starts[period])

    def seconds_run(self, period: int, machine: int, moment: int) -> int:
        """By that clock, up to a moment after its start."""
        (first, regular, later), work = self._clock(period, machine), self.stops[machine].work(moment)
        return min(work - first, regular * self.seconds) + max(work - later, 0)

    def period_at(self, moment: int) -> int | None:
        """The last one goes on while any machine has extra time."""
        if (period := bisect_right(self.starts, moment) - 1) < len(self.ends):
            return period if period >= 0 else None
        last = len(self.ends) - 1
        times = enumerate((self._regular[last] + self._extra[last]).tolist())
        closes = (self.spans(last, machine, 0, time)[-1][1] for machine, time in times if self._extra[last, machine])
        return last if moment < max(closes, default=0) else None
