"""Runs wait: against worked cases, the twin, and an independent check of any timetable."""

import json
import pickle
import random
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from schedules import OnEveryPath, outcome, totals
from support import ROOT
from waiting_plants import OPEN, assert_it_can_be_kept, some_run, waiting_plant

import batchtime as bt

CASES = json.loads((ROOT / "tests" / "clock_cases.json").read_text("utf-8"))
FILM = {"rate": [[1, 0], [0, 4]], "demand": [0, 400], "time_limit": 480, "components": [(1, 0, 1)]} | OPEN


@pytest.mark.parametrize("make", [bt.Schedule, bt.reference.Schedule])
@pytest.mark.parametrize("case", CASES["cases"], ids=lambda case: case["shows"])
def test_worked_cases(case, make):
    resources = [bt.Resource(**each) for each in case["plant"].get("resources", [])]
    s = make(**CASES["base"] | case["plant"] | {"resources": resources})
    runs = [s.add(**run) for run in case["runs"]]
    assert (list(map(s.start, runs)), s.overtime) == (case["starts"], case["overtime"])


def times(s):
    return [(s.wait(run), s.start(run)) for run in s.runs], [
        s.idle(*clock) for clock in np.ndindex(np.shape(s.time_limit))
    ]


def follow_edits(seed, seen, make=OnEveryPath):
    rng = random.Random(seed)
    plant = waiting_plant(rng)
    s, twin, numbers, kept = make(**plant), bt.reference.Schedule(**plant), {}, {}
    for _ in range(30):
        run, verb = (
            some_run(rng, twin),
            rng.choices(["add", "change", "time", "remove", "keep", "revert"], [6, 2, 2, 1, 2, 1])[0],
        )
        ours, theirs = rng.choice([*numbers.items()] or [(None, None)])
        if verb in ("keep", "revert"):
            for each in (s, twin):
                getattr(each, verb)()
            numbers = dict(kept := numbers if verb == "keep" else kept)
        elif verb == "add" or ours is None:
            score = outcome(s.score, **run)
            assert score == outcome(twin.score, **run)
            if score is not ValueError:
                numbers[s.add(**run)] = twin.add(**run)
        elif verb == "remove":
            assert s.score(replacing=ours) == twin.score(replacing=theirs)
            s.remove(ours)
            twin.remove(numbers.pop(ours))
        else:
            run = run if verb == "change" else {"time": run["time"]}
            assert outcome(s.score, **run, replacing=ours) == outcome(twin.score, **run, replacing=theirs)
            assert outcome(s.change, ours, **run) == outcome(twin.change, theirs, **run)
        if rng.random() < 0.4:  # so that several edits are timed at once
            continue
        assert (totals(s), times(s)) == (totals(twin), times(twin))
        assert {*map(tuple, s.touched_clocks().tolist())} >= {*twin.touched_clocks()}
        assert sum(b.excess for b in s.breaches() if "time" in b.kind) == s.overtime
        cell = rng.randrange(len(twin.demand)), rng.randrange(len(twin.margin))
        assert (s.stock(*cell), s.backlog(*cell)) == (twin.stock(*cell), twin.backlog(*cell))
        waits = any(map(twin.wait, twin.runs))
        seen.update(
            {"waits": waits, "fits with waits": waits and s.fits, "late delivery": twin._timetable().overtime > 0}
        )
        if s.fits:
            assert_it_can_be_kept(s)
            s.keep()
            twin.keep()
            kept = dict(numbers)
        elif rng.random() < 0.6:
            s.revert()
            twin.revert()
            numbers = dict(kept)
    return rng, s, twin, numbers


def test_random_edits():
    seen = Counter()
    for seed in range(250):
        _, s, twin, _ = follow_edits(seed, seen)
        one = s.schedules["baseline"]
        assert times(one.copy()) == times(pickle.loads(pickle.dumps(one))) == times(one.replace()) == times(twin)
    assert (seen["waits"] > 500, seen["fits with waits"] > 100, seen["late delivery"] > 10) == (True,) * 3, seen


def test_max_time_fits_and_one_step_more_does_not():
    seen = Counter()
    for seed in range(250):
        rng, s, twin, numbers = follow_edits(seed, Counter(), bt.Schedule)
        for _ in range(4):
            run, (ours, theirs) = some_run(rng, twin), rng.choice([(None, None), *numbers.items()])
            run = {name: run[name] for name in ("products", "period", "machine", "setup")}
            step = max([1, *s.time_step[run["machine"], run["products"]]])
            time, longest = s.max_time(**run, replacing=ours), twin.max_time(**run, replacing=theirs)
            if time >= 0:
                assert s.score(time=time, **run, replacing=ours)[1:] == (0, 0)
                assert s.score(time=time + step, **run, replacing=ours)[1:] != (0, 0)
            assert time == longest or (time < longest and s.timed and (len(s.components) or s.resources))
            seen.update(found=time >= 0, shorter=time < longest)
    assert (seen["found"] > 300, seen["shorter"] < 0.03 * seen["found"]) == (True, True), seen


