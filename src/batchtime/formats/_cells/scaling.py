"""From cells to whole numbers on one scale, rounding only where they are too long for that, or where asked to."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._input.conversion import UNLIMITED
from batchtime._input.wording import counted
from batchtime.formats._cells.column import Cells, Mask
from batchtime.formats._cells.faults import FileError, option
from batchtime.formats._cells.numbers import parse

STORED_SCALE = "stored_scale"  # a file's scale is the least that makes its quantities whole, unless this is larger
ON_HAND = "on_hand"  # stock that counts as planned in the first period
MOST_DECIMALS = 18  # 10**18 is the largest scale that int64 holds
POWERS_OF_TEN = [10**places for places in range(MOST_DECIMALS + 1)]
ALWAYS_FINITE = ("rate", "planned", ON_HAND, STORED_SCALE)
UNSCALED = ("time_limit", STORED_SCALE)

_LONG = 9  # a decimal with more significant digits than this was computed, not typed
_FEWEST_DIGITS = 6
_POWERS = np.array([10**power for power in range(260)], object)


@dataclass
class Numbers:
    """Each is digits / 10**decimals, with the fewest decimals. Digits are int64 where that will do."""

    name: str
    cells: Cells
    digits: Any
    decimals: Any
    is_unlimited: Mask

    @classmethod
    def of(cls, name: str, cells: Cells, mark: str) -> Numbers:
        digits, kinds, firsts = cells.column.kinds
        parsed = [_parse_cell(name, cells, i, mark) for i in firsts]
        own_digits, decimals = np.array([number or (0, 0) for number in parsed], object).reshape(-1, 2).T
        for kind, i in enumerate(firsts):
            if digits[i] >= 0:  # it stands for others, so its own zeros must not count
                text = cells.column[i]
                sample = type(text)(text[0] + re.sub(r"\d", "1", text[1:]))
                decimals[kind] = (parse(sample, mark) or (0, 0))[1]
        if own_digits.max(initial=0) <= UNLIMITED // 2 and decimals.max(initial=0) <= MOST_DECIMALS:
            own_digits = own_digits.astype(np.int64)
        if (digits[firsts] < 0).any() or own_digits.dtype == object:
            digits = np.where(digits < 0, own_digits[kinds], digits.astype(own_digits.dtype))
        is_unlimited = cells.column.spread(np.array([number is None for number in parsed], bool))
        return cls(name, cells, digits, cells.column.spread(decimals.astype(np.int16)), is_unlimited).shortened()

    def shortened(self) -> Numbers:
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
        is_long: Mask = (self.decimals > 0) & (self.digits >= 10**_LONG)
        return is_long

    def _without_decimals(self, dropped: Any) -> Numbers:
        """Rates go toward zero, so that a run never makes more than the file says; the rest go to the nearest."""
        dropped = np.clip(dropped, 0, self.decimals).astype(np.int16)
        unit = self._powers(dropped)
        digits = (self.digits + (0 if self.name == "rate" else unit // 2)) // unit
        return replace(self, digits=digits, decimals=self.decimals - dropped).shortened()

    def to_significant(self, count: int) -> Numbers:
        """Only the long ones, and never in their whole part."""
        lengths = np.searchsorted(self._powers(slice(None)), self.digits, "right")
        kept = _LONG if self.name in UNSCALED else count
        return self._without_decimals(np.where(self.is_long(), lengths - kept, 0))

    def to_decimals(self, count: int) -> Numbers:
        """A time limit loses only its noise, as it might otherwise go up."""
        return self.to_significant(_LONG) if self.name in UNSCALED else self._without_decimals(self.decimals - count)

    def scaled(self, places: int, finest: str = "") -> Ints:
        """`finest` names the cell that needs so many places."""
        if (self.decimals > places).any():
            rule = "is not a whole number, and must be"
            if self.name not in UNSCALED:
                rule = f"has more than {MOST_DECIMALS} decimals: round the numbers with {option('decimals', 'N')}"
            raise FileError(f"{self.cells.quote(int(self.decimals.argmax()))} {rule}")
        factors = self._powers(places - self.decimals if self.decimals.any() else places)
        may_be_over = int(self.digits.max(initial=0)) * 10**places > UNLIMITED
        if may_be_over and (is_over := self.digits > UNLIMITED // factors).any():
            cause = f" once it is multiplied by 10**{places}{finest}" if places else "; inf means no limit"
            raise FileError(f"{self.cells.quote(int(is_over.argmax()))} is above 2**63 - 1{cause}")
        values: Ints = (self.digits * factors if places else self.digits).astype(np.int64, copy=False)
        return np.where(self.is_unlimited, UNLIMITED, values) if self.is_unlimited.any() else values


def cell_faults(name: str, cells: Cells, mark: str) -> Iterator[str]:
    """`Numbers.of` stops at the first."""
    for i in cells.column.kinds.firsts:
        try:
            _parse_cell(name, cells, i, mark)
        except FileError as error:
            yield str(error)


def _parse_cell(name: str, cells: Cells, i: int, mark: str) -> tuple[int, int] | None:
    text = cells.column[i]
    try:
        number = parse(text, mark)
    except FileError as error:
        hint = " (inf means no limit)" if not text and name.endswith("limit") else ""
        raise FileError(f"{cells.where(i)}: {error}{hint}") from None
    if number is None and name in ALWAYS_FINITE:
        raise FileError(f"{cells.quote(i)} is not finite, and must be")
    return number


def on_one_scale(
    columns: list[Numbers], least_places: int, decimals: int | None, notes: list[str]
) -> tuple[dict[str, Ints], int]:
    """Each column's values, and the power of ten by which they were multiplied."""
    if decimals is not None:
        return _scaled(rounded_as_asked(columns, decimals, notes), min(least_places, decimals))

    long = [column for column in columns if column.is_long().any()]
    try:
        values, places = _scaled(columns, least_places)
    except FileError:
        if not long:
            raise
    else:
        if long:
            notes.append(
                f"{long[0].cells.quote(int(long[0].is_long().argmax()))} is taken exactly as it stands, on a scale of "
                f"10**{places}; if it was computed, round it with {option('decimals', 'N')}"
            )
        return values, places
    for count in range(_LONG, _FEWEST_DIGITS, -1):
        try:
            result = _scaled([column.to_significant(count) for column in columns], least_places)
            break
        except FileError:
            continue
    else:
        count = _FEWEST_DIGITS
        result = _scaled([column.to_significant(count) for column in columns], least_places)
    notes.append(rounding_note(long[0], long[0].is_long(), f"{count} significant digits to fit"))
    return result


