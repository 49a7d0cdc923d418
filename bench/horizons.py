"""How often planned production needs a solver, how long that takes, and how a horizon's memory grows."""

import tracemalloc
from time import perf_counter

import numpy as np

import batchtime as bt


def unproven_horizon(products: int, periods: int, seed: int) -> bt.Horizon:
    """Stock that comes and goes, with totals that a hidden plan just fits at time 50."""
    rng = np.random.default_rng(seed)
    rate = rng.integers(10, 40, products)
    level = rng.integers(500, 3000, (periods, products)) * (rng.random((periods, products)) < 0.3)
    change, shipped = np.diff(level, axis=0, prepend=50 * rate[None]), rng.integers(0, 1500, products)
    totals = shipped.sum(), np.maximum(level - shipped, 0).sum(axis=1)
    return bt.Horizon(rate, np.maximum(-change, 0), None, None, *totals, 100, planned=np.maximum(change, 0))


def main() -> None:
    for seed in range(3):
        horizon, started = unproven_horizon(1000, 30, seed), perf_counter()
        time = horizon.max_time()
        print(f"1000 x 30, seed {seed}: time {time}, bound {horizon._tables.trial().bound()[0]}, ", end="")
        print(f"settled in {perf_counter() - started:.2f} s")

    print("| products x periods | feasible instances | need a solver | optimum below the bound |")
    print("| --- | ---: | ---: | ---: |")
    for products, periods, seeds in ((3, 3, 2000), (10, 6, 2000), (30, 12, 1000), (100, 30, 200)):
        feasible = unproven = below_bound = 0
        for seed in range(1, seeds + 1):
            horizon = bt.instances.random_horizon(products, periods, seed, planned=True)
            try:
                time = horizon.max_time()
            except bt.InfeasibleError:
                continue
            bound, is_proven = horizon._tables.trial().bound()
            feasible, unproven, below_bound = feasible + 1, unproven + (not is_proven), below_bound + (time < bound)
        print(f"| {products} x {periods} | {feasible} | {unproven / feasible:.1%} | {below_bound / feasible:.1%} |")

    for products, periods in ((1000, 30), (10_000, 30), (1000, 300)):
        horizon = bt.instances.random_horizon(products, periods)
        tracemalloc.start()
        horizon.replace().max_time()
        print(
            f"{products} x {periods}: building and solving peaks at {tracemalloc.get_traced_memory()[1] / 1e6:.1f} MB"
        )
        tracemalloc.stop()


if __name__ == "__main__":
    main()
