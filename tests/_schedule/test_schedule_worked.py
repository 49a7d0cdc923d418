"""Plans and times that were worked out elsewhere, and the generators of plants."""

import hashlib

import numpy as np
import pytest
from schedules import (
    CASES,
    LOT_CASES,
    LOT_PLANT,
    PLANT_CASES,
    RULED_PLANT,
    assert_solution_is_valid,
    times_that_fit,
    totals,
    with_runs,
)

import batchtime as bt

Twin = bt.reference.Schedule
EPP001 = CASES["EPP001"]


def test_the_generator():
    first, second, other = (bt.instances.random_plant(9, 5, 2, 3, seed) for seed in (4, 4, 5))
    first.schedule.copy_from(second.schedule)
    assert (first.schedule.outlet_limit.shape, first.schedule.time_limit.shape) == ((3, 9), (5, 2))
    assert first.schedule.profit != other.schedule.profit
    with pytest.raises(ValueError, match="machines is 0"):
        bt.instances.random_plant(1, 1, 0, 1)
    with pytest.raises(ValueError, match="no plant named 'x'"):
        bt.instances.plant("x")


def test_the_published_plant_with_its_rules():
    empty, (*_, best) = bt.instances.load("EPP001"), CASES["EPP001"]["plans"]
    schedule = with_runs(empty.copy, {}, [run | {"setup": 0} for run in best["runs"]])
    assert (schedule.profit, schedule.fits, schedule.can_run([0, 2])) == (best["profit"], True, False)
    assert "EPP001" not in bt.instances.NAMES


@pytest.mark.parametrize(
    ("arguments", "digest"),
    [
        ((12, 5, 2, 1, 3, 0.9, 1), "14e299838df6e79b"),
        ((200, 14, 8, 3, 10, 0.9, 4), "345ef367063368d1"),
    ],
)
def test_the_film_plants_stay_as_their_best_known_plans_were_found_on(arguments, digest):
    plant = bt.instances.film_plant(*arguments)
    text = str([np.asarray(getattr(plant, name)).tolist() for name in sorted(RULED_PLANT)])
    assert (len(plant), hashlib.sha256(text.encode()).hexdigest()[:16]) == (0, digest)


@pytest.mark.parametrize("make", [bt.Schedule, bt.reference.Schedule])
@pytest.mark.parametrize("case", LOT_CASES["plans"], ids=lambda case: case["shows"])
def test_worked_plans(every_path, case, make):
    s = with_runs(make, LOT_PLANT, case["runs"])
    assert list(map(s.changeover, s.runs)) == case["changeovers"]
    assert (s.profit, s.excess, s.overtime) == (case["profit"], case["excess"], case["overtime"])


@pytest.mark.parametrize("case", CASES["max_time"], ids=lambda case: case["name"])
@pytest.mark.usefixtures("every_path")
def test_worked_times(case):
    fitting = [time for low, high in case["times_that_fit"] for time in range(low, high + 1)]
    for make in (bt.Schedule, Twin):
        schedule = with_runs(make, case["schedule"], case["runs"])
        assert schedule.max_time(**case["ask"]) == case["max_time"]
        assert times_that_fit(schedule, **case["ask"]) == fitting


@pytest.mark.parametrize("plan", EPP001["plans"] + EPP001["plans_that_do_not_fit"], ids=lambda plan: plan["name"])
@pytest.mark.usefixtures("every_path")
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
@pytest.mark.usefixtures("every_path")
def test_worked_plans_of_a_real_plant(case):
    for make in (bt.Schedule, Twin):
        schedule = make(**PLANT_CASES["schedule"])
        numbers = [schedule.add(**run) for run in case["runs"]]
        assert list(map(schedule.changeover, numbers)) == case["changeovers"]
        assert totals(schedule)[:3] == (case["profit"], case["excess"], case["overtime"])


@pytest.mark.parametrize("case", PLANT_CASES["max_time"], ids=lambda case: case["shows"])
@pytest.mark.usefixtures("every_path")
def test_worked_times_of_a_real_plant(case):
    ask = {name: case[name] for name in ("products", "period", "machine", "position")}
    for make in (bt.Schedule, Twin):
        assert with_runs(make, PLANT_CASES["schedule"], case["runs"]).max_time(**ask) == case["answer"]
