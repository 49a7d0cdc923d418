"""The planner where runs wait, and go in whole steps."""

import random
from collections import Counter

import pytest
from test_stage_plans import audited
from waiting_plants import assert_it_can_be_kept, waiting_plant

import batchtime as bt


def test_awkward_plants():
    seen = Counter()
    for seed in range(150):
        plant = bt.Schedule(**waiting_plant(random.Random(seed)))
        if plant.fits:
            plan = bt.plan(plant, moves=4000, seed=seed)
            assert audited(plan) >= plant.profit
            assert_it_can_be_kept(plan)
            seen.update(waits=any(map(plan.wait, plan.runs)), steps=bool(len(plan) and plant.time_step.any()))
    assert min(seen.values()) >= 20, seen


def test_the_bound_holds():
    pytest.importorskip("highspy")
    plants = (bt.Schedule(**waiting_plant(random.Random(seed))) for seed in range(30))
    assert all(bt.plan(plant, moves=4000).profit <= bt.profit_bound(plant) for plant in plants if plant.fits)


def test_waits_cost_a_factory_little():
    plant = bt.instances.factory(24, 5, 6, 0.9, 2)
    timed, untimed = (bt.plan(each, moves=150_000) for each in (plant, plant.replace(timed=False)))
    assert_it_can_be_kept(timed)
    assert audited(timed) > 0.97 * untimed.profit
    assert not untimed.replace(timed=True).fits


def test_one_fitter_shuts_no_machine_down():
    plant = bt.instances.film_plant(25, 6, 3, 2, 5, 1.1, 2)
    plan = bt.plan(plant.replace(resources=[bt.Resource(machines=range(3), during="changeover")]), moves=100_000)
    assert_it_can_be_kept(plan)
    assert audited(plan) > 0.95 * bt.plan(plant, moves=100_000).profit
