"""From a plant's text cells to a schedule, in one set of units and on the least scales that make everything whole."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._input.batch_forms import stored_batch
from batchtime._input.conversion import LIMIT, UNLIMITED
from batchtime._plant.arguments import RANGE
from batchtime._plant.calendar import Calendar
from batchtime._plant.run import Run
from batchtime._plant.stages import finer_scale
from batchtime._schedule.schedule import Schedule, plant_of, with_gains
from batchtime.formats._cells.conversion import WALL_TIME, Conversion, Stated
from batchtime.formats._cells.faults import Faults, FileError
from batchtime.formats._plant.books import Book, book_of, due_periods, order_rows, settle_debts
from batchtime.formats._plant.draft import PlantDraft
from batchtime.formats._plant.layout import TIME_UNIT
from batchtime.formats._plant.lots import Lots, shares_in
from batchtime.formats._plant.original import Original
from batchtime.formats._plant.own_units import OwnUnits
from batchtime.formats._schema.decimals import Decimals
from batchtime.formats._schema.fields import FIELDS, SCALED_COLUMNS, STORED_SCALE
from batchtime.formats._schema.part import Part
from batchtime.formats._schema.scaling import SMALLER, Fit, Scales, built_to_fit, stored_scales

# Elsewhere, no cell means 0.
_NOT_GIVEN = dict.fromkeys(
    ("time_limit", "late_cost", "good", "outstanding", "to_come", "machine_width", "max_lanes"), -1
)


@dataclass
class ReadPlant:
    """A schedule, and what its file says that a schedule has no place for."""

    schedule: Schedule
    width_scale: int = 1
    conversion: Conversion = field(default_factory=Conversion)
    original: Original | None = None
    origin: str = ""  # what it was read from
    books: dict[str, Book] = field(default_factory=dict)  # by sheet
    turn: Any = ()  # the rows of the orders within the horizon, as they are served
    due: list[datetime | None] = field(default_factory=list)  # by row, unless it names a period
    ends: list[datetime] = field(default_factory=list)  # of the periods' hours
    # Stock under zero: what of it is due before the first orders, and by period what is taken from arrivals.
    owed: Any = 0
    withheld: Any = 0
    notes: list[str] = field(default_factory=list)
    run_rows: dict[int, int] = field(default_factory=dict)  # by the runs' numbers
    marked_fixed: set[int] | None = None  # those numbers too, if the file says which
    good: dict[int, list[int]] = field(default_factory=dict)  # by those too: what each lane really made, or -1
    calendar: Calendar | None = None
    own_units: OwnUnits | None = None

    def size_of(self, name: str, unit: str, product: int = -1) -> Fraction:
        """Of one of that unit of a product, in that argument's cells, in the plant's unit."""
        stated = Stated(name, FIELDS[name].dimension, unit)
        if self.own_units and product >= 0:
            return self.own_units.size(stated, product) or Fraction(0)
        return self.conversion.factor(stated)

    def as_made(self) -> Schedule:
        """With what `good` says that its runs made."""
        gains = self.gains_of(self.schedule.runs)
        return with_gains(self.schedule, gains) if gains.any() else self.schedule

    def gains_of(self, runs: Mapping[int, Run]) -> Ints:
        """By period and product: what those really made, less what their times give."""
        gains = np.zeros_like(self.schedule.demand)
        for number, run in runs.items():
            for product, good in zip(run.products.tolist(), self.good.get(number, ()), strict=False):
                if good >= 0:
                    gains[run.period, product] += good - int(self.schedule.rate[run.machine, product]) * run.time
        return gains

    @property
    def fixed(self) -> set[int]:
        """The runs that outlast a roll. Where none is marked, they are the pauses, which no search adds."""
        if self.marked_fixed is not None:
            return self.marked_fixed
        return {number for number, run in self.schedule.runs.items() if not len(run.products)}


def build_plant(draft: PlantDraft, decimals: int | None) -> ReadPlant:
    numbers, yields, faults = list[Decimals](), list[Decimals](), draft.faults
    for part in (part for part in draft.parts if part.name != "weight"):
        with faults.caught():
            yields.append(shares_in(part)) if part.name == "yield" else numbers.append(Decimals.of(part))
    with faults.caught():
        own = OwnUnits.of(draft, numbers)
        conversion = _conversion(numbers, draft, own)
        choices = _choices(numbers, yields, own, conversion, faults)
    faults.raise_any()
    unit, decimals = conversion.counted["time"].name, draft.decimals if decimals is None else decimals
    if_not_whole = f" of {unit}: round it, or give the setting {TIME_UNIT} a smaller unit" if unit else ", and must be"
    coarser = own.with_prices_rounded if own and own.is_weighed.any() else None
    plant, fault = None, FileError()
    for numbers, note in choices:
        stored, notes = stored_scales(numbers), [note] * bool(note)
        parts = [each.part for each in numbers]
        fit = Fit(_bits_of, _has_room, if_not_whole, partial(_finer, draft, parts), coarser)
        try:
            built = built_to_fit(numbers, stored, decimals, notes, partial(_plant, draft, parts, conversion), fit)
        except FileError as error:
            fault = fault if fault.args else error
            continue
        built.own_units, built.notes, plant = own, draft.notes + notes, built
        if _has_room(plant):
            break
    if plant is None:
        raise fault
    for check in draft.checks:
        with faults.caught():
            check(plant.schedule, conversion)
    faults.raise_any()
    return plant


def _choices(
    numbers: list[Decimals], yields: list[Decimals], own: OwnUnits | None, conversion: Conversion, faults: Faults
) -> Iterator[tuple[list[Decimals], str]]:
    """The numbers in the plant's units, as Lots.choices gives them."""

    def converted() -> list[Decimals]:
        results = []
        for each in numbers:
            with faults.caught():
                results.append(
                    own.converted(each, conversion) if own and own.concern(each) else each.converted(conversion)
                )
        faults.raise_any()
        return results

    if not yields and all(each.part.name != "lot_size" for each in numbers):
        return iter([(converted(), "")])
    if not Lots(converted(), yields).are_whole:
        conversion.count_in_minutes()
    return Lots(converted(), yields).choices()


