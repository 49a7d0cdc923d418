"""Ten million calls, failing ones included, must leak no memory or references: `python tests/leaks.py`.

An argument caps how often each call is made. Needs glibc.
"""

import ctypes
import gc
import pickle
import sys

import numpy as np
from schedules import LOT_CASES
from support import TOP, arguments

import batchtime as bt

OFTEN, SELDOM = 800_000, 20_000


class HeapInfo(ctypes.Structure):
    _fields_ = [(f"field{i}", ctypes.c_size_t) for i in range(10)]


mallinfo = ctypes.CDLL("libc.so.6").mallinfo2
mallinfo.restype = HeapInfo

problem = bt.instances.random(100).replace(outlet_total=900, stock_total=2000, names=map(str, range(100)))
given = arguments(bt.instances.load("MBPTM_10"))
horizon, state = bt.instances.random_horizon(100, 3, 2, planned=True), problem.state()
batch, long_batch, bad_batch = np.arange(8), np.arange(100), np.arange(95, 103)
rows, bad_rows, many_rows = np.arange(16).reshape(2, 8), np.full((2, 70), 100), np.zeros((2000, 1), int)
mask, out, negative, listed = np.ones((2, 100), bool), np.empty(2, np.int64), -given[1], given[0].tolist()
huge = bt.Problem([TOP] * 100, TOP, TOP, TOP, TOP, TOP, 9)
schedule, best = (bt.instances.random_plant(100, 7, 2, 2).schedule for _ in range(2))
KEPT = [schedule.add(long_batch[:size], 1) for size in (3, 50)]
schedule.keep()


film = bt.instances.film_plant(12, 5, 2, 1, 3, 0.9, 1).replace(rate=np.ones((2, 12)))
film.add([0], 20)
film.add([1], 20)
film.keep()


def reorder_and_revert():
    film.change(film.run_on(0, 0, 1), position=0)
    film.add([2], 30, position=1)
    film.revert()


def edit_and_never_keep():
    """Ten edits."""
    for lanes in (batch, long_batch):
        run = schedule.add(lanes, 2, period=3)
        schedule.change(run, listed[:0], setup=1)
        schedule.change(run, long_batch[len(lanes) % 90 :])
        schedule.change(KEPT[1], lanes)
        schedule.remove(run)


WATCHED = [
    schedule,
    best,
    problem,
    state,
    horizon,
    huge,
    batch,
    long_batch,
    bad_batch,
    rows,
    bad_rows,
    mask,
    out,
    negative,
    listed,
]
WATCHED += [*given[:4], problem.names, problem._labels, bt.Solution, bt.State, np.dtype(np.int64)]

lots = bt.Schedule(**LOT_CASES["schedule"])
lots.add([0], 20)
lots.keep()
fitter = bt.Resource(machines=[0, 1], during="changeover")
timed = bt.Schedule([[1, 0], [0, 4]], [0, 80], 0, None, 0, None, 90, components=[(1, 0, 1)], resources=[fitter])
timed.add([0], 80)
timed.keep()

