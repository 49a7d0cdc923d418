"""`max_time` and its populations, against trying every time and against Problem."""

import random
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from schedules import (
    QUANTITIES,
    RANGE,
    OnEveryPath,
    gapped_plant,
    least_time,
    lot_plant,
    ruled_plant,
    scaled,
    small_plant,
    some_run,
    some_valid_run,
    times_that_fit,
    totals,
    with_runs,
)
from support import instances, randoms

import batchtime as bt

Twin = bt.reference.Schedule


def hard_questions(count):
    for seed in range(count):
        rng = random.Random(seed)
        if seed % 3:
            plant = small_plant(rng)
            ask = some_run(rng, plant)
            del ask["time"]
            yield plant, [some_run(rng, plant, 5) for _ in range(rng.randint(0, 2))], ask
        else:
            yield gapped_plant(rng), [], {"products": [0, 1], "period": 1}


def test_max_time_with_lots_equals_trying_every_time():
    seen = Counter()
    for seed in range(700):
        rng = random.Random(seed)
        plant = lot_plant(rng) | {"stock_limit": None, "stock_total": rng.choice([None, 900])}
        s = OnEveryPath(**plant)
        for _ in range(rng.randint(1, 3)):
            s.add(**some_valid_run(rng, plant, s, 5))
        ask = some_valid_run(rng, plant, s)
        ask["setup"] = max(s.idle(ask["period"], ask["machine"]) - 2, 0) * rng.randint(0, 1)
        del ask["time"]
        if rng.random() < 0.7:
            other = s.run(s.run_at(0))
            ask |= {
                "products": other.products.tolist()[::-1],
                "machine": other.machine,
                "position": rng.choice([0, None]),
            }
        time = s.max_time(**ask)
        assert time == max(times_that_fit(bt.reference.Schedule.of(s), **ask), default=-1)
        shortest = np.broadcast_to(s.min_time, s.rate.shape)[ask["machine"], ask["products"]].max(initial=0)
        seen["under its shortest time"] += 0 <= time < shortest
        seen["mends a short run"] += time >= 0 and any(breach.kind == "min_time" for breach in s.breaches())
        seen["no time"] += time < 0
        time = max(time, least_time(s, ask["products"], ask["machine"]))
        fields = {name: value for name, value in ask.items() if name != "products"}
        scores = s.scores(indices=[[*ask["products"], -1]], times=time, **fields)
        s.add(**ask, time=time)
        assert tuple(np.ravel(scores)) == totals(s)[:3]
    assert min(seen.values()) >= 4, seen


def test_max_time_with_changeovers_equals_trying_every_time():
    seen = Counter()
    for seed in range(500):
        rng = random.Random(seed)
        plant = ruled_plant(rng)
        plant |= {"planned": None, "on_hand": None}
        if seed % 2:  # only the clocks bind, and every product has its own colour
            plant |= {"stock_limit": None, "stock_total": None, "colour": range(len(plant["margin"]))}
            plant |= {"changeover_time": np.reshape(rng.choices(range(9), k=16), (4, 4)), "changeover_cost": 1}
        schedule, twin = OnEveryPath(**plant), Twin(**plant)
        for _ in range(rng.randint(1, 4)):
            run = some_valid_run(rng, plant, twin, 4)
            last = schedule.add(**run), twin.add(**run)
        if seed % 2:  # a full clock has no room for a longer changeover
            time = run["time"] + max(twin.idle(run["period"], run["machine"]), 0)
            schedule.change(last[0], time=time)
            twin.change(last[1], time=time)
        ask = some_valid_run(rng, plant, twin) if seed % 8 else some_run(rng, plant)
        del ask["time"]
        if seed % 4:  # just before the last run, on its clock or on an earlier one
            ask |= {"machine": run["machine"], "period": max(run["period"] - rng.randint(0, 2), 0), "position": 0}
            ask["products"] = [rng.randrange(len(plant["margin"]))]
        time = max(times_that_fit(twin, **ask), default=-1)
        assert schedule.max_time(**ask) == time
        if not twin.can_run(ask["products"], ask["machine"]):
            seen["invalid"] += 1
            continue
        trial = twin.copy()
        trial.add(time=twin.min_time, **ask)
        for number, run in twin.runs.items():
            if growth := trial.changeover(number) - twin.changeover(number):
                # Would the answer be another if the next run kept its old changeover?
                limits = np.array(plant["time_limit"])
                limits[run.period, run.machine] = max(limits[run.period, run.machine] + growth, 0)
                kind = "same clock" if run.period == ask["period"] else "later clock"
                seen[kind] += schedule.replace(time_limit=limits).max_time(**ask) != time
        seen["fits"] += time >= 0
        seen["under min_time"] += time < 0 <= schedule.replace(min_time=0).max_time(**ask)
    least = {"fits": 150, "invalid": 15, "same clock": 10, "later clock": 10, "under min_time": 3}
    assert all(seen[kind] >= count for kind, count in least.items()), seen


