"""From a plant's text cells to a schedule, in one set of units and on the least scales that make everything whole."""

import math
from collections import Counter
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from batchtime._input.conversion import UNLIMITED
from batchtime._plant.arguments import RANGE
from batchtime._schedule.schedule import Schedule, plant_of
from batchtime.formats._cells.column import Column
from batchtime.formats._cells.conversion import Conversion, Stated
from batchtime.formats._cells.faults import MOST_FAULTS, Faults, FileError
from batchtime.formats._cells.multiples import SMALLER, Multiples, least_scale, multiplied
from batchtime.formats._cells.scaling import Numbers, cell_faults, rounded_as_asked, rounding_note
from batchtime.formats._plant.draft import PlantDraft
from batchtime.formats._plant.layout import LIMITS, SIGNED_NUMBERS, STORED, TIME_UNIT, measured_in, sides_of
from batchtime.formats._plant.original import Original
from batchtime.formats._plant.part import Part

_TIMES = measured_in("time")
_ROUNDINGS = (9, 6, 4)  # in significant digits, for computed numbers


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


class _Read(NamedTuple):
    part: Part
    numbers: Numbers  # their sizes
    signs: Any
    factors: list[Fraction]  # one for each of the part's units


def build_plant(draft: PlantDraft, decimals: int | None) -> ReadPlant:
    read, faults = [], draft.faults
    for part in draft.parts:
        with faults.caught():
            read.append(_read(part))
    with faults.caught():
        conversion = _conversion(read, draft)
        read = [_converted(own, conversion) for own in read]
    faults.raise_any()
    plant = _rounded_to_fit(draft, read, draft.decimals if decimals is None else decimals, conversion)
    for check in draft.checks:
        with faults.caught():
            check(plant.schedule, conversion)
    faults.raise_any()
    return plant


def _read(part: Part) -> _Read:
    name, cells, signs = part.name, part.cells, np.array(1)
    if name in SIGNED_NUMBERS:
        texts = cells.column.cells()
        is_negative = [text[:1] in "-\u2212" and text[1:2] in (*"0123456789", part.mark) for text in texts]
        sizes = [type(text)(text[sign:]) for text, sign in zip(texts, is_negative, strict=True)]
        cells, signs = replace(cells, column=Column.of(sizes)), np.where(is_negative, -1, 1)
    kind = name if name in measured_in("quantity", "width", "money") else "time_limit"
    try:
        numbers = Numbers.of(kind, cells, part.mark)
    except FileError:
        raise FileError(*islice(cell_faults(kind, cells, part.mark), MOST_FAULTS)) from None
    if name not in LIMITS and numbers.is_unlimited.any():
        raise FileError(f"{cells.quote(int(numbers.is_unlimited.argmax()))} is not finite, and must be")
    return _Read(part, numbers, signs, [Fraction(1)])


def _conversion(read: list[_Read], draft: PlantDraft) -> Conversion:
    """Neither 0 nor inf needs a unit."""
    stated = Counter[Stated]()
    for part, numbers, _, _ in read:
        for place, unit in enumerate(part.units):
            if unit.dimension and (unit.text or ((numbers.digits != 0) & (part.unit_of == place)).any()):
                stated[unit] += int(np.count_nonzero(part.unit_of == place))
    stated.update(draft.units)
    conversion = Conversion(stated, draft.given_units, any(own.part.name == STORED[0] for own in read))
    if any(_converted(own, conversion).numbers.decimals.any() for own in read if own.part.name in _TIMES):
        conversion.count_in_minutes()
    return conversion


def _converted(read: _Read, conversion: Conversion) -> _Read:
    factors = [conversion.factor(unit) for unit in read.part.units] or [Fraction(1)]
    if read.part.name not in _TIMES:
        return read._replace(factors=factors)
    numbers = multiplied(read.numbers, [factor.numerator for factor in factors], read.part.unit_of)
    return read._replace(numbers=numbers, factors=[Fraction(1, factor.denominator) for factor in factors])


