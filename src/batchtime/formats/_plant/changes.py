"""How a plan differs from the one that it started from."""

from collections import defaultdict
from itertools import zip_longest
from typing import NamedTuple

from batchtime._schedule.schedule import Schedule
from batchtime.formats._plant.spelling import with_names


class Change(NamedTuple):
    kind: str  # kept, re-timed, dropped or added
    period: str
    machine: str
    products: tuple[str, ...]
    old_time: int | None
    new_time: int | None


def changes_from(start: Schedule, plan: Schedule) -> list[Change]:
    """A run is the same one if it has the same lanes, period and machine. Periods that the plan lacks do not count."""
    times = defaultdict[tuple[str, str, tuple[str, ...], bool], tuple[list[int], list[int]]](lambda: ([], []))
    for side, schedule in ((1, plan), (0, start)):
        s = with_names(schedule)
        labels, names = s.labels or {}, s.names or ()
        for run in s.runs.values():
            lanes = tuple(sorted(names[product] for product in run.products))
            clock = labels["period"][run.period], labels["machine"][run.machine]
            times[(*clock, lanes, run.time > 0)][side].append(run.time)
    periods = {label: place for place, label in enumerate((with_names(plan).labels or {})["period"])}
    changes = []
    for key, (old, new) in times.items():
        run_key = key[:3]
        for time in list(old):
            if time in new:
                old.remove(time)
                new.remove(time)
                changes.append(Change("kept", *run_key, time, time))
        for before, after in zip_longest(old, new):
            kind = "added" if before is None else "dropped" if after is None else "re-timed"
            changes.append(Change(kind, *run_key, before, after))
    return sorted((own for own in changes if own.period in periods), key=lambda own: (periods[own.period], own.machine))