# How often, what, and the error that it must raise.
CALLS = [
    (OFTEN * 2, lambda: bt.max_time(*given), None),
    (OFTEN, lambda: bt.max_time(listed, *given[1:4], None, np.int64(5), 2**40), None),
    (OFTEN, lambda: bt.solve(*given).stock, None),
    (OFTEN, lambda: bt.closed_form_time(*given), None),
    (OFTEN, lambda: problem.max_time(batch), None),
    (OFTEN, lambda: problem.max_time({3, 4}, time_limit=7), None),
    (OFTEN, lambda: problem.max_time(long_batch), None),
    (OFTEN, lambda: problem.solve([5, 5, 2], time=3).products, None),
    (OFTEN, lambda: (state.commit(batch, rate=batch), state.undo()), None),
    (OFTEN, lambda: state.copy().demand, None),
    (OFTEN, state.undo, IndexError),
    (1_000_000, edit_and_never_keep, None),
    (OFTEN, lambda: (schedule.remove(KEPT[1]), schedule.add(long_batch, 1), schedule.revert()), None),
    (OFTEN, lambda: (schedule.max_time([1, 2], replacing=KEPT[0]), schedule.run(KEPT[1]), schedule.profit), None),
    (SELDOM, lambda: (schedule.change(KEPT[1], counts=long_batch), schedule.keep(), best.copy_from(schedule)), None),
    (SELDOM, lambda: (schedule.max_times(counts=mask, out=out), schedule.scores(indices=rows, times=[1, -1])), None),
    (SELDOM, schedule.copy, None),
    (OFTEN, reorder_and_revert, None),
    (OFTEN, lambda: (lots.continues(lots.add([0], 1, position=0)), lots.max_time([0]), lots.revert()), None),
    (OFTEN, lambda: (timed.wait(timed.add([1], 20, machine=1)), timed.score([1], 1), timed.revert()), None),
    (SELDOM, lambda: timed.copy().max_time([1], machine=1), None),
    (OFTEN, lambda: (lots.runs_of(0), lots.runs_using(0), lots.shortage), None),
    (OFTEN, lambda: (schedule.runs_of(1), schedule.touched_products(), schedule.touched_clocks()), None),
    (OFTEN, lambda: (schedule.score(long_batch, 1), schedule.best_position(long_batch)), None),
    (SELDOM, lambda: (schedule.clear(), schedule.revert(), schedule.copy().runs_of(0)), None),
    (SELDOM, lambda: lots.runs_of(9), IndexError),
    (SELDOM, lambda: (lots.min_time, lots.carry_over, lots.changeover_time), None),
    (SELDOM // 4, lambda: lots.replace(outlet_limit=1), ValueError),
    (OFTEN, lambda: (film.can_run(batch, 1), film.position(0), film.changeover(1), film.count_on(0, 0)), None),
    (SELDOM, lambda: (film.runs, film.labels, film.width, film.max_times(indices=rows % 12, position=[0, 1])), None),
    (SELDOM, lambda: film.scores(indices=[[0]], times=2**30), None),
    (SELDOM // 4, lambda: film.replace(holding_cost=2).solution().money, None),
    (SELDOM // 4, lambda: bt.plan(film, moves=100), None),
    (SELDOM, lambda: film.add([0, 1], 20), ValueError),
    (SELDOM, lambda: film.scores(indices=[[0, 1]], times=20), ValueError),
    (SELDOM, lambda: film.run_on(0, 0, 5), IndexError),
    (SELDOM // 4, lambda: film.replace(min_time=99), ValueError),
    (SELDOM // 4, lambda: pickle.loads(pickle.dumps(best)).breaches(), None),
    (SELDOM * 5, lambda: schedule.add(long_batch, 2**59), OverflowError),
    (SELDOM, lambda: schedule.change(KEPT[1], bad_batch), IndexError),
    (SELDOM, lambda: schedule.max_times(indices=rows, period=[0, 9]), IndexError),
    (SELDOM, lambda: problem.solve().production, None),
    (SELDOM, lambda: problem.max_times(indices=rows, out=out), None),
    (SELDOM, lambda: problem.max_times(counts=mask), None),
    (SELDOM, lambda: problem.max_times(indices=many_rows, threads=2), None),
    (SELDOM, lambda: problem.flip_times(batch), None),
    (SELDOM, lambda: bt.max_time_many(*given), None),
    (SELDOM, lambda: pickle.loads(pickle.dumps(bt.Problem(*given).solve())), None),
    (SELDOM, lambda: problem.explain(batch), None),
    (SELDOM, lambda: horizon.solve(long_batch), None),
    (SELDOM, lambda: horizon.max_times(counts=mask, out=out), None),
    (SELDOM, lambda: horizon.replace().max_time(), None),
    (SELDOM * 5, lambda: bt.solve(given[0], negative, *given[2:]), ValueError),
    (SELDOM, lambda: bt.max_time(*given[:6], "9"), TypeError),
    (SELDOM, lambda: bt.max_time(given[0], batch, *given[2:]), ValueError),
    (SELDOM, lambda: bt.max_time_many(negative[None], *given[1:]), ValueError),
    (SELDOM, lambda: bt.Problem(*given, scale=0), ValueError),
    (SELDOM, lambda: problem.max_time(bad_batch), IndexError),
    (SELDOM, lambda: problem.max_times(indices=bad_rows), IndexError),
    (SELDOM, lambda: problem.max_times(indices=rows, out=batch), ValueError),
    (SELDOM * 5, lambda: state.commit(long_batch, time=99), bt.InfeasibleError),
    (SELDOM * 5, lambda: huge.solve([0, 0]), OverflowError),
    (SELDOM, lambda: horizon.max_time(bad_batch), IndexError),
    (SELDOM, lambda: horizon.max_times(indices=bad_rows), IndexError),
]


def repeat(count, call, error):
    expected = error or ()
    for _ in range(count):
        try:
            call()
        except expected:
            continue
        assert error is None, f"line {call.__code__.co_firstlineno} raised nothing"


def usage():
    """Python's blocks, the C heap's bytes in use (mapped and not), and the watched objects' references."""
    # The interpreter's attribute cache keeps up to 4,096 names alive, and unpickling makes new ones.
    (getattr(sys, "_clear_internal_caches", None) or sys._clear_type_cache)()
    gc.collect()
    heap = mallinfo()
    return sys.getallocatedblocks(), heap.field4 + heap.field7, [sys.getrefcount(value) for value in WATCHED]


def leak_in(count, call, error):
    repeat(2000, call, error)  # fills caches and free lists
    before = usage()
    repeat(count, call, error)
    after = usage()
    blocks, heap = after[0] - before[0], after[1] - before[1]
    # A real leak takes at least one block, or 16 bytes, in every call. The heap's caches vary by several kilobytes.
    if blocks > count // 20 or heap > 8 * count or after[2] != before[2]:
        return f"{blocks} blocks, {heap} bytes, references {before[2]} to {after[2]}"
    return None


def main(most=TOP):
    calls, kept = [(min(count, most), *rest) for count, *rest in CALLS], []
    assert leak_in(SELDOM, lambda: kept.append(problem.solve()), None), "a planted leak went unseen"
    leaks = [f"call {i} leaks: {leak}" for i, entry in enumerate(calls) if (leak := leak_in(*entry))]
    if leaks:
        sys.exit("\n".join(leaks))
    total, failing = (sum(count for count, _, error in calls if error or every) for every in (True, False))
    print(f"{total:,} calls, {failing:,} of them failing, leak nothing")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
