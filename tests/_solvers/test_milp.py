"""Horizons against HiGHS, and what happens when HiGHS must decide."""

import pickle
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from support import CASES, TWO_PRODUCTS, assert_schedule_is_valid

import batchtime as bt
from batchtime._solvers import highs
from batchtime._solvers.highs import Outcome, Verdict
from batchtime._solvers.worker import Deadline

pytest.importorskip("scipy")
pytest.importorskip("z3")

LOOSE = bt.Horizon(**CASES["planned production makes the bound loose"]["instance"])


def covering_horizon(seed):
    """Each product's stock stands in a few periods, so the choice of shipments is hard."""
    rng = np.random.default_rng(seed)
    size, periods = rng.integers(2, 7), rng.integers(2, 6)
    level = rng.integers(3, 9, (periods, size)) * (rng.random((periods, size)) < 0.45)
    change = np.diff(level, axis=0, prepend=0)
    demand = np.maximum(-change, 0) + rng.integers(0, 12, size) * (np.arange(periods)[:, None] == 0) * (seed % 2)
    totals = rng.integers(size, 4 * size), rng.integers(0, 2 * size, periods)
    return bt.Horizon(rng.integers(0, 3, size), demand, 20, 30, *totals, 20, planned=np.maximum(change, 0))


def test_nothing_planned():
    later_period_binds = 0
    for seed in range(200):
        horizon = bt.instances.random_horizon(1 + seed % 6, 1 + seed % 5, seed)
        ours, theirs = horizon.solve(), bt.milp.solve(horizon)
        assert (ours.time, ours.delivered.sum(), ours.outlet.sum()) == (
            theirs.time,
            theirs.delivered.sum(),
            theirs.outlet.sum(),
        )
        assert_schedule_is_valid(horizon, theirs)
        later_period_binds += any(breach.period for breach in horizon.explain())
    assert later_period_binds > 10


