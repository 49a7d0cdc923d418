"""Schedule's arguments, each declared once.

Its signature, checks, attributes and docstring follow from this table, and so do pickles, files and Numba's attributes.
"""

import textwrap
from inspect import Parameter, Signature
from typing import Any, NamedTuple

from batchtime._input.conversion import AMOUNT, DEMAND, INDEX, LIMIT

# The kinds of value, beside those of `conversion`.
SIGNED = INDEX
FLAG, SCALE, TEXT = range(INDEX + 1, INDEX + 4)
REQUIRED = Parameter.empty


class Argument(NamedTuple):
    name: str
    axes: tuple[str, ...]  # of its full shape
    forms: tuple[int, ...]  # how many of those it may be given with, counting from the last
    kind: int
    dimension: str  # quantity, time, width or money, or a ratio of two, with "/period" if it counts in each
    default: Any
    sheet: str  # of a plant's workbook
    column: str  # empty if the sheet has a layout of its own
    meaning: str
    usual_axes: int | None  # how many its attribute has unless it was given in full; None for all


def _argument(
    name: str, axes: str, kind: int, dimension: str, default: Any, place: str, meaning: str,
    forms: tuple[int, ...] | None = None, usual_axes: int | None = None,
) -> Argument:  # fmt: skip
    """Without `forms`, it is given in full or as one number."""
    names, (sheet, _, column) = tuple(axes.split()), place.partition(".")
    forms = forms or tuple(dict.fromkeys((len(names), 0)))
    return Argument(name, names, forms, kind, dimension, default, sheet, column, meaning, usual_axes)


