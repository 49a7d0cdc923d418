"""Batches and populations equal the reference on the stand-alone instance."""

import array
import itertools
import random
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from support import (
    SIZES,
    TOP,
    arguments,
    as_lists,
    batch_time,
    instances,
    randoms,
    seeded_instance,
    stand_alone,
    tight_instance,
)

import batchtime as bt
from batchtime import reference

PROBLEM = bt.instances.load("MBPTM_10").replace(outlet_total=500, stock_total=900)
INSTANCE = arguments(PROBLEM)
INDICES = np.array([[0, 1, 2], [7, -1, 7], [-1, -1, -1], [9, 3, -1]])
TIMES = [batch_time(INSTANCE, [i for i in row if i >= 0]) for row in INDICES.tolist()]


def counts_of(indices, size):
    return np.array([np.bincount(row[row >= 0], minlength=size) for row in indices])


COUNTS = counts_of(INDICES, 10)


def assert_population_equals_reference(instance, rng, rows, width):
    problem, size = bt.Problem(*instance), len(instance[0])
    indices = np.array([[rng.randrange(-1, size) for _ in range(width)] for _ in range(rows)], int)
    batches = [row[row >= 0].tolist() for row in indices]
    expected = [batch_time(instance, batch) for batch in batches]
    assert problem.max_times(indices=indices).tolist() == expected
    assert problem.max_times(counts=counts_of(indices, size)).tolist() == expected
    assert [problem.max_time(batch) for batch in batches] == expected
    masks = counts_of(indices, size) > 0
    assert problem.max_times(counts=masks).tolist() == [batch_time(instance, set(batch)) for batch in batches]


