"""What a reader is told, and what it finds in a file before any cell is taken as a number."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from batchtime._input.annotations import Ints
from batchtime._input.distinct import are_distinct_strings
from batchtime._model.wording import printable
from batchtime.formats._column import Column

TOTALS = ("outlet_total", "stock_total", "time_limit")
STORED_SCALE = "stored_scale"  # a file's scale is the least that makes its quantities whole, unless this is larger
ON_HAND = "on_hand"  # stock that counts as planned in the first period


class FileError(ValueError):
    """A fault in a file. The file's name is put in front on the way out."""


@dataclass
class Options:
    """The keywords of `read`. `totals` has those that are given."""

    totals: dict[str, Any] = field(default_factory=dict)
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    columns: Mapping[str, str | Sequence[str]] = field(default_factory=dict)
    decimals: int | None = None


@dataclass
class Cells:
    """One argument's cells, row by row.

    Where a file may repeat or leave out a value, `owners` has the place in the flattened array that each cell is for.
    """

    column: Column
    shape: tuple[int, ...]
    where: Callable[[int], str]  # such as "line 4, demand"
    owners: Ints | None = None

    def quote(self, i: int) -> str:
        return f"{self.where(i)}: {quoted(self.column[i])}"


@dataclass
class Draft:
    cells: dict[str, Cells] = field(default_factory=dict)
    names: list[str] | None = None
    periods: list[str] | None = None  # their labels, for a horizon
    delimiter: str | None = None
    decimal: str | None = None  # the mark, where the form fixes it
    notes: list[str] = field(default_factory=list)
    is_as_written: bool = False  # in the very layout that `write` gives
    check: Callable[[dict[str, Any]], None] | None = None  # of the arguments, once they are numbers

    def doubt(self, message: str) -> None:
        """A refusal, unless `write` may have made the file: those must always be read."""
        if not self.is_as_written:
            raise FileError(message)
        self.notes.append(message)


def quoted(text: str) -> str:
    return f"'{printable(text if len(text) <= 40 else text[:37] + '...')}'"


def listed(texts: Iterable[str], most: int = 24) -> str:
    items = list(texts)
    return ", ".join(map(quoted, items[:most])) + f" and {len(items) - most} more" * (len(items) > most)


def option(name: str, value: str) -> str:
    """How to give a setting, in both interfaces."""
    python_value = {"inf": "math.inf", "N": "N"}.get(value, repr(value))
    return f"--{name.replace('_', '-')} {value} (in Python, {name}={python_value})"


def column_option(name: str) -> str:
    return f"--column {name}=HEADING (in Python, columns={{{name!r}: 'HEADING'}})"


def check_distinct(names: list[str], where: Callable[[int], str], remedy: str = "") -> None:
    if are_distinct_strings(names):
        return
    first_use: dict[str, int] = {}
    for i, name in enumerate(names):
        if first_use.setdefault(name, i) != i:
            raise FileError(f"{where(i)}: {quoted(name)} is repeated from {where(first_use[name])}{remedy}")
