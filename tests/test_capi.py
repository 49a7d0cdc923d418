"""Real Cython consumers, compiled against the installed package."""

import importlib
import shutil
import sys

import numpy as np
import pytest
from hypothesis import given
from schedules import PLANT_CASES, lot_plant, ruled_plant, small_plant, some_run, some_valid_run, staged_plant, totals
from support import EXAMPLES, ROOT, SIZES, TOP, TWO_PRODUCTS, batch_time, instances, randoms, run_python, stand_alone

import batchtime as bt


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    pytest.importorskip("Cython")
    folder = tmp_path_factory.mktemp("consumers")
    sources = [
        shutil.copy(path, folder) for path in (ROOT / "tests" / "capi_consumer.pyx", EXAMPLES / "cython_loop.pyx")
    ]
    flags = "-3", "-i", "-j2", "-Xfreethreading_compatible=True"  # or the GIL would be on for the later tests
    build = run_python("-m", "Cython.Build.Cythonize", *flags, *sources, CFLAGS="-O0")
    assert build.returncode == 0, build.stdout + build.stderr
    sys.path.insert(0, str(folder))
    yield importlib.import_module
    sys.path.remove(str(folder))


def padded(columns):
    """One spare entry, so that empty arrays have an address."""
    return np.array([[*column, 0] for column in columns], np.int64)


@given(instances())
def test_raw_arrays(compiled, every_path, instance):
    consumer, plan = compiled("capi_consumer"), bt.reference.solve(*instance)
    passed = (padded(instance[:4]), len(instance[0]), *instance[4:6])
    out = padded(instance[:3])
    assert consumer.max_time(*passed, instance[6]) == ("ok", plan.time)
    if max(plan.production, default=0) > TOP:
        assert consumer.split(*passed, plan.time, out) == "overflow"
    else:
        assert consumer.split(*passed, plan.time, out) == "ok"
        assert out[:, :-1].tolist() == [plan.delivered, plan.outlet, plan.stock]
    if plan.time < instance[6]:
        assert consumer.split(*passed, plan.time + 1, out) == "infeasible"


@given(instances(SIZES[1:]), randoms)
def test_batches(compiled, every_path, instance, rng):
    consumer, problem = compiled("capi_consumer"), bt.Problem(*instance)
    batch = rng.choices(range(len(instance[0])), k=rng.choice([0, 1, 3, 8, 70]))
    products, alone = stand_alone(instance, batch)
    plan, out = bt.reference.solve(*alone), padded([batch] * 4)
    passed = (problem, padded([batch])[0], len(batch))
    assert consumer.batch_max_time(*passed) == ("ok", plan.time)
    if max(plan.production, default=0) <= TOP:
        assert consumer.batch_split(*passed, plan.time, out) == ("ok", len(products))
        assert out[:, : len(products)].tolist() == [products, plan.delivered, plan.outlet, plan.stock]


@given(instances(SIZES[1:]), randoms)
def test_solve_flips_commit_and_undo(compiled, every_path, instance, rng):
    consumer, problem = compiled("capi_consumer"), bt.Problem(*instance)
    batch = rng.choices(range(len(instance[0])), k=rng.choice([0, 1, 3, 9, 70]))
    products, alone = stand_alone(instance, batch)
    plan, out, flips = bt.reference.solve(*alone), padded([batch] * 5), np.array(instance[0], np.int64)
    passed, counts = (padded([batch])[0], len(batch)), np.bincount(batch, minlength=len(flips)).astype(int)
    assert consumer.flip_times(problem, *passed, flips) == "ok"
    assert flips.tolist() == problem.flip_times(counts=counts).tolist()
    state, twin = problem.state(), problem.state()
    for source in (problem, state) if max(plan.production, default=0) <= TOP else ():
        if plan.time < TOP:
            assert consumer.solve_or_commit(source, source is state, *passed, plan.time + 1, out)[0] == "infeasible"
        assert consumer.solve_or_commit(source, source is state, *passed, -1, out) == ("ok", plan.time, len(products))
        assert out[:, : len(products)].tolist() == [products, plan.delivered, plan.outlet, plan.stock, plan.production]
        if source is state:
            assert (twin.commit(counts=counts), repr(twin)) == (state.copy().undo(), repr(state))
            assert (consumer.undo(state), repr(state)) == ("ok", repr(problem.state()))
    assert consumer.undo(state) == "bad run"
    with pytest.raises(TypeError, match="must be a State"):
        consumer.undo(problem)


def test_lateness(compiled):
    s = bt.Schedule([1, 1], [[5, 7], [0, 0]], 0, 9, 0, 9, 9, orders_first=True)
    s.add([0], 5, period=1)
    consumer, out = compiled("capi_consumer").Schedule(s), np.zeros(5, np.int64)
    assert (consumer.lateness(-1, out[:4]), out.any()) == (("ok", 5), False)
    assert (consumer.lateness(-1, out), out.tolist()) == (("ok", 5), [2, 3, 7, 0, 0])
    assert consumer.lateness(2, out)[0] == "bad index"


