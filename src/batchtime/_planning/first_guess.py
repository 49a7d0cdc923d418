"""Carry another schedule's runs into a plant, as a first guess."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from batchtime._input.batch_forms import stored_batch
from batchtime._input.wording import warn
from batchtime._model.wording import Wording
from batchtime._plant.run import Run, run_key
from batchtime._schedule.schedule import Schedule


class Earlier(NamedTuple):
    """An earlier plan that is partly done. Both have the plant's own names."""

    rest: Schedule
    whole: Schedule


def without_guesses(schedule: Schedule) -> Schedule:
    fixed = schedule.copy()
    for number in fixed.runs.keys() & set(schedule.guesses.tolist()):
        fixed.remove(number)
    return fixed


def with_runs_of(schedule: Schedule, start: Schedule, first_period: int) -> Schedule:
    """A copy, with those of the start's runs that can follow its own."""
    products, periods, machines = (indices_in(schedule, start, axis) for axis in ("product", "period", "machine"))
    guess, dropped = schedule.copy(), Counter[str]()
    fixed = Counter((run_key(run), run.time, run.setup) for run in schedule.runs.values())
    for old in start.runs.values():
        run = Run(np.array(products)[old.products], old.time, periods[old.period], machines[old.machine], old.setup)
        if min(run.period, run.machine, *run.products) < 0:
            dropped["of a product, period or machine that this plant lacks"] += 1
        elif fixed[twin := (run_key(run), run.time, run.setup)]:
            fixed[twin] -= 1
        elif run.period < first_period:
            dropped["before first_period"] += 1
        else:
            try:
                guess.add(**run._asdict() | stored_batch(run.products, len(guess.margin)))
            except (ValueError, OverflowError):
                dropped["invalid in this plant"] += 1
    if dropped:
        warn(f"some runs of start were left out: {'; '.join(f'{count} {why}' for why, count in dropped.items())}")
    return guess


def indices_in(schedule: Schedule, start: Schedule, axis: str) -> list[int]:
    """For each of the start's indices, the schedule's own, or -1."""
    ours, theirs = (Wording(each.names, each.labels).along(axis) for each in (schedule, start))
    if ours and theirs:
        index = {label: i for i, label in enumerate(ours)}
        return [index.get(label, -1) for label in theirs]
    count, their_count = (
        len({"product": each.margin, "period": each.demand, "machine": each.rate}[axis]) for each in (schedule, start)
    )
    return [i if i < count else -1 for i in range(their_count)]
