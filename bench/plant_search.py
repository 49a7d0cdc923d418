"""The example annealer's profits, beside what HiGHS reaches on the lane-pattern program in 60 seconds."""

import sys
from collections.abc import Sequence
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
from scipy import optimize

import batchtime as bt

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "docs" / "examples"))

from extruder_alns import lane_patterns
from extruder_annealing import audit, search

MOVES, SEEDS, SECONDS = 3_000_000, range(10), 60


def variables(*shapes: Sequence[int]) -> list[Any]:
    """For each shape, an array of the coefficient rows of new variables."""
    sizes = [int(np.prod(shape)) for shape in shapes]
    parts = np.split(np.eye(sum(sizes)), np.cumsum(sizes)[:-1])
    return [part.reshape(*shape, -1) for part, shape in zip(parts, shapes, strict=True)]


def highs_plan(plant: bt.instances.Plant) -> tuple[bt.Schedule, float]:
    """A time and a set-up for each pattern on each clock, and the stock balances. Also gives the bound."""
    s, patterns = plant.schedule, list(lane_patterns(plant))
    cells, runs = s.demand.shape, (len(s.demand), len(patterns))
    time, is_run, stock, backlog, is_late, shipped = variables(
        runs, runs, cells, cells, cells, (*cells, len(s.outlet_total))
    )
    machines = np.array([machine for machine, _ in patterns])
    rates = np.array([np.bincount(batch, minlength=cells[1]) for _, batch in patterns]) * s.rate[machines]
    made, gone = np.einsum("pi,dpv->div", rates, time), shipped.sum(axis=2).cumsum(axis=0)
    due, most_gone = (s.demand - s.planned).cumsum(axis=0), s.outlet_limit.sum(axis=0)
    busy = np.stack([(time + plant.setup * is_run)[:, machines == m].sum(axis=1) for m in range(len(s.rate))], axis=1)
    at_most = [
        (time - s.time_limit[:, machines, None] * is_run, 0),
        (busy, s.time_limit),
        (is_run, 1),
        (is_late, 1),
        (stock, s.stock_limit),
        (stock.sum(axis=1), s.stock_total),
        (shipped.sum(axis=0), s.outlet_limit.T),
        (shipped.sum(axis=(0, 1)), s.outlet_total),
        # Outlets take only spare units: a product that has been shipped is never late afterwards.
        (backlog - np.maximum(due, 0)[..., None] * is_late, 0),
        (gone + most_gone[:, None] * is_late, most_gone),
    ]
    rows = [(terms, -np.inf, np.broadcast_to(limit, terms.shape[:-1]).ravel()) for terms, limit in at_most]
    rows.append((made.cumsum(axis=0) - gone - stock + backlog, due.ravel(), due.ravel()))
    money = s.margin[:, None] * made - s.backlog_cost[:, None] * backlog - s.holding_cost * stock
    result = optimize.milp(
        -money.sum(axis=(0, 1)),
        integrality=(time + is_run).sum(axis=(0, 1)) + is_late.sum(axis=(0, 1)),
        constraints=[optimize.LinearConstraint(terms.reshape(-1, terms.shape[-1]), *limits) for terms, *limits in rows],
        options={"time_limit": SECONDS, "mip_rel_gap": 0},
    )
    plan, times = s.copy(), np.rint(time @ result.x)
    for period, place in np.argwhere(times):
        plan.add(patterns[place][1], times[period, place], period=period, machine=machines[place], setup=plant.setup)
    return plan, -result.mip_dual_bound


def main() -> None:
    plants = {
        "EPP001": bt.instances.plant("EPP001"),
        "random_plant(12, 5, 2, 2)": bt.instances.random_plant(12, 5, 2, 2),
    }
    print("| plant | worst seed | median | best | moves a second | HiGHS | its bound |")
    print("| --- | ---: | ---: | ---: | ---: | ---: | ---: |")
    for name, plant in plants.items():
        search(plant, 10)  # compiles
        started = perf_counter()
        plans = [search(plant, MOVES, seed) for seed in SEEDS]
        speed = MOVES * len(SEEDS) / (perf_counter() - started)
        theirs, bound = highs_plan(plant)
        for plan in (*plans, theirs):
            audit(plant, plan)
        figures = [
            *np.percentile([plan.profit for plan in plans], [0, 50, 100]),
            round(speed, -4),
            theirs.profit,
            bound,
        ]
        print(f"| {name} | {' | '.join(f'{figure:,.0f}' for figure in figures)} |")


if __name__ == "__main__":
    main()
