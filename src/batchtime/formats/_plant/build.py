"""From a plant's text cells to a schedule, in one set of units and on the least scales that make everything whole."""

import math
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._input.conversion import LIMIT, UNLIMITED
from batchtime._input.wording import counted
from batchtime._plant.arguments import RANGE
from batchtime._plant.stages import finer_scale
from batchtime._schedule.schedule import Schedule, plant_of
from batchtime.formats._cells.conversion import Conversion, Stated
from batchtime.formats._cells.faults import Faults, FileError
from batchtime.formats._plant.calendar import Calendar
from batchtime.formats._plant.draft import PlantDraft
from batchtime.formats._plant.layout import PERIOD_LENGTH, TIME_UNIT
from batchtime.formats._plant.original import Original
from batchtime.formats._plant.own_units import OwnUnits
from batchtime.formats._schema.decimals import LONG, Decimals
from batchtime.formats._schema.fields import FIELDS, ORDER_COLUMNS, STORED_SCALE
from batchtime.formats._schema.part import Part
from batchtime.formats._schema.scaling import SMALLER, Rounding, Scales, built_to_fit, stored_scales

_LADDER = (9, 6, 4)  # in significant digits, for computed numbers
_NOT_GIVEN = dict.fromkeys(("time_limit", "late_cost", "good"), -1)  # where no cell says; for the others it is 0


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
    good: dict[int, list[int]] = field(default_factory=dict)  # by those too: what each lane really made, or -1
    late_costs: Any = None  # of each order within the horizon, if any has one
    calendar: Calendar | None = None
    own_units: OwnUnits | None = None

    def size_of(self, name: str, unit: str, product: int = -1) -> Fraction:
        """Of one of that unit of a product, in that argument's cells, in the plant's unit."""
        stated = Stated(name, FIELDS[name].dimension, unit)
        if self.own_units and product >= 0:
            return self.own_units.size(stated, product) or Fraction(0)
        return self.conversion.factor(stated)

    @property
    def fixed(self) -> set[int]:
        """The runs that outlast a roll. Where none is marked, they are the pauses, which no search adds."""
        if self.marked_fixed is not None:
            return self.marked_fixed
        return {number for number, run in self.schedule.runs.items() if not len(run.products)}


def build_plant(draft: PlantDraft, decimals: int | None) -> ReadPlant:
    numbers, faults = [], draft.faults
    for part in (part for part in draft.parts if part.name != "weight"):
        with faults.caught():
            numbers.append(Decimals.of(part))
    with faults.caught():
        own = OwnUnits.of(draft)
        conversion = _conversion(numbers, draft, own)
        numbers = [
            own.converted(each, conversion) if own and own.concern(each) else each.converted(conversion)
            for each in numbers
        ]
    faults.raise_any()
    stored, unit = stored_scales(numbers), conversion.counted["time"].name
    decimals = draft.decimals if decimals is None else decimals
    is_stored = max(stored.values()) > 1 if decimals is None else math.gcd(stored["quantity"], 10**decimals) > 1
    if is_stored:  # nothing else will be rounded, but a time such as a third of an hour must be
        numbers = [each.to_significant(LONG) if each.field.measures == "time" else each for each in numbers]
    parts = [each.part for each in numbers]
    rounding = Rounding(() if is_stored else _LADDER, "plan", _bits_of, _has_room, finer=partial(_finer, draft, parts))
    if unit:
        rounding = rounding._replace(
            if_not_whole=f" of {unit}: round it, or give the setting {TIME_UNIT} a smaller unit"
        )

    def built(numbers: list[Decimals], draft: PlantDraft = draft) -> ReadPlant:
        notes = list[str]()
        plant, _ = built_to_fit(numbers, stored, decimals, rounding, notes, partial(_plant, draft, parts, conversion))
        return replace(plant, own_units=own, notes=notes)

    plant = _with_prices_that_fit(numbers, own, draft, built) if own and own.is_weighed.any() else built(numbers)
    draft.notes += plant.notes
    plant.notes = draft.notes
    for check in draft.checks:
        with faults.caught():
            check(plant.schedule, conversion)
    faults.raise_any()
    return plant


def _with_prices_that_fit(
    numbers: list[Decimals], own: OwnUnits, draft: PlantDraft, built: Callable[..., ReadPlant]
) -> ReadPlant:
    """Exactly if there is room, and else with as many digits as there is room for."""
    with suppress(FileError):
        if _has_room(plant := built(numbers)):
            return plant
    prices, (most, *_, fewest) = own.prices(numbers), _LADDER
    trial = built(own.with_prices_rounded(numbers, prices, fewest)[0], replace(draft, turn=None))
    rounded, decimals = own.with_prices_rounded(numbers, prices, min(fewest + len(str(_room(trial))) - 1, most))
    plant = built(rounded, draft)
    if decimals is not None:
        plant.notes.append(
            f"the prices of products with a weight were rounded to {counted(decimals, 'decimal')} for each "
            f"{own.base.name} to fit: the plan is for the rounded numbers"
        )
    return plant


def _bits_of(name: str) -> int:
    return 63 if FIELDS[name].kind == LIMIT else 61