@pytest.mark.usefixtures("every_path")
class TestAgainstReference:
    @given(instances(SIZES[1:]), randoms)
    def test_one_batch(self, instance, rng):
        problem = bt.Problem(*instance)
        batch = rng.choices(range(len(instance[0])), k=rng.choice([0, 1, 2, 5, 9, 64, 65, 150]))
        products, alone = stand_alone(instance, batch)
        plan = reference.solve(*alone)
        assert problem.max_time(batch) == problem.max_time(np.array(batch, int)) == plan.time
        assert problem.explain(batch)
        if max(plan.production, default=0) > TOP:
            with pytest.raises(OverflowError):
                problem.solve(batch)
            return
        solution = problem.solve(batch)
        assert (solution.products.tolist(), as_lists(solution)) == (products, as_lists(plan))
        assert problem.check(solution) == []
        shorter = rng.randint(0, plan.time)
        assert as_lists(problem.solve(batch, time=shorter)) == as_lists(reference.solve(*alone[:6], shorter))

    @given(instances(SIZES[1:]), randoms)
    def test_populations(self, instance, rng):
        assert_population_equals_reference(instance, rng, rng.choice([1, 5, 17]), rng.choice([0, 1, 3, 8, 64, 65]))

    def test_populations_around_32_bits(self):
        rng = random.Random(2)
        for _ in range(150):
            rate, *columns, outlet_total, stock_total, _ = tight_instance(rng, 12)
            speed, room = rng.choice([1, 1, 1001, 2**24]), rng.choice([1, 70001, 2**21 + 1, 2**22, 2**23, 2**24])
            columns = [[value * room + rng.randrange(room) for value in column] for column in columns]
            instance = ([value * speed for value in rate], *columns, outlet_total * room, stock_total * room, TOP)
            assert_population_equals_reference(instance, rng, 20, 4)

    @pytest.mark.parametrize("bits", [20, 36, 40, 42, 43, 44, 46])
    def test_populations_around_50_bits(self, bits):
        rng = random.Random(bits)
        for _ in range(25):
            rate, *columns, outlet_total, stock_total, _ = tight_instance(rng, 12)
            room = 2**bits + rng.randrange(2**bits)
            speed = rng.choice([room, room, room >> 10, room >> 19, 1])
            rate, *columns = (
                [value * size + rng.randrange(size) for value in column]
                for size, column in ((speed, rate), *((room, column) for column in columns))
            )
            instance = (rate, *columns, outlet_total * room, stock_total * room, rng.choice([TOP, 2**30, 2**30 - 1]))
            assert_population_equals_reference(instance, rng, 40, 4)

    def test_a_repeated_product_whose_own_time_is_past_31_bits(self):
        problem = bt.Problem([1, 2**30], [2**32 + 3, 0], 0, 0, 0, 0, TOP)
        assert problem.max_times(indices=[[0] * 8, [1] * 8]).tolist() == [2**29, 0]

    def test_a_catalogue_whose_indices_share_low_bits(self):
        instance = tight_instance(random.Random(3), 9000)
        instance = (*instance[:4], 100, 100, 60)
        indices = [[i, i + 4096, i + 8192, i + 4096] for i in range(40)]
        assert bt.Problem(*instance).max_times(indices=indices).tolist() == [
            batch_time(instance, row) for row in indices
        ]

    @pytest.mark.parametrize("factor", [1, 10**6])
    @pytest.mark.parametrize("columns", [2, 3, 7, 8, 63])
    def test_repeats_among_padding_and_products_that_share_15_bits(self, columns, factor):
        rng = random.Random(columns)
        *limits, _, _, _ = tight_instance(rng, 2**15 + 2)
        instance = (*([value * factor for value in column] for column in limits), 100 * factor, 100 * factor, 60)
        alike = [-1, -1, 0, 1, 2, 2**15, 2**15 + 1, 2**15 - 1]
        indices = [rng.sample(range(3, 2**15 - 1), columns) for _ in range(300)]
        for row in indices:
            for place in rng.sample(range(columns), 2):
                row[place] = rng.choice(alike)
        expected = [batch_time(instance, [i for i in row if i >= 0]) for row in indices]
        assert bt.Problem(*instance).max_times(indices=indices).tolist() == expected

    @pytest.mark.parametrize("edge", [2**30, 2**31 - 2, 2**31 - 1, 2**31])
    def test_records_at_their_clamp(self, edge):
        for rate, demand, room, total in itertools.product([0, 1, 2, edge], [0, edge], [1, edge, TOP], [0, edge, TOP]):
            instance = ([rate, 0], [demand, 0], [room, 0], [room, 0], total, 1, TOP)
            problem, expected = bt.Problem(*instance), reference.max_time(*instance)
            assert problem.max_time([0, 1]) == problem.max_times(indices=[[0, 1]])[0] == expected

    def test_a_repeated_idle_product_limits_nothing(self):
        assert bt.Problem([0], 0, 0, 0, 0, 0, 2**30).max_times(indices=[[0] * 5]).tolist() == [2**30]

    @pytest.mark.parametrize(
        ("rate", "lanes", "time"), [(2**62, 2, 2), (TOP, 3, 1), (TOP, 4, 0), (TOP, TOP, 0), (1, TOP, 3)]
    )
    def test_lanes_past_int64(self, rate, lanes, time):
        problem = bt.Problem([rate], TOP, TOP, TOP, TOP, TOP, TOP)
        assert problem.max_times(counts=[[lanes]]).tolist() == [time]

    @given(instances(SIZES[1:20]), randoms)
    def test_flips(self, instance, rng):
        size = len(instance[0])
        batch = rng.choices(range(size), k=rng.choice([0, 1, 4, 63, 64]))
        neighbours = [list(batch) for _ in range(size)]
        for product, neighbour in enumerate(neighbours):
            (neighbour.remove if product in batch else neighbour.append)(product)
        assert bt.Problem(*instance).flip_times(batch).tolist() == [batch_time(instance, row) for row in neighbours]

    def test_flips_of_a_large_catalogue(self):
        instance = (*tight_instance(random.Random(4), 2500)[:4], 100, 100, 60)
        expected = [batch_time(instance, {5, 1024, 2499} ^ {product}) for product in range(2500)]
        assert bt.Problem(*instance).flip_times({5, 1024, 2499}).tolist() == expected

    def test_stacked_instances(self):
        rng = random.Random(5)
        stack = [seeded_instance(rng, 9) for _ in range(200)]
        columns = [np.array(column) for column in zip(*stack, strict=True)]
        assert bt.max_time_many(*columns).tolist() == [reference.max_time(*instance) for instance in stack]
        shared = bt.max_time_many(stack[0][0], columns[1], None, stack[0][3], columns[4], 77, None)
        assert shared.tolist() == [
            reference.max_time(stack[0][0], row[1], None, stack[0][3], row[4], 77, None) for row in stack
        ]