def test_planned_production():
    horizons = [bt.instances.random_horizon(2 + seed % 5, 2 + seed % 4, seed, planned=True) for seed in range(150)]
    below_bound = infeasible = 0
    for horizon in horizons + [covering_horizon(seed) for seed in range(250)]:
        try:
            expected = bt.milp.solve(horizon)
        except bt.InfeasibleError:
            with pytest.raises(bt.InfeasibleError, match="in period"):
                horizon.max_time()
            infeasible += 1
            continue
        solution = horizon.solve()
        assert solution.time == horizon.max_time() == expected.time
        assert_schedule_is_valid(horizon, solution)
        assert_schedule_is_valid(horizon, expected)
        assert_schedule_is_valid(horizon, horizon.solve(time=solution.time // 2))
        assert horizon.explain()
        fields = {name: getattr(horizon, name) for name in [*TWO_PRODUCTS, "planned"]}
        below_bound += solution.time < bt.reference.horizon_bound(**fields)
    assert below_bound >= 5
    assert 5 <= infeasible < 200


def test_a_loose_bound():
    assert bt.reference.horizon_bound(**CASES["planned production makes the bound loose"]["instance"]) == 10
    assert LOOSE.max_time() == LOOSE.max_time([0, 1]) == bt.milp.solve(LOOSE).time == 5
    assert LOOSE.max_times(indices=[[0, 1, -1], [0, -1, -1]], out=np.empty(2, np.int64)).tolist() == [5, 10]
    assert LOOSE.max_times(counts=np.array([[True, True]])).tolist() == LOOSE.max_times(counts=[[1, 1]]).tolist() == [5]
    assert LOOSE.explain() == [bt.Breach("combined_total", None, 1, 2)]
    with pytest.raises(bt.InfeasibleError, match="time is 6.*is 5"):
        LOOSE.solve(time=6)


@pytest.mark.parametrize("version", [{}, {"HIGHS_VERSION_MAJOR": 1, "HIGHS_VERSION_MINOR": 10}])
def test_an_old_highspy_leaves_the_work_to_scipy(monkeypatch, version):
    monkeypatch.setitem(sys.modules, "highspy", SimpleNamespace(**version))
    assert LOOSE.max_time() == bt.milp.solve(LOOSE).time == 5


@pytest.mark.parametrize("has_highspy", [True, False])
def test_a_model_that_highs_refuses_is_not_infeasible(monkeypatch, has_highspy):
    if not has_highspy:
        monkeypatch.setitem(sys.modules, "highspy", None)

    def run(entry):
        one, matrix = np.ones(1), highs.sparse_matrix([entry], np.zeros(1), np.zeros(1), (1, 1))
        return highs.run(highs.Model(one, 0 * one, one, one > 0, matrix, 2 * one, 3 * one), Deadline(60))

    assert run(1).verdict is Verdict.INFEASIBLE
    with pytest.raises(bt.UnprovenError, match="HiGHS refuses the program"):
        run(1e200)


def test_a_plan_that_overflows_although_it_meets_every_condition():
    horizon = bt.Horizon([1, 1], [[0, 0], [5, 0]], 9, 9, 5, 0, 9, planned=[[5, 0], [0, 5]])
    with pytest.raises(bt.InfeasibleError, match="combined_total is broken by 5 in period 1"):
        horizon.max_time()


def assert_unproven(horizon, reason, lower=5, upper=10):
    out = np.full(2, 77)
    for call in (horizon.max_time, horizon.solve, lambda: horizon.max_times(indices=[[0, -1], [0, 1]], out=out)):
        with pytest.raises(
            bt.UnprovenError, match=f"{reason}.*lower bound.* {lower},.*upper bound is {upper}$"
        ) as caught:
            call()
        error = pickle.loads(pickle.dumps(caught.value))
        assert (error.lower, error.upper, out.tolist()) == (lower, upper, [77, 77])


def test_without_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "scipy", None)
    assert_unproven(LOOSE, r"pip install .*\[milp\]")
    assert LOOSE.max_time([0]) == 10
    with pytest.raises(ImportError, match=r"\[milp\]"):
        bt.milp.solve(LOOSE)


def test_numbers_too_large_for_the_floating_point_model():
    big = 10**15
    for change in ({"rate": [big, 1]}, {"demand": big, "time_limit": None}, {"rate": [0, 0], "time_limit": None}):
        with pytest.raises(bt.UnprovenError, match="too large"):
            bt.milp.solve(bt.Problem(**TWO_PRODUCTS | change))


def test_unlimited_limits_are_no_obstacle():
    assert LOOSE.replace(outlet_limit=None, stock_limit=None, time_limit=None).max_time() == 5
    assert bt.milp.solve(bt.Problem(**TWO_PRODUCTS | {"stock_limit": None, "time_limit": None})).time == 55


def test_an_overflowing_plan_is_not_mistaken_for_an_unbounded_time():
    with pytest.raises(bt.InfeasibleError):
        bt.milp.solve(bt.Horizon([0, 0], [[0, 0], [5, 0]], 9, 9, 5, 0, None, planned=[[5, 0], [0, 5]]))


def test_instances_on_which_presolve_goes_wrong():
    """With presolve, the HiGHS of SciPy 1.17 calls the first infeasible and gives 157124 for the second."""
    demand, planned = (
        [[808072, 505045, 303027, 707063], [0, 505045, 0, 101009]],
        [[0, 808072, 0, 606054], [0, 0, 303027, 0]],
    )
    large = bt.Horizon([0, 0, 3, 6], demand, 2020180, 3030270, 1414126, [0, 202018], None, planned=planned)
    for horizon, time in ((covering_horizon(6521), 5), (large, 157125)):
        assert bt.milp.solve(horizon).time == horizon.max_time() == time


def test_no_products():
    assert bt.milp.solve(bt.Problem([], [], [], [], 0, 0, 9)).time == 9


def test_the_time_cap():
    assert_unproven(LOOSE.replace(milp_seconds=0), "time cap of 0 seconds")
    with pytest.raises(bt.UnprovenError, match="time cap of 0.01 seconds"):
        bt.milp.solve(bt.instances.random_horizon(300, 30), seconds=0.01)


def test_a_wrong_answer_from_highs_is_caught(monkeypatch):
    def wrong(model, *_, **__):
        return Outcome(Verdict.OPTIMAL, np.full(len(model.cost), 3.0), np.zeros(len(model.row_lower)))

    monkeypatch.setattr(highs, "run", wrong)
    with pytest.raises(bt.UnprovenError, match="fails the exact check"):
        bt.milp.solve(LOOSE)
    assert LOOSE.max_time() == 5
    monkeypatch.setitem(sys.modules, "z3", None)
    assert_unproven(LOOSE, "only z3-solver")
