"""Carry another schedule's runs into a plant, as a first guess."""

from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from batchtime._input.batch_forms import stored_batch
from batchtime._input.wording import warn
from batchtime._model.wording import Wording
from batchtime._plant.run import Run, run_key
from batchtime._schedule.schedule import Schedule, plant_of, with_runs


class Earlier(NamedTuple):
    """An earlier plan that is partly done. Both have the plant's own names."""

    rest: Schedule
    whole: Schedule


def without_guesses(schedule: Schedule) -> Schedule:
    guesses = set(schedule.guesses.tolist())
    return with_runs(schedule, [(number, run) for number, run in schedule.runs.items() if number not in guesses])


def with_runs_of(
    schedule: Schedule, start: Schedule, fixed: Collection[int], first_period: int
) -> tuple[Schedule, Schedule]:
    """Copies with the start's fixed runs after its own, and with all of the start's that can follow those."""
    products, periods, machines = (indices_in(schedule, start, axis) for axis in ("product", "period", "machine"))
    runs: list[tuple[int | None, Run, bool]] = [(number, run, True) for number, run in schedule.runs.items()]
    own, dropped = Counter((run_key(run), run.time, run.setup) for run in schedule.runs.values()), Counter[str]()
    for number, old in start.runs.items():
        run = Run(np.array(products)[old.products], old.time, periods[old.period], machines[old.machine], old.setup)
        if min(run.period, run.machine, *run.products) < 0:
            why = "of a product, period or machine that this plant lacks"
        elif own[twin := (run_key(run), run.time, run.setup)]:
            own[twin] -= 1
            continue
        elif run.period < first_period and number not in fixed:
            why = "before first_period"
        elif _is_valid(schedule, run):
            runs.append((None, run, number in fixed))
            continue
        else:
            why = "invalid in this plant"
        if number in fixed:
            raise ValueError(f"fixed has run {number} of start, which is {why}")
        dropped[why] += 1
    if dropped:
        warn(f"some runs of start were left out: {'; '.join(f'{count} {why}' for why, count in dropped.items())}")
    runs.sort(key=lambda entry: entry[1][2:4])
    kept = [(number, run) for number, run, is_fixed in runs if is_fixed]
    return with_runs(schedule, kept), with_runs(schedule, [(number, run) for number, run, _ in runs])


def _is_valid(schedule: Schedule, run: Run) -> bool:
    is_long = schedule.carry_over or run.time >= plant_of(schedule).shortest_time(run.machine, run.products)
    is_long &= not (run.time % schedule.time_step[run.machine, run.products].clip(1)).any()
    return is_long and schedule.can_run(machine=run.machine, **stored_batch(run.products, len(schedule.margin)))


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