def test_ways_to_name_a_batch():
    mask = np.isin(np.arange(10), [1, 4, 7])
    forms = [(7, 4, 1), {1, 4, 7}, frozenset([1, 4, 7]), range(1, 8, 3), iter([1, 4, 7]), array.array("h", [4, 1, 7])]
    forms += [np.array([7, 0, 4, 0, 1])[::2], np.array([1, 4, 7], ">u4"), [1.0, 4, np.int8(7)], mask, mask.tolist()]
    assert [PROBLEM.max_time(form) for form in forms] == [batch_time(INSTANCE, [1, 4, 7])] * len(forms)


def test_time_limit_stands_in_for_the_problems_own():
    short = PROBLEM.replace(time_limit=2)
    assert [short.max_time([7], time_limit=limit) for limit in (None, 0, 50, np.inf)] == [2, 0, 50, 110]


@pytest.mark.parametrize(
    ("products", "error", "message"),
    [
        ([0, 10], IndexError, r"products\[1\] is 10: out of range"),
        (np.array([0, -1]), IndexError, r"products\[1\] is -1: out of range"),
        (np.array([-(2**63)]), IndexError, "out of range"),
        (np.array([2**64 - 1], np.uint64), OverflowError, r"products\[0\] is 18446744073709551615"),
        ([0.5], ValueError, r"products\[0\] is 0.5"),
        ([0, True], TypeError, r"products\[1\] is True"),
        (np.ones(9, bool), ValueError, r"mask of shape \(9,\): must be \(10,\)"),
        (np.ma.array(np.ones(10, bool), mask=np.arange(10) == 2), ValueError, r"products\[2\] is masked"),
        ([[0, 1]], ValueError, "one-dimensional"),
        (3, ValueError, "single number 3"),
        ("01", TypeError, "not text"),
    ],
)
def test_bad_batches(products, error, message):
    state = PROBLEM.state()
    horizon = bt.instances.random_horizon(10, 2)
    for call in (PROBLEM.max_time, PROBLEM.solve, PROBLEM.explain, PROBLEM.flip_times, state.commit, horizon.solve):
        with pytest.raises(error, match=message):
            call(products)


@pytest.mark.parametrize("dtype", [*"bhilqefd", ">i8"])
@pytest.mark.parametrize("order", "CF")
def test_populations_as_optimisers_hand_them_over(dtype, order):
    assert PROBLEM.max_times(indices=INDICES.astype(dtype, order)).tolist() == TIMES
    assert PROBLEM.max_times(counts=COUNTS.astype(dtype, order)).tolist() == TIMES


def test_masks_lists_and_negative_zero():
    mask = COUNTS > 0
    expected = PROBLEM.max_times(counts=mask.astype(np.uint8)).tolist()
    reversed_view = mask[::-1, ::-1].copy()[::-1, ::-1]
    for form in (
        np.asfortranarray(mask),
        reversed_view,
        mask.tolist(),
        np.where(mask, 1, -0.0),
        (mask * 7).astype("u1").view(bool),
    ):
        assert PROBLEM.max_times(counts=form).tolist() == expected
    assert PROBLEM.max_times(indices=INDICES.tolist()).tolist() == TIMES


def test_no_rows():
    for keyword in (
        {"indices": np.empty((0, 3))},
        {"indices": []},
        {"counts": np.empty((0, 10), bool)},
        {"counts": []},
    ):
        times = PROBLEM.max_times(**keyword, threads=2)
        assert (times.shape, times.dtype) == ((0,), np.int64)
    assert bt.max_time_many(np.empty((0, 10)), *INSTANCE[1:]).shape == (0,)


