"""Readers of other people's lot-sizing instances, which give Schedule's arguments, and their costs as published.

P1 to P8 are a personal care factory's, from Araujo, Birgin, Kawamura and Ronconi (github.com/kennedy94/GLSPPL-RF).
G57, G62 and G69 are Trigeiro, Thomas and McClain's, with the optima of Belvaux and Wolsey.
A run here is (period, machine, products, time), and the runs of a clock stand in their order.
"""

from types import SimpleNamespace

import numpy as np

UNLIMITED = 2**63 - 1

# The company's own plan; CPLEX 12.10 in an hour; the least of the paper's 18 runs, of ten minutes to an hour.
PERSONAL_CARE = {
    "P1": (1_069_419, 635_916, 634_373),
    "P2": (64_706, 20_753.3, 20_670.9),
    "P3": (754_967, 473_315, 472_957),
    "P4": (888_172, 450_809, 447_707),
    "P5": (51_740, 34_643.2, 18_343.4),
    "P6": (903_501, 870_273, 465_060),
    "P7": (636_216, 416_453, 407_847),
    "P8": (2_301_544, 1_975_860, 1_543_030),
}
TRIGEIRO_OPTIMA = {"G57": 136_509, "G62": 61_746, "G69": 130_596}


def read_personal_care(text):
    """Times are in hours. Arrays by machine and product are 0 where the machine cannot make it."""
    lines = [line.split() for line in text.splitlines() if line.strip()]
    products, periods, slots, machines = map(int, lines[0])
    makes = [[int(word) - 1 for word in line] for line in lines[2 : 2 + machines]]
    numbers = iter(float(word) for line in lines[2 + machines :] for word in line)

    def take(*shape):
        return np.reshape([next(numbers) for _ in range(np.prod(shape))], shape)

    def by_machine(axes):
        table = np.zeros((machines, *[products] * axes))
        for machine, own in enumerate(makes):
            table[machine][np.ix_(*[own] * axes)] = take(*[len(own)] * axes)
        return table

    return SimpleNamespace(
        warehouse=float(lines[1][0]),
        lots_in_a_week=slots // periods,
        least_lot=np.floor(by_machine(1)),
        hours=take(machines, periods).T,
        hours_per_unit=by_machine(1),
        on_hand=take(products) - take(products),
        demand=take(products, periods).T,
        changeover_hours=by_machine(2),
        holding_cost=take(products),
        backlog_cost=take(products),
        unit_cost=by_machine(1),
        changeover_cost=by_machine(2),
    )


def _units_in_an_hour(plant):
    """Rounded down to tenths, so that no run takes longer in the paper's model."""
    speed = np.divide(10, plant.hours_per_unit, out=np.zeros_like(plant.hours_per_unit), where=plant.hours_per_unit > 0)
    return np.floor(speed + 1e-3) / 10


def personal_care_plant(plant):
    """Time is in minutes. The profit is minus the cost, in a unit that depends on the plant."""
    speed = _units_in_an_hour(plant)
    scale, money = 60 if (speed % 1 == 0).all() else 600, 100_000

    def whole(values):
        return np.rint(values).astype(np.int64).tolist()

    demand, products, machines = plant.demand.copy(), len(plant.on_hand), len(speed)
    demand[0] -= np.minimum(plant.on_hand, 0)
    planned = np.zeros_like(demand)
    planned[0] = np.maximum(plant.on_hand, 0)
    return {
        "rate": whole(speed * scale / 60),
        "demand": whole(demand * scale),
        "planned": whole(planned * scale),
        "outlet_limit": [[0] * products],
        "outlet_total": [0],
        "stock_limit": [[UNLIMITED] * products] * len(demand),
        "stock_total": whole([plant.warehouse * scale] * len(demand)),
        "time_limit": whole(plant.hours * 60),
        "margin": [0] * products,
        "surplus_margin": [0] * products,
        "run_cost": [0] * machines,
        "backlog_cost": whole(plant.backlog_cost * money),
        "holding_cost": whole(plant.holding_cost * money),
        "unit_cost": whole(plant.unit_cost * money),
        "changeover_cost": whole(plant.changeover_cost * money * scale),
        "changeover_time": whole(np.ceil(plant.changeover_hours * 60 - 1e-6)),
        "carry_over": True,
        "min_time": whole(np.ceil(plant.least_lot * 60 / np.maximum(speed, 1e-9) - 1e-6)),
        "colour": [*range(products)],
        "start_colour": [-1] * machines,
        "width": [1] * products,
        "machine_width": [1] * machines,
    }