def rounded_as_asked(columns: list[Numbers], decimals: int, notes: list[str], result: str = "time") -> list[Numbers]:
    rounded = [column.to_decimals(decimals) for column in columns]
    for before, after in zip(columns, rounded, strict=True):
        if before.name == "rate" and (is_lost := (before.digits > 0) & (after.digits == 0)).any():
            raise FileError(f"{before.cells.quote(int(is_lost.argmax()))} would become 0: ask for more decimals")
    if changed := [column for column in columns if (column.decimals > decimals).any()]:
        notes.append(rounding_note(changed[0], changed[0].decimals > decimals, counted(decimals, "decimal"), result))
    return rounded


def rounding_note(column: Numbers, is_rounded: Mask, precision: str, result: str = "time") -> str:
    return (
        f"{column.cells.quote(int(is_rounded.argmax()))} and any like it were rounded to {precision}, "
        f"rates toward zero: the {result} is for the rounded numbers"
    )


def _scaled(columns: list[Numbers], least_places: int) -> tuple[dict[str, Ints], int]:
    quantities = [column for column in columns if column.name not in UNSCALED]
    finest = max(quantities, key=lambda column: int(column.decimals.max(initial=0)))
    places, cause = least_places, f", the file's {STORED_SCALE}"
    if finest.decimals.max(initial=0) > least_places:
        places = min(int(finest.decimals.max()), MOST_DECIMALS)
        cause = (
            f" to make {finest.cells.quote(int(finest.decimals.argmax()))} whole: round with {option('decimals', 'N')}"
        )
    ordered = sorted(columns, key=lambda column: column is not finest)
    return {column.name: column.scaled(0 if column.name in UNSCALED else places, cause) for column in ordered}, places