def test_a_mask_is_not_widened_and_a_catalogue_is_not_copied():
    problem = bt.instances.random(5000)
    mask, out = np.eye(5000, 200, dtype=bool).T, np.empty(200, np.int64)
    tracemalloc.start()
    try:
        problem.max_times(counts=mask, out=out)
        problem.solve([1, 2])
        assert tracemalloc.get_traced_memory()[1] < 5000
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("keyword", "error", "message"),
    [
        ({}, TypeError, "exactly one"),
        ({"indices": INDICES, "counts": COUNTS}, TypeError, "exactly one"),
        ({"indices": np.array([[0], [1], [2], [10]])}, IndexError, r"indices\[3, 0\] is 10"),
        ({"indices": np.array([[0], [1], [-2], [1]])}, IndexError, r"indices\[2, 0\] is -2"),
        ({"indices": np.full((4, 70), 2**32)}, IndexError, r"indices\[0, 0\] is 4294967296"),
        ({"indices": COUNTS > 0}, TypeError, "pass a mask as counts"),
        ({"indices": [[0], [1, 2]]}, ValueError, "pad with -1"),
        ({"indices": [0, 1]}, ValueError, "two-dimensional"),
        ({"counts": np.where(COUNTS == 2, -1, COUNTS)}, ValueError, r"counts\[1, 7\] is -1"),
        ({"counts": COUNTS / 2}, ValueError, r"counts\[0, 0\] is 0.5"),
        ({"counts": np.where(COUNTS == 2, np.nan, COUNTS)}, ValueError, r"counts\[1, 7\] is nan"),
        ({"counts": np.where(COUNTS == 2, 2.0**63, COUNTS)}, OverflowError, r"counts\[1, 7\] is 9.2"),
        ({"indices": np.full((4, 1), TOP)}, IndexError, "out of range"),
        ({"indices": np.full((4, 1), -TOP - 1)}, IndexError, "out of range"),
        ({"counts": COUNTS.T}, ValueError, r"shape \(10, 4\).*\(batches, 10\)"),
        ({"counts": COUNTS, "threads": 0}, ValueError, "threads is 0"),
        ({"counts": COUNTS, "threads": 1.5}, ValueError, "threads is 1.5"),
    ],
)
def test_bad_populations_leave_out_alone(keyword, error, message):
    for problem in (PROBLEM, bt.instances.random_horizon(10, 2), bt.instances.random_horizon(10, 4, 1, planned=True)):
        out = np.full(4, 77, np.int64)
        for extra in ({}, {"out": out}):
            with pytest.raises(error, match=message):
                problem.max_times(**keyword, **extra)
        assert out.tolist() == [77] * 4


def test_out_is_filled_and_returned():
    for out in (np.empty(4, np.int64), np.empty(8, np.int64)[::-2], np.empty(4, ">i8")):
        assert PROBLEM.max_times(indices=INDICES, out=out) is out
        assert out.tolist() == TIMES


def test_bad_out():
    memory = np.zeros((4, 10), np.int64)
    calls = [
        lambda out: PROBLEM.max_times(counts=memory, out=out),
        lambda out: bt.instances.random_horizon(10, 2).max_times(indices=memory, out=out),
        lambda out: bt.max_time_many(memory, *INSTANCE[1:], out=out),
    ]
    for call in calls:
        for out, error, message in [
            (np.empty(5, np.int64), ValueError, r"out has shape \(5,\): must be \(4,\)"),
            (np.empty((4, 1), np.int64), ValueError, "out has shape"),
            (np.empty(4, np.int32), TypeError, "out has dtype int32"),
            ([0] * 4, TypeError, "out is a list"),
            (np.broadcast_to(np.int64(0), 4), ValueError, "read-only"),
            (memory[3, :4], ValueError, "overlaps an input"),
            (memory[:, 0], ValueError, "overlaps an input"),
        ]:
            with pytest.raises(error, match=message):
                call(out)


def test_bad_stacks():
    rates, out = np.ones((3, 10), np.int64), np.full(3, 77)
    with pytest.raises(ValueError, match=r"stock_total has shape \(2,\) but rate has 3 instances"):
        bt.max_time_many(rates, *INSTANCE[1:5], [1, 2], 9)
    rates[2, 4] = -3
    for extra in ({}, {"out": out}):
        with pytest.raises(ValueError, match=r"rate\[2, 4\] is -3"):
            bt.max_time_many(rates, *INSTANCE[1:], **extra)
    assert out.tolist() == [77] * 3
