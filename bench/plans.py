"""How good the plans are: the planner's against the best known, a bound, the example annealer and HiGHS."""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import mean, median
from time import perf_counter
from typing import Any

import numpy as np

import batchtime as bt

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "docs" / "examples"))

OPTIMUM = 52_083_200  # of EPP001
# film_plant's arguments, and what a plain annealer reached in some minutes.
YARDSTICKS = {
    (12, 5, 2, 1, 3, 0.9, 1): 258_595_751,
    (25, 6, 3, 2, 5, 1.1, 2): 402_178_271,
    (60, 10, 5, 2, 6, 0.7, 3): 849_023_310,
    (200, 14, 8, 3, 10, 0.9, 4): 2_870_280_283,
    (500, 28, 12, 3, 25, 0.9, 5): 6_769_583_093,
}
Rows = Iterator[list[Any]]


def audited(plan: bt.Schedule) -> int:
    twin = bt.reference.Schedule.of(plan)
    if not twin.fits or twin.profit != plan.profit:
        raise AssertionError(f"the reference disagrees with {plan}")
    return plan.profit


def profits(plant: bt.Schedule, seeds: int, **settings: Any) -> list[int]:
    return [audited(bt.plan(plant, seed=seed, **settings)) for seed in range(seeds)]


def gap(profit: float, yardstick: int) -> str:
    return f"{(profit - yardstick) / abs(yardstick):+.3%}"


def film(options: Any) -> Rows:
    yield ["plant", "seconds", "yardstick", "worst", "median", "best", "its profit"]
    plants = [(f"film_plant{sizes}", bt.instances.film_plant(*sizes), 10, best) for sizes, best in YARDSTICKS.items()]
    for name, plant, seconds, best in [("EPP001", bt.instances.load("EPP001"), 1, OPTIMUM), *plants]:
        found = profits(plant, options.seeds, seconds=seconds)
        yield [name, seconds, best, *(gap(pick(found), best) for pick in (min, median, max)), max(found)]


def threads(options: Any) -> Rows:
    yield ["products", "median on two threads", "best profit"]
    for sizes, best in list(YARDSTICKS.items())[3:]:
        found = profits(bt.instances.film_plant(*sizes), options.seeds, seconds=10, threads=2)
        yield [sizes[0], gap(median(found), best), max(found)]


def bounds(_: Any) -> Rows:
    import extruder_annealing

    yield ["products", "bound", "seconds", "against the yardstick", "the example annealer"]
    for sizes, best in list(YARDSTICKS.items())[:4]:
        plant, started = bt.instances.film_plant(*sizes), perf_counter()
        bound, seconds = bt.profit_bound(plant), perf_counter() - started
        yield [
            sizes[0],
            bound,
            f"{seconds:.1f}",
            gap(bound, best),
            gap(audited(extruder_annealing.search(plant)), best),
        ]


def highs(_: Any) -> Rows:
    from highs_plans import highs_plan

    yield ["plant", "the planner in 10 s", "HiGHS in 60 s"]
    plants = {"EPP001": bt.instances.load("EPP001")}
    for sizes in ((12, 5, 2, 2), (40, 7, 4, 2), (200, 14, 8, 3)):
        empty, width, colour, machine_width, setup = bt.instances.random_plant(*sizes)
        rules = {"width": width, "colour": colour, "machine_width": machine_width, "changeover_time": setup}
        plants[f"random_plant{sizes}"] = empty.replace(**rules)
    for name, plant in plants.items():
        theirs = highs_plan(plant, 60)
        yield [
            name,
            *profits(plant, 1, seconds=10),
            audited(theirs) if theirs is not None and theirs.fits else "no plan",
        ]


def pigment_plant(text: str) -> tuple[bt.Schedule, int]:
    """A file of CSPLib's problem 58, and its published cost as a profit. No plan that is late can pay."""
    (periods,), (products,), *lines = ([*map(int, line.split())] for line in text.splitlines() if line.strip())
    rules = {"width": 1, "machine_width": 1, "colour": range(products), "min_time": 1, "backlog_cost": 5000}
    costs = {
        "holding_cost": lines[products][0],
        "changeover_cost": [row[:products] for row in lines[products + 1 :][:products]],
    }
    return bt.Schedule(
        [1] * products, np.transpose(lines[:products]), 0, periods, 0, periods, 1, **rules, **costs
    ), -lines[-1][-1]


def pigment(options: Any) -> Rows:
    yield ["files", "seconds", "median gap of each", "mean"]
    for pattern, seconds, seeds in (("pigment*.psp", 3, options.seeds), ("PSP_100*.psp", 30, 1)):
        plants = [pigment_plant(path.read_text()) for path in sorted(options.pigment.glob(pattern))]
        gaps = [median(profits(plant, seeds, seconds=seconds)) / best - 1 for plant, best in plants]
        yield [pattern, seconds, ", ".join(f"{each:.2%}" for each in gaps), f"{mean(gaps):.2%}"]


def main() -> None:
    tables = {table.__name__: table for table in (film, threads, bounds, highs, pigment)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pigment", nargs="?", type=Path, help="a folder with the files of CSPLib's problem 58")
    parser.add_argument("--only", nargs="+", choices=tables)
    parser.add_argument("--seeds", type=int, default=5)
    options = parser.parse_args()
    for name in options.only or tables:
        for row in tables[name](options) if name != "pigment" or options.pigment else ():
            print(f"| {' | '.join(f'{cell:,}' if isinstance(cell, int) else cell for cell in row)} |", flush=True)
        print()


if __name__ == "__main__":
    main()
