"""A part's cells as exact decimals, and those rounded or converted."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from batchtime._input.conversion import UNLIMITED
from batchtime.formats._cells.column import Column, Mask
from batchtime.formats._cells.conversion import Conversion
from batchtime.formats._cells.faults import MOST_FAULTS, FileError
from batchtime.formats._cells.numbers import parse
from batchtime.formats._schema.fields import FIELDS, Field
from batchtime.formats._schema.part import Part

MOST_DECIMALS = 18  # 10**18 is the largest scale that int64 holds
LONG = 9  # a decimal with more significant digits than this was computed, not typed
_POWERS = np.array([10**power for power in range(260)], object)


@dataclass
class Decimals:
    """Each is sign * digits / 10**decimals * factor, with the fewest decimals. Digits are int64 where that will do."""

    part: Part
    digits: Any
    decimals: Any
    is_unlimited: Mask
    signs: Any = 1
    factors: Sequence[Fraction] = (Fraction(1),)  # one for each of the part's units

    @classmethod
    def of(cls, part: Part) -> Decimals:
        column, signs = part.cells.column, np.array(1)
        if FIELDS[part.name].is_signed:
            texts = column.cells()
            is_negative = [text[:1] in "-\u2212" and text[1:2] in (*"0123456789", part.mark) for text in texts]
            column = Column.of([type(text)(text[sign:]) for text, sign in zip(texts, is_negative, strict=True)])
            signs = np.where(is_negative, -1, 1)
        digits, kinds, firsts = column.kinds
        parsed = _parsed_samples(part, column)
        sample_digits, decimals = np.array([number or (0, 0) for number in parsed], object).reshape(-1, 2).T
        for kind, i in enumerate(firsts):
            if digits[i] >= 0:  # it stands for others, so its own zeros must not count
                text = column[i]
                decimals[kind] = (parse(type(text)(text[0] + re.sub(r"\d", "1", text[1:])), part.mark) or (0, 0))[1]
        if sample_digits.max(initial=0) <= UNLIMITED // 2 and decimals.max(initial=0) <= MOST_DECIMALS:
            sample_digits = sample_digits.astype(np.int64)
        if (digits[firsts] < 0).any() or sample_digits.dtype == object:
            digits = np.where(digits < 0, sample_digits[kinds], digits.astype(sample_digits.dtype))
        is_unlimited = column.spread(np.array([number is None for number in parsed], bool))
        return cls(part, digits, column.spread(decimals.astype(np.int16)), is_unlimited, signs)._shortened()

    @property
    def field(self) -> Field:
        return FIELDS[self.part.name]

    def quote(self, is_meant: Any) -> str:
        """The first of those cells."""
        return self.part.cells.quote(int(is_meant.argmax()))

    def _shortened(self) -> Decimals:
        while self.decimals.any():
            tenths = self.digits // 10
            if not (ends_in_zero := (tenths * 10 == self.digits) & (self.decimals > 0)).any():
                break
            self.digits, self.decimals = np.where(ends_in_zero, tenths, self.digits), self.decimals - ends_in_zero
        return self

    def _powers(self, exponents: Any) -> Any:
        table = _POWERS if self.digits.dtype == object else _POWERS[: MOST_DECIMALS + 1].astype(np.int64)
        return table[exponents]

    def is_long(self) -> Mask:
        is_long: Mask = (self.decimals > 0) & (self.digits >= 10**LONG)
        return is_long

    def without_decimals(self, dropped: Any) -> Decimals:
        """Rates go toward zero, so that a run never makes more than the file says; the rest go to the nearest."""
        dropped = np.clip(dropped, 0, self.decimals).astype(np.int16)
        unit = self._powers(dropped)
        digits = (self.digits + (0 if self.part.name == "rate" else unit // 2)) // unit
        return replace(self, digits=digits, decimals=self.decimals - dropped)._shortened()

    def to_significant(self, count: int) -> Decimals:
        """Only the long ones, and never in their whole part. A time loses only its noise, as it might go up."""
        lengths = np.searchsorted(self._powers(slice(None)), self.digits, "right")
        return self.without_decimals(np.where(self.is_long(), lengths - (count if self.field.is_scaled else LONG), 0))

    def converted(self, conversion: Conversion) -> Decimals:
        """Times are multiplied at once, as 0.333333333333333 hours is near something whole only in minutes."""
        factors = [conversion.factor(unit) for unit in self.part.units] or [Fraction(1)]
        if self.field.is_scaled or all(factor.numerator == 1 for factor in factors):
            return replace(self, factors=factors)
        digits = self.digits.astype(object) * np.array([each.numerator for each in factors], object)[self.part.unit_of]
        return replace(self, digits=digits, factors=[Fraction(1, each.denominator) for each in factors])._shortened()

    def in_last_places(self) -> tuple[Any, int]:
        """Their sizes as counts of the finest decimal that any has, and how many decimals that is."""
        if not (places := int(self.decimals.max(initial=0))):
            return self.digits, 0
        may_wrap = int(self.digits.max()) * 10**places > UNLIMITED
        return self.digits.astype(object if may_wrap else self.digits.dtype) * self._powers(
            places - self.decimals
        ), places


def _parsed_samples(part: Part, column: Column) -> list[tuple[int, int] | None]:
    """The first cell of each kind."""
    parsed, faults = list[tuple[int, int] | None](), list[str]()
    for i, text in zip(column.kinds.firsts, column.samples, strict=True):
        try:
            parsed.append(parse(text, part.mark))
            if parsed[-1] is None and not FIELDS[part.name].may_be_unlimited:
                faults.append(f"{part.cells.quote(i)} is not finite, and must be")
        except FileError as error:
            hint = " (inf means no limit)" if not text and part.name.endswith("limit") else ""
            faults.append(f"{part.cells.where(i)}: {error}{hint}")
        if len(faults) == MOST_FAULTS:
            break
    if faults:
        raise FileError(*faults)
    return parsed
