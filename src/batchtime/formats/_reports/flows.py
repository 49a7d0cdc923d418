"""What happens within a period, by the clock: when an order's last unit is there, and which runs start too early."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from batchtime.formats._reports.account import Account
from batchtime.formats._reports.orders import Order

Flow = tuple[int, int]  # a run's place in the timetable, and the units that it adds in a unit of time


class _Level:
    """What some runs have added by each moment, times the seconds in a unit of time."""

    def __init__(self, account: Account, flows: Iterable[Flow]) -> None:
        steps = Counter[int]()
        for run, rate in flows:
            for begin, end in account.spans[run]:
                steps[begin] += rate
                steps[end] -= rate
        self.moments, self.levels, rate = sorted(steps), [0], 0
        for moment, later in pairwise(self.moments):
            rate += steps[moment]
            self.levels.append(self.levels[-1] + rate * (later - moment))

    def reaches(self, level: int) -> int:
        """The first moment at which it does, if it only rises."""
        after = bisect_left(self.levels, level)
        (begin, end), (low, high) = self.moments[after - 1 : after + 1], self.levels[after - 1 : after + 1]
        return end - (high - level) * (end - begin) // (high - low)


class Flows:
    def __init__(self, account: Account) -> None:
        self._account, bill, rate = account, account.plant.bill, account.schedule.rate
        # By period and product. Output with a lead time comes at a period's start instead.
        self._made, self._used = (defaultdict[tuple[int, int], list[Flow]](list) for _ in range(2))
        self._outputs: dict[tuple[int, int], _Level] = {}
        for place, (run, _, _) in enumerate(account.timetable):
            for product in run.products.tolist() if run.time else ():
                if not account.plant.lead_time[product]:
                    self._made[run.period, product].append((place, int(rate[run.machine, product])))
                for pair in range(bill.start[product], bill.start[product + 1]):
                    self._used[run.period, int(bill.component[pair])].append(
                        (place, -int(bill.rate[run.machine, pair]))
                    )
        self._output = account.solution.production * (account.plant.lead_time == 0)

    def ready(self, order: Order) -> int | None:
        """The moment, which may be long before it is due."""
        if order.complete is None:
            return None
        account, unneeded = self._account, self._account.unneeded[:, order.product]
        needed = min(order.ahead + order.quantity, int(unneeded[order.complete])) if order.quantity else 0
        clock = min(int(unneeded.searchsorted(needed)), order.complete), order.product
        if (lack := needed - int(account.have[clock] - self._output[clock])) <= 0 or clock not in self._made:
            return account.calendar.starts[clock[0]]
        if clock not in self._outputs:
            self._outputs[clock] = _Level(account, self._made[clock])
        return self._outputs[clock].reaches(min(lack, int(self._output[clock])) * account.calendar.seconds)

    def early_runs(self) -> dict[int, int]:
        """Those that find none of a component, or run out of it, though their period makes enough; and which it is."""
        account, early = self._account, {}
        for clock in self._used.keys() & self._made.keys():
            if account.have[clock] < 0:
                continue
            level = _Level(account, [*self._made[clock], *self._used[clock]])
            opening = int(account.have[clock] - self._output[clock] + account.solution.used[clock])
            opening -= int(account.solution.delivered[: clock[0], clock[1]].sum())
            stock = np.array(level.levels, object) + opening * account.calendar.seconds
            for run, _ in self._used[clock]:
                spans = account.spans[run]
                during = stock[bisect_left(level.moments, spans[0][0]) : bisect_right(level.moments, spans[-1][1])]
                if during[0] <= 0 or during.min() < 0:
                    early[run] = clock[1]
        return dict(sorted(early.items()))
