"""What a search asks between its edits: scores, starts, positions, each product's runs, and what was touched."""

import random
from collections import Counter

import numpy as np
import pytest
from schedules import (
    QUANTITIES,
    RANGE,
    lot_plant,
    outcome,
    ruled_plant,
    scaled,
    some_run,
    some_valid_run,
    staged_plant,
    totals,
)

import batchtime as bt


def touched(s):
    return sorted(map(int, s.touched_products())), sorted(map(tuple, s.touched_clocks()))


def open_plant(products=2, periods=1, **more):
    limits = {"outlet_limit": 0, "outlet_total": 0, "stock_limit": None, "stock_total": None, "time_limit": None}
    return bt.Schedule([1] * products, np.zeros((periods, products), int), **limits | more)


def edited_pairs(seeds):
    """A schedule and its twin after each of some edits, with the twin's number for each of ours."""
    for seed in range(seeds):
        rng = random.Random(seed)
        plant = scaled(rng.choice([ruled_plant, lot_plant, staged_plant])(rng), rng.choice([1, 1, 2**30]), QUANTITIES)
        s, twin, numbers = bt.Schedule(**plant), bt.reference.Schedule(**plant), {None: None}
        for _ in range(25):
            run, number, kind = some_valid_run(rng, plant, twin), rng.choice([None, *s.runs]), rng.random()
            if number is None or kind < 0.3:
                numbers[s.add(**run)] = twin.add(**run)
            elif kind < 0.85:
                run["products"] = rng.choice([run["products"], s.run(number).products.tolist()[:2]])
                fields = {name: value for name, value in run.items() if rng.random() < 0.4}
                assert outcome(s.change, number, **fields) is outcome(twin.change, numbers[number], **fields)
            elif kind < 0.98:
                s.remove(number), twin.remove(numbers[number])
            else:
                s.clear(), twin.clear()
            yield rng, plant, s, twin, numbers
            if end := rng.choice([None, "keep", "keep", "revert"]):
                getattr(s, end)(), getattr(twin, end)()
                assert touched(s) == ([], [])


def test_what_was_touched_is_the_twins_and_holds_all_that_changed():
    seen = Counter()
    for _, _, s, twin, _ in edited_pairs(100):
        products, clocks = touched(s)
        assert (products, clocks) == touched(twin)
        kept = twin.copy()
        kept._kept = twin._kept
        kept.revert()
        for product in set(range(len(s.margin))) - set(products):
            assert kept._products()[product] == twin._products()[product]
            assert list(map(kept.run, kept.runs_of(product))) == list(map(twin.run, twin.runs_of(product)))
        for number, run in twin.runs.items():
            if run[2:4] not in clocks:
                assert (kept.start(number), kept.continues(number)) == (twin.start(number), twin.continues(number))
        edited = {run[2:4] for runs, _ in twin._replay() for run in runs}
        for clock in set(clocks) - edited:
            seen["a later clock's time" if kept.idle(*clock) != twin.idle(*clock) else "only its cost"] += 1
        seen["the same nets"] += any(kept._products()[i] == twin._products()[i] for i in products)
    assert min(seen[kind] for kind in ("a later clock's time", "only its cost", "the same nets")) >= 10, seen


def test_questions_are_answered_as_the_twin_does():
    seen = Counter()
    for rng, plant, s, twin, numbers in edited_pairs(80):
        before, replacing = (totals(s), touched(s)), rng.choice([None, *s.runs])
        run = rng.choice([some_valid_run(rng, plant, twin)] * 3 + [some_run(rng, plant)])
        fields = {name: value for name, value in run.items() if rng.random() < 0.7}
        fields |= {"products": run["products"]} if replacing is None else {}
        score = outcome(s.score, replacing=replacing, **fields)
        assert score == outcome(twin.score, replacing=numbers[replacing], **fields)
        clock = {"period": run["period"], "machine": run["machine"]}
        position = outcome(s.best_position, run["products"], **clock)
        assert position == outcome(twin.best_position, run["products"], **clock)
        assert list(map(s.start, s.runs)) == list(map(twin.start, twin.runs))
        product, period = rng.randrange(len(s.margin)), rng.choice([None, run["period"]])
        assert [numbers[n] for n in s.runs_of(product, period).tolist()] == twin.runs_of(product, period)
        assert (totals(s), touched(s)) == before
        seen.update({"refused": score is ValueError, "removed": replacing is not None and "time" not in fields})
        seen["between two"] += position is not ValueError and 0 < position < s.count_on(**clock)
    assert min(seen.values()) >= 20, seen


def test_a_worked_clock():
    s = open_plant(
        3, 2, colour=[0, 1, 2], changeover_time=[[1, 2, 9], [9, 1, 2], [9, 9, 1]], margin=5, surplus_margin=5
    )
    first, last = s.add([0], 10, setup=4), s.add([2], 20)
    s.keep()
    assert (s.start(first), s.start(last), s.best_position([1]), s.best_position([])) == (5, 24, 1, 0)
    assert (s.score([1], 7), s.score(replacing=last), s.score(time=1, replacing=last)) == (
        (185, 0, 0),
        (50, 0, 0),
        (55, 0, 0),
    )
    s.add([1], 7, period=1)
    assert touched(s) == ([1], [(1, 0)])
    s.keep()
    s.remove(last)
    assert touched(s) == ([2], [(0, 0), (1, 0)])
    for call, error in [(lambda: s.score(time=3), "give products"), (lambda: s.best_position([0, 1]), "in colour")]:
        with pytest.raises((TypeError, ValueError), match=error):
            call()
    with pytest.raises(IndexError, match="no run"):
        s.start(last)


def test_an_edit_that_is_refused_touches_nothing():
    s = open_plant(margin=[2**40, 1])
    with pytest.raises(OverflowError):
        s.add([0, 1], 2**30)
    assert touched(s) == ([], [])
    s.add([1], 5)
    s.revert()
    assert (s.net(0, 0), s.net(0, 1)) == (0, 0)


def test_clear_is_one_edit():
    s = open_plant(margin=[RANGE, -RANGE])
    runs = [s.add([product], 1, position=position) for product, position in [(0, 0), (1, 1), (0, 1), (1, 3)]]
    s.keep()
    with pytest.raises(OverflowError):  # the two of product 0 would be left
        s.clear()
    assert (len(s), touched(s)) == (4, ([], []))
    s.change(runs[1], position=1)
    s.keep()
    s.clear()
    assert (len(s), s.profit, touched(s)) == (0, 0, ([0, 1], [(0, 0)]))
    s.revert()
    assert sorted(s.runs) == runs


@pytest.mark.parametrize("where", ["first", "second", "before the last", "anywhere"])
def test_runs_of_keeps_the_order_of_a_crowded_clock(where):
    """Runs that come in at one spot use up the room between the ranks."""
    rng, s, other = random.Random(0), open_plant(3), open_plant(3)
    for step in range(400):
        spots = {"first": 0, "second": min(len(s), 1), "before the last": max(len(s) - 1, 0)}
        s.add(rng.choices(range(3), k=rng.choice([1, 2, 12])), 1, position=spots.get(where, rng.randint(0, len(s))))
        if rng.random() < 0.2:
            s.remove(s.run_at(rng.randrange(len(s))))
        if step % 7 == 0:
            s.revert() if rng.random() < 0.2 else s.keep()
        if step % 60 == 0:
            other.copy_from(s)
            s, other = other, s
        if step % 5 == 0:
            assert s.runs_of(step % 3).tolist() == [n for n, run in s.runs.items() if step % 3 in run.products]
