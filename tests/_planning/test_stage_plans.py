"""`plan` and `profit_bound` for plants with stages."""

import random
from collections import Counter

import numpy as np
import pytest
from forcing import FOLLOWS, KEEPS_AMOUNTS, PUSHES, STAYS, USES_STOCK, count, outcomes
from schedules import QUANTITIES, scaled, some_valid_run, staged_plant
from tiny_plants import best_by_brute_force, tiny_factory

import batchtime as bt
from batchtime._planning.bound.relaxation import ONE, Prices, Relaxation
from batchtime._planning.space import SearchSpace

OPEN = {"outlet_limit": 0, "outlet_total": 0, "stock_limit": None, "stock_total": None, "width": 1, "machine_width": 1}


@pytest.fixture
def bound():
    pytest.importorskip("highspy")
    return bt.profit_bound


def audited(plan):
    twin = bt.reference.Schedule.of(plan)
    assert (twin.fits, twin.profit) == (True, plan.profit)
    return plan.profit


@pytest.mark.slow
def test_small_factories_against_brute_force(bound):
    seen = Counter()
    for seed in range(50):
        plant = tiny_factory(random.Random(seed))
        plan, optimum = bt.plan(plant, moves=200_000), best_by_brute_force(plant)
        assert audited(plan) <= optimum <= bound(plant)
        seen.update(missed=plan.profit < optimum, uses=bool(plan.solution().used.any()), waits=any(plant.lead_time))
    assert (seen["missed"] <= 1, seen["uses"] >= 15, seen["waits"] >= 5) == (True, True, True), seen


def test_awkward_factories_with_fixed_runs(bound):
    seen = Counter()
    for seed in range(250):
        rng = random.Random(seed)
        arguments = scaled(staged_plant(rng), rng.choice([1, 1, 2**21, 2**40]), QUANTITIES) | {"start_products": None}
        machines, products = np.shape(arguments["rate"])
        arguments |= {"width": rng.choices([1, 2, 3], k=products), "machine_width": rng.choices([3, 6], k=machines)}
        plant = bt.Schedule(**arguments)
        if seed % 2:  # the stores of most such plants are overfull from the start
            plant = plant.replace(stock_limit=None, stock_total=None)
        for _ in range(rng.choice([0, 1, 2])):
            plant.add(**some_valid_run(rng, arguments, plant, 3))
        try:
            plan = bt.plan(plant, moves=rng.choice([0, 3000]), seed=seed, threads=rng.choice([1, 1, 3]))
        except bt.InfeasibleError:
            assert not plant.fits
            continue
        assert plant.runs.items() <= plan.runs.items()
        assert (plant.profit if plant.fits else plan.profit) <= audited(plan) <= bound(plant)
        relaxation = Relaxation(SearchSpace(plant))
        prices = [
            np.reshape([rng.randint(low * 9 * ONE, 9 * ONE) for _ in range(part.size)], part.shape).astype(object)
            for low, part in zip((-1, 0, 0, -1), relaxation.no_prices(), strict=True)
        ]
        assert relaxation.bound(Prices(*prices))[0] >= plan.profit
        seen.update(uses=bool(plan.solution().used.any()), has_fixed_runs=len(plant) > 0)
    assert (seen["uses"] >= 20, seen["has_fixed_runs"] >= 30) == (True, True), seen


def test_a_pair_with_no_units_is_left_out_of_the_search():
    """It divides by them."""
    plain = chain()
    paired = plain.replace(components=[*plain.components, (2, 0, 0, 1), (3, 0, 0, 1), (3, 1, 0, 1)])
    ours, theirs = SearchSpace(paired).network, SearchSpace(plain).network
    for name in ("inputs", "users", "nodes"):
        assert getattr(ours, name).tolist() == getattr(theirs, name).tolist()


def chain(**changes):
    """Resin, and three stages with a machine each. Only the last is sold."""
    demand = np.zeros((6, 4), int)
    demand[3:, 3] = 100
    plant = {"rate": 5 * np.eye(4, dtype=int)[1:], "demand": demand, "time_limit": 60, "on_hand": [1000, 0, 0, 0]}
    plant |= {"components": [(1, 0, 1), (2, 1, 1), (3, 2, 2)], "margin": [1, 0, 0, 10], "surplus_margin": [1, 0, 0, 0]}
    return bt.Schedule(**OPEN | plant | changes)


