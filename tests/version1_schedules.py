"""What the Schedule pickles in tests/version1 hold. Run with the package of commit d9a63a5, this wrote them."""

import pickle

from version1_values import FOLDER

import batchtime as bt


def pickled_schedules():
    """Removal and `change` leave the runs' places, numbers and times of arrival on a clock in three orders."""
    plant = bt.instances.plant("EPP001").schedule
    names = ["rate", "demand", "outlet_limit", "stock_limit", "outlet_total", "stock_total", "time_limit", "planned"]
    schedule = bt.Schedule(
        **{name: getattr(plant, name) for name in names}, margin=plant.margin, names=list("abcd"), scale=1000
    )
    first, second = schedule.add([0], 5), schedule.add([0, 1], 30, period=1, setup=10)
    schedule.add([1] * 12, 2)
    schedule.add([], 7, setup=1)
    schedule.remove(first)
    schedule.change(second, period=0)
    overrun = schedule.copy()
    overrun.add([2], 500, machine=1)
    values = {"schedule": schedule, "schedule_solution": schedule.solution(), "schedule_breaches": overrun.breaches()}
    return values | {"schedule_twin": bt.reference.Schedule.of(schedule)}


if __name__ == "__main__":
    for name, value in pickled_schedules().items():
        (FOLDER / f"{name}.pickle").write_bytes(pickle.dumps(value, protocol=0))
