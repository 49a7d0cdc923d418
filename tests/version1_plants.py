"""What tests/version1 holds with order and changeovers. Run with the package of f1a537d, this wrote them."""

import pickle

from plants import AS_STORED
from version1_values import FOLDER

import batchtime as bt

ESCAPE_LIKE = AS_STORED.replace(names=["a_x0041_b", *AS_STORED.names[1:]])


def ordered_schedule():
    """The runs' numbers are not their order, and one number stands for all the changeover costs."""
    schedule = AS_STORED.replace(changeover_cost=70_000)
    schedule.add([3, 4], 40, position=0)
    schedule.add([5], 60, period=2, setup=3)
    schedule.add([], 9, position=1)
    return schedule


if __name__ == "__main__":
    bt.write(ESCAPE_LIKE, FOLDER / "escape_like.xlsx")
    schedule = ordered_schedule()
    values = schedule, bt.reference.Schedule.of(schedule), schedule.solution()
    (FOLDER / "ordered.pickle").write_bytes(pickle.dumps(values, protocol=0))
