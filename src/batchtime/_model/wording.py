"""Indices and amounts in the user's own names and units."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple


class Wording(NamedTuple):
    names: Sequence[str] | None = None
    labels: Mapping[str, Sequence[str]] | None = None
    scale: int = 1
    money_scale: int = 1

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
        return units(int(amount), self.scale)

    def money(self, amount: int) -> str:
        return units(int(amount), self.money_scale)


def units(quantity: int, scale: int) -> str:
    """quantity / scale, exactly, with no trailing zeros."""
    whole, part = divmod(abs(quantity), scale)
    return "-" * (quantity < 0) + (f"{whole}.{str(scale + part)[1:].rstrip('0')}" if part else str(whole))


def printable(text: str) -> str:
    """Escape what a terminal would obey instead of showing."""
    return "".join(
        letter if letter.isprintable() or letter in "\xa0\u200c\u200d" else ascii(letter)[1:-1] for letter in text
    )
