"""From a plant's text cells to a schedule, in one set of units and on the least scales that make everything whole."""

import math
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from fractions import Fraction
from functools import partial
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._input.batch_forms import stored_batch
from batchtime._input.conversion import LIMIT, UNLIMITED
from batchtime._plant.arguments import RANGE
from batchtime._plant.calendar import SECOND, Calendar
from batchtime._plant.run import Run
from batchtime._plant.stages import finer_scale
from batchtime._schedule.schedule import Schedule, plant_of, with_gains
from batchtime.formats._cells.conversion import Conversion, Stated
from batchtime.formats._cells.faults import Faults, FileError, setting
from batchtime.formats._plant.draft import PlantDraft
from batchtime.formats._plant.layout import BOOKS, TIME_UNIT
from batchtime.formats._plant.original import Original
from batchtime.formats._plant.own_units import OwnUnits
from batchtime.formats._schema.decimals import Decimals
from batchtime.formats._schema.fields import FIELDS, ORDER_COLUMNS, STORED_SCALE
from batchtime.formats._schema.part import Part
from batchtime.formats._schema.scaling import SMALLER, Fit, Scales, built_to_fit, stored_scales

# Elsewhere, no cell means 0.
_NOT_GIVEN = dict.fromkeys(
    ("time_limit", "late_cost", "good", "outstanding", "to_come", "machine_width", "max_lanes"), -1
)


class Book(NamedTuple):
    """The rows of orders or arrivals. Those after the last period have the period -1."""

    periods: Ints
    products: Ints
    open: Ints
    delivered: Ints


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
    numbers, faults = [], draft.faults
    for part in (part for part in draft.parts if part.name != "weight"):
        with faults.caught():
            numbers.append(Decimals.of(part))
    with faults.caught():
        own = OwnUnits.of(draft, numbers)
        conversion = _conversion(numbers, draft, own)
        for i, each in enumerate(numbers):
            with faults.caught():
                numbers[i] = (
                    own.converted(each, conversion) if own and own.concern(each) else each.converted(conversion)
                )
    faults.raise_any()
    stored, unit, parts = stored_scales(numbers), conversion.counted["time"].name, [each.part for each in numbers]
    if_not_whole = f" of {unit}: round it, or give the setting {TIME_UNIT} a smaller unit" if unit else ", and must be"
    coarser = own.with_prices_rounded if own and own.is_weighed.any() else None
    fit = Fit(_bits_of, _has_room, if_not_whole, partial(_finer, draft, parts), coarser)
    decimals = draft.decimals if decimals is None else decimals
    plant = built_to_fit(numbers, stored, decimals, draft.notes, partial(_plant, draft, parts, conversion), fit)
    plant.own_units, plant.notes = own, draft.notes
    for check in draft.checks:
        with faults.caught():
            check(plant.schedule, conversion)
    faults.raise_any()
    return plant


def _bits_of(name: str) -> int:
    return 63 if FIELDS[name].kind == LIMIT else 61


