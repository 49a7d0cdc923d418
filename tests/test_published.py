"""The authors' instances and the worked cases."""

import ctypes
import platform

import pytest
from support import CASES, ONE_PERIOD_CASES, PUBLISHED_TIMES, arguments, as_lists

import batchtime as bt
from batchtime.instances import _rand


@pytest.mark.parametrize("name", PUBLISHED_TIMES)
def test_published_times(every_path, name):
    problem = bt.instances.load(name)
    given = arguments(problem)
    functions = (bt.max_time, bt.closed_form_time, bt.reference.max_time, bt.reference.two_phase_time)
    assert [function(*given) for function in functions] == [PUBLISHED_TIMES[name]] * 4
    assert problem.max_time() == PUBLISHED_TIMES[name]
    assert as_lists(problem.solve()) == as_lists(bt.reference.solve(*given))


@pytest.mark.parametrize("name", ONE_PERIOD_CASES)
def test_worked_cases(every_path, name):
    case = CASES[name]
    given = case["instance"]
    problem = bt.Problem(**given)
    for solution in (bt.solve(**given), problem.solve(), bt.reference.solve(**given)):
        time, _, *split = as_lists(solution)
        assert (time, split) == (case["time"], [case["delivered"], case["outlet"], case["stock"]])
    assert bt.closed_form_time(**given) == bt.reference.closed_form_time(**given) == case["closed_form_time"]
    assert [breach.kind for breach in problem.explain()] == case["breaks_next"]


@pytest.mark.parametrize("name", ["MBPTM_02", "MBPTM_03", "MBPTM_10"])
def test_tabled_instances_are_the_worked_ones(name):
    assert bt.instances.load(name) == bt.Problem(**CASES[name]["instance"])


def test_generator_starts_as_published():
    problem = bt.instances.load("RMBPTM_20")
    assert _rand(0, 3).tolist() == [1804289383, 846930886, 1681692777]
    assert (problem.rate[:3].tolist(), problem.outlet_total, problem.stock_total) == ([37, 26, 12], 28830, 18860)


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="needs glibc")
@pytest.mark.parametrize("seed", [0, 1, 2, 212, 2**31 - 1, 2**31, 2**32 - 1])
def test_generator_equals_glibc(seed):
    libc = ctypes.CDLL("libc.so.6")
    libc.srand(ctypes.c_uint(seed))
    assert _rand(seed, 400).tolist() == [libc.rand() for _ in range(400)]


def test_a_zero_modulus_gives_a_zero_remainder():
    problem = bt.instances.random(6, seed=212)
    assert set(problem.outlet_limit.tolist()) == {500} or set(problem.stock_limit.tolist()) == {1000}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bt.instances.load("MBPTM_04"), "no instance named 'MBPTM_04'.*MBPTM_10"),
        (lambda: bt.instances.random(-1), "n is -1"),
        (lambda: bt.instances.random(3, seed=2**32), "seed is 4294967296"),
        (lambda: bt.instances.random_horizon(3, 0), "periods is 0"),
    ],
)
def test_bad_requests(call, message):
    with pytest.raises(ValueError, match=message):
        call()
