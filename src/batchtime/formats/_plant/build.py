"""From a plant's text cells to a schedule, on the least scales that make everything whole."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from batchtime._input.arguments import is_power_of_ten
from batchtime._input.conversion import UNLIMITED
from batchtime._schedule.arguments import RANGE
from batchtime._schedule.schedule import Schedule
from batchtime.formats._cells.column import Cells, Column
from batchtime.formats._cells.faults import FileError, option
from batchtime.formats._cells.scaling import MOST_DECIMALS, Numbers, rounded_as_asked, rounding_note
from batchtime.formats._plant.layout import DIMENSIONS, LIMITS, MOST_PLANT_CELLS, SIGNED_NUMBERS, STORED, measured_in

_FRACTIONAL = measured_in("quantity", "width", "money")
_ROUNDINGS = (9, 6, 4)  # in significant digits, for computed numbers
_SMALLER = f"use fewer decimals, as with {option('decimals', 'N')}, or larger units"


@dataclass
class Part:
    """Some cells of one argument. A later part takes the place of an earlier one, unless they add up."""

    name: str
    cells: Cells
    mark: str = "."  # for decimals
    adds_up: bool = False


class RunDraft(NamedTuple):
    """Its time and set-up are among the cells."""

    products: list[int]
    period: int
    machine: int
    where: str


@dataclass
class PlantDraft:
    parts: list[Part] = field(default_factory=list)
    plain: dict[str, Any] = field(default_factory=dict)  # arguments that need no reading, unless they have cells too
    runs: list[RunDraft] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    checks: list[Callable[[Schedule], None]] = field(default_factory=list)  # of what only the numbers show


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
    for check in draft.checks:
        check(plant.schedule)
    return plant


class _Read(NamedTuple):
    part: Part
    numbers: Numbers  # their sizes
    signs: Any


def _rounded_to_fit(draft: PlantDraft, decimals: int | None) -> ReadPlant:
    read = [_read(part) for part in draft.parts if part.name not in STORED]
    stored = [_stored_scale(next((part for part in draft.parts if part.name == name), None)) for name in STORED]
    if decimals is not None:
        places = [place for place, own in enumerate(read) if own.part.name in measured_in("quantity")]
        rounded = rounded_as_asked([read[place].numbers for place in places], decimals, draft.notes, "plan")
        for place, numbers in zip(places, rounded, strict=True):
            read[place] = read[place]._replace(numbers=numbers)
        stored = [min(stored[0], 10**decimals), 1]
    long = [own.numbers for own in read if own.numbers.is_long().any()]
    if not long or max(stored) > 1:
        return _plant(draft, read, stored)
    for digits in (None, *_ROUNDINGS):
        try:
            shorter = [own._replace(numbers=own.numbers.to_significant(digits)) if digits else own for own in read]
            plant = _plant(draft, shorter, stored)
        except FileError:
            if digits == _ROUNDINGS[-1]:
                raise
            continue
        if _has_room(plant.schedule):
            break
    if digits:
        draft.notes.append(rounding_note(long[0], long[0].is_long(), f"{digits} significant digits to fit", "plan"))
    return plant


def _read(part: Part) -> _Read:
    name, cells, signs = part.name, part.cells, np.array(1)
    if name in SIGNED_NUMBERS:
        texts = [cells.column[i] for i in range(len(cells.column))]
        is_negative = [text[:1] in "-\u2212" and text[1:2] in (*"0123456789", part.mark) for text in texts]
        sizes = [type(text)(text[sign:]) for text, sign in zip(texts, is_negative, strict=True)]
        cells, signs = replace(cells, column=Column.of(sizes)), np.where(is_negative, -1, 1)
    numbers = Numbers.of(name if name in _FRACTIONAL else "time_limit", cells, part.mark)
    if name not in LIMITS and numbers.is_unlimited.any():
        raise FileError(f"{cells.quote(int(numbers.is_unlimited.argmax()))} is not finite, and must be")
    return _Read(part, numbers, signs)


def _stored_scale(part: Part | None) -> int:
    scales = [] if part is None else _read(part).numbers.scaled(0).tolist()
    if part and (len(scales) != 1 or not is_power_of_ten(scales[0])):
        raise FileError(
            f"{part.cells.where(0) if scales else 'a stored_scale'}: must be one power of ten, as 1, 10 or 100"
        )
    return int(scales[0]) if scales else 1


class _Multiples(NamedTuple):
    """A part's numbers, as whole multiples of one step. Those that are unlimited are 0."""

    counts: Any
    step: Fraction


