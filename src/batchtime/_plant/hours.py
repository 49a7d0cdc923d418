"""When each clock runs, on one axis of time for the whole plan."""

from itertools import accumulate
from typing import Any

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._model.wording import Wording
from batchtime._plant.arguments import RANGE
from batchtime._plant.calendar import Span


class Hours:
    """`starts` has each period's, and then the last one's end. With no rows, a period's clocks begin together, and it
    lasts as long as the longest. It serves the reports as a Calendar does where there are dates."""

    seconds, origin = 1, 0

    def __init__(self, time_limit: Ints, rows: Ints, words: Wording) -> None:
        lengths = np.minimum(time_limit.max(axis=1), RANGE + 1).tolist()
        self.starts = list(accumulate(lengths, initial=0))
        self.ends, self.of_clock = self.starts[1:], dict[tuple[int, int], list[Span]]()
        if len(rows):
            self._take(rows, time_limit, words)

    def _take(self, rows: Ints, time_limit: Ints, words: Wording) -> None:
        def refusal(period: int, machine: int, fault: str) -> ValueError:
            clock = f"{words.mention('machine', machine)} in {words.mention('period', period)}"
            return ValueError(f"working_hours: those of {clock} {fault}")

        firsts, lasts = dict[int, int](), dict[int, int]()
        totals, latest = np.zeros_like(time_limit), 0
        for period, machine, begin, end in rows[np.lexsort(rows.T[[3, 2, 0]])].tolist():
            own = self.of_clock.get((period, machine), [])
            latest = max(lasts.values(), default=0) if period not in firsts else latest
            if end < begin:
                raise refusal(period, machine, f"end at {end}, before they begin at {begin}")
            if end > begin and ((own and begin < own[-1][1]) or begin < latest):
                others = "each other" if begin >= latest else "an earlier period's"
                raise refusal(period, machine, f"overlap {others} at {begin}")
            if end > begin:
                self.of_clock[period, machine], lasts[period] = [*own, (begin, end)], max(end, lasts.get(period, 0))
                totals[period, machine] += end - begin
                firsts.setdefault(period, begin)
        for period, machine in np.argwhere(totals < time_limit)[:1].tolist():
            total, limit = totals[period, machine], time_limit[period, machine]
            raise refusal(
                period, machine, f"come to {total}, and its time_limit is {'unlimited' if limit > RANGE else limit}"
            )
        self.ends = list(accumulate((lasts.get(period, 0) for period in range(len(totals))), max))
        self.starts = [firsts.get(period, end) for period, end in enumerate(self.ends)] + self.ends[-1:]

    def spans(self, period: int, machine: int, start: int, end: int) -> list[Span]:
        """When the clock goes from the one time to the other. There is at least one, and an overrun just goes on."""
        *own, (last, _) = self.of_clock.get((period, machine), [(self.starts[period], 0)])
        spans: list[Any] = []
        for begin, close in own:
            if start < close - begin and (start < end or not spans):
                spans.append((begin + start, min(begin + end, close)))
            start, end = max(start - (close - begin), 0), max(end - (close - begin), 0)
        return spans + [(last + start, last + end)] * (start < end or not spans)
