"""Search a population that no one machine holds: workers make their own parts, and send back only the best."""

import numpy as np
from dask.distributed import Client, LocalCluster

import batchtime as bt


def best_of_part(seed, problem, rows):
    batches = np.random.default_rng(seed).integers(0, len(problem.rate), (rows, 8))
    output = problem.max_times(indices=batches) * problem.rate[batches].sum(axis=1)
    return int(output.max()), sorted(batches[output.argmax()].tolist())


def search(client, problem, parts, rows):
    shared = client.scatter(problem, broadcast=True)  # sent to each worker once
    return max(client.gather([client.submit(best_of_part, seed, shared, rows) for seed in range(parts)]))


def main(parts=20, rows=200_000):
    problem = bt.instances.random(200).replace(outlet_total=1200, stock_total=2000)
    # For a real cluster, pass its scheduler's address to Client instead.
    with LocalCluster(n_workers=2, host="127.0.0.1", dashboard_address=None) as cluster, Client(cluster) as client:
        output, batch = search(client, problem, parts, rows)
    print(f"of {parts * rows:,} batches, products {batch} make the most: {output}")
    return problem, output, batch


if __name__ == "__main__":
    main()
