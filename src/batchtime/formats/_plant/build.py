"""From a plant's text cells to a schedule, in one set of units and on the least scales that make everything whole."""

import math
from collections import Counter
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._input.conversion import LIMIT, UNLIMITED
from batchtime._plant.arguments import RANGE
from batchtime._plant.stages import finer_scale
from batchtime._schedule.schedule import Schedule, plant_of
from batchtime.formats._cells.conversion import Conversion, Stated
from batchtime.formats._cells.faults import Faults, FileError
from batchtime.formats._plant.draft import PlantDraft
from batchtime.formats._plant.layout import TIME_UNIT
from batchtime.formats._plant.original import Original
from batchtime.formats._schema.decimals import Decimals
from batchtime.formats._schema.fields import FIELDS, ORDER_COLUMNS, STORED_SCALE
from batchtime.formats._schema.part import Part
from batchtime.formats._schema.scaling import SMALLER, Rounding, Scales, built_to_fit, stored_scales

_LADDER = (9, 6, 4)  # in significant digits, for computed numbers


@dataclass
class ReadPlant:
    """A schedule, and what its file says that a schedule has no place for."""

    schedule: Schedule
    width_scale: int = 1
    conversion: Conversion = field(default_factory=Conversion)
    original: Original | None = None
    # Of each order within the horizon: what is still to be delivered, and what has been.
    ordered: Any = None
    delivered: Any = None
    notes: list[str] = field(default_factory=list)
    run_rows: dict[int, int] = field(default_factory=dict)  # by the runs' numbers
    marked_fixed: set[int] | None = None  # those numbers too, if the file says which

    @property
    def fixed(self) -> set[int]:
        """The runs that outlast a roll. Where none is marked, they are the pauses, which no search adds."""
        if self.marked_fixed is not None:
            return self.marked_fixed
        return {number for number, run in self.schedule.runs.items() if not len(run.products)}


def build_plant(draft: PlantDraft, decimals: int | None) -> ReadPlant:
    numbers, faults = [], draft.faults
    for part in draft.parts:
        with faults.caught():
            numbers.append(Decimals.of(part))
    with faults.caught():
        conversion = _conversion(numbers, draft)
        numbers = [each.converted(conversion) for each in numbers]
    faults.raise_any()
    stored, unit = stored_scales(numbers), conversion.counted["time"].name
    decimals = draft.decimals if decimals is None else decimals
    is_stored = max(stored.values()) > 1 if decimals is None else math.gcd(stored["quantity"], 10**decimals) > 1
    parts = [each.part for each in numbers]
    rounding = Rounding(() if is_stored else _LADDER, "plan", _bits_of, _has_room, finer=partial(_finer, parts))
    if unit:
        rounding = rounding._replace(
            if_not_whole=f" of {unit}: round it, or give the setting {TIME_UNIT} a smaller unit"
        )
    build = partial(_plant, draft, parts, conversion)
    plant, _ = built_to_fit(numbers, stored, decimals, rounding, draft.notes, build)
    for check in draft.checks:
        with faults.caught():
            check(plant.schedule, conversion)
    faults.raise_any()
    return plant


def _bits_of(name: str) -> int:
    return 63 if FIELDS[name].kind == LIMIT else 61


def _finer(parts: list[Part], whole: list[Ints]) -> int:
    """For what the runs use to be whole too. Schedule names any fault in the pairs."""
    given = zip(parts, whole, strict=True)
    arrays = {part.name: _arranged(part, values, 0) for part, values in given if part.name in ("rate", "components")}
    rate, pairs = arrays["rate"], arrays.get("components", np.zeros(0))
    if pairs.shape[1:] != (4,) or not rate.size:
        return 1
    return math.lcm(*finer_scale(rate, pairs[(pairs[:, 0] < rate.shape[-1]) & (pairs[:, 3] > 0)]))


