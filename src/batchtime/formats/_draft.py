"""What a reader finds in a file, before any cell is taken as a number."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

from batchtime._model.display import printable

TOTALS = ("outlet_total", "stock_total", "time_limit")


class FileError(ValueError):
    """A fault in a file. The file's name is put in front on the way out."""


class Plain(str):
    """A number's text from a source that fixes its notation: a decimal point, and no separators."""

    __slots__ = ()


@dataclass
class Cells:
    """One argument's cells, row by row.

    Where a file may repeat a value, `owners` has the place in the flattened array that each cell is for.
    """

    texts: list[str]
    shape: tuple[int, ...]
    where: Callable[[int], str]  # such as "line 4, demand"
    owners: list[int] | None = None


@dataclass
class Draft:
    cells: dict[str, Cells]
    names: list[str] | None = None
    periods: list[str] | None = None  # their labels, for a horizon
    delimiter: str | None = None
    decimal: str | None = None  # the mark, where the form fixes it
    notes: list[str] = field(default_factory=list)


def quoted(text: str) -> str:
    return f"'{printable(text if len(text) <= 40 else text[:37] + '...')}'"


def option(name: str, value: str) -> str:
    """How to give a setting, in both interfaces."""
    python_value = {"inf": "math.inf", "N": "N"}.get(value, repr(value))
    return f"--{name.replace('_', '-')} {value} (in Python, {name}={python_value})"


def check_distinct(names: list[str], where: Callable[[int], str]) -> None:
    first_use: dict[str, int] = {}
    for i, name in enumerate(names):
        if first_use.setdefault(name, i) != i:
            raise FileError(f"{where(i)}: {quoted(name)} is repeated from {where(first_use[name])}")