def _finer(draft: PlantDraft, parts: list[Part], whole: list[Ints]) -> int:
    """For what the runs use to be whole too. Schedule names any fault in the pairs."""
    arrays = dict[str, Any]()
    for part, values in zip(parts, whole, strict=True):
        if part.name in ("rate", "components", "component_quantity", "per"):
            arrays[part.name] = part.cells.arranged(values, arrays.get(part.name, 0))
    _join_components(draft, arrays)
    rate, pairs = arrays["rate"], arrays.get("components", np.zeros(0))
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
    for each in numbers:
        for place, unit in enumerate(each.part.units):
            if unit.dimension and (unit.text or ((each.digits != 0)[each.codes] & (each.part.unit_of == place)).any()):
                unit = own.in_base(unit) if own and own.concern(each) else unit
                stated[unit] += int(np.count_nonzero(each.part.unit_of == place))
    stated.update(map(own.in_base, draft.units) if own else draft.units)
    has_stored_scale = any(each.part.name == STORED_SCALE for each in numbers)
    conversion = Conversion(stated, given, has_stored_scale, draft.period)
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
    if "orders" in arrays:
        arrays["orders"] = np.column_stack([arrays["orders"], *map(arrays.pop, ORDER_COLUMNS)])
    late_costs, good = arrays.pop("late_cost", None), arrays.pop("good", None)
    calendar = draft.calendar(arrays, conversion)
    ends, periods, turn = _due_periods(draft, calendar)
    books = {sheet: _book(draft, sheet, arrays, periods.get(sheet)) for sheet in draft.books}
    owed, withheld = _settle_debts(draft, arrays)
    arguments = _defaults(draft, arrays, calendar) | draft.plain
    if "orders" in books and (late_costs is not None or arguments["orders_first"]):
        costs, ranks = -1 if late_costs is None else late_costs, draft.ranks if arguments["orders_first"] else None
        arrays |= _order_rows(arrays["demand"], books["orders"], costs, ranks, turn, owed)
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
        fixed |= _finish_changeovers(schedule, fixed)
    schedule.keep()
    plant = ReadPlant(
        schedule, scales["width"], conversion, draft.original, "", books, turn, draft.due, ends, owed, withheld
    )
    plant.run_rows, plant.marked_fixed, plant.calendar = rows, fixed, calendar
    plant.good = {} if good is None else {number: good[row].tolist() for number, row in rows.items()}
    return plant


def _finish_changeovers(s: Schedule, fixed: set[int]) -> set[int]:
    """A roll leaves one as a machine's first pause. If a stop has taken its time, it goes on in these new pauses."""
    pauses, times = set[int](), np.minimum(s.regular_time, s.time_limit)
    for number in sorted(fixed):
        run = s.run(number)
        if len(run.products) or run.period or s.start(number) or run.time <= s.time_limit[0, run.machine]:
            continue
        s.change(number, time=(done := int(times[0, run.machine])))
        for period, room in enumerate(times[1:, run.machine].tolist(), 1):
            if time := min(run.time - done, room):
                pauses.add(s.add([], time, period=period, machine=run.machine, position=0))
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
    }
    defaults |= {} if is_new else {"surplus_margin": arrays.get("margin", 0)}
    return defaults | ({"guesses": sorted(draft.guesses)} if draft.guesses else {})


def _due_periods(draft: PlantDraft, calendar: Calendar | None) -> tuple[list[datetime], dict[str, Ints], Any]:
    """When the periods end; for each order the last that ends by its due moment, or else the first; and their turn."""
    if not (draft.original and "orders" in draft.books and (known := draft.original.periods).starts):
        return [], {}, draft.turn
    closes = map(calendar.date_of, calendar.closes) if calendar else known.usual_ends()
    ends = list(accumulate(closes, max))
    if draft.has_old_defaults:
        return ends, {}, draft.turn
    latest = {due: max(bisect_right(ends, due) - 1, 0) if due else len(ends) for due in set(draft.due)}
    periods = np.minimum(draft.books["orders"][0], list(map(latest.__getitem__, draft.due)))
    aims = periods.tolist()
    turn = sorted(draft.turn.tolist(), key=lambda row: (aims[row], draft.due[row] or ends[aims[row]] - SECOND))
    return ends, {"orders": periods}, np.array(turn, np.int64)


def _book(draft: PlantDraft, sheet: str, arrays: dict[str, Any], aimed_at: Ints | None) -> Book:
    """It puts the sums by period and product in the place of the sheet's columns."""
    assert draft.original
    (name, *others), (periods, products), page = BOOKS[sheet], draft.books[sheet], draft.original.pages[sheet]
    periods = periods if aimed_at is None else aimed_at
    quantities, (delivered, stated) = arrays[name], (arrays.pop(other, None) for other in others)
    left = (
        quantities
        if delivered is None
        else np.where(quantities == UNLIMITED, UNLIMITED, (quantities - delivered).clip(0))
    )
    if stated is not None:
        is_checked = delivered is not None and page.places["open"] != page.places["quantity"]
        for row in np.flatnonzero((stated >= 0) & ((stated != left) if is_checked else (stated > quantities))).tolist():
            raise FileError(
                f"{page.where(row, page.places['open'])}: it is not the quantity less what is delivered: correct "
                f"one, or give {setting('ignore', page.headings[page.places['open']])}, or as the other column"
            )
        left = np.where(stated < 0, left, stated)
    sums = np.zeros((len(draft.plain[name]) + 1, len(draft.plain["names"])), object)
    np.add.at(sums, (periods, products), left.astype(object))
    sums = np.minimum(sums, RANGE + 1).astype(np.int64)
    sums[periods[left == UNLIMITED], products[left == UNLIMITED]] = UNLIMITED
    arrays[name] = sums[:-1]
    return Book(periods, products, left, 0 * left if delivered is None else delivered)


