"""The package against its pure-Python reference: `pytest bench/test_reference.py` prints each ratio in brackets."""

from functools import partial

import contenders
import pytest
from baselines import population, tight_instance

import batchtime as bt

both = pytest.mark.parametrize("code", ["batchtime", "reference"])


@both
@pytest.mark.parametrize("products", [10, 10_000])
@pytest.mark.parametrize("function", ["max_time", "solve"])
def test_one_batch(benchmark, function, products, code):
    problem = bt.instances.random(products)
    given = contenders.arrays(problem)
    benchmark.group = f"{function}, {products:,} products"
    if code == "batchtime":
        result = benchmark(getattr(bt, function), *given)
    else:
        result = benchmark(getattr(bt.reference, function), *contenders.lists(given))
    assert getattr(result, "time", result) == bt.reference.max_time(*given)


@both
def test_population(benchmark, code):
    given, batches = tight_instance(200, 0, 8), population(200, 1000, 8, 0)
    plain = partial(contenders.reference_times, contenders.lists(given), batches.tolist())
    benchmark.group = "max_times, 1,000 batches of 8"
    times = benchmark(partial(bt.Problem(*given).max_times, indices=batches) if code == "batchtime" else plain)
    assert list(times) == plain()
