"""`Planner`, fixed runs and a user's operators."""

import random
import subprocess
import sys
import threading
from collections import Counter
from time import sleep

import numpy as np
import pytest
from forcing import FILM, LOTS
from test_stage_plans import OPEN, audited, chain

import batchtime as bt

FACTORY = bt.instances.factory(16, 5, 4, 0.9, 1)


def test_each_run_goes_on_from_the_best():
    planner, seen = bt.Planner(FILM, seed=1), []
    assert planner.best is None
    profits = [audited(planner.run(moves=moves)) for moves in (0, 3000, 10, 30_000, 0)]
    assert profits == sorted(profits)
    assert profits[0] < profits[1] < profits[3] == planner.best.profit
    planner.best.clear()
    planner.run(seconds=60, progress=lambda _, __, profit: seen.append((profit, planner.best.profit)) or len(seen) > 1)
    assert all(told == read >= profits[-1] for told, read in seen)
    assert planner.run(moves=0).runs == planner.run(moves=0).runs


def test_plan_is_one_run_of_a_planner():
    assert bt.plan(FILM, moves=5000, seed=3).runs == bt.Planner(FILM, seed=3).run(moves=5000).runs


@pytest.mark.parametrize("plant", [FILM, FACTORY.replace(orders_first=True)], ids=["film", "orders first"])
def test_a_target_ends_the_search(plant):
    target = bt.plan(plant, moves=20_000).profit * 9 // 10
    planner = bt.Planner(plant)
    assert audited(planner.run(moves=10**9, target=target)) >= target
    tries = sum(record.tries for record in planner.statistics.values())
    planner.run(moves=10**9, target=target)
    assert tries == sum(record.tries for record in planner.statistics.values()) < 500_000


def test_statistics():
    planner = bt.Planner(FILM)
    planner.improve(planner.run(moves=20_000), moves=500)
    records = planner.statistics.values()
    assert sum(record.tries for record in records) == 20_500
    assert all(
        0 <= record.acceptances <= record.tries and (record.seconds > 0) == (record.tries > 0) for record in records
    )
    assert planner.statistics["retime"].gain > 0 == planner.statistics["restore"].tries
    assert str(planner.statistics).split()[:6] == ["operator", "tries", "acceptances", "gain", "seconds", "insert"]


@pytest.mark.parametrize(
    "plant", [FILM, LOTS, FACTORY, FACTORY.replace(orders_first=True, backlog_cost=0, orders=None)]
)
def test_improve_is_never_worse_and_mends_what_does_not_fit(plant):
    def rank(plan):
        return *plan.lateness().tolist()[:-1], plan.lateness()[-1] - audited(plan)

    planner, rng, better = bt.Planner(plant), random.Random(0), 0
    for seed in range(12):
        parent = bt.plan(plant, moves=200, seed=seed)
        runs, child = parent.runs, planner.improve(parent, moves=rng.choice([0, 1, 50, 3000, 3000]))
        assert (rank(child) <= rank(parent), parent.runs) == (True, runs)
        better += rank(child) < rank(parent)
        for number in rng.sample(sorted(runs), 3):
            parent.change(number, time=3 * runs[number].time + 500)
        assert rank(planner.best) <= rank(planner.improve(parent, moves=200))
    assert better >= 3


def holds(plan, start, fixed):
    for clock in np.ndindex(plan.time_limit.shape):
        rest = iter([run for run in plan.runs.values() if run[2:4] == clock])
        if not all(run in rest for number, run in start.runs.items() if number in fixed and run[2:4] == clock):
            return False
    return True


