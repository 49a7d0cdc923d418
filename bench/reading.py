"""Reading a million-row CSV, against `pandas.read_csv`. Each read is a process of its own. Needs Linux."""

import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

import batchtime as bt

PROBE = """
import sys, time
from {module} import {function} as read
started = time.perf_counter()
read(sys.argv[1])
print(time.perf_counter() - started, open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""


def measure(path: Path, module: str, function: str) -> tuple[float, float]:
    """Seconds, and the process's peak memory in MB."""
    command = [sys.executable, "-c", PROBE.format(module=module, function=function), path]
    seconds, kibibytes = map(float, subprocess.check_output(command, text=True).split())
    return seconds, kibibytes * 1024 / 1e6


def main() -> None:
    problem = bt.instances.random(1_000_000)
    print("| quantities | file | time | against `pandas.read_csv` | peak memory |\n| --- | ---: | ---: | ---: | ---: |")
    with tempfile.TemporaryDirectory() as folder:
        for label, scale in (("whole", 1), ("two decimals", 100)):
            bt.write(problem.replace(scale=scale), path := Path(folder, "big.csv"))
            runs = [(*measure(path, "batchtime", "read"), measure(path, "pandas", "read_csv")[0]) for _ in range(5)]
            seconds, memory, _ = map(median, zip(*runs, strict=True))
            ratio, size = median(ours / theirs for ours, _, theirs in runs), path.stat().st_size / 1e6
            print(f"| {label} | {size:.0f} MB | {seconds:.1f} s | {ratio:.1f}x slower | {memory:.0f} MB |")


if __name__ == "__main__":
    main()
