"""How good the plans are: the planner's against the best known, a bound, the example annealer and HiGHS."""

import argparse
import sys
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import mean, median
from time import perf_counter
from timeit import repeat
from typing import Any
from unittest.mock import patch

import lot_plants
import numpy as np
import published_lots
import published_stages
import stage_plants

import batchtime as bt
from batchtime._planning.annealing.annealer import OPERATORS
from batchtime._planning.parameters import PARAMETERS

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "docs" / "examples"))

OPTIMUM = 52_083_200  # of EPP001
# film_plant's arguments, and the best that a plain annealer has reached in some minutes. `--only yardsticks` runs one.
YARDSTICKS = {
    (12, 5, 2, 1, 3, 0.9, 1): 258_595_751,
    (25, 6, 3, 2, 5, 1.1, 2): 402_178_271,
    (60, 10, 5, 2, 6, 0.7, 3): 849_023_310,
    (200, 14, 8, 3, 10, 0.9, 4): 2_870_280_283,
    (500, 28, 12, 3, 25, 0.9, 5): 6_769_583_093,
}
# slack_plant's arguments, and what a search without shifts reached in a minute, with its times then set by HiGHS.
# `--only yardsticks` runs today's search without shifts for as long.
SLACK_BEST_KNOWN = {
    (12, 12, 2, 3, 0.4, 7): 2_181_636,
    (30, 12, 3, 6, 0.5, 8): 6_858_350,
    (60, 16, 5, 10, 0.6, 9): 20_741_248,
}
FACTORIES = [(*sizes, load, 4) for sizes in ((60, 14, 8), (300, 14, 24)) for load in (0.6, 1.2)]
Rows = Iterator[list[Any]]


def audited(plan: bt.Schedule) -> int:
    twin = bt.reference.Schedule.of(plan)
    if not twin.fits or twin.profit != plan.profit:
        raise AssertionError(f"the reference disagrees with {plan}")
    return plan.profit


def _plan(plant: bt.Schedule, settings: dict[str, Any], seed: int) -> bt.Schedule:
    return bt.plan(plant, seed=seed, **settings)


