"""What a plan does for each order."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from batchtime._input.conversion import UNLIMITED
from batchtime.formats._plant.build import ReadPlant
from batchtime.formats._plant.order_book import in_turn
from batchtime.formats._plant.sheets import order_book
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
    """Those within the horizon, in the sheet's order. In a plant with no sheets, its `orders` come first."""
    s, taken, orders = account.schedule, Counter[int](), []
    delivered = account.solution.delivered.cumsum(axis=0).T.tolist()
    # A shortfall of less than one unit of time's output cannot be planned away, but it must be small too.
    # An order with a late cost is complete when that is no longer paid.
    steps = np.where(account.plant.most_lanes > 0, s.rate, 1).max(axis=0).tolist()
    for row, place, quantity, before, late_cost in _in_turn(plant):
        period, product = divmod(place, len(s.margin))
        allowance = 0 if late_cost > 0 else min(steps[product] - 1, (quantity + before) // _PARTS_OF_AN_ORDER)
        order = Order(row, product, period, quantity, taken[product], None, 0)
        taken[product] += quantity
        lacks = map(order.lack, delivered[product][period:])
        complete = next((when for when, lack in enumerate(lacks, period) if lack <= allowance), None)
        if quantity != UNLIMITED:
            orders.append(order._replace(complete=complete, short=order.lack(delivered[product][-1])))
    return sorted(orders)


def _in_turn(plant: ReadPlant) -> list[list[int]]:
    """Each order's row, place in the flattened demand, open quantity, what is delivered already, and late cost."""
    original, s = plant.original, plant.schedule
    if original is None or plant.ordered is None:
        products, periods, quantities, costs = order_book(s.demand, s.orders).T
        turn = np.argsort(periods, kind="stable")
        columns = [turn, *(each[turn] for each in (periods * len(s.margin) + products, quantities, 0 * costs, costs))]
    else:
        places, costs = original.places["orders"], 0 * plant.ordered if plant.late_costs is None else plant.late_costs
        turn = in_turn(original.pages["orders"], original.periods, places // len(s.margin), original.ranks)
        within = (np.cumsum(places >= 0) - 1)[turn]
        columns = [turn, places[turn], plant.ordered[within], plant.delivered[within], costs[within]]
    return list(np.column_stack(columns).tolist())
