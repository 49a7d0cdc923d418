"""From a schedule to the sheets that hold it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from batchtime._schedule.arguments import MATRICES
from batchtime._schedule.schedule import Schedule
from batchtime.formats._cells.faults import FileError
from batchtime.formats._cells.grid import MOST_HEADINGS
from batchtime.formats._plant.spelling import Speller, with_names

Rows = list[Sequence[str]]  # the headings first


def as_sheets_hold(s: Schedule) -> Schedule:
    """With names for everything, and its colours numbered as they first appear."""
    if s.width is None:
        raise FileError("it has no widths")
    if not len(s.margin) or len(s.changeover_time) >= MOST_HEADINGS:
        raise FileError(f"it has no products, or {MOST_HEADINGS} colours or more")
    if (s.stock_limit != s.stock_limit[0]).any():
        raise FileError("a product's stock limit changes by period")
    s = with_names(s)
    order = list(dict.fromkeys([*s.colour.tolist(), *range(len(s.changeover_time))]))
    if order == sorted(order):
        return s
    number, labels = np.append(np.argsort(order), -1), s.labels or {}
    return s.replace(
        colour=number[s.colour],
        start_colour=number[s.start_colour],
        labels=labels | {"colour": [labels["colour"][old] for old in order]},
        **{name: getattr(s, name)[np.ix_(order, order)] for name in MATRICES},
    )


def table(*columns: tuple[str, Any]) -> Rows:
    """Those whose cells are None are left out."""
    return list(zip(*([heading, *cells] for heading, cells in columns if cells is not None), strict=True))


def plant_sheets(s: Any, spelled: Speller) -> dict[str, Rows]:
    """All but the runs."""
    names, labels = np.array(s.names, object), {axis: np.array(own, object) for axis, own in s.labels.items()}
    colours = np.append(labels["colour"], "") if "colour" in labels else None

    def orders(name: str, amounts: Any) -> Rows:
        periods, products = amounts.nonzero()
        quantities = spelled(name, amounts[periods, products])
        return table(("product", names[products]), ("period", labels["period"][periods]), ("quantity", quantities))

    rates = spelled("rate")
    rates[(s.rate == 0) & s.rate.any(axis=0)] = ""  # a row with a name alone could pass for a remark
    sheets = {
        "products": table(
            ("product", names),
            ("colour", None if colours is None else colours[s.colour]),
            ("width", spelled("width")),
            ("margin", spelled("margin")),
            ("surplus_margin", spelled("surplus_margin") if (s.surplus_margin != s.margin).any() else None),
            ("backlog_cost", spelled("backlog_cost")),
            ("stock_limit", spelled("stock_limit", s.stock_limit[0])),
            ("on_hand", spelled("on_hand", s.planned[0])),
        ),
        "machines": table(
            ("machine", labels["machine"]),
            ("width", spelled("machine_width")),
            ("run_cost", spelled("run_cost")),
            ("start_colour", None if colours is None else colours[s.start_colour]),
        ),
        "rates": table(("product", names), *zip(labels["machine"], rates, strict=True)),
        "periods": table(
            ("period", labels["period"]),
            ("stock_total", spelled("stock_total")),
            *zip(labels["machine"], spelled("time_limit").T, strict=True),
        ),
        "orders": orders("demand", s.demand),
    }
    if "outlet" in labels:
        taken = s.outlet_limit.any(axis=0)
        sheets["outlets"] = table(("outlet", labels["outlet"]), ("total", spelled("outlet_total")))
        limits = zip(labels["outlet"], spelled("outlet_limit")[:, taken], strict=True)
        sheets["outlet_limits"] = table(("product", names[taken]), *limits)
    has_unused_colour = len(s.changeover_time) > s.colour.max() + 1
    for name in MATRICES:
        if getattr(s, name).any() or (has_unused_colour and name == MATRICES[0]):
            sheets[name] = table(("from", labels["colour"]), *zip(labels["colour"], spelled(name).T, strict=True))
    settings = {name: spelled(name).item() for name in ("min_time", "holding_cost")} | spelled.stored_scales()
    sheets["settings"] = table(("setting", settings), ("value", settings.values()))
    if s.planned[1:].any():
        sheets["arrivals"] = orders("planned", s.planned * (np.arange(len(s.planned)) > 0)[:, None])
    return sheets
