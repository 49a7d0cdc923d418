"""Run the benchmarks, print the ratio tables and draw the chart. Other arguments go to pytest, such as -k."""

import argparse
import json
import re
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from statistics import median
from typing import Any

from matplotlib.figure import Figure

import batchtime as bt

ROOT = Path(__file__).resolve().parent.parent
OURS = "batchtime"

Results = dict[tuple[str, str], dict[str, list[dict[str, Any]]]]  # (section, comparison) -> contender -> sweeps


def measure(pytest_arguments: list[str]) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "benchmarks.json")
        options = [f"json={output}", "quiet", "max-time=0.02", "min-time=0.0002", "min-rounds=3", "disable-gc"]
        command = [
            sys.executable,
            "-m",
            "pytest",
            "-q",
            "bench/test_speed.py",
            *(f"--benchmark-{option}" for option in options),
        ]
        subprocess.run([*command, *pytest_arguments], cwd=ROOT, check=True, stdout=sys.stderr)
        return json.loads(output.read_text())


def grouped(benchmarks: list[dict[str, Any]]) -> Results:
    results: Results = defaultdict(lambda: defaultdict(list))
    for benchmark in benchmarks:
        run = benchmark["extra_info"]
        run["seconds"] = benchmark["stats"]["min"] / run["items"]
        results[run["section"], benchmark["group"]][run["contender"]].append(run)
    return results


def typical(runs: list[dict[str, Any]]) -> float:
    return median(run["seconds"] for run in runs)


def rounded(number: float) -> str:
    return f"{float(f'{number:.3g}'):,.0f}" if number >= 100 else f"{number:.3g}"


def duration(seconds: float) -> str:
    unit, size = next(
        (unit, size)
        for unit, size in (("s", 1), ("ms", 1e-3), ("µs", 1e-6), ("ns", 1e-9), ("ps", 1e-12))
        if seconds >= size
    )
    return f"{rounded(seconds / size)} {unit}"


def in_words(ratio: float) -> str:
    return f"{rounded(ratio)}x faster" if ratio >= 1 else f"{rounded(1 / ratio)}x slower"


def against(name: str, theirs: list[dict[str, Any]], ours: list[dict[str, Any]]) -> list[str]:
    """The median seed and the worst. A seed's ratio is the median of its sweeps."""
    ratios = []
    for seed in {run["seed"] for run in theirs}:
        their_times, our_times = ([run["seconds"] for run in runs if run["seed"] == seed] for runs in (theirs, ours))
        ratios.append(median(their / our for their, our in zip(their_times, our_times, strict=False)))
    return [name, in_words(median(ratios)), in_words(min(ratios)) if len(ratios) > 1 else ""]


def print_tables(results: Results) -> None:
    heading = None
    for (section, comparison), contenders in results.items():
        if section == "chart" or OURS not in contenders:
            continue
        if section != heading:
            heading = section
            print(
                f"\n### {section}\n\n| call | time | against | ratio | worst seed |\n| --- | ---: | --- | ---: | ---: |"
            )
        start = [comparison, duration(typical(contenders[OURS]))]
        rows = [against(name, runs, contenders[OURS]) for name, runs in contenders.items() if name != OURS]
        for row in rows or [["", "", ""]]:
            print(f"| {' | '.join(start + row)} |")
            start = ["", ""]


def draw_chart(results: Results, path: Path) -> None:
    curves = defaultdict(list)
    for (_, comparison), contenders in results.items():
        if size := re.fullmatch(r"`max_time`, ([\d,]+) products", comparison):
            for name, runs in contenders.items():
                curves[name].append((int(size[1].replace(",", "")), typical(runs)))
    if not curves:
        return
    figure = Figure(figsize=(7, 4.4), layout="constrained")
    axes = figure.subplots()
    for name, points in curves.items():
        style = {"color": "black", "linewidth": 2.5, "zorder": 3} if name == OURS else {}
        axes.loglog(*zip(*points, strict=True), marker="o", markersize=4, label=name, **style)
    axes.set(title="max_time on the authors' random instances", xlabel="products", ylabel="seconds per call")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--chart", type=Path, default=ROOT / "docs" / "performance.svg")
    options, pytest_arguments = parser.parse_known_args()
    measured = measure(pytest_arguments)
    machine = measured["machine_info"]
    print(f"{machine['cpu'].get('brand_raw')}, {bt.cpu_path()} path, Python {machine['python_version']}")
    results = grouped(measured["benchmarks"])
    print_tables(results)
    draw_chart(results, options.chart)


if __name__ == "__main__":
    main()
