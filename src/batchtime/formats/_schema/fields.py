"""What each number in a file measures, and what a reader is told. A batch has some of a plant's fields."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from batchtime._input.conversion import AMOUNT, DEMAND, LIMIT
from batchtime._plant.argument_table import ARGUMENTS, ARRAYS, SIGNED

# A file's scales are the least that make its numbers whole, unless these are larger.
STORED_SCALE = "stored_scale"
STORED = {"quantity": STORED_SCALE, "money": "stored_money_scale"}
ON_HAND = "on_hand"  # stock that counts as planned in the first period


class Field(NamedTuple):
    dimension: str  # as in the table of arguments
    kind: int = AMOUNT

    @property
    def measures(self) -> str:
        return self.dimension.partition("/")[0]

    @property
    def per(self) -> str:
        """If it is a ratio, the dimension that it is divided by."""
        return self.dimension.removesuffix("/period").partition("/")[2]

    @property
    def is_scaled(self) -> bool:
        return self.measures not in ("", "time")

    @property
    def may_be_unlimited(self) -> bool:
        return self.kind in (DEMAND, LIMIT)

    @property
    def is_signed(self) -> bool:
        return self.kind == SIGNED


FIELDS = {name: Field(ARGUMENTS[name].dimension, ARGUMENTS[name].kind) for name in ARRAYS}
FIELDS |= dict.fromkeys(("time", "setup", "hours_span", "transit_span"), Field("time"))
FIELDS |= dict.fromkeys(("delivered", "outstanding", "received", "to_come", "good", "weight"), Field("quantity"))
FIELDS |= dict.fromkeys(("component_quantity", "per", "lot_size", "order_quantity"), Field("quantity"))
FIELDS |= {"transit_quantity": Field("quantity"), "extra_time": Field("time/period", LIMIT)}
FIELDS |= {"late_cost": Field("money/period"), "yield": Field("")}
FIELDS[ON_HAND] = Field("quantity", SIGNED)  # under zero, it is owed
SCALED_COLUMNS = {"orders": ("order_quantity", "late_cost"), "in_transit": ("transit_quantity",)}  # their rows' last
FIELDS |= dict.fromkeys(STORED.values(), Field(""))


@dataclass
class Options:
    """The keywords of `read`. `totals` has those that are given."""

    totals: dict[str, Any] = field(default_factory=dict)
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    columns: Mapping[str, str | Sequence[str]] = field(default_factory=dict)
    decimals: int | None = None
    settings: Sequence[tuple[str, str]] = ()
    wants_plant: bool = False  # nothing else will do
    in_minutes: bool = False  # even if its times are whole hours


def column_option(name: str) -> str:
    return f"--column {name}=HEADING (in Python, columns={{{name!r}: 'HEADING'}})"
