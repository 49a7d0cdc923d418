"""The loops over a Schedule that are timed. Each does what its yardstick in tuned_baselines.py does."""

from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any

import numba
import numpy as np
import schedule_baselines as base
from baselines import population
from tuned_baselines import tuned_for
from tuned_period_baselines import tuned_plain_edits_for

import batchtime as bt

UNFIT = base.UNFIT
_plain_yardstick = cache(tuned_plain_edits_for)


class Workload:
    """`schedule_baselines.workload`, for any number of periods and outlets, with the same runs in a Schedule."""

    def __init__(self, products: int = 200, runs: int = 90, periods: int = 7, outlets: int = 2) -> None:
        plant, placed, self.ledger, self.rows, self.periods, self.idle = base.workload(
            0, products, runs, periods, outlets
        )
        self.plant, self.placed, self.candidates = plant, placed, (self.rows, self.periods)
        self.schedule = self.variant()
        self.tuned_edits, self.tuned_times = tuned_for(periods, 2**outlets)

    def variant(self, lanes: Any = np.asarray, **changes: Any) -> bt.Schedule:
        schedule = bt.Schedule(**self.plant | changes)
        for row, time, period, machine in self.placed:
            schedule.add(lanes(row), time, period=period, machine=machine)
        schedule.keep()
        return schedule

    def times_a_billion(self) -> bt.Schedule:
        names = ["rate", "demand", "outlet_limit", "stock_limit", "outlet_total", "stock_total"]
        return self.variant(**{name: self.plant[name] * 10**9 for name in names})

    def with_and_without_rules(self) -> tuple[bt.Schedule, bt.Schedule, Any]:
        """Both have the same runs, each of one of five colours, and so are the candidates."""

        def of_one_colour(rows: Any) -> Any:
            return rows // 5 * 5 + rows[..., :1] % 5

        changeovers = np.random.default_rng(0).integers(1, 30, (5, 5))
        rules = {"colour": np.arange(len(self.plant["margin"])) % 5, "width": 20, "machine_width": 100, "min_time": 1}
        rules |= {"changeover_time": changeovers, "changeover_cost": 100 * changeovers}
        ruled = self.variant(of_one_colour, **rules, run_cost=3, surplus_margin=10)
        return ruled, self.variant(of_one_colour), of_one_colour(self.rows)