def _settle_debts(draft: PlantDraft, arrays: dict[str, Any]) -> tuple[Any, Any]:
    """Stock under zero is owed. A run would come before that as an order, so a component's arrivals pay it first."""
    if not draft.original or (owed := -arrays.get("on_hand", np.zeros(1)).clip(None, 0)).max() == 0:
        return 0, 0
    planned, demand = (arrays.get(name, draft.plain[name]).copy() for name in ("planned", "demand"))
    is_component = np.isin(np.arange(len(owed)), () if draft.pairs is None else draft.pairs[:, 1])
    paid = np.minimum(planned.astype(object).cumsum(axis=0), owed * is_component).astype(np.int64)
    withheld, owed = np.diff(paid, axis=0, prepend=0), (owed - paid[-1]) * (demand[0] != UNLIMITED)
    demand[0] += owed
    arrays |= {"on_hand": arrays["on_hand"].clip(0), "planned": planned - withheld, "demand": demand}
    return owed, withheld


def _order_rows(demand: Ints, book: Book, costs: Any, ranks: Any, turn: Ints, owed: Any) -> dict[str, Ints]:
    """The open orders; with no ranks, only those with a late cost, or served before one of their period that has.

    They stand as in the sheet, but those of one product and period take those rows in their turn.
    """
    count, debtors = len(book.open), np.flatnonzero(owed)
    places = np.append(book.periods * demand.shape[1] + book.products, debtors)
    quantities = np.append(book.open, np.ravel(owed)[debtors])
    costs, turn = (
        np.append(np.broadcast_to(costs, count), 0 * debtors - 1),
        np.append(count + np.arange(len(debtors)), turn),
    )
    is_endless = np.logical_or.accumulate(demand == UNLIMITED, axis=0)
    costs[is_endless[-1, places % demand.shape[1]]] = -1
    is_open = (quantities > 0) & ~is_endless.ravel()[places]
    turn = turn[is_open[turn]]
    turn, last = turn[np.argsort(places[turn], kind="stable")], np.full(demand.size, -1)
    priced = np.flatnonzero((costs[turn] >= 0) | (ranks is not None))
    np.maximum.at(last, places[turn[priced]], priced)
    turn = turn[np.arange(len(turn)) <= last[places[turn]]]
    rows = turn[np.argsort(turn[np.lexsort((turn, places[turn]))])]
    periods, products = np.divmod(places[rows], demand.shape[1])
    orders = {"orders": np.column_stack([products, periods, quantities[rows], costs[rows].clip(0)])}
    if ranks is None:
        return orders
    priority = np.unique(np.append(ranks, np.full(len(debtors), ranks.max()))[rows], return_inverse=True)[1]
    return orders | {"priority": np.where(costs[rows] == 0, -1, priority)}  # a price of 0 says that it may be late


def _has_room(plant: ReadPlant) -> bool:
    """Whether a plan that keeps every machine busy would still be well within a schedule's range."""
    s = plant.schedule
    fastest = (s.rate.astype(object) * np.minimum(plant_of(s).most_lanes, 64)).max(axis=1, initial=0)
    units = (np.where(s.time_limit > RANGE, 0, s.time_limit) * fastest).sum() + s.planned.astype(object).sum()
    prices = s.margin, s.surplus_margin, s.backlog_cost, s.unit_cost, s.safety_cost
    worth = max(int(abs(price).max(initial=1)) for price in prices)
    return bool(4 * units * (worth + int(np.max(s.holding_cost, initial=0))) * len(s.demand) <= RANGE)
