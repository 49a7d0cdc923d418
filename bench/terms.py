"""What a user's own costs cost: as terms of the planner, and as questions in a search of their own."""

import argparse
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from statistics import median
from time import perf_counter
from typing import Any

import lot_plants
import numba
import numpy as np
from plans import YARDSTICKS, Rows, audited, print_table

import batchtime as bt

FILMS = {sizes[0]: partial(bt.instances.film_plant, *sizes) for sizes in YARDSTICKS}


@numba.njit
def power(s: Any, period: int, machine: int, price: Any) -> int:
    return price[period] * (s.time_limit[period, machine] - s.idle(period, machine))


@numba.njit
def closing_stock(s: Any, product: int, last_period: int, wanted: Any) -> int:
    return max(wanted[product] - s.net(last_period, product), 0)


@numba.njit
def running(s: Any, period: int, machine: int, cost: Any) -> int:
    time = 0
    for position in range(s.count_on(period, machine)):
        time += s.run(s.run_on(period, machine, position)).time
    return cost[machine] * time


@numba.njit
def stock_and_backlog(s: Any, product: int, holding_cost: Any, backlog_cost: Any) -> int:
    total = 0
    for period in range(len(s.demand)):
        net = s.net(period, product)
        total += holding_cost[product] * max(net, 0) + backlog_cost[product] * max(-net, 0)
    return total


@numba.njit
def sales(s: Any, product: int, net_with_no_runs: Any, margin: Any, surplus_margin: Any) -> int:
    net = s.net(len(s.demand) - 1, product)
    made = net - net_with_no_runs[product]
    return (margin[product] - surplus_margin[product]) * min(made, max(net, 0)) - margin[product] * made


@numba.njit
def minutes_over(s: Any, period: int, machine: int, most: int) -> int:
    return max(s.time_limit[period, machine] - s.idle(period, machine) - most, 0)


@numba.njit
def is_over(s: Any, period: int, machine: int, most: int) -> bool:
    return minutes_over(s, period, machine, most) > 0


def seconds_for(call: Callable[[], object]) -> float:
    started = perf_counter()
    call()
    return perf_counter() - started


def speed(options: Any) -> Rows:
    yield ["products", "moves a second with no term", "with one for each clock", "for each product"]
    for products in (60, 500):
        plant = FILMS[products]()
        periods = len(plant.demand)
        terms = [
            [],
            [bt.Term(power, per="clock", args=(np.arange(periods) % 3 * 300,))],
            [bt.Term(closing_stock, per="product", args=(periods - 1, plant.demand.sum(axis=0) // 20))],
        ]
        bt.plan(plant, moves=0, terms=terms[1] + terms[2])
        searches = [partial(bt.plan, plant, moves=options.moves, terms=each) for each in terms]
        rounds = np.array([[seconds_for(search) for search in searches] for _ in range(options.seeds)])
        ratios = np.median(rounds[:, :1] / rounds[:, 1:], axis=0)
        yield [products, round(options.moves / rounds[:, 0].min()), *(f"{ratio:.2f}x" for ratio in ratios)]


def restatements() -> Iterator[tuple[str, bt.Schedule, bt.Schedule, bt.Term]]:
    """A plant, the same without some of its prices or limits, and those as a term."""
    for products in (25, 60, 200):
        plant = FILMS[products]()
        for name, factor in (("running cost", 1), ("30 times the running cost", 30)):
            dear = plant.replace(run_cost=plant.run_cost * factor)
            term = bt.Term(running, per="clock", args=(dear.run_cost,))
            yield f"film, {products} products: {name}", dear, plant.replace(run_cost=0), term
        nets = np.array([plant.net(len(plant.demand) - 1, product) for product in range(products)])
        term = bt.Term(sales, per="product", args=(nets, plant.margin, plant.surplus_margin))
        yield f"film, {products} products: margins", plant, plant.replace(margin=0, surplus_margin=0), term
        short = plant.replace(time_limit=np.minimum(plant.time_limit, 300))
        for name, rule in (("by how much", minutes_over), ("only whether", is_over)):
            term = bt.Term(rule, per="clock", args=(300,), hard=True)
            yield f"film, {products} products: 300 minutes of 480, saying {name}", short, plant, term
    for name, plant in (
        ("slack, 30 products", lot_plants.slack_plant(30, 12, 3, 6, 0.5, 8)),
        ("set-ups, 20 products", lot_plants.setup_plant(20, 20, 0.95, 1)),
    ):
        costs = np.broadcast_to(plant.holding_cost, len(plant.margin)).copy(), plant.backlog_cost
        term = bt.Term(stock_and_backlog, per="product", args=costs)
        yield f"{name}: holding and backlog", plant, plant.replace(holding_cost=0, backlog_cost=0), term


def restated(options: Any) -> Rows:
    yield ["plant and cost", "median profit, built in", "as a term"]
    for name, plant, without, term in restatements():
        with ThreadPoolExecutor(options.jobs) as pool:
            built_in, stated = (
                [pool.submit(bt.plan, s, moves=options.moves, seed=seed, terms=terms) for seed in range(options.seeds)]
                for s, terms in ((plant, []), (without, [term]))
            )
        names = ("time_limit", "run_cost", "margin", "surplus_margin", "holding_cost", "backlog_cost")
        restored = {argument: getattr(plant, argument) for argument in names}
        ours = median(audited(plan.result()) for plan in built_in)
        theirs = median(audited(plan.result().replace(**restored)) for plan in stated)
        yield [name, round(ours), f"{(theirs - ours) / abs(ours):+.2%}"]


@numba.njit
def _ask_after_edits(s: Any, question: int, count: int) -> int:
    """With a question of 0, just the edits."""
    total = 0
    for i in range(count):
        s.change(s.run_at(i % 1000), time=2)
        total += len(s.touched_products()) if question == 1 else len(s.touched_clocks()) if question == 2 else 0
        total += len(s.runs_of(i % 100)) if question == 3 else 0
        s.revert()
    return total


def questions(options: Any) -> Rows:
    """Each product has ten runs, so ten times the runs are on the same clocks, and of other products."""
    yield ["from Numba", "1,000 runs", "10,000 runs", "ratio"]
    rng, count, schedules = np.random.default_rng(0), 100_000, []
    for runs in (1000, 10_000):
        s = bt.Schedule(np.ones((4, 1000), int), np.zeros((7, 1000), int), 0, None, 0, None, None)
        for run in range(runs):
            s.add([run // 10], 1, period=rng.integers(7), machine=rng.integers(4))
        s.keep()
        schedules.append(s)
        _ask_after_edits(s, 3, 1)
    for question, name in enumerate(["an edit", "and `touched_products`", "and `touched_clocks`", "and `runs_of`"]):
        calls = [partial(_ask_after_edits, s, question, count) for s in schedules]
        rounds = np.array([[seconds_for(call) for call in calls] for _ in range(3 * options.seeds)])
        times = (f"{seconds / count * 1e9:.0f} ns" for seconds in rounds.min(axis=0))
        yield [name, *times, f"{np.median(rounds[:, 1] / rounds[:, 0]):.2f}x"]


def main() -> None:
    tables = {table.__name__: table for table in (speed, restated, questions)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=tables)
    parser.add_argument("--moves", type=int, default=1_000_000)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--jobs", type=int, default=1, help="how many cores the searches with no timing may use")
    options = parser.parse_args()
    for name in options.only or tables:
        print_table(tables[name](options))


if __name__ == "__main__":
    main()
