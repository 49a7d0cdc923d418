"""A Schedule inside @numba.njit does just what it does in Python."""

import contextlib
import copy
import gc
import itertools
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from schedules import CASES, LOT_CASES, PLANT_CASES, STAGE_CASES, totals
from support import run_python

import batchtime as bt

numba = pytest.importorskip("numba")


def walk(rng, s, best, steps):
    """Every call, with every keyword. It notes all that it sees."""
    seen = [0]
    for _ in range(steps):
        kind, period, machine = rng.integers(0, 9), rng.integers(0, 3), rng.integers(0, 2)
        lanes, counts = rng.integers(0, 6, rng.integers(0, 12)), rng.integers(0, 3, 6) * rng.integers(0, 2) * 30
        run = s.run_at(rng.integers(0, len(s))) if len(s) else s.add(lanes, 3)
        if kind == 0:
            seen.append(s.add(lanes, rng.integers(0, 40), period=period, machine=machine, setup=10))
        elif kind == 1:
            seen.append(s.add(counts=counts, time=1.0))
        elif kind == 2:
            s.change(run, lanes, period=period if machine else None)
        elif kind == 3:
            s.change(run=run, time=max(s.max_time(s.run(run).products, replacing=run), 0), machine=machine, setup=2)
        elif kind == 4:
            s.change(run, counts=counts > 0)
        elif kind == 5:
            s.remove(run)
        elif kind == 6:
            s.keep()
            best.copy_from(source=s)
        else:
            s.revert()
        seen += [s.profit, s.excess, s.overtime, int(s.fits), len(s), best.profit, s.idle(period, machine=machine)]
        seen += [len(s.runs_of(1)), s.runs_of(product=2, period=period).sum()]
        seen += [s.net(product=2, period=period), s.max_time([0, 1], period=period, machine=machine, setup=4)]
        seen += [s.max_time(counts=counts, replacing=-1), s.try_max_time(lanes - 1, period=period + 1)]
        if len(s):
            products, time, period, machine, setup = s.run(s.run_at(len(s) - 1))
            seen += [len(products), products.sum(), time, period, machine, setup]
    return seen


compiled_walk = numba.njit(nogil=True)(walk)


def two_schedules():
    schedule = bt.instances.random_plant(6, 3, 2, 2).schedule
    return schedule, schedule.copy()


def test_one_search_runs_with_and_without_numba(every_path):
    plain, compiled = two_schedules(), two_schedules()
    assert compiled_walk(np.random.default_rng(0), *compiled, 3000) == walk(np.random.default_rng(0), *plain, 3000)
    assert totals(compiled[0]) == totals(bt.reference.Schedule.of(compiled[0]))


def ordered_walk(rng, s, steps):
    """The calls of a plant with rules."""
    seen = [0]
    for _ in range(steps):
        period, machine = rng.integers(0, s.time_limit.shape[0]), rng.integers(0, len(s.machine_width))
        lanes, count = rng.integers(0, len(s.width), rng.integers(0, 3)), s.count_on(period, machine)
        position = rng.integers(0, count + 1)
        seen += [count, int(s.can_run(lanes, machine)), int(s.can_run(counts=s.colour))]
        seen += [s.max_time(lanes, period=period, machine=machine, position=position)]
        seen += [s.try_max_time(lanes, period=period, position=position)]
        if position < count:
            run = s.run_on(period, machine, position=position)
            seen += [run, s.position(run), s.changeover(run=run)]
            s.change(run, position=rng.integers(0, count))
            if count > 2:
                s.remove(run)
        elif s.can_run(lanes, machine=machine):
            s.add(lanes, s.min_time, period=period, machine=machine, position=rng.integers(0, count + 1))
        seen += [s.profit, s.overtime, len(s.touched_products()), s.touched_products().sum()]
        for period, machine in s.touched_clocks():
            seen += [period, machine]
        if len(s):
            run = s.run_at(len(s) - 1)
            seen += [s.start(run), *s.score(replacing=run), *s.score(time=50, replacing=run, setup=2)]
        if s.can_run(lanes, machine):
            position = s.best_position(lanes, period=period, machine=machine)
            seen += [position, *s.score(lanes, 40, period=period, machine=machine, position=position)]
            s.keep()
    return seen