def plans(plant: bt.Schedule, options: Any, **settings: Any) -> list[bt.Schedule]:
    """One for each seed."""
    with ProcessPoolExecutor(max(options.jobs // settings.get("threads", 1), 1)) as pool:
        return list(pool.map(partial(_plan, plant, settings), range(options.seeds)))


def profits(plant: bt.Schedule, options: Any, **settings: Any) -> list[int]:
    return [audited(plan) for plan in plans(plant, options, **settings)]


def gaps(costs: list[Any], yardstick: float) -> list[str]:
    """The worst, the median and the best."""
    return [f"{pick(costs) / yardstick - 1:+.2%}" for pick in (max, median, min)]


def gap(profit: float, yardstick: int) -> str:
    return f"{(profit - yardstick) / abs(yardstick):+.3%}"


def film(options: Any) -> Rows:
    yield ["plant", "seconds", "yardstick", "worst", "median", "best", "its profit"]
    plants = [(f"film_plant{sizes}", bt.instances.film_plant(*sizes), 10, best) for sizes, best in YARDSTICKS.items()]
    for name, plant, seconds, best in [("EPP001", bt.instances.load("EPP001"), 1, OPTIMUM), *plants]:
        found = profits(plant, options, seconds=seconds)
        yield [name, seconds, best, *(gap(pick(found), best) for pick in (min, median, max)), max(found)]


def yardsticks(_: Any) -> Rows:
    """If a rival here does better than a stored figure, store its result. It takes half an hour."""
    import extruder_annealing

    yield ["plant", "stored", "the rival now", "against the stored"]
    for sizes, best in YARDSTICKS.items():
        found = audited(extruder_annealing.search(bt.instances.film_plant(*sizes), moves=200_000_000))
        yield [f"film_plant{sizes}", best, found, gap(found, best)]
    with patch.object(PARAMETERS, "left_out", OPERATORS[OPERATORS.index("shift") :]):
        for sizes, best in SLACK_BEST_KNOWN.items():
            found = -audited(bt.plan(lot_plants.slack_plant(*sizes), seconds=60))
            yield [f"slack_plant{sizes}", best, found, gap(found, best)]


def threads(options: Any) -> Rows:
    yield ["plant", "one thread, 10 s", "one thread, 17 s", "two threads, 10 s"]
    cases = [(sizes[0], bt.instances.film_plant(*sizes), best, audited) for sizes, best in list(YARDSTICKS.items())[3:]]
    for name in ("P6", "P8") if options.lot_sizing else ():
        data = published_lots.read_personal_care((options.lot_sizing / f"{name}.txt").read_text())
        plant, best = bt.Schedule(**published_lots.personal_care_plant(data)), published_lots.PERSONAL_CARE[name][-1]
        cases.append((name, plant, best, lambda plan, data=data: personal_care_cost(data, plan)[0]))
    for name, plant, best, value in cases:
        found = (plans(plant, options, seconds=each, threads=count) for each, count in ((10, 1), (17, 1), (10, 2)))
        yield [name, *(" ".join(gaps(list(map(value, each)), best)) for each in found)]


def bounds(_: Any) -> Rows:
    yield ["products", "bound", "seconds", "against the yardstick"]
    for sizes, best in list(YARDSTICKS.items())[:4]:
        plant, started = bt.instances.film_plant(*sizes), perf_counter()
        bound, seconds = bt.profit_bound(plant), perf_counter() - started
        yield [sizes[0], bound, f"{seconds:.1f}", gap(bound, best)]


def examples(options: Any) -> Rows:
    import extruder_annealing
    import lot_sizing

    yield ["example", "products", "seconds", "its median profit against the planner's in as long"]
    cases = [(extruder_annealing, bt.instances.film_plant(*sizes)) for sizes in list(YARDSTICKS)[:4]]
    cases += [(lot_sizing, lot_sizing.make_plant(*sizes)) for sizes in ((8, 12), (20, 20))]
    for example, plant in cases:
        example.search(plant, moves=1)  # Numba compiles here
        started = perf_counter()
        found = [example.search(plant, seed=seed) for seed in range(options.seeds)]
        seconds = (perf_counter() - started) / options.seeds
        ours = median(audited(bt.plan(plant, seconds=seconds, seed=seed)) for seed in range(options.seeds))
        yield [example.__name__, len(plant.margin), f"{seconds:.1f}", gap(median(map(audited, found)), ours)]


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
            audited(bt.plan(plant, seconds=10)),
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
    for pattern, seconds in (("pigment*.psp", 3), ("PSP_100*.psp", 10)):
        plants = [pigment_plant(path.read_text()) for path in sorted(options.pigment.glob(pattern))]
        over = [median(profits(plant, options, seconds=seconds)) / best - 1 for plant, best in plants]
        yield [pattern, seconds, ", ".join(f"{each:.2%}" for each in over), f"{mean(over):.2%}"]


def slack(options: Any) -> Rows:
    yield ["plant", "best known cost", "worst", "median", "best"]
    for sizes, best in SLACK_BEST_KNOWN.items():
        costs = [-profit for profit in profits(lot_plants.slack_plant(*sizes), options, seconds=10)]
        yield [f"slack_plant{sizes}", best, *gaps(costs, best)]


def generated(options: Any) -> Rows:
    """The plants to tune on. They have no known optimum, so compare the costs before and after a change."""
    yield ["plant", "median cost", "worst", "best"]
    for make, *arguments in (*lot_plants.TUNING, *stage_plants.TUNING):
        costs = [-profit for profit in profits(make(*arguments), options, seconds=10)]
        yield [f"{make.__name__}{tuple(arguments)}", round(median(costs)), *gaps(costs, median(costs))[::2]]


def trigeiro(options: Any) -> Rows:
    yield ["plant", "optimum", "worst", "median", "best", "plans with something late"]
    for name, optimum in published_lots.TRIGEIRO_OPTIMA.items():
        plant = bt.Schedule(**published_lots.trigeiro_plant((options.lot_sizing / f"{name}.DAT").read_text()))
        found = plans(plant, options, seconds=10)
        late = sum(bool(plan.solution().backlog.any()) for plan in found)
        yield [name, optimum, *gaps([-audited(plan) for plan in found], optimum), late]


def personal_care_cost(data: Any, plan: bt.Schedule) -> tuple[Any, Any]:
    """In the paper's own model, and the rules of that which it breaks."""
    audited(plan)
    runs = [(run.period, run.machine, run.products, run.time) for run in plan.runs.values()]
    return published_lots.personal_care_cost(data, runs)


def personal_care(options: Any) -> Rows:
    yield ["plant", "company", "CPLEX", "best published", "median cost", "worst", "median", "best", "broken rules"]
    for name, published in published_lots.PERSONAL_CARE.items():
        data = published_lots.read_personal_care((options.lot_sizing / f"{name}.txt").read_text())
        costs, broken = [], Counter()
        for plan in plans(bt.Schedule(**published_lots.personal_care_plant(data)), options, seconds=10):
            cost, rules = personal_care_cost(data, plan)
            costs.append(cost)
            broken.update(rules)
        rules = ", ".join(f"{rule} in {count} of {len(costs)}" for rule, count in broken.items())
        yield [name, *map(round, published), round(median(costs)), *gaps(costs, published[-1]), rules]


def stages(options: Any) -> Rows:
    from fix_and_optimize import least_cost

    yield ["plant", "best known", *("worst", "median", "best"), "plans with something late", "the rival's median"]
    for name, best in published_stages.BEST_KNOWN.items():
        plant = bt.Schedule(**published_stages.read(options.stages / name))
        found = plans(plant, options, seconds=10)
        late = sum(bool(plan.solution().backlog.any()) for plan in found)
        with ProcessPoolExecutor(options.jobs) as pool:
            theirs = list(pool.map(partial(least_cost, plant, 10), range(options.seeds)))
        costs = [-audited(plan) / plant.money_scale for plan in found]
        yield [Path(name).stem, best, *gaps(costs, best), late, gaps(theirs, best)[1]]


def converted(options: Any) -> Rows:
    yield ["products", "the film plant's yardstick", "worst", "median", "best"]
    for sizes, best in list(YARDSTICKS.items())[:3]:
        found = profits(stage_plants.converted_plant(*sizes), options, seconds=10)
        yield [sizes[0], best, *(gap(pick(found), best) for pick in (min, median, max))]


def factories(options: Any) -> Rows:
    yield ["plant", "one search of five minutes", "worst", "median", "best"]
    plants = [bt.instances.factory(*arguments).replace(timed=False) for arguments in FACTORIES]
    with ProcessPoolExecutor(options.jobs) as pool:
        longest = list(map(audited, pool.map(partial(bt.plan, seconds=300), plants)))
    for arguments, plant, best in zip(FACTORIES, plants, longest, strict=True):
        found = profits(plant, options, seconds=10)
        yield [f"factory{arguments}", best, *(gap(pick(found), best) for pick in (min, median, max))]


def ranks(options: Any) -> Rows:
    """The median count of orders that are not on time. A late cost is a multiple of a typical order's margin."""
    yield ["orders", "orders first", "a late cost of 0.1", "0.5", "3"]
    plants = [bt.instances.factory(30, 10, 6, 1.3, 1), bt.instances.factory(60, 14, 8, 1.2, 4)]
    plants += [bt.instances.film_plant(25, 6, 3, 2, 5, 1.1, 2), bt.instances.film_plant(60, 10, 5, 2, 6, 1.0, 3)]
    for plant in plants:
        periods, products = plant.demand.nonzero()
        orders = np.column_stack([products, periods, plant.demand[periods, products], 0 * periods])
        ranked = {"orders": orders, "orders_first": True}
        plant, worth = plant.replace(backlog_cost=0, safety_stock=0), median(orders[:, 2] * plant.margin[products])
        rivals = [plant.replace(orders=np.add(orders, [0, 0, 0, int(worth * share)])) for share in (0.1, 0.5, 3)]
        found = (plans(each, options, seconds=2) for each in (plant.replace(**ranked), *rivals))
        yield [len(orders), *(int(median(plan.replace(**ranked).lateness()[0] for plan in each)) for each in found)]


def dear_lateness(options: Any) -> Rows:
    """Lateness is made 100,000 times dearer for the products that are never late, so the best profit is the same."""
    yield ["plant", "products that are never late", "median profit in a million moves, against the plant as it was"]
    for arguments in ((34, 6, 3, 2, 4, 1.0, 106), (25, 6, 3, 2, 5, 1.1, 2), (60, 10, 5, 2, 6, 1.0, 3)):
        found = plans(plant := bt.instances.film_plant(*arguments), options, moves=10**6)
        is_dear = ~np.any([plan.solution().backlog.any(axis=0) for plan in found], axis=0)
        dear = plant.replace(backlog_cost=plant.backlog_cost * np.where(is_dear, 100_000, 1))
        medians = median(profits(dear, options, moves=10**6)), median(map(audited, found))
        yield [f"film_plant{arguments}", int(is_dear.sum()), gap(*medians)]


def improve(_: Any) -> Rows:
    yield ["plant", "runs", "a call of `improve` with one move, in µs", "as much as so many more moves"]
    plants = {f"film_plant{sizes}": bt.instances.film_plant(*sizes) for sizes in list(YARDSTICKS)[1:4]}
    for name, plant in (plants | {f"factory{FACTORIES[1]}": bt.instances.factory(*FACTORIES[1])}).items():
        planner = bt.Planner(plant)
        best = planner.improve(planner.run(moves=200_000), moves=1)
        one, many = (median(repeat(partial(planner.improve, best, moves=n), number=1, repeat=21)) for n in (1, 5001))
        yield [name, len(best), round(one * 1e6), round(5000 * one / (many - one))]


def operators(_: Any) -> Rows:
    """Each one's share of all the gains, and of the time, in five seconds."""
    plants = {
        "film": bt.instances.film_plant(*list(YARDSTICKS)[2]),
        "slack": lot_plants.slack_plant(*list(SLACK_BEST_KNOWN)[1]),
    }
    plants["factory"] = bt.instances.factory(*FACTORIES[1])
    planners = list(map(bt.Planner, plants.values()))
    for planner in planners:
        planner.run(seconds=5)
    tables = [np.array([record[2:] for record in planner.statistics.values()]) for planner in planners]
    yield ["operator", *plants]
    for name, *shares in zip(OPERATORS, *(table / table.sum(axis=0) for table in tables), strict=True):
        yield [name, *(f"{gain:.1%} in {time:.1%}" for gain, time in shares)]


def print_table(rows: Rows) -> None:
    for row in rows:
        print(f"| {' | '.join(f'{cell:,}' if isinstance(cell, int) else cell for cell in row)} |", flush=True)
    print()


def main() -> None:
    folders = {pigment: "pigment", trigeiro: "lot_sizing", personal_care: "lot_sizing", stages: "stages"}
    every = film, slack, generated, *folders, converted, factories, ranks, threads, bounds, examples, highs
    every += dear_lateness, improve, operators
    tables = {table.__name__: table for table in (*every, yardsticks)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pigment", nargs="?", type=Path, help="a folder with the files of CSPLib's problem 58")
    parser.add_argument("lot_sizing", nargs="?", type=Path, help="one with P1.txt to P8.txt, G57.DAT, G62.DAT, G69.DAT")
    parser.add_argument("stages", nargs="?", type=Path, help="one with the files that published_stages.py names")
    parser.add_argument("--only", nargs="+", choices=tables)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--jobs", type=int, default=1, help="how many cores to use, each for a seed")
    options = parser.parse_args()
    for table in map(tables.get, options.only) if options.only else every:
        if table not in folders or getattr(options, folders[table]):
            print_table(table(options))


if __name__ == "__main__":
    main()
