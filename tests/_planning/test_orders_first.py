"""Orders before profit: the count against its twin, and the planner against trying every plan."""

import itertools
import pickle
import random

import numpy as np
import pytest
from schedules import some_valid_run, staged_plant

import batchtime as bt

OPEN = {"outlet_limit": 0, "outlet_total": 0, "stock_limit": None, "stock_total": None, "max_lanes": 1}


def ranked_plant(rng):
    plant = staged_plant(rng)
    orders = [(*order[:3], order[3] * (rng.random() < 0.1)) for order in plant.get("orders", ())]
    plant |= {"orders": orders, "priority": [rng.choice([-1, 0, 3, 3, 8]) for _ in orders], "orders_first": True}
    return plant | ({"backlog_cost": 0} if rng.random() < 0.7 else {})


def test_lateness_equals_the_twins():
    rng, kinds = random.Random(0), np.zeros(3, int)
    for _ in range(400):
        s, twin = bt.Schedule(**(plant := ranked_plant(rng))), bt.reference.Schedule(**plant)
        for _ in range(4):
            run = some_valid_run(rng, plant, twin)
            for each in (s, twin):
                each.add(**run)
            product = rng.choice([None, *range(len(s.margin))])
            found = s.lateness(product).tolist()
            assert found == twin.lateness(product)
            kinds += np.array([sum(found[:-2]), *found[-2:]]) > 0
        assert pickle.loads(pickle.dumps(s)).lateness().tolist() == twin.lateness()
    assert kinds.min() > 40


def test_lateness_in_numba():
    numba = pytest.importorskip("numba")
    s = bt.Schedule([1, 1], [[5, 7], [0, 0]], time_limit=9, orders_first=True, **OPEN)
    both = numba.njit(lambda s: (s.lateness(), s.lateness(product=1)))(s)
    assert [each.tolist() for each in both] == [[2, 4, 12, 0, 0], [1, 2, 7, 0, 0]]


def key(plan):
    return *plan.lateness()[:-1], -plan.profit


@pytest.mark.parametrize("seed", range(25))
def test_the_plan_is_the_best_by_rank_however_dear(seed):
    """Three products and two periods, with losses and changeovers that dwarf the margins."""
    rng = random.Random(seed)
    orders = [(i, d, rng.randint(1, 4), 0) for i, d in itertools.product(range(3), range(2)) if rng.random() < 0.8]
    demand = np.zeros((2, 3), int)
    for product, period, quantity, _ in orders:
        demand[period, product] = quantity
    plant = bt.Schedule(
        [1] * 3, demand, time_limit=4, orders=orders, priority=[rng.randint(0, 2) for _ in orders], orders_first=True,
        margin=[rng.choice([-10**4, 1, 5, 10**4]) for _ in range(3)], changeover_cost=rng.choice([0, 3, 10**6]),
        holding_cost=1, **OPEN,
    )  # fmt: skip
    ways = [times for times in itertools.product(range(5), repeat=3) if sum(times) <= 4]

    def twin_with(both):
        twin = bt.reference.Schedule.of(plant)
        for period, times in enumerate(both):
            for product in np.flatnonzero(times):
                twin.add([product], times[product], period=period)
        return twin

    assert key(bt.plan(plant, moves=150_000)) == min(map(key, map(twin_with, itertools.product(ways, repeat=2))))


def test_safety_stock_delays_no_order_and_buys_no_time():
    plant = bt.Schedule(
        [1, 1], [[0, 0], [0, 14]], time_limit=20, regular_time=10, extra_time_cost=1, margin=5, safety_stock=[50, 0],
        run_cost=2, orders_first=True, **OPEN,
    )  # fmt: skip
    for priced in (plant, plant.replace(backlog_cost=1)):
        solution = bt.plan(priced, moves=30_000).solution()
        assert (solution.production.sum(axis=0).tolist(), solution.money["extra_time"]) == ([6, 14], 0)


def test_a_whole_order_is_worth_a_little_surplus():
    plant = bt.Schedule([100], [1001], time_limit=20, margin=2, backlog_cost=1, run_cost=50, **OPEN)
    assert [bt.plan(each, moves=5000).net(0, 0) for each in (plant, plant.replace(orders_first=True))] == [-1, 99]


def test_an_order_with_no_price_takes_the_least():
    orders = [(0, 0, 5, 30), (1, 0, 5, 0), (2, 0, 5, 0)]
    plant = bt.Schedule([1] * 3, [5] * 3, time_limit=99, margin=[0, -5, -7], orders=orders, orders_first=True, **OPEN)
    best = bt.plan(plant, moves=5000)
    assert (best.solution().production.tolist(), best.profit, best.lateness().tolist()) == ([[5, 5, 0]], -25, [0, 30])


def test_a_short_run_is_made_only_for_an_order():
    plant = bt.Schedule(
        [1, 1], [3, 0], 9, 0, 9, 0, 100, margin=5, changeover_time=40, colour=[0, 1], max_lanes=1,
    ).replace(outlet_limit=[0, 9])  # fmt: skip
    assert len(bt.plan(plant, moves=5000)) == 2
    assert list(bt.plan(plant.replace(orders_first=True), moves=5000).runs.values()) == [bt.Run([0], 3, 0, 0, 0)]


def overloaded():
    return bt.instances.factory(16, 6, 6, 1.4, 2).replace(backlog_cost=0, orders=None, safety_cost=0, orders_first=True)


def test_with_nothing_new_and_a_high_change_cost_the_plan_stays():
    rough = bt.plan(plant := overloaded(), moves=300)
    assert key(bt.plan(plant, start=rough, moves=20_000)) < key(rough)
    assert list(bt.plan(plant, start=rough, change_cost=10**14, moves=20_000).runs.values()) == list(
        rough.runs.values()
    )


def test_a_new_order_outranks_the_change_cost_and_an_old_one_does_not():
    plant = bt.Schedule([1] * 3, [5, 5, 0], time_limit=99, margin=1, orders_first=True, **OPEN)
    (start := plant.copy()).add([0], 5)
    best = bt.plan(plant.replace(demand=[5, 5, 5]), start=start, change_cost=10**9, moves=20_000)
    assert best.solution().production.tolist() == [[5, 0, 5]]


def test_guesses_may_change_and_other_runs_stay():
    plant = bt.Schedule([1, 1], [0, 8], time_limit=10, margin=1, guesses=[1], **OPEN)
    assert (plant.add([0], 2), plant.add([0], 8)) == (0, 1)
    assert list(bt.plan(plant, moves=5000).runs.values()) == [bt.Run([0], 2, 0, 0, 0), bt.Run([1], 8, 0, 0, 0)]


def test_max_lanes():
    plant = bt.Schedule([[1], [1]], [100], time_limit=10, margin=1, **OPEN | {"max_lanes": [2, 3]})
    for each in (plant, plant.replace(width=10, machine_width=[90, None])):
        assert bt.plan(each, moves=5000).profit == 50
    with pytest.raises(ValueError, match="passes max_lanes: it has 3, and machine 0 takes 2"):
        plant.add([0] * 3, 1)
    pytest.importorskip("highspy")
    assert bt.profit_bound(plant) == 50
