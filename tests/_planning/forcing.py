"""Make one kind of move at a time, and see what it did."""

from collections import Counter
from types import SimpleNamespace

import numpy as np

import batchtime as bt
from batchtime._planning.annealing.annealer import Annealer
from batchtime._planning.parameters import PARAMETERS
from batchtime._planning.space import SearchSpace
from batchtime._planning.terms import Terms

KEEPS_AMOUNTS, BUYS_TIME, PUSHES, FOLLOWS, USES_STOCK, STAYS = range(6)  # the habits
FULL_CLOCKS, KEPT_AMOUNTS = (), (KEEPS_AMOUNTS,)
FILM = bt.instances.film_plant(12, 5, 2, 1, 3, 0.9, 1)
DEMAND = np.random.default_rng(0).integers(0, 60, (6, 4))
LOTS = bt.Schedule(
    [[1] * 4] * 2, DEMAND, 0, None, 0, None, 100, holding_cost=1, backlog_cost=50, width=1, machine_width=1,
    colour=range(4), changeover_time=5, changeover_cost=80,
)  # fmt: skip


def made(s):
    return sum(
        (
            np.bincount(run.products, minlength=len(s.margin)) * s.rate[run.machine] * run.time
            for run in s.runs.values()
        ),
        0,
    )


def lanes(run):
    return sorted(run.products.tolist())


def outcomes(kind, plant=FILM, repair=None, count=150):
    """For each move of those operators from one good plan: the plans, and its new, lost and changed runs."""
    before, found = bt.plan(plant, moves=20_000), []
    annealer, names = Annealer(SearchSpace(plant), before, 0, PARAMETERS, Terms(())), kind.split()
    for turn in range(count):
        annealer.go_on_from(before)
        if annealer.force(names[turn % len(names)], repair):
            after = annealer.current.copy()
            old, new = before.runs, after.runs
            found.append(
                SimpleNamespace(
                    before=before,
                    after=after,
                    added=[new[n] for n in new.keys() - old.keys()],
                    removed=[old[n] for n in old.keys() - new.keys()],
                    changed=[(old[n], new[n]) for n in old.keys() & new.keys() if old[n] != new[n]],
                )
            )
    assert len(found) >= count // 4
    return found


def count(found, **tests):
    """How many outcomes pass each test, at the least."""
    counts = Counter({name: sum(map(bool, map(test, found))) for name, test in tests.items()})
    return min(counts.values())
