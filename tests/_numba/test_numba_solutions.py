"""The split, flips, commits and undos from inside @numba.njit."""

import pickle
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from support import SIZES, TOP, TWO_PRODUCTS, arguments, as_lists, batch_time, instances, randoms, stand_alone

import batchtime as bt

numba = pytest.importorskip("numba")

PROBLEM = bt.Problem(**TWO_PRODUCTS)
solve = numba.njit(lambda problem, products, time: problem.solve(products, time=time))
solve_arrays = numba.njit(lambda a, b, c, d, e, f, g: bt.solve(a, b, c, d, e, f, time_limit=g))
read = numba.njit(lambda s: (s.time, s.production, s.delivered, s.outlet, s.stock, s.products))
flip_times = numba.njit(lambda problem, products: problem.flip_times(products))
commit = numba.njit(lambda state, products: state.commit(products))
undo = numba.njit(lambda state: state.undo())


@given(instances(SIZES[1:]), randoms)
def test_equals_the_reference(every_path, instance, rng):
    problem, size = bt.Problem(*instance), len(instance[0])
    batch = rng.choices(range(size), k=rng.choice([0, 3, 7, 70]))
    (products, alone), given = stand_alone(instance, batch), np.array(batch, np.int64)
    for plan, call in (
        (bt.reference.solve(*instance), lambda: solve_arrays(*arguments(problem))),
        (bt.reference.solve(*instance), lambda: solve(problem, None, None)),
        (bt.reference.solve(*alone), lambda: solve(problem, given, None)),
    ):
        if max(plan.production, default=0) > TOP:
            with pytest.raises(OverflowError, match="above 2"):
                call()
        else:
            time, *arrays, listed = read(call())
            assert (time, *(array.tolist() for array in arrays)) == as_lists(call()) == as_lists(plan)
            assert listed.tolist() in (products, list(range(size)))
            assert not any(each.flags.writeable for each in arrays)
    product = rng.randrange(size)
    flipped = (
        [*batch[: batch.index(product)], *batch[batch.index(product) + 1 :]] if product in batch else [*batch, product]
    )
    assert flip_times(problem, given)[product] == batch_time(instance, flipped)


def test_commits_and_undos_mix_with_those_from_python():
    rng, problem = np.random.default_rng(0), bt.instances.random(12).replace(time_limit=9, names=list("abcdefghijkl"))
    mixed, plain, depth = problem.state(), problem.state(), 0
    for _ in range(400):
        if depth and rng.random() < 0.45:
            ours, theirs, depth = (undo if rng.random() < 0.5 else bt.State.undo)(mixed), plain.undo(), depth - 1
        else:
            batch, depth = rng.integers(0, 12, rng.integers(0, 6)), depth + 1
            ours, theirs = (commit if rng.random() < 0.5 else bt.State.commit)(mixed, batch), plain.commit(batch)
        assert (ours, str(ours), repr(mixed)) == (theirs, str(theirs), repr(plain))
        mixed = rng.choice([lambda s: s, bt.State.copy, lambda s: pickle.loads(pickle.dumps(s))])(mixed)


def test_refusals_change_nothing():
    state, batch = PROBLEM.state(), np.array([0, 1])
    with pytest.raises(bt.InfeasibleError, match="too long"):
        numba.njit(lambda state: state.commit(counts=(1, 1), time=56, time_limit=99))(state)
    with pytest.raises(IndexError, match="out of range"):
        commit(state, batch + 1)
    with pytest.raises(IndexError, match="out of range"):
        flip_times(state, batch + 1)
    with pytest.raises(IndexError, match="no commit to undo"):
        undo(state)
    with pytest.raises(numba.TypingError, match="commit"):
        commit(PROBLEM, batch)
    with pytest.raises(ValueError, match="a 0 or a 1 for each product"):
        solve(bt.instances.random(8), np.arange(8) % 2, None)
    assert (repr(state), solve(PROBLEM, batch, 20)) == (repr(PROBLEM.state()), PROBLEM.solve(batch, time=20))


def test_arrays_outlive_their_solution_and_no_reference_is_lost():
    named = PROBLEM.replace(names=["a", "b"])
    stock, before = numba.njit(lambda problem: [problem.solve(time=t).stock for t in range(56)]), sys.getrefcount(named)
    assert [each.tolist() for each in stock(named)] == [PROBLEM.solve(time=t).stock.tolist() for t in range(56)]
    read(solve(named, None, None))
    assert sys.getrefcount(named) == before


def test_threads_that_share_a_state_are_refused_or_take_turns():
    @numba.njit(nogil=True)
    def fill(state):
        for _ in range(20_000):
            state.commit((0, 1), time=1)

    def outcome(state):
        with suppress(RuntimeError):
            fill(state)

    state = bt.Problem([1, 2], [10**6] * 2, 0, 0, 0, 0, 9).state()
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(outcome, [state] * 4))
    commits = 10**6 - state.demand[0]
    assert [state.undo().time for _ in range(commits)] == [1] * commits
    assert state.demand.tolist() == [10**6] * 2
