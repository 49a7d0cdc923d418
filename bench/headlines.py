"""The README's ratios against the expert's Numba. It needs no compiler, so it also runs under Wine."""

import platform
from collections.abc import Callable, Iterator
from functools import partial
from statistics import median
from timeit import Timer
from typing import Any

import baselines as base
import schedule_loops as loops
import tuned_period_baselines as expert
from contenders import arrays

import batchtime as bt

SWEEPS, SWEEP_SECONDS = 101, 0.005
Call = tuple[Callable[..., Any], ...]  # a function and its arguments


def pairs() -> Iterator[tuple[str, Call, Call]]:
    small, large = arrays(bt.instances.random(10)), arrays(bt.instances.random(10_000))
    yield "`max_time`, 10 products", (bt.max_time, *small), (expert.tuned_time, *small)
    yield "`max_time`, 10,000 products", (bt.max_time, *large), (expert.tuned_time, *large)
    yield "`solve`, 10,000 products", (bt.solve, *large), (expert.tuned_solve, *large)
    given, batches = base.tight_instance(200, 0, 8), base.population(200, 100_000, 8, 0)
    yield (
        "`max_times`, a population of batches of 8",
        (partial(bt.Problem(*given).max_times, indices=batches),),
        (expert.tuned_batches_for(8), expert.records_of(*given[:4]), *given[4:], batches),
    )
    work, plain = loops.Workload(), loops.PlainWorkload(1)
    yield (
        "an edit of a plan, from Numba",
        (loops.numba_edits, work.schedule, *work.candidates),
        (work.tuned_edits, *work.ledger, *work.candidates),
    )
    yield (
        "the same for one product, with no outlets",
        (loops.plain_edits, plain.schedule, plain.rows, plain.periods),
        (plain.tuned_edits, *plain.ledger, plain.rows, plain.periods),
    )


def stopwatch(function: Callable[..., Any], *arguments: Any) -> Callable[[], float]:
    function(*arguments)  # Numba compiles here
    timer = Timer("function(*arguments)", globals={"function": function, "arguments": arguments})
    calls = max(round(SWEEP_SECONDS * 20 / timer.timeit(20)), 1)
    return lambda: timer.timeit(calls) / calls


def main() -> None:
    print(f"{platform.system()}, {bt.cpu_path()} path\n\n| call | ours, in microseconds | the expert's | ratio |")
    for name, *calls in pairs():
        ours, theirs = (stopwatch(*call) for call in calls)
        sweeps = [(ours(), theirs()) for _ in range(SWEEPS)]
        times = " | ".join(f"{1e6 * median(each):.3g}" for each in zip(*sweeps, strict=True))
        print(f"| {name} | {times} | {median(their / our for our, their in sweeps):.2f} |")


if __name__ == "__main__":
    main()
