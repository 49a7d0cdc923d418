"""The compiled readers against Python's integers, for every dtype and layout, and that they need no Python."""

import array
import math
import sys

import numpy as np
import pytest
from support import TOP

import batchtime as bt

pytestmark = pytest.mark.usefixtures("every_path")

DTYPES = [np.dtype(code).newbyteorder(order) for code in "bBhHiIqQfd" for order in "=S"]
INTEGERS = [
    sign * 2**bits + step for bits in (0, 7, 8, 15, 16, 31, 32, 52, 53, 63) for step in (-1, 0) for sign in (1, -1)
]
REALS = [0.5, -0.5, -0.0, 5e-324, 2.0**51 + 0.5, 2.0**63 - 1024, 2.0**64, math.inf, -math.inf, math.nan]


def layouts(values):
    moved = np.zeros(values.nbytes + 1, np.uint8)[1:].view(values.dtype).reshape(values.shape)
    moved[...] = values
    spread = np.repeat(values, 3, axis=-1)[..., ::3]
    return [values, moved, spread, values[..., ::-1].copy()[..., ::-1], np.asfortranarray(values)]


def edge_values(dtype):
    if dtype.kind == "f":
        return np.array(INTEGERS + REALS, dtype)
    return np.array(
        [value for value in [*INTEGERS, 2**64 - 1] if np.iinfo(dtype).min <= value <= np.iinfo(dtype).max], dtype
    )


@pytest.mark.parametrize("dtype", DTYPES, ids=str)
def test_each_number_is_read_exactly_or_refused(dtype):
    for place, scalar in enumerate(edge_values(dtype)):
        values, value = np.arange(37).astype(dtype), scalar.item()
        values[place % 37] = scalar
        for form in [*layouts(values), list(values), values.tolist()]:
            if value == math.inf or (0 <= value <= TOP and value == int(value)):
                expected = [TOP if item == math.inf else int(item) for item in values.tolist()]
                assert bt.Problem([1] * 37, form, 0, 0, 0, 0, 0).demand.tolist() == expected
            else:
                with pytest.raises(OverflowError if value > TOP else ValueError, match=rf"demand\[{place % 37}\]"):
                    bt.Problem([1] * 37, form, 0, 0, 0, 0, 0)


@pytest.mark.parametrize("dtype", [*DTYPES, np.dtype(bool)], ids=str)
def test_counts_of_every_width(dtype):
    rng = np.random.default_rng(0)
    for size in (1, 15, 17, 64, 65, 200):
        problem = bt.instances.random(size).replace(outlet_total=300, stock_total=500, time_limit=None)
        # One set bit, anywhere in a cell, must not be lost when cells are packed.
        lanes = 2 ** rng.choice([0, 0, 0, 1, min(8 * dtype.itemsize - 2, 8)], (70, size)) * (
            rng.random((70, size)) < 0.06
        )
        counts = lanes.astype(dtype)
        expected = [problem.max_time(np.repeat(np.arange(size), row)) for row in counts.astype(int)]
        for form in layouts(counts):
            assert problem.max_times(counts=form).tolist() == expected
            assert [problem.max_time(counts=row) for row in form] == expected
        assert problem.max_times(counts=counts.tolist()).tolist() == expected


def python_calls_in(call):
    names = []
    sys.setprofile(lambda frame, event, _: names.extend([frame.f_code.co_name] * (event == "call")))
    try:
        call()
    finally:
        sys.setprofile(None)
    return names[1:]


def test_ordinary_input_runs_no_python():
    problem, schedule = bt.instances.random(200), bt.instances.random_plant(200, 3, 1, 2).schedule
    batch, state = np.arange(3, 195, 24), problem.state()
    mask = np.isin(np.arange(200), batch)
    columns = [
        batch.astype(np.int32),
        batch.astype(float),
        batch[::-1],
        batch.astype(">u2"),
        list(batch),
        batch.tolist(),
    ]
    columns += [tuple(batch.astype(np.uint8)), array.array("h", batch.tolist()), batch.astype(object)]
    for form in columns:
        assert python_calls_in(lambda form=form: bt.solve(form, form, 5, None, 1.0, np.int32(4), math.inf)) == []
        assert python_calls_in(lambda form=form: bt.Problem(form, 3, form, 4, 5, 6, 7).replace(demand=form)) == []
        assert python_calls_in(lambda form=form: problem.max_times(indices=[form, [-1] * 8])) == []
        assert python_calls_in(lambda form=form: state.max_time(batch, rate=form)) == []
    for form in [*columns, frozenset(batch.tolist()), range(3, 195, 24), mask, mask.tolist(), list(mask)]:
        for call in (problem.max_time, problem.solve, state.commit, schedule.max_time):
            assert python_calls_in(lambda call=call, form=form: call(form)) == []
        assert python_calls_in(lambda form=form: schedule.run(schedule.add(form, 1.0, period=np.int64(2)))) == []
    assert python_calls_in(lambda: schedule.scores(counts=[mask, mask], times=[3, -1], replacing=[-1, 0])) == []
    assert python_calls_in(lambda: problem.max_time(np.ma.array(batch))) != []