@pytest.mark.parametrize(
    ("changes", "sold"),
    [({}, 300), ({"on_hand": [400, 0, 0, 0]}, 200), ({"lead_time": [0, 2, 1, 2]}, 150), ({"time_limit": 10}, 150)],
    ids=["all", "the material runs out", "lead times", "an early stage is full"],
)
def test_a_product_is_started_whose_components_nobody_makes(bound, changes, sold):
    plant = chain(**changes)
    assert audited(bt.plan(plant, moves=20_000)) == 8 * sold <= bound(plant) <= 8 * sold + 1


def test_a_fixed_run_gets_its_components():
    plant = chain(margin=0, surplus_margin=0, run_cost=1)
    plant.add([3], 20, period=1, machine=2)
    assert (plant.shortage > 0, audited(bt.plan(plant, moves=20_000))) == (True, -(20 + 40 + 40))


@pytest.mark.parametrize("moves", [0, 100, 20_000])
@pytest.mark.parametrize(("timed", "share"), [(False, 0.8), (True, 0.7)])
def test_a_factory_gets_a_plan_however_short_the_search(moves, timed, share):
    plant = bt.instances.factory(40, 10, 6, 1.2, seed=5).replace(timed=timed)
    plan = bt.plan(plant, moves=moves)
    assert audited(plan) >= plant.profit + share * (moves > 0) * (bt.plan(plant, moves=30_000).profit - plant.profit)


def test_no_order_is_left_a_little_short():
    """Each unit loses money, so only completing an order pays."""
    demand = np.random.default_rng(0).integers(50, 400, (6, 12))
    orders = [(i, d, demand[d, i] - 30, 10_000) for d, i in np.ndindex(demand.shape)]
    plant = bt.Schedule([7] * 12, demand, **OPEN, time_limit=2000, margin=-1, holding_cost=1, orders=orders)
    assert bt.plan(plant, moves=50_000).solution().money["late_orders"] == 0


def test_extra_time_and_safety_stock_are_bought_only_where_they_pay():
    plant = bt.Schedule(
        [1, 1], [[80, 0]], **OPEN, time_limit=200, regular_time=50, margin=[10, 0], surplus_margin=0,
        safety_stock=[0, 30], safety_cost=4,
    )  # fmt: skip
    made = [bt.plan(plant.replace(extra_time_cost=cost), moves=20_000).solution().production for cost in (3, 5, 11)]
    assert np.vstack(made).tolist() == [[80, 30], [80, 0], [50, 0]]


def test_unlimited_clocks_with_stages(bound):
    assert bt.plan(chain(time_limit=None), moves=20_000).profit == 2400
    with pytest.raises(bt.UnprovenError, match="may have no limit"):
        bound(chain(time_limit=None))
    too_late = {"lead_time": 1, "margin": 1, "surplus_margin": 1, "stock_limit": 0, "time_limit": None}
    with pytest.raises(ValueError, match="the profit has no limit"):
        bt.plan(bt.Schedule([1], [5], **OPEN | too_late), moves=10)
    assert bt.plan(bt.Schedule([1], [5], **OPEN | too_late, regular_time=3, extra_time_cost=2), moves=5000).profit == 3


@pytest.mark.parametrize("habit", [PUSHES, FOLLOWS, USES_STOCK, STAYS])
def test_a_shift_takes_the_other_stages_along(habit):
    plant = chain(holding_cost=[0, 1, 1, 1], backlog_cost=5, changeover_cost=40)
    alone, kept = (outcomes("shift open_lot merge", plant, habits, 300) for habits in (None, (KEEPS_AMOUNTS, habit)))
    assert count(alone, short=lambda move: move.after.shortage) >= 30
    assert not any(move.after.shortage for move in kept)
    assert count(kept, several=lambda m: len({run.machine for run in m.added + m.removed}) > 1) >= 10 * (habit != STAYS)