def _bits_of(name: str) -> int:
    return 63 if FIELDS[name].kind == LIMIT else 61


def _finer(draft: PlantDraft, parts: list[Part], whole: list[Ints]) -> int:
    """For what the runs use to be whole too. Schedule names any fault in the pairs."""
    arrays = dict[str, Any]()
    for part, values in zip(parts, whole, strict=True):
        if part.name in ("rate", "scrap_rate", "components", "component_quantity", "per"):
            arrays[part.name] = part.cells.arranged(values, arrays.get(part.name, 0))
    _join_components(draft, arrays)
    rate, pairs = arrays["rate"], arrays.get("components", np.zeros(0))
    with suppress(ValueError):  # and any in the shapes
        rate = rate.astype(object) + arrays.get("scrap_rate", 0) * (rate > 0)
    if pairs.max(initial=0) > RANGE:
        raise FileError(f"the quantities of a component add up to a ratio past 2**61 - 1: {SMALLER}")
    pairs = pairs.astype(np.int64)
    if pairs.shape[1:] != (4,) or not rate.size:
        return 1
    return math.lcm(*finer_scale(rate, pairs[(pairs[:, 0] < rate.shape[-1]) & (pairs[:, 3] > 0)]))


def _join_components(draft: PlantDraft, arrays: dict[str, Any]) -> None:
    """A component in several rows is their sum."""
    if draft.pairs is not None:
        ratios = defaultdict[tuple[int, ...], Fraction](Fraction)
        amounts = map(Fraction, arrays.pop("component_quantity").tolist(), arrays.pop("per").clip(1).tolist())
        for pair, amount in zip(map(tuple, draft.pairs.tolist()), amounts, strict=True):
            ratios[pair] += amount
        arrays["components"] = np.array([(*pair, *ratio.as_integer_ratio()) for pair, ratio in ratios.items()], object)


