"""One-period kernels equal the reference, on every CPU path."""

import ctypes
import math
import mmap
import os
import random
import tracemalloc
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from support import LONG_SIZES, TOP, arguments, as_lists, assert_split_is_valid, instances, seeded_instance

import batchtime as bt
from batchtime import reference
from batchtime._period.functions import count_passes

pytestmark = pytest.mark.usefixtures("every_path")


def assert_equals_reference(instance):
    plan = reference.solve(*instance)
    assert bt.max_time(*instance) == plan.time
    assert bt.closed_form_time(*instance) == reference.closed_form_time(*instance)
    if max(plan.production, default=0) > TOP:
        with pytest.raises(OverflowError, match=r"above 2\*\*63 - 1"):
            bt.solve(*instance)
    else:
        solution = bt.solve(*instance)
        assert as_lists(solution) == as_lists(plan)
        assert_split_is_valid(instance, solution)


@given(instances())
def test_small_instances(instance):
    assert_equals_reference(instance)


def test_many_seeded_instances():
    rng = random.Random(0)
    for _ in range(3000):
        assert_equals_reference(seeded_instance(rng, rng.randint(1, 20)))


@pytest.mark.parametrize("count", LONG_SIZES)
def test_instances_of_several_blocks(count):
    rng = random.Random(count)
    for _ in range(8):
        assert_equals_reference(seeded_instance(rng, count))


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("totals", [(TOP, TOP), (10**6, 10**6), (0, 10**7), (10**7, 0)])
def test_own_bounds_that_fall_or_rise_along_the_array(order, totals):
    room = list(range(1000, 10000, 3))[::order]
    assert_equals_reference(([7] * len(room), room, room, room, *totals, TOP))


@pytest.mark.parametrize("first_block_demand", [0, 400, 4000])
def test_a_first_block_unlike_the_rest(first_block_demand):
    demand = [first_block_demand] * 512 + [i % 800 for i in range(2000)]
    assert_equals_reference(([9] * 2512, demand, [700] * 2512, [900] * 2512, 10**5, 4 * 10**5, 480))


def test_long_instances_that_each_total_binds():
    rng, bound_by, moved = np.random.default_rng(0), Counter(), 0
    for _ in range(100):
        count, factor = int(rng.integers(2048, 2700)), int(rng.choice([1, 1000, 2**41]))
        rate, *limits = rng.integers([5, 0, 0, 0], [60, 1500, 3000, 3000], (count, 4)).T
        limits[rng.integers(1, 3)] += 3000
        order = np.argsort(limits[0] // rate)[:: rng.choice([1, -1])] if rng.random() < 0.5 else slice(None)
        totals = (10 ** rng.uniform(0, 3, 2) * count).astype(np.int64) * min(factor, 2**30)
        instance = (
            rate[order].tolist(),
            *((limit[order] * factor).tolist() for limit in limits),
            *totals.tolist(),
            TOP,
        )
        assert_equals_reference(instance)
        bound_by.update({limit.kind for limit in bt.Problem(*instance).explain()})
        moved += sum(bt.solve(*instance).outlet) == instance[4]
    assert min(bound_by[kind] for kind in ("outlet_total", "stock_total", "combined_total")) >= 3
    assert moved >= 10


@pytest.mark.parametrize(
    ("instance", "time"),
    [
        (([], [], [], [], 0, 0, 9), 9),
        (([0], [0], [0], [0], 0, 0, TOP), TOP),
        (([1], [TOP], [TOP], [TOP], TOP, TOP, TOP), TOP),
        (([4], [TOP], [TOP], [TOP], TOP, TOP, TOP), 3 * TOP // 4),
        (([TOP], [TOP], [TOP], [TOP], TOP, TOP, TOP), 3),
        (([TOP] * 2, [TOP] * 2, [TOP] * 2, [TOP] * 2, TOP, TOP, TOP), 2),
        (([2**32], [0], [2**33], [0], TOP, TOP, 100), 2),
        (([1] * 600, [0] * 600, [TOP] * 600, [TOP] * 600, TOP, TOP, TOP), 2 * TOP // 600),
    ],
)
def test_exact_past_int64(instance, time):
    assert bt.max_time(*instance) == time


@pytest.mark.parametrize("count", [1, 3, 4, 8, 9, 513, 2100])
@pytest.mark.parametrize("value", [-1, -(2**63)])
@pytest.mark.parametrize("time_limit", [0, 100, TOP])
def test_a_negative_is_found_wherever_it_stands(count, value, time_limit):
    for column, name in enumerate(["rate", "demand", "outlet_limit", "stock_limit"]):
        for place in {0, count // 2, count - 1}:
            arrays = np.full((4, count), 5, np.int64)
            arrays[column, place] = value
            for function in (bt.max_time, bt.solve, bt.closed_form_time):
                with pytest.raises(ValueError, match=rf"^{name}\[{place}\] is {value}: must not be negative"):
                    function(*arrays, 0, 0, time_limit)


def test_the_slowest_known_input_is_within_the_bound_on_passes():
    rates = [2**k for k in range(57)]
    instance = (rates, [rate * k for k, rate in enumerate(rates)], [TOP] * 57, [TOP] * 57, 0, 0, TOP)
    assert_equals_reference(instance)
    assert 50 < count_passes(*instance) <= 57 + 3


@given(instances())
def test_the_bound_on_passes(instance):
    count = max(len(instance[0]), 1)
    assert count_passes(*instance) <= min(count, 66 + math.log2(count)) + 3


@pytest.mark.skipif(os.name != "posix", reason="needs mprotect")
def test_no_read_past_the_end_of_an_array():
    """Sanitizers do not see masked vector loads, so put an unreadable page right after the data."""
    memory = np.frombuffer(mmap.mmap(-1, 2 * mmap.PAGESIZE), np.int64)
    readable = memory[: len(memory) // 2]
    readable[:] = 7
    guard = ctypes.c_void_p(memory.ctypes.data + mmap.PAGESIZE)
    assert ctypes.CDLL(None).mprotect(guard, ctypes.c_size_t(mmap.PAGESIZE), 0) == 0
    for count in range(1, 20):
        assert bt.solve(*[readable[-count:]] * 4, 7 * count, 0, 9).time == 2


def test_no_memory_beyond_inputs_and_outputs():
    count = 10_000
    instance = arguments(bt.instances.random(count))
    tracemalloc.start()
    try:
        bt.max_time(*instance)
        assert tracemalloc.get_traced_memory()[1] < 1000
        bt.solve(*instance)
        assert 0 <= tracemalloc.get_traced_memory()[1] - 4 * 8 * count < 1000
    finally:
        tracemalloc.stop()
