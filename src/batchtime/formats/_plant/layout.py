"""A plant's sheets and their columns. Those that hold an argument come from the table of arguments."""

from typing import NamedTuple

from batchtime._plant.argument_table import ARGUMENTS, ARRAYS
from batchtime.formats._schema.fields import STORED
from batchtime.formats._schema.headings import DATES


class Layout(NamedTuple):
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    across: str = ""  # the axis whose names its other columns bear
    numbered: tuple[str, ...] = ()  # columns that come once for each lane


def columns_in(sheet: str) -> dict[str, str]:
    """The argument under each heading."""
    return {each.column: name for name, each in ARGUMENTS.items() if each.sheet == sheet and each.column}


def _layout(sheet: str, *required: str, others: tuple[str, ...] = ()) -> Layout:
    return Layout(required, (*(column for column in columns_in(sheet) if column not in required), *others))


LOTS = ("lot_size", "yield")
OVERDUE = "periods_overdue"  # when the plant begins, of an order whose own period has passed and was no date
_ARRIVALS = Layout(("product", "period", "quantity"), ("order", "delivered", "open", "status"))
_CHANGEOVERS = Layout(("from",), ("machine",), "colour")
SHEETS = {
    "products": _layout("products", "product", "margin", others=("weight", *LOTS)),
    "machines": _layout("machines", "machine")._replace(numbered=("start lane",)),
    "rates": Layout(("product",), across="machine"),
    "periods": Layout(("period",), (*columns_in("periods"), "start", "end"), "machine"),
    "orders": _ARRIVALS._replace(optional=(*_ARRIVALS.optional, "priority", "late_cost", OVERDUE, "turn")),
    "outlets": _layout("outlets", "outlet", "total"),
    "outlet_limits": Layout(("product",), across="outlet"),
    "changeover_time": _CHANGEOVERS,
    "changeover_cost": _CHANGEOVERS,
    "settings": Layout(("setting", "value")),
    "arrivals": _ARRIVALS,
    "runs": Layout(("period", "machine", "time"), ("setup", "fixed"), numbered=("lane", "good")),
    "components": Layout(("product", "component", "quantity"), ("per",)),
    "priorities": Layout(("priority",), ("late_cost",)),
    "stops": Layout(("from", "to"), ("machine", "weekdays", "reason")),
    "extra_time": Layout(("period",), across="machine"),
    "resources": Layout(("resource",), ("count", "product", "machine", "during")),
    "in_transit": Layout(("product", "quantity", "from", "to")),
    "working_hours": Layout(("period", "machine", "from", "to")),
}
OTHER_TITLES = {"bom": "components", "overtime": "extra_time"}
# A matrix may be a list instead, if it has these columns.
LISTS = {
    "rates": _layout("rates", "product", "machine", "rate", others=LOTS),
    "changeover_time": Layout(("from", "to", "time"), ("machine",)),
    "changeover_cost": Layout(("from", "to", "cost"), ("machine",)),
}
ANY_OTHER = "*"
REQUIRED_SHEETS = tuple(SHEETS)[:5]
_REPORTS = ("profit", "breaches", "machines", "orders", "changes", "late", "stock", "shipments", "components")
REPORTS = tuple(f"report_{name}" for name in _REPORTS)  # sheets that are only written
# The fields of a book's quantity, of what has been delivered of that, and of what is open.
COMPUTED = "computed from here"  # the heading of an empty column of runs. From there to `fixed`, none is read
BOOKS = {"orders": ("demand", "delivered", "outstanding"), "arrivals": ("planned", "received", "to_come")}
VERSION = 3  # of a plant's files
OLD_DEFAULTS = 2  # up to this version surplus earned its margin, no run went on, and only prices counted
# Up to that version, sheets and columns with these names were the user's own.
NEWER_NAMES = (*LOTS, "transfer_time", "time_step", "scrap_rate", "start_hold", *tuple(SHEETS)[-3:])

# One number there serves wherever the argument's own column has none.
SHARED_SETTINGS = tuple(name for name in ARRAYS if ARGUMENTS[name].usual_axes == 0)
FLAGS = tuple(columns_in("settings"))
TIME_UNIT, LAST_PERIOD, DECIMALS, COLUMN = "time_unit", "last_period_length", "decimals", "column"
PERIOD_LENGTH, NOW, TIME_ZONE = "period_length", "now", "time_zone"
UNIT_SETTINGS = {TIME_UNIT: "time", "quantity_unit": "quantity"}
SETTINGS = (*SHARED_SETTINGS, "late_cost", *FLAGS, *STORED.values(), *UNIT_SETTINGS)
SETTINGS += (LAST_PERIOD, PERIOD_LENGTH, NOW, TIME_ZONE, DECIMALS, DATES, "version")

MOST_PLANT_CELLS = 2**22  # in any one array, which may be far larger than the file