def _finer(draft: PlantDraft, parts: list[Part], whole: list[Ints]) -> int:
    """For what the runs use to be whole too. Schedule names any fault in the pairs."""
    arrays = dict[str, Any]()
    for part, values in zip(parts, whole, strict=True):
        if part.name in ("rate", "components", "component_quantity", "per"):
            arrays[part.name] = _arranged(part, values, arrays.get(part.name, 0))
    _join_components(draft, arrays)
    rate, pairs = arrays["rate"], arrays.get("components", np.zeros(0))
    if pairs.shape[1:] != (4,) or not rate.size:
        return 1
    return math.lcm(*finer_scale(rate, pairs[(pairs[:, 0] < rate.shape[-1]) & (pairs[:, 3] > 0)]))


def _join_components(draft: PlantDraft, arrays: dict[str, Any]) -> None:
    if draft.pairs is not None:
        ratio = np.column_stack([arrays.pop("component_quantity"), arrays.pop("per")])
        arrays["components"] = np.column_stack([draft.pairs, ratio // np.gcd(*ratio.T).clip(1)[:, None]])


def _conversion(numbers: list[Decimals], draft: PlantDraft, own: OwnUnits | None) -> Conversion:
    """Neither 0 nor inf needs a unit."""
    stated, given = Counter[Stated](), draft.given_units | ({"quantity": own.base} if own else {})
    for each in numbers:
        for place, unit in enumerate(each.part.units):
            if unit.dimension and (unit.text or ((each.digits != 0) & (each.part.unit_of == place)).any()):
                unit = own.in_base(unit) if own and own.concern(each) else unit
                stated[unit] += int(np.count_nonzero(each.part.unit_of == place))
    stated.update(() if own else draft.units)
    has_stored_scale = any(each.part.name == STORED_SCALE for each in numbers)
    conversion = Conversion(stated, given, has_stored_scale, draft.lengths.get(PERIOD_LENGTH))
    times = (each.converted(conversion) for each in numbers if each.field.measures == "time")
    if draft.needs_minutes or any(each.decimals.any() for each in times):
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
        arrays[part.name] = _arranged(part, values, arrays.get(part.name, _NOT_GIVEN.get(part.name, 0)))
    if "orders" in arrays:
        arrays["orders"] = np.column_stack([arrays["orders"], *map(arrays.pop, ORDER_COLUMNS)])
    late_costs, good = arrays.pop("late_cost", None), arrays.pop("good", None)
    if draft.original and draft.turn is not None:
        places = draft.original.places["orders"]
        late_costs = np.broadcast_to(late_costs, places.shape)[places >= 0]
        turn = (np.cumsum(places >= 0) - 1)[draft.turn]
        arrays["orders"] = _order_rows(arrays["demand"], places[places >= 0], ordered, late_costs, turn)
    _join_components(draft, arrays)
    calendar = draft.calendar(arrays, conversion)
    times, setups = (arrays.pop(name, np.zeros(len(draft.runs), int)).tolist() for name in ("time", "setup"))
    try:
        schedule = Schedule(**draft.plain | arrays, scale=scales["quantity"], money_scale=scales["money"])
    except (TypeError, ValueError, OverflowError) as error:
        fault = f"{error}: {SMALLER}" if isinstance(error, OverflowError) else str(error)
        if draft.original:
            fault = fault.replace("start_products:", f"{draft.original.pages['machines'].prefix}, start lanes:")
        raise FileError(fault) from None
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
    plant = ReadPlant(schedule, scales["width"], conversion, draft.original, ordered, delivered, [], rows, fixed)
    plant.good = {} if good is None else {number: good[row].tolist() for number, row in rows.items()}
    plant.late_costs, plant.calendar = None if draft.turn is None else late_costs, calendar
    return plant


def _order_rows(demand: Ints, places: Ints, quantities: Any, costs: Ints, turn: Ints) -> Ints:
    """The open orders that have a late cost, or are served before one of their period that has.

    They stand as in the sheet, but those of one product and period take those rows in their turn.
    """
    is_open = (quantities > 0) & (demand != UNLIMITED).all(axis=0)[places % demand.shape[1]]
    turn = turn[is_open[turn]]
    turn, last = turn[np.argsort(places[turn], kind="stable")], np.full(demand.size, -1)
    priced = np.flatnonzero(costs[turn] >= 0)
    np.maximum.at(last, places[turn[priced]], priced)
    turn = turn[np.arange(len(turn)) <= last[places[turn]]]
    rows = turn[np.argsort(turn[np.lexsort((turn, places[turn]))])]
    periods, products = np.divmod(places[rows], demand.shape[1])
    return np.column_stack([products, periods, quantities[rows], costs[rows].clip(0)])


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
    return _room(plant) > 0


def _room(plant: ReadPlant) -> int:
    """How many times over a plan that keeps every machine busy would still be well within a schedule's range."""
    s = plant.schedule
    fastest = (s.rate.astype(object) * np.minimum(plant_of(s).most_lanes, 64)).max(axis=1, initial=0)
    units = (np.where(s.time_limit > RANGE, 0, s.time_limit) * fastest).sum() + s.planned.astype(object).sum()
    prices = s.margin, s.surplus_margin, s.backlog_cost, s.unit_cost, s.safety_cost
    worth = max(int(abs(price).max(initial=1)) for price in prices)
    return int(RANGE // max(4 * units * (worth + int(np.max(s.holding_cost, initial=0))) * len(s.demand), 1))