def staged_walk(s, lanes, times):
    seen = [s.components[2, 2], s.orders[1, 3], s.lead_time[1], s.safety_stock[0, 3], s.run_cost[2, 1]]
    seen += [s.safety_cost[3], s.regular_time[0, 1], s.extra_time_cost[1], s.start_products[0, 0]]
    for i in range(len(lanes)):
        place = lanes[i : i + 1]
        seen += [s.max_time(place, period=i % 3, machine=lanes[i] // 3)]
        run = s.add(place, times[i], period=i % 3, machine=lanes[i] // 3)
        seen += [s.overtime, s.wait(run), s.start(run), s.stock(i % 3, i % 4), s.backlog(i % 3, product=3)]
        seen += [s.profit, s.shortage, s.runs_using(0).sum(), len(s.runs_using(product=1, period=1))]
    return seen


def test_stages_with_and_without_numba():
    rng, (plain, compiled) = np.random.default_rng(0), (bt.Schedule(**STAGE_CASES["schedule"]) for _ in range(2))
    runs = rng.integers(1, 4, 60), rng.integers(0, 9, 60)
    assert numba.njit(staged_walk)(compiled, *runs) == staged_walk(plain, *runs)
    assert min(plain.shortage, len(plain.runs_using(0)) - 16) > 0


def test_waits_with_and_without_numba():
    def waits(s, runs):
        s.change(runs[0], time=s.run(runs[0]).time - 10)
        return [s.overtime, s.wait(runs[1]), s.start(runs[1]), s.idle(0, 1), s.time_step[1, 1], s.transfer_time[0]]

    s = bt.Schedule([[1, 0], [0, 4]], [0, 80], 0, None, 0, None, 90, components=[(1, 0, 1)], transfer_time=15)
    runs = np.array([s.add([0], 90), s.add([1], 20, machine=1)])
    assert numba.njit(waits)(s.copy(), runs) == waits(s, runs) == [5, 75, 75, -5, 0, 15]


def test_order_and_rules_with_and_without_numba():
    plain, compiled = (bt.Schedule(**PLANT_CASES["schedule"]) for _ in range(2))
    expected = ordered_walk(np.random.default_rng(0), plain, 2000)
    assert numba.njit(ordered_walk)(np.random.default_rng(0), compiled, 2000) == expected
    assert list(compiled.runs.items()) == list(plain.runs.items())
    add = numba.njit(lambda s, lanes, time, position: s.add(lanes, time, machine=1, position=position))
    for rule, lanes, time in [
        ("colour", [0, 2], 9),
        ("too wide", [0, 0], 9),
        ("rate of 0", [1], 9),
        ("min_time", [0], 4),
    ]:
        with pytest.raises(ValueError, match=rule):
            add(compiled, np.array(lanes), time, 0)
    for position in (-1, 9):
        with pytest.raises(IndexError, match="position"):
            add(compiled, np.array([0]), 9, position)


def test_the_arguments_are_attributes_that_outlive_the_schedule():
    names = [*PLANT_CASES["schedule"], "scale", "money_scale"]
    read = numba.njit(eval(f"lambda s: ({', '.join(f's.{name}' for name in names)})"))
    given = PLANT_CASES["schedule"] | {"changeover_cost": 7, "scale": 10, "money_scale": 100}
    values = dict(zip(names, read(bt.Schedule(**given)), strict=True))
    gc.collect()
    assert {name: np.asarray(value).tolist() for name, value in values.items()} == given | {
        "changeover_cost": [[7, 7]] * 2
    }
    assert not values["rate"].flags.writeable
    plain = dict(zip(names, read(two_schedules()[0]), strict=True))
    assert (plain["width"].tolist(), plain["machine_width"].tolist()) == ([0] * 6, [0, 0])
    with pytest.raises(numba.TypingError, match="readonly"):
        numba.njit(lambda s: s.rate.__setitem__((0, 0), 1))(bt.Schedule(**given))


def test_totals_are_read_afresh_in_a_parallel_loop():
    def gains(s):
        out = np.zeros((1, 4), np.int64)
        for i in numba.prange(1):
            profit, overtime, fits, runs = s.profit, s.overtime, s.fits, len(s)
            s.add([0, 1], 10, setup=415)
            out[i] = s.profit - profit, s.overtime - overtime, int(s.fits != fits), len(s) - runs
        return out

    assert numba.njit(parallel=True)(gains)(bt.instances.plant("EPP001").schedule).tolist() == [[780000, 5, 1, 1]]


def test_identity():
    is_same = numba.njit(lambda a, b: (a is b, a is not b))
    for value in (two_schedules()[0], bt.instances.random(3), bt.instances.random(3).state()):
        assert (is_same(value, value), is_same(value, copy.deepcopy(value))) == ((True, False), (False, True))


def test_a_schedule_and_a_run_come_back_to_python():
    schedule = two_schedules()[0]
    found, run = numba.njit(lambda s: (s, s.run(s.add((1, 0), 5, machine=1))))(schedule)
    assert (found is schedule, type(run), run) == (True, bt.Run, bt.Run([1, 0], 5, 0, 1, 0))


def faulty(s, other, case):
    if case == 0:
        s.add([4], 1)
    elif case == 1:
        s.add([0], 1, period=2)
    elif case == 2:
        s.add([0], 1, machine=-1)
    elif case == 3:
        s.add([0], -1)
    elif case == 4:
        s.add([0], 2**60)
    elif case == 5:
        s.change(7, time=1)
    elif case == 6:
        s.change(0, time=0.5)
    elif case == 7:
        s.remove(-1)
    elif case == 8:
        s.max_time([0], replacing=3)
    elif case == 9:
        s.run(s.run_at(1))
    elif case == 10:
        s.run(5)
    elif case == 11:
        s.idle(0, 2)
    elif case == 12:
        s.net(0, 4)
    elif case == 13:
        s.add(counts=[1, 1], time=1)
    else:
        s.copy_from(other)


def test_errors_are_pythons_and_change_nothing():
    schedule, compiled = bt.Schedule(**CASES["EPP001"]["schedule"]), numba.njit(faulty)
    schedule.add([1], 9)
    before = totals(schedule), schedule.run(0)
    for case in range(15):
        with pytest.raises((ValueError, IndexError, OverflowError)) as caught:
            faulty(schedule, two_schedules()[0], case)
        with pytest.raises(caught.type):
            compiled(schedule, two_schedules()[0], case)
    assert (totals(schedule), schedule.run(0)) == before
    for call in (lambda s: s.max_time(), lambda s: s.remove(None), lambda s: s.add([0], "1"), lambda s: s.copy_from(1)):
        with pytest.raises(numba.TypingError, match="give products or counts|must be a"):
            numba.njit(call)(schedule)


def test_questions_in_a_parallel_loop():
    @numba.njit(parallel=True)
    def times(s, rows):
        out = np.zeros(len(rows), np.int64)
        for i in numba.prange(len(rows)):
            out[i] = s.try_max_time(rows[i], period=1)
        return out

    schedule, rows = two_schedules()[0], np.random.default_rng(0).integers(-1, 6, (5000, 3))
    expected = schedule.max_times(indices=rows, period=1)
    rows[7], expected[7] = 6, -2
    assert times(schedule, rows).tolist() == expected.tolist()


def test_two_threads_that_edit_one_schedule_get_errors_and_leave_it_whole():
    schedule, best = two_schedules()
    errors, rounds = [], itertools.count()
    compiled_walk(np.random.default_rng(0), schedule, best, 1)

    def misuse(seed):
        rng = np.random.default_rng(seed)
        while len(errors) < 100 and next(rounds) < 20_000:
            try:
                compiled_walk(rng, schedule, best, 300)
            except RuntimeError as error:
                errors.append(error)
            except IndexError:
                pass  # the other thread removed the run

    threads = [threading.Thread(target=misuse, args=[seed]) for seed in range(2)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert "another thread is using this schedule" in str(errors[0])
    assert totals(schedule) == totals(bt.reference.Schedule.of(schedule))


def test_a_lookup_during_another_threads_edit_gives_a_value_that_held_or_an_error():
    schedule = bt.Schedule([1], [0], None, None, None, None, 100)
    run = schedule.add([0], 10)

    @numba.njit(nogil=True)
    def toggle(s, run):
        for i in range(200_000):
            try:  # noqa: SIM105, as Numba has no contextlib
                s.change(run, None, None, 10 + 20 * (i & 1))
            except Exception:
                pass

    toggle(schedule, run)
    editor, seen = threading.Thread(target=toggle, args=[schedule, run]), set()
    editor.start()
    while editor.is_alive() or not seen:
        with contextlib.suppress(RuntimeError):
            seen |= {100 - schedule.idle(0, 0), schedule.net(0, 0)}
    editor.join()
    assert seen <= {10, 30}


CACHED = """
import numba, batchtime as bt

@numba.njit(cache=True, nogil=True)
def longest(s):
    run = s.add([0, 1], s.max_time([0, 1], setup=10), setup=10)
    return s.run(run).time, s.profit, len(s)

print(*longest(bt.instances.plant("EPP001").schedule), len(longest.stats.cache_hits))
"""


def test_a_second_process_gets_a_cache_hit(tmp_path):
    script = tmp_path / "cached.py"
    script.write_text(CACHED)
    for hits, path in ((0, ""), (1, "baseline")):
        result = run_python(script, NUMBA_CACHE_DIR=str(tmp_path), BATCHTIME_CPU=path)
        assert (result.stdout, result.stderr) == (f"410 1249000 1 {hits}\n", "")


def test_attributes_have_the_shapes_that_they_have_in_python():
    @numba.njit
    def read(s, other):
        other.copy_from(s)
        run = other.add([0], 1) * 0 + other.add([0], 1)
        found = s.holding_cost, s.min_time, s.changeover_time, s.changeover_cost, s.unit_cost, s.carry_over
        return found, other.continues(run), len(other)

    names = "holding_cost", "min_time", "changeover_time", "changeover_cost", "unit_cost", "carry_over"
    lots = bt.Schedule(**LOT_CASES["schedule"])
    for s in (lots, lots.replace(holding_cost=1, min_time=1, changeover_time=4, carry_over=False)):
        found, continues, count = read(s, s.copy())
        for name, value in zip(names, found, strict=True):
            assert (type(value), np.array_equal(value, getattr(s, name))) == (type(getattr(s, name)), True)
        assert (continues, count) == (s.carry_over, 2)


def test_threads_share_the_lists_of_runs():
    s = bt.plan(bt.instances.film_plant(30, 7, 3, 0, 3, 1, 1), moves=2000)
    expected = [[n for n, run in s.runs.items() if product in run.products] for product in range(30)]

    @numba.njit(nogil=True)
    def many_times(s):
        return [s.runs_of(i % 30) for i in range(30_000)]

    with ThreadPoolExecutor(3) as pool:
        for lists in pool.map(many_times, [s] * 3):
            assert [runs.tolist() for runs in lists] == expected * 1000
