"""Horizons that the kernels leave open are settled in exact arithmetic, at any size."""

import sys
from collections import Counter

import numpy as np
import pytest
from hard_horizons import check_answers, hard_horizon
from support import CASES, assert_schedule_is_valid

import batchtime as bt
from batchtime._solvers import smt

pytest.importorskip("scipy")
pytest.importorskip("z3")

M = 10**6


@pytest.fixture
def scipy_alone(monkeypatch):
    for module in ("z3", "highspy"):
        monkeypatch.setitem(sys.modules, module, None)


def ring_horizon(size):
    """Two rings of three products, each in stock in two periods. Half units would fit them; whole ones do not."""
    level = [[size * (d in (i, i // 3 * 3 + (i + 1) % 3)) for i in range(6)] for d in range(6)]
    change = np.diff(level, axis=0, prepend=0)
    odd = size // 2 * 2 - 1
    limits = (None, None, 3 * odd, 2 * size - odd, 9)
    return bt.Horizon([0] * 6, np.maximum(-change, 0), *limits, planned=np.maximum(change, 0))


def test_a_shipped_unit_that_is_worth_less_than_a_tolerance():
    demand = M * np.array([[40, 0, 0, 0, 60], [0, 0, 230, 0, 0], [0, 310, 0, 270, 0]])
    planned = M * np.array([[0, 210, 230, 80, 0], [60, 100, 0, 0, 0], [40, 0, 290, 0, 270]])
    limits = (None, None, 590 * M, M * np.array([500, 430, 400]), 25)
    horizon = bt.Horizon([2 * M, 3, 0, 15 * M, 3 * M], demand, *limits, planned=planned)
    assert horizon.max_time() == 23
    assert check_answers(horizon) == "below the bound"


@pytest.mark.slow
def test_a_hard_family_against_the_oracle(monkeypatch):
    solve, found = smt.solve, []
    monkeypatch.setattr(smt, "solve", lambda *given: found.append(solve(*given)) or found[-1])
    kinds = Counter(check_answers(hard_horizon(seed)) for seed in range(60))
    assert kinds["below the bound"] >= 35
    assert kinds["a solver finds a plan at the bound"] >= 1
    assert len(found) >= 5  # times that only whole units refute


def test_quantities_near_the_top_of_the_range():
    loose, big = bt.Horizon(**CASES["planned production makes the bound loose"]["instance"]), 9 * 10**16 + 1
    names = ("demand", "outlet_limit", "stock_limit", "outlet_total", "planned")
    horizon = loose.replace(**{name: getattr(loose, name) * big for name in names}, time_limit=None)
    assert horizon.max_time() == 5 * big
    assert horizon.explain() == [bt.Breach("combined_total", None, 1, 2)]
    assert_schedule_is_valid(horizon, horizon.solve())
    with pytest.raises(bt.InfeasibleError, match=f"longest feasible run is {5 * big}"):
        horizon.solve(time=5 * big + 1)


@pytest.mark.parametrize("size", [10, 10**16])
def test_a_plan_that_overflows_only_in_whole_units(size):
    with pytest.raises(bt.InfeasibleError, match="combined_total is broken by 1 in period 5"):
        ring_horizon(size).max_time()
    assert ring_horizon(size).replace(outlet_total=3 * size - 2).max_time() == 9


def test_scipy_alone_gives_the_same_times_or_asks_for_z3(request):
    horizons = [hard_horizon(seed) for seed in range(60)]
    expected, unproven = [horizon.max_time() for horizon in horizons], []
    request.getfixturevalue("scipy_alone")
    for horizon, time in zip(horizons, expected, strict=True):
        try:
            assert horizon.max_time() == time
        except bt.UnprovenError as error:
            unproven.append(("z3-solver" in str(error), (error.lower or 0) <= time <= error.upper))
    assert 1 <= len(unproven) <= 15
    assert set(unproven) == {(True, True)}


def test_scipy_alone_does_not_call_a_horizon_infeasible_without_a_proof(scipy_alone):
    with pytest.raises(bt.UnprovenError, match="z3-solver"):
        ring_horizon(10**16).max_time()
