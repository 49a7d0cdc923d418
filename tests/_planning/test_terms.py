"""A user's own costs and rules: against enumeration, against the same ones built in, and when they are wrong."""

import itertools
import pickle
import random
from collections import Counter
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from schedules import RANGE
from support import run_python
from tiny_plants import best_by_brute_force, tiny_plant

import batchtime as bt

FILM = bt.instances.film_plant(12, 5, 2, 1, 3, 0.9, 1)


@pytest.fixture(params=["python", "numba"])
def jit(request):
    return pytest.importorskip("numba").njit if request.param == "numba" else lambda function: function


@pytest.fixture(scope="module")
def compiled():
    njit = pytest.importorskip("numba").njit
    return {function: njit(function) for function in (busy, over, late, starts, crew, run_count, per_run, stock_over)}


def busy(s, period, machine, price):
    return price[period] * (s.time_limit[period, machine] - s.idle(period, machine))


def over(s, period, machine, most):
    return max(s.time_limit[period, machine] - s.idle(period, machine) - most, 0)


def per_run(s, period, machine, cost):
    return cost * s.count_on(period, machine)


def starts(s, period, machine):
    total = 0
    for position in range(s.count_on(period, machine)):
        run = s.run_on(period, machine, position)
        total += s.start(run) * (1 + s.run(run).products[0]) - 3000 * s.continues(run)
    return total


def late(s, product, cost, run_cost=7000):
    total = len(s.runs_of(product)) * run_cost
    for period in range(len(s.demand)):
        total += cost[product] * max(-s.net(period, product), 0)
    return total


def stock_over(s, product, most):
    return s.net(len(s.demand) - 1, product) > most


def crew(s, period, most):
    total = 0
    for machine in range(len(s.rate)):
        total += s.time_limit[period, machine] - s.idle(period, machine)
    return max(total - most, 0)


def run_count(s, least, most):
    return max(least - len(s), len(s) - most, 0)


def runs(plan):
    return [(run.products.tolist(), *run[1:]) for run in plan.runs.values()]


def recounted(term, plan):
    """By the twin, and with no help from the library."""
    twin, (periods, machines) = bt.reference.Schedule.of(plan), plan.time_limit.shape
    twin.time_limit = plan.time_limit
    sizes = {"product": [len(plan.margin)], "clock": [periods, machines], "period": [periods], "plan": []}[term.per]
    function = getattr(term.function, "py_func", term.function)
    return sum(int(function(twin, *indices, *term.args)) for indices in itertools.product(*map(range, sizes)))


@pytest.mark.slow
def test_hard_and_soft_terms_against_enumeration(compiled):
    seen = Counter()
    for seed in range(24):
        plant = tiny_plant(random.Random(seed)).replace(time_limit=4)
        rule = [
            bt.Term(compiled[over], per="clock", args=(3,), hard=True),
            bt.Term(compiled[crew], per="period", args=(3,), hard=True),
            bt.Term(compiled[stock_over], per="product", args=(0,), hard=True),
            bt.Term(compiled[run_count], per="plan", args=(3, 3), hard=True),
        ][seed % 4]
        cost = bt.Term(compiled[busy], per="clock", args=(np.array([seed % 5, -2]),))

        def value(s, rule=rule, cost=cost):
            return -np.inf if rule.total(s) else s.profit - cost.total(s)

        plan = bt.plan(plant, terms=[rule, cost], moves=40_000)
        assert (plan.fits, recounted(rule, plan), recounted(cost, plan)) == (True, 0, cost.total(plan))
        assert value(plan) >= best_by_brute_force(plant, value=value)  # which has no runs of no time
        seen[rule.per] += rule.total(bt.plan(plant, terms=[cost], moves=5000)) > 0
    assert min(seen.values()) >= 3, seen


@pytest.mark.parametrize("threads", [1, 2])
def test_python_gives_the_compiled_plan_and_progress_is_told_its_value(compiled, threads):
    plant, plans = FILM.replace(carry_over=True), []
    old = bt.plan(plant, moves=1000)
    for pick in (compiled.get, lambda function: function):
        terms = [
            bt.Term(pick(starts), per="clock"),
            bt.Term(pick(late), per="product", args=(np.arange(12) * 30,)),
            bt.Term(pick(crew), per="period", args=(800,), hard=True),
            bt.Term(pick(run_count), per="plan", args=(0, 25), hard=True),
        ]
        plans.append(plan := bt.plan(plant, terms=terms, moves=4000, threads=threads, start=old, change_cost=1000))
        assert [term.total(plan) for term in terms] == [recounted(term, plan) for term in terms]
    assert runs(plans[0]) == runs(plans[1])
    assert plan.profit == bt.reference.Schedule.of(plan).profit

    told, fee = [], bt.Term(lambda s: 10**12, per="plan")
    plan = bt.plan(FILM, terms=[fee], moves=100, progress=lambda *report: told.append(report[2]))
    assert FILM.profit <= told[0] + 10**12 <= plan.profit


