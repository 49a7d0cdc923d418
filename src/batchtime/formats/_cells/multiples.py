"""Numbers in any units as whole multiples of a step, so that they can be put exactly on any scale."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._input.conversion import UNLIMITED
from batchtime.formats._cells.faults import FileError, option
from batchtime.formats._cells.scaling import MOST_DECIMALS, POWERS_OF_TEN, Numbers

SMALLER = f"use fewer decimals, as with {option('decimals', 'N')}, or larger units"


class Multiples(NamedTuple):
    counts: Any  # int64, or Python's integers; 0 for a number that is unlimited
    step: Fraction

    @classmethod
    def of(
        cls, numbers: Numbers, factors: Sequence[Fraction], factor_of: Any = 0, stored: Fraction | None = None
    ) -> "Multiples":
        """Each number times its factor. A file that stores its scale has a long decimal for each such `stored` step."""
        if stored and numbers.is_long().any():
            own = np.broadcast_to(np.array(factors, object)[factor_of], numbers.digits.shape)
            cells = zip(
                numbers.digits.tolist(), numbers.decimals.tolist(), numbers.is_long().tolist(), own, strict=True
            )
            values = [_meant(*cell, stored) for cell in cells]
            divisor = math.lcm(*(value.denominator for value in values))
            counts = np.array([int(value * divisor) for value in values], object)
        else:
            places = min(int(numbers.decimals.max(initial=0)), MOST_DECIMALS)
            counts = np.where(numbers.is_unlimited, 0, numbers.scaled(places, f": {SMALLER}"))
            divisor = math.lcm(*(factor.denominator for factor in factors))
            if any(factor != 1 for factor in factors):
                counts = (
                    counts.astype(object) * np.array([int(factor * divisor) for factor in factors], object)[factor_of]
                )
            divisor *= 10**places
        common = int(np.gcd.reduce(counts)) if len(counts) else 0
        return cls(counts // max(common, 1), Fraction(common, divisor))

    def on_scale(self, scale: Fraction, numbers: Numbers, bits: int = 63, may_spell_unlimited: bool = False) -> Ints:
        """The scale must make the step whole."""
        factor = int(self.step * scale)
        if int(self.counts.max(initial=0)) * factor >= 2**bits:
            values = self.counts.astype(object) * factor
            if (is_past := (values >= 2**bits) & ((values != UNLIMITED) | (not may_spell_unlimited))).any():
                where = numbers.cells.quote(int(is_past.argmax()))
                raise FileError(f"{where} is past 2**{bits} - 1 once it is scaled: {SMALLER}")
        return np.where(numbers.is_unlimited, UNLIMITED, self.counts.astype(np.int64) * factor)


def _meant(digits: int, decimals: int, is_long: bool, factor: Fraction, step: Fraction) -> Fraction:
    """The multiple of the step that would be written just so, as 43/60 is by 0.716666666666667, or else the number."""
    last_digit: Fraction = factor / 10**decimals
    value = digits * last_digit
    nearest = round(value / step) * step
    return nearest if is_long and 2 * abs(nearest - value) <= last_digit else value


def least_scale(steps: Iterable[Fraction], stored: int = 1) -> int:
    """The least that makes them all whole, but a power of ten where one does and the stored one does not."""
    needed = math.lcm(stored, *(step.denominator for step in steps))
    scale = needed if needed == stored else next((power for power in POWERS_OF_TEN if power % needed == 0), needed)
    if scale > max(POWERS_OF_TEN[-1], stored):
        raise FileError(f"the numbers together need more than {MOST_DECIMALS} decimals: {SMALLER}")
    return scale


def multiplied(numbers: Numbers, factors: Sequence[int], factor_of: Any = 0) -> Numbers:
    """For times, as 0.333333333333333 hours can be rounded to something whole only once it is in minutes."""
    if all(factor == 1 for factor in factors):
        return numbers
    return replace(numbers, digits=numbers.digits.astype(object) * np.array(factors, object)[factor_of]).shortened()
