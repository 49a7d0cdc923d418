"""Generated lot-sizing plants, on which the planner is tuned. Nothing is earned in them: the profit is minus a cost."""

import numpy as np

import batchtime as bt

NO_OUTLETS = {"outlet_limit": 0, "outlet_total": 0, "stock_limit": None}
ONE_AT_A_TIME = {"width": 1, "machine_width": 1}


def setup_plant(products: int, periods: int, load: float, seed: int) -> bt.Schedule:
    """One machine with a set-up for each lot, where nothing may be late. `load` is that of making each order alone."""
    rng = np.random.default_rng(seed)
    demand = rng.integers(40, 160, (periods, products))
    demand[:4] *= rng.random((4, products)) < 0.75
    times, costs = rng.integers(10, 51, products), rng.integers(200, 1001, products)
    capacity = int((demand.sum() + (demand > 0).sum(axis=0) @ times) / periods / load)
    return bt.Schedule(
        [1] * products, demand, stock_total=None, time_limit=capacity, **NO_OUTLETS, **ONE_AT_A_TIME,
        holding_cost=rng.integers(1, 6, products), backlog_cost=500, colour=range(products), min_time=1,
        changeover_time=[times] * products, changeover_cost=[costs] * products,
    )  # fmt: skip


def campaign_plant(products: int, periods: int, machines: int, load: float, seed: int) -> bt.Schedule:
    """Weeks of minutes on machines that each make some products, with carry-over, least lots and one warehouse."""
    rng, week = np.random.default_rng(seed), 9600
    can_make = (rng.random((machines, products)) < 0.45) | (np.arange(products) % machines == np.c_[:machines])
    rate = rng.integers(60, 120, (machines, 1)) * rng.integers(8, 13, (machines, products)) // 10 * can_make
    orders = rng.lognormal(0, 1, products) * rng.random((periods, products)) * (rng.random((periods, products)) < 0.8)
    output = week * rate.sum(axis=1) @ (1 / can_make.sum(axis=1))
    demand = (orders * load * output * periods / orders.sum()).astype(int)
    times = rng.integers(60, 600, (machines, products, products)) * (1 - np.eye(products, dtype=int))
    holding = rng.integers(4, 12, products)
    return bt.Schedule(
        rate, demand, stock_total=int(2.5 * output), time_limit=week, **NO_OUTLETS, **ONE_AT_A_TIME,
        on_hand=(demand.mean(axis=0) * rng.uniform(0, 3, products)).astype(int), holding_cost=holding,
        backlog_cost=15 * holding, unit_cost=rng.integers(20, 40, (machines, products)), colour=range(products),
        min_time=rng.integers(200, 1400, (machines, products)), changeover_time=times, changeover_cost=15_000 * times,
        carry_over=True,
    )  # fmt: skip


def slack_plant(products: int, periods: int, machines: int, colours: int, load: float, seed: int) -> bt.Schedule:
    """A film plant, with lanes, whose costs are only those of stock, delay and changeovers."""
    return bt.instances.film_plant(products, periods, machines, 1, colours, load, seed).replace(
        outlet_limit=0, outlet_total=0, stock_limit=10**8, stock_total=10**8,
        margin=0, surplus_margin=0, backlog_cost=60, holding_cost=2, run_cost=0,
    )  # fmt: skip


def sequencing_plant(products: int, periods: int, load: float, seed: int) -> bt.Schedule:
    """One unit in each period, with a cost for each change of product."""
    rng, demand = np.random.default_rng(seed), np.zeros((periods, products), int)
    made = np.sort(rng.choice(periods, int(load * periods), replace=False))
    np.add.at(
        demand,
        (np.minimum(made + rng.integers(0, 12, len(made)), periods - 1), rng.integers(0, products, len(made))),
        1,
    )
    return bt.Schedule(
        [1] * products, demand, stock_total=None, time_limit=1, **NO_OUTLETS, **ONE_AT_A_TIME,
        holding_cost=10, backlog_cost=5000, colour=range(products), min_time=1,
        changeover_cost=rng.integers(100, 200, (products, products)) * (1 - np.eye(products, dtype=int)),
    )  # fmt: skip


# Tight and loose, without lanes and with them.
TUNING = (
    (setup_plant, 6, 30, 1.0, 1),
    (setup_plant, 12, 20, 1.08, 2),
    (setup_plant, 24, 15, 0.95, 3),
    (campaign_plant, 10, 16, 4, 0.95, 1),
    (campaign_plant, 20, 16, 2, 0.6, 2),
    (campaign_plant, 26, 16, 7, 0.85, 3),
    (sequencing_plant, 10, 100, 0.95, 1),
    (slack_plant, 24, 10, 3, 4, 0.85, 1),
    (slack_plant, 40, 14, 3, 5, 0.45, 2),
)
