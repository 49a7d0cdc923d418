"""A plant with colours, widths and changeovers as a user meets it: arguments, errors, range and what prints."""

import copy
import dataclasses
import hashlib
import pickle

import numpy as np
import pytest
from schedules import CASES, PLANT_CASES, totals, with_runs

import batchtime as bt
from batchtime import Breach

PLANT = PLANT_CASES["schedule"]
WORDS = {
    "names": ["wide", "slim", "sack"],
    "labels": {
        "period": ["mon", "tue", "wed"],
        "machine": ["E1", "E2"],
        "outlet": ["shop"],
        "colour": ["clear", "black"],
    },
}
RANGE = 2**61 - 1


@pytest.fixture
def schedule():
    started = bt.Schedule(**PLANT, **WORDS)
    started.add([2], 20)
    started.add([0, 1], 30, position=0)
    started.keep()
    return started


def state(schedule):
    return totals(schedule), [(*item, schedule.changeover(item[0])) for item in schedule.runs.items()]


def test_the_arguments_are_attributes(schedule):
    assert {name: np.asarray(getattr(schedule, name)).tolist() for name in PLANT} == PLANT
    schedule.labels["period"].clear()
    assert schedule.labels == WORDS["labels"]
    plain = bt.Schedule([1, 2], [3, 4], 0, 0, 0, 0, 9, margin=5, on_hand=1, start_colour=2, changeover_time=4)
    assert (plain.width, plain.machine_width, plain.labels, plain.min_time, plain.money_scale) == (
        None,
        None,
        None,
        0,
        1,
    )
    assert [part.tolist() for part in (plain.planned, plain.surplus_margin, plain.colour)] == [[[1, 1]], [5, 5], [0, 0]]
    assert (plain.changeover_time.tolist(), hasattr(plain, "on_hand")) == ([[4] * 3] * 3, False)
    with pytest.raises(ValueError, match="WRITEABLE"):
        plain.changeover_time.flags.writeable = True


def test_one_number_for_a_million_colours_is_not_spelt_out():
    schedule = bt.Schedule([1, 1], [9, 9], 0, 0, 0, 0, 99, colour=[0, 10**6], changeover_time=3)
    schedule.add([1], 5)
    assert (schedule.changeover_cost.shape[0], pickle.loads(pickle.dumps(schedule)).idle(0, 0)) == (10**6 + 1, 91)


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"width": None}, ValueError, "give both, or neither"),
        ({"colour": 0}, ValueError, r"colour has shape \(\): must be \(products,\) = \(3,\)$"),
        ({"colour": [0, 2, 0]}, ValueError, r"colour\[1\] is 2: the matrices or labels have 2 colours"),
        ({"colour": [0, -1, 0]}, ValueError, r"colour\[1\] is -1"),
        ({"start_colour": -2}, ValueError, "start_colour is -2.*-1 is unknown"),
        ({"changeover_time": [1, 2]}, ValueError, r"changeover_time has shape \(2,\): must be \(colours, colours\)"),
        ({"changeover_cost": np.ones((3, 3))}, ValueError, r"changeover_cost has shape \(3, 3\).*= \(2, 2\)"),
        ({"changeover_cost": 2**61}, OverflowError, "changeover_cost is .*range"),
        ({"surplus_margin": -(2**61)}, OverflowError, "surplus_margin is .*range"),
        ({"min_time": [1]}, ValueError, "min_time has shape .*single number"),
        ({"run_cost": -1}, ValueError, "run_cost is -1"),
        ({"on_hand": [1, 2]}, ValueError, r"on_hand has shape \(2,\)"),
        ({"money_scale": 0}, ValueError, "money_scale is 0: must be at least 1"),
        ({"labels": ["a"]}, TypeError, "labels is a list"),
        ({"labels": {"product": list("abc")}}, ValueError, "labels has the key 'product'"),
        ({"labels": {"colour": ["red"]}}, ValueError, "has length 1 but the number of colours is 2"),
        ({"labels": {"machine": ["a", "a"]}}, ValueError, "must differ"),
        ({"labels": {"machine": [1, 2]}}, TypeError, "must be a string"),
    ],
)
def test_bad_arguments(change, error, message):
    with pytest.raises(error, match=message):
        bt.Schedule(**PLANT | change)


