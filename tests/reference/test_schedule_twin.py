"""The twin's closed form against HiGHS on the stock balances."""

import random
from collections import Counter

import numpy as np
import pytest
from schedules import small_plant, some_run, with_runs
from support import TOP

import batchtime as bt

optimize = pytest.importorskip("scipy.optimize")


def least_stock(plant, runs):
    """Each period's stock and the backlog where their sum is least, or None. Demand is served as early as can be."""
    demand, supply = np.array(plant["demand"], object), np.array(plant["planned"], object)
    for run in runs:
        for i in run["products"]:
            supply[run["period"], i] += plant["rate"][run["machine"]][i] * run["time"]
    delivered = np.diff(np.minimum(supply.cumsum(axis=0), demand.cumsum(axis=0)), axis=0, prepend=0)
    (periods, products), outlets = demand.shape, len(plant["outlet_total"])
    stock = np.eye(periods * (1 + outlets) * products).reshape(periods, 1 + outlets, products, -1)
    stock, shipped = stock[:, 0], stock[:, 1:]
    balance = np.diff(stock, axis=0, prepend=0) + shipped.sum(axis=1)
    limits = {
        "stock_limit": stock,
        "stock_total": stock.sum(axis=1),
        "outlet_limit": shipped.sum(axis=0),
        "outlet_total": shipped.sum(axis=(0, 2)),
    }
    rows = [
        (terms, -np.inf, np.where(np.equal(plant[name], TOP), np.inf, plant[name])) for name, terms in limits.items()
    ]
    rows.append((balance, (supply - delivered).astype(float), (supply - delivered).astype(float)))
    constraints = [
        optimize.LinearConstraint(terms.reshape(-1, terms.shape[-1]), np.ravel(low), np.ravel(high))
        for terms, low, high in rows
    ]
    result = optimize.milp(stock.sum(axis=(0, 1)), integrality=1, constraints=constraints)
    assert result.status in (0, 2)
    return None if result.status else (np.rint(stock.sum(axis=1) @ result.x).tolist(), delivered.tolist())


def test_fit_and_least_stock():
    seen = Counter()
    for seed in range(400):
        rng, outlets = random.Random(seed), 1 + seed % 4
        plant = small_plant(rng, outlets) | {"time_limit": None}
        plant["outlet_total"] = [total // outlets for total in plant["outlet_total"]]
        runs = [some_run(rng, plant) for _ in range(rng.randint(0, 5))]
        twin, expected = with_runs(bt.reference.Schedule, plant, runs), least_stock(plant, runs)
        assert twin.fits == (expected is not None)
        seen[outlets, twin.fits] += 1
        if twin.fits:
            plan = twin.solution()
            assert ([sum(row) for row in plan.stock], plan.delivered) == expected
            dearer = with_runs(bt.reference.Schedule, plant | {"holding_cost": plant["holding_cost"] + 1}, runs)
            assert twin.profit - dearer.profit == sum(expected[0])
    assert min(seen[outlets, fits] for outlets in (1, 2, 3, 4) for fits in (False, True)) >= 20
