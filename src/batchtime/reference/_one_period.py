"""One period."""

from typing import Any, NamedTuple

from batchtime.reference._common import Plan, integer, integers, last_time_that


class _Instance(NamedTuple):
    rate: list[int]
    demand: list[int]
    outlet_limit: list[int]
    stock_limit: list[int]
    outlet_total: int
    stock_total: int
    time_limit: int

    def closed_form(self) -> int:
        products = zip(self.rate, self.demand, self.outlet_limit, self.stock_limit, strict=True)
        alone = [(demand + outlet + stock) // rate for rate, demand, outlet, stock in products if rate]
        if not alone:
            return self.time_limit
        pooled = (self.outlet_total + self.stock_total + sum(self.demand)) // sum(self.rate)
        return min(self.time_limit, min(alone), pooled)

    def fits(self, time: int) -> bool:
        surplus = must_stock = must_ship = 0
        for rate, demand, outlet, stock in zip(
            self.rate, self.demand, self.outlet_limit, self.stock_limit, strict=True
        ):
            extra = rate * time - demand
            if extra > 0:
                if extra > outlet + stock:
                    return False
                surplus += extra
                if extra > outlet:
                    must_stock += extra - outlet
                if extra > stock:
                    must_ship += extra - stock
        room = self.outlet_total + self.stock_total
        return must_ship <= self.outlet_total and must_stock <= self.stock_total and surplus <= room

    def max_time(self) -> int:
        return last_time_that(self.fits, self.closed_form())


def _instance(rate: Any, demand: Any, outlet_limit: Any, stock_limit: Any, *totals: Any) -> _Instance:
    rate = integers(rate, "rate")
    return _Instance(
        rate,
        integers(demand, "demand", len(rate)),
        integers(outlet_limit, "outlet_limit", len(rate)),
        integers(stock_limit, "stock_limit", len(rate)),
        *map(integer, totals, ("outlet_total", "stock_total", "time_limit")),
    )


def closed_form_time(
    rate: Any, demand: Any, outlet_limit: Any, stock_limit: Any, outlet_total: Any, stock_total: Any, time_limit: Any
) -> int:
    """The published formula, which is at least `max_time`."""
    return _instance(rate, demand, outlet_limit, stock_limit, outlet_total, stock_total, time_limit).closed_form()


def two_phase_time(
    rate: Any, demand: Any, outlet_limit: Any, stock_limit: Any, outlet_total: Any, stock_total: Any, time_limit: Any
) -> int:
    """The authors' other way to the formula's time: run while all output is delivered, then apply it to the rest."""
    given = _instance(rate, demand, outlet_limit, stock_limit, outlet_total, stock_total, time_limit)
    pairs = list(zip(given.rate, given.demand, strict=True))
    first = min((wanted // speed for speed, wanted in pairs if speed), default=0)
    leftover = [wanted - speed * first for speed, wanted in pairs]
    return min(given.time_limit, first + given._replace(demand=leftover).closed_form())


def is_feasible(
    rate: Any,
    demand: Any,
    outlet_limit: Any,
    stock_limit: Any,
    outlet_total: Any,
    stock_total: Any,
    time_limit: Any,
    time: int,
) -> bool:
    """Whether a run of that `time` fits."""
    given = _instance(rate, demand, outlet_limit, stock_limit, outlet_total, stock_total, time_limit)
    time = integer(time, "time")
    return time <= given.time_limit and given.fits(time)


def max_time(
    rate: Any, demand: Any, outlet_limit: Any, stock_limit: Any, outlet_total: Any, stock_total: Any, time_limit: Any
) -> int:
    """The longest feasible run, by bisection."""
    return _instance(rate, demand, outlet_limit, stock_limit, outlet_total, stock_total, time_limit).max_time()


def solve(
    rate: Any, demand: Any, outlet_limit: Any, stock_limit: Any, outlet_total: Any, stock_total: Any, time_limit: Any
) -> Plan[int]:
    """The longest feasible run, and where each unit goes."""
    given = _instance(rate, demand, outlet_limit, stock_limit, outlet_total, stock_total, time_limit)
    time = given.max_time()
    production = [speed * time for speed in given.rate]
    delivered = list(map(min, production, given.demand))
    surplus = list(map(int.__sub__, production, delivered))
    outlet = list(map(min, surplus, given.outlet_limit))
    stock = list(map(int.__sub__, surplus, outlet))

    over = sum(outlet) - given.outlet_total
    for i, limit in enumerate(given.stock_limit):
        if over <= 0:
            break
        move = min(outlet[i], limit - stock[i], over)
        outlet[i] -= move
        stock[i] += move
        over -= move
    return Plan(time, list(range(len(production))), production, delivered, outlet, stock)
