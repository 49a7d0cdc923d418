"""What stands in the way of a late or short order, from the schedule's own answers."""

from fractions import Fraction
from statistics import mode

import numpy as np

from batchtime._input.conversion import UNLIMITED
from batchtime.formats._reports.account import Account

_MOST_ASKED = 50  # products
_FOR_ALL = {
    "no machine can make it": "no machine can make most of what is ordered",
    "no time": "the machines that could make what is ordered have no time for it",
    "no components": "the components of what is ordered are not there",
    "no room": "the stores have no room for what a run would make",
    "it does not pay": "no run would pay for its costs: look at the margins, and at the units of the costs",
    "not planned, though it would pay": "none has been planned, though some would pay",
}


def why_no_runs(account: Account, first_period: int, time_unit: str) -> str:
    s, can_make = account.schedule, account.plant.most_lanes > 0
    if not can_make.any():
        return "no machine can make any product"
    longest = np.clip(s.time_limit - account.busy, 0, None)[first_period:].max(axis=0, initial=0)[:, None]
    if not (can_make & (longest > 0)).any():
        return "no machine that can make a product has any time"
    machines, starts = np.arange(len(s.rate))[:, None], s.start_colour[:, None]
    changeovers = np.broadcast_to(s.changeover_time, (len(s.rate), *s.changeover_time.shape[-2:]))
    first = changeovers[machines, np.where(starts < 0, s.colour, starts), s.colour]
    shortest = first + np.maximum(account.plant.min_time, 1)
    for what, times, room in (("changeover", first, longest - 1), ("run of min_time", shortest, longest)):
        if not (can_make & (times <= room)).any():
            least, most = (f"{time} {time_unit}".rstrip() for time in (times[can_make].min(), longest.max()))
            return f"no {what} fits any period: the shortest takes {least}, and the longest period has {most}"
    if not len(lacking := np.flatnonzero(account.solution.backlog.any(axis=0))):
        return "no order awaits any output"
    obstacles = Obstacles(account, first_period)
    reasons = (obstacles.why(product, len(s.demand) - 1, 1) for product in lacking[:_MOST_ASKED].tolist())
    return _FOR_ALL[mode(reason.partition(":")[0] for reason in reasons)]


class Obstacles:
    def __init__(self, account: Account, first_period: int) -> None:
        s, self._backlog, self._account = account.schedule, account.solution.backlog, account
        self._lanes, self._prospects = account.plant.most_lanes, dict[int, list[list[int]]]()
        self._min_time, self._arrival = account.plant.min_time, account.plant.arrival_period
        # An overrun on one clock must not close the others, nor an unlimited one take a run past the range.
        slowest = s.rate.min(axis=0, where=s.rate > 0, initial=UNLIMITED)
        enough = int((self._backlog // slowest).max()) + int(self._min_time.max()) + int(s.changeover_time.max()) + 1
        idle = np.clip(s.time_limit - account.busy, 0, enough)
        idle[:first_period] = 0
        self._open = np.argwhere(idle > 0)
        self._schedule = s.replace(time_limit=account.busy + idle)
        roomy = self._schedule.replace(stock_limit=UNLIMITED, stock_total=UNLIMITED)
        # Each has one more kind of limit than the one before.
        self._limited = {"no time": roomy.replace(components=None), "no components": roomy, "no room": self._schedule}

    def why(self, product: int, period: int, lack: int) -> str:
        """Why so much more of the product is not made by the end of that period."""
        if not self._lanes[:, product].any():
            return "no machine can make it"
        if product not in self._prospects:
            self._prospects[product] = self._prospects_of(product)
        *outputs, would_pay = (by_period[period] for by_period in self._prospects[product])
        for reason, output in zip(self._limited, outputs, strict=True):
            if output < lack:
                short = self._short_component(product, period, lack) if reason == "no components" else None
                return reason if short is None else f"{reason}: {self._account.words.label('product', short)}"
        return "not planned, though it would pay" if would_pay else "it does not pay"

    def _short_component(self, product: int, period: int, lack: int) -> int | None:
        """The one furthest upstream that is short for so much more by that period."""
        bill, short = self._account.plant.bill, None
        while True:
            period = max(period - int(self._account.plant.lead_time[product]), 0)
            pairs = range(bill.start[product], bill.start[product + 1])
            needs = {int(bill.component[i]): -(-lack * int(bill.units[i]) // int(bill.per[i])) for i in pairs}
            lacks = {each: need - max(int(self._account.unneeded[period, each]), 0) for each, need in needs.items()}
            if max(lacks.values(), default=0) <= 0:
                return short
            short = product = max(lacks, key=lambda each: Fraction(lacks[each], needs[each] or 1))
            lack = lacks[product]

    def _prospects_of(self, product: int) -> list[list[int]]:
        """Up to each period: the most that more runs could bring within each kind of limit, and how many would pay."""
        s, sums = self._schedule, np.zeros((len(self._limited) + 1, len(self._backlog) + 1), object)
        periods, machines = self._open[self._lanes[self._open[:, 1], product] > 0].T
        rows, rates = np.full((len(periods), 1), product), s.rate[machines, product]
        arrivals = self._arrival[periods, product]
        times = [each.max_times(indices=rows, period=periods, machine=machines) for each in self._limited.values()]
        longest, *_, fitting = times = list(np.maximum(times, 0).astype(object))
        for output, time in zip(sums, times, strict=False):
            np.add.at(output, arrivals, time * rates * np.where(time < longest, 1, self._lanes[machines, product]))
        lacks = np.maximum.accumulate(np.append(self._backlog[:, product], 0)[::-1])[::-1][arrivals]
        needed = np.minimum(np.maximum(-(-lacks // rates), self._min_time[machines, product]), fitting.astype(np.int64))
        tried = needed > 0
        scores = s.scores(indices=rows[tried], times=needed[tried], period=periods[tried], machine=machines[tried])
        np.add.at(sums[-1], arrivals[tried], (scores[0] > s.profit) & (scores[1] == 0))
        return list(sums.cumsum(axis=1).tolist())
