"""How far a plan has got by some moment, if it was followed."""

from typing import NamedTuple

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._plant.run import Run
from batchtime._schedule.schedule import Schedule, plant_of
from batchtime.formats._plant.build import ReadPlant


class Now(NamedTuple):
    period: int  # the first that has not passed
    moment: int | None = None  # in the calendar's seconds, if that period has begun


class Progress:
    """`clocks` has the time that each machine's has run in that period, and `left` what is left of the runs."""

    def __init__(self, plant: ReadPlant, now: Now) -> None:
        s, calendar = plant.schedule, plant.calendar
        self._s, self.now, self.clocks = s, now, [0] * len(s.rate)
        if calendar and now.moment is not None:
            seconds = (calendar.seconds_run(now.period, machine, now.moment) for machine in range(len(s.rate)))
            self.clocks = [each // calendar.seconds for each in seconds]
        self.left, self.lanes = dict[int, Run](), dict[int, Ints]()  # by number; and what each machine ran last
        self.begun, done = set[int](), list[Run]()
        gains = np.zeros_like(s.demand)  # by period and product: what was really made, less what was planned
        for number, run in s.runs.items():
            clock = self.clocks[run.machine] if run.period == now.period else 0
            since = clock - s.start(number) + run.setup  # its changeover
            if run.period < now.period:
                since = run.setup + run.time
            elif since < 0 or not (since or s.changeover(number)):
                self.left[number] = run
                continue
            time = min(max(since - run.setup, 0), run.time)
            if since < run.setup + run.time:
                self.left[number] = run._replace(time=run.time - time, setup=max(run.setup - since, 0))
            self.begun.add(number)
            self.lanes |= {run.machine: run.products} if len(run.products) else {}
            done.append(run._replace(time=time))
            for product, good in zip(run.products.tolist(), plant.good.get(number, ()), strict=False):
                gains[run.period, product] += good - int(s.rate[run.machine, product]) * time if good >= 0 else 0
        facts = plant_of(s)
        planned = facts.made_by(done)
        self.made, self.used = planned + gains, facts.bill.used_for(planned)
        self.gain = facts.arrivals_of(gains).cumsum(axis=0) if gains.any() else None

    def rest(self) -> Schedule:
        """With only what is left of the runs, however short."""
        rest = self._s.replace(min_time=0)
        for number in self._s.runs:
            if (run := self.left.get(number)) is None:
                rest.remove(number)
            elif number in self.begun:
                rest.change(number, time=run.time, setup=run.setup)
        return rest
