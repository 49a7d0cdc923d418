"""A plant's sheets and their columns. Those that hold an argument come from the table of arguments."""

from typing import NamedTuple

from batchtime._input.conversion import DEMAND, LIMIT
from batchtime._plant.argument_table import ARGUMENTS, ARRAYS, SIGNED
from batchtime.formats._cells.scaling import STORED_SCALE


class Layout(NamedTuple):
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    across: str = ""  # the axis whose names its other columns bear
    skips_freely: bool = False  # other columns get no note


def columns_in(sheet: str) -> dict[str, str]:
    """The argument under each heading."""
    return {own.column: name for name, own in ARGUMENTS.items() if own.sheet == sheet and own.column}


def _layout(sheet: str, *required: str) -> Layout:
    return Layout(required, tuple(column for column in columns_in(sheet) if column not in required))


OVERDUE = "periods_overdue"  # when the plant begins, of an order whose own period has passed and was no date
_ARRIVALS = Layout(("product", "period", "quantity"), ("status",), skips_freely=True)
_CHANGEOVERS = Layout(("from",), ("machine",), "colour")
SHEETS = {
    "products": _layout("products", "product", "margin"),
    "machines": _layout("machines", "machine"),
    "rates": Layout(("product",), across="machine"),
    "periods": Layout(("period",), (*columns_in("periods"), "start"), "machine"),
    "orders": _ARRIVALS._replace(optional=("order", "priority", "delivered", "status", OVERDUE)),
    "outlets": _layout("outlets", "outlet", "total"),
    "outlet_limits": Layout(("product",), across="outlet"),
    "changeover_time": _CHANGEOVERS,
    "changeover_cost": _CHANGEOVERS,
    "settings": Layout(("setting", "value")),
    "arrivals": _ARRIVALS,
    "runs": Layout(("period", "machine", "time"), ("setup", "fixed"), skips_freely=True),
}
RATE_LIST = _layout("rates", "product", "machine", "rate")
REQUIRED_SHEETS = tuple(SHEETS)[:5]
REPORT = "report"  # how the names of sheets that are only written begin

STORED = (STORED_SCALE, "stored_money_scale")
# One number there serves wherever the argument's own column has none.
SHARED_SETTINGS = tuple(name for name in ARRAYS if ARGUMENTS[name].usual_axes == 0)
FLAGS = tuple(columns_in("settings"))
TIME_UNIT, LAST_PERIOD, DECIMALS, COLUMN = "time_unit", "last_period_length", "decimals", "column"
UNIT_SETTINGS = {TIME_UNIT: "time", "quantity_unit": "quantity"}
SETTINGS = (*SHARED_SETTINGS, *FLAGS, *STORED, *UNIT_SETTINGS, LAST_PERIOD, DECIMALS)

DIMENSIONS = {name: ARGUMENTS[name].dimension for name in ARRAYS} | {"time": "time", "setup": "time"}
DIMENSIONS |= {"delivered": "quantity"} | dict.fromkeys(STORED, "")
LIMITS = tuple(name for name in ARRAYS if ARGUMENTS[name].kind in (DEMAND, LIMIT))
SIGNED_NUMBERS = tuple(name for name in ARRAYS if ARGUMENTS[name].kind == SIGNED)

MOST_PLANT_CELLS = 2**22  # in any one array, which may be far larger than the file


def sides_of(name: str) -> tuple[str, str]:
    """A number's dimension, and if it is a ratio, the dimension that it is divided by."""
    of, _, per = DIMENSIONS[name].removesuffix("/period").partition("/")
    return of, per


def measured_in(*dimensions: str) -> tuple[str, ...]:
    """The numbers whose dimension, or whose ratio's first part, is one of those."""
    return tuple(name for name in DIMENSIONS if sides_of(name)[0] in dimensions)