@pytest.mark.parametrize("plant", [FILM, LOTS, FACTORY])
def test_fixed_runs_of_a_start_keep_their_order_and_cost_nothing(plant):
    start, seen = bt.plan(plant, moves=300), Counter()
    for seed in range(6):
        fixed = random.Random(seed).sample(sorted(start.runs), len(start) // 2)
        planner = bt.Planner(plant, start=start, fixed=fixed, seed=seed)
        for plan in (planner.run(moves=0), planner.run(moves=20_000), planner.improve(start, moves=2000)):
            assert (holds(plan, start, fixed), audited(plan) >= start.profit) == (True, True)
            kept = [start.run(number) for number in fixed]
            seen["after a free run"] += any(
                run in kept and plan.position(n) and plan.run(plan.run_on(*run[2:4], 0)) not in kept
                for n, run in plan.runs.items()
            )
        seen["better"] += planner.best.profit > start.profit
        with pytest.raises(ValueError, match="lacks a fixed run of machine"):
            planner.improve(plant, moves=1)
    assert min(seen.values()) >= 2, seen


def wild(s, draw):
    """Any edit at all."""
    machines, products = s.rate.shape
    run = s.run_at(draw % len(s)) if len(s) else -1
    period, machine, product = draw // 7 % len(s.demand), draw // 101 % machines, draw // 1009 % products
    kind = draw // 100_003 % 5
    if run < 0 or kind == 0:
        if s.can_run([product], machine):
            s.add([product], 30, period=period, machine=machine, position=0, setup=draw % 2)
    elif kind == 1:
        s.add(np.empty(0, np.int64), 5, period=period, machine=machine)
    elif kind == 2:
        s.remove(run)
    elif kind == 3:
        s.change(run, position=0)
    else:
        s.change(run, period=period, time=s.run(run).time + 1)


@pytest.mark.parametrize("plant", [FILM, FACTORY])
def test_no_operator_can_spoil_a_plan_and_compiling_it_changes_nothing(plant):
    compiled = pytest.importorskip("numba").njit(wild)
    plant, start = plant.copy(), bt.plan(plant, moves=3000)
    own = plant.add([], 7, period=2)
    fixed = [number for number, run in start.runs.items() if run.period == 3]
    plans = []
    for function in (wild, compiled):
        with pytest.warns(UserWarning, match="before first_period"):
            planner = bt.Planner(plant, start=start, fixed=fixed, first_period=1, operators=[bt.Operator(function)])
        plans.append(plan := planner.run(moves=20_000))
        assert (holds(plan, start, fixed), plan.run(own), plan.position(own)) == (True, plant.run(own), 0)
        assert (min(run.period for run in plan.runs.values()), audited(plan)) == (1, plan.profit)
        assert planner.statistics["wild"].tries > planner.statistics["wild"].acceptances > 0
    assert plans[0].runs == plans[1].runs


def test_an_operator_has_its_components_made_for_it(monkeypatch):
    from batchtime._planning.annealing.annealer import OPERATORS

    def make_bags(s, draw, time):
        s.add([3], time, period=3 + draw % 3, machine=2)

    monkeypatch.setattr("batchtime._planning.parameters.PARAMETERS.left_out", OPERATORS)
    planner = bt.Planner(chain(), operators=[bt.Operator(make_bags, args=(20,), name="bags")])
    assert (audited(planner.improve(chain(), moves=300)), planner.statistics["bags"].gain) == (2400, 2400)


@pytest.mark.parametrize("is_compiled", [False, True])
def test_an_operators_error_comes_through(is_compiled):
    def keeps(s, draw):
        s.keep()

    def fails(s, draw):
        s.remove(10**9)

    compile_it = pytest.importorskip("numba").njit if is_compiled else lambda function: function
    for function, error, message in ((keeps, RuntimeError, "must leave `keep`"), (fails, IndexError, "there is no")):
        with pytest.raises(error, match=message):
            bt.plan(FILM, moves=5000, operators=[bt.Operator(compile_it(function))])


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: bt.Operator(3), TypeError, "function is an int"),
        (lambda: bt.Operator(lambda s: 0), TypeError, r"cannot be called with \(s, draw\)"),
        (lambda: bt.Operator(wild, args=3), TypeError, "args is an int"),
        (lambda: bt.Operator(wild, name=3), TypeError, "name is an int"),
        (lambda: bt.Planner(FILM, operators=[wild]), TypeError, r"operators\[0\] is a function"),
        (
            lambda: bt.Planner(FILM, operators=[bt.Operator(wild, name="swap")]),
            ValueError,
            "two operators are named swap",
        ),
        (lambda: bt.Planner(FILM, fixed=[0]), ValueError, "fixed has 0: it needs a start"),
        (lambda: bt.Planner(FILM, start=FILM, fixed=[4]), ValueError, "fixed has 4: start has no such run"),
        (lambda: bt.Planner(FILM, fixed=3), TypeError, "fixed is an int"),
        (lambda: bt.Planner(FILM).run(target=0.5), ValueError, "target is 0.5"),
        (lambda: bt.Planner(FILM).improve(LOTS, moves=1), ValueError, "of another plant"),
        (
            lambda: bt.Planner(FILM, first_period=2).improve(bt.plan(FILM, moves=99), moves=1),
            ValueError,
            "before first_",
        ),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_a_term_for_each_machine():
    def colours(s, machine):
        return max(len({s.colour[run.products[0]] for run in s.runs.values() if run.machine == machine}) - 2, 0)

    term = bt.Term(colours, per="machine", hard=True)
    assert term.total(bt.plan(LOTS, moves=5000)) > 0 == term.total(plan := bt.plan(LOTS, moves=20_000, terms=[term]))
    assert {run.products[0] for run in plan.runs.values()} == {0, 1, 2, 3}


