"""What a plan comes to, whether it fits or not: the figures behind a summary, a report or a chart."""

import math
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._model.breach import worded
from batchtime._plant.arguments import RANGE
from batchtime._schedule.schedule import Schedule, plant_of, solution_and_breaches
from batchtime._schedule.solution import order_outcomes, timetable, wording_of

_MOST_DECIMALS = 6


class Calendar(NamedTuple):
    starts: list[datetime]  # of the periods
    seconds: int  # in a unit of time

    def moment(self, period: int, time: float) -> datetime:
        """Time on a clock is taken to run from its period's start with no break."""
        start = self.starts[period]
        return start + timedelta(seconds=min(time * self.seconds, (datetime.max - start).days * 86_400))


def _typed_decimals(s: Schedule, orders: Ints) -> int:
    """The most that any quantity has, rates aside. Those that need more than a few were computed, and do not count."""
    amounts = (orders, s.planned, s.stock_limit, s.stock_total, s.outlet_limit, s.outlet_total)
    divisors = [s.scale // math.gcd(s.scale, int(np.gcd.reduce(values[values <= RANGE]))) for values in amounts]
    return max(
        next((count for count in range(_MOST_DECIMALS + 1) if 10**count % divisor == 0), 0) for divisor in divisors
    )


class Account:
    """In a plan that does not fit, whatever no outlet takes counts as stock."""

    def __init__(
        self, schedule: Schedule, calendar: Calendar | None = None, unit: str = "", orders: Ints | None = None
    ) -> None:
        """`unit` is that of the quantities, and `orders` has them as they were typed, before any was delivered."""
        self.plant = plant_of(schedule)
        self.schedule, self.calendar, self.unit = schedule.copy(), calendar, unit
        self.solution, breaches = solution_and_breaches(self.schedule)
        self.words = wording_of(self.solution)._replace(
            decimals=_typed_decimals(schedule, schedule.demand if orders is None else orders)
        )
        self.breaches, self.timetable = worded(breaches, self.words), list(timetable(self.solution))
        self.ordered, self.late, self.unmet = order_outcomes(self.solution)
        made = self.solution.production.sum(axis=0)
        left = self.solution.stock[-1] + self.solution.outlet.sum(axis=(0, 1))
        self.surplus = int(np.minimum(made, left).sum())
        # Both are (periods, machines). The second has changeovers, set-ups and pauses too.
        self.running, self.busy = np.zeros((2, *schedule.time_limit.shape), object)
        for run, _, start in self.timetable:
            self.running[run.period, run.machine] += run.time if len(run.products) else 0
            self.busy[run.period, run.machine] = start + run.time
