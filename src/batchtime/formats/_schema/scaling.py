"""From decimals in any units to whole numbers on the least scales, rounding only where it must or is asked to."""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from itertools import repeat
from typing import Any, NamedTuple, TypeVar

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._input.conversion import UNLIMITED
from batchtime._input.wording import counted
from batchtime.formats._cells.faults import MOST_FAULTS, Faults, FileError, option
from batchtime.formats._schema.decimals import LONG, MOST_DECIMALS, Decimals
from batchtime.formats._schema.fields import STORED

POWERS_OF_TEN = [10**places for places in range(MOST_DECIMALS + 1)]
SMALLER = f"use fewer decimals, as with {option('decimals', 'N')}, or larger units"

Model = TypeVar("Model")
Scales = dict[str, int]  # by dimension


class Rounding(NamedTuple):
    """What a batch and a plant do differently."""

    ladder: tuple[int, ...]  # the significant digits that are tried in turn; with none, stored scales say what is meant
    result: str  # what is then only for the rounded numbers
    bits: Callable[[str], int]  # that a field's finite numbers may have
    has_room: Callable[[Any], bool] = lambda _: True
    if_not_whole: str = ", and must be"  # for a time
    finer: Callable[[list[Ints]], int] = lambda _: 1  # what the quantities must still be multiplied by


class _Multiples(NamedTuple):
    counts: Any  # int64, or Python's integers; 0 for a number that is unlimited
    step: Fraction


def stored_scales(numbers: list[Decimals]) -> Scales:
    """It takes them out of the list."""
    scales = dict.fromkeys(STORED, 1)
    for dimension, name in STORED.items():
        for stored in [each for each in numbers if each.part.name == name]:
            numbers[:] = [each for each in numbers if each is not stored]
            values = stored.part.cells.arranged(
                _whole(stored, _multiples(stored, None, ", and must be"), 1, 63)
            ).ravel()
            if len(values) != 1 or values[0] == 0:
                where = stored.part.cells.where(0) if len(values) else name
                raise FileError(f"{where}: a scale must be one number, at least 1")
            scales[dimension] = int(values[0])
    return scales


def built_to_fit(
    numbers: list[Decimals], stored: Scales, decimals: int | None, rounding: Rounding, notes: list[str],
    build: Callable[[list[Ints], Scales], Model],
) -> tuple[Model, bool]:  # fmt: skip
    """What `build` makes of their values, and whether those have long decimals exactly as they stand."""

    def note(rounded: Decimals, is_rounded: Any, precision: str) -> None:
        notes.append(
            f"{rounded.quote(is_rounded)} and any like it were rounded to {precision}, rates toward zero: "
            f"the {rounding.result} is for the rounded numbers"
        )

    if decimals is not None:
        if finer := [
            each for each in numbers if each.field.measures == "quantity" and each.decimals.max(initial=0) > decimals
        ]:
            note(finer[0], finer[0].decimals > decimals, counted(decimals, "decimal"))
        if times := [each for each in numbers if not each.field.is_scaled and each.is_long().any()]:
            note(times[0], times[0].is_long(), f"{LONG} significant digits")
        numbers = [_rounded_as_asked(each, decimals) for each in numbers]
        stored = {"quantity": math.gcd(stored["quantity"], 10**decimals), "money": 1}
    long = [each for each in numbers if each.is_long().any()]
    ladder = (None, *rounding.ladder) if long else (None,)
    for digits in ladder:
        try:
            shorter = [each.to_significant(digits) for each in numbers] if digits else numbers
            model = build(*_on_least_scales(shorter, stored, rounding))
        except FileError:
            if digits == ladder[-1]:
                raise
            continue
        if digits == ladder[-1] or rounding.has_room(model):
            break
    if digits:
        note(long[0], long[0].is_long(), f"{digits} significant digits to fit")
    return model, bool(long) and not digits


def _rounded_as_asked(numbers: Decimals, decimals: int) -> Decimals:
    if numbers.field.measures != "quantity":
        return numbers if numbers.field.is_scaled else numbers.to_significant(LONG)
    rounded = numbers.without_decimals(numbers.decimals - decimals)
    if numbers.part.name == "rate" and (is_lost := (numbers.digits > 0) & (rounded.digits == 0)).any():
        raise FileError(f"{numbers.quote(is_lost)} would become 0: ask for more decimals")
    return rounded


