"""Small plants in which runs wait for each other in every way, and plans for them that nearly fit."""

from itertools import combinations

import numpy as np
from clashes import clashes, timetable

import batchtime as bt

OPEN = {"outlet_limit": 0, "outlet_total": 0, "stock_limit": None, "stock_total": None}


def waiting_plant(rng):
    products, machines, periods = rng.randint(2, 4), rng.randint(1, 4), rng.randint(1, 3)

    def draws(values, *shape):
        return np.reshape(rng.choices(values, k=int(np.prod(shape))), shape)

    def some(count):
        return rng.sample(range(count), rng.randint(0, count))

    limits = draws([0, 25, 40, 40, 60], periods, machines)
    limits[:, 0] = limits[:, 0].clip(20)
    plant = OPEN | {"rate": draws([1, 2, 3, 5], machines, products), "time_limit": limits, "max_lanes": 2}
    plant |= {
        "demand": draws([0, 0, 9, 30], periods, products) * draws([0, 1], products),
        "margin": draws([1, 5], products),
    }
    plant["demand"][:, -1] = 40
    plant["components"] = [
        (j, i, rng.choice([1, 1, 2]), 1) for i, j in combinations(range(products), 2) if rng.random() < 0.55
    ]
    plant["on_hand"] = stock = draws([0, 0, 7, 40], products)
    hours, now = [], rng.randint(0, 5)
    for period, row in enumerate(limits.tolist()):
        for machine, limit in enumerate(row):
            moment, cuts = (
                now,
                [0, *sorted(rng.choices(range(limit + 1), k=rng.randint(0, 2))), limit + rng.randint(0, 1)],
            )
            for length in np.diff(cuts).tolist():
                moment += rng.choice([0, 1, 6])
                hours += [(period, machine, moment, moment + length)] * (length > 0)
                moment += length
        now = max(end for *_, end in hours) + rng.choice([0, 0, 9])
    resources = []
    for during in rng.choices(["run", "changeover", "both", "both"], k=rng.randint(1, 2)):
        uses = {"products": some(products), "machines": some(machines)[:1] + some(machines) * (during == "changeover")}
        resources.append(bt.Resource(count=rng.choice([1, 1, 2]), **uses, during=during))
    options = [
        (0.5, {"transfer_time": draws([0, 3, 10, 70], products)}),
        (0.2, {"lead_time": draws([0, 1], products)}),
        (0.4, {"time_step": draws([0, 0, 1, 3, 4], machines, products)}),
        (0.5, {"working_hours": rng.sample(hours, len(hours))}),
        (0.5, {"resources": resources}),
        (0.6, {"colour": draws([0, 1], products), "changeover_time": draws([0, 2, 5], 2, 2)}),
        (0.4, {"carry_over": True, "min_time": rng.choice([0, 3])}),
        (0.3, {"regular_time": 15, "extra_time_cost": 2}),
        (0.4, {"start_products": [[rng.randrange(products)]] + [[-1]] * (machines - 1)}),
        (0.5, {"start_hold": draws([0, 4, 12], machines)}),
        (0.3, {"planned": draws([0, 0, 20], periods, products)}),
        (0.2, {"in_transit": [(i, 2, rng.choice([2, 9, 50]), stock[i]) for i in some(products)]}),
        (0.2, {"scrap_rate": draws([0, 1], machines, products), "unit_cost": 1}),
    ]
    return plant | {
        name: value for chance, chosen in options if rng.random() < chance for name, value in chosen.items()
    }


def some_run(rng, s):
    (machines, products), period = np.shape(s.rate), rng.randrange(len(s.demand))
    machine, lanes = rng.randrange(machines), rng.choices(range(products), k=rng.choice([0, 1, 1, 1, 1, 1, 2, 2]))
    lanes = lanes if s.can_run(lanes, machine) else lanes[:1]
    step = max([1, *(s.time_step[machine][i] for i in lanes)])
    time, position = rng.randint(0, 14) // step * step, rng.randint(0, s.count_on(period, machine))
    run = {"products": lanes, "time": time, "period": period, "machine": machine, "position": position}
    return run | {"setup": rng.choice([0, 0, 1])}


def assert_it_can_be_kept(s):
    """By the independent check, which knows nothing of stock in transit."""
    names = "rate", "time_limit", "lead_time", "transfer_time", "time_step", "scrap_rate", "components", "planned"
    plant = {name: getattr(s, name) for name in names} | {"resources": list(map(vars, s.resources))}
    plant |= {"working_hours": sorted(s.working_hours.tolist())} if len(s.working_hours) else {}
    assert clashes(plant, timetable(s), s.solution().delivered) == []
