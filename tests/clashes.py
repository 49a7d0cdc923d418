"""A check that a timetable can be kept. A plant is a dict of Schedule's arguments."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np


class Timed(NamedTuple):
    period: int
    machine: int
    products: list
    time: int
    start: int  # of its output, on its clock
    before: int = 0  # its changeover and set-up


def timetable(s):
    return [
        Timed(
            run.period, run.machine, run.products.tolist(), run.time, s.start(number), s.changeover(number) + run.setup
        )
        for number, run in s.runs.items()
    ]


def _moments(plant):
    """When each period begins, and for each clock the moment at which each of its units of time does."""
    limit, hours = np.array(plant["time_limit"]), plant.get("working_hours")
    if hours is None:
        begins = np.cumsum([0, *limit.max(axis=1)])
        return begins, {(d, m): np.arange(begins[d], begins[d + 1]) for d, m in np.ndindex(limit.shape)}
    clocks = {
        clock: np.array([t for *own, a, b in hours if tuple(own) == clock for t in range(a, b)], int)
        for clock in np.ndindex(limit.shape)
    }
    begins = [min(a for period, _, a, _ in hours if period == d) for d in range(len(limit))]
    return np.array([*begins, max(b for *_, b in hours)]), clocks


def clashes(plant, runs, delivered=None):
    """What stops those runs from going as written.

    It goes through every unit of time, and knows nothing of how starts are chosen.
    `rate` and `time_limit` have both their axes, and `resources` are dicts of Resource's arguments.
    """
    rate, (begins, clocks), found = np.array(plant["rate"]), _moments(plant), []
    count, periods, end = rate.shape[1], len(begins) - 1, begins[-1]

    def each(name, shape=count):
        return np.broadcast_to(plant.get(name, 0), shape)

    lead, transfer, steps = each("lead_time"), each("transfer_time"), each("time_step", rate.shape)
    inputs = [(*row, 1)[:4] for row in np.array(plant.get("components", []), int).tolist()]
    # During the unit of time after a moment, and at it.
    even, at_once = np.zeros((2, count, end + transfer.max() + 2), np.int64)
    at_once[:, begins[:-1]] += each("planned", (periods, count)).T
    at_once[:, begins[0]] += each("on_hand")
    if delivered is not None:
        at_once[:, begins[1:]] -= np.transpose(delivered)
    needs = np.zeros((len(plant.get("resources", [])), end + 1), int)

    for clock in clocks:
        own = sorted((run.start - run.before, run.start + run.time) for run in runs if run[:2] == clock)
        if any(a[1] > b[0] for a, b in pairwise([(0, 0), *own, (plant["time_limit"][clock[0]][clock[1]],) * 2])):
            return [f"clock {clock} is overrun, or has two runs at once"]
    mounted = {}  # for each machine, the moulds of its last run, and when that ended
    for run in sorted(runs, key=lambda run: (run.period, run.start)):
        kept, keeps = mounted.get(run.machine, {}), {}
        moments = clocks[run[:2]][run.start : run.start + run.time]
        step = max([1, *steps[run.machine, run.products]])
        if run.time % step:
            found.append(f"{run} is no whole number of steps")
        is_stepped = any(steps[run.machine, p] for p in run.products)
        for p in run.products:
            speed, arrival = rate[run.machine, p], begins[min(run.period + lead[p], periods)]
            flow, when, units = (
                (at_once, moments[step - 1 :: step] + 1, speed * step) if is_stepped else (even, moments, speed)
            )
            when = when + transfer[p]
            flow[p, when[when >= arrival]] += units
            at_once[p, arrival] += units * (when < arrival).sum()
            gross = units // max(speed, 1) * (speed + each("scrap_rate", rate.shape)[run.machine, p])
            for _, component, used, per in (row for row in inputs if row[0] == p):
                flow[component, moments[::step]] -= gross * used // per
        for i, resource in enumerate(plant.get("resources", [])):
            if {*run.products} & {*resource.get("products", ())} or (
                run.products and run.machine in resource.get("machines", ())
            ):
                during = resource.get("during", "run")
                first, last = (
                    run.start - run.before * (during != "run"),
                    run.start + run.time * (during != "changeover"),
                )
                held = clocks[run[:2]][first:last]
                if during == "both" and len(held):
                    held = np.arange(kept.get(i, held[0]), held[-1] + 1)
                    keeps[i] = held[-1] + 1
                needs[i, held] += 1
        mounted[run.machine] = keeps if run.products else kept

    after = at_once.cumsum(axis=1) + even.cumsum(axis=1) - even
    for component in sorted({row[1] for row in inputs}):
        if (short := np.minimum(after, after + even)[component] < 0).any():
            found.append(f"product {component} is short at {short.argmax()}")
    return found + [
        f"resource {i} is overused at {needs[i].argmax()}"
        for i, resource in enumerate(plant.get("resources", []))
        if needs[i].max() > resource.get("count", 1)
    ]
