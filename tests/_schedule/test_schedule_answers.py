"""Schedule against the worked cases, its twin, Problem, and trying every time."""

import pickle
import random
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from schedules import (
    CASES,
    PLANT_CASES,
    QUANTITIES,
    assert_solution_is_valid,
    gapped_plant,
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

pytestmark = pytest.mark.usefixtures("every_path")

Twin = bt.reference.Schedule
EPP001 = CASES["EPP001"]
RANGE = 2**61 - 1


@pytest.mark.parametrize("case", CASES["max_time"], ids=lambda case: case["name"])
def test_worked_times(case):
    fitting = [time for low, high in case["times_that_fit"] for time in range(low, high + 1)]
    for make in (bt.Schedule, Twin):
        schedule = with_runs(make, case["schedule"], case["runs"])
        assert schedule.max_time(**case["ask"]) == case["max_time"]
        assert times_that_fit(schedule, **case["ask"]) == fitting


@pytest.mark.parametrize("plan", EPP001["plans"] + EPP001["plans_that_do_not_fit"], ids=lambda plan: plan["name"])
def test_the_published_plant(plan):
    plant = bt.instances.plant("EPP001")
    assert [np.asarray(getattr(plant.schedule, name)).tolist() for name in EPP001["schedule"]] == [
        *EPP001["schedule"].values()
    ]
    assert [np.asarray(getattr(plant, name)).tolist() for name in ("product_width", "machine_width", "setup")] == [
        EPP001[name] for name in ("product_width", "machine_width", "setup")
    ]
    for make in (Twin, bt.Schedule):
        schedule = with_runs(make, EPP001["schedule"], plan["runs"])
        assert totals(schedule)[:3] == (plan["profit"], plan.get("excess", 0), plan.get("overtime", 0))
        dearer = with_runs(make, EPP001["schedule"] | {"holding_cost": 2}, plan["runs"])
        assert schedule.profit - dearer.profit == sum(plan["stock_by_period"])
    if schedule.fits:
        assert schedule.solution().stock.sum(axis=1).tolist() == plan["stock_by_period"]
        assert_solution_is_valid(schedule)
    else:
        roomless = with_runs(bt.Schedule, EPP001["schedule"] | {"stock_total": 0}, plan["runs"]).breaches()
        stock = {breach.period: breach.excess for breach in roomless if breach.kind == "stock_total"}
        assert [stock.get(period, 0) for period in (0, 1)] == plan["stock_by_period"]


@pytest.mark.parametrize("case", PLANT_CASES["plans"], ids=lambda case: case["shows"])
def test_worked_plans_of_a_real_plant(case):
    for make in (bt.Schedule, Twin):
        schedule = make(**PLANT_CASES["schedule"])
        numbers = [schedule.add(**run) for run in case["runs"]]
        assert list(map(schedule.changeover, numbers)) == case["changeovers"]
        assert totals(schedule)[:3] == (case["profit"], case["excess"], case["overtime"])


@pytest.mark.parametrize("case", PLANT_CASES["max_time"], ids=lambda case: case["shows"])
def test_worked_times_of_a_real_plant(case):
    ask = {name: case[name] for name in ("products", "period", "machine", "position")}
    for make in (bt.Schedule, Twin):
        assert with_runs(make, PLANT_CASES["schedule"], case["runs"]).max_time(**ask) == case["answer"]


def test_max_time_with_changeovers_equals_trying_every_time():
    seen = Counter()
    for seed in range(500):
        rng = random.Random(seed)
        plant = ruled_plant(rng)
        plant |= {"planned": None, "on_hand": None}
        if seed % 2:  # only the clocks bind, and every product has its own colour
            plant |= {"stock_limit": None, "stock_total": None, "colour": range(len(plant["margin"]))}
            plant |= {"changeover_time": np.reshape(rng.choices(range(9), k=16), (4, 4)), "changeover_cost": 1}
        schedule, twin = bt.Schedule(**plant), Twin(**plant)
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


def test_max_time_equals_trying_every_time():
    seen = Counter()
    for plant, runs, ask in hard_questions(900):
        fitting = times_that_fit(with_runs(Twin, plant, runs), **ask)
        assert with_runs(bt.Schedule, plant, runs).max_time(**ask) == max(fitting, default=-1)
        if fitting:
            seen.update(fits=True, starts_late=fitting[0] > 0, has_a_gap=fitting[-1] - fitting[0] >= len(fitting))
    assert min(seen["fits"] - 400, seen["starts_late"] - 15, seen["has_a_gap"] - 30) >= 0, seen


def test_large_quantities_and_long_clocks():
    """More units of everything leave the times as they are; a finer clock keeps each time that fits."""
    factor, free = 2**47 + 1, {"margin": 0, "backlog_cost": 0, "holding_cost": 0}
    for plant, runs, ask in hard_questions(450):
        time = with_runs(bt.Schedule, plant, runs).max_time(**ask)
        assert with_runs(bt.Schedule, scaled(plant | free, factor, QUANTITIES), runs).max_time(**ask) == time
        fine = scaled(plant | free, factor, [*QUANTITIES[1:], "time_limit"])
        runs = [run | {"time": run["time"] * factor, "setup": run["setup"] * factor} for run in runs]
        ask |= {"setup": ask.get("setup", 0) * factor}
        longest = with_runs(bt.Schedule, fine, runs).max_time(**ask)
        assert longest >= (time * factor if time >= 0 else -1)
        assert longest < 0 or with_runs(Twin, fine, [*runs, ask | {"time": longest}]).fits
        assert not with_runs(Twin, fine, [*runs, ask | {"time": longest + 1}]).fits


def test_an_unlimited_clock():
    """Past a few hundred units nothing new happens, so a long clock shows whether the time has an end."""
    seen = Counter()
    for plant, runs, ask in hard_questions(600):
        time = with_runs(bt.Schedule, plant | {"time_limit": 10**6}, runs).max_time(**ask)
        schedule = with_runs(bt.Schedule, plant | {"time_limit": None}, runs)
        seen[time > 10**5] += 1
        if time > 10**5:
            with pytest.raises(OverflowError, match="past a Schedule's range"):
                schedule.max_time(**ask)
        else:
            assert schedule.max_time(**ask) == time
    assert min(seen[True], seen[False]) > 30


@given(instances(range(1, 10)))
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


def test_ten_outlets_and_rerouting():
    fitting = 0
    for seed in range(12):
        rng = random.Random(seed)
        plant = small_plant(rng, outlets=10 if seed < 3 else 6)
        plant["outlet_total"] = [total // 6 for total in plant["outlet_total"]]
        schedule = bt.Schedule(**plant)
        for _ in range(4):
            ask = {name: value for name, value in some_run(rng, plant).items() if name != "time"}
            schedule.add(time=max(schedule.max_time(**ask), 0), **ask)
        assert totals(schedule) == totals(Twin.of(schedule))
        if schedule.fits:
            fitting += 1
            assert_solution_is_valid(schedule)
    assert fitting >= 6
    # The last product goes first, to outlet 0, and must give way to the one that has no other.
    schedule = bt.Schedule([1, 1], [0, 0], [[5, 5], [0, 5]], 9, [5, 5], 0, 9, planned=[5, 5])
    assert schedule.solution().outlet.tolist() == [[[5, 0], [0, 5]]]


NARROW = 2**29 - 1  # the most that a schedule keeps in 32-bit cells


@pytest.mark.parametrize("size", [NARROW - 1, NARROW, NARROW + 1, 2**31 - 1, 2**32 + 1])
@pytest.mark.parametrize("name", [*QUANTITIES, "margin", "surplus_margin", "backlog_cost", "holding_cost", "time"])
def test_each_number_on_both_sides_of_the_narrow_cells(name, size):
    plant = {"rate": [[1, 2]], "demand": [[0, 9], [5, 0], [0, 9]], "planned": [[3, 0], [0, 0], [0, 4]]}
    plant |= {
        "outlet_limit": [[4, 4]],
        "outlet_total": [6],
        "stock_limit": [[2**33] * 2] * 3,
        "stock_total": [2**33] * 3,
    }
    plant |= {
        "time_limit": 2**34,
        "margin": [3, 2],
        "surplus_margin": [0, 0],
        "backlog_cost": [1, 1],
        "holding_cost": 1,
    }
    if name != "time":
        plant[name] = np.array(plant[name])
        plant[name].flat[0] = size // 3 if name == "holding_cost" else size
    schedule, twin = bt.Schedule(**plant), Twin(**plant)
    for time in (1, size - 8 if name == "time" else 7, 1):
        before = totals(twin)
        for each in (schedule, twin):
            each.add([0], time)
        assert totals(schedule) == totals(twin)
        assert totals(pickle.loads(pickle.dumps(schedule))) == totals(schedule.copy()) == totals(twin)
        schedule.revert()
        assert totals(schedule) == before
        assert np.ravel(schedule.scores(indices=[[0]], times=time)).tolist() == list(totals(twin)[:3])
        schedule.add([0], time)
        for each in (schedule, twin):
            each.keep()
    free = plant | {"margin": 0, "surplus_margin": 0, "holding_cost": 0}
    longest = bt.Schedule(**free).max_time([0, 1], period=1)
    fits = [with_runs(Twin, free, [{"products": [0, 1], "time": longest + more, "period": 1}]).fits for more in (1, 0)]
    assert fits == [False, True]


def test_a_narrow_schedule_and_a_widened_one_copy_each_other():
    narrow, wide = (bt.Schedule([1, 1], [[5, 5], [9, 9]], 0, 9, 0, 9, None, holding_cost=1) for _ in range(2))
    narrow.add([0], 12)
    wide.add([1], 2**40)
    for source, target in ((wide.copy(), narrow.copy()), (narrow.copy(), wide.copy())):
        target.copy_from(source)
        target.add([0, 1], 3)
        assert totals(target) == totals(Twin.of(target))


def test_long_batches():
    count = 3000
    schedule = bt.Schedule(np.ones(count, int), np.arange(count) * 10, 0, bt.UNLIMITED, 0, 5, 10**5)
    assert schedule.max_time(range(count)) == 5
    year = bt.Schedule([1], [[2**21]] * 365, 0, 0, 0, 0, 9)
    assert year.max_time(counts=[2**21]) == 1
    assert bt.Schedule([RANGE], [RANGE], RANGE, RANGE, RANGE, RANGE, 1).max_time([0] * 4) == 0
