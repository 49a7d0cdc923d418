"""Breaches and solutions, and how they print."""

import copy
import dataclasses
import pickle
import random

import numpy as np
import pytest
from schedules import (
    CASES,
    LOT_PLANT,
    PUBLISHED_PLANT,
    OnEveryPath,
    assert_solution_is_valid,
    small_plant,
    some_run,
    totals,
    with_runs,
)

import batchtime as bt
from batchtime import Breach

Twin = bt.reference.Schedule


def test_unlimited_demand_leaves_no_backlog_from_then_on():
    schedule = bt.Schedule([10], [[30], [np.inf], [9]], 0, 0, 0, 0, 9, backlog_cost=1)
    assert (schedule.profit, [schedule.net(period, 0) for period in range(3)]) == (-30, [-30, 0, 0])
    assert (schedule.max_time([0]), schedule.max_time([0], period=2)) == (3, 9)


def test_breaches():
    overrun, awaiting = (
        with_runs(bt.Schedule, PUBLISHED_PLANT, plan["runs"]) for plan in CASES["EPP001"]["plans_that_do_not_fit"]
    )
    assert overrun.breaches() == [
        Breach("time_limit", None, 0, 10, machine=1),
        Breach("product", 2, 0, 117200),
        Breach("outlet_total", None, None, 117200, outlets=(0,)),
    ]
    assert awaiting.breaches()[0] == Breach("product", 0, 0, 26000)
    with pytest.raises(bt.InfeasibleError, match="time_limit is broken by 10 on machine 1 in period 0") as caught:
        overrun.solution()
    assert pickle.loads(pickle.dumps(caught.value)).breaches == tuple(overrun.breaches())
    shared = bt.Schedule([1, 1], [0, 0], [[9, 9], [0, 0], [9, 9]], 0, [2, 50, 3], 9, 9, planned=[4, 4])
    assert [str(breach) for breach in shared.breaches()] == ["outlet_total is broken by 3 for outlets 0, 2"]


def test_a_breach_of_version_1_is_as_it_was():
    breach = Breach("product", 1, None, 3)
    assert (breach.machine, breach.outlets, dataclasses.astuple(breach)) == (None, None, ("product", 1, None, 3))
    assert repr(breach) == "Breach(kind='product', product=1, period=None, excess=3)"
    assert dataclasses.replace(Breach("time_limit", None, 0, 1, machine=2), excess=4).machine == 2
    assert breach != dataclasses.replace(breach, machine=0)


def test_a_solution_prints_by_name_and_in_the_users_units():
    schedule = bt.Schedule([25, 10], [[100, 0], [0, 45]], 20, 99, 20, 99, 9, margin=2, names=["film", "bag"], scale=10)
    schedule.add([0, 1], 5, setup=1)
    assert str(schedule.solution()).splitlines() == [
        "profit    350",
        "  margin  350",
        "",
        "period  machine  products    changeover  setup  start  time",
        "0       0        film + bag           0      1      1     5",
        "",
        "period  product  production  delivered  outlet 0  stock  backlog",
        "0       film           12.5         10       1.5      1        0",
        "0       bag               5          0       0.5    4.5        0",
        "1       film              0          0         0      1        0",
        "1       bag               0        4.5         0      0        0",
        "at end  total          17.5       14.5         2      1        0",
    ]
    assert pickle.loads(pickle.dumps(schedule.solution())) == schedule.solution()


def test_with_no_changeovers_a_solution_lists_its_runs_by_number(ruled):
    assert [run.time for run in ruled.solution().runs] == [30, 20]
    assert [run.time for run in ruled.replace(changeover_time=0, changeover_cost=0).solution().runs] == [20, 30]