def _rounded_to_fit(draft: PlantDraft, read: list[_Read], decimals: int | None, conversion: Conversion) -> ReadPlant:
    stored = [_stored_scale(next((own for own in read if own.part.name == name), None)) for name in STORED]
    read = [own for own in read if own.part.name not in STORED]
    if decimals is not None:
        places = [place for place, own in enumerate(read) if own.part.name in measured_in("quantity")]
        rounded = rounded_as_asked([read[place].numbers for place in places], decimals, draft.notes, "plan")
        for place, numbers in zip(places, rounded, strict=True):
            read[place] = read[place]._replace(numbers=numbers)
        stored = [math.gcd(stored[0], 10**decimals), 1]
    long = [own.numbers for own in read if own.numbers.is_long().any()]
    if not long or max(stored) > 1:
        return _plant(draft, read, stored, conversion)
    for digits in (None, *_ROUNDINGS):
        try:
            shorter = [own._replace(numbers=own.numbers.to_significant(digits)) if digits else own for own in read]
            plant = _plant(draft, shorter, stored, conversion)
        except FileError:
            if digits == _ROUNDINGS[-1]:
                raise
            continue
        if _has_room(plant.schedule):
            break
    if digits:
        draft.notes.append(rounding_note(long[0], long[0].is_long(), f"{digits} significant digits to fit", "plan"))
    return plant


def _stored_scale(read: _Read | None) -> int:
    scales = [] if read is None else read.numbers.scaled(0).tolist()
    if read and (len(scales) != 1 or scales[0] == 0):
        raise FileError(f"{read.part.cells.where(0) if scales else 'a stored_scale'}: must be one number, from 1 up")
    return int(scales[0]) if scales else 1


def _multiples(read: _Read, stored: dict[str, int], conversion: Conversion) -> Multiples:
    (of, per), numbers = sides_of(read.part.name), read.numbers
    step = Fraction(stored.get(per, 1), stored[of]) if of in stored and max(stored.values()) > 1 else None
    multiples = Multiples.of(numbers, read.factors, read.part.unit_of, step)
    if of in ("", "time") and multiples.step.denominator > 1:
        broken = np.flatnonzero(multiples.counts.astype(object) % multiples.step.denominator)[:MOST_FAULTS]
        unit = conversion.counted[of].name
        rule = f"of {unit}: round it, or give the setting {TIME_UNIT} a smaller unit" if unit else ""
        raise FileError(
            *(
                f"{numbers.cells.quote(i)} is not a whole number{f' {rule}' if rule else ', and must be'}"
                for i in broken
            )
        )
    return multiples


def _plant(draft: PlantDraft, read: list[_Read], stored: list[int], conversion: Conversion) -> ReadPlant:
    faults, multiples, least = Faults(), [], {"quantity": stored[0], "money": stored[1]}
    for own in read:
        with faults.caught():
            multiples.append(_multiples(own, least, conversion))
    faults.raise_any()
    sides, scales = [sides_of(own.part.name) for own in read], {"": 1, "time": 1}
    # Money for a unit is money for a step of the quantities, so their scale comes first.
    for dimension in ("quantity", "width", "money"):
        steps = [own.step / scales[per] for own, (of, per) in zip(multiples, sides, strict=True) if of == dimension]
        scales[dimension] = least_scale(steps, least.get(dimension, 1))
    arrays, ordered, delivered = dict[str, Any](), None, None
    for (part, numbers, signs, _), whole, (of, per) in zip(read, multiples, sides, strict=True):
        bits = 63 if part.name in LIMITS and part.name != "demand" else 61
        values = signs * whole.on_scale(Fraction(scales[of], scales[per]), numbers, bits, part.name == "demand")
        if part.name == "demand":
            delivered = arrays.pop("delivered")[part.rows] if "delivered" in arrays else np.zeros_like(values)
            ordered = values = np.where(values == UNLIMITED, values, np.maximum(values - delivered, 0))
        arrays[part.name] = _arranged(part, values, arrays.get(part.name, 0))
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


def _has_room(s: Schedule) -> bool:
    """Whether a plan that keeps every machine busy would still be well within a schedule's range."""
    fastest = (s.rate.astype(object) * np.minimum(plant_of(s).most_lanes, 64)).max(axis=1, initial=0)
    units = (np.where(s.time_limit > RANGE, 0, s.time_limit) * fastest).sum() + s.planned.astype(object).sum()
    worth = max(int(abs(each).max(initial=1)) for each in (s.margin, s.surplus_margin, s.backlog_cost, s.unit_cost))
    return bool(4 * units * (worth + int(np.max(s.holding_cost, initial=0))) * len(s.demand) <= RANGE)
