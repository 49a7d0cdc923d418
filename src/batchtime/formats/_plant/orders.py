"""What a plan does for each order."""

import re
from collections import Counter
from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from batchtime._input.conversion import UNLIMITED
from batchtime._schedule.account import Account
from batchtime._schedule.obstacles import lanes_of
from batchtime.formats._plant.build import ReadPlant


class Order(NamedTuple):
    row: int  # of the sheet
    product: int
    period: int  # in which it is due
    quantity: int  # still to be delivered
    ahead: int  # what the orders before it take of the product's output
    complete: int | None  # the period
    short: int  # after the last period

    def lack(self, delivered: int) -> int:
        """Once so much of the product has been delivered in all."""
        return min(max(self.ahead + self.quantity - delivered, 0), self.quantity)


def orders_of(account: Account, plant: ReadPlant) -> list[Order]:
    """Those within the horizon, in the sheet's order. A plant with no sheets has one for each product and period."""
    s, taken, orders = account.schedule, Counter[int](), []
    delivered = account.solution.delivered.cumsum(axis=0).T.tolist()
    # A shortfall of less than one unit of time's output cannot be planned away.
    least_shortfall = np.where(lanes_of(s) > 0, s.rate, 1).max(axis=0).tolist()
    for row, place, quantity in _in_turn(plant):
        period, product = divmod(place, len(s.margin))
        order = Order(row, product, period, quantity, taken[product], None, 0)
        taken[product] += quantity
        lacks = map(order.lack, delivered[product][period:])
        complete = next((when for when, lack in enumerate(lacks, period) if lack < least_shortfall[product]), None)
        if quantity != UNLIMITED:
            orders.append(order._replace(complete=complete, short=order.lack(delivered[product][-1])))
    return sorted(orders)


def _in_turn(plant: ReadPlant) -> Iterator[tuple[int, int, int]]:
    """Each order's row, place in the flattened demand, and quantity: by due date, then priority, then row."""
    original = plant.original
    if original is None or plant.ordered is None:
        places = np.flatnonzero(plant.schedule.demand)
        yield from zip(range(len(places)), places.tolist(), plant.schedule.demand.ravel()[places].tolist(), strict=True)
        return
    page, places = original.pages["orders"], original.places["orders"]
    dates, priorities = page.texts("period"), page.texts("priority") if "priority" in page.places else [""] * len(page)
    moments = {text: original.periods.moment(text) or datetime.min for text in set(dates)}
    ranks = {text: _rank(text) for text in set(priorities)}
    orders = zip(
        np.flatnonzero(places >= 0).tolist(), places[places >= 0].tolist(), plant.ordered.tolist(), strict=True
    )
    yield from sorted(orders, key=lambda own: (own[1], moments[dates[own[0]]], ranks[priorities[own[0]]]))


def _rank(priority: str) -> tuple[int, Decimal, str]:
    """Numbers come first, then words in the order of the alphabet, and then empty cells."""
    if re.fullmatch(r"-?[0-9]+(?:[.,][0-9]+)?", priority):
        return 0, Decimal(priority.replace(",", ".")), ""
    return 1 if priority else 2, Decimal(0), priority.casefold()