def _conversion(numbers: list[Decimals], draft: PlantDraft) -> Conversion:
    """Neither 0 nor inf needs a unit."""
    stated = Counter[Stated]()
    for each in numbers:
        for place, unit in enumerate(each.part.units):
            if unit.dimension and (unit.text or ((each.digits != 0) & (each.part.unit_of == place)).any()):
                stated[unit] += int(np.count_nonzero(each.part.unit_of == place))
    stated.update(draft.units)
    conversion = Conversion(stated, draft.given_units, any(each.part.name == STORED_SCALE for each in numbers))
    if any(each.converted(conversion).decimals.any() for each in numbers if each.field.measures == "time"):
        conversion.count_in_minutes()
    return conversion


def _plant(
    draft: PlantDraft, parts: list[Part], conversion: Conversion, whole: list[Ints], scales: Scales
) -> ReadPlant:
    faults, arrays, ordered, delivered = Faults(), dict[str, Any](), None, None
    for part, values in zip(parts, whole, strict=True):
        if part.name == "demand":
            delivered = arrays.pop("delivered")[part.rows] if "delivered" in arrays else np.zeros_like(values)
            ordered = values = np.where(values == UNLIMITED, values, np.maximum(values - delivered, 0))
        arrays[part.name] = _arranged(part, values, arrays.get(part.name, 0))
    if "late_cost" in arrays:
        arrays["orders"] = np.column_stack([arrays["orders"], *map(arrays.pop, ORDER_COLUMNS)])
    times, setups = (arrays.pop(name, np.zeros(len(draft.runs), int)).tolist() for name in ("time", "setup"))
    try:
        schedule = Schedule(**draft.plain | arrays, scale=scales["quantity"], money_scale=scales["money"])
    except (TypeError, ValueError, OverflowError) as error:
        raise FileError(f"{error}: {SMALLER}" if isinstance(error, OverflowError) else str(error)) from None
    rows = {}
    for row, (run, time, setup) in enumerate(zip(draft.runs, times, setups, strict=True)):
        try:
            products = np.array(run.products, np.int64)
            rows[schedule.add(products, time, period=run.period, machine=run.machine, setup=setup)] = row
        except (ValueError, IndexError, OverflowError) as error:
            scaled = f" (widths are times {scales['width']})" if scales["width"] > 1 and "wid" in str(error) else ""
            faults.add(f"{run.where}: {error}{scaled}; change the run, or delete it")
    faults.raise_any()
    schedule.keep()
    fixed = None if draft.fixed is None else {number for number, row in rows.items() if row in draft.fixed}
    return ReadPlant(
        schedule, scales["width"], conversion, draft.original, ordered, delivered, draft.notes, rows, fixed
    )


def _arranged(part: Part, values: Any, earlier: Any) -> Any:
    cells = part.cells
    if cells.owners is None:
        return cells.arranged(values)
    if part.rows is None:
        is_given = np.zeros(cells.shape, bool)
        is_given.flat[cells.owners] = True
        return np.where(is_given, cells.arranged(values), earlier)
    sums, is_endless = np.zeros(cells.shape, object) + earlier, np.full(cells.shape, earlier == UNLIMITED)
    np.add.at(sums.ravel(), cells.owners, values.astype(object))
    is_endless.flat[cells.owners[values == UNLIMITED]] = True
    return np.where(is_endless, UNLIMITED, np.minimum(sums, RANGE + 1).astype(np.int64))


def _has_room(plant: ReadPlant) -> bool:
    """Whether a plan that keeps every machine busy would still be well within a schedule's range."""
    s = plant.schedule
    fastest = (s.rate.astype(object) * np.minimum(plant_of(s).most_lanes, 64)).max(axis=1, initial=0)
    units = (np.where(s.time_limit > RANGE, 0, s.time_limit) * fastest).sum() + s.planned.astype(object).sum()
    worth = max(int(abs(price).max(initial=1)) for price in (s.margin, s.surplus_margin, s.backlog_cost, s.unit_cost))
    return bool(4 * units * (worth + int(np.max(s.holding_cost, initial=0))) * len(s.demand) <= RANGE)
