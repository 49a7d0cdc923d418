"""Plan a small plant in plain Python, by large neighbourhood search on the `alns` package.

A repair asks about every lane pattern on every clock in two calls: how long it can run, and what that earns.
"""

from itertools import combinations_with_replacement

import numpy as np
from alns import ALNS
from alns.accept import SimulatedAnnealing
from alns.select import RouletteWheel
from alns.stop import MaxIterations

import batchtime as bt

PENALTY = 1000  # for each unit of excess or overtime: removing a run can stop a plan from fitting


class Plan:
    def __init__(self, schedule):
        self.schedule = schedule

    def objective(self):
        return PENALTY * (self.schedule.excess + self.schedule.overtime) - self.schedule.profit


def lane_patterns(plant):
    """Each machine with each batch that is valid there."""
    for colour in np.unique(plant.colour):
        products = np.flatnonzero(plant.colour == colour).tolist()
        for lanes in range(1, plant.machine_width.max() // plant.width[products].min() + 1):
            for batch in combinations_with_replacement(products, lanes):
                yield from ((machine, batch) for machine in range(len(plant.rate)) if plant.can_run(batch, machine))


def remove_runs(plan, rng):
    s = plan.schedule.copy()
    for _ in range(min(rng.integers(1, 4), len(s))):
        s.remove(s.run_at(rng.integers(len(s))))
    return Plan(s)


def shorten_runs(plan, rng):
    s = plan.schedule.copy()
    for _ in range(min(rng.integers(1, 4), len(s))):
        run = s.run_at(rng.integers(len(s)))
        s.change(run, time=max(int(s.run(run).time * rng.random() ** 0.3), s.min_time))
    return Plan(s)


def repair_for(plant):
    periods, products = plant.demand.shape
    rows = [(period, *pattern) for pattern in lane_patterns(plant) for period in range(periods)]
    period, machine = np.transpose([row[:2] for row in rows])
    counts = np.array([np.bincount(batch, minlength=products) for _, _, batch in rows])
    candidates = {"counts": counts, "period": period, "machine": machine}

    def repair(plan, rng):
        """Add the run that gains the most, give or take some noise, until none gains; then lengthen the runs."""
        s = plan.schedule
        while True:
            times = s.max_times(**candidates)  # -1 where nothing fits, which adds no run below
            profit, excess, overtime = s.scores(times=times, **candidates)
            gain = profit - PENALTY * (excess + overtime) + plan.objective()
            row = (gain * rng.random(len(rows))).argmax()
            if gain[row] <= 0:
                break
            s.add(counts=counts[row], time=times[row], period=period[row], machine=machine[row])
        for run in map(s.run_at, rng.permutation(len(s))):
            s.change(run, time=max(s.max_time(s.run(run).products, replacing=run), s.run(run).time))
        return plan

    return repair


def main(iterations=20_000, seed=0):
    plant, rng = bt.instances.load("EPP001"), np.random.default_rng(seed)
    search, repair = ALNS(rng), repair_for(plant)
    search.add_destroy_operator(remove_runs)
    search.add_destroy_operator(shorten_runs)
    search.add_repair_operator(repair)
    start = repair(Plan(plant.copy()), rng)
    accept = SimulatedAnnealing(1e6, 1e4, 0.01 ** (1 / iterations))
    best = search.iterate(start, RouletteWheel([5, 2, 1, 0.5], 0.8, 2, 1), accept, MaxIterations(iterations)).best_state
    print(best.schedule.solution())
    return best.schedule


if __name__ == "__main__":
    main()
