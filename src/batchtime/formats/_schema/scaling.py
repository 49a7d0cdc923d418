"""From numbers in any units to whole numbers on the least scales, rounding only where it must or is asked to."""

import math
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple, TypeVar

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._input.conversion import UNLIMITED
from batchtime.formats._cells.faults import MOST_FAULTS, Faults, FileError, option
from batchtime.formats._schema.decimals import LONG, MOST_DECIMALS, Decimals, compact
from batchtime.formats._schema.fields import STORED

POWERS_OF_TEN = [10**places for places in range(MOST_DECIMALS + 1)]
SMALLER = f"use fewer decimals, as with {option('decimals', 'N')}, or larger units"
_FEWEST_DIGITS = {"money": 4, "quantity": 6, "width": 6}

Model = TypeVar("Model")
Scales = dict[str, int]  # by dimension


class Fit(NamedTuple):
    """What a plant needs beyond a batch."""

    bits: Callable[[str], int] = lambda _: 63  # that a field's finite numbers may have
    has_room: Callable[[Any], bool] = lambda _: True
    if_not_whole: str = ", and must be"  # for a time
    finer: Callable[[list[Ints]], int] = lambda _: 1  # what the quantities must still be multiplied by
    coarser: Callable[[list[Decimals], int], list[Decimals]] | None = None  # rounds converted prices to so many digits


def stored_scales(numbers: list[Decimals]) -> Scales:
    """It takes them out of the list."""
    scales = dict.fromkeys(STORED, 1)
    for dimension, name in STORED.items():
        for stored in [each for each in numbers if each.part.name == name]:
            numbers[:] = [each for each in numbers if each is not stored]
            values = stored.part.cells.arranged(_whole(stored, *_multiples(stored, ", and must be"), 1, 63)).ravel()
            if len(values) != 1 or values[0] == 0:
                where = stored.part.cells.where(0) if len(values) else name
                raise FileError(f"{where}: a scale must be one number, at least 1")
            scales[dimension] = int(values[0])
    return scales


def built_to_fit(
    numbers: list[Decimals], stored: Scales, decimals: int | None, notes: list[str],
    build: Callable[[list[Ints], Scales], Model], fit: Fit,
) -> Model:  # fmt: skip
    """What `build` makes of their values: exactly, or else with as many digits as there is room for."""
    if decimals is not None:
        numbers = [_rounded_as_asked(each, decimals) for each in numbers]
        stored = {"quantity": math.gcd(stored["quantity"], 10**decimals), "money": 1}
    best, fault = None, FileError()
    for attempt, note in _attempts(numbers, stored, fit):
        try:
            best = build(*_on_least_scales(attempt, stored, fit)), note
        except FileError as error:
            fault = error
        else:
            if fit.has_room(best[0]):
                break
    if best is None:
        raise fault
    notes += filter(None, best[1:])
    return best[0]


def _attempts(numbers: list[Decimals], stored: Scales, fit: Fit) -> Iterator[tuple[list[Decimals], str]]:
    """Ever coarser, each with its note. Fractions such as a third are given up last."""

    def step(each: Decimals) -> Fraction | None:
        is_stored = each.field.measures in stored and max(stored.values()) > 1
        return Fraction(stored.get(each.field.per, 1), stored[each.field.measures]) if is_stored else None

    yield (meant := [each.as_meant(step(each)) for each in numbers]), ""
    literal = [old if old.field.is_scaled else new for old, new in zip(numbers, meant, strict=True)]
    has_fractions = any((old.is_long != new.is_long).any() for old, new in zip(literal, meant, strict=True))
    for start in () if max(stored.values()) > 1 else [meant, literal][: 1 + has_fractions]:
        long = [each.quote(each.is_long) for each in start if each.field.is_scaled and each.is_long.any()]
        what = [*(f"{cell} and any like it" for cell in long[:1]), *["prices for a weight"] * bool(fit.coarser)]
        for digits in range(LONG, min(_FEWEST_DIGITS.values()) - 1, -1) if what else ():
            shorter = [each.to_significant(max(digits, _FEWEST_DIGITS.get(each.field.measures, 99))) for each in start]
            note = f"{', and '.join(what)} were rounded to {digits} significant digits or more, as no scale holds them"
            yield fit.coarser(shorter, digits) if fit.coarser else shorter, note