def _multiples(read: _Read) -> _Multiples:
    places = min(int(read.numbers.decimals.max(initial=0)), MOST_DECIMALS) if read.part.name in _FRACTIONAL else 0
    counts = np.where(read.numbers.is_unlimited, 0, read.numbers.scaled(places, f": {_SMALLER}"))
    common = int(np.gcd.reduce(counts))
    return _Multiples(counts // max(common, 1) * read.signs, Fraction(common, 10**places))


def _least_scale(steps: Iterable[Fraction], stored: int) -> int:
    """The least power of ten that makes them all whole."""
    needed = math.lcm(stored, *(step.denominator for step in steps))
    for places in range(MOST_DECIMALS + 1):
        if 10**places % needed == 0:
            return int(10**places)
    raise FileError(f"money and quantities together have more than {MOST_DECIMALS} decimals: {_SMALLER}")


def _plant(draft: PlantDraft, read: list[_Read], stored: list[int]) -> ReadPlant:
    multiples, scales = list(map(_multiples, read)), {"": 1, "time": 1}
    dimensions = [DIMENSIONS[own.part.name].partition("/")[::2] for own in read]
    # Money for a unit is money for a step of the quantities, so their scale comes first.
    for dimension, least in (("quantity", stored[0]), ("width", 1), ("money", stored[1])):
        steps = [
            own.step / scales[per] for own, (of, per) in zip(multiples, dimensions, strict=True) if of == dimension
        ]
        scales[dimension] = _least_scale(steps, least)
    arrays: dict[str, Any] = {}
    for own, (counts, step), (of, per) in zip(read, multiples, dimensions, strict=True):
        values = _in_range(own, counts, int(step * scales[of] / scales[per]))
        arrays[own.part.name] = _arranged(own.part, values, arrays.get(own.part.name, 0))
    times, setups = (arrays.pop(name, np.zeros(len(draft.runs), int)).tolist() for name in ("time", "setup"))
    try:
        schedule = Schedule(**draft.plain | arrays, scale=scales["quantity"], money_scale=scales["money"])
    except (TypeError, ValueError, OverflowError) as error:
        raise FileError(f"{error}: {_SMALLER}" if isinstance(error, OverflowError) else str(error)) from None
    for run, time, setup in zip(draft.runs, times, setups, strict=True):
        try:
            schedule.add(np.array(run.products, np.int64), time, period=run.period, machine=run.machine, setup=setup)
        except (ValueError, IndexError, OverflowError) as error:
            scaled = f" (widths are times {scales['width']})" if scales["width"] > 1 and "wid" in str(error) else ""
            raise FileError(f"{run.where}: {error}{scaled}; change the run, or delete it") from None
    schedule.keep()
    return ReadPlant(schedule, scales["width"])


def _in_range(read: _Read, counts: Any, factor: int) -> Any:
    name = read.part.name
    bits = 63 if name in LIMITS and name != "demand" else 61
    if int(abs(counts).max(initial=0)) * factor >= 2**bits:
        is_past = abs(counts).astype(object) * factor >= 2**bits
        is_past &= (name != "demand") | (counts.astype(object) * factor != UNLIMITED)
        if is_past.any():
            where = read.part.cells.quote(int(is_past.argmax()))
            raise FileError(f"{where} is past 2**{bits} - 1 once it is scaled: {_SMALLER}")
    return np.where(read.numbers.is_unlimited, UNLIMITED, counts * factor)


def _arranged(part: Part, values: Any, earlier: Any) -> Any:
    cells = part.cells
    if cells.owners is None:
        return cells.arranged(values)
    if not part.adds_up:
        is_given = np.zeros(cells.shape, bool)
        is_given.flat[cells.owners] = True
        return np.where(is_given, cells.arranged(values), earlier)
    sums, is_endless = np.zeros(cells.shape, object) + earlier, np.full(cells.shape, earlier == UNLIMITED)
    np.add.at(sums.ravel(), cells.owners, values.astype(object))
    is_endless.flat[cells.owners[values == UNLIMITED]] = True
    return np.where(is_endless, UNLIMITED, np.minimum(sums, RANGE + 1).astype(np.int64))


def _has_room(s: Schedule) -> bool:
    """Whether a plan that keeps every machine busy would still be well within a schedule's range."""
    lanes = 1 if s.width is None or s.machine_width is None else s.machine_width[:, None] // np.maximum(s.width, 1)
    fastest = (s.rate.astype(object) * np.minimum(lanes, 64)).max(axis=1, initial=0)
    units = (np.where(s.time_limit > RANGE, 0, s.time_limit) * fastest).sum() + s.planned.astype(object).sum()
    worth = max(int(abs(each).max(initial=1)) for each in (s.margin, s.surplus_margin, s.backlog_cost, s.unit_cost))
    return bool(4 * units * (worth + int(np.max(s.holding_cost, initial=0))) * len(s.demand) <= RANGE)
