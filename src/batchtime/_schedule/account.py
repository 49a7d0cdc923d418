"""What a plan comes to, whether it fits or not: the figures behind a summary, a report or a chart."""

import numpy as np

from batchtime._schedule.schedule import Schedule, solution_and_breaches
from batchtime._schedule.solution import order_outcomes, timetable, wording_of


class Account:
    """In a plan that does not fit, whatever no outlet takes counts as stock."""

    def __init__(self, schedule: Schedule) -> None:
        if not isinstance(schedule, Schedule):
            raise TypeError(f"schedule is a {type(schedule).__name__}: must be a Schedule")
        self.schedule = schedule.copy()
        self.solution, self.breaches = solution_and_breaches(self.schedule)
        self.words, self.timetable = wording_of(self.solution), list(timetable(self.solution))
        self.ordered, self.late, self.unmet = order_outcomes(self.solution)
        made = self.solution.production.sum(axis=0)
        left = self.solution.stock[-1] + self.solution.outlet.sum(axis=(0, 1))
        self.surplus = int(np.minimum(made, left).sum())
        # Both are (periods, machines). The second has changeovers, set-ups and pauses too.
        self.running, self.busy = np.zeros((2, *schedule.time_limit.shape), object)
        for run, _, start in self.timetable:
            self.running[run.period, run.machine] += run.time * bool(len(run.products))
            self.busy[run.period, run.machine] = start + run.time
