"""Time every comparison with pytest-benchmark. `python bench/report.py` runs this and prints the ratios.

A shared machine's speed drifts, so each comparison's members run back to back, in several sweeps.
"""

import os

import numpy as np
import pytest
from comparisons import comparisons

SWEEPS = int(os.environ.get("BATCHTIME_SWEEPS", "3"))
COMPARISONS = comparisons()
RUNS = [
    pytest.param(sweep, comparison, timed, id=f"{sweep}: {comparison.name}, seed {comparison.seed}: {timed.name}")
    for sweep in range(SWEEPS)
    for comparison in COMPARISONS
    for timed in (comparison.ours, *comparison.others)
    if sweep == 0 or not timed.once
]


def times_in(result):
    result = result[0] if isinstance(result, tuple) else result
    return np.atleast_1d(getattr(result, "time", result)).tolist()


@pytest.mark.parametrize(("sweep", "comparison", "timed"), RUNS)
def test_speed(benchmark, sweep, comparison, timed):
    benchmark.group = comparison.name
    benchmark.extra_info.update(
        section=comparison.section, seed=comparison.seed, contender=timed.name, items=timed.items
    )
    if timed.once:
        result = benchmark.pedantic(timed.function, timed.arguments)
    else:
        timed.function(*timed.arguments)  # Numba compiles here
        result = benchmark(timed.function, *timed.arguments)
    if timed.same_answer and timed is not comparison.ours:
        theirs = times_in(result)
        assert times_in(comparison.ours.function(*comparison.ours.arguments))[: len(theirs)] == theirs