def test_faults_write_no_result(compiled):
    consumer, problem, out = compiled("capi_consumer"), bt.Problem(**TWO_PRODUCTS), np.full((4, 2), 9)
    ones = np.ones((4, 2), np.int64)
    for passed in [
        (-ones, 2, 1, 1, 1),
        (ones, -1, 1, 1, 1),
        (ones, 2, -1, 1, 1),
        (ones, 2, 1, -1, 1),
        (ones, 2, 1, 1, -1),
    ]:
        assert consumer.max_time(*passed) == ("negative", -7)
        assert consumer.split(*passed, out) == "negative"
    for product in (-1, 2):
        assert consumer.batch_max_time(problem, np.array([0, product]), 2) == ("bad index", -7)
        assert consumer.batch_split(problem, np.array([0, product]), 2, 1, out) == ("bad index", -7)
    assert consumer.batch_max_time(problem, np.array([0]), -1) == ("negative", -7)
    assert consumer.batch_split(problem, np.array([0, 1]), 2, 56, out) == ("infeasible", -7)
    assert (out == 9).all()
    with pytest.raises(TypeError, match="must be a Problem or a State"):
        consumer.batch_max_time(None, np.array([0]), 1)


def test_a_state_has_a_handle(compiled):
    state = bt.Problem(**TWO_PRODUCTS).state()
    state.commit(time=50)
    assert compiled("capi_consumer").batch_max_time(state, np.array([0, 1]), 2) == ("ok", 5)


def test_the_example_reaches_a_local_optimum(compiled):
    problem = bt.instances.random(30).replace(outlet_total=1200, stock_total=2000)
    instance, batch = tuple(getattr(problem, name) for name in TWO_PRODUCTS), np.arange(4)
    best = compiled("cython_loop").improve(problem, batch)
    swaps = [[*batch[:lane], product, *batch[lane + 1 :]] for lane in range(4) for product in range(30)]
    assert best == max(batch_time(instance, swap) * problem.rate[swap].sum() for swap in swaps)


@given(randoms)
def test_a_schedule_follows_the_twin(compiled, every_path, rng):
    plant, wrap = small_plant(rng), compiled("capi_consumer").Schedule
    ours, best, twin = wrap(bt.Schedule(**plant)), wrap(bt.Schedule(**plant)), bt.reference.Schedule(**plant)
    first, second = some_run(rng, plant), some_run(rng, plant)
    (products, *fields), (others, *other_fields) = first.values(), second.values()
    assert ours.add(padded([products])[0], len(products), *fields) == ours.run_at(0) == ("ok", 0)
    number = twin.add(**first)
    assert (ours.keep(), best.copy_from(ours)) == ("ok", "ok")
    kept, out = totals(twin), np.full(3, -7)
    assert ours.run(0, out, 2) == ("ok", {"count": len(products)} | dict(list(first.items())[1:]))
    assert out.tolist() == [*products[:2], -7, -7, -7][:3]
    asked = {"period": second["period"], "replacing": number}
    assert ours.max_time(padded([others])[0], len(others), second["period"], -1, -1, 0)[1] == twin.max_time(
        others, **asked
    )
    assert ours.change(0, out, -1, *other_fields[:3], -1) == "ok"
    twin.change(number, **dict(list(second.items())[1:4]))
    assert (ours.totals(), ours.idle(0, 0)[1], ours.net(0, 0)[1]) == (totals(twin), twin.idle(0, 0), twin.net(0, 0))
    assert (ours.remove(0), ours.totals()[4], ours.revert(), ours.totals(), best.totals()) == (
        "ok",
        0,
        "ok",
        kept,
        kept,
    )


def test_a_schedules_faults_write_no_result(compiled):
    wrap = compiled("capi_consumer").Schedule
    ours, lanes = wrap(bt.instances.plant("EPP001").schedule), np.array([0, 4])
    before = ours.totals()
    for status, passed in {
        "bad index": (2, 1, 0, 0, 0),
        "negative": (1, -1, 0, 0, 0),
        "bad period": (1, 1, -1, 0, 0),
        "bad machine": (1, 1, 0, 2, 0),
        "overflow": (1, TOP, 0, 0, 0),
    }.items():
        assert ours.add(lanes, *passed) == (status, -7)
    assert ours.max_time(lanes, 1, 0, 0, -2, -1) == ours.max_time(lanes, -1, 0, 0, 0, -1) == ("negative", -7)
    assert ours.max_time(lanes, 1, 0, 0, 0, 3) == ours.run_at(0) == ("bad run", -7)
    assert ours.remove(0) == ours.change(0, lanes, 1, 1, 0, 0, 0) == ours.run(0, lanes, 2)[0] == "bad run"
    assert (ours.idle(2, 0), ours.net(0, 4)) == (("bad period", -7), ("bad index", -7))
    assert ours.copy_from(wrap(bt.Schedule(**TWO_PRODUCTS))) == "other plant"
    assert ours.totals() == before
    with pytest.raises(TypeError, match="must be a Schedule"):
        wrap(bt.Problem(**TWO_PRODUCTS))


