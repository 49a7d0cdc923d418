"""A plain ledger in Numba, which prepares the work for the yardsticks in tuned_baselines.py.

It checks no input and guards against no overflow. `tables` prepares a plant, given as Schedule's arguments with
every axis present. `net` and `sums` are the mutable part; the machines' clocks are left to the caller.
"""

import itertools

import numba
import numpy as np

UNFIT = np.iinfo(np.int64).min


def tables(plant):
    """(fixed, net, sums) of a schedule with no runs."""
    q = {name: np.array(value, np.int64) for name, value in plant.items()}
    full = np.array(list(itertools.product([0, 1], repeat=len(q["outlet_total"]))))
    fixed = (
        q["rate"],
        np.ascontiguousarray(q["stock_limit"].T),
        np.ascontiguousarray(((1 - full) @ q["outlet_limit"]).T),
        full @ q["outlet_total"],
        q["stock_total"],
        q["margin"],
        q["backlog_cost"],
        int(q["holding_cost"]),
    )
    net = np.ascontiguousarray((q["planned"] - q["demand"]).cumsum(0).T)
    # A row per period and one for forced units; a column per set of outlets and one for kept units.
    # The last row holds the money, and the units past a product's own stock limit.
    sums = np.zeros((net.shape[1] + 2, len(full) + 1), np.int64)
    recount(fixed, net, sums)
    return fixed, net, sums


@numba.njit(inline="always")
def account(fixed, net, sums, i, sign):
    """Add product i's terms to the sums, or take them out."""
    _, stock_limit, elsewhere, _, _, _, backlog_cost, _ = fixed
    periods, sets = net.shape[1], elsewhere.shape[1]
    forced = late = over = 0
    for d in range(periods):
        forced = max(forced, net[i, d] - stock_limit[i, d])
    spare = max(net[i, periods - 1], 0)
    for d in range(periods - 1, -1, -1):
        left = max(net[i, d], 0)
        spare = min(spare, left)
        late += left - net[i, d]
        over += max(left - spare - stock_limit[i, d], 0)
        sums[d, sets] += sign * (left - spare)
        for b in range(sets):
            sums[d, b] += sign * max(max(spare, forced) - elsewhere[i, b], 0)
    for b in range(sets):
        sums[periods, b] += sign * max(forced - elsewhere[i, b], 0)
    sums[periods + 1, 0] -= sign * late * backlog_cost[i]
    sums[periods + 1, 1] += sign * over


@numba.njit
def recount(fixed, net, sums):
    """Whole-plan evaluation: what a search with no ledger does at every move. It leaves out the margin."""
    sums[:] = 0
    for i in range(len(net)):
        account(fixed, net, sums, i, 1)


@numba.njit
def produce(fixed, net, sums, period, machine, products, time):
    """The ledger: add a run, or with a negative time take it away."""
    rate, margin = fixed[0], fixed[5]
    for i in products:
        account(fixed, net, sums, i, -1)
        for d in range(period, net.shape[1]):
            net[i, d] += rate[machine, i] * time
        account(fixed, net, sums, i, 1)
        sums[-1, 0] += margin[i] * rate[machine, i] * time


@numba.njit
def profit(fixed, sums):
    """The profit, or UNFIT."""
    _, _, _, room, stock_total, _, _, holding_cost = fixed
    periods, sets, held = len(stock_total), len(room), 0
    if sums[periods + 1, 1]:
        return UNFIT
    for b in range(sets):
        if sums[periods, b] > room[b]:
            return UNFIT
    for d in range(periods):
        stock = 0
        for b in range(sets):
            stock = max(stock, sums[d, b] - room[b])
        stock += sums[d, sets]
        if stock > stock_total[d]:
            return UNFIT
        held += stock
    return sums[periods + 1, 0] - holding_cost * held


@numba.njit
def bisect_time(fixed, net, sums, period, machine, products, high):
    """A long time up to `high` for one more run, in a schedule that fits. It can miss a longer one."""
    low, time, held = 0, high, 0
    while low < high:
        produce(fixed, net, sums, period, machine, products, time - held)
        held = time
        if profit(fixed, sums) != UNFIT:
            low = time
        else:
            high = time - 1
        time = (low + high + 1) // 2
    produce(fixed, net, sums, period, machine, products, -held)
    return low


def random_plant(products, periods, machines, outlets, seed):
    """Schedule's arguments for a plant whose machines can make more than its demand and room take."""
    rng = np.random.default_rng(seed)
    shape = (periods, products)
    share = 480 * 60 * machines // products  # about one product's part of a period's output
    return {
        "rate": rng.integers(8, 30, products) * rng.integers(8, 13, (machines, 1)) // 10,
        "demand": rng.integers(0, 3 * share, shape) * (rng.random(shape) < 0.5),
        "outlet_limit": rng.integers(0, 2 * share // outlets, (outlets, products)),
        "stock_limit": np.tile(rng.integers(share, 4 * share, products), (periods, 1)),
        "outlet_total": rng.integers(share * products // 8, share * products // 2, outlets) // outlets,
        "stock_total": np.full(periods, share * products // 4),
        "time_limit": np.full((periods, machines), 480),
        "planned": np.zeros(shape, np.int64),
        "margin": rng.integers(80, 150, products),
        "backlog_cost": np.full(products, 50),
        "holding_cost": 1,
    }


def workload(seed, products=200, runs=90, period_count=7, outlets=2):
    """A plant, runs (products, time, period, machine) that fit in it, its ledger, and candidates for machine 0."""
    plant, rng = random_plant(products, period_count, 4, outlets, seed), np.random.default_rng(seed)
    ledger, idle, placed = tables(plant), plant["time_limit"].copy(), []
    rows, periods = rng.integers(0, products, (3000, 4)), rng.integers(0, period_count, 3000)
    for row, period, machine in zip(rows[:runs], periods, rng.integers(0, 4, runs)):
        time = bisect_time(*ledger, period, machine, row, min(idle[period, machine], 5400 // runs))
        if time:
            produce(*ledger, period, machine, row, time)
            idle[period, machine] -= time
            placed.append((row, time, period, machine))
    return plant, placed, ledger, rows, periods, idle[:, 0].copy()
