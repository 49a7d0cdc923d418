"""The rows of orders and arrivals, as a schedule's demand, orders and planned units."""

from bisect import bisect_right
from datetime import datetime
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._input.conversion import UNLIMITED
from batchtime._plant.arguments import RANGE
from batchtime._plant.calendar import SECOND, Calendar
from batchtime.formats._cells.faults import FileError, setting
from batchtime.formats._plant.draft import PlantDraft
from batchtime.formats._plant.layout import BOOKS


class Book(NamedTuple):
    """The rows of orders or arrivals. Those after the last period have the period -1."""

    periods: Ints
    products: Ints
    open: Ints
    delivered: Ints


def due_periods(
    draft: PlantDraft, calendar: Calendar | None, arrays: dict[str, Any]
) -> tuple[list[datetime], dict[str, Ints], Any]:
    """When the periods end; for each order the last that is in time for it, or else the first; and their turn."""
    if not (draft.original and "orders" in draft.books and (known := draft.original.periods).starts):
        return [], {}, draft.turn
    closes = map(calendar.date_of, calendar.closes) if calendar else known.usual_ends()
    ends = list(accumulate(closes, max))
    if draft.has_old_defaults:
        return ends, {}, draft.turn
    named, products = draft.books["orders"]
    dues = [due or datetime.max for due in draft.due]
    latest = {due: max(bisect_right(ends, due) - 1, 0) for due in set(dues)}
    periods = np.minimum(named, list(map(latest.__getitem__, dues)))
    if calendar and "transfer_time" in arrays:
        ready = _ready_after(draft, calendar, arrays)
        for row in np.flatnonzero(arrays["transfer_time"][products] * (named >= 0)).tolist():
            # An order that names a period must be ready as the next begins.
            draft.due[row] = due = draft.due[row] or calendar.date_of(calendar.starts[named[row] + 1])
            periods[row] = min(periods[row], max(bisect_right(ready[products[row]], calendar.moment_of(due)) - 1, 0))
    aims = periods.tolist()
    turn = sorted(draft.turn.tolist(), key=lambda row: (aims[row], draft.due[row] or ends[aims[row]] - SECOND))
    return ends, {"orders": periods}, np.array(turn, np.int64)


def _ready_after(draft: PlantDraft, calendar: Calendar, arrays: dict[str, Any]) -> dict[int, list[int]]:
    """For each ordered product with a transfer time: when what each period gives to its orders is ready.

    A schedule delivers no component that is in transit. So one whose transfer outlasts a period gets a lead time too.
    """
    ready, starts = {}, calendar.shifts
    lead_time = arrays["lead_time"] = arrays.get("lead_time", 0 * arrays["transfer_time"])
    for product in np.intersect1d(draft.books["orders"][1], np.flatnonzero(arrays["transfer_time"])).tolist():
        delay = int(arrays["transfer_time"][product]) * calendar.seconds
        ready[product] = [close + delay for close in accumulate(calendar.closes, max)]
        if draft.pairs is not None and product in draft.pairs[:, 1]:
            ready[product] = list(map(min, ready[product], starts[1:]))
            crossed = (bisect_right(starts, start + delay) - 1 - period for period, start in enumerate(starts[:-1]))
            lead_time[product] = max(lead_time[product], *crossed)
    return ready


def book_of(draft: PlantDraft, sheet: str, arrays: dict[str, Any], aimed_at: Ints | None) -> Book:
    """It puts the sums by period and product in the place of the sheet's columns."""
    assert draft.original
    (name, *others), (periods, products), page = BOOKS[sheet], draft.books[sheet], draft.original.pages[sheet]
    periods = periods if aimed_at is None else aimed_at
    quantities, (delivered, stated) = arrays[name], (arrays.pop(other, None) for other in others)
    left = (
        quantities
        if delivered is None
        else np.where(quantities == UNLIMITED, UNLIMITED, (quantities - delivered).clip(0))
    )
    if stated is not None:
        is_checked = delivered is not None and page.places["open"] != page.places["quantity"]
        for row in np.flatnonzero((stated >= 0) & ((stated != left) if is_checked else (stated > quantities))).tolist():
            raise FileError(
                f"{page.where(row, page.places['open'])}: it is not the quantity less what is delivered: correct "
                f"one, or give {setting('ignore', page.headings[page.places['open']])}, or as the other column"
            )
        left = np.where(stated < 0, left, stated)
    sums = np.zeros((len(draft.plain[name]) + 1, len(draft.plain["names"])), object)
    np.add.at(sums, (periods, products), left.astype(object))
    sums = np.minimum(sums, RANGE + 1).astype(np.int64)
    sums[periods[left == UNLIMITED], products[left == UNLIMITED]] = UNLIMITED
    arrays[name] = sums[:-1]
    return Book(periods, products, left, 0 * left if delivered is None else delivered)


def settle_debts(draft: PlantDraft, arrays: dict[str, Any]) -> tuple[Any, Any]:
    """Stock under zero is owed. A run would come before that as an order, so a component's arrivals pay it first."""
    if not draft.original or (owed := -arrays.get("on_hand", np.zeros(1)).clip(None, 0)).max() == 0:
        return 0, 0
    planned, demand = (arrays.get(name, draft.plain[name]).copy() for name in ("planned", "demand"))
    is_component = np.isin(np.arange(len(owed)), () if draft.pairs is None else draft.pairs[:, 1])
    paid = np.minimum(planned.astype(object).cumsum(axis=0), owed * is_component).astype(np.int64)
    withheld, owed = np.diff(paid, axis=0, prepend=0), (owed - paid[-1]) * (demand[0] != UNLIMITED)
    demand[0] += owed
    arrays |= {"on_hand": arrays["on_hand"].clip(0), "planned": planned - withheld, "demand": demand}
    return owed, withheld


def order_rows(demand: Ints, book: Book, costs: Any, ranks: Any, turn: Ints, owed: Any) -> dict[str, Ints]:
    """The open orders; with no ranks, only those with a late cost, or served before one of their period that has.

    They stand as in the sheet, but those of one product and period take those rows in their turn.
    """
    count, debtors = len(book.open), np.flatnonzero(owed)
    places = np.append(book.periods * demand.shape[1] + book.products, debtors)
    quantities = np.append(book.open, np.ravel(owed)[debtors])
    costs, turn = (
        np.append(np.broadcast_to(costs, count), 0 * debtors - 1),
        np.append(count + np.arange(len(debtors)), turn),
    )
    is_endless = np.logical_or.accumulate(demand == UNLIMITED, axis=0)
    costs[is_endless[-1, places % demand.shape[1]]] = -1
    is_open = (quantities > 0) & ~is_endless.ravel()[places]
    turn = turn[is_open[turn]]
    turn, last = turn[np.argsort(places[turn], kind="stable")], np.full(demand.size, -1)
    priced = np.flatnonzero((costs[turn] >= 0) | (ranks is not None))
    np.maximum.at(last, places[turn[priced]], priced)
    turn = turn[np.arange(len(turn)) <= last[places[turn]]]
    rows = turn[np.argsort(turn[np.lexsort((turn, places[turn]))])]
    periods, products = np.divmod(places[rows], demand.shape[1])
    orders = {"orders": np.column_stack([products, periods, quantities[rows], costs[rows].clip(0)])}
    if ranks is None:
        return orders
    priority = np.unique(np.append(ranks, np.full(len(debtors), ranks.max()))[rows], return_inverse=True)[1]
    return orders | {"priority": np.where(costs[rows] == 0, -1, priority)}  # a price of 0 says that it may be late