@given(randoms)
def test_order_and_rules_follow_the_twin(compiled, rng):
    plant = rng.choice([ruled_plant, lot_plant, staged_plant])(rng)
    ours, twin = compiled("capi_consumer").Schedule(bt.Schedule(**plant)), bt.reference.Schedule(**plant)
    for number in range(4):
        run = some_valid_run(rng, plant, twin)
        products, time, period, machine, setup, position = run.values()
        batch, position = (padded([products])[0], len(products)), -1 if position is None else position
        asked = {name: value for name, value in run.items() if name != "time"}
        assert ours.max_time_at(*batch, period, machine, setup, position) == ("ok", twin.max_time(**asked))
        assert ours.add_at(*batch, time, period, machine, setup, position) == ("ok", number)
        twin.add(**run)
    assert ours.move(3, 0, 0) == "ok"
    twin.change(4, period=0, position=0)
    assert (ours.totals(), ours.run_on(0, machine, 0)) == (totals(twin), ("ok", 3))
    assert ours.count_on(period, machine) == ("ok", twin.count_on(period, machine))
    for number in range(4):
        assert ours.position(number) == ("ok", twin.position(number + 1))
        assert ours.changeover(number) == ("ok", twin.changeover(number + 1))
        assert (ours.wait(number), ours.start(number)) == (
            ("ok", twin.wait(number + 1)),
            ("ok", twin.start(number + 1)),
        )
        assert ours.continues(number) == ("ok", twin.continues(number + 1))
        assert ours.runs_of(0, -1) == ("ok", len(twin.runs_of(0)), twin.runs_of(0)[:2])
    for cell in np.ndindex(np.shape(twin.demand)):
        assert (ours.stock(*cell), ours.backlog(*cell)) == (("ok", twin.stock(*cell)), ("ok", twin.backlog(*cell)))
    users = twin.runs_using(0)
    assert (ours.runs_using(0), ours.shortage()) == (("ok", len(users), [*users, -6][0]), twin.shortage)
    lanes = some_run(rng, plant)["products"]
    assert ours.can_run(padded([lanes])[0], len(lanes), machine) == ("ok", twin.can_run(lanes, machine))


def test_invalid_runs_and_bad_positions(compiled):
    ours, lanes = compiled("capi_consumer").Schedule(bt.Schedule(**PLANT_CASES["schedule"])), np.array([0, 2, 3])
    assert ours.add(lanes, 2, 9, 0, 0, 0) == ours.add(lanes, 1, 4, 0, 0, 0) == ("invalid run", -7)
    for position in (-2, 1):
        assert ours.add_at(lanes, 1, 9, 0, 0, 0, position) == ("bad position", -7)
        assert ours.max_time_at(lanes, 1, 0, 0, 0, position) == ours.run_on(0, 0, position) == ("bad position", -7)
    assert (ours.position(0), ours.changeover(0)) == (("bad run", -7),) * 2
    assert (ours.count_on(3, 0), ours.can_run(lanes, 3, 0)) == (("bad period", -7), ("bad index", False))
    assert ours.totals()[4] == 0


def test_the_questions_of_a_search(compiled):
    s, lanes = bt.Schedule(**PLANT_CASES["schedule"]), np.array([0, 2, 1])
    ours, runs = compiled("capi_consumer").Schedule(s), [s.add([i], 9 + i, period=i % 2) for i in lanes]
    assert ours.score(lanes, 1, 30, 1, 0, 2, runs[1], 0) == (
        "ok",
        s.score([0], 30, period=1, machine=0, setup=2, replacing=runs[1], position=0),
    )
    assert ours.score(lanes, -1, -1, -1, -1, -1, runs[0], -1) == ("ok", s.score(replacing=runs[0]))
    assert ours.score(lanes, 2, 9, 0, 0, 0, -1, -1) == ("invalid run", (-7, -7, -7))
    assert ours.score(lanes, -2, 9, 0, 0, 0, -1, -1)[0] == ours.best_position(lanes, -1, 0, 0)[0] == "negative"
    assert [ours.best_position(lanes[i:], 1, 0, 0) for i in range(3)] == [("ok", s.best_position([i])) for i in lanes]
    assert (ours.start(runs[1]), ours.start(99)) == (("ok", s.start(runs[1])), ("bad run", -7))
    for room in (0, 1, 4):
        products, clocks = np.full(4, -7), np.full((4, 2), -7)
        assert ours.touched(products, clocks, room) == ("ok", "ok", 3, 2)
        assert products[products >= 0].tolist() == s.touched_products()[:room].tolist()
        assert clocks[clocks[:, 0] >= 0].tolist() == s.touched_clocks()[:room].tolist()
