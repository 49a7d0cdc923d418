"""The literature's method for the plants of published_stages.py: HiGHS on the textbook model, a few set-ups at a time.

Each product has one machine and its own set-up. Times may be fractions here, so a Schedule can fall a little short.
"""

import time

import highspy
import numpy as np
from published_stages import NEVER_LATE

import batchtime as bt

SWITCHED_OFF = "heuristic_run_rins", "heuristic_run_rens", "heuristic_run_root_reduced_cost", "allow_restart"
OPTIONS = {"output_flag": False, "threads": 1, "mip_max_nodes": 150, "mip_pscost_minreliable": 0, "mip_rel_gap": 1e-6}
OPTIONS |= {f"mip_{name}": False for name in (*SWITCHED_OFF, "detect_symmetry")}
FIRST_SIZE, GROWTH, MOST_SIZE, PATIENCE = 24, 8, 96, 15  # the set-ups that are freed grow after so many tries in vain


def _model(s: bt.Schedule):
    """HiGHS, and its binary columns: for each period and product a set-up, and whether the machine begins set up."""
    demand, limit, regular = s.demand / s.scale, s.time_limit / s.scale, s.regular_time / s.scale
    (periods, products), machine, speed = demand.shape, s.rate.argmax(axis=0), s.rate.max(axis=0)
    uses, zero, solver = np.zeros((products, products)), np.zeros(products), highspy.Highs()
    for product, component, units, per in s.components:
        uses[product, component] = units / per
    needed = demand @ np.linalg.inv(np.eye(products) - uses)
    may_be_late, unit_price = int(s.backlog_cost.min() < NEVER_LATE), s.scale / s.money_scale
    for option, value in OPTIONS.items():
        solver.setOptionValue(option, value)

    def columns(cost, upper):
        first, count = solver.getNumCol(), periods * len(cost)
        upper = np.broadcast_to(upper, (periods, len(cost))).astype(float).ravel()
        solver.addCols(count, np.tile(cost, periods).astype(float), np.zeros(count), upper, 0, [], [], [])
        return first + np.arange(count, dtype=np.int32).reshape(periods, -1)

    def row(low, high, places, values):
        places, values = np.hstack(places).astype(np.int32), np.hstack(values).astype(float)
        solver.addRow(low, high, np.count_nonzero(values), places[values != 0], values[values != 0])

    hours, setup = columns(zero, np.inf), columns(s.changeover_cost[0] / s.money_scale, 1)
    stock = columns(s.holding_cost * unit_price, np.inf)
    late = columns(s.backlog_cost * unit_price * may_be_late, demand.cumsum(axis=0) * may_be_late)
    extra = columns(s.extra_time_cost * unit_price, limit - regular)
    ready = columns(zero, np.outer(np.arange(periods) > 0, zero + s.carry_over))
    undisturbed = columns(np.zeros(len(s.rate)), 1)
    binary = np.stack([setup, ready])
    solver.changeColsIntegrality(binary.size, binary.ravel(), np.ones(binary.size, np.uint8))
    for t in range(periods):
        for i, m in enumerate(machine):
            flows = [hours[t, i], stock[t, i], late[t, i], stock[t - 1, i], late[t - 1, i], hours[t]]
            row(demand[t, i], demand[t, i], flows, [speed[i], -1, 1, t > 0, -(t > 0), -uses[:, i] * speed])
            most = min(limit[t, m], needed[0 if may_be_late else t :, i].sum() / speed[i])
            row(-np.inf, 0, [hours[t, i], setup[t, i], ready[t, i]], [1, -most, -most])
            if s.carry_over:
                row(-np.inf, 1, [setup[t, i], undisturbed[t, m]], [1, 1])
            if s.carry_over and t + 1 < periods:
                row(-np.inf, 0, [ready[t + 1, i], setup[t, i], ready[t, i]], [1, -1, -1])
                row(-np.inf, 0, [ready[t + 1, i], setup[t, i], undisturbed[t, m]], [1, -1, -1])
        for m, own in enumerate(s.rate > 0):
            setup_time = own * s.changeover_time[0] / s.scale
            row(-np.inf, regular[t, m], [extra[t, m], hours[t], setup[t]], [-1, own, setup_time])
            row(-np.inf, 1, [ready[t]], [own])
    return solver, binary


def least_cost(plant: bt.Schedule, seconds: float, seed: int) -> float:
    """Building the model is not counted, and its last run of HiGHS may go past the time."""
    solver, binary = _model(plant)
    rng, began, machine = np.random.default_rng(seed), time.process_time(), plant.rate.argmax(axis=0)
    periods, products = plant.demand.shape
    free, upper = np.zeros((periods, products), bool), np.array(solver.getLp().col_upper_)[binary]
    fixed = np.stack([np.ones(free.shape), np.zeros(free.shape)])
    best, solution, size, stale = np.inf, None, FIRST_SIZE, 0
    while time.process_time() - began < seconds:
        bounds = (np.where(free, bound, fixed).ravel() for bound in (0, upper))
        solver.changeColsBounds(binary.size, binary.ravel(), *bounds)
        if solution:
            solver.setSolution(solution)
        solver.run()
        info, stale = solver.getInfo(), stale + 1
        is_feasible = info.primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible)
        if is_feasible and info.objective_function_value < best * (1 - 1e-8):
            best, solution, stale = info.objective_function_value, solver.getSolution(), 0
            fixed = np.array(solution.col_value)[binary].round()
        if stale > PATIENCE:
            size, stale = min(size + GROWTH, MOST_SIZE), 0
        of_one_machine = np.flatnonzero(machine == rng.choice(machine))
        some = rng.choice(products, rng.integers(2, products), replace=False)
        chosen = [np.arange(products), of_one_machine, some][rng.integers(3)]
        length = min(periods, max(2, size // len(chosen)))
        first = np.clip(rng.integers(1 - length, periods), 0, periods - length)
        free[:] = False
        free[first : first + length, chosen] = True
    return best