def _rounded_as_asked(numbers: Decimals, decimals: int) -> Decimals:
    if numbers.field.measures != "quantity":
        return numbers
    rounded = numbers.as_meant(None).rounded(numbers.divisors > 10**decimals, np.array(10**decimals, object))
    if numbers.part.name == "rate" and (is_lost := (numbers.digits > 0) & (rounded.digits == 0)).any():
        raise FileError(f"{numbers.quote(is_lost)} would become 0: ask for more decimals")
    return rounded


def _on_least_scales(numbers: list[Decimals], stored: Scales, fit: Fit) -> tuple[list[Ints], Scales]:
    faults, rows, scales = Faults(), list[tuple[Decimals, Any, Fraction]](), {"": 1, "time": 1}
    for each in numbers:
        with faults.caught():
            rows.append((each, *_multiples(each, fit.if_not_whole)))
    faults.raise_any()
    # Money for a unit is money for a step of the quantities, so their scale comes first.
    for dimension in ("quantity", "width", "money"):
        steps = [step / scales[each.field.per] for each, _, step in rows if each.field.measures == dimension]
        scales[dimension] = _least_scale(steps, stored.get(dimension, 1), numbers, dimension)
    values = []
    for each, counts, step in rows:
        scale = Fraction(scales[each.field.measures], scales[each.field.per])
        values.append(_whole(each, counts, step, scale, fit.bits(each.part.name), numbers))
    if (factor := fit.finer(values)) > 1:
        least = _least_scale([Fraction(1, scales["quantity"] * factor)], 1, numbers, "quantity")
        return _on_least_scales(numbers, stored | {"quantity": least}, fit)
    return values, scales


def _multiples(numbers: Decimals, if_not_whole: str) -> tuple[Any, Fraction]:
    """The numbers as counts of their greatest common step, and that step."""
    counts, divisors = numbers.ratios()
    if not numbers.field.is_scaled and len(broken := np.flatnonzero((counts % divisors != 0)[numbers.codes])):
        quotes = map(numbers.part.cells.quote, broken[:MOST_FAULTS])
        raise FileError(*(f"{quote} is not a whole number{if_not_whole}" for quote in quotes))
    if (divisor := math.lcm(*set(divisors.tolist()))) > 1:
        counts = counts * (divisor // divisors)
    common = math.gcd(*counts.tolist())
    return compact(counts // common if common > 1 else counts), Fraction(common, divisor)


def _least_scale(steps: Iterable[Fraction], stored: int, numbers: list[Decimals], dimension: str) -> int:
    """The least that makes them all whole, but a power of ten where one does and the stored one does not."""
    needed = math.lcm(stored, *(step.denominator for step in steps))
    scale = needed if needed == stored else next((power for power in POWERS_OF_TEN if power % needed == 0), needed)
    if scale > max(POWERS_OF_TEN[-1], stored):
        raise FileError(f"a scale{_purpose(numbers, dimension)} needs more than {MOST_DECIMALS} decimals: {SMALLER}")
    return scale


def _purpose(numbers: Iterable[Decimals], dimension: str) -> str:
    alike = [each for each in numbers if each.field.measures == dimension and (each.divisors > 1).any()]
    finest = max(alike, key=lambda each: int(each.divisors.max()), default=None)
    return f" to make {finest.quote(finest.divisors == finest.divisors.max())} whole" if finest else ""


def _whole(
    numbers: Decimals, counts: Any, step: Fraction, scale: Fraction | int, bits: int, others: Iterable[Decimals] = ()
) -> Ints:
    """For each cell. The scale makes the step whole. A demand may spell out the number that means no limit."""
    values = counts.astype(object) * int(step * scale)
    if (is_past := (abs(values) >= 2**bits) & ((numbers.part.name != "demand") or (values != UNLIMITED))).any():
        purpose = _purpose(others, numbers.field.measures)
        cause = f" once it is multiplied by {scale}{purpose}: {SMALLER}" if scale != 1 else "; inf means no limit"
        raise FileError(f"{numbers.quote(is_past)} is above 2**{bits} - 1{cause}")
    whole: Ints = np.where(numbers.is_unlimited, UNLIMITED, values.astype(np.int64))[numbers.codes]
    return whole
