"""Hold every CPU path to the reference's feasibility test at T and T + 1: `python tests/soak.py [instances]`.

It prints a digest of the times, which is the same on every machine.
"""

import hashlib
import multiprocessing
import random
import sys
from collections import Counter

import numpy as np
from schedules import (
    QUANTITIES,
    gapped_plant,
    lot_plant,
    ruled_plant,
    scaled,
    small_plant,
    some_valid_run,
    staged_plant,
    totals,
    with_runs,
)
from support import LONG_SIZES, SIZES, TOP, arguments, seeded_instance

import batchtime as bt
from batchtime._kernels.builds import choice
from batchtime._schedule.schedule import plant_of

CHUNK, SCHEDULES = 1000, 50  # in each chunk


def check_chunk(seed):
    rng = random.Random(seed)
    sizes = [rng.choice(LONG_SIZES), *rng.choices(SIZES, k=99), *rng.choices(range(1, 10), k=CHUNK - 100)]
    instances = [seeded_instance(rng, size) for size in sizes]
    answers = {}
    for path in choice.supported_paths():
        choice.use_path(path)
        for i, instance in enumerate(instances):
            problem, batch = bt.Problem(*instance), np.arange(sizes[i])
            found = (
                bt.max_time(*arguments(problem)),
                problem.max_time(batch),
                int(problem.max_times(indices=batch[None])[0]),
            )
            if set(found) != {answers.setdefault(i, found[0])}:
                raise AssertionError(f"chunk {seed}: {path} gives {found}, not {answers[i]}, for {instance}")
    seen = Counter()
    for instance, time in zip(instances, answers.values(), strict=True):
        if not bt.reference.is_feasible(*instance, time) or bt.reference.is_feasible(*instance, time + 1):
            raise AssertionError(f"chunk {seed}: {time} is not the optimum of {instance}")
        seen["a total binds"] += bt.max_time(*instance[:4], TOP, TOP, instance[6]) > time
        seen["one more unit of output passes int64"] += sum(instance[0]) * (time + 1) > TOP
    return seen, repr([*answers.values(), *(check_schedule(rng, seen) for _ in range(SCHEDULES))]).encode()


def check_schedule(rng, seen):
    """Its totals against the twin's, and a time against trying every time."""
    plant = rng.choice([small_plant, ruled_plant, lot_plant, gapped_plant, staged_plant])(rng)
    plant = scaled(plant, rng.choice([1, 1, 2**20, 2**21]), QUANTITIES)  # those two straddle the narrow cells' range
    twin, runs = bt.reference.Schedule(**plant), []
    for _ in range(rng.choice([0, 0, 1, 3])):
        runs.append(some_valid_run(rng, plant, twin, 4))
        twin.add(**runs[-1])
    ask = some_valid_run(rng, plant, twin)
    del ask["time"]
    expected = totals(twin), twin.max_time(**ask)
    for path in choice.supported_paths():
        choice.use_path(path)
        schedule = with_runs(bt.Schedule, plant, runs)
        if (found := (totals(schedule), schedule.max_time(**ask))) != expected and not (
            found[0] == expected[0] and plant_of(schedule).can_wait and is_locally_longest(twin, ask, found[1])
        ):
            raise AssertionError(f"{path} gives {found}, not {expected}, for {plant} with {runs} and {ask}")
    seen["a schedule has a time"] += (expected[1] >= 0) * CHUNK / SCHEDULES
    return expected


def is_locally_longest(twin, ask, time):
    """All that is promised where runs can wait."""
    return time < 0 or (twin.score(time=time, **ask)[1:] == (0, 0) != twin.score(time=time + 1, **ask)[1:])


def main(count=10_000_000):
    seen, digest, chunks = Counter(), hashlib.sha256(), range(count // CHUNK)
    with multiprocessing.Pool() as pool:
        for chunk_seen, times in pool.imap(check_chunk, chunks):
            seen += chunk_seen
            digest.update(times)
    total = len(chunks) * CHUNK
    print(
        f"{total:,} instances and {len(chunks) * SCHEDULES:,} schedules agree on {', '.join(choice.supported_paths())}"
    )
    print(*(f"{what}: {cases / total:.0%}" for what, cases in seen.items()), sep="\n")
    print(f"digest {digest.hexdigest()[:16]}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
