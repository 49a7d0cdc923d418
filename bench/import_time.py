"""What `import batchtime` adds to NumPy's own import."""

import subprocess
import sys
from statistics import median

PROBE = """
from time import perf_counter
start = perf_counter()
import numpy
middle = perf_counter()
import batchtime
print(middle - start, perf_counter() - middle)
"""


def main() -> None:
    runs = [subprocess.check_output([sys.executable, "-c", PROBE], text=True).split() for _ in range(21)]
    numpy, ours = (1000 * median(map(float, column)) for column in zip(*runs, strict=True))
    print(f"numpy takes {numpy:.0f} ms, and batchtime adds {ours:.1f} ms (medians of {len(runs)} processes)")


if __name__ == "__main__":
    main()
