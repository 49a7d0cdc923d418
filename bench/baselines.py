"""What a user might first write, and the generators of input. tuned_period_baselines.py has an expert's versions.

These are the yardsticks only where the quantities pass the expert's 32 bits. `paper_*` compute the published formula,
which can be infeasible, and `exact_*` the optimum. None checks its input. Arguments follow docs/model.md.
"""

import numba
import numpy as np


def paper_time_numpy(rate, demand, outlet_limit, stock_limit, outlet_total, stock_total, time_limit):
    own = ((demand + outlet_limit + stock_limit) // rate).min()
    return min(own, (outlet_total + stock_total + demand.sum()) // rate.sum(), time_limit)


@numba.njit
def paper_time_numba(rate, demand, outlet_limit, stock_limit, outlet_total, stock_total, time_limit):
    time, room, speed = time_limit, outlet_total + stock_total, 0
    for i in range(len(rate)):
        time = min(time, (demand[i] + outlet_limit[i] + stock_limit[i]) // rate[i])
        room += demand[i]
        speed += rate[i]
    return min(time, room // speed)


@numba.njit
def exact_times_numba(rate, demand, outlet_limit, stock_limit, outlet_total, stock_total, time_limit, batches):
    """One time for each row of product indices: try the closed form, bisect if it is infeasible."""
    times = np.empty(len(batches), np.int64)
    for row, batch in enumerate(batches):
        high, room, speed = time_limit, outlet_total + stock_total, 0
        for i in batch:
            high = min(high, (demand[i] + outlet_limit[i] + stock_limit[i]) // rate[i])
            room += demand[i]
            speed += rate[i]
        low, high = 0, min(high, room // speed)
        time = high
        while low < high:
            surplus = must_stock = must_ship = 0
            for i in batch:
                extra = rate[i] * time - demand[i]
                surplus += max(extra, 0)
                must_stock += max(extra - outlet_limit[i], 0)
                must_ship += max(extra - stock_limit[i], 0)
            if surplus <= outlet_total + stock_total and must_stock <= stock_total and must_ship <= outlet_total:
                low = time
            else:
                high = time - 1
            time = (low + high + 1) // 2
        times[row] = low
    return times


@numba.njit
def read_once_numba(rate, demand, outlet_limit, stock_limit):
    """Touch every input once: on large arrays, the floor for a solver that is handed them."""
    bits = 0
    for i in range(len(rate)):
        bits |= rate[i] | demand[i] | outlet_limit[i] | stock_limit[i]
    return bits


def tight_instance(products, seed, batch_size=None):
    """Arguments whose shared totals bind, sized for batches of `batch_size` (default: all)."""
    rng = np.random.default_rng(seed)
    size = batch_size or products
    rate = rng.integers(5, 60, products)
    demand = rng.integers(0, rng.choice([1500, 1500, 12000], products))
    outlet_limit = rng.integers(0, 3000, products) * (rng.random(products) < 0.8)
    stock_limit = rng.integers(2500, 6000, products)
    return rate, demand, outlet_limit, stock_limit, 150 * size, 250 * size, 480


def population(products, batches, batch_size, seed):
    """A (batches, batch_size) matrix of product indices, none repeated within a row."""
    order = np.random.default_rng(seed).random((batches, products)).argsort(axis=1)
    return np.ascontiguousarray(order[:, :batch_size])
