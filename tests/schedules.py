"""Small schedules made to be hard, and independent checks of them."""

import json
import pickle
from dataclasses import astuple
from itertools import combinations
from operator import attrgetter

import numpy as np
from support import ROOT, TOP

import batchtime as bt
from batchtime._kernels.builds import choice
from batchtime._plant.argument_table import ARGUMENTS

CASES = json.loads((ROOT / "tests" / "schedule_cases.json").read_text())
PLANT_CASES = json.loads((ROOT / "tests" / "plant_cases.json").read_text())
LOT_CASES = json.loads((ROOT / "tests" / "lot_cases.json").read_text())
STAGE_CASES = json.loads((ROOT / "tests" / "stage_cases.json").read_text())
PUBLISHED_PLANT, RULED_PLANT, LOT_PLANT = CASES["EPP001"]["schedule"], PLANT_CASES["schedule"], LOT_CASES["schedule"]
WORDS = {
    "names": ["wide", "slim", "sack"],
    "labels": {
        "period": ["mon", "tue", "wed"],
        "machine": ["E1", "E2"],
        "outlet": ["shop"],
        "colour": ["clear", "black"],
    },
}
RANGE = 2**61 - 1
QUANTITIES = ("rate", "demand", "outlet_limit", "stock_limit", "outlet_total", "stock_total", "planned")


def small_plant(rng, outlets=None):
    """Arguments with stock that awaits later demand, near its limits. Periods cross the vectors' widths."""
    products, machines = rng.randint(1, 4), rng.randint(1, 2)
    periods = rng.choice([1, 2, 3, 3, 3, 3, 4, 4, 5, 7, 8, 9, 17])
    outlets = rng.choice([1, 2, 2, 3, 4]) if outlets is None else outlets
    endless = rng.choice([0, 0, 0, 0.1, 0.5])

    def table(rows, columns, draw, unlimited=0):
        return [[TOP if rng.random() < unlimited else draw() for _ in range(columns)] for _ in range(rows)]

    def sometimes(chance, high):
        return lambda: rng.randint(0, high) * (rng.random() < chance)

    return {
        "rate": table(machines, products, lambda: rng.choice([0, 1, 3, 7, 10, 10])),
        "demand": table(periods, products, sometimes(0.5, 140), endless / 8),
        "outlet_limit": table(outlets, products, sometimes(0.7, 300), endless),
        "stock_limit": table(periods, products, lambda: rng.randint(30, 200), endless),
        "outlet_total": table(1, outlets, sometimes(0.9, 300), endless)[0],
        "stock_total": table(1, periods, lambda: rng.randint(20, 110 * products), endless)[0],
        "time_limit": table(periods, machines, lambda: rng.randint(10, 30)),
        "planned": table(periods, products, sometimes(0.25, 110)),
        "margin": [rng.randint(-3, 20) for _ in range(products)],
        "backlog_cost": [rng.randint(0, 4) for _ in range(products)],
        "holding_cost": rng.randint(0, 2),
    }


def ruled_plant(rng):
    """A small plant with some of a real one's rules. A changeover may be longer than a detour by another colour."""
    plant = small_plant(rng)
    (machines, products), colours = np.shape(plant["rate"]), rng.randint(1, 3)

    def draws(count, low, high):
        return [rng.randint(low, high) for _ in range(count)]

    def matrix(high):
        return rng.randint(0, high) if rng.random() < 0.1 else [draws(colours, 0, high) for _ in range(colours)]

    options = [
        (0.9, {"colour": draws(products, 0, colours - 1)}),
        (0.5, {"width": draws(products, 0, 4), "machine_width": draws(machines, 4, 9)}),
        (0.5, {"min_time": rng.randint(1, 3)}),
        (0.9, {"changeover_time": matrix(14)}),
        (0.7, {"changeover_cost": matrix(50)}),
        (0.7, {"start_colour": draws(machines, -1, colours - 1)}),
        (0.7, {"run_cost": draws(machines, 0, 5)}),
        (0.7, {"surplus_margin": draws(products, -5, 25)}),
        (0.3, {"on_hand": draws(products, 0, 30)}),
    ]
    return plant | {name: value for chance, some in options if rng.random() < chance for name, value in some.items()}


