"""What stands in the way of a late or short order, from the schedule's own answers."""

from typing import NamedTuple

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._input.conversion import UNLIMITED
from batchtime._schedule.account import Account
from batchtime._schedule.arguments import in_full
from batchtime._schedule.schedule import Schedule


def lanes_of(s: Schedule) -> Ints:
    """How many lanes of each product fit on each machine, or 0 if it cannot make it. With no widths, one."""
    lanes: Ints = (s.rate > 0).astype(np.int64)
    if s.width is not None and s.machine_width is not None:
        lanes *= s.machine_width[:, None] // np.maximum(s.width, 1)
    return lanes


class _Prospects(NamedTuple):
    """What further runs of one product could do, up to each period."""

    in_the_time: list[int]  # the most that the idle time could make
    in_the_room: list[int]  # the same within the stores
    would_pay: list[bool]


class Obstacles:
    def __init__(self, account: Account, first_period: int) -> None:
        s, self._backlog = account.schedule, account.solution.backlog
        self._lanes, self._prospects = lanes_of(s), dict[int, _Prospects]()
        self._min_time = in_full(s.min_time, s.rate.shape)
        # An overrun on one clock must not close the others, nor an unlimited one take a run past the range.
        slowest = s.rate.min(axis=0, where=s.rate > 0, initial=UNLIMITED)
        enough = int((self._backlog // slowest).max()) + int(self._min_time.max()) + int(s.changeover_time.max()) + 1
        idle = np.clip(s.time_limit - account.busy, 0, enough)
        idle[:first_period] = 0
        self._open = np.argwhere(idle > 0)
        self._schedule = s.replace(time_limit=account.busy + idle)
        self._roomy = self._schedule.replace(stock_limit=UNLIMITED, stock_total=UNLIMITED)

    def why(self, product: int, period: int, lack: int) -> str:
        """Why so much more of the product is not made by the end of that period."""
        if not self._lanes[:, product].any():
            return "no machine can make it"
        if product not in self._prospects:
            self._prospects[product] = self._prospects_of(product)
        in_the_time, in_the_room, would_pay = (own[period] for own in self._prospects[product])
        if in_the_time < lack:
            return "no time"
        if in_the_room < lack:
            return "no room"
        return "not planned, though it would pay" if would_pay else "it does not pay"

    def _prospects_of(self, product: int) -> _Prospects:
        s, sums = self._schedule, np.zeros((3, len(self._backlog)), object)
        periods, machines = self._open[self._lanes[self._open[:, 1], product] > 0].T
        rows, rates = np.full((len(periods), 1), product), s.rate[machines, product]
        longest, fitting = (
            np.maximum(each.max_times(indices=rows, period=periods, machine=machines), 0) for each in (self._roomy, s)
        )
        most = longest.astype(object) * rates * self._lanes[machines, product]
        np.add.at(sums[0], periods, most)
        np.add.at(sums[1], periods, np.where(fitting < longest, fitting * rates, most))
        lacks = np.maximum.accumulate(self._backlog[::-1, product])[::-1][periods]
        times = np.minimum(np.maximum(-(-lacks // rates), self._min_time[machines, product]), fitting)
        tried = times > 0
        scores = s.scores(indices=rows[tried], times=times[tried], period=periods[tried], machine=machines[tried])
        np.add.at(sums[2], periods[tried], (scores[0] > s.profit) & (scores[1] == 0))
        return _Prospects(*sums.cumsum(axis=1).tolist())
