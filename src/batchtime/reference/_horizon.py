"""Several periods. The arguments are those of `batchtime.Horizon`."""

from collections.abc import Iterable
from itertools import accumulate
from typing import Any

from batchtime._model.errors import InfeasibleError
from batchtime.reference._common import Plan, integer, integers, last_time_that


def horizon_bound(*arguments: Any, **keywords: Any) -> int:
    """The longest time that a horizon's conditions allow. With units planned later, it is only an upper bound."""
    return _Horizon(*arguments, **keywords).bound()


def horizon_max_time(*arguments: Any, **keywords: Any) -> int:
    """The longest feasible run of a horizon that has nothing planned after its first period."""
    return _Horizon(*arguments, **keywords).max_time()


def horizon_solve(*arguments: Any, **keywords: Any) -> Plan[list[int]]:
    """`horizon_max_time`, and where each unit goes."""
    return _Horizon(*arguments, **keywords).solve()


class _Horizon:
    def __init__(
        self,
        rate: Any,
        demand: Any,
        outlet_limit: Any,
        stock_limit: Any,
        outlet_total: Any,
        stock_total: Any,
        time_limit: Any,
        planned: Any = None,
    ) -> None:
        self.rate = integers(rate, "rate")
        periods, products = len(demand), len(self.rate)

        def table(rows: Any, name: str) -> list[list[int]]:
            if not isinstance(rows, Iterable) or not any(isinstance(row, Iterable) for row in rows):
                rows = [rows] * periods
            if len(rows) != periods:
                raise ValueError(f"{name} has length {len(rows)}: must be {periods}, one row per period")
            return [integers(row, f"{name}[{d}]", products) for d, row in enumerate(rows)]

        self.outlet_limit = integers(outlet_limit, "outlet_limit", products)
        self.stock_limit = table(stock_limit, "stock_limit")
        self.outlet_total = integer(outlet_total, "outlet_total")
        self.stock_total = integers(stock_total, "stock_total", periods)
        self.time_limit = integer(time_limit, "time_limit")
        self.planned = table(0 if planned is None else planned, "planned")
        net = map(_minus, table(demand, "demand"), self.planned)
        self.due = list(accumulate(net, _plus))
        # The most that a run can make of each product with none forced to outlets.
        self.keepable = [min(rooms) for rooms in zip(*map(_plus, self.due, self.stock_limit), strict=True)]

    def beyond(self, thresholds: list[int], time: int) -> list[int]:
        outputs = (rate * time for rate in self.rate)
        return [made - least if made > least else 0 for made, least in zip(outputs, thresholds, strict=True)]

    def fits(self, time: int) -> bool:
        forced = self.beyond(self.keepable, time)
        if sum(forced) > self.outlet_total or any(map(int.__gt__, forced, self.outlet_limit)):
            return False
        for due, room in zip(self.due, self.stock_total, strict=True):
            must_stock = must_place = 0
            for left, must_ship, limit in zip(self.beyond(due, time), forced, self.outlet_limit, strict=True):
                must_place += left if left > must_ship else must_ship
                if left > limit:
                    must_stock += left - limit
            if must_stock > room or must_place > room + self.outlet_total:
                return False
        return True

    def bound(self) -> int:
        if any(map(any, self.planned)) and not self.fits(0):
            raise InfeasibleError("the earlier plan alone overflows")
        rooms = zip(self.rate, _plus(self.keepable, self.outlet_limit), strict=True)
        return last_time_that(self.fits, min([self.time_limit, *(room // rate for rate, room in rooms if rate)]))

    def max_time(self) -> int:
        if any(map(any, self.planned[1:])):
            raise ValueError("production is planned after the first period: use horizon_bound or batchtime.milp")
        return self.bound()

    def solve(self) -> Plan[list[int]]:
        time = self.max_time()
        left = [self.beyond(due, time) for due in self.due]
        shipped = self.beyond(self.keepable, time)

        def held(period: int) -> list[int]:
            return [max(units, 0) for units in _minus(left[period], shipped)]

        def ship(period: int, wanted: int) -> None:
            for i, units in reversed(list(enumerate(held(period)))):
                amount = min(wanted, units, self.outlet_limit[i] - shipped[i])
                shipped[i] += amount
                wanted -= amount

        periods = range(len(left))
        ship(periods[-1], self.outlet_total - sum(shipped))
        for period in reversed(periods):
            ship(period, max(0, *(sum(held(d)) - self.stock_total[d] for d in periods[: period + 1])))

        production = [rate * time for rate in self.rate]
        stock = [held(period) for period in periods]
        supply = [_minus(_plus(production, self.planned[0]), shipped), *stock[:-1]]
        outlet = [shipped] + [[0] * len(shipped) for _ in periods[1:]]
        return Plan(time, list(range(len(shipped))), production, list(map(_minus, supply, stock)), outlet, stock)


def _plus(first: list[int], second: list[int]) -> list[int]:
    return list(map(int.__add__, first, second))


def _minus(first: list[int], second: list[int]) -> list[int]:
    return list(map(int.__sub__, first, second))