@pytest.mark.parametrize("factor", [1, 10**6])
def test_a_cost_as_a_term_does_as_well_as_built_in(compiled, factor):
    """With the factor, the plant's own prices say nothing of the scale or of what pays."""
    plant, costs = FILM.replace(backlog_cost=0), FILM.backlog_cost * factor
    term, whole = bt.Term(compiled[late], per="product", args=(costs, 0)), plant.replace(backlog_cost=costs)
    built_in = max(bt.plan(whole, moves=100_000, seed=seed).profit for seed in range(3))
    plans = [bt.plan(plant, terms=[term], moves=100_000, seed=seed) for seed in range(3)]
    assert max(plan.replace(backlog_cost=costs).profit for plan in plans) >= built_in - abs(built_in) // 20


def test_a_rule_as_a_term_does_nearly_as_well_as_built_in(compiled):
    rule = bt.Term(compiled[over], per="clock", args=(400,), hard=True)
    built_in = bt.plan(FILM.replace(time_limit=np.minimum(FILM.time_limit, 400)), moves=200_000)
    assert bt.plan(FILM, terms=[rule], moves=200_000).profit >= 0.97 * built_in.profit


def test_a_short_search_of_a_large_plant_still_keeps_a_rule(compiled):
    plant, rule = (
        bt.instances.film_plant(200, 14, 8, 0, 10, 0.9, 4),
        bt.Term(compiled[crew], per="period", args=(3000,), hard=True),
    )
    plan = bt.plan(plant, terms=[rule], moves=5000, start=bt.plan(plant, moves=5000))
    assert rule.total(plan) == 0
    assert (plant.time_limit - [[plan.idle(d, m) for m in range(8)] for d in range(14)]).sum() > 0.9 * 14 * 3000


def test_only_what_a_move_touched_is_asked_and_not_if_it_is_lost():
    plant, moves, asked = bt.instances.film_plant(100, 14, 8, 0, 10, 0.9, 4), 20_000, Counter()
    for hard in (False, True):
        bt.plan(
            plant, terms=[bt.Term(lambda *_, hard=hard: asked.update([hard]) or 0, per="clock", hard=hard)], moves=moves
        )
    assert asked[False] < 3 * moves
    assert asked[True] < asked[False] / 2


def test_a_rule_that_no_plan_keeps(jit):
    terms = [bt.Term(jit(per_run), per="clock", args=(1,)), bt.Term(jit(lambda s: 2 + len(s)), per="plan", hard=True)]
    with pytest.raises(bt.InfeasibleError, match=r"nearest, terms\[1\] \(<lambda>\) is broken by 2$") as caught:
        bt.plan(FILM, terms=terms, moves=2000)
    assert (len(caught.value.nearest), caught.value.breaches) == (0, ())


def test_a_term_that_depends_on_more_than_its_per(jit):
    term = bt.Term(jit(lambda s, product: 1000 * len(s)), per="product")
    with pytest.raises(ValueError, match=r"terms\[0\] \(<lambda>\) depends on more than per='product' allows"):
        bt.plan(FILM, terms=[term], moves=2000)


def gives(s, product, value):
    return value if len(s.runs_of(product)) else 0 * value


@pytest.mark.parametrize(
    ("value", "hard", "error", "message"),
    [
        (0.5, False, ValueError, r"for product \d+: its result is 0.5: must be a whole number"),
        (-1, True, ValueError, r"for product \d+: its result is -1: the size of a breach must be 0 or more"),
        (RANGE + 1, False, OverflowError, rf"for product \d+: its result is {RANGE + 1}: past the range"),
        (-(2**63), False, OverflowError, "past the range"),
        (1e30, False, OverflowError, "past the range"),
        (RANGE, False, OverflowError, "its total is past the range"),
    ],
)
def test_a_wrong_result(jit, value, hard, error, message):
    term, plan = bt.Term(jit(gives), per="product", args=(value,), hard=hard), bt.plan(FILM, moves=100)
    for call in (lambda: term.total(plan), lambda: bt.plan(FILM, terms=[term], moves=100)):
        with pytest.raises(error, match=f"gives.*{message}"):
            call()
    plan.clear()  # no error has left it locked