def _on_least_scales(numbers: list[Decimals], stored: Scales, rounding: Rounding) -> tuple[list[Ints], Scales]:
    faults, pairs, scales = Faults(), list[tuple[Decimals, _Multiples]](), {"": 1, "time": 1}
    for each in numbers:
        is_stored = each.field.measures in stored and max(stored.values()) > 1 and not rounding.ladder
        step = Fraction(stored.get(each.field.per, 1), stored[each.field.measures]) if is_stored else None
        with faults.caught():
            pairs.append((each, _multiples(each, step, rounding.if_not_whole)))
    faults.raise_any()
    # Money for a unit is money for a step of the quantities, so their scale comes first.
    for dimension in ("quantity", "width", "money"):
        steps = [step / scales[each.field.per] for each, (_, step) in pairs if each.field.measures == dimension]
        scales[dimension] = _least_scale(steps, stored.get(dimension, 1))
    values = []
    for each, multiples in pairs:
        scale = Fraction(scales[each.field.measures], scales[each.field.per])
        values.append(_whole(each, multiples, scale, rounding.bits(each.part.name), numbers))
    if (factor := rounding.finer(values)) > 1:
        least = _least_scale([Fraction(1, scales["quantity"] * factor)], 1)
        return _on_least_scales(numbers, stored | {"quantity": least}, rounding)
    return values, scales


def _multiples(numbers: Decimals, stored: Fraction | None, if_not_whole: str) -> _Multiples:
    """A file that stores its scale has a long decimal for each such `stored` step that has no end."""
    factors, unit_of = numbers.factors, numbers.part.unit_of
    if stored and numbers.is_long().any():
        each_factor = np.broadcast_to(np.array(factors, object)[unit_of], numbers.digits.shape)
        cells = (each.tolist() for each in (numbers.digits, numbers.decimals, numbers.is_long(), each_factor))
        values = list(map(_meant, *cells, repeat(stored)))
        divisor = math.lcm(*(value.denominator for value in values))
        counts = np.array([int(value * divisor) for value in values], object)
    else:
        (counts, places), divisor = numbers.in_last_places(), math.lcm(*(factor.denominator for factor in factors))
        if places > MOST_DECIMALS and numbers.field.is_scaled:
            raise FileError(f"{numbers.quote(numbers.decimals)} has more than {MOST_DECIMALS} decimals: {SMALLER}")
        if any(factor != 1 for factor in factors):
            counts = (
                counts.astype(object)
                * np.array([each.numerator * divisor // each.denominator for each in factors], object)[unit_of]
            )
        divisor *= 10**places
    is_plain = divisor == 1 and numbers.field.per != "quantity"  # then its common factor changes no scale
    common = 1 if is_plain else int(np.gcd.reduce(counts)) if len(counts) else 0
    if not numbers.field.is_scaled and common % divisor:
        broken = np.flatnonzero(counts.astype(object) % divisor)[:MOST_FAULTS]
        raise FileError(*(f"{numbers.part.cells.quote(i)} is not a whole number{if_not_whole}" for i in broken))
    return _Multiples(counts // common if common > 1 else counts, Fraction(common, divisor))


def _meant(digits: int, decimals: int, is_long: bool, factor: Fraction, step: Fraction) -> Fraction:
    """The multiple of the step that would be written just so, as 43/60 is by 0.716666666666667, or else the number."""
    last_digit: Fraction = factor / 10**decimals
    value = digits * last_digit
    nearest = round(value / step) * step
    return nearest if is_long and 2 * abs(nearest - value) <= last_digit else value


def _least_scale(steps: Iterable[Fraction], stored: int) -> int:
    """The least that makes them all whole, but a power of ten where one does and the stored one does not."""
    needed = math.lcm(stored, *(step.denominator for step in steps))
    scale = needed if needed == stored else next((power for power in POWERS_OF_TEN if power % needed == 0), needed)
    if scale > max(POWERS_OF_TEN[-1], stored):
        raise FileError(f"the numbers together need more than {MOST_DECIMALS} decimals: {SMALLER}")
    return scale


def _whole(
    numbers: Decimals, multiples: _Multiples, scale: Fraction | int, bits: int, others: Iterable[Decimals] = ()
) -> Ints:
    """The scale makes the step whole. A demand may spell out the number that means no limit."""
    factor = int(multiples.step * scale)
    if int(multiples.counts.max(initial=0)) * factor >= 2**bits:
        sizes = multiples.counts.astype(object) * factor
        if (is_past := (sizes >= 2**bits) & ((sizes != UNLIMITED) | (numbers.part.name != "demand"))).any():
            alike = [each for each in others if each.field.measures == numbers.field.measures and each.decimals.any()]
            finest = max(alike, key=lambda each: int(each.decimals.max()), default=None)
            purpose = f" to make {finest.quote(finest.decimals)} whole" if finest else ""
            cause = f" once it is multiplied by {in_words(scale)}{purpose}: {SMALLER}"
            cause = cause if scale != 1 else "; inf means no limit"
            raise FileError(f"{numbers.quote(is_past)} is above 2**{bits} - 1{cause}")
    values: Ints = numbers.signs * multiples.counts.astype(np.int64, copy=False) * factor
    return np.where(numbers.is_unlimited, UNLIMITED, values) if numbers.is_unlimited.any() else values


def in_words(scale: Fraction | int) -> str:
    return f"10**{POWERS_OF_TEN.index(int(scale))}" if scale in POWERS_OF_TEN else str(scale)
