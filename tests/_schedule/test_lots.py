"""Costs, changeovers and shortest times by machine and product, and runs that continue."""

import pickle
import random
from collections import Counter

import numpy as np
import pytest
from schedules import LOT_CASES, least_time, lot_plant, some_valid_run, times_that_fit, totals, with_runs

import batchtime as bt
from batchtime._plant.argument_table import ARGUMENTS, ATTRIBUTES

PLANT, RANGE = LOT_CASES["schedule"], 2**61 - 1


@pytest.mark.parametrize("make", [bt.Schedule, bt.reference.Schedule])
@pytest.mark.parametrize("case", LOT_CASES["plans"], ids=lambda case: case["shows"])
def test_worked_plans(every_path, case, make):
    s = with_runs(make, PLANT, case["runs"])
    assert list(map(s.changeover, s.runs)) == case["changeovers"]
    assert (s.profit, s.excess, s.overtime) == (case["profit"], case["excess"], case["overtime"])


def test_max_time_equals_trying_every_time(every_path):
    seen = Counter()
    for seed in range(700):
        rng = random.Random(seed)
        plant = lot_plant(rng) | {"stock_limit": None, "stock_total": rng.choice([None, 900])}
        s = bt.Schedule(**plant)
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


def test_lanes_with_one_sum_are_told_apart():
    s = bt.Schedule([1] * 5, [0] * 5, 0, None, 0, None, 99, changeover_time=1, carry_over=True)
    lanes = [[0, 4], [4, 0], [1, 3], [2, 2], [0, 0, 3, 3], [0, 3, 0, 3], [0, 1, 2, 3], [0, 4] * 50, [4, 0] * 50]
    assert [s.changeover(s.add(each, 1)) for each in lanes] == [1, 0, 1, 1, 1, 0, 1, 1, 0]


def test_a_short_run_is_a_breach_only_with_carry_over():
    s = bt.Schedule(**PLANT, labels={"machine": ["A", "B"]})
    first, second = s.add([0, 1], 30), s.add([1, 0], 4, period=2)
    assert (s.continues(first), s.continues(second), s.fits) == (False, True, True)
    assert "1 + 0" in next(line for line in str(s.solution()).splitlines() if "continues" in line)
    with pytest.raises(ValueError, match="its time is 4, and min_time is 20"):
        s.replace(carry_over=False)
    s.remove(first)
    assert s.breaches() == [bt.Breach("min_time", None, 2, 16, machine=0)]
    assert str(s.replace(scale=10).breaches()[0]) == 'min_time is broken by 16 on machine "A" in period 2'


def test_an_attribute_keeps_its_shape_unless_the_larger_was_given():
    s = bt.Schedule(**PLANT)
    plain = s.replace(holding_cost=2, min_time=3, changeover_time=[[1, 2], [3, 4]], unit_cost=[1, 2, 3])
    assert (plain.holding_cost, plain.min_time, plain.changeover_time.shape) == (2, 3, (2, 2))
    assert (type(plain.min_time), plain.unit_cost.tolist(), plain.carry_over) == (int, [[1, 2, 3]] * 2, True)
    for each in (s, pickle.loads(pickle.dumps(s))):
        assert {name: np.asarray(getattr(each, name)).tolist() for name in PLANT} == PLANT


def test_all_that_follows_from_the_table():
    assert all(ARGUMENTS[name].meaning in " ".join(getattr(bt.Schedule, name).__doc__.split()) for name in ATTRIBUTES)
    assert all(f"\n{name} : " in bt.Schedule.__doc__ for name in ARGUMENTS)
    with pytest.raises(AttributeError):
        bt.Schedule(**PLANT).unit_cost = 1


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"outlet_limit": [[1, 0, 1]], "names": list("abc")}, ValueError, '2 for product "a" and 1 for product "c"'),
        ({"carry_over": "no"}, TypeError, "carry_over is 'no': must be True or False"),
        ({"unit_cost": -1}, ValueError, "unit_cost is -1"),
        ({"unit_cost": 2**61}, OverflowError, "unit_cost is .*range"),
        ({"min_time": [1, 2, 3]}, ValueError, r"must be \(machines, products\) = \(2, 3\), or a single number"),
        ({"changeover_time": np.zeros((3, 2, 2))}, ValueError, r"\(machines, colours, colours\) = \(2, 2, 2\)"),
        ({"holding_cost": [0, RANGE, 0], "planned": [[0, 900, 0]] * 3}, OverflowError, "range"),
    ],
)
def test_bad_arguments(change, error, message):
    with pytest.raises(error, match=message):
        bt.Schedule(**PLANT | change)


@pytest.mark.parametrize(
    "money", [{"unit_cost": [0, RANGE // 6]}, {"holding_cost": [0, RANGE // 18]}, {"unit_cost": [RANGE, RANGE // 6]}]
)
def test_the_range_covers_the_new_money(every_path, money):
    s = bt.Schedule([2, 2], np.zeros((3, 2)), 0, None, 0, None, None, **money)
    run = s.add([1], 3)
    assert s.profit == bt.reference.Schedule.of(s).profit < 20 - RANGE
    for time in (4, 2**30, 2**59):
        with pytest.raises(OverflowError):
            s.change(run, time=time)
    s.remove(run)
    assert s.profit == 0


def test_the_range_covers_what_runs_lack():
    s = bt.Schedule([1, 1], [0, 0], 0, None, 0, None, None, min_time=RANGE, carry_over=True)
    s.add([0], 0)
    s.add([0], 0)
    with pytest.raises(OverflowError):
        s.add([1], 0, position=1)
    assert s.overtime == RANGE
