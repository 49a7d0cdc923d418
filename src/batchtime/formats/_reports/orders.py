"""What a plan does for each order."""

from typing import NamedTuple

import numpy as np

from batchtime._input.conversion import UNLIMITED
from batchtime.formats._plant.books import Book
from batchtime.formats._plant.build import ReadPlant
from batchtime.formats._plant.sheets import order_book
from batchtime.formats._reports.account import Account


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
    s, orders, delivered = account.schedule, [], account.solution.delivered.cumsum(axis=0).T.tolist()
    book, turn, taken = plant.books.get("orders"), plant.turn, np.broadcast_to(plant.owed, len(delivered)).tolist()
    if plant.original is None:
        products, periods, quantities, _ = order_book(s.demand, s.orders).T
        book, turn = Book(periods, products, quantities, 0 * quantities), np.argsort(periods, kind="stable")
    for row, period, product, quantity in (
        np.column_stack([turn, *(each[turn] for each in book[:3])]).tolist() if book else ()
    ):
        order = Order(row, product, period, quantity, taken[product], None, 0)
        taken[product] += quantity
        lacks = map(order.lack, delivered[product][period:])
        complete = next((when for when, lack in enumerate(lacks, period) if not lack), None)
        if quantity != UNLIMITED:
            orders.append(order._replace(complete=complete, short=order.lack(delivered[product][-1])))
    return sorted(orders)
