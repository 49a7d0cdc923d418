"""Word what a schedule refuses, with the values at fault."""

from typing import Any

import numpy as np

from batchtime._input.batch_forms import check_range
from batchtime._input.wording import counted, numbered
from batchtime._plant.argument_table import ATTRIBUTES
from batchtime._plant.facts import PlantFacts
from batchtime._schedule.faults import MEANINGS


def refusal(fault: int, schedule: Any, run: Any = None, **given: Any) -> Exception:
    """`given` are the call's own arguments, and `run` is the number of the run that it changes or replaces."""
    name, _, error, message = MEANINGS[fault]
    fields = {"period": 0, "machine": 0}
    is_about_a_run = name == "BAD_POSITION" or MEANINGS[fault].status == "INVALID_RUN"
    old = schedule.run(run) if is_about_a_run and run not in (None, -1) else None
    fields |= (old._asdict() if old else {}) | {key: value for key, value in given.items() if value is not None}
    (periods, machines), products = schedule.time_limit.shape, len(schedule.margin)

    if name == "BAD_ENTRY" and "products" in fields:
        check_range(np.array(fields["products"]), "products", products, 0)
        return RuntimeError("products changed during the call")
    axes = {"BAD_PERIOD": ("period", periods), "BAD_MACHINE": ("machine", machines), "BAD_ENTRY": ("product", products)}
    if name in axes:
        axis, count = axes[name]
        message = f"{axis} is {fields[axis]}: out of range, as {numbered(count, axis)}"
    elif name == "BAD_RUN":
        message = message.replace("such run", f"run {run}")
    elif name == "BAD_PLACE":
        message = f"place is {fields['place']}: out of range, as the schedule has {counted(len(schedule), 'run')}"
    elif name == "BAD_POSITION":
        clock = fields["period"], fields["machine"]
        stays = old is not None and clock == (old.period, old.machine)
        runs = counted(schedule.count_on(*clock) - stays, "other run" if stays else "run")
        message = f"position is {fields['position']}: out of range, as that clock has {runs}"
    elif is_about_a_run:
        message += f": {_broken_rule(name, schedule, fields)}"
    return error(message)


def _broken_rule(name: str, schedule: Any, fields: dict[str, Any]) -> str:
    plant = PlantFacts({name: getattr(schedule, name) for name in ATTRIBUTES})
    lanes, machine = np.array(fields["products"]), fields["machine"]
    if name == "TOO_SHORT":
        return f"its time is {fields['time']}, and min_time is {plant.shortest_time(machine, lanes)}"
    if name == "NOT_IN_STEPS":
        return f"its time is {fields['time']}, and time_step is {schedule.time_step[machine, lanes[0]]}"
    return plant.broken_rules(machine, lanes).get(name, "products changed during the call")
