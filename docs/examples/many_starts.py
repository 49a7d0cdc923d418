"""Spread `bt.plan` over the machines of a Dask cluster, with a seed for each. On one machine, pass it `threads=`."""

from operator import attrgetter

import batchtime as bt


def on_dask(client, plant, moves, seeds):
    """The plant is pickled on the way out, and each plan on the way back."""
    starts = [client.submit(bt.plan, plant, moves=moves, seed=seed) for seed in seeds]
    return max(client.gather(starts), key=attrgetter("profit"))


def main(moves=2_000_000, seeds=range(4)):
    from dask.distributed import Client, LocalCluster

    plant = bt.instances.film_plant(12, 5, 2, 1, 3, 0.9, 1)
    # For a real cluster, pass its scheduler's address to Client. Its workers need batchtime, and nothing else.
    with LocalCluster(n_workers=2, host="127.0.0.1", dashboard_address=None) as cluster, Client(cluster) as client:
        best = on_dask(client, plant, moves, seeds)
    print(f"the best of {len(seeds)} starts earns {best.profit:,}")
    return plant, best


if __name__ == "__main__":
    main()
