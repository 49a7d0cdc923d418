"""From a plant's text cells to a schedule, on the least scales that make everything whole."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from batchtime._input.arguments import is_power_of_ten
from batchtime._input.conversion import UNLIMITED
from batchtime._schedule.arguments import RANGE
from batchtime._schedule.schedule import Schedule
from batchtime.formats._cells.column import Cells, Column
from batchtime.formats._cells.faults import FileError, option
from batchtime.formats._cells.scaling import MOST_DECIMALS, Numbers, rounded_as_asked, rounding_note
from batchtime.formats._plant.layout import (
    LIMITS,
    MONEY,
    MOST_PLANT_CELLS,
    QUANTITIES,
    SIGNED,
    STORED,
    UNIT_MONEY,
    WIDTHS,
)

_FRACTIONAL = (*QUANTITIES, *WIDTHS, *UNIT_MONEY, *MONEY)
_ROUNDINGS = (9, 6, 4)  # in significant digits, for computed numbers
_SMALLER = f"use fewer decimals, as with {option('decimals', 'N')}, or larger units"


class RunDraft(NamedTuple):
    """Its time and set-up are among the cells."""

    products: list[int]
    period: int
    machine: int
    where: str


@dataclass
class PlantDraft:
    cells: dict[str, Cells] = field(default_factory=dict)
    marks: dict[str, str] = field(default_factory=dict)  # the decimal mark of each
    plain: dict[str, Any] = field(default_factory=dict)  # arguments that need no reading, unless they have cells too
    runs: list[RunDraft] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    adds_up: bool = False  # whether several cells may be for one place
    check: Callable[[Schedule], None] | None = None  # of what only the numbers show


class ReadPlant(NamedTuple):
    schedule: Schedule
    width_scale: int = 1  # a schedule has no place for it


def check_plant_size(name: str, rows: int, columns: int) -> None:
    if rows * columns > MOST_PLANT_CELLS:
        raise FileError(
            f"{name} would be {rows} by {columns}, past the limit of {MOST_PLANT_CELLS} cells: split the plant"
        )


def build_plant(draft: PlantDraft, decimals: int | None) -> ReadPlant:
    plant = _rounded_to_fit(draft, decimals)
    if draft.check:
        draft.check(plant.schedule)
    return plant


def _rounded_to_fit(draft: PlantDraft, decimals: int | None) -> ReadPlant:
    numbers, signs = {}, {}
    for name, cells in draft.cells.items():
        numbers[name], signs[name] = _numbers(name, cells, draft.marks.get(name, "."))
    stored = [_stored_places(numbers.pop(name, None)) for name in STORED]
    if decimals is not None:
        names = [name for name in QUANTITIES if name in numbers]
        quantities = rounded_as_asked([numbers[name] for name in names], decimals, draft.notes, "plan")
        numbers |= zip(names, quantities, strict=True)
        stored = [min(stored[0], decimals), 0]
    long = [column for column in numbers.values() if column.is_long().any()]
    if not long or any(stored):
        return _plant(draft, numbers, signs, stored)
    for digits in (None, *_ROUNDINGS):
        rounded = {name: column.to_significant(digits) if digits else column for name, column in numbers.items()}
        try:
            plant = _plant(draft, rounded, signs, stored)
        except FileError:
            if digits == _ROUNDINGS[-1]:
                raise
            continue
        if _has_room(plant.schedule):
            break
    if digits:
        draft.notes.append(rounding_note(long[0], long[0].is_long(), f"{digits} significant digits to fit", "plan"))
    return plant


def _numbers(name: str, cells: Cells, mark: str) -> tuple[Numbers, Any]:
    """Their sizes, and their signs."""
    signs: Any = 1
    if name in SIGNED:
        texts = [cells.column[i] for i in range(len(cells.column))]
        is_negative = [text[:1] in "-\u2212" and text[1:2] in (*"0123456789", mark) for text in texts]
        sizes = [type(text)(text[sign:]) for text, sign in zip(texts, is_negative, strict=True)]
        cells, signs = replace(cells, column=Column.of(sizes)), np.where(is_negative, -1, 1)
    numbers = Numbers.of(name if name in _FRACTIONAL else "time_limit", cells, mark)
    if name not in LIMITS and numbers.is_unlimited.any():
        raise FileError(f"{cells.quote(int(numbers.is_unlimited.argmax()))} is not finite, and must be")
    return numbers, signs


def _stored_places(numbers: Numbers | None) -> int:
    scales = [] if numbers is None else numbers.scaled(0).tolist()
    if numbers and (len(scales) != 1 or not is_power_of_ten(scales[0])):
        raise FileError(
            f"{numbers.cells.where(0) if scales else 'a stored_scale'}: must be one power of ten, as 1, 10 or 100"
        )
    return len(str(scales[0])) - 1 if scales else 0


def _plant(draft: PlantDraft, numbers: dict[str, Numbers], signs: dict[str, Any], stored: list[int]) -> ReadPlant:
    def places_of(names: tuple[str, ...]) -> int:
        most = max((int(numbers[name].decimals.max(initial=0)) for name in names if name in numbers), default=0)
        return min(most, MOST_DECIMALS)

    places = {name: places_of(group) for group in (QUANTITIES, WIDTHS, UNIT_MONEY, MONEY) for name in group}
    places |= dict.fromkeys(QUANTITIES, max(places["rate"], stored[0]))
    values = {name: column.scaled(places.get(name, 0), f": {_SMALLER}") for name, column in numbers.items()}
    # Money for a unit is money for a step of the quantities, and so needs their places as well as its own.
    common = str(np.gcd.reduce(np.hstack([0, *(values[name] for name in UNIT_MONEY if name in values)])))
    unit_places = places["margin"] + places["rate"]
    needed = unit_places - (len(common) - len(common.rstrip("0"))) if common != "0" else 0
    if (money_places := max(needed, places["run_cost"], stored[1])) > MOST_DECIMALS:
        raise FileError(f"money and quantities together have more than {MOST_DECIMALS} decimals: {_SMALLER}")
    for name in values.keys() & {*UNIT_MONEY, *MONEY}:
        own_places = unit_places if name in UNIT_MONEY else places[name]
        values[name] = values[name].astype(object) * 10**money_places // 10**own_places
    arrays = {name: _arranged(name, draft, own * signs[name]) for name, own in values.items()}
    times, setups = (arrays.pop(name, np.zeros(len(draft.runs), int)).tolist() for name in ("time", "setup"))
    try:
        schedule = Schedule(**draft.plain | arrays, scale=10 ** places["rate"], money_scale=10**money_places)
    except (TypeError, ValueError, OverflowError) as error:
        raise FileError(str(error) + f": {_SMALLER}" * isinstance(error, OverflowError)) from None
    for run, time, setup in zip(draft.runs, times, setups, strict=True):
        try:
            schedule.add(np.array(run.products, np.int64), time, period=run.period, machine=run.machine, setup=setup)
        except (ValueError, IndexError, OverflowError) as error:
            scaled = f" (widths are times {10 ** places['width']})" * (places["width"] > 0 and "wid" in str(error))
            raise FileError(f"{run.where}: {error}{scaled}; change the run, or delete it") from None
    schedule.keep()
    return ReadPlant(schedule, 10 ** places["width"])


def _arranged(name: str, draft: PlantDraft, values: Any) -> Any:
    cells = draft.cells[name]
    is_past = abs(values) > RANGE
    if name == "demand":
        is_past &= values != UNLIMITED
    if is_past.any() and (name == "demand" or name not in LIMITS):
        raise FileError(f"{cells.quote(int(is_past.argmax()))} is past 2**61 - 1 once it is scaled: {_SMALLER}")
    if not (draft.adds_up and name in ("demand", "planned")):
        return cells.arranged(values.astype(np.int64))
    sums, is_endless = np.zeros(cells.shape, object), np.zeros(cells.shape, bool)
    np.add.at(sums.ravel(), cells.owners, np.where(is_past | (values == UNLIMITED), 0, values).astype(object))  # type: ignore[arg-type]
    is_endless.flat[cells.owners[values == UNLIMITED]] = True  # type: ignore[index]
    return np.where(is_endless, UNLIMITED, np.minimum(sums, RANGE + 1).astype(np.int64))


def _has_room(s: Schedule) -> bool:
    """Whether a plan that keeps every machine busy would still be well within a schedule's range."""
    lanes = 1 if s.width is None or s.machine_width is None else s.machine_width[:, None] // np.maximum(s.width, 1)
    fastest = (s.rate.astype(object) * np.minimum(lanes, 64)).max(axis=1, initial=0)
    units = (np.where(s.time_limit > RANGE, 0, s.time_limit) * fastest).sum() + s.planned.astype(object).sum()
    worth = max(int(abs(each).max(initial=1)) for each in (s.margin, s.surplus_margin, s.backlog_cost))
    return bool(4 * units * (worth + s.holding_cost) * len(s.demand) <= RANGE)
