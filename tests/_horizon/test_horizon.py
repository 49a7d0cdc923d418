"""Several periods, against the worked cases, the reference and brute force."""

import copy
import itertools
import pickle

import numpy as np
import pytest
from hypothesis import given
from support import CASES, TOP, arguments, as_lists, assert_schedule_is_valid, instances, randoms, seeded_instance

import batchtime as bt
from batchtime import Breach, reference

PUBLISHED = bt.instances.load("DMBPTM_02")


def assert_equals_reference(instance, planned=None):
    horizon = bt.Horizon(*instance, planned=planned)
    try:
        plan = reference.horizon_solve(*instance, planned)
    except bt.InfeasibleError:
        with pytest.raises(bt.InfeasibleError, match="in period"):
            horizon.max_time()
        return
    assert horizon.max_time() == plan.time
    assert horizon.explain()
    if max([0, *plan.production, *plan.delivered[0]]) > TOP:
        with pytest.raises(OverflowError):
            horizon.solve()
        return
    solution = horizon.solve()
    assert as_lists(solution) == as_lists(plan)
    assert_schedule_is_valid(horizon, solution)
    assert horizon.check(solution) == []


@pytest.mark.usefixtures("every_path")
class TestKernels:
    @pytest.mark.parametrize("name", ["DMBPTM_02", "keep stock for a later order"])
    def test_worked_cases(self, name):
        case = CASES[name]
        solution = bt.Horizon(**case["instance"]).solve()
        assert (solution.time, solution.delivered.sum()) == (case["time"], case["delivered_in_all"])
        assert solution.outlet.sum(axis=0).tolist() == case["outlet_per_product"]

    @given(randoms)
    def test_any_magnitude(self, rng):
        count, periods = rng.choice([0, 1, 2, 3, 4, 5, 8, 9, 17]), rng.randint(1, 5)
        instance = seeded_instance(rng, count, periods)
        on_hand = [[rng.randint(0, limit // 4) for limit in instance[3][0]]] + [[0] * count] * (periods - 1)
        assert_equals_reference(instance)
        assert_equals_reference(instance, on_hand)

    def test_generated(self):
        for seed in range(60):
            assert_equals_reference(arguments(bt.instances.random_horizon(1 + seed % 11, 1 + seed % 7, seed)))
        assert_equals_reference(arguments(bt.instances.random_horizon(1030, 3)))

    @given(randoms)
    def test_the_bound_with_planned_production_at_any_magnitude(self, rng):
        instance = seeded_instance(rng, rng.randint(1, 6), rng.randint(2, 4))
        planned = [[rng.randint(0, limit // rng.choice([1, 9, 99])) for limit in row] for row in instance[3]]
        horizon = bt.Horizon(*instance, planned=planned, milp_seconds=0)
        try:
            bound = reference.horizon_bound(*instance, planned)
        except bt.InfeasibleError:
            with pytest.raises(bt.InfeasibleError):
                horizon.max_time()
            return
        found, is_proven = horizon._tables.trial().bound()
        assert found == bound
        if is_proven and max(instance[0]) * bound + sum(map(max, planned)) <= TOP:
            assert_schedule_is_valid(horizon, horizon.solve())

    @given(instances())
    def test_one_period_is_a_problem(self, instance):
        problem = bt.Problem(*instance)
        horizon = bt.Horizon(instance[0], [instance[1]], *instance[2:])
        assert horizon.max_time() == problem.max_time()
        assert [(b.kind, b.product, b.excess) for b in horizon.explain()] == [
            (b.kind, b.product, b.excess) for b in problem.explain()
        ]
        if max(instance[0], default=0) * problem.max_time() <= TOP:
            time, production, *split = as_lists(problem.solve())
            assert as_lists(horizon.solve()) == (time, production, *([part] for part in split))

    @given(randoms)
    def test_batches(self, rng):
        count = rng.randint(1, 7)
        instance = seeded_instance(rng, count, rng.randint(1, 4))
        horizon = bt.Horizon(*instance)
        indices = np.array([[rng.randrange(-1, count) for _ in range(9)] for _ in range(3)] + [[-1] * 9])
        counts = [np.bincount(row[row >= 0], minlength=count).tolist() for row in indices]
        rates = [[lanes * rate for lanes, rate in zip(row, instance[0], strict=True)] for row in counts]
        expected = [reference.horizon_max_time(rate, *instance[1:]) for rate in rates]
        assert horizon.max_times(indices=indices).tolist() == horizon.max_times(counts=counts).tolist() == expected
        assert [horizon.max_time(row[row >= 0]) for row in indices] == expected
        plan = reference.horizon_solve(rates[0], *instance[1:])
        if max(plan.production) <= TOP:
            solution = horizon.solve(iter(i for i in indices[0] if i >= 0))
            assert solution.stock.tolist() == [[row[i] for i in solution.products] for row in plan.stock]
            assert horizon.check(solution) == []


def brute_force_time(horizon):
    """Follow every choice of deliveries and shipments, period by period."""

    def outcomes(i, time):
        paths = {(int(horizon.rate[i]) * time, 0, 0, ())}
        for d in range(len(horizon.demand)):
            paths = {
                (stock, served + given, shipped + sent, (*stocks, stock))
                for held, served, shipped, stocks in paths
                for given in range(horizon.demand[: d + 1, i].sum() - served + 1)
                for sent in range(horizon.outlet_limit[i] - shipped + 1)
                if 0 <= (stock := held + horizon.planned[d, i] - given - sent) <= horizon.stock_limit[d, i]
            }
        return {(shipped, *stocks) for _, _, shipped, stocks in paths}

    room = [horizon.outlet_total, *horizon.stock_total]
    for time in range(horizon.time_limit, -1, -1):
        if any((np.add(*pair) <= room).all() for pair in itertools.product(outcomes(0, time), outcomes(1, time))):
            return time
    return None


def test_equals_brute_force():
    pytest.importorskip("scipy")
    rng = np.random.default_rng(0)
    for _ in range(250):
        draw = rng.integers
        limits = (draw(0, 4, 2), draw(1, 5, (3, 2)), draw(0, 5), draw(0, 5, 3), 4)
        horizon = bt.Horizon(draw(0, 3, 2), draw(0, 3, (3, 2)), *limits, planned=draw(0, 3, (3, 2)) * draw(0, 2))
        expected = brute_force_time(horizon)
        if expected is None:
            with pytest.raises(bt.InfeasibleError):
                horizon.max_time()
        else:
            assert horizon.max_time() == expected


def test_the_published_horizon():
    assert bt.Horizon(**CASES["DMBPTM_02"]["instance"]) == PUBLISHED
    assert PUBLISHED.explain() == [Breach("combined_total", None, 1, 100)]
    assert PUBLISHED.max_time(time_limit=9) == PUBLISHED.solve(time=9).time == 9
    with pytest.raises(bt.InfeasibleError, match="time is 48.*is 47"):
        PUBLISHED.solve(time=48)


def test_an_earlier_plan_that_overflows():
    horizon = bt.Horizon(**CASES["the earlier plan alone overflows"]["instance"])
    for call in (horizon.max_time, horizon.solve, horizon.explain, lambda: horizon.max_times(indices=[[0]])):
        with pytest.raises(bt.InfeasibleError, match="stock_limit.* by 5 for product 0 in period 1") as caught:
            call()
        assert pickle.loads(pickle.dumps(caught.value)).breaches[0] == Breach("product", 0, 1, 5)


def test_planned_production_outside_the_batch_takes_up_room():
    horizon = bt.Horizon([1, 1, 1], np.zeros((2, 3)), 0, None, 0, 10, 99, planned=[[0, 0, 0], [0, 0, 4]])
    solution = horizon.solve([0])
    assert (solution.time, solution.products.tolist(), solution.stock.tolist()) == (6, [0, 2], [[6, 0], [6, 4]])
    assert horizon.check(solution) == []
    assert horizon.max_times(counts=[[True, False, False], [0, 2, 0]]).tolist() == [6, 3]


def test_check_names_the_period():
    solution = PUBLISHED.solve()
    assert PUBLISHED.replace(stock_total=[3000, 1490]).check(solution) == [Breach("stock_total", None, 1, 10)]
    assert PUBLISHED.replace(demand=[[1000, 500], [200, 503]]).check(solution) == [Breach("demand_first", 1, 1, 3)]
    assert PUBLISHED.replace(demand=[[999, 500], [201, 500]]).check(solution) == [Breach("demand", 0, 0, 1)]
    assert PUBLISHED.replace(planned=[[0, 0], [2, 0]]).check(solution) == [Breach("balance", 0, 1, 2)]


def test_a_horizon_is_a_value():
    demand = np.array([[1000, 500], [200, 500]])
    horizon = PUBLISHED.replace(demand=demand, names=["a", "b"], planned=[[1, 0], [0, 0]])
    demand[0] = 0
    for clone in (
        copy.deepcopy,
        lambda value: pickle.loads(pickle.dumps(value)),
        lambda value: eval(repr(value), vars(bt)),
    ):
        assert clone(horizon) == horizon != PUBLISHED
        assert hash(clone(horizon)) == hash(horizon)
        assert clone(horizon.solve()) == horizon.solve()
    assert horizon.demand[0, 0] == 1000
    with pytest.raises(AttributeError, match="immutable"):
        horizon.time_limit = 3
    with pytest.raises(ValueError, match="WRITEABLE"):
        horizon.demand.flags.writeable = True
    assert PUBLISHED.replace(demand=[[1000, 500]], stock_limit=[3000, 2000], stock_total=3000).max_time() == 55


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"demand": np.ones((2, 3))}, r"demand has shape \(2, 3\): must be \(periods, products\) = \(3, 2\)"),
        ({"demand": [1, 2]}, r"must be \(periods, products\) = \(periods, 2\)"),
        ({"demand": np.ones((0, 2))}, "at least one period"),
        ({"demand": [[1, 2], [3]]}, "rows must be equally long"),
        ({"stock_limit": np.ones((2, 3))}, r"stock_limit has shape \(2, 3\).*\(3, 2\).*transposed"),
        ({"planned": np.ones((2, 3))}, r"planned has shape \(2, 3\).*\(3, 2\)"),
        ({"planned": [[0, 0], [0, 0], [0, -1]]}, r"planned\[2, 1\] is -1"),
        ({"stock_total": [1, 2]}, r"stock_total has shape \(2,\): must be \(periods,\) = \(3,\)"),
        ({"milp_seconds": -1}, "milp_seconds is -1"),
    ],
)
def test_bad_shapes(change, message):
    with pytest.raises(ValueError, match=message):
        bt.instances.random_horizon(2, 3).replace(**change)


def test_the_generator_is_seeded():
    first, second = (bt.instances.random_horizon(4, 3, 7, planned=True) for _ in range(2))
    assert first == second != bt.instances.random_horizon(4, 3, 100, planned=True)