class PlainWorkload:
    """A plant of 200 products with no outlets, whose stock is mostly within its limits, and rows of so many lanes."""

    def __init__(self, lanes: int, periods: int = 16, seed: int = 0, factor: int = 1) -> None:
        rng, products = np.random.default_rng(seed), 200
        rate, (margin, backlog_cost) = rng.integers(5, 60, products) * factor, rng.integers(1, 50, (2, products))
        demand = rng.integers(0, 3000, (periods, products)) * (rng.random((periods, products)) < 0.3) * factor
        limits = {"stock_limit": rng.integers(8000, 16_000, products) * factor, "stock_total": 300_000 * factor}
        money = {"margin": margin, "surplus_margin": margin, "backlog_cost": backlog_cost, "holding_cost": 2}
        self.schedule = s = bt.Schedule(
            rate, demand, outlet_limit=0, outlet_total=0, time_limit=None, **limits, **money
        )
        for period, product in np.argwhere(demand).tolist():
            s.add([product], demand[period, product] // rate[product], period=max(period + rng.integers(-2, 1), 0))
        s.keep()
        self.rows, self.periods = population(products, 2000, lanes, seed), rng.integers(0, periods, 2000)
        net = np.array([[s.net(period, product) for period in range(periods)] for product in range(products)])
        self.tuned_edits = _plain_yardstick(periods)
        self.ledger = rate, margin, backlog_cost, 2, s.stock_limit.T.copy(), s.stock_total.copy(), net


def with_components(plain: bt.Schedule) -> bt.Schedule:
    """An empty plant like it, whose first half of the products each use two of the others and arrive a period later."""
    half, rng = len(plain.margin) // 2, np.random.default_rng(0)
    is_made = np.arange(2 * half) < half
    components = [(i, half + j, 1) for i in range(half) for j in rng.choice(half, 2, replace=False)]
    empty = plain.copy()
    empty.clear()
    return empty.replace(
        demand=plain.demand * is_made,
        planned=None,
        on_hand=2000 * ~is_made,
        components=components,
        lead_time=1 * is_made,
    )


def with_prices(s: bt.Schedule) -> bt.Schedule:
    """With a safety stock for each product, a late cost for each order, and extra time."""
    orders = [(product, period, s.demand[period, product], 500) for period, product in np.argwhere(s.demand)]
    return s.replace(safety_stock=300, safety_cost=3, orders=orders, regular_time=10, extra_time_cost=7)


@numba.njit(nogil=True)
def plain_edits(schedule: Any, rows: Any, periods: Any) -> int:
    total, before = 0, schedule.profit
    for i in range(len(rows)):
        schedule.add(rows[i], 20, period=periods[i], machine=0)
        total += schedule.profit - before + schedule.excess
        schedule.revert()
    return total


@numba.njit(nogil=True)
def plain_scores(schedule: Any, rows: Any, periods: Any) -> int:
    total, before = 0, schedule.profit
    for i in range(len(rows)):
        profit, excess, _ = schedule.score(rows[i], 20, period=periods[i], machine=0)
        total += profit - before + excess
    return total


def with_lots(ruled: bt.Schedule) -> bt.Schedule:
    """With costs, changeovers and shortest times for each machine and product, and carry-over."""
    rng, (machines, products) = np.random.default_rng(0), ruled.rate.shape
    changeovers = rng.integers(1, 30, (machines, 5, 5))
    return ruled.replace(
        unit_cost=rng.integers(1, 9, (machines, products)),
        min_time=rng.integers(0, 2, (machines, products)),
        changeover_time=changeovers,
        changeover_cost=100 * changeovers,
        holding_cost=np.where(ruled.outlet_limit.any(axis=0), 1, rng.integers(2, 9, products)),
        carry_over=True,
    )


def edits(schedule: Any, rows: Any, periods: Any) -> int:
    total = 0
    for i in range(len(rows)):
        schedule.add(rows[i], 20, period=periods[i], machine=0)
        profit = schedule.profit
        total ^= UNFIT if schedule.excess else profit
        schedule.revert()
    return total


numba_edits = numba.njit(nogil=True)(edits)


@numba.njit(nogil=True)
def numba_times(schedule: Any, rows: Any, periods: Any) -> int:
    total = 0
    for i in range(len(rows)):
        total += schedule.max_time(rows[i], period=periods[i], machine=0)
    return total


@numba.njit(nogil=True)
def numba_changes(schedule: Any, runs: Any, rows: Any) -> int:
    """Give each run a row's products, or with no rows another time."""
    total = 0
    for i in range(len(runs)):
        if rows is None:
            schedule.change(runs[i], time=20)
        else:
            schedule.change(runs[i], rows[i])
        total ^= schedule.profit + schedule.excess
        schedule.revert()
    return total


@numba.njit
def recount_edits(fixed: Any, net: Any, sums: Any, rows: Any, periods: Any) -> int:
    """What a search with no ledger does. Like `recount`, it leaves out the margin."""
    total, net, sums = 0, net.copy(), sums.copy()
    for row, period in zip(rows, periods):
        for time in (20, -20):
            for i in row:
                for d in range(period, net.shape[1]):
                    net[i, d] += fixed[0][0, i] * time
            if time > 0:
                base.recount(fixed, net, sums)
                total ^= base.profit(fixed, sums)
    return total


def searches(plant: Any, moves: int, threads: int) -> list[int]:
    """Two searches, one after the other or at once."""
    from extruder_annealing import search

    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(lambda seed: search(plant, moves, seed).profit, np.arange(2)))
