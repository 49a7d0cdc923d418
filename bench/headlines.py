"""The README's ratios, against the reference and the expert's Numba. It needs Numba, and no compiler or pytest.

Any arguments are patterns that choose other comparisons of comparisons.py by their names.
"""

import platform
import re
import sys
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from statistics import median
from timeit import Timer

from comparisons import Comparison, Timed, comparisons

import batchtime as bt

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "docs" / "examples"))

SWEEPS, SWEEP_SECONDS = 9, 0.002
HEADLINES = [
    r"`max_time\(batch\)`, tight",
    r"(`max_time`|`solve`, read), (10|300|10,000) products",
    r"`max_time`, lists of 10,000",
    r"`indices=`, k = 8",
    r".* from Numba, k = 8",
    r"an edit, from Numba",
    r"`score` of [14], no outlets",
]
RIVALS = r"reference|tuned_.*|paper_time_numba|`score`|the same without|the usual plant|three plain lanes|one thread"


def stopwatch(timed: Timed) -> Callable[[], float]:
    timed.function(*timed.arguments)  # Numba compiles here
    names = {f"a{place}": argument for place, argument in enumerate(timed.arguments)}
    timer = Timer(f"function({', '.join(names)})", globals=names | {"function": timed.function})
    calls = max(round(SWEEP_SECONDS * 3 / timer.timeit(3)), 1)
    return lambda: timer.timeit(calls) / calls / timed.items


def measured(comparison: Comparison) -> dict[str, float]:
    """Our seconds, and each rival's as a multiple of them: medians of sweeps in which all run back to back."""
    rivals = [timed for timed in comparison.others if re.fullmatch(RIVALS, timed.name)]
    watches = [stopwatch(timed) for timed in (comparison.ours, *rivals)]
    sweeps = [[watch() for watch in watches] for _ in range(SWEEPS)]
    ratios = {timed.name: median(sweep[i] / sweep[0] for sweep in sweeps) for i, timed in enumerate(rivals, 1)}
    return {"seconds": median(sweep[0] for sweep in sweeps)} | ratios


def main(patterns: list[str]) -> None:
    print(f"{platform.system()}, {bt.cpu_path()} path. Above 1, batchtime is faster; the worst seed is in brackets.\n")
    by_name = defaultdict(list)
    for comparison in comparisons():
        if re.fullmatch("|".join(patterns), comparison.name):
            by_name[comparison.name].append(comparison)
    for name, seeds in by_name.items():
        results = list(map(measured, seeds))
        figures = {key: [each[key] for each in results] for key in results[0]}
        time = f"{1e9 * median(figures.pop('seconds')):8,.0f} ns"
        ratios = [f"{median(each):,.2f}x ({min(each):,.2f}) {rival}" for rival, each in figures.items()]
        print(f"{name:42} {time}   {', '.join(ratios)}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or HEADLINES)
