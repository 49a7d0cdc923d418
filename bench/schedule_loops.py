"""The loops over a Schedule that are timed. Each does what its yardstick in schedule_baselines.py does."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numba
import numpy as np
import schedule_baselines as base

import batchtime as bt

UNFIT = base.UNFIT


class Workload:
    """`schedule_baselines.workload`, for any number of periods and outlets, with the same runs in a Schedule."""

    def __init__(self, products: int = 200, runs: int = 90, periods: int = 7, outlets: int = 2) -> None:
        plant, placed, self.ledger, self.rows, self.periods, self.idle = base.workload(
            0, products, runs, periods, outlets
        )
        self.schedule = bt.Schedule(**plant)
        for row, time, period, machine in placed:
            self.schedule.add(row, time, period=period, machine=machine)
        self.schedule.keep()
        self.candidates = self.rows, self.periods


def edits(schedule: Any, rows: Any, periods: Any) -> int:
    total = 0
    for row, period in zip(rows, periods):
        schedule.add(row, 20, period=period, machine=0)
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


def searches(search: Any, plant: Any, moves: int, threads: int) -> list[int]:
    """Two searches, one after the other or at once."""
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(lambda seed: search(plant, moves, seed).profit, np.arange(2)))
