"""When an order's last unit is there, by the clock."""

from collections import defaultdict

import numpy as np

from batchtime._plant.supply import Level, Supply, in_transit_by_the_clock, output_by_the_clock
from batchtime.formats._reports.account import Account
from batchtime.formats._reports.orders import Order


def moments_ready(account: Account, orders: list[Order]) -> list[int | None]:
    """An order may be ready long before it is due. The runs of its period are served first."""
    plant, hours, ordered = account.plant, account.calendar, {order.product for order in orders}
    supplies, planned = defaultdict[int, list[Supply]](list), account.schedule.planned.copy()
    for product, supply in in_transit_by_the_clock(plant, hours):
        supplies[product].append(supply)
        planned[0, product] -= supply.units
    for period, product in np.argwhere(planned).tolist():
        supplies[product].append(Supply(hours.starts[period], hours.starts[period], int(planned[period, product])))
    for run, _, start in account.timetable:
        for product in ordered.intersection(run.products.tolist()):
            supplies[product] += output_by_the_clock(plant, hours, run, start, product)
    levels = {product: Level([Supply(hours.origin, hours.origin, 0), *supplies[product]]) for product in ordered}
    come = (account.schedule.planned + plant.arrivals_of(account.totals.made)).cumsum(axis=0)

    def ready(order: Order, complete: int) -> int:
        unneeded = account.unneeded[:, order.product]
        needed = min(order.ahead + order.quantity, int(unneeded[complete])) if order.quantity else 0
        period = min(int(unneeded.searchsorted(needed)), complete)
        spare = max(int(account.have[period, order.product]) - needed, 0)
        return max(levels[order.product].reaches(int(come[period, order.product]) - spare), hours.starts[period])

    return [None if order.complete is None else ready(order, order.complete) for order in orders]
