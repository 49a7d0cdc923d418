"""The shift, and the two repairs."""

import numpy as np
import pytest
from forcing import FILM, FULL_CLOCKS, KEPT_AMOUNTS, LOTS, count, made, outcomes

SHIFTS = "shift shift_part merge open_lot open_any_lot move_lot"


@pytest.mark.parametrize("plant", [LOTS, LOTS.replace(carry_over=True, min_time=3)], ids=["set-ups", "carry-over"])
def test_shift(plant):
    found = outcomes(SHIFTS, plant, count=400)
    assert all(len(move.added + move.removed + move.changed) == 2 for move in found)
    assert np.mean([(made(move.after) == made(move.before)).all() for move in found]) > (
        0.9 if plant.carry_over else 0.999
    )
    tests = {"new run": lambda m: m.added, "all of it": lambda m: m.removed, "a part": lambda m: len(m.changed) == 2}
    assert count(found, **tests) >= 10


def test_an_overrun_is_passed_on():
    alone, chained = (outcomes(SHIFTS, LOTS, repair, 400) for repair in (None, KEPT_AMOUNTS))
    assert np.mean([(made(move.after) == made(move.before)).all() for move in chained]) > 0.99
    assert count(chained, chain=lambda m: len(m.added + m.removed + m.changed) > 2 and m.after.fits) >= 5
    assert sum(move.after.overtime for move in chained) < sum(move.after.overtime for move in alone)


def test_amounts_are_given_back_and_made_up():
    def drift(repair):
        return np.array([(made(m.after) - made(m.before)).sum() for m in outcomes("retime", LOTS, repair, 300)])

    alone, kept = drift(None), drift(KEPT_AMOUNTS)
    assert 2 * (kept > 0).sum() < (alone > 0).sum()
    assert 2 * (kept < 0).sum() < (alone < 0).sum()


@pytest.mark.parametrize("kind", ["retime", "meet_order", "shift", "insert", "rebuild_colour", "change_lane", "swap"])
def test_clocks_are_kept_full_and_never_overrun(kind):
    def idle(found):
        return sum(
            max(move.after.idle(*clock), 0) for move in found for clock in np.ndindex(FILM.time_limit.shape)
        ) / len(found)

    filled = outcomes(kind, repair=FULL_CLOCKS)
    assert all(move.after.overtime == 0 for move in filled)
    assert kind != "retime" or idle(filled) < idle(outcomes(kind))
