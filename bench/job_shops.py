"""Flexible job shops as plants, and CP-SAT's plans for them. A job is a list of operations, and an operation a dict
of its time on each machine that can do it."""

import math
from itertools import pairwise

import numpy as np

import batchtime as bt

LEAST_MAKESPANS = {"mk01": 40, "mk04": 60, "mk06": 57}  # of Brandimarte's instances


def read_jobs(text: str) -> list[list[dict[int, int]]]:
    words = map(int, text.split("\n", 1)[1].split())
    return [
        [{next(words) - 1: next(words) for _ in range(next(words))} for _ in range(next(words))]
        for _ in range(int(text.split()[0]))
    ]


def plant_of(jobs, horizon: int) -> bt.Schedule:
    """Each operation is a product, made in one step from the one before. A job that is done earns 1 for each unit."""
    operations = [operation for job in jobs for operation in job]
    times = np.array(
        [[each.get(machine, 0) for each in operations] for machine in range(1 + max(map(max, operations)))]
    )
    is_last = np.array([place == len(job) - 1 for job in jobs for place in range(len(job))])
    lot = math.lcm(*times[times > 0].tolist())
    return bt.Schedule(
        np.where(times, lot // times.clip(1), 0), [lot * is_last], 0, 0, 0, 0, horizon, margin=1 * is_last, max_lanes=1,
        min_time=times, time_step=times, components=[(i + 1, i, 1) for i in np.flatnonzero(~is_last)],
    )  # fmt: skip


def is_done(plan: bt.Schedule) -> bool:
    return plan.fits and plan.profit == plan.demand.sum()


def best_of_cp_sat(jobs, seconds: float, seed: int = 0) -> tuple[int, list[tuple[int, int, int]]]:
    """On one thread: its makespan, and each operation's start, machine and time."""
    from ortools.sat.python import cp_model

    model, on_machine, choices = cp_model.CpModel(), {}, []
    most = sum(max(operation.values()) for job in jobs for operation in job)
    makespan = model.new_int_var(0, most, "")
    for job in jobs:
        spans = [(model.new_int_var(0, most, ""), model.new_int_var(0, most, "")) for _ in job]
        for operation, (start, end) in zip(job, spans, strict=True):
            choices.append([(model.new_bool_var(""), start, *pair) for pair in operation.items()])
            model.add_exactly_one(is_chosen for is_chosen, *_ in choices[-1])
            for is_chosen, _, machine, time in choices[-1]:
                on_machine.setdefault(machine, []).append(
                    model.new_optional_interval_var(start, time, end, is_chosen, "")
                )
        for (_, end), (start, _) in pairwise([*spans, (makespan, None)]):
            model.add(end <= start)
    for intervals in on_machine.values():
        model.add_no_overlap(intervals)
    model.minimize(makespan)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers, solver.parameters.random_seed = (
        seconds,
        1,
        seed,
    )
    solver.solve(model)
    chosen = [choice[1:] for each in choices for choice in each if solver.value(choice[0])]
    return solver.value(makespan), [(solver.value(start), machine, time) for start, machine, time in chosen]
