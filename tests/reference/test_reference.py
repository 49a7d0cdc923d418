"""The oracle itself, against brute force and HiGHS."""

import itertools
import random

import pytest
from hypothesis import given
from support import TWO_PRODUCTS, assert_split_is_valid, instances, tight_instance

import batchtime as bt
from batchtime import reference


def brute_force_time(rate, demand, outlet_limit, stock_limit, outlet_total, stock_total, time_limit):
    def placements(i, time):
        pairs = itertools.product(range(outlet_limit[i] + 1), range(stock_limit[i] + 1))
        return [(outlet, stock) for outlet, stock in pairs if 0 <= rate[i] * time - outlet - stock <= demand[i]]

    return max(
        time
        for time in range(time_limit + 1)
        for split in itertools.product(*(placements(i, time) for i in range(len(rate))))
        if sum(outlet for outlet, _ in split) <= outlet_total and sum(stock for _, stock in split) <= stock_total
    )


def test_equals_brute_force():
    rng = random.Random(0)
    for _ in range(1500):
        count = rng.randint(0, 3)
        instance = (*([rng.randint(0, top) for _ in range(count)] for top in (2, 5, 4, 4)), *rng.choices(range(7), k=3))
        assert reference.max_time(*instance) == brute_force_time(*instance), instance


def test_equals_highs_where_totals_bind():
    pytest.importorskip("scipy")
    rng = random.Random(1)
    loose_formula = 0
    for _ in range(300):
        instance = tight_instance(rng, rng.randint(1, 8))
        plan, solution = reference.solve(*instance), bt.milp.solve(bt.Problem(*instance))
        assert (plan.time, plan.delivered, sum(plan.outlet)) == (
            solution.time,
            solution.delivered.tolist(),
            solution.outlet.sum(),
        )
        assert_split_is_valid(instance, solution)
        loose_formula += reference.closed_form_time(*instance) > plan.time
    assert loose_formula > 60


@given(instances())
def test_split_and_bounds(instance):
    plan = reference.solve(*instance)
    assert_split_is_valid(instance, plan)
    assert reference.is_feasible(*instance, plan.time)
    assert not reference.is_feasible(*instance, plan.time + 1)
    assert plan.time <= reference.closed_form_time(*instance) == reference.two_phase_time(*instance)


def test_unlimited_and_whole_floats():
    assert reference.max_time([60.0, 40], [1000, 500], None, [float("inf"), None], 1000, 3000.0, None) == 55


@pytest.mark.parametrize("rate", [[60, -1], [60, 0.5], [60, None], [60, "4"], [60, float("inf")], [60, float("nan")]])
def test_bad_values(rate):
    with pytest.raises(ValueError, match=r"rate\[1\] is"):
        reference.max_time(**TWO_PRODUCTS | {"rate": rate})
