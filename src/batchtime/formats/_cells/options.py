"""What a reader is told."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any


@dataclass
class Options:
    """The keywords of `read`. `totals` has those that are given."""

    totals: dict[str, Any] = field(default_factory=dict)
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    columns: Mapping[str, str | Sequence[str]] = field(default_factory=dict)
    decimals: int | None = None
    wants_plant: bool = False  # nothing else will do