def personal_care_cost(plant, runs):
    """(a plan's cost in the paper's model, the rules of that model that it breaks).

    That model has two rules which a Schedule lacks. Each machine must make a least lot in the first week: where none
    does, it is brought forward here, at its cost. And a week holds at most seven lots: that is only reported.
    """
    speed, made, hours = _units_in_an_hour(plant), np.zeros_like(plant.demand), np.zeros_like(plant.hours)
    counts, cost, broken = np.zeros_like(hours), 0.0, set()
    for machine, least in enumerate(plant.least_lot):
        lots = [
            [period, products[0], time * speed[machine, products[0]] / 60]
            for period, on, products, time in sorted(runs, key=lambda run: run[0])
            if on == machine and len(products)
        ]
        if not lots:
            cheapest = min(np.flatnonzero(speed[machine]), key=lambda i: least[i] * plant.holding_cost[i])
            lots = [[0, cheapest, least[cheapest]]]
        elif lots[0][0]:
            lots[0][2] -= least[lots[0][1]]
            lots.insert(0, [0, lots[0][1], least[lots[0][1]]])
        last = last_period = None
        for period, product, units in lots:
            if product != last and last is not None:
                hours[period, machine] += plant.changeover_hours[machine, last, product]
                cost += plant.changeover_cost[machine, last, product]
            if units < least[product] * (product != last) - 1e-6:
                broken.add("least lot")
            counts[period, machine] += (product, period) != (last, last_period)
            made[period, product] += units
            hours[period, machine] += units * plant.hours_per_unit[machine, product]
            cost += units * plant.unit_cost[machine, product]
            last, last_period = product, period
    net = plant.on_hand + (made - plant.demand).cumsum(axis=0)
    cost += (net.clip(0) @ plant.holding_cost + (-net).clip(0) @ plant.backlog_cost).sum()
    limits = {
        "hours": (hours, plant.hours),
        "warehouse": (net.clip(0).sum(axis=1), plant.warehouse),
        "lots in a week": (counts, plant.lots_in_a_week),
    }
    return cost, broken | {name for name, (used, limit) in limits.items() if (used > limit * (1 + 1e-6)).any()}


def trigeiro_plant(text, late=1000):
    """One machine, a set-up for each lot, and nothing may be late. With nothing late, the profit is minus the cost.

    Each product is counted in units of its holding cost.
    """
    lines = [line.split() for line in text.splitlines() if line.strip()]
    (products, periods), capacity = map(int, lines[0]), int(lines[2][0])
    _, holding_cost, setup_time, setup_cost = np.array(lines[3 : 3 + products], float).astype(int).T
    blocks = range(3 + products, 3 + products + periods * -(-products // 15), periods)
    demand = np.hstack([np.array(lines[first : first + periods], int) for first in blocks])
    return {
        "rate": [holding_cost.tolist()],
        "demand": (demand * holding_cost).tolist(),
        "planned": [[0] * products] * periods,
        "outlet_limit": [[0] * products],
        "outlet_total": [0],
        "stock_limit": [[10**7] * products] * periods,
        "stock_total": [10**7] * periods,
        "time_limit": [[capacity]] * periods,
        "margin": [0] * products,
        "surplus_margin": [0] * products,
        "backlog_cost": [late] * products,
        "holding_cost": 1,
        "run_cost": [0],
        "changeover_time": [setup_time.tolist()] * products,
        "changeover_cost": [setup_cost.tolist()] * products,
        "colour": [*range(products)],
        "start_colour": [-1],
        "width": [1] * products,
        "machine_width": [1],
        "min_time": 1,
    }
