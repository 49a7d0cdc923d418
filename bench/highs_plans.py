"""The planner's peer: HiGHS on the integer program over all lane patterns, for a plant with one changeover time."""

from typing import Any

import numpy as np
from extruder_alns import lane_patterns
from scipy import optimize, sparse

import batchtime as bt


def variables(*sizes: int) -> list[Any]:
    """For each size, the sparse rows that pick out that many new variables."""
    ends, every = np.cumsum(sizes), sparse.eye_array(sum(sizes), format="csr")
    return [every[end - size : end] for size, end in zip(sizes, ends, strict=True)]


def highs_plan(s: bt.Schedule, seconds: float) -> bt.Schedule | None:
    """A time and a changeover for each pattern on each clock, and the stock balances. None if it finds no plan."""
    patterns, (periods, products), outlets = list(lane_patterns(s)), s.demand.shape, len(s.outlet_total)
    runs, cells = periods * len(patterns), s.demand.size
    time, is_run, stock, backlog, is_late, shipped = variables(runs, runs, cells, cells, cells, cells * outlets)
    machines = np.array([machine for machine, _ in patterns])
    rates = np.array([np.bincount(batch, minlength=products) for _, batch in patterns]) * s.rate[machines]

    def along(*matrices: Any) -> Any:
        """One matrix for each axis, where a number stands for the identity of that size."""
        result = sparse.eye_array(1)
        for matrix in matrices:
            result = sparse.kron(result, sparse.eye_array(matrix) if np.isscalar(matrix) else sparse.csr_array(matrix))
        return result.tocsr()

    def ones(size: int) -> Any:
        return np.ones((1, size))

    def times(factors: Any, terms: Any) -> Any:
        return sparse.diags_array(np.ravel(factors).astype(float)) @ terms

    so_far = np.tri(periods)
    made, gone = along(periods, rates.T) @ time, along(so_far, products, ones(outlets)) @ shipped
    due, most_gone = (s.demand - s.planned).cumsum(axis=0), np.tile(s.outlet_limit.sum(axis=0), periods)
    on_machine = machines == np.arange(len(s.rate))[:, None]
    at_most = [
        (time - times(s.time_limit[:, machines], is_run), 0),
        (along(periods, on_machine * 1.0) @ (time + s.changeover_time.max() * is_run), s.time_limit),
        (is_run, 1),
        (is_late, 1),
        (stock, s.stock_limit),
        (along(periods, ones(products)) @ stock, s.stock_total),
        (along(ones(periods), products, outlets) @ shipped, s.outlet_limit.T),
        (along(ones(cells), outlets) @ shipped, s.outlet_total),
        # Outlets take only spare units: a product that has been shipped is never late afterwards.
        (backlog - times(np.maximum(due, 0), is_late), 0),
        (gone + times(most_gone, is_late), most_gone),
    ]
    rows = [(terms, -np.inf, np.ravel(limit)) for terms, limit in at_most]
    change = along(np.eye(periods) - np.eye(periods, k=-1), products)
    rows.append((made - change @ (gone + stock - backlog), *[(s.demand - s.planned).ravel()] * 2))
    money = (
        np.tile(s.margin, periods) @ made - np.tile(s.backlog_cost, periods) @ backlog - s.holding_cost * stock.sum(0)
    )
    result = optimize.milp(
        -money,
        integrality=(time + is_run).sum(axis=0) + is_late.sum(axis=0),
        constraints=[optimize.LinearConstraint(*row) for row in rows],
        options={"time_limit": seconds, "mip_rel_gap": 0},
    )
    if result.x is None:
        return None
    plan, found = s.copy(), np.rint(time @ result.x).reshape(periods, -1)
    for period, place in np.argwhere(found):
        plan.add(patterns[place][1], found[period, place], period=period, machine=machines[place])
    return plan
