"""Calls from inside @numba.njit."""

import gc
import sys

import numpy as np
import pytest
from hypothesis import given
from support import SIZES, TWO_PRODUCTS, arguments, batch_time, instances, randoms, run_python

import batchtime as bt

numba = pytest.importorskip("numba")

PROBLEM = bt.Problem(**TWO_PRODUCTS)


@numba.njit(nogil=True)
def max_time(rate, demand, outlet_limit, stock_limit, outlet_total, stock_total, time_limit):
    return bt.max_time(rate, demand, outlet_limit, stock_limit, outlet_total, stock_total, time_limit=time_limit)


@numba.njit(nogil=True)
def time_of_batch(problem, products):
    return problem.max_time(products)


@given(instances(SIZES[1:]), randoms)
def test_equals_the_reference(every_path, instance, rng):
    problem = bt.Problem(*instance)
    assert max_time(*arguments(problem)) == bt.reference.max_time(*instance)
    batch = np.array(rng.choices(range(len(instance[0])), k=rng.choice([0, 3, 8, 70])), np.int64)
    batch.flags.writeable = False
    assert time_of_batch(problem, batch) == batch_time(instance, batch.tolist())


def test_awkward_arguments():
    rate, demand = np.array([60, 0, 40])[::2], np.array([1000.0, 500.0])
    assert max_time(rate, demand, np.array([600, 600], np.uint16), None, 1000.0, np.uint64(3000), np.inf) == 55
    assert time_of_batch(PROBLEM, np.array([False, True])) == time_of_batch(PROBLEM, np.array([1], np.int32)) == 77
    assert numba.njit(lambda problem: (problem.max_time(), problem.max_time([0, 1], time_limit=7)))(PROBLEM) == (55, 7)
    with pytest.raises(ValueError, match="demand must be a whole number.*0.5"):
        max_time(rate, demand + 0.5, np.array([600, 600], np.uint16), None, 1000.0, np.uint64(3000), np.inf)
    with pytest.raises(OverflowError, match="stock_total"):
        max_time(rate, demand, np.array([600, 600], np.uint16), None, 1000.0, np.uint64(2**63), np.inf)


def test_bad_arguments():
    ones = np.ones(2, np.int64)
    with pytest.raises(ValueError, match="stock_limit must not be negative.*-1"):
        max_time(ones, ones, ones, -ones, 1, 1, 1)
    with pytest.raises(ValueError, match="time_limit must not be negative.*-3"):
        max_time(ones, ones, ones, ones, 1, 1, -3)
    with pytest.raises(ValueError, match="same length"):
        max_time(ones, ones[:1], ones, ones, 1, 1, 1)
    with pytest.raises(IndexError, match="out of range"):
        time_of_batch(PROBLEM, np.array([2]))
    with pytest.raises(ValueError, match="mask of the wrong length"):
        time_of_batch(PROBLEM, np.array([True]))


def test_a_state_passes_through_and_keeps_its_references():
    state, batch = PROBLEM.state(), np.array([0, 1])
    state.commit(time=50)
    identity = numba.njit(lambda value: value)
    assert identity(state) is state
    assert time_of_batch(state, batch) == 5
    before = sys.getrefcount(state)
    for _ in range(100):
        time_of_batch(identity(state), batch)
    assert sys.getrefcount(state) == before


def test_every_form_of_batch():
    problem = bt.instances.load("MBPTM_10")
    lanes = np.array([0, 0, 1, 0, 0, 0, 2, 0, 0, 1])
    for form in (np.array([2, 6, 6, 9], np.uint8), np.array([9.0, 0, 6, 0, 6, 0, 2])[::2], (2, 6, 6, 9)):
        assert time_of_batch(problem, form) == 24
    assert time_of_batch(problem, numba.typed.List([2, 6, 6, 9])) == 24
    assert time_of_batch(problem, tuple((lanes > 0).tolist())) == 30
    assert numba.njit(lambda problem, lanes: problem.max_time(counts=lanes))(problem, lanes) == 24


@pytest.mark.parametrize(
    ("products", "error"),
    [
        (np.array([-1], np.int32), IndexError),
        (np.array([-7.0]), IndexError),
        (np.array([0.5]), ValueError),
        (np.array([2**63], np.uint64), OverflowError),
    ],
)
def test_a_raise_has_pythons_class_and_keeps_no_reference(products, error):
    def count_after_raises():
        for call in (time_of_batch, time_of_batch.py_func):
            with pytest.raises(error):
                call(PROBLEM, products)
        gc.collect()
        return sys.getrefcount(PROBLEM)

    assert count_after_raises() == count_after_raises()


def test_fastmath_takes_inf():
    @numba.njit(fastmath=True)
    def times(problem, ones, endless):
        return problem.max_time(time_limit=endless), bt.max_time(ones, ones, ones * endless, endless, 3, 4, endless)

    assert times(PROBLEM.replace(time_limit=9), np.ones(1, np.float32), np.inf) == (55, 8)


def test_a_parallel_loop_takes_padding_and_reports_by_value():
    def times(problem, rows, limits):
        out = np.zeros(len(rows), np.int64)
        for i in numba.prange(len(rows)):
            out[i] = problem.try_max_time(rows[i], time_limit=limits[i])
        return out

    rows, limits = np.array([[0, 1], [-1, 1], [2, 0], [-2, 0], [0, 1], [-1, -1]]), np.array([99, 99, 99, 99, -1, 7])
    assert times(PROBLEM, rows, limits).tolist() == [55, 77, -2, -2, -2, 7]
    assert numba.njit(parallel=True)(times)(PROBLEM, rows, limits).tolist() == [55, 77, -2, -2, -2, 7]


CACHED = """
import numba, numpy as np, batchtime as bt

@numba.njit(cache=True)
def alone(values):
    return bt.max_time(values, values, values, values, 9, 9, 100)

@numba.njit(cache=True)
def batch(problem, products):
    return problem.max_time(products)

print(alone(np.ones(2, np.int64)), batch(bt.instances.load("MBPTM_02"), np.arange(2)))
print(len(alone.stats.cache_hits), len(batch.stats.cache_hits))
"""


def test_a_second_process_gets_a_cache_hit(tmp_path):
    script = tmp_path / "cached.py"
    script.write_text(CACHED)
    for hits, path in (("0 0", ""), ("1 1", "baseline")):
        result = run_python(script, NUMBA_CACHE_DIR=str(tmp_path), BATCHTIME_CPU=path)
        assert (result.stdout, result.stderr) == (f"3 55\n{hits}\n", "")