def test_frames_are_held_to_the_labels():
    pd = pytest.importorskip("pandas")
    with pytest.raises(ValueError, match="run_cost has the same machine labels as labels"):
        bt.Schedule(**PLANT | WORDS | {"run_cost": pd.Series([3, 4], ["E2", "E1"])})
    with pytest.raises(ValueError, match="same colour labels as the index of changeover_time"):
        bt.Schedule(**PLANT | {"changeover_time": pd.DataFrame(1, ["a", "b"], ["b", "a"])})


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda s: s.add([1, 2], 9), ValueError, 'colour: product "slim" has colour "clear", and product "sack" has'),
        (lambda s: s.add([0, 0, 1], 9), ValueError, 'too wide.*they come to 125, and machine "E1" takes 100'),
        (lambda s: s.add([0], 4), ValueError, "its time is 4, and min_time is 5"),
        (lambda s: s.change(1, machine=1), ValueError, 'rate of 0.*machine "E2" cannot make product "slim"'),
        (lambda s: s.change(1, time=0), ValueError, "min_time"),
        (lambda s: s.add([0], 9, position=3), IndexError, "position is 3: out of range, as that clock has 2 runs"),
        (lambda s: s.add([0], 9, position=-1), IndexError, "position is -1"),
        (lambda s: s.change(0, position=2), IndexError, "that clock has 1 other runs"),
        (lambda s: s.max_time([0, 2], period=1, position=1), IndexError, "position is 1"),
        (lambda s: s.max_times(indices=[[0], [0]], position=[0, -1]), IndexError, "row 1: position is -1"),
        (lambda s: s.scores(indices=[[0, -1], [0, 2]], times=9), ValueError, "row 1: .*differ in colour"),
        (lambda s: s.run_on(0, 0, 2), IndexError, "position is 2"),
        (lambda s: s.count_on(0, 2), IndexError, "machine is 2"),
        (lambda s: s.position(5), IndexError, "there is no run 5"),
        (lambda s: s.changeover(-1), IndexError, "there is no run -1"),
        (lambda s: s.can_run([3]), IndexError, r"products\[0\] is 3"),
        (lambda s: s.can_run([0], 2), IndexError, "machine is 2"),
        (lambda s: s.replace(min_time=25), ValueError, "run 0: .*shorter than min_time"),
        (lambda s: s.replace(colour=[0, 1, 1]), ValueError, "run 1: .*differ in colour"),
        (lambda s: s.replace(on_hand=1), ValueError, "on_hand needs planned"),
        (lambda s: s.replace(speed=1), TypeError, "no argument 'speed'"),
    ],
)
def test_bad_calls_name_their_cause_and_change_nothing(schedule, call, error, message):
    before = state(schedule)
    with pytest.raises(error, match=message):
        call(schedule)
    assert state(schedule) == before


def test_a_row_that_adds_no_run_is_never_refused(schedule):
    profits, *_ = schedule.scores(indices=[[0, 2], [0, 2]], times=-1, position=[-1, 9])
    assert profits.tolist() == [schedule.profit] * 2


@pytest.mark.parametrize(
    "change",
    [{name: np.add(PLANT[name], 1)} for name in list(PLANT)[-9:] if name not in ("colour", "start_colour")]
    + [{"colour": [0, 1, 1]}, {"start_colour": -1}, {"labels": None}, {"money_scale": 10}],
    ids=lambda change: next(iter(change)),
)
def test_copy_from_refuses_other_rules(schedule, change):
    bt.Schedule(**PLANT | WORDS).copy_from(schedule)
    with pytest.raises(ValueError, match="another plant"):
        bt.Schedule(**PLANT | WORDS | change).copy_from(schedule)


def test_replace(schedule):
    changes = {"demand": np.ones((3, 3), int), "changeover_time": 1, "planned": None, "on_hand": [7, 8, 9]}
    replaced = schedule.replace(**changes)
    assert state(replaced) == state(bt.reference.Schedule.of(schedule).replace(**changes))
    assert (list(replaced.runs), replaced.add([], 1), replaced.planned[0].tolist()) == ([1, 0], 2, [7, 8, 9])
    assert schedule.replace(margin=1).surplus_margin.tolist() == PLANT["surplus_margin"]
    following = pickle.loads(pickle.dumps(schedule.replace(surplus_margin=None)))
    assert following.replace(margin=1).surplus_margin.tolist() == [1, 1, 1]
    wider = bt.Schedule([1], [5], 0, 0, 0, 0, 9).replace(rate=[[1], [2]], demand=[[5], [5], [5]])
    assert (wider.time_limit.shape, wider.start_colour.tolist()) == ((3, 2), [-1, -1])