def lot_plant(rng):
    """A plant with rules, and costs and times by machine and product. With few products, runs often continue."""
    plant = ruled_plant(rng)
    machines, products = np.shape(plant["rate"])
    stated = [len(plant[name]) for name in ("changeover_time", "changeover_cost") if np.ndim(plant.get(name, 0))]
    colours = max(stated, default=3)

    def draws(high, *shape):
        return np.reshape(rng.choices(range(high + 1), k=int(np.prod(shape))), shape)

    is_taken = draws(1, products)
    options = [
        (0.7, {"unit_cost": draws(6, machines, products)}),
        (0.7, {"min_time": draws(5, machines, products)}),
        (0.6, {"changeover_time": draws(9, machines, colours, colours)}),
        (0.6, {"changeover_cost": draws(50, machines, colours, colours)}),
        (0.8, {"carry_over": True}),
        (
            0.7,
            {
                "holding_cost": np.where(is_taken, rng.randint(0, 3), draws(6, products)),
                "outlet_limit": plant["outlet_limit"] * is_taken,
            },
        ),
    ]
    return plant | {name: value for chance, some in options if rng.random() < chance for name, value in some.items()}


def staged_plant(rng):
    """A plant with some of all that a factory adds. Components often have orders of their own."""
    plant = rng.choice([small_plant, lot_plant])(rng)
    plant.pop("on_hand", None)
    (machines, products), periods = np.shape(plant["rate"]), len(plant["demand"])
    demand, planned, outlet_limit = (np.array(plant[name]) for name in ("demand", "planned", "outlet_limit"))

    def draws(high, *shape):
        return np.reshape(rng.choices(range(high + 1), k=int(np.prod(shape))), shape)

    order = rng.sample(range(products), products)
    pairs = [pair for pair in combinations(order, 2) if rng.random() < 0.5] if rng.random() < 0.85 else []
    for component in {component for _, component in pairs}:
        demand[:, component] = draws(70, periods) * draws(1, periods) * (rng.random() < 0.6)
        planned[:, component] = planned[:, component] // 3 + draws(1, periods) * rng.choice([0, 0, 30])
        planned[0, component], outlet_limit[:, component] = rng.randint(0, 170), 0
    orders = []
    for period, product in np.argwhere((demand > 0) & (demand < TOP).all(axis=0)).tolist() * 2:
        orders += [(product, period, rng.randint(0, demand[period, product] // 2), rng.choice([0, 7, 90]))]
    halves = np.array(plant["rate"]) % 2 == 0
    plant |= {
        "demand": demand,
        "planned": planned,
        "outlet_limit": outlet_limit,
        "outlet_total": np.array(plant["outlet_total"]) * rng.randint(0, 1),
        "components": [(i, j, rng.choice([0, 1, 1, 1, 2, 3]), 1 + halves[:, i].all()) for i, j in pairs],
    }
    options = [
        (0.6, {"lead_time": draws(2, products) * draws(1, products)}),
        (
            0.6,
            {"safety_stock": draws(60, *[periods, products][rng.randint(0, 1) :]), "safety_cost": draws(5, products)},
        ),
        (0.6, {"orders": rng.sample(orders, rng.randint(0, len(orders)))}),
        (0.5, {"regular_time": draws(20, periods, machines), "extra_time_cost": draws(9, machines)}),
        (0.4, {"run_cost": draws(5, periods, machines)}),
        (0.3, {"scrap_rate": 2 * draws(2, machines, products)}),
    ]
    plant |= {name: value for chance, some in options if rng.random() < chance for name, value in some.items()}
    if rng.random() < 0.3:
        plant["max_lanes"] = 1 + draws(3, machines)
    if rng.random() < 0.6:
        twin = bt.reference.Schedule(**plant)
        lanes = [rng.choices(range(-1, products), k=2) for _ in range(machines)]
        valid = [row if twin.can_run([i for i in row if i >= 0], m) else [-1, -1] for m, row in enumerate(lanes)]
        plant |= {"start_products": valid, "start_colour": -1}
    return plant


def least_time(schedule, products, machine=0):
    """Of a valid run."""
    times = np.broadcast_to(schedule.min_time, np.shape(schedule.rate))[machine, list(products)]
    return 0 if schedule.carry_over else int(times.max(initial=0))


def scaled(plant, factor, names):
    if "planned" in names and "components" in plant:
        orders = [(*order[:2], order[2] * factor, order[3]) for order in plant.get("orders", ())]
        plant = plant | {"orders": orders, "safety_stock": np.array(plant.get("safety_stock", 0), object) * factor}
    return plant | {
        name: np.where((values := np.array(plant[name], object)) == TOP, TOP, values * factor) for name in names
    }


def gapped_plant(rng):
    """The worked case whose times have a gap, with some of its numbers moved."""
    (plant,) = (case["schedule"] for case in CASES["max_time"] if "gap" in case["name"])
    moved = {}
    for name in QUANTITIES:
        values = np.array(plant[name])
        noise = np.reshape([rng.randint(-15, 15) * (rng.random() < 0.2) for _ in range(values.size)], values.shape)
        moved[name] = np.maximum(values + noise // (9 if name == "rate" else 1) * (values > 0), 0).tolist()
    return plant | moved


def some_run(rng, plant, longest=8):
    """The keywords of `add`. A long batch is stored and merged in other ways than a short one."""
    (machines, products), size = np.shape(plant["rate"]), rng.choice([0, 1, 1, 2, 2, 2, 3, 3, 9, 40])
    return {
        "products": rng.choices(range(products), k=size),
        "time": rng.randint(0, longest if size < 9 else 1),
        "period": rng.randrange(len(plant["demand"])),
        "machine": rng.randrange(machines),
        "setup": rng.choice([0, 0, 2]),
    }


def some_valid_run(rng, plant, twin, longest=8):
    """With a position, more often than not."""
    run = some_run(rng, plant, longest)
    while not twin.can_run(run["products"], run["machine"]):
        run["products"] = run["products"][: min(3, len(run["products"]) - 1)]
    position = rng.randint(0, twin.count_on(run["period"], run["machine"])) if rng.random() < 0.7 else None
    return run | {"time": max(run["time"], least_time(twin, run["products"], run["machine"])), "position": position}


class OnEveryPath:
    """A schedule for each CPU path, which must all answer alike. So the twin's slow answers are worked out once."""

    def __init__(self, schedules=None, **plant):
        self.schedules = schedules or dict.fromkeys(choice.supported_paths())
        if not schedules:
            self.schedules = self.apply(lambda _: bt.Schedule(**plant)).schedules

    def apply(self, call):
        before, outcomes = bt.cpu_path(), {}
        for path, schedule in self.schedules.items():
            choice.use_path(path)
            try:
                outcomes[path] = call(schedule)
            except Exception as error:
                outcomes[path] = error
        choice.use_path(before)
        first = outcomes[before]
        assert {type(outcome) for outcome in outcomes.values()} == {type(first)}, outcomes
        if isinstance(first, bt.Schedule):
            return OnEveryPath(outcomes)
        assert len(set(map(pickle.dumps, outcomes.values()))) == 1, outcomes
        if isinstance(first, Exception):
            raise first
        return first

    def __getattr__(self, name):
        if callable(getattr(bt.Schedule, name)):
            return lambda *given, **keywords: self.apply(lambda s: getattr(s, name)(*given, **keywords))
        return getattr(self.schedules["baseline"], name) if name in ARGUMENTS else self.apply(attrgetter(name))

    def __len__(self):
        return self.apply(len)

    def copy_from(self, source):
        self.apply(lambda s: s.copy_from(source.schedules[bt.cpu_path()]))


def outcome(call, *arguments, **keywords):
    try:
        return call(*arguments, **keywords)
    except (ValueError, IndexError) as error:
        return type(error)


def with_runs(make, plant, runs):
    schedule = make(**plant)
    for run in runs:
        schedule.add(**run)
    return schedule


def totals(schedule):
    return schedule.profit, schedule.excess, schedule.overtime, schedule.fits, len(schedule)


def times_that_fit(twin, products, **fields):
    if not twin.can_run(products, fields.get("machine", 0)):
        return []
    trial, least = twin.copy(), least_time(twin, products, fields.get("machine", 0))
    run = trial.add(products, least, **fields)
    longest = least + trial.idle(*trial.run(run)[2:4])
    return [time for time in range(least, longest + 1) if trial.change(run, time=time) or trial.fits]


def assert_solution_is_valid(schedule):
    """It equals the twin's, and its shipments keep to every outlet's limits."""
    solution = schedule.solution()
    parts = (solution.production, solution.delivered, solution.backlog, solution.stock, solution.outlet.sum(axis=1))
    expected = bt.reference.Schedule.of(schedule).solution()
    assert (*(part.tolist() for part in (*parts, solution.used)), solution.money) == astuple(expected)
    assert solution.used.tolist() == expected.used
    assert solution.outlet.min(initial=0) >= 0
    assert (solution.outlet.sum(axis=0) <= schedule.outlet_limit).all()
    assert (solution.outlet.sum(axis=(0, 2)) <= schedule.outlet_total).all()
    assert (solution.stock <= schedule.stock_limit).all()
    assert (solution.stock.sum(axis=1) <= schedule.stock_total).all()
    money = solution.money
    assert money["margin"] == ((solution.production - solution.used).astype(object) * schedule.margin).sum()
    assert money["backlog"] == -(solution.backlog.astype(object) * schedule.backlog_cost).sum()
    assert money["holding"] == -(solution.stock.astype(object) * schedule.holding_cost).sum()
    assert solution.profit == schedule.profit == sum(money.values())