def test_a_plan_is_not_lost_to_a_total_that_passes_the_range_on_the_way():
    plant = bt.Schedule(
        [[1000, 0], [0, 1000]], [[0, 10**5]] * 3, **OPEN, time_limit=100, components=[(1, 0, 1)], margin=[0, 5],
        holding_cost=[10**14, 0],
    )  # fmt: skip
    start = plant.copy()
    for _ in range(300):
        for product in (0, 1):
            runs = start.runs_of(product, period := len(start) // 2 % 3)
            start.add([product], 1, period=period, machine=product) if runs.size < 100 else None
    assert audited(bt.plan(plant, start=start, moves=3000)) == start.profit == 15 * 10**5


def test_a_term_that_is_compiled_anew_is_called_anew():
    numba, scope = pytest.importorskip("numba"), {"MOST": 99}
    exec("def crowd(s, period, machine): return max(s.count_on(period, machine) - MOST, 0)", scope)
    term = bt.Term(numba.njit(scope["crowd"]), per="clock", hard=True)
    planner = bt.Planner(FILM, terms=[term])
    assert len(planner.run(moves=5000)) > FILM.time_limit.size
    scope["MOST"] = 1
    term.function.recompile()
    for plan in (planner.run(moves=5000), bt.plan(FILM, terms=[term], moves=5000)):
        assert max(plan.count_on(*clock) for clock in np.ndindex(FILM.time_limit.shape)) == 1


def test_a_slow_term_is_not_asked_after_the_seconds_are_over():
    calls = []
    bt.plan(FILM, seconds=0.3, terms=[bt.Term(lambda s: calls.append(sleep(0.005)) or 0, per="plan")])
    assert len(calls) < 150  # as many as fit into twice the time, and a few counts afresh


def test_more_threads_share_the_moves_only_if_each_has_a_whole_round():
    assert bt.plan(FILM, moves=20_000, threads=64).runs == bt.plan(FILM, moves=20_000).runs
    counts, term = set(), bt.Term(lambda s: counts.add(threading.get_ident()) or 0, per="plan")
    bt.plan(bt.instances.load("EPP001"), moves=400_000, threads=2, terms=[term])
    assert len(counts) > 1


def test_threads_in_one_that_outlives_the_main_thread():
    program = """if True:
        import threading, batchtime as bt
        plant, plan = bt.instances.load("EPP001"), bt.plan
        def search():
            threading.main_thread().join()
            print(plan(plant, moves=100_000, threads=2).fits)
        threading.Thread(target=search).start()"""
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "True\n"


def test_the_bound_notices_columns_that_highs_refuses():
    pytest.importorskip("highspy")
    plant = bt.Schedule([1, 10**9], [1, 0], **OPEN, time_limit=10**9, margin=[3, 1], surplus_margin=[0, 1])
    with pytest.warns(UserWarning, match="HiGHS refused some columns"):
        assert bt.profit_bound(plant) >= 10**18
