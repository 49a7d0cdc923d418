"""From a schedule to the sheets that hold it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._input.conversion import UNLIMITED
from batchtime._model.cells import MOST_HEADINGS, Plain, Rows, table
from batchtime._plant.argument_table import ARGUMENTS, ARRAYS, MATRICES, ROWS
from batchtime._plant.ranks import every_order
from batchtime._schedule.default_names import with_default_names
from batchtime._schedule.schedule import Schedule, plant_of
from batchtime.formats._cells.faults import FileError
from batchtime.formats._cells.times import as_date
from batchtime.formats._plant.layout import FLAGS, SHARED_SETTINGS, SHEETS, VERSION, columns_in
from batchtime.formats._schema.spelling import Speller

# These show where they go, even at their defaults.
_ALWAYS_WRITTEN = {*ARRAYS[: ARRAYS.index("unit_cost")], "safety_cost", "extra_time_cost"}


def is_worth_writing(s: Schedule, name: str) -> bool:
    value = getattr(s, name, None)
    default = {"regular_time": s.time_limit, "max_lanes": UNLIMITED}.get(name, ARGUMENTS[name].default)
    if name in ROWS:
        return len(getattr(s, name)) > 0
    return value is not None and (name in _ALWAYS_WRITTEN or bool(np.any(value != default)))


def as_sheets_hold(s: Schedule) -> Schedule:
    """With names for everything, its colours numbered as they first appear, and its ratios in lowest terms."""
    if s.run_cost.ndim == 2 and not np.ptp(s.run_cost, axis=0).any():
        s = s.replace(run_cost=s.run_cost[0])
    if s.run_cost.ndim == 2:
        raise FileError("its run_cost changes by period")
    if s.width is None:
        raise FileError("it has no widths")
    if not len(s.margin) or s.changeover_time.shape[-1] >= MOST_HEADINGS:
        raise FileError(f"it has no products, or {MOST_HEADINGS} colours or more")
    for name in ("stock_limit", "safety_stock"):
        if (getattr(s, name) != getattr(s, name)[0]).any():
            raise FileError(f"a product's {name.replace('_', ' ')} changes by period")
    pairs, lanes = s.components.copy(), s.start_products
    pairs[:, 2:] //= np.gcd(*pairs[:, 2:].T)[:, None]
    regular = np.minimum(s.regular_time, s.time_limit) if (s.regular_time != s.time_limit).any() else None
    used = [(place, each) for place, each in enumerate(s.resources) if each.products or each.machines]
    s = with_default_names(s).replace(
        components=pairs,
        regular_time=regular,
        start_products=lanes[:, (lanes >= 0).any(axis=0)],
        resources=[replace(each, name=each.name or f"R{place + 1}") for place, each in used],
        **_as_rows(s),
    )
    order = list(dict.fromkeys([*s.colour.tolist(), *range(s.changeover_time.shape[-1])]))
    if order == sorted(order):
        return s
    number, labels = np.append(np.argsort(order), -1), s.labels or {}
    return s.replace(
        colour=number[s.colour],
        start_colour=number[s.start_colour],
        labels=labels | {"colour": [labels["colour"][old] for old in order]},
        **{name: getattr(s, name)[..., order, :][..., order] for name in MATRICES},
    )


def _as_rows(s: Schedule) -> dict[str, Any]:
    """An order of 0 is never late. Where orders come first, every one has a row, and their ranks have no gaps."""
    if not s.orders_first:
        return {"orders": s.orders[s.orders[:, 2] > 0], "priority": 0}
    orders = every_order(plant_of(s))
    ranks = np.unique(orders["priority"].clip(0), return_inverse=True)[1]
    rows = np.column_stack([orders[name] for name in ("product", "period", "quantity", "price")])
    return {"orders": rows, "priority": np.where((orders["priority"] < 0) & (orders["price"] == 0), -1, ranks)}


def order_book(demand: Ints, orders: Ints) -> Ints:
    """Those rows, and one with no late cost for the rest of each product's demand in each period."""
    rest = demand.copy()
    np.subtract.at(rest, (orders[:, 1], orders[:, 0]), orders[:, 2])
    periods, products = rest.nonzero()
    return np.vstack([orders, np.column_stack([products, periods, rest[periods, products], 0 * periods])])


def period_cells(labels: Sequence[str]) -> list[str]:
    """As dates, if they would all read back just as they are spelt."""
    cells = list(map(as_date, labels))
    spelt = [cell + ":00" * (cell.count(":") == 1 and cell[-5:] != "00:00") for cell in cells]
    return cells if spelt == list(labels) else list(labels)


