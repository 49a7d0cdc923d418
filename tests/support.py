"""Instances, strategies and independent checks that the tests share."""

import json
import os
import random
import subprocess
import sys
from collections import Counter
from pathlib import Path

import numpy as np
from hypothesis import strategies as st

import batchtime as bt

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "docs" / "examples"
TOP = 2**63 - 1
NAMES = ("rate", "demand", "outlet_limit", "stock_limit", "outlet_total", "stock_total", "time_limit")
CASES = {case["name"]: case for case in json.loads((ROOT / "tests" / "cases.json").read_text())}
ONE_PERIOD_CASES = [name for name, case in CASES.items() if "delivered" in case]
PUBLISHED_TIMES = dict(zip(bt.instances.NAMES, [55, 48, 30, 100, 98, 98, 78, 70, 70, 70], strict=False))
TWO_PRODUCTS = CASES["MBPTM_02"]["instance"]

EDGES = sorted({min(2**bits + step, TOP) for bits in (22, 24, 30, 31, 32, 53, 62, 63) for step in (-2, -1, 0, 1)})
SIZES = [*range(20), 31, 32, 33, 63, 64, 65]
LONG_SIZES = [511, 512, 513, 1025, 2047, 2048, 2049, 4100]


def arguments(problem):
    return tuple(getattr(problem, name) for name in NAMES)


def as_lists(solution):
    """The same plain form for a Solution and for a reference Plan."""
    parts = (solution.production, solution.delivered, solution.outlet, solution.stock)
    return solution.time, *(part.tolist() if isinstance(part, np.ndarray) else part for part in parts)


def run_python(*command, **environment):
    return subprocess.run(
        [sys.executable, *map(str, command)], capture_output=True, text=True, env=os.environ | environment, timeout=600
    )


def value_source(rng, size):
    """Draws values of about `size`, with zeros and edge values mixed in at a rate fixed per source."""
    odd = rng.choice([0, 0, 0, 0.002, 0.1, 0.5])
    zero = rng.choice([0, 0, 0.2])
    unlimited = rng.random() < 0.08

    def draw():
        chance = rng.random()
        if unlimited or chance < odd:
            return TOP if unlimited else rng.choice(EDGES)
        return 0 if chance > 1 - zero else min(rng.randint(size // 8, size), TOP)

    return draw


def seeded_instance(rng, count, periods=None):
    """Arguments at any magnitude whose totals usually bind; for a horizon if `periods` is given."""
    speed = 2 ** rng.choice([1, 3, 6, 6, 6, 12, 20, 24, 31, 32, 33, 45, 53, 61, 63])
    room = speed * 2 ** rng.choice([0, 2, 5, 5, 5, 9, 20, 24, 31, 33, 50])
    rates = value_source(rng, speed)
    demand, outlet, stock = (value_source(rng, room * rng.choice([1, 1, 8])) for _ in range(3))
    outlet_total, stock_total = (value_source(rng, room * max(count, 1) // rng.choice([1, 4, 30])) for _ in range(2))

    def row(source):
        return [source() for _ in range(count)]

    def each_period(make):
        return make() if periods is None else [make() for _ in range(periods)]

    return (
        row(rates),
        each_period(lambda: row(demand)),
        row(outlet),
        each_period(lambda: row(stock)),
        outlet_total(),
        each_period(stock_total),
        rng.choice([TOP, TOP, 100, rng.choice(EDGES), min(rng.randint(0, room // speed), TOP)]),
    )


def tight_instance(rng, count):
    """Small numbers whose totals bind, for HiGHS."""
    columns = [[rng.randint(low, high) for _ in range(count)] for low, high in ((0, 12), (0, 150), (0, 200), (40, 300))]
    return (*columns, rng.randint(0, 60 * count), rng.randint(0, 60 * count), 60)


quantities = st.one_of(st.integers(0, 12), st.integers(0, 5000), st.sampled_from(EDGES), st.integers(0, TOP))
randoms = st.integers(0, 2**32).map(random.Random)


@st.composite
def instances(draw, sizes=SIZES):
    count = draw(st.sampled_from(sizes))
    if count > 9 or draw(st.booleans()):
        return seeded_instance(draw(randoms), count)
    columns = [draw(st.lists(quantities, min_size=count, max_size=count)) for _ in range(4)]
    return (*columns, draw(quantities), draw(quantities), draw(quantities))


def stand_alone(instance, batch, rates=None):
    """The distinct products of a batch, and the instance of just those with their lanes merged."""
    speed = Counter()
    for place, product in enumerate(batch):
        speed[product] += int(instance[0][product] if rates is None else rates[place])
    products = sorted(speed)
    columns = ([int(column[i]) for i in products] for column in instance[1:4])
    return products, ([speed[i] for i in products], *columns, *instance[4:])


def batch_time(instance, batch):
    return bt.reference.max_time(*stand_alone(instance, batch)[1])


def assert_split_is_valid(instance, solution):
    """Every constraint of the one-period model, with both priority rules."""
    rate, demand, outlet_limit, stock_limit, outlet_total, stock_total, time_limit = instance
    time, production, delivered, outlet, stock = as_lists(solution)
    outlet_room = outlet_total - sum(outlet)
    assert 0 <= time <= time_limit
    assert outlet_room >= 0
    assert sum(stock) <= stock_total
    for i in range(len(rate)):
        assert delivered[i] + outlet[i] + stock[i] == production[i] == rate[i] * time
        assert 0 <= delivered[i] <= demand[i]
        assert 0 <= outlet[i] <= outlet_limit[i]
        assert 0 <= stock[i] <= stock_limit[i]
        assert min(demand[i] - delivered[i], outlet[i] + stock[i]) == 0
        assert min(outlet_room, outlet_limit[i] - outlet[i], stock[i]) == 0


def assert_schedule_is_valid(horizon, solution):
    """Every constraint of the model with several periods."""
    time, production, delivered, outlet, stock = as_lists(solution)
    assert 0 <= time <= horizon.time_limit
    assert sum(map(sum, outlet)) <= horizon.outlet_total
    assert all(sum(row) <= room for row, room in zip(stock, horizon.stock_total.tolist(), strict=True))
    for i, rate in enumerate(horizon.rate.tolist()):
        held, unmet = rate * time, 0
        assert production[i] == held
        assert sum(row[i] for row in outlet) <= int(horizon.outlet_limit[i])
        for d in range(len(stock)):
            held += int(horizon.planned[d, i]) - delivered[d][i] - outlet[d][i]
            unmet += int(horizon.demand[d, i]) - delivered[d][i]
            assert held == stock[d][i] <= int(horizon.stock_limit[d, i])
            assert min(held, unmet, delivered[d][i], outlet[d][i]) >= 0
            assert min(unmet, outlet[d][i] + held) == 0
