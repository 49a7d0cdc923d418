"""Plants whose plans can all be tried."""

import itertools

import numpy as np
from schedules import least_time

import batchtime as bt


def tiny_plant(rng):
    """Two clocks of a few units of time, so that every plan can be tried."""
    periods, machines = rng.choice([(2, 1), (2, 1), (1, 2)])

    def table(low, high, *shape):
        return np.reshape(rng.choices(range(low, high + 1), k=int(np.prod(shape))), shape)

    return bt.Schedule(
        *(table(1, 4, machines, 3), table(0, 9, periods, 3), table(0, 4, 3), table(1, 8, 3), 5, 9, rng.randint(4, 5)),
        margin=table(1, 9, 3),
        surplus_margin=table(-2, 5, 3),
        backlog_cost=table(0, 3, 3),
        holding_cost=1,
        colour=[0, 0, 1],
        width=table(2, 3, 3),
        machine_width=rng.randint(4, 5),
        min_time=1,
        changeover_time=table(0, 1, 2, 2) + np.eye(2, dtype=int),
        changeover_cost=table(0, 6, 2, 2),
        run_cost=table(0, 3, machines),
    )


def tiny_factory(rng):
    """A tiny plant with some of all that stages add."""
    plant, draws = tiny_plant(rng), np.random.default_rng(rng.getrandbits(32))
    (periods, machines), (top, middle, bottom) = plant.time_limit.shape, rng.sample(range(3), 3)
    pairs = [(top, middle, 1), (middle, bottom, rng.randint(1, 2)), (top, bottom, 1)]
    options = [
        {"lead_time": draws.integers(0, 2, 3) * draws.integers(0, 2, 3)},
        {"safety_stock": draws.integers(0, 4, 3), "safety_cost": draws.integers(0, 4, 3)},
        {"orders": [(i, d, plant.demand[d, i], 9) for d, i in np.ndindex(plant.demand.shape)]},
        {"regular_time": 3, "extra_time_cost": draws.integers(0, 5, machines)},
        {"run_cost": draws.integers(0, 4, (periods, machines))},
        {"on_hand": draws.integers(0, 2, 3) * np.minimum(plant.stock_limit[0], 3)},
        {"demand": plant.demand * (np.arange(3) == top), "orders": None, "margin": 9 * (np.arange(3) == top)},
    ]
    changes = {name: value for some in options if rng.random() < 0.5 for name, value in some.items()}
    limits = {"outlet_limit": plant.outlet_limit * (np.arange(3) == top), "time_limit": 4, "planned": None}
    return plant.replace(**limits, **changes, components=rng.sample(pairs, rng.randint(1, 3)))


def best_by_brute_force(s, first_clock=0, value=lambda s: s.profit, untimed=None):
    """The greatest value of the plans that fit and add runs after the present ones.

    A later run may end a wait, so only the untimed copy can say that no more will fit.
    """
    best, untimed = value(s) if s.fits else -np.inf, s.replace(timed=False) if untimed is None else untimed
    batches = [batch for size in (1, 2) for batch in itertools.combinations_with_replacement(range(3), size)]
    for place, (period, machine) in list(enumerate(np.ndindex(s.time_limit.shape)))[first_clock:]:
        for batch, time in itertools.product(batches, range(1, untimed.idle(period, machine) + 1)):
            if s.can_run(batch, machine) and time >= least_time(s, batch, machine):
                run, same = (each.add(batch, time, period=period, machine=machine) for each in (s, untimed))
                if untimed.overtime == 0:
                    best = max(best, best_by_brute_force(s, place, value, untimed))
                s.remove(run)
                untimed.remove(same)
    return best
