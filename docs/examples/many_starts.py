"""Run extruder_annealing.py from several seeds at once: on threads for one machine, and on Dask for many."""

from concurrent.futures import ThreadPoolExecutor
from operator import attrgetter

from extruder_annealing import search

import batchtime as bt


def on_threads(plant, moves, seeds):
    """The search holds no GIL, and each start edits a copy of its own."""
    with ThreadPoolExecutor() as pool:
        return max(pool.map(lambda seed: search(plant, moves, seed), seeds), key=attrgetter("profit"))


def on_dask(client, plant, moves, seeds):
    """The plant is pickled on the way out, and each best schedule on the way back."""
    starts = [client.submit(search, plant, moves, seed) for seed in seeds]
    return max(client.gather(starts), key=attrgetter("profit"))


def main(moves=3_000_000, seeds=range(4)):
    from dask.distributed import Client, LocalCluster

    plant = bt.instances.random_plant(12, 5, 2, 2)
    threaded = on_threads(plant, moves, seeds)
    # For a real cluster, pass its scheduler's address to Client. Its workers must be able to import the search.
    with LocalCluster(n_workers=2, host="127.0.0.1", dashboard_address=None) as cluster, Client(cluster) as client:
        spread = on_dask(client, plant, moves, seeds)
    print(f"the best of {len(seeds)} starts: {threaded.profit:,} on threads, {spread.profit:,} on Dask")
    return plant, threaded, spread


if __name__ == "__main__":
    main()
