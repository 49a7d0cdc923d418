"""What a plan does for each order."""

from collections import Counter
from collections.abc import Iterator
from itertools import count, repeat
from typing import NamedTuple

import numpy as np

from batchtime._input.conversion import UNLIMITED
from batchtime.formats._plant.build import ReadPlant
from batchtime.formats._plant.order_book import in_turn
from batchtime.formats._reports.account import Account

_PARTS_OF_AN_ORDER = 100  # it may lack one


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
    # A shortfall of less than one unit of time's output cannot be planned away, but it must be small too.
    steps = np.where(account.plant.most_lanes > 0, s.rate, 1).max(axis=0).tolist()
    for row, place, quantity, before in _in_turn(plant):
        period, product = divmod(place, len(s.margin))
        allowance = min(steps[product] - 1, (quantity + before) // _PARTS_OF_AN_ORDER)
        order = Order(row, product, period, quantity, taken[product], None, 0)
        taken[product] += quantity
        lacks = map(order.lack, delivered[product][period:])
        complete = next((when for when, lack in enumerate(lacks, period) if lack <= allowance), None)
        if quantity != UNLIMITED:
            orders.append(order._replace(complete=complete, short=order.lack(delivered[product][-1])))
    return sorted(orders)


def _in_turn(plant: ReadPlant) -> Iterator[tuple[int, int, int, int]]:
    """Each order's row, place in the flattened demand, open quantity, and what has been delivered of it already: by
    due date, then priority, then row."""
    original, demand = plant.original, plant.schedule.demand
    if original is None or plant.ordered is None:
        places = np.flatnonzero(demand)
        return zip(count(), places.tolist(), demand.ravel()[places].tolist(), repeat(0))
    places = original.places["orders"]
    turn = in_turn(original.pages["orders"], original.periods, places // demand.shape[1], original.ranks)
    within = (np.cumsum(places >= 0) - 1)[turn]
    columns = turn, places[turn], plant.ordered[within], plant.delivered[within]
    return zip(*(values.tolist() for values in columns), strict=True)
