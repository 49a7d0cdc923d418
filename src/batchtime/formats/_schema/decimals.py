"""A part's cells as exact numbers, and those rounded or converted."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from batchtime._input.conversion import UNLIMITED
from batchtime.formats._cells.column import Mask
from batchtime.formats._cells.conversion import Conversion
from batchtime.formats._cells.faults import MOST_FAULTS, FileError
from batchtime.formats._cells.numbers import parse
from batchtime.formats._schema.fields import FIELDS, Field
from batchtime.formats._schema.part import Part

MOST_DECIMALS = 18  # 10**18 is the largest scale that int64 holds
LONG = 9  # a decimal with more significant digits than this was computed, not typed
_SURE_DIGITS = 15  # of a double
_SPARE_DIGITS = 6  # by which a fraction must be simpler than its decimal
_MOST_TRIED = 500  # cells for which one is sought
_POWERS = np.array([10**power for power in range(260)], object)


@dataclass
class Decimals:
    """Each different number once, in Python integers: digits / divisors as typed, times / over to convert it."""

    part: Part
    codes: Any  # each cell's place among those
    held: Any  # the digits, as int64 where that will do
    divisors: Any
    is_unlimited: Mask
    is_long: Mask
    times: Any = 1
    over: Any = 1

    @classmethod
    def of(cls, part: Part) -> Decimals:
        cells, field, faults = part.cells, FIELDS[part.name], list[str]()
        digits, decimals = list[int](), list[int]()
        for sample, text in enumerate(cells.column.samples):
            try:
                if (number := parse(text, part.mark, field.is_signed)) is None and not field.may_be_unlimited:
                    faults.append(f"{cells.quote(cells.column.first(sample))} is not finite, and must be")
                digits.append(number[0] if number else 0)
                decimals.append(number[1] if number else -1)
            except FileError as error:
                hint = " (inf means no limit)" if not text and part.name.endswith("limit") else ""
                faults.append(f"{cells.where(cells.column.first(sample))}: {error}{hint}")
            if len(faults) == MOST_FAULTS:
                break
        if faults:
            raise FileError(*faults)
        values, places = compact(np.array(digits, object)), np.array(decimals, np.int64)
        is_long = (places > 0) & (abs(values) >= 10**LONG) if places.any() else places > 0
        return cls(part, cells.column.codes, values, _POWERS[places.clip(0)], places < 0, is_long)

    @property
    def field(self) -> Field:
        return FIELDS[self.part.name]

    @property
    def digits(self) -> Any:
        return self.held.astype(object, copy=False)

    def quote(self, is_meant: Any) -> str:
        """The first cell that has one of those numbers."""
        return self.part.cells.quote(int(is_meant[self.codes].argmax()))

    def ratios(self) -> tuple[Any, Any]:
        return self.digits * self.times, self.divisors * self.over

    def converted(self, conversion: Conversion) -> Decimals:
        return self.by([conversion.factor(unit) for unit in self.part.units], self.part.unit_of)

    def by(self, factors: Sequence[Fraction], factor_of: Any) -> Decimals:
        """Each cell times the factor at its place."""
        if all(factor == 1 for factor in factors):
            return self
        pairs, codes = np.unique(self.codes.astype(np.int64) * len(factors) + factor_of, return_inverse=True)
        old, chosen = np.divmod(pairs, len(factors))
        times, over = np.array([factor.as_integer_ratio() for factor in factors], object)[chosen].T
        columns = (each[old] for each in (self.held, self.divisors, self.is_unlimited, self.is_long))
        return Decimals(self.part, codes, *columns, times=times, over=over)  # type: ignore[misc]

    def _with(self, is_meant: Any, digits: Any, divisors: Any) -> Decimals:
        digits, divisors = np.where(is_meant, digits, self.digits), np.where(is_meant, divisors, self.divisors)
        return replace(self, held=digits, divisors=divisors, is_long=self.is_long & ~is_meant)

    def _shorter(self, count: int) -> Any:
        """The divisors with which they would have so many significant digits, but no shorter whole part."""
        excess = np.searchsorted(_POWERS, abs(self.digits), "right") - count
        return np.maximum(self.divisors // _POWERS[excess.clip(0)], 1)

    def rounded(self, is_meant: Any, divisors: Any) -> Decimals:
        """To the nearest; but toward zero for a run, which must never make or use more than the file says."""
        half = 0 if self.part.name in ("rate", "scrap_rate", "component_quantity") else self.divisors // 2
        return self._with(
            is_meant, np.sign(self.digits) * ((abs(self.digits) * divisors + half) // self.divisors), divisors
        )

    def to_significant(self, count: int) -> Decimals:
        return self.rounded(self.is_long, self._shorter(count)) if self.is_long.any() else self

    def as_meant(self, stored: Fraction | None) -> Decimals:
        """A long decimal stands for the simple fraction that it spells out, as 0.333333333333333 does for a third.

        In a file that stores its scale, it stands for the multiple of that step.
        """
        if not self.is_long.any():
            return self
        sure = self._shorter(_SURE_DIGITS)
        if stored:
            units, divisors = stored.numerator * self.over, stored.denominator * self.times + 0 * sure
        else:
            tried = np.flatnonzero(self.is_long)[:_MOST_TRIED]
            found = list(map(_simple, map(Fraction, self.digits[tried], self.divisors[tried]), sure[tried]))
            units, divisors = 1, min(math.lcm(*found), 10**_SURE_DIGITS) + 0 * sure
            divisors[tried] = found
        digits = (2 * self.digits * divisors + units * self.divisors) // (2 * units * self.divisors) * units
        is_near = abs(digits * self.divisors - self.digits * divisors) * sure <= divisors * self.divisors
        least = divisors // np.gcd(digits, divisors)
        is_simple = bool(stored) | (least**2 * 10**_SPARE_DIGITS <= sure) | (sure // 10**_SPARE_DIGITS % least == 0)
        return self._with(
            self.is_long & is_near & is_simple & (bool(stored) | (sure > 10**_SPARE_DIGITS)), digits, divisors
        )


def compact(values: Any) -> Any:
    """A Python integer takes five times the room."""
    return values.astype(np.int64) if values.max(initial=0) <= UNLIMITED >= -values.min(initial=0) else values


def _simple(value: Fraction, sure: int) -> int:
    """The denominator of a fraction within 1 / sure of it, that is too simple to be so near by chance; or else 1."""
    spare = max(sure // 10**_SPARE_DIGITS, 1)
    nearest = value.limit_denominator(math.isqrt(spare)), Fraction(round(value * spare), spare)
    return next((each.denominator for each in nearest if abs(each - value) * sure <= 1), 1)
