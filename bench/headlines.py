"""The README's ratios, against the reference and the expert's Numba. It needs Numba, and no compiler or pytest.

Any arguments are patterns that choose other comparisons of comparisons.py by their names.
"""

import platform
import re
import sys
from collections.abc import Callable
from statistics import median
from timeit import Timer

from comparisons import Timed, comparisons

import batchtime as bt

SWEEPS, SWEEP_SECONDS = 41, 0.004
HEADLINES = [
    r"`max_time\(batch\)`, tight",
    r"(`max_time`|`solve`, read), (10|300|10,000) products",
    r"`max_time`, lists of 10,000",
    r"`indices=`, k = 8",
    r".* from Numba, k = 8",
    r"an edit, from Numba",
    r"`score` of [14], no outlets",
]
RIVALS = r"reference|tuned_(?!formula).*|`score`"


def stopwatch(timed: Timed) -> Callable[[], float]:
    timed.function(*timed.arguments)  # Numba compiles here
    names = {f"a{place}": argument for place, argument in enumerate(timed.arguments)}
    timer = Timer(f"function({', '.join(names)})", globals=names | {"function": timed.function})
    calls = max(round(SWEEP_SECONDS * 3 / timer.timeit(3)), 1)
    return lambda: timer.timeit(calls) / calls / timed.items


def main(patterns: list[str]) -> None:
    print(f"{platform.system()}, {bt.cpu_path()} path. Above 1, batchtime is faster.\n")
    for comparison in comparisons():
        if comparison.seed == 0 and re.fullmatch("|".join(patterns), comparison.name):
            rivals = [timed for timed in comparison.others if re.fullmatch(RIVALS, timed.name)]
            watches = [stopwatch(timed) for timed in (comparison.ours, *rivals)]
            sweeps = [[watch() for watch in watches] for _ in range(SWEEPS)]
            ratios = [
                f"{median(sweep[place] / sweep[0] for sweep in sweeps):,.2f}x {timed.name}"
                for place, timed in enumerate(rivals, 1)
            ]
            print(f"{comparison.name:42} {1e9 * median(sweep[0] for sweep in sweeps):8,.0f} ns   {', '.join(ratios)}")


if __name__ == "__main__":
    main(sys.argv[1:] or HEADLINES)
