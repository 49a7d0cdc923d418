"""A plant's sheets and their columns, and the unit of each argument."""

from typing import NamedTuple

from batchtime.formats._cells.scaling import STORED_SCALE


class Layout(NamedTuple):
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    skips_freely: bool = False  # other columns get no note


_ORDERS = Layout(("product", "period", "quantity"), skips_freely=True)
SHEETS = {
    "products": Layout(
        ("product", "width", "margin"), ("colour", "surplus_margin", "backlog_cost", "stock_limit", "on_hand")
    ),
    "machines": Layout(("machine", "width"), ("run_cost", "start_colour")),
    "rates": Layout(("product",)),
    "periods": Layout(("period",), ("stock_total",)),
    "orders": _ORDERS,
    "outlets": Layout(("outlet", "total")),
    "outlet_limits": Layout(("product",)),
    "changeover_time": Layout(("from",)),
    "changeover_cost": Layout(("from",)),
    "settings": Layout(("setting", "value")),
    "arrivals": _ORDERS,
    "runs": Layout(("period", "machine", "time"), ("setup",), skips_freely=True),
}
REQUIRED_SHEETS = tuple(SHEETS)[:5]
REPORT = "report"  # how the names of sheets that are only written begin

STORED_MONEY_SCALE = "stored_money_scale"
STORED = (STORED_SCALE, STORED_MONEY_SCALE)
SETTINGS = ("min_time", "holding_cost", *STORED)

QUANTITIES = ("rate", "demand", "outlet_limit", "stock_limit", "outlet_total", "stock_total", "planned", "on_hand")
WIDTHS = ("width", "machine_width")
UNIT_MONEY = ("margin", "surplus_margin", "backlog_cost", "holding_cost")
MONEY = ("changeover_cost", "run_cost")
WHOLE = ("time_limit", "min_time", "changeover_time", "colour", "start_colour")
LIMITS = ("demand", "outlet_limit", "stock_limit", "outlet_total", "stock_total", "time_limit", "machine_width")
SIGNED = ("margin", "surplus_margin", "start_colour")

MOST_PLANT_CELLS = 2**24  # in any one array, which may be far larger than the file