def _conversion(numbers: list[Decimals], draft: PlantDraft, own: OwnUnits | None) -> Conversion:
    """Neither 0 nor inf needs a unit."""
    stated, given = Counter[Stated](), draft.given_units | ({"quantity": own.base} if own else {})
    for each in (each for each in numbers if not (draft.needs_calendar and each.part.name == WALL_TIME)):
        for place, unit in enumerate(each.part.units):
            if unit.dimension and (unit.text or ((each.digits != 0)[each.codes] & (each.part.unit_of == place)).any()):
                unit = own.in_base(unit) if own and own.concern(each) else unit
                stated[unit] += int(np.count_nonzero(each.part.unit_of == place))
    stated.update(map(own.in_base, draft.units) if own else draft.units)
    has_stored_scale = any(each.part.name == STORED_SCALE for each in numbers)
    conversion = Conversion(stated, given, has_stored_scale, draft.period)
    if draft.needs_calendar and not conversion.seconds:
        draft.faults.raise_any()  # the unit may stand in a sheet that could not be read
        raise FileError(draft.needs_calendar)
    times = (each.converted(conversion).ratios() for each in numbers if each.field.measures == "time")
    if draft.needs_minutes or any((above % below).any() for above, below in times):
        conversion.count_in_minutes()
    return conversion


def _plant(
    draft: PlantDraft, parts: list[Part], conversion: Conversion, whole: list[Ints], scales: Scales
) -> ReadPlant:
    faults, arrays = Faults(), dict[str, Any]()
    for part, values in zip(parts, whole, strict=True):
        arrays[part.name] = part.cells.arranged(values, arrays.get(part.name, _NOT_GIVEN.get(part.name, 0)))
    for name in SCALED_COLUMNS.keys() & arrays.keys():
        arrays[name] = np.column_stack([arrays[name], *map(arrays.pop, SCALED_COLUMNS[name])])
    late_costs, good = arrays.pop("late_cost", None), arrays.pop("good", None)
    calendar = draft.calendar(arrays, conversion)
    ends, periods, turn = due_periods(draft, calendar, arrays)
    books = {sheet: book_of(draft, sheet, arrays, periods.get(sheet)) for sheet in draft.books}
    owed, withheld = settle_debts(draft, arrays)
    _join_spans(draft, arrays, calendar)
    arguments = _defaults(draft, arrays, calendar) | draft.plain
    if "orders" in books and (late_costs is not None or arguments["orders_first"]):
        costs, ranks = -1 if late_costs is None else late_costs, draft.ranks if arguments["orders_first"] else None
        arrays |= order_rows(arrays["demand"], books["orders"], costs, ranks, turn, owed)
    _join_components(draft, arrays)
    times, setups = (arrays.pop(name, np.zeros(len(draft.runs), int)).tolist() for name in ("time", "setup"))
    try:
        schedule = Schedule(**arguments | arrays, scale=scales["quantity"], money_scale=scales["money"])
    except (TypeError, ValueError, OverflowError) as error:
        fault = f"{error}: {SMALLER}" if isinstance(error, OverflowError) else str(error)
        if draft.original:
            fault = fault.replace("start_products:", f"{draft.original.pages['machines'].prefix}, start lanes:")
        raise FileError(fault) from None
    rows = {}
    for row, (run, time, setup) in enumerate(zip(draft.runs, times, setups, strict=True)):
        try:
            batch = stored_batch(np.array(run.products, np.int64), len(schedule.margin))
            rows[schedule.add(**batch, time=time, period=run.period, machine=run.machine, setup=setup)] = row
        except (ValueError, IndexError, OverflowError) as error:
            scaled = f" (widths are times {scales['width']})" if scales["width"] > 1 and "wid" in str(error) else ""
            faults.add(f"{run.where}: {error}{scaled}; change the run, or delete it")
    faults.raise_any()
    fixed = None if draft.fixed is None else {number for number, row in rows.items() if row in draft.fixed}
    if draft.now and fixed:
        fixed |= _finish_pauses(schedule, fixed)
    schedule.keep()
    plant = ReadPlant(
        schedule, scales["width"], conversion, draft.original, "", books, turn, draft.due, ends, owed, withheld
    )
    plant.run_rows, plant.marked_fixed, plant.calendar = rows, fixed, calendar
    plant.good = {} if good is None else {number: good[row].tolist() for number, row in rows.items()}
    return plant


