"""Carry another schedule's runs into a plant, as a first guess."""

from collections import Counter

import numpy as np

from batchtime._input.wording import warn, wrong_type
from batchtime._model.wording import Wording
from batchtime._plant.run import Run
from batchtime._schedule.schedule import Schedule


def with_runs_of(schedule: Schedule, start: Schedule, first_period: int) -> Schedule:
    """A copy, with those of the start's runs that can follow its own."""
    if not isinstance(start, Schedule):
        raise wrong_type("start", start, "a Schedule")
    products, periods, machines = (_places(schedule, start, axis) for axis in ("product", "period", "machine"))
    guess, fixed, dropped = schedule.copy(), Counter(map(_sorted, schedule.runs.values())), Counter[str]()
    for old in start.runs.values():
        run = Run(np.array(products)[old.products], old.time, periods[old.period], machines[old.machine], old.setup)
        if min(run.period, run.machine, *run.products) < 0:
            dropped["of a product, period or machine that this plant lacks"] += 1
        elif fixed[_sorted(run)]:
            fixed[_sorted(run)] -= 1
        elif run.period < first_period:
            dropped["before first_period"] += 1
        else:
            try:
                guess.add(**run._asdict())
            except (ValueError, OverflowError):
                dropped["invalid in this plant"] += 1
    if dropped:
        warn(f"some runs of start were left out: {'; '.join(f'{count} {why}' for why, count in dropped.items())}")
    return guess


def run_keys(schedule: Schedule) -> Counter[tuple[int, int, tuple[int, ...], bool]]:
    """What makes a run the same in another plan: its period, machine and lanes, and that it takes some time."""
    return Counter(
        (run.period, run.machine, tuple(sorted(run.products.tolist())), run.time > 0) for run in schedule.runs.values()
    )


def _sorted(run: Run) -> Run:
    return run._replace(products=np.sort(run.products))


def _places(schedule: Schedule, start: Schedule, axis: str) -> list[int]:
    """For each of the start's indices, the schedule's own, or -1."""
    ours, theirs = (Wording(each.names, each.labels).along(axis) for each in (schedule, start))
    if ours and theirs:
        index = {label: place for place, label in enumerate(ours)}
        return [index.get(label, -1) for label in theirs]
    count, their_count = (
        len({"product": each.margin, "period": each.demand, "machine": each.rate}[axis]) for each in (schedule, start)
    )
    return [place if place < count else -1 for place in range(their_count)]
