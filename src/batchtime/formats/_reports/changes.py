"""How a plan differs from the one that it started from."""

from collections import defaultdict
from itertools import zip_longest
from typing import NamedTuple

from batchtime._plant.run import run_key
from batchtime._schedule.default_names import with_default_names
from batchtime._schedule.schedule import Schedule


class Change(NamedTuple):
    kind: str  # kept, re-timed, dropped or added
    period: str
    machine: str
    products: tuple[str, ...]
    old_time: int | None
    new_time: int | None


def changes_from(start: Schedule, plan: Schedule) -> list[Change]:
    """Runs are matched by their names. Periods that the plan lacks do not count."""
    times = defaultdict[tuple[str, str, tuple[str, ...], bool], tuple[list[int], list[int]]](lambda: ([], []))
    for side, schedule in ((1, plan), (0, start)):
        s = with_default_names(schedule)
        labels, names = s.labels or {}, s.names or ()
        for run in s.runs.values():
            period, machine, products, takes_time = run_key(run)
            lanes = tuple(sorted(names[product] for product in products))
            times[labels["period"][period], labels["machine"][machine], lanes, takes_time][side].append(run.time)
    periods = {label: i for i, label in enumerate((with_default_names(plan).labels or {})["period"])}
    changes = []
    for key, (old, new) in times.items():
        for time in list(old):
            if time in new:
                old.remove(time)
                new.remove(time)
                changes.append(Change("kept", *key[:3], time, time))
        for before, after in zip_longest(old, new):
            kind = "added" if before is None else "dropped" if after is None else "re-timed"
            changes.append(Change(kind, *key[:3], before, after))
    within = [change for change in changes if change.period in periods]
    return sorted(within, key=lambda change: (periods[change.period], change.machine))