def _join_spans(draft: PlantDraft, arrays: dict[str, Any], calendar: Calendar | None) -> None:
    """Of the sheets working_hours and in_transit. In a sheet, what is in transit is not yet on hand."""
    if draft.clocks is not None:
        arrays["working_hours"] = np.column_stack([draft.clocks, arrays.pop("hours_span")])[draft.clocks[:, 0] >= 0]
    if draft.in_transit is None:
        return
    if (spans := arrays.pop("transit_span", None)) is None:
        if not calendar:
            raise FileError(
                f"the dates of in_transit need a unit of time: give the rates one, or the setting {TIME_UNIT}"
            )
        seconds = np.array([[calendar.moment_of(date) for date in pair] for pair in draft.transit_dates])
        spans = -(-(seconds - calendar.origin).clip(0) // calendar.seconds)
    arrays["in_transit"] = np.column_stack([draft.in_transit, spans, quantities := arrays.pop("transit_quantity")])
    arrays["on_hand"] = arrays.get("on_hand", np.zeros(len(draft.plain["names"]), int)).astype(object)
    np.add.at(arrays["on_hand"], draft.in_transit, quantities.astype(object))


def _finish_pauses(s: Schedule, fixed: set[int]) -> set[int]:
    """A roll leaves what is under way as a machine's first run, which makes nothing. If a stop has taken its time, it
    goes on in these new ones."""
    pauses, times = set[int](), np.minimum(s.regular_time, s.time_limit)
    for number in sorted(fixed):
        run = s.run(number)
        part, length = "setup" if len(run.products) else "time", run.time + run.setup
        if run.period or s.start(number) - s.wait(number) > run.setup or getattr(run, part) < length:
            continue
        if length > s.time_limit[0, run.machine]:
            s.change(number, **{part: (done := int(times[0, run.machine]))})
            for period, room in enumerate(times[1:, run.machine].tolist(), 1):
                if time := min(length - done, room):
                    rest = {"time": 0, part: time, "period": period, "machine": run.machine, "position": 0}
                    pauses.add(s.add(**stored_batch(run.products, len(s.margin)), **rest))
                    done += time
    return pauses


def _defaults(draft: PlantDraft, arrays: dict[str, Any], calendar: Calendar | None) -> dict[str, Any]:
    """Those of files that differ from Python's. It also fills in the machines that have no width or no max_lanes."""
    is_new = not draft.has_old_defaults
    if draft.original and arrays.keys() & {"width", "machine_width", "max_lanes"}:
        has_width = arrays.get("machine_width", np.array(-1)) >= 0
        lanes = arrays.get("max_lanes", -1)
        arrays["max_lanes"] = np.where(lanes < 0, np.where(has_width, UNLIMITED, 1), lanes)
        arrays["machine_width"] = np.where(has_width, arrays.get("machine_width", 0), UNLIMITED)
    defaults: dict[str, Any] = {
        "orders_first": is_new and bool(draft.original),
        "carry_over": is_new and bool(calendar),
        "timed": is_new,
    }
    defaults |= {} if is_new else {"surplus_margin": arrays.get("margin", 0)}
    return defaults | ({"guesses": sorted(draft.guesses)} if draft.guesses else {})


def _has_room(plant: ReadPlant) -> bool:
    """Whether a plan that keeps every machine busy would still be well within a schedule's range."""
    s = plant.schedule
    fastest = (s.rate.astype(object) * np.minimum(plant_of(s).most_lanes, 64)).max(axis=1, initial=0)
    units = (np.where(s.time_limit > RANGE, 0, s.time_limit) * fastest).sum() + s.planned.astype(object).sum()
    prices = s.margin, s.surplus_margin, s.backlog_cost, s.unit_cost, s.safety_cost
    worth = max(int(abs(price).max(initial=1)) for price in prices)
    return bool(4 * units * (worth + int(np.max(s.holding_cost, initial=0))) * len(s.demand) <= RANGE)