@pytest.mark.slow
def test_max_time_equals_trying_every_time():
    seen = Counter()
    for plant, runs, ask in hard_questions(900):
        fitting = times_that_fit(with_runs(Twin, plant, runs), **ask)
        assert with_runs(OnEveryPath, plant, runs).max_time(**ask) == max(fitting, default=-1)
        if fitting:
            seen.update(fits=True, starts_late=fitting[0] > 0, has_a_gap=fitting[-1] - fitting[0] >= len(fitting))
    assert min(seen["fits"] - 400, seen["starts_late"] - 15, seen["has_a_gap"] - 30) >= 0, seen


def test_large_quantities_and_long_clocks():
    """More units of everything leave the times as they are; a finer clock keeps each time that fits."""
    factor, free = 2**47 + 1, {"margin": 0, "backlog_cost": 0, "holding_cost": 0}
    for plant, runs, ask in hard_questions(450):
        time = with_runs(OnEveryPath, plant, runs).max_time(**ask)
        assert with_runs(OnEveryPath, scaled(plant | free, factor, QUANTITIES), runs).max_time(**ask) == time
        fine = scaled(plant | free, factor, [*QUANTITIES[1:], "time_limit"])
        runs = [run | {"time": run["time"] * factor, "setup": run["setup"] * factor} for run in runs]
        ask |= {"setup": ask.get("setup", 0) * factor}
        longest = with_runs(OnEveryPath, fine, runs).max_time(**ask)
        assert longest >= (time * factor if time >= 0 else -1)
        assert longest < 0 or with_runs(Twin, fine, [*runs, ask | {"time": longest}]).fits
        assert not with_runs(Twin, fine, [*runs, ask | {"time": longest + 1}]).fits


@pytest.mark.slow
def test_an_unlimited_clock():
    """Past a few hundred units nothing new happens, so a long clock shows whether the time has an end."""
    seen = Counter()
    for plant, runs, ask in hard_questions(600):
        time = with_runs(OnEveryPath, plant | {"time_limit": 10**6}, runs).max_time(**ask)
        schedule = with_runs(OnEveryPath, plant | {"time_limit": None}, runs)
        seen[time > 10**5] += 1
        if time > 10**5:
            with pytest.raises(OverflowError, match="past a Schedule's range"):
                schedule.max_time(**ask)
        else:
            assert schedule.max_time(**ask) == time
    assert min(seen[True], seen[False]) > 30


@given(instances(range(1, 10)))
@pytest.mark.usefixtures("every_path")
def test_one_of_everything_is_a_problem(instance):
    rate, demand, outlet, stock, *others = instance
    shrunk = [[min(value, 2**57) for value in column] for column in (rate, demand, outlet, stock)]
    problem = bt.Problem(*shrunk, *others)
    schedule, every, time = bt.Schedule.of(problem), range(len(rate)), problem.max_time()
    if time * max(sum(shrunk[0]), 1) > RANGE:
        with pytest.raises(OverflowError):
            schedule.max_time(every)
        return
    assert schedule.max_time(every) == time
    schedule.add(every, time)
    ours, theirs = schedule.solution(), problem.solve()
    for name in ("production", "delivered", "outlet", "stock"):
        assert getattr(ours, name).ravel().tolist() == getattr(theirs, name).tolist()


@given(randoms)
@pytest.mark.usefixtures("every_path")
def test_populations_equal_single_calls(rng):
    plant = rng.choice([small_plant, ruled_plant, lot_plant])(rng)
    schedule = bt.Schedule(**plant)
    for _ in range(3):
        schedule.add(**some_valid_run(rng, plant, schedule, 3))
    runs = [some_run(rng, plant) | {"replacing": rng.randint(-1, 2), "position": 0} for _ in range(7)]
    indices = [[*run["products"], *[-1] * 40][:40] for run in runs]
    counts = [np.bincount(run["products"], minlength=len(plant["margin"])) for run in runs]
    names = rng.sample(["period", "machine", "setup", "replacing", "position"], 4)
    per_row = {name: [run[name] for run in runs] for name in names}
    times, longest, scores, before = [], [], [], totals(schedule)
    for run in runs:
        fields = {name: run[name] for name in per_row}
        longest.append(schedule.max_time(run["products"], **fields))
        trial, old = Twin.of(schedule), fields.pop("replacing", -1)
        number = trial.add([], 0) if old < 0 else old
        times.append(rng.choice([-1, run["time"], run["time"]]))
        try:
            trial.change(number, run["products"], time=times[-1], **fields)
        except ValueError:
            times[-1] = -1
            trial.remove(number)
        scores.append(list(totals(trial)[:3]))
    for population in ({"indices": indices}, {"counts": counts}):
        assert schedule.max_times(**population, **per_row).tolist() == longest
        assert np.transpose(schedule.scores(times=times, **population, **per_row)).tolist() == scores
    assert totals(schedule) == before


@pytest.mark.usefixtures("every_path")
def test_long_batches():
    count = 3000
    schedule = bt.Schedule(np.ones(count, int), np.arange(count) * 10, 0, bt.UNLIMITED, 0, 5, 10**5)
    assert schedule.max_time(range(count)) == 5
    year = bt.Schedule([1], [[2**21]] * 365, 0, 0, 0, 0, 9)
    assert year.max_time(counts=[2**21]) == 1
    assert bt.Schedule([RANGE], [RANGE], RANGE, RANGE, RANGE, RANGE, 1).max_time([0] * 4) == 0
