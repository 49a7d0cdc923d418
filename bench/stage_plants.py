"""Generated plants with several stages, on which the planner is tuned. `instances.factory` is one more."""

import numpy as np
from lot_plants import NO_OUTLETS, ONE_AT_A_TIME

import batchtime as bt


def _network(rng, shape: str, widths: list[int]) -> tuple[np.ndarray, np.ndarray]:
    """Each product's stage, from 0 for those that are sold, and (product, component) as a matrix of 0 and 1."""
    stage = np.repeat(range(len(widths)), widths)
    uses = np.zeros((len(stage), len(stage)), int)
    for each in range(1, len(widths)):
        users, components = np.flatnonzero(stage == each - 1), np.flatnonzero(stage == each)
        count = max(len(users), len(components))
        uses[np.resize(users, count), np.resize(components, count)] = 1
        if shape == "shared":
            uses[users, rng.choice(components, len(users))] = 1
    return stage, uses


def _needs(demand: np.ndarray, uses: np.ndarray) -> np.ndarray:
    needs = step = demand
    while (step := step @ uses).any():
        needs = needs + step
    return needs


def assembly_plant(shape: str, widths: list[int], periods: int, load: float, setup_share: float, seed: int):
    """Nothing may be late, extra time is very dear, and a product costs more to hold than its components together.

    Each stage has a machine. `setup_share` is how long a set-up takes, against making a period's need.
    """
    rng = np.random.default_rng(seed)
    stage, uses = _network(rng, shape, widths)
    season = 1 + 0.3 * np.sin(np.arange(periods)[:, None] / 2 - 1.5)
    sizes = rng.integers(20, 100, len(stage)) * (stage == 0)
    demand = 100 * (sizes * season * rng.uniform(0.7, 1.3, (periods, len(stage)))).astype(int)
    mean, holding = _needs(demand, uses).mean(axis=0), _needs(np.ones(len(stage), int), uses.T)
    rate = (stage == np.c_[: len(widths)]).astype(int)
    times = (setup_share * mean * rng.uniform(0.5, 1.5, len(stage))).astype(int)
    costs = (mean * rng.choice([1, 2, 4, 6], len(stage)) ** 2 / 2).astype(int)
    regular = np.tile((rate @ (mean + times / 2) / load).astype(int), (periods, 1))
    return bt.Schedule(
        rate, demand, stock_total=None, time_limit=3 * regular, regular_time=regular, extra_time_cost=10_000,
        **NO_OUTLETS, **ONE_AT_A_TIME, components=[(*pair, 1) for pair in np.argwhere(uses)], holding_cost=holding,
        backlog_cost=10**8, colour=range(len(stage)), min_time=1, timed=False,
        changeover_time=[times] * len(stage), changeover_cost=[costs] * len(stage),
    )  # fmt: skip


def packing_plant(shape: str, widths: list[int], periods: int, load: float, lead_time: int, seed: int):
    """Lumpy orders that may be late, carry-over, and components that often cost more to hold than their product."""
    rng, week = np.random.default_rng(seed), 10_000
    stage, uses = _network(rng, shape, widths)
    uses, count = uses * rng.integers(1, 4, uses.shape), len(stage)
    orders = rng.lognormal(0, 0.8, count) * rng.lognormal(0, 0.7, (periods, count)) * (stage == 0)
    orders *= rng.random(orders.shape) < rng.uniform(0.4, 0.95, count)
    orders[: lead_time * len(widths)] = 0
    demand = (10**7 * orders).astype(np.int64)
    mean, effort = _needs(demand, uses).mean(axis=0), rng.uniform(0.5, 2, count)
    speed = np.bincount(stage, mean * effort)[stage] / effort / week / (load * rng.uniform(0.8, 1, len(widths)))[stage]
    holding = (rng.lognormal(0, 1, count) * 10**9 / mean).astype(int) + 1
    return bt.Schedule(
        speed.astype(int) * (stage == np.c_[: len(widths)]), demand, stock_total=None, time_limit=week,
        **NO_OUTLETS, **ONE_AT_A_TIME, components=[(*pair, uses[tuple(pair)]) for pair in np.argwhere(uses)],
        lead_time=lead_time * (stage > 0), holding_cost=holding, backlog_cost=(3 + 6 * lead_time) * holding,
        colour=range(count), min_time=1, carry_over=True, changeover_time=[rng.integers(200, 600, count)] * count,
        changeover_cost=[rng.integers(5, 25, count) * 10**7] * count, timed=False,
    )  # fmt: skip


def converted_plant(*arguments) -> bt.Schedule:
    """A film_plant whose film is made into bags on a machine that costs nothing, so its best profit is the same."""
    film = bt.instances.film_plant(*arguments)
    machines, products = film.rate.shape

    def for_bags(values):
        return np.concatenate([np.zeros_like(values), values], axis=-1)

    def for_extruders(matrix):
        return np.pad([matrix] * machines, [(0, 1), (0, 0), (0, 0)])

    sold = "demand", "planned", "outlet_limit", "margin", "surplus_margin", "backlog_cost"
    return film.replace(
        **{name: for_bags(getattr(film, name)) for name in sold},
        rate=np.vstack([np.pad(film.rate, [(0, 0), (0, products)]), for_bags(np.ones(products, int))]),
        components=[(products + i, i, 1) for i in range(products)], stock_limit=np.tile(film.stock_limit, 2),
        time_limit=np.pad(film.time_limit, [(0, 0), (0, 1)], constant_values=10**7), colour=np.tile(film.colour, 2),
        width=[*film.width, *[1] * products], machine_width=[*film.machine_width, 1],
        min_time=np.tile(np.c_[[film.min_time] * machines + [1]], 2 * products),
        changeover_time=for_extruders(film.changeover_time), changeover_cost=for_extruders(film.changeover_cost),
        start_colour=[*film.start_colour, -1], run_cost=[*film.run_cost, 0], timed=False,
    )  # fmt: skip


TUNING = (
    (assembly_plant, "shared", [4, 3, 3], 20, 0.9, 0.1, 1),
    (assembly_plant, "tree", [2, 4, 8, 12], 16, 0.85, 0, 2),
    (assembly_plant, "shared", [5, 4, 8, 10], 14, 0.8, 0.3, 3),
    (packing_plant, "chain", [4, 4], 40, 0.75, 0, 1),
    (packing_plant, "shared", [8, 10], 40, 0.8, 0, 2),
    (packing_plant, "shared", [5, 6, 5], 30, 0.7, 1, 3),
    (converted_plant, 20, 6, 3, 2, 4, 0.9, 7),
    (bt.instances.factory, 40, 10, 6, 0.6, 1),
    (bt.instances.factory, 80, 12, 8, 1.1, 2),
)