def test_copies_in_one_pickle_share_their_plant(schedule):
    first, second = pickle.loads(pickle.dumps([schedule, schedule.copy()]))
    assert np.shares_memory(first.rate, second.rate)


def test_the_range_covers_changeovers_running_and_surplus():
    def plant(**keywords):
        return bt.Schedule([1], [0], None, None, None, 0, None, **keywords)

    for keywords, profit in [
        ({"changeover_cost": RANGE}, -RANGE),
        ({"run_cost": RANGE}, -RANGE),
        ({"surplus_margin": -RANGE}, -RANGE),
        ({"changeover_time": RANGE - 1}, 0),
    ]:
        schedule = plant(**keywords)
        schedule.add([0], 1)
        with pytest.raises(OverflowError, match="range"):
            schedule.add([0], 1)
        assert (schedule.profit, len(schedule)) == (profit, 1)
    with pytest.raises(OverflowError, match="range"):
        plant(changeover_cost=RANGE, run_cost=1).add([0], 1)
    with pytest.raises(OverflowError, match="range"):
        schedule.replace(changeover_time=RANGE)
    assert bt.Schedule([1], [0], 0, 0, 0, 0, 2**62).idle(0, 0) == bt.UNLIMITED


def test_with_no_changeovers_a_solution_lists_its_runs_by_number(schedule):
    assert [run.time for run in schedule.solution().runs] == [30, 20]
    assert [run.time for run in schedule.replace(changeover_time=0, changeover_cost=0).solution().runs] == [20, 30]


def test_a_solution_prints_its_order_its_money_and_what_is_unmet(schedule):
    schedule = schedule.replace(scale=10, money_scale=100)
    schedule.add([], 4, period=2, setup=1)
    schedule.add([0], 5, period=2, setup=2)
    solution = pickle.loads(pickle.dumps(schedule.solution()))
    assert solution.money == {
        "margin": 13100, "surplus": 0, "backlog": -1480, "holding": -420, "changeover": -245, "running": -165
    }  # fmt: skip
    assert repr(schedule) == "<Schedule: 4 runs, profit 107.9, excess 0, overtime 0>"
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


def test_breaches_print_in_the_users_words(schedule):
    schedule = schedule.replace(scale=100)
    schedule.add([0, 0], 99)
    breaches = schedule.breaches()
    assert list(map(str, copy.deepcopy(pickle.loads(pickle.dumps(breaches)))))[:3] == [
        'time_limit is broken by 91 on machine "E1" in period "mon"',
        'product (outlet_limit plus stock_limit) is broken by 12.8 for product "wide" in period "mon"',
        'outlet_total is broken by 12.6 for outlets "shop"',
    ]
    assert breaches[1] == Breach("product", 0, 0, 1280) == Breach(**vars(breaches[1]))
    assert breaches[0].as_dict() == dataclasses.asdict(breaches[0]) | {"machine": 0, "outlets": None}
    with pytest.raises(bt.InfeasibleError, match='in period "mon"$'):
        schedule.solution()


def test_so_do_those_of_a_problem_and_a_horizon():
    words = {"names": ["A"], "scale": 100}
    problem, text = bt.Problem([1050], [0], 0, 50, 0, None, 9, **words), 'is broken by 10 for product "A"'
    assert str(problem.explain()[0]).endswith(text)
    assert str(problem.check(bt.Solution(1, [0], [0], [1050]))[0]).endswith(text)
    horizon = bt.Horizon([1050], [[0]], 0, 50, 0, None, 9, **words)
    assert str(horizon.explain()[0]).endswith(f"{text} in period 0")
    with pytest.raises(bt.InfeasibleError, match=text):
        horizon.replace(planned=[[1050]]).max_time()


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
    text = str([np.asarray(getattr(plant, name)).tolist() for name in sorted(PLANT)])
    assert (len(plant), hashlib.sha256(text.encode()).hexdigest()[:16]) == (0, digest)
