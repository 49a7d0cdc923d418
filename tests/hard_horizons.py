"""Horizons made to be hard, and an exact oracle for them. `python tests/hard_horizons.py [cases]` tries many."""

import random
import sys
from collections import Counter

import numpy as np
from support import assert_schedule_is_valid

import batchtime as bt


def hard_horizon(seed):
    """Stock that comes and goes, with limits drawn just around a hidden plan. Rates differ by up to 10**7."""
    rng = random.Random(seed)
    count, periods, size = rng.randint(3, 9), rng.randint(3, 7), 10 ** rng.randint(3, 16)
    spread = min(10 ** rng.randint(0, 7), size // 100)
    time = rng.randint(1, size // spread // 10)
    rate = [rng.choice([0, rng.randint(1, 3), rng.randint(1, spread), spread]) for _ in range(count)]
    # Rings of products, each held in two neighbouring periods, make half units better than whole ones.
    has_rings = rng.random() < 0.4
    if has_rings:
        count = periods = 3 * rng.randint(2, 3)
        rate = rng.choices(rate, k=count)
        level = [[size * (d in (i, i // 3 * 3 + (i + 1) % 3)) for i in range(count)] for d in range(periods)]
    else:
        level = [[rng.randint(size // 4, size) * (rng.random() < 0.5) for _ in range(count)] for _ in range(periods)]
    level = np.array(level, object)
    change = np.diff(level, axis=0, prepend=np.array([rate], object) * time)
    shipped = np.array([rng.randint(top // 3, top // 2) for top in level.max(axis=0)], object)
    stock = np.maximum(level - shipped, 0)

    def around(value):
        return max(value + rng.choice([0, 0, 0, 1, -1, 2] if has_rings else [0, 0, 1, -1, size // 1000]), 0)

    return bt.Horizon(
        rate,
        np.maximum(-change, 0),
        [rng.choice([None, around(2 * amount), amount + rng.randint(0, size // 9)]) for amount in shipped],
        [[rng.choice([None, None, None, held + rng.randint(0, size // 9)]) for held in row] for row in stock],
        around(shipped.sum()),
        [around(total) for total in stock.sum(axis=1)],
        rng.choice([None, 2 * time]),
        planned=np.maximum(change, 0),
    )


def fits(horizon, time, periods=None, allowance=0):
    """The model's stock balances as they stand, in z3. Only the first `periods` totals count, the last with slack."""
    import z3

    solver, stocks, sent = z3.SolverFor("QF_LIA"), [[] for _ in horizon.demand], []
    for i, rate in enumerate(horizon.rate.tolist()):
        held, unmet, own = rate * time, 0, []
        for d, row in enumerate(stocks):
            given, shipped = z3.Ints(f"given{d}_{i} shipped{d}_{i}")
            held, unmet = held + int(horizon.planned[d, i]) - given - shipped, unmet + int(horizon.demand[d, i]) - given
            solver.add(given >= 0, shipped >= 0, held >= 0, unmet >= 0, held <= int(horizon.stock_limit[d, i]))
            row.append(held)
            own.append(shipped)
        solver.add(z3.Sum(own) <= int(horizon.outlet_limit[i]))
        sent += own
    totals = horizon.stock_total.tolist()[:periods]
    totals[-1] += allowance
    solver.add(z3.Sum(sent) <= horizon.outlet_total, *(z3.Sum(stocks[d]) <= total for d, total in enumerate(totals)))
    return time <= horizon.time_limit and {"sat": True, "unsat": False}[str(solver.check())]


def check_answers(horizon):
    """Hold max_time, solve and explain to the oracle. Gives what kind of case it was."""
    bound, is_proven = horizon._tables.trial().bound()
    try:
        time, breaches = horizon.max_time(), horizon.explain()
        assert_schedule_is_valid(horizon, horizon.solve())
        assert horizon.solve(time=time).time == time
    except bt.InfeasibleError as error:
        time, breaches = -1, error.breaches
    assert not fits(horizon, time + 1)
    if bound is None or is_proven:
        return "settled by the kernels"
    if time == bound:
        return "a solver finds a plan at the bound"
    (breach,) = breaches
    assert fits(horizon, time + 1, breach.period + 1, breach.excess)
    assert not fits(horizon, time + 1, breach.period + 1, breach.excess - 1)
    return "infeasible within the conditions" if time < 0 else "below the bound"


def main(cases=3000):
    for kind, count in Counter(check_answers(hard_horizon(seed)) for seed in range(cases)).most_common():
        print(f"{count:6} {kind}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
