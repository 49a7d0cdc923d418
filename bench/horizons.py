"""How often planned production needs HiGHS, and how a horizon's memory grows."""

import tracemalloc

import batchtime as bt
from batchtime._periods import Trial


def main() -> None:
    print("| products x periods | feasible instances | need HiGHS | optimum below the bound |")
    print("| --- | ---: | ---: | ---: |")
    for products, periods, seeds in ((3, 3, 2000), (10, 6, 2000), (30, 12, 1000), (100, 30, 200)):
        feasible = unproven = below_bound = 0
        for seed in range(1, seeds + 1):
            horizon = bt.instances.random_horizon(products, periods, seed, planned=True)
            try:
                time = horizon.max_time()
            except bt.InfeasibleError:
                continue
            bound, is_proven = Trial(horizon._tables, None, horizon.time_limit).bound()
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