def test_whole_steps_are_exact_where_no_run_waits():
    seen = Counter()
    for seed in range(300):
        rng = random.Random(seed)
        plant = waiting_plant(rng)
        plant |= {"timed": False, "time_step": rng.choice([2, 5]), "stock_limit": 60, "stock_total": 100}
        plant |= {"outlet_limit": [0] * (len(plant["margin"]) - 1) + [90], "outlet_total": 90}
        s, twin = bt.Schedule(**plant), bt.reference.Schedule(**plant)
        for _ in range(5):
            run = some_run(rng, twin)
            del run["time"]
            time = s.max_time(**run)
            assert time == twin.max_time(**run)
            seen["cut"] += 0 < time < s.idle(run["period"], run["machine"]) - 12
            for each in (s, twin) if time >= 0 else ():
                each.add(time=time, **run)
    assert seen["cut"] > 100


@pytest.mark.parametrize("factor", [2**20, 2**40, 2**50])
def test_large_times(factor):
    s = bt.Schedule(
        **FILM | {"rate": [[1, 0], [0, 3]], "demand": [0, 0], "time_limit": 480 * factor}, transfer_time=[factor, 0]
    )
    s.add([0], 400 * factor + 1)
    bags = s.add([1], 100 * factor, machine=1)
    assert (s.start(bags), s.fits) == (201 * factor, True)
    assert s.max_time([1], replacing=bags) == (400 * factor + 1) // 3


def test_an_edit_whose_waits_pass_the_range_is_refused():
    s = bt.Schedule(**FILM | {"time_limit": None}, transfer_time=[2**61 - 200, 0])
    s.add([0], 400)
    bags = s.add([1], 1, machine=1)
    for call in (
        lambda: s.change(bags, time=100),
        lambda: s.score(time=100, replacing=bags),
        lambda: s.replace(transfer_time=2**61 - 1),
    ):
        with pytest.raises(OverflowError):
            call()
    assert (s.start(bags), s.fits) == (2**61 - 197, True)


@pytest.mark.parametrize("limit", [480, None])
def test_a_run_before_its_supplier_overruns_by_less_the_shorter_it_is(limit):
    s = bt.Schedule(**FILM | {"rate": [2, 2], "time_limit": limit}, names=["film", "bag"])
    bags = s.add([1], 50)
    s.add([0], 100)
    assert s.overtime > s.score(time=20, replacing=bags)[2] > 0 == s.shortage
    assert str(s.breaches()[0]).endswith('on machine 0 in period 0, where runs wait for product "film"')
    s.change(bags, position=1)
    assert s.fits
    assert s.replace(timed=False).score(time=50, replacing=bags, position=0)[1:] == (0, 0)


def test_threads_may_all_ask():
    s = bt.plan(bt.instances.factory(24, 5, 6, 0.9, 2), moves=5000)
    s.change(run := s.run_at(0), time=s.run(run).time + 90)
    twin = bt.reference.Schedule.of(s)

    def ask(number):
        return s.start(number), s.score(replacing=number), s.overtime

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(ask, s.runs)) == [(twin.start(n), twin.score(replacing=n), twin.overtime) for n in s.runs]


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        (
            {"working_hours": [(0, 0, 0, 480), (0, 1, 0, 300), (0, 1, 290, 480)]},
            ValueError,
            "machine 1 in period 0 overlap each other at 290",
        ),
        ({"working_hours": [(0, 0, 0, 480), (0, 1, 0, 300)]}, ValueError, "come to 300, and its time_limit is 480"),
        ({"working_hours": [(0, 0, 480, 0)]}, ValueError, "end at 0, before they begin"),
        ({"working_hours": [(0, 2, 0, 480)]}, ValueError, r"working_hours\[0, 1\] is 2: out of range"),
        (
            {"demand": [[0, 0]] * 2, "time_limit": 1, "working_hours": [(0, 0, 0, 9), (1, 1, 8, 20)]},
            ValueError,
            "overlap an earlier period's",
        ),
        ({"resources": [bt.Resource(products=[2])]}, ValueError, r"resources\[0\] has product 2: out of range"),
        ({"resources": [bt.Resource(machines=[-1])]}, ValueError, "has machine -1: out of range"),
        ({"resources": [{"count": 1}]}, TypeError, "must be a Resource"),
        (
            {"resources": [bt.Resource(machines=[0, 1], during="both")], "start_products": [[0], [1]]},
            ValueError,
            "would be in 2 machines",
        ),
        ({"in_transit": [(0, 0, 5, 10)]}, ValueError, "passes the opening stock"),
        ({"transfer_time": -1}, ValueError, "transfer_time is -1"),
        ({"time_step": -1}, ValueError, "time_step is -1"),
        ({"timed": 1}, TypeError, "must be True or False"),
    ],
)
def test_bad_plants(changes, error, message):
    with pytest.raises(error, match=message):
        bt.Schedule(**FILM | changes)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"count": 0}, "count is 0"),
        ({"during": "setup"}, "during is 'setup'"),
        ({"products": [0.5]}, "products is 0.5"),
    ],
)
def test_bad_resources(keywords, message):
    with pytest.raises(ValueError, match=message):
        bt.Resource(**keywords)


def test_runs_that_are_not_in_steps():
    s = bt.Schedule([1, 1, 1], [9, 9, 9], **OPEN, time_limit=99, time_step=[4, 4, 0])
    with pytest.raises(ValueError, match="no whole number of time_step.*its time is 6, and time_step is 4"):
        s.add([0, 1], 6)
    with pytest.raises(ValueError, match="lanes differ in time_step: they have 0 and 4"):
        s.add([0, 2], 8)
    assert (len(s), s.can_run([0, 2]), s.max_time([0, 2]), s.max_time([0, 1]), s.max_time([2])) == (
        0,
        False,
        -1,
        96,
        99,
    )