def test_a_solution_prints_its_order_its_money_and_what_is_unmet(ruled):
    ruled = ruled.replace(scale=10, money_scale=100)
    ruled.add([], 4, period=2, setup=1)
    ruled.add([0], 5, period=2, setup=2)
    solution = pickle.loads(pickle.dumps(ruled.solution()))
    assert solution.money == {
        "margin": 13100, "surplus": 0, "backlog": -1480, "holding": -420, "changeover": -245, "running": -165
    }  # fmt: skip
    assert repr(ruled) == "<Schedule: 4 runs, profit 107.9, excess 0, overtime 0>"
    money, runs, products, orders = (table.splitlines() for table in str(solution).split("\n\n"))
    assert money[:3] == ["profit        107.9", "  margin        131", "  backlog     -14.8"]
    assert runs == [
        "period  machine  products     changeover  setup  start  time",
        "mon     E1       wide + slim           2      0      2    30",
        "mon     E1       sack                 10      0     42    20",
        "wed     E1       (pause)               0      1      1     4",
        "wed     E1       wide                 30      2     37     5",
    ]
    assert products[0].split("  ")[4] == "outlet shop"
    assert [line.split()[-3:] for line in orders[1:]] == [
        ["50", "0", "15"], ["25", "0", "10"], ["40", "0", "24"], ["115", "0", "49"]
    ]  # fmt: skip


def test_breaches_print_in_the_users_words(ruled):
    ruled = ruled.replace(scale=100)
    ruled.add([0, 0], 99)
    breaches = ruled.breaches()
    assert list(map(str, copy.deepcopy(pickle.loads(pickle.dumps(breaches)))))[:3] == [
        'time_limit is broken by 91 on machine "E1" in period "mon"',
        'product (outlet_limit plus stock_limit) is broken by 12.8 for product "wide" in period "mon"',
        'outlet_total is broken by 12.6 for outlets "shop"',
    ]
    assert breaches[1] == Breach("product", 0, 0, 1280) == Breach(**vars(breaches[1]))
    assert breaches[0].as_dict() == dataclasses.asdict(breaches[0]) | {"machine": 0, "outlets": None}
    with pytest.raises(bt.InfeasibleError, match='in period "mon"$'):
        ruled.solution()


def test_so_do_those_of_a_problem_and_a_horizon():
    words = {"names": ["A"], "scale": 100}
    problem, text = bt.Problem([1050], [0], 0, 50, 0, None, 9, **words), 'is broken by 10 for product "A"'
    assert str(problem.explain()[0]).endswith(text)
    assert str(problem.check(bt.Solution(1, [0], [0], [1050]))[0]).endswith(text)
    horizon = bt.Horizon([1050], [[0]], 0, 50, 0, None, 9, **words)
    assert str(horizon.explain()[0]).endswith(f"{text} in period 0")
    with pytest.raises(bt.InfeasibleError, match=text):
        horizon.replace(planned=[[1050]]).max_time()


def test_lanes_with_one_sum_are_told_apart():
    s = bt.Schedule([1] * 5, [0] * 5, 0, None, 0, None, 99, changeover_time=1, carry_over=True)
    lanes = [[0, 4], [4, 0], [1, 3], [2, 2], [0, 0, 3, 3], [0, 3, 0, 3], [0, 1, 2, 3], [0, 4] * 50, [4, 0] * 50]
    assert [s.changeover(s.add(each, 1)) for each in lanes] == [1, 0, 1, 1, 1, 0, 1, 1, 0]


def test_a_short_run_is_a_breach_only_with_carry_over():
    s = bt.Schedule(**LOT_PLANT, labels={"machine": ["A", "B"]})
    first, second = s.add([0, 1], 30), s.add([1, 0], 4, period=2)
    assert (s.continues(first), s.continues(second), s.fits) == (False, True, True)
    assert "1 + 0" in next(line for line in str(s.solution()).splitlines() if "continues" in line)
    with pytest.raises(ValueError, match="its time is 4, and min_time is 20"):
        s.replace(carry_over=False)
    s.remove(first)
    assert s.breaches() == [bt.Breach("min_time", None, 2, 16, machine=0)]
    assert str(s.replace(scale=10).breaches()[0]) == 'min_time is broken by 16 on machine "A" in period 2'


def test_ten_outlets_and_rerouting():
    fitting = 0
    for seed in range(12):
        rng = random.Random(seed)
        plant = small_plant(rng, outlets=10 if seed < 3 else 6)
        plant["outlet_total"] = [total // 6 for total in plant["outlet_total"]]
        schedule = OnEveryPath(**plant)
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
