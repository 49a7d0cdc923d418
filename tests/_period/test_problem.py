"""Problem and Solution as values, and `explain` and `check`."""

import copy
import inspect
import pickle
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from support import TOP, TWO_PRODUCTS, instances

import batchtime as bt
from batchtime import Breach

PROBLEM = bt.Problem(**TWO_PRODUCTS)
NAMED = PROBLEM.replace(names=["film", "bag"], scale=100)


def test_inputs_are_copied_and_frozen():
    rate = np.array([60, 40])
    problem = PROBLEM.replace(rate=rate)
    rate[0] = 1
    assert problem == PROBLEM
    for array in (problem.rate, problem.demand, problem.solve().stock):
        with pytest.raises(ValueError, match="WRITEABLE"):
            array.flags.writeable = True
    with pytest.raises(AttributeError):
        problem.time_limit = 3
    problem.__init__(**TWO_PRODUCTS | {"time_limit": 3})
    assert problem == PROBLEM


def test_views_outlive_their_owner():
    demand, stock = bt.Problem(**TWO_PRODUCTS).demand, bt.solve(**TWO_PRODUCTS).stock
    bt.instances.random(2).solve()
    assert (demand.tolist(), stock.tolist()) == ([1000, 500], [1900, 1100])


def test_equality_and_replace():
    assert hash(PROBLEM) == hash(PROBLEM.replace())
    assert PROBLEM.replace(outlet_limit=600) == PROBLEM != "a problem"
    for change in ({"time_limit": 7}, {"demand": [1000, 501]}, {"names": ["a", "b"]}, {"scale": 10}):
        assert PROBLEM.replace(**change) != PROBLEM
    with pytest.raises(TypeError, match="no argument 'speed'"):
        PROBLEM.replace(speed=1)


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"names": ["a"]}, ValueError, "names has length 1"),
        ({"names": ["a", "a"]}, ValueError, r"names\[1\] is 'a': names\[0\] is the same"),
        ({"names": ["a", 2]}, TypeError, r"names\[1\] is 2"),
        ({"names": "ab"}, TypeError, "names is a str"),
        ({"scale": 0}, ValueError, "at least 1"),
    ],
)
def test_bad_labels(change, error, message):
    with pytest.raises(error, match=message):
        PROBLEM.replace(**change)


def test_reprs_can_be_evaluated_and_stay_short():
    for value in (NAMED, PROBLEM.replace(time_limit=None), PROBLEM.solve(), PROBLEM.solve([1])):
        assert eval(repr(value), vars(bt)) == value
    large = bt.instances.load("RMBPTM_1000")
    assert len(repr(large)) < 400
    assert "... 980 more rows ..." in str(large.solve())


def test_a_solution_prints_as_a_table_in_its_own_units():
    assert str(NAMED.solve(time=31)).splitlines() == [
        "time 31",
        "product  production  delivered  outlet  stock",
        "film           18.6         10       4    4.6",
        "bag            12.4          5       6    1.4",
        "total            31         15      10      6",
    ]


@pytest.mark.parametrize("clone", [copy.copy, copy.deepcopy, lambda value: pickle.loads(pickle.dumps(value))])
def test_copies(clone):
    for value in (NAMED, NAMED.solve(), NAMED.solve([1, 1]), NAMED.solve([]), NAMED.explain()[0]):
        assert (clone(value), str(clone(value))) == (value, str(value))


def test_signatures_are_visible():
    assert list(inspect.signature(bt.max_time).parameters) == list(TWO_PRODUCTS)
    assert list(inspect.signature(PROBLEM.solve).parameters) == ["products", "counts", "time"]


def test_a_time_that_is_too_long():
    with pytest.raises(bt.InfeasibleError, match="time is 56.*longest feasible run is 55"):
        PROBLEM.solve(time=56)


def test_explain_gives_the_excess():
    assert bt.instances.load("MBPTM_03").explain() == [
        Breach("product", 2, None, 50),
        Breach("combined_total", None, None, 50),
    ]
    assert PROBLEM.explain([1, 1]) == [Breach("product", 1, None, 20)]
    assert PROBLEM.explain([]) == [Breach("time_limit", None, None, 1)]


@given(instances())
def test_explain_always_has_a_reason_and_check_none(instance):
    problem = bt.Problem(*instance)
    assert min(breach.excess for breach in problem.explain()) > 0
    if max(instance[0], default=0) * problem.max_time() <= TOP:
        assert problem.check(problem.solve()) == []


def test_the_excess_is_just_what_buys_one_more_unit():
    (breach,) = PROBLEM.explain()
    assert PROBLEM.replace(stock_total=3000 + breach.excess).max_time() == 56
    assert PROBLEM.replace(stock_total=2999 + breach.excess).max_time() == 55


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"time_limit": 50}, [Breach("time_limit", None, None, 5)]),
        ({"demand": [990, 500]}, [Breach("demand", 0, None, 10)]),
        ({"demand": [1000, 507]}, [Breach("demand_first", 1, None, 7)]),
        ({"outlet_limit": [600, 599]}, [Breach("outlet_limit", 1, None, 1)]),
        ({"stock_limit": [1800, 2000]}, [Breach("stock_limit", 0, None, 100)]),
        ({"outlet_total": 998}, [Breach("outlet_total", None, None, 2)]),
        ({"outlet_total": 1003}, [Breach("outlets_first", 0, None, 3)]),
        ({"stock_total": 2996}, [Breach("stock_total", None, None, 4)]),
        ({"rate": [30, 40]}, [Breach("production", 0, None, 1650), Breach("balance", 0, None, 1650)]),
    ],
)
def test_check_finds_each_kind(change, expected):
    assert PROBLEM.replace(**change).check(PROBLEM.solve()) == expected


def test_check_takes_plans_made_by_hand():
    assert PROBLEM.check(bt.Solution(10, [600, 400], [0, 0], [0, 0])) == []
    assert PROBLEM.check(bt.Solution(5, [400], [0], [0], products=[1])) == []
    assert PROBLEM.check(bt.reference.solve(**TWO_PRODUCTS)) == []
    assert {breach.kind for breach in PROBLEM.check(bt.Solution(5, [0], [0], [0], products=[1]))} == {
        "production",
        "balance",
    }
    negative = SimpleNamespace(time=0, delivered=[0, 0], outlet=[0, -1], stock=[0, 1])
    assert Breach("negative", 1, None, 1) in PROBLEM.check(negative)


def test_check_refuses_another_shape():
    with pytest.raises(ValueError, match="has 3 products but this problem has 2"):
        PROBLEM.check(bt.instances.load("MBPTM_03").solve())
    with pytest.raises(ValueError, match=r"solution.delivered has shape \(2, 2\)"):
        PROBLEM.check(bt.instances.load("DMBPTM_02").solve())
    with pytest.raises(TypeError, match="must be a Solution"):
        PROBLEM.check(55)
    with pytest.raises(ValueError, match=r"stock has shape \(1,\)"):
        bt.Solution(1, [1, 1], [1, 1], [1])
