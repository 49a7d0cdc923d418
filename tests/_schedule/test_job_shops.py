"""With steps and waits a flexible job shop is a plant, which gives starts and optima from outside."""

import random
import runpy
from itertools import accumulate

import pytest
from support import ROOT

import batchtime as bt

SHOPS = runpy.run_path(str(ROOT / "bench" / "job_shops.py"))


def random_jobs(rng, jobs=5, machines=4):
    def operation():
        return {machine: rng.randint(1, 7) for machine in rng.sample(range(machines), rng.randint(1, 2))}

    return [[operation() for _ in range(rng.randint(2, 5))] for _ in range(jobs)]


def plan_with(jobs, horizon, operations):
    """Each has its product, machine and time, and they come in their order on each machine."""
    s = SHOPS["plant_of"](jobs, horizon)
    return s, [s.add([product], time, machine=machine) for product, machine, time in operations]


def test_any_order_gets_the_job_shops_earliest_starts():
    for seed in range(200):
        jobs = random_jobs(rng := random.Random(seed))
        turns, nexts = [j for j, job in enumerate(jobs) for _ in job], [0] * len(jobs)
        firsts, free, operations, starts = [0, *accumulate(map(len, jobs))], {}, [], []
        for j in rng.sample(turns, len(turns)):
            machine, time = rng.choice([*jobs[j][nexts[j]].items()])
            starts.append(max(free.get(("job", j), 0), free.get(machine, 0)))
            free["job", j] = free[machine] = starts[-1] + time
            operations.append((firsts[j] + nexts[j], machine, time))
            nexts[j] += 1
        s, runs = plan_with(jobs, max(free.values()), operations)
        assert (list(map(s.start, runs)), SHOPS["is_done"](s)) == (starts, True)


@pytest.mark.parametrize("seed", range(3))
def test_cp_sats_best_order_fits_its_makespan_and_no_less(seed):
    pytest.importorskip("ortools")
    makespan, chosen = SHOPS["best_of_cp_sat"](jobs := random_jobs(random.Random(seed), 6), 30)
    operations = [(product, *chosen[product][1:]) for product in sorted(range(len(chosen)), key=chosen.__getitem__)]
    assert [plan_with(jobs, horizon, operations)[0].fits for horizon in (makespan, makespan - 1)] == [True, False]
    plans = [bt.plan(SHOPS["plant_of"](jobs, horizon), moves=100_000) for horizon in (makespan + 1, makespan - 1)]
    assert list(map(SHOPS["is_done"], plans)) == [True, False]