# Numba's caches hold the places of the numeric ones, so a new one needs a new INTERFACE in _numba/native.py.
# fmt: off
_TABLE = (
    _argument("rate", "machine product", AMOUNT, "quantity/time", REQUIRED, "rates.rate",
              "The units that one lane of a product makes on a machine in a unit of time.", (2, 1)),
    _argument("demand", "period product", DEMAND, "quantity/period", REQUIRED, "orders",
              "The units that are ordered for each period. They may be delivered late, but not early.", (2, 1)),
    _argument("outlet_limit", "outlet product", LIMIT, "quantity", REQUIRED, "outlet_limits",
              "The most units of a product that an outlet takes, over all periods.", (2, 1, 0)),
    _argument("stock_limit", "period product", LIMIT, "quantity", REQUIRED, "products.stock_limit",
              "The most units of a product that the factory holds at a period's end.", (2, 1, 0)),
    _argument("outlet_total", "outlet", LIMIT, "quantity", REQUIRED, "outlets.total",
              "The most units that an outlet takes of all products, over all periods. There may be 10 outlets."),
    _argument("stock_total", "period", LIMIT, "quantity", REQUIRED, "periods.stock_total",
              "The most units that the factory holds of all products at a period's end."),
    _argument("time_limit", "period machine", LIMIT, "time/period", REQUIRED, "periods",
              "The time that a machine has in a period, for its runs, set-ups and changeovers: its clock."),
    _argument("planned", "period product", AMOUNT, "quantity/period", None, "arrivals",
              "The units that arrive in each period, whatever the runs. It has the shape of `demand`.", (2, 1)),
    _argument("margin", "product", SIGNED, "money/quantity", 0, "products.margin",
              "The money that each unit made earns. It may be negative."),
    _argument("backlog_cost", "product", AMOUNT, "money/quantity/period", 0, "products.backlog_cost",
              "The money lost for each unit that is overdue at a period's end."),
    _argument("colour", "product", AMOUNT, "", None, "products.colour",
              "Each product's family, numbered from 0. A run's lanes share one, and changeovers depend on it.", (1,)),
    _argument("width", "product", AMOUNT, "width", None, "products.width",
              "How much of a machine's width one lane of a product takes. It goes with `machine_width`."),
    _argument("machine_width", "machine", LIMIT, "width", None, "machines.width",
              "The width that a run's lanes share. `width=1, machine_width=1` means one product at a time."),
    _argument("changeover_time", "machine colour colour", AMOUNT, "time", 0, "changeover_time",
              "The time to change from the row's colour to the column's, or on the diagonal between runs of one.",
              (2, 3, 0), usual_axes=2),
    _argument("changeover_cost", "machine colour colour", AMOUNT, "money", 0, "changeover_cost",
              "The money that it costs to change from the row's colour to the column's.", (2, 3, 0), usual_axes=2),
    _argument("start_colour", "machine", SIGNED, "", -1, "machines.start_colour",
              "The colour that each machine ran last, or -1 if that is unknown."),
    _argument("run_cost", "period machine", AMOUNT, "money/time", 0, "machines.run_cost",
              "The money that a machine costs for each unit of time in which it makes something.",
              (1, 2, 0), usual_axes=1),
    _argument("surplus_margin", "product", SIGNED, "money/quantity", None, "products.surplus_margin",
              "The money that a unit earns if no order takes it. By default that is nothing, but a material keeps its "
              "price, and in a plant with outlets every unit earns its `margin`."),
    _argument("holding_cost", "product", AMOUNT, "money/quantity/period", 0, "products.holding_cost",
              "The money that a unit in stock costs at a period's end. Products that outlets take must share one.",
              usual_axes=0),
    _argument("min_time", "machine product", AMOUNT, "time", 0, "rates.min_time",
              "The shortest time of a run, which is the largest of its lanes'.", usual_axes=0),
    _argument("scale", "", SCALE, "", 1, "", "Quantities are divided by it where they are printed or written."),
    _argument("money_scale", "", SCALE, "", 1, "", "Money is divided by it where it is printed or written."),
    _argument("unit_cost", "machine product", AMOUNT, "money/quantity", 0, "rates.unit_cost",
              "The money that it costs to make one unit of a product on a machine.", (2, 1, 0)),
    _argument("carry_over", "", FLAG, "", False, "settings.carry_over",
              "Whether a run with the lanes of its machine's run before continues it, even in a later period, with no "
              "changeover and no shortest time."),
    _argument("components", "pair field", AMOUNT, "", None, "",
              "Rows of (product, component, units, per): making `per` units of the product uses `units` of the "
              "component, in the run's own period. `per` may be left out, and is then 1.", (2,)),
    _argument("lead_time", "product", AMOUNT, "", 0, "products.lead_time",
              "How many periods after that of its run a product's output arrives. Until then it is in no store."),
    _argument("safety_stock", "period product", AMOUNT, "quantity", 0, "products.safety_stock",
              "The stock that is wanted at a period's end. Outlets do not take it.", (2, 1, 0)),
    _argument("safety_cost", "product", AMOUNT, "money/quantity/period", 0, "products.safety_cost",
              "The money lost for each unit that the safety stock lacks at a period's end."),
    _argument("orders", "order field", AMOUNT, "", None, "",
              "Rows of (product, period, quantity, late_cost): the first units of that demand, in the order of the "
              "rows, and the money lost at each period's end from then on at which they are not all delivered.", (2,)),
    _argument("regular_time", "period machine", LIMIT, "time/period", None, "",
              "The part of a clock that costs nothing extra. By default it is all of `time_limit`."),
    _argument("extra_time_cost", "machine", AMOUNT, "money/time", 0, "machines.extra_time_cost",
              "The money for each unit of time past `regular_time`, be it a run, a pause, a set-up or a changeover."),
    _argument("start_products", "machine lane", SIGNED, "", None, "",
              "The lanes that each machine is running, padded with -1. They set `start_colour`, and with `carry_over` "
              "its first run may continue them.", (2, 1)),
    _argument("max_lanes", "machine", LIMIT, "", None, "machines.max_lanes",
              "The most lanes that a run may have on each machine, whatever their widths."),
    _argument("orders_first", "", FLAG, "", False, "settings.orders_first",
              "Whether orders and safety stock that have no price come before profit: see `lateness`."),
    _argument("priority", "order", SIGNED, "", 0, "",
              "With `orders_first`, each order's rank, the lowest first, or -1 for none. Other demand ranks last."),
    _argument("timed", "", FLAG, "", True, "settings.timed",
              "Whether runs wait for their components and resources. If not, a period's output serves all of it."),
    _argument("transfer_time", "product", AMOUNT, "time", 0, "products.transfer_time",
              "How long after it is made a product can be used by runs, whatever period that falls in."),
    _argument("time_step", "machine product", AMOUNT, "time", 0, "rates.time_step",
              "A run lasts a whole number of these, unless it is 0, and its lanes must share one. Each step takes its "
              "components as it begins, and gives its output as it ends.", (2, 1, 0)),
    _argument("scrap_rate", "machine product", AMOUNT, "quantity/time", 0, "rates.scrap_rate",
              "The units that a lane spoils in a unit of time, beside its `rate`. They use components and have their "
              "`unit_cost`, but are no output.", (2, 1, 0)),
    _argument("working_hours", "span field", AMOUNT, "", None, "",
              "Rows of (period, machine, from, to): when each clock runs, on one axis of time. By default a period's "
              "clocks begin together, and it lasts as long as the longest.", (2,)),
    _argument("in_transit", "transit field", AMOUNT, "", None, "",
              "Rows of (product, from, to, quantity): opening stock that runs can use only as it comes, at an even "
              "rate between those moments.", (2,)),
    _argument("start_hold", "machine", AMOUNT, "time", 0, "machines.start_hold",
              "For so much of its first clock, a machine's `start_products` keep their crews and moulds."),
    _argument("resources", "resource", TEXT, "", None, "", "The moulds, fitters and crews that runs share."),
    _argument("guesses", "run", AMOUNT, "", None, "",
              "The numbers of the runs that `plan` takes only as a first guess. It keeps all others.", (1,)),
    _argument("on_hand", "product", AMOUNT, "quantity", None, "products.on_hand",
              "The units in stock at the start. The attribute `planned` has them too, in its first period."),
    _argument("names", "product", TEXT, "", None, "", "A name for each product, for printing and files."),
    _argument("labels", "", TEXT, "", None, "",
              'A dict of lists of names for any of the axes "period", "machine", "outlet" and "colour".'),
)
# fmt: on