def plant_sheets(s: Schedule, spelled: Speller) -> dict[str, Rows]:
    """All but the runs."""
    named = s.labels or {}
    names, labels = np.array(s.names, object), {axis: np.array(texts, object) for axis, texts in named.items()}
    labels["period"] = np.fromiter(period_cells(named["period"]), object)
    colours = np.append(labels["colour"], "") if "colour" in labels else None

    def orders(name: str, amounts: Ints, whole: Ints) -> Rows:
        products, periods, quantities, _ = order_book(amounts, whole).T
        costs, own = list(spelled("late_cost")[: len(whole)]), dict[str, list[Any]]()
        if s.orders_first and len(whole):
            costs = [
                cost if price or rank < 0 else ""
                for cost, price, rank in zip(costs, whole[:, 3], s.priority, strict=True)
            ]
            own = {"priority": list(map(Plain, s.priority.clip(0).tolist()))}
            if (np.lexsort((s.priority.clip(0), *whole.T[:2])) != np.lexsort(whole.T[:2])).any():
                own["turn"] = list(map(Plain, range(len(whole))))
        rest = [""] * (len(products) - len(whole))
        clock = ("product", names[products]), ("period", labels["period"][periods])
        others = ((heading, cells + rest) for heading, cells in ({"late_cost": costs} | own).items() if any(cells))
        return table(*clock, ("quantity", spelled(name, quantities)), *others)

    def columns(sheet: str) -> list[tuple[str, Any]]:
        """A product's stocks are those of the first period."""
        values = {"stock_limit": s.stock_limit[0], "on_hand": s.planned[0].copy()}
        np.subtract.at(values["on_hand"], s.in_transit[:, 0], s.in_transit[:, 3])
        values |= {"safety_stock": s.safety_stock[0]} if s.safety_stock.any() else {}
        others = [name for name in columns_in(sheet).values() if name not in values]
        values |= {name: getattr(s, name) for name in others if is_worth_writing(s, name)}

        def cells(name: str) -> Any:
            if "colour" in name:
                return None if colours is None else colours[values[name]]
            return spelled(name, values[name])

        return [(heading, cells(name)) for heading, name in columns_in(sheet).items() if np.ndim(values.get(name, 0))]

    rates = spelled("rate")
    rates[(s.rate == 0) & s.rate.any(axis=0)] = ""  # a row with a name alone could pass for a remark
    rates_sheet = table(("product", names), *zip(labels["machine"], rates, strict=True))
    if len(pairs := columns("rates")) > 1:
        is_listed = ((s.rate | s.unit_cost | s.time_step | s.scrap_rate | s.min_time * np.ndim(s.min_time)) != 0).T
        products, machines = (is_listed | ~is_listed.any()).nonzero()
        listed = [(heading, texts[machines, products]) for heading, texts in pairs]
        rates_sheet = table(("product", names[products]), ("machine", labels["machine"][machines]), *listed)
    lanes = [(f"start lane {i}", np.append(names, "")[lane]) for i, lane in enumerate(s.start_products.T, 1)]
    sheets = {
        "products": table(("product", names), *columns("products")),
        "machines": table(("machine", labels["machine"]), *columns("machines"), *lanes),
        "rates": rates_sheet,
        "periods": table(
            ("period", labels["period"]),
            ("stock_total", spelled("stock_total")),
            *zip(labels["machine"], spelled("time_limit", s.regular_time).T, strict=True),
        ),
        "orders": orders("demand", s.demand, s.orders),
    }
    if len(s.components):
        amounts = ([Plain(amount) for amount in column] for column in s.components.T[2:].tolist())
        cells = *names[s.components.T[:2]], *amounts
        sheets["components"] = table(*zip(("product", "component", "quantity", "per"), cells, strict=True))
    if (is_offered := s.regular_time < s.time_limit).any():
        extra = np.where(s.time_limit == UNLIMITED, UNLIMITED, s.time_limit - s.regular_time) * is_offered
        times = zip(labels["machine"], spelled("time_limit", extra).T, strict=True)
        sheets["extra_time"] = table(("period", labels["period"]), *times)
    if "outlet" in labels:
        taken = s.outlet_limit.any(axis=0)
        sheets["outlets"] = table(("outlet", labels["outlet"]), ("total", spelled("outlet_total")))
        limits = zip(labels["outlet"], spelled("outlet_limit")[:, taken], strict=True)
        sheets["outlet_limits"] = table(("product", names[taken]), *limits)
    has_unused_colour = s.changeover_time.shape[-1] > s.colour.max() + 1
    for name in MATRICES:
        matrix = getattr(s, name)
        if matrix.any() or matrix.ndim == 3 or (has_unused_colour and name == MATRICES[0]):
            texts = spelled(name).reshape(-1, len(labels["colour"]))
            sheets[name] = table(
                ("machine", labels["machine"].repeat(len(labels["colour"])) if matrix.ndim == 3 else None),
                ("from", np.resize(labels["colour"], len(texts))),
                *zip(labels["colour"], texts.T, strict=True),
            )
    settings = {name: spelled(name).item() for name in SHARED_SETTINGS if np.ndim(getattr(s, name)) == 0}
    settings |= {name: "yes" if getattr(s, name) else "no" for name in FLAGS}
    settings |= spelled.stored_scales() | {"version": Plain(VERSION)}
    sheets["settings"] = table(("setting", settings), ("value", settings.values()))
    if s.planned[1:].any():
        sheets["arrivals"] = orders("planned", s.planned * (np.arange(len(s.planned)) > 0)[:, None], s.orders[:0])
    return sheets | _wait_sheets(s, names, labels, spelled)


def _wait_sheets(s: Schedule, names: Any, labels: dict[str, Any], spelled: Speller) -> dict[str, Rows]:
    rows: dict[str, list[Any]] = {"resources": [], "in_transit": [], "working_hours": []}
    for each in s.resources:
        uses = [(names[i], "") for i in each.products] + [("", labels["machine"][i]) for i in each.machines]
        rows["resources"] += [(each.name, Plain(each.count), *use, each.during) for use in uses]
    for (product, begin, end, _), quantity in zip(s.in_transit.tolist(), spelled("transit_quantity"), strict=True):
        rows["in_transit"].append((names[product], quantity, Plain(begin), Plain(end)))
    for period, machine, begin, end in s.working_hours.tolist():
        rows["working_hours"].append((labels["period"][period], labels["machine"][machine], Plain(begin), Plain(end)))
    return {name: [[*SHEETS[name].required, *SHEETS[name].optional], *each] for name, each in rows.items() if each}
