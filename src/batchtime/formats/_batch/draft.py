"""What a reader finds in a file, before any cell is taken as a number."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from batchtime.formats._cells.column import Cells
from batchtime.formats._cells.conversion import Stated

TOTALS = ("outlet_total", "stock_total", "time_limit")


@dataclass
class Draft:
    cells: dict[str, Cells] = field(default_factory=dict)
    names: list[str] | None = None
    periods: list[str] | None = None  # their labels, for a horizon
    delimiter: str | None = None
    decimal: str | None = None  # the mark, where the form fixes it
    units: dict[str, str] = field(default_factory=dict)  # of each field
    notes: list[str] = field(default_factory=list)
    check: Callable[[dict[str, Any], int], None] | None = None  # of the arguments as numbers, and their scale


def stated(name: str, unit: str) -> Stated:
    return Stated(name, {"rate": "quantity/time", "time_limit": "time"}.get(name, "quantity/period"), unit)
