"""A plant with no outlets has kernels of its own, which must answer just as the others do."""

import random
from collections import Counter

import numpy as np
import pytest
from schedules import QUANTITIES, lot_plant, scaled, small_plant, some_valid_run, staged_plant, totals

import batchtime as bt
from batchtime._plant import ranges as plants


def outcome(call, *arguments, **keywords):
    try:
        result = call(*arguments, **keywords)
    except OverflowError:
        return "past the range"
    return np.asarray(result).tolist()


def both_kinds(arguments):
    chosen, choose = [], plants.needs_outlet_kernels
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(plants, "needs_outlet_kernels", lambda *given: chosen.append(choose(*given)) or chosen[0])
        own = bt.Schedule(**arguments)
        patch.setattr(plants, "needs_outlet_kernels", lambda *_: True)
        return own, bt.Schedule(**arguments), not chosen[0]


@pytest.mark.parametrize("bits", [0, 20, 30, 50])
def test_both_kernels_on_the_same_plans(every_path, bits):
    seen = Counter()
    for seed in range(150):
        rng = random.Random(seed)
        plant = rng.choice([small_plant, lot_plant, staged_plant])(rng)
        closed = rng.choice(["outlet_limit", "outlet_total"])
        plant |= {closed: np.zeros(np.shape(plant[closed]), int), "planned": np.array(plant["planned"]) // 4}
        plant = scaled(plant, 2**bits, QUANTITIES) | ({"time_limit": None} if seed % 3 == 0 else {})
        try:
            own, general, is_own = both_kinds(plant)
        except OverflowError:
            continue
        seen["own kernels"] += is_own
        for _ in range(30):
            run, verb = some_valid_run(rng, plant, own, rng.choice([4, 4, 90])), rng.choice("aacrkvv")
            number = own.run_at(rng.randrange(len(own))) if len(own) else None
            ask = {"period": run["period"], "machine": run["machine"], "replacing": rng.choice([None, number])}
            answers = []
            for s in (own, general):
                time = outcome(s.max_time, run["products"], **ask)
                scores = outcome(s.scores, indices=[[*run["products"], -1]], times=run["time"], **ask)
                if verb in "kv":
                    done = outcome(s.keep if verb == "k" else s.revert)
                elif verb == "a" or number is None:
                    done = outcome(s.add, **run)
                else:
                    done = (
                        outcome(s.remove, number) if verb == "r" else outcome(s.change, number, **run | {"position": 0})
                    )
                answers.append((time, scores, done, totals(s), [s.net(d, 0) for d in range(len(s.demand))]))
            assert answers[0] == answers[1]
            seen["a time"] += isinstance(time, int) and 0 < time < own.idle(run["period"], run["machine"]) - 20
            seen["past a stock limit"] += any(breach.kind == "product" for breach in own.breaches())
            seen["refused"] += done == "past the range" or bits < 50
        assert totals(own) == totals(bt.reference.Schedule.of(own))
        assert totals(own.replace()) == totals(own)
    assert min(seen.values()) >= 20, seen