ARGUMENTS = {argument.name: argument for argument in _TABLE}
ATTRIBUTES = tuple(name for name in ARGUMENTS if name != "on_hand")  # those that would build the plant again
NUMERIC = tuple(name for name in ATTRIBUTES if ARGUMENTS[name].kind != TEXT and name != "guesses")
IN_NUMBA = (*NUMERIC, "on_hand")
ARRAYS = tuple(name for name, argument in ARGUMENTS.items() if argument.kind < FLAG)
MATRICES = tuple(name for name in ARRAYS if "colour" in ARGUMENTS[name].axes)
ROWS = {
    "components": ("product", "component", "units", "per"),
    "orders": ("product", "period", "quantity", "late_cost"),
    "working_hours": ("period", "machine", "from", "to"),
    "in_transit": ("product", "from", "to", "quantity"),
}

_KINDS = Parameter.KEYWORD_ONLY, Parameter.POSITIONAL_OR_KEYWORD
SIGNATURE = Signature([Parameter(each.name, _KINDS[each.default is REQUIRED], default=each.default) for each in _TABLE])


def shape_in_words(axes: tuple[str, ...]) -> str:
    return "(" + ", ".join(f"{axis}s" for axis in axes) + (",)" if len(axes) == 1 else ")")


def attribute_docstring(name: str) -> str:
    argument = ARGUMENTS[name]
    lines = textwrap.wrap(argument.meaning, 108)
    if argument.axes and argument.kind != TEXT:
        usual = argument.axes[len(argument.axes) - (argument.usual_axes or 0) :]
        shape = f"an array of shape {shape_in_words(argument.axes)}"
        if argument.usual_axes is not None:
            shape = f"{shape} if it was given so, and else {shape_in_words(usual) if usual else 'an int'}"
        lines += ["", f"It is {shape}{', or None if it was not given' if 'width' in name else ''}."]
    return "\n".join(lines)


def parameters_section() -> str:
    """For the class's docstring."""
    lines = ["Parameters", "----------"]
    for name, argument in ARGUMENTS.items():
        shapes = [shape_in_words(argument.axes[-count:]) if count else "int" for count in argument.forms]
        kinds = {FLAG: "bool", TEXT: "sequence of str" if argument.axes else "dict"}
        kind = kinds.get(argument.kind, " or ".join(shapes).replace("(", "array of shape (", 1))
        kind = "sequence of rows" if name in ROWS else "sequence of Resource" if name == "resources" else kind
        if argument.default is not REQUIRED:
            kind += ", optional" if argument.default is None else f", default {argument.default}"
        lines += [f"{name} : {kind}", textwrap.indent(textwrap.fill(argument.meaning, 104), "    ")]
    return "\n".join(lines)
