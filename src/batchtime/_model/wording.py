"""Indices and amounts in the user's own names and units."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

_DIGITS = 15  # as many as a spreadsheet keeps


class Wording(NamedTuple):
    names: Sequence[str] | None = None
    labels: Mapping[str, Sequence[str]] | None = None
    scale: int = 1
    money_scale: int = 1
    decimals: int | None = None  # of quantities, if amounts are rounded and grouped for people

    @classmethod
    def of(cls, fields: Mapping[str, Any]) -> Wording:
        return cls(**{name: fields[name] for name in cls._fields if name in fields})

    def along(self, axis: str) -> Sequence[str] | None:
        return self.names if axis == "product" else (self.labels or {}).get(axis)

    def label(self, axis: str, index: int) -> str:
        labels = self.along(axis)
        return printable(labels[index]) if labels else str(index)

    def quoted(self, axis: str, index: int) -> str:
        return f'"{self.label(axis, index)}"' if self.along(axis) else str(index)

    def mention(self, axis: str, index: int) -> str:
        return f"{axis} {self.quoted(axis, index)}"

    def quantity(self, amount: int) -> str:
        return units(int(amount), self.scale) if self.decimals is None else f"{self.rounded_quantity(amount):,f}"

    def money(self, amount: int) -> str:
        return units(int(amount), self.money_scale) if self.decimals is None else f"{self.rounded_money(amount):,f}"

    def rounded_quantity(self, amount: int) -> Decimal:
        """With more decimals where it would pass for nothing."""
        places = self.decimals or 0
        while amount and not rounded(int(amount), self.scale, places):
            places += 1
        return rounded(int(amount), self.scale, places)

    def rounded_money(self, amount: int) -> Decimal:
        return rounded(int(amount), self.money_scale, 2)


def rounded(quantity: int, scale: int, places: int) -> Decimal:
    """quantity / scale, with a half rounded away from 0."""
    digits = (2 * abs(quantity) * 10**places + scale) // (2 * scale)
    return Decimal(f"{-digits if quantity < 0 else digits}e-{places}")


def units(quantity: int, scale: int) -> str:
    """quantity / scale with no trailing zeros: exactly, or if it has no end, long enough to tell it from the next."""
    if quantity % scale == 0:
        return str(quantity // scale)
    places = scale.bit_length()
    if quantity * 10**places % scale:
        leading = len(str(abs(quantity) * 10**places // scale)) - places
        places = max(_DIGITS - leading, len(str(scale)) + 1)
    return f"{rounded(quantity, scale, places):f}".rstrip("0")


def printable(text: str) -> str:
    """Escape what a terminal would obey instead of showing."""
    if text.isprintable():
        return text
    return "".join(
        letter if letter.isprintable() or letter in "\xa0\u200c\u200d" else ascii(letter)[1:-1] for letter in text
    )