def test_other_results(jit):
    for value, total in [(2.0, 2), (True, 1), (np.uint8(7), 7), (-RANGE, -RANGE)]:
        assert bt.Term(jit(lambda s, value: value), per="plan", args=(value,)).total(FILM) == total
    for value, error in [(np.nan, ValueError), (-np.inf, OverflowError), (np.uint64(2**64 - 1), OverflowError)]:
        with pytest.raises(error, match="the term <lambda>"):
            bt.Term(jit(lambda s, value: value), per="plan", args=(value,)).total(FILM)
    for value in (None, "1", np.ones(1, int), 1j):
        with pytest.raises(TypeError, match=r"the term <lambda>.*whole number"):
            bt.Term(jit(lambda s, value: value), per="plan", args=(value,)).total(FILM)
    halves = [bt.Term(jit(lambda s: RANGE // 2 + 1), per="plan")] * 2
    with pytest.raises(OverflowError, match=r"terms\[1\].*with the terms before it"):
        bt.plan(FILM, terms=halves, moves=1)


def test_exact_fractions():
    assert [bt.Term(lambda s, v: v, per="plan", args=(v,)).total(FILM) for v in (Fraction(4, 2), Decimal(3))] == [2, 3]
    with pytest.raises(ValueError, match="whole"):
        bt.Term(lambda s: Fraction(2**70 + 1, 2**70), per="plan").total(FILM)


@pytest.mark.parametrize("threads", [1, 2])
def test_an_error_in_the_function_reaches_the_caller(jit, threads):
    def fails_once(s, period, machine, calls):
        calls[0] += 1
        if calls[0] == 3000 or (threads > 1 and calls[0] > 3000):
            raise KeyError(period + 100)
        return 0

    calls = np.zeros(1, int)
    with pytest.raises(KeyError, match=r"10\d"):
        bt.plan(FILM, terms=[bt.Term(jit(fails_once), per="clock", args=(calls,))], seconds=60, threads=threads)
    assert calls[0] <= 3000 + threads


def test_a_term_may_not_edit(jit):
    def edits(s, period):
        if len(s) > 3:
            s.remove(s.run_at(0))
        return 0

    term, plan = bt.Term(jit(edits), per="period"), bt.plan(FILM, moves=100)
    before = runs(plan)
    for call in (lambda: term.total(plan), lambda: bt.plan(FILM, terms=[term], moves=100)):
        with pytest.raises(RuntimeError, match=r"edits\)? edits the schedule"):
            call()
    assert runs(plan) == before


def test_wrong_arguments(jit):
    function = jit(busy)
    for keywords, error, message in [
        ({"per": "run"}, ValueError, "the term busy: per is 'run': must be one of product, clock"),
        ({"per": "clock"}, TypeError, r"the term busy cannot be called with \(s, period, machine\).*'price'"),
        ({"per": "clock", "args": np.ones(5)}, TypeError, "the term busy: args is an ndarray: must be a tuple"),
        ({"per": "clock", "args": (1,), "hard": 1}, TypeError, "the term busy: hard is an int"),
    ]:
        with pytest.raises(error, match=message):
            bt.Term(function, **keywords)
    term = bt.Term(function, per="clock", args=({1, "a"},))
    for call, message in [
        (lambda: bt.Term(3, per="plan"), "function is an int"),
        (lambda: bt.plan(FILM, terms=term), "terms is a Term: must be a list"),
        (lambda: bt.plan(FILM, terms=[function]), r"terms\[0\] is a"),
        (lambda: term.total(3), "schedule is an int"),
        (lambda: term.total(FILM), "the term busy cannot be compiled|args.0. is a|not subscriptable"),
    ]:
        with pytest.raises(TypeError, match=message):
            call()


def test_terms_pickle_and_need_no_numba():
    term = bt.Term(busy, per="clock", args=([1] * 5,))
    assert pickle.loads(pickle.dumps(term)).total(plan := bt.plan(FILM, moves=10)) == term.total(plan) > 0
    script = "import sys, batchtime as bt; term = bt.Term(len, per='plan')\n"
    script += "print(bt.plan(bt.instances.load('EPP001'), terms=[term], moves=99).fits, 'numba' in sys.modules)"
    assert run_python("-c", script).stdout == "True False\n"
