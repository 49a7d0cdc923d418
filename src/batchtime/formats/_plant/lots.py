"""`lot_size` and `yield`, as the steps and the rates that they come to."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from batchtime._schedule.schedule import Schedule, plant_of
from batchtime.formats._cells.column import Column
from batchtime.formats._cells.conversion import Conversion
from batchtime.formats._cells.faults import MOST_FAULTS, FileError, quoted
from batchtime.formats._cells.words import normal
from batchtime.formats._schema.decimals import Decimals
from batchtime.formats._schema.part import Part

# A rate is a lot over its step, so one scale must hold all the steps. Failing that, each grows to divide one of these.
_SCALES = (720_720, 5_040, 360)
_PERCENT = ("%", "percent", "pct")


def shares_in(part: Part) -> Decimals:
    """The yields. A number is in percent if it or its heading says so."""
    cells, is_headed = part.cells, any(normal(unit.text) in _PERCENT for unit in part.units)
    has_sign = cells.column.where(lambda text: text.endswith("%"))
    texts = Column.of([text[:-1].rstrip() if text.endswith("%") else text for text in cells.column.texts])
    shares = Decimals.of(replace(part, cells=replace(cells, column=texts), units=[]))
    shares = shares.by([Fraction(1), Fraction(1, 100)], (has_sign | is_headed).astype(np.int64))
    faults = []
    for i, share in enumerate(_values(shares)):
        if not 0 < share <= 1:
            faults.append(f"{cells.quote(i)} must be above 0 and at most 100%: write it as 92% or 0.92")
        elif is_headed and not has_sign[i] and share <= Fraction(1, 100):
            faults.append(f"{cells.quote(i)} could be a share or in percent: write it with its sign, as 92%")
    if faults:
        raise FileError(*faults[:MOST_FAULTS])
    return shares


def _values(numbers: Decimals) -> list[Fraction]:
    return list(map(Fraction, *(each[numbers.codes] for each in numbers.as_meant(None).ratios())))


class Lots:
    """It takes the lots out of the converted numbers. Its lists follow the cells of the rates, with 0 for none."""

    def __init__(self, numbers: list[Decimals], yields: list[Decimals]) -> None:
        self._rate = next(each for each in numbers if each.part.name == "rate")
        self._others = [each for each in numbers if each is not self._rate and each.part.name != "lot_size"]
        self._lots = self._by_rate([each for each in numbers if each.part.name == "lot_size"], "time_step")
        self._yields = self._by_rate(yields, "scrap_rate")
        self._times = [lot / rate if rate else 0 for lot, rate in zip(self._lots, _values(self._rate), strict=True)]
        self.are_whole = all(time.denominator == 1 for time in self._times)

    def _by_rate(self, parts: list[Decimals], instead: str) -> list[Any]:
        """A cell of the rates takes the place of a product's."""
        if parts and any(each.part.name == instead for each in self._others):
            raise FileError(f"{parts[0].part.cells.where(0)}: the plant has a {instead} too: give one or the other")
        table = np.zeros(self._rate.part.cells.shape, object)
        for each in parts:
            cells = each.part.cells
            places = np.broadcast_to(cells.arranged(np.arange(len(cells.column)), -1), table.shape)
            table = np.where(places < 0, table, np.array([*_values(each), 0], object)[places])
        return list(table.ravel()[self._rate.part.cells.owners])

    def choices(self) -> Iterator[tuple[list[Decimals], str]]:
        """All the numbers, with ever rounder steps. Each comes with its note."""
        least = list(map(math.ceil, self._times))
        yield self._with_steps(least), ""
        for scale in _SCALES:
            steps = [
                _rounder(step, scale * Fraction(lot).numerator) for step, lot in zip(least, self._lots, strict=True)
            ]
            if longer := [(Fraction(new, old), old, new) for old, new in zip(least, steps, strict=True) if new > old]:
                note = "no scale holds the times of all the lots, so {} of them take longer, at most {} for {}"
                yield self._with_steps(steps), note.format(len(longer), *max(longer)[:0:-1])

    def _with_steps(self, steps: list[int]) -> list[Decimals]:
        rate, count = self._rate, len(steps)
        held, divisors, times, over, is_long = (
            np.broadcast_to(each, len(rate.held))[rate.codes].astype(object)
            for each in (rate.held, rate.divisors, rate.times, rate.over, rate.is_long)
        )
        for i in np.flatnonzero(steps).tolist():
            held[i], divisors[i], is_long[i] = 1, 1, False
            times[i], over[i] = (self._lots[i] / steps[i]).as_integer_ratio()
        is_finite, ones = np.zeros(count, bool), np.ones(count, object)

        def share_of(name: str, shares: list[Any]) -> Decimals:
            above, below = np.array([share.as_integer_ratio() for share in shares], object).reshape(-1, 2).T
            columns = held, divisors, is_finite, is_long.astype(bool), times * above, over * below
            return Decimals(replace(rate.part, name=name), np.arange(count), *columns)

        numbers = [*self._others, share_of("rate", [share or 1 for share in self._yields])]
        if any(self._yields):
            numbers.append(share_of("scrap_rate", [share and 1 - share for share in self._yields]))
        if any(steps):
            part = replace(rate.part, name="time_step")
            numbers.append(Decimals(part, np.arange(count), np.array(steps, object), ones, is_finite, is_finite))
        return numbers


def _rounder(step: int, multiple: int) -> int:
    """The least from there on that divides it, if one is near."""
    return next((each for each in range(step, min(2 * step, step + 10_000)) if multiple % each == 0), step)


def check_steps(s: Schedule, conversion: Conversion) -> None:
    words, longest, unit = plant_of(s).words, int(s.time_limit.max()), conversion.counted["time"].name
    faults = [
        f"a lot of {quoted(words.label('product', product))} on {quoted(words.label('machine', machine))} takes "
        f"{f'{s.time_step[machine, product]} {unit}'.rstrip()}, and the longest period has {longest}: "
        "make its lot_size smaller, or the periods longer"
        for machine, product in np.argwhere((s.time_step > longest) & (s.rate > 0))[:MOST_FAULTS].tolist()
    ]
    if faults:
        raise FileError(*faults)
