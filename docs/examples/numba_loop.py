"""Improve a batch by swapping products, in a loop compiled by Numba."""

import numba
import numpy as np

import batchtime as bt


@numba.njit(cache=True)
def improve(problem, rate, batch):
    """Change `batch` in place until no swap of one lane makes more. Gives its output."""
    best, improved = 0, True
    while improved:
        improved = False
        for lane in range(len(batch)):
            for product in range(len(rate)):
                previous, batch[lane] = batch[lane], product
                output = problem.max_time(batch) * rate[batch].sum()
                if output > best:
                    best, improved = output, True
                else:
                    batch[lane] = previous
    return best


def main():
    problem = bt.instances.random(200).replace(outlet_total=1200, stock_total=2000)
    batch = np.arange(8)
    output = improve(problem, problem.rate, batch)
    print(f"products {sorted(batch.tolist())} make {output}")
    return problem, batch, output


if __name__ == "__main__":
    main()
