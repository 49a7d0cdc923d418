"""How far a plan has got by some moment, if it was followed."""

from typing import NamedTuple

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._plant.resource import is_needed
from batchtime._plant.run import Run
from batchtime._schedule.schedule import Schedule, plant_of, with_gains
from batchtime.formats._plant.build import ReadPlant


class Now(NamedTuple):
    period: int  # the first that has not passed
    moment: int | None = None  # in the calendar's seconds, if that period has begun


class Progress:
    """`left` has what is left of the runs, and `busy` the time left of a changeover or a step that is under way.

    Such a step counts as `done`: it has taken its components, and its output is on its way. `holds` has for each
    machine how long its lanes still keep their resources.
    """

    def __init__(self, plant: ReadPlant, now: Now) -> None:
        s, calendar = plant.schedule, plant.calendar
        self._s, self.busy, clocks = s, dict[int, int](), [0] * len(s.rate)
        if calendar and now.moment is not None:
            seconds = (calendar.seconds_run(now.period, machine, now.moment) for machine in range(len(s.rate)))
            clocks = [each // calendar.seconds for each in seconds]
        self.left, self.lanes = dict[int, Run](), dict[int, Ints]()  # by number; and what each machine ran last
        self.begun, self.done, self.cut = set[int](), dict[int, Run](), dict[int, int]()
        for number, run in s.runs.items():
            clock = clocks[run.machine] if run.period == now.period else 0
            since = clock - s.start(number) + run.setup  # its changeover
            if run.period < now.period:
                since = run.setup + run.time
            elif since < 0 or not (since or s.changeover(number)):
                self.left[number] = run
                if run.period == now.period and -since < s.changeover(number):
                    self.busy[number], self.lanes[run.machine] = -since, run.products
                continue
            time = min(max(since - run.setup, 0), run.time)
            if rest := -time % self._step_of(run):
                self.busy[number], time = rest, time + rest
            if time < run.time or since < run.setup:
                self.left[number] = run._replace(time=run.time - time, setup=max(run.setup - since, 0))
            self.begun.add(number)
            self.lanes |= {run.machine: run.products} if len(run.products) else {}
            self.done[number] = run._replace(time=time)
        self.holds = (s.start_hold - np.array(clocks)).clip(0) * (now.period == 0)
        for number in self.busy.keys() & self.begun:
            self.holds[s.run(number).machine] = self.busy[number] * bool(s.resources)
        self.unmounted = self._unmounted() if s.timed else set[int]()
        self._cut_to_what_there_was(plant)
        self._gains, (planned, self.used) = self._gains_in(plant), plant_of(s).totals_of(self.done.values())
        self.made = planned + self._gains

    def _unmounted(self) -> set[int]:
        """The machines whose last lanes had a mould that others have needed since."""
        s, hours, found = self._s, plant_of(self._s).hours, set[int]()
        starts = {machine: row[row >= 0] for machine, row in enumerate(s.start_products)}
        for mould in (each for each in s.resources if each.during == "both"):
            until = {m: int(s.start_hold[m]) for m, lanes in starts.items() if is_needed(mould, m, lanes)}
            holders = set(until)
            for number, run in (pair for pair in s.runs.items() if len(pair[1].products)):
                if not is_needed(mould, run.machine, run.products):
                    holders.discard(run.machine)
                elif run.machine in holders or number in self.begun or number in self.busy:
                    holders.add(run.machine)
                    until[run.machine] = hours.spans(*run[2:4], 0, s.start(number) + run.time)[-1][1]
            for machine in sorted(until, key=until.__getitem__)[: -mould.count]:
                if is_needed(mould, machine, self.lanes.setdefault(machine, starts[machine])):
                    found.add(machine)
        return found

    def _step_of(self, run: Run) -> int:
        return int(self._s.time_step[run.machine, run.products].max(initial=1))

    def _gains_in(self, plant: ReadPlant) -> Ints:
        """`good` is of the steps that are over."""
        under_way = {number: self._step_of(run) * (number in self.busy) for number, run in self.done.items()}
        return plant.gains_of({n: run._replace(time=max(run.time - under_way[n], 0)) for n, run in self.done.items()})

    def _cut_to_what_there_was(self, plant: ReadPlant) -> None:
        """Where `good` leaves a component short, its latest users lose time. `cut` has how much, by their numbers."""
        facts, done = plant_of(self._s), self.done
        bill, order = facts.bill, facts.bill.upstream_first
        least = np.minimum(facts.inflow_with(facts.totals_of(done.values())).cumsum(axis=0), 0)
        while plant.good:
            inflow = facts.inflow_with(facts.totals_of(done.values())) + facts.arrivals_of(self._gains_in(plant))
            if not len(short := np.argwhere((lacks := (least - inflow.cumsum(axis=0))[:, order]) > 0)):
                return
            period, place = short[0].tolist()
            users = (number for number in self._s.runs_using(order[place]).tolist() if number in done)
            number = [number for number in users if done[number].time and done[number].period <= period][-1]
            run, pairs = done[number], np.flatnonzero(bill.component == order[place])
            use = sum(int(bill.rate[run.machine, i]) * run.products.tolist().count(bill.product[i]) for i in pairs)
            step = self._step_of(run)
            time = min(-(-int(lacks[period, place]) // (max(use, 1) * step)) * step, run.time)
            done[number], self.cut[number] = run._replace(time=run.time - time), self.cut.get(number, 0) + time

    def as_it_went(self) -> Schedule:
        """The whole plan, with what has really been made."""
        if not self._gains.any() and not self.cut:
            return self._s
        actual = self._s.replace(min_time=0)
        for number, time in self.cut.items():
            actual.change(number, time=actual.run(number).time - time)
        return with_gains(actual, self._gains)

    def rest(self) -> Schedule:
        """With only what is left of the runs, however short."""
        rest = self._s.replace(min_time=0)
        for number in self._s.runs:
            if (run := self.left.get(number)) is None:
                rest.remove(number)
            elif number in self.begun:
                rest.change(number, time=run.time, setup=run.setup)
        return rest
