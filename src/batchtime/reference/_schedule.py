"""A schedule that recounts everything from its list of runs. The arguments are those of `batchtime.Schedule`."""

import copy
import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, NamedTuple

from batchtime._model.errors import InfeasibleError
from batchtime.reference._common import UNLIMITED, integer, integers

Table = list[list[int]]


@dataclass(frozen=True)
class SchedulePlan:
    """A ScheduleSolution's tables, as one list per period. `outlet` is summed over the outlets."""

    __module__ = "batchtime.reference"

    production: Table
    delivered: Table
    backlog: Table
    stock: Table
    outlet: Table


class _Run(NamedTuple):
    products: list[int]
    time: int
    period: int
    machine: int
    setup: int


class _Product(NamedTuple):
    made: list[int]
    supplied: list[int]
    net: list[int]
    left: list[int]
    spare: list[int]
    forced: int


class Schedule:
    """Batches are lists of indices, and integers may be of any size. `max_time` tries every time, longest first."""

    __module__ = "batchtime.reference"

    def __init__(
        self,
        rate: Any,
        demand: Any,
        outlet_limit: Any,
        stock_limit: Any,
        outlet_total: Any,
        stock_total: Any,
        time_limit: Any,
        *,
        planned: Any = None,
        margin: Any = 0,
        backlog_cost: Any = 0,
        holding_cost: Any = 0,
    ) -> None:
        self.rate, self.demand = _table(rate, "rate"), _table(demand, "demand")
        periods, products = len(self.demand), len(self.rate[0])
        self.outlet_total = integers(outlet_total if _is_list(outlet_total) else [outlet_total], "outlet_total")
        self.outlet_limit = _table(outlet_limit, "outlet_limit", len(self.outlet_total), products)
        self.stock_limit = _table(stock_limit, "stock_limit", periods, products)
        self.stock_total = integers(stock_total, "stock_total", periods)
        self.time_limit = _table(time_limit, "time_limit", periods, len(self.rate))
        self.planned = _table(0 if planned is None else planned, "planned", periods, products)
        self.margin = list(map(int, margin if _is_list(margin) else [margin] * products))
        self.backlog_cost = integers(backlog_cost, "backlog_cost", products)
        self.holding_cost = integer(holding_cost, "holding_cost")
        self._runs: dict[int, _Run] = {}
        self._kept: dict[int, _Run] = {}
        self._issued = 0

    @classmethod
    def of(cls, schedule: Any) -> "Schedule":
        """The twin of a `batchtime.Schedule`, with its runs under their numbers."""
        names = ["rate", "demand", "outlet_limit", "stock_limit", "outlet_total", "stock_total", "time_limit"]
        names += ["planned", "margin", "backlog_cost", "holding_cost"]
        twin = cls(**{name: getattr(schedule, name) for name in names})
        for number in map(schedule.run_at, range(len(schedule))):
            twin._runs[number] = twin._checked(_Run(*schedule.run(number)))
        twin._issued = max(twin._runs, default=0)
        twin.keep()
        return twin

    def _checked(self, run: _Run) -> _Run:
        run = _Run(integers(run.products, "products"), *map(integer, run[1:], _Run._fields[1:]))
        if run.period >= len(self.demand) or run.machine >= len(self.rate):
            raise IndexError(f"there is no period {run.period} with a machine {run.machine}")
        if max(run.products, default=-1) >= len(self.margin):
            raise IndexError(f"there is no product {max(run.products)}")
        return run

    def add(self, products: Any, time: int, *, period: int = 0, machine: int = 0, setup: int = 0) -> int:
        self._runs[self._issued + 1] = self._checked(_Run(products, time, period, machine, setup))
        self._issued += 1
        return self._issued

    def change(self, run: int, products: Any = None, **fields: Any) -> None:
        given = {name: value for name, value in (fields | {"products": products}).items() if value is not None}
        self._runs[run] = self._checked(self.run(run)._replace(**given))

    def remove(self, run: int) -> None:
        self.run(run)
        del self._runs[run]

    def keep(self) -> None:
        self._kept = dict(self._runs)

    def revert(self) -> None:
        self._runs = dict(self._kept)

    def copy(self) -> "Schedule":
        twin = copy.copy(self)
        twin._runs = dict(self._runs)
        twin.keep()
        return twin

    def __len__(self) -> int:
        return len(self._runs)

    def run_at(self, place: int) -> int:
        return list(self._runs)[place]

    def run(self, run: int) -> _Run:
        if run not in self._runs:
            raise IndexError(f"there is no run {run}")
        return self._runs[run]

    def idle(self, period: int, machine: int) -> int:
        runs = [run for run in self._runs.values() if (run.period, run.machine) == (period, machine)]
        limit = self.time_limit[period][machine]
        return limit if limit == UNLIMITED else limit - sum(run.time + run.setup for run in runs)

    def net(self, period: int, product: int) -> int:
        return self._products()[product].net[period]

    def _products(self) -> list[_Product]:
        made = [[0] * len(self.demand) for _ in self.margin]
        for run in self._runs.values():
            for i in run.products:
                made[i][run.period] += self.rate[run.machine][i] * run.time
        products = []
        for i, own in enumerate(made):
            supplied = list(accumulate(units + row[i] for units, row in zip(own, self.planned, strict=True)))
            due = accumulate(_limit(row[i]) for row in self.demand)
            net = [0 if wanted == math.inf else units - wanted for units, wanted in zip(supplied, due, strict=True)]
            left = [max(units, 0) for units in net]
            spare = list(accumulate(reversed(left), min))[::-1]
            forced = max(_past(units, row[i]) for units, row in zip(left, self.stock_limit, strict=True))
            products.append(_Product(own, supplied, net, left, spare, forced))
        return products

    def _cuts(self) -> list[tuple[Any, list[Any]]]:
        """For each set of outlets: its room, and what each product may send elsewhere."""
        cuts: list[tuple[Any, list[Any]]] = [(0, [0] * len(self.margin))]
        for total, limits in zip(self.outlet_total, self.outlet_limit, strict=True):
            with_it = [(room + _limit(total), elsewhere) for room, elsewhere in cuts]
            cuts = [(room, [a + _limit(b) for a, b in zip(others, limits, strict=True)]) for room, others in cuts]
            cuts += with_it
        return cuts

    def _count(self) -> tuple[int, int]:
        """The profit and the excess."""
        products, cuts = self._products(), self._cuts()

        def refused(offers: list[int]) -> int:
            return int(max(sum(map(_past, offers, elsewhere)) - room for room, elsewhere in cuts))

        excess = unplaced = refused([product.forced for product in products])
        profit = sum(margin * sum(product.made) for margin, product in zip(self.margin, products, strict=True))
        for d, total in enumerate(self.stock_total):
            kept = [product.left[d] - product.spare[d] for product in products]
            stock = sum(kept) + refused([max(product.spare[d], product.forced) for product in products]) - unplaced
            excess += sum(map(_past, kept, self.stock_limit[d])) + _past(stock, total)
            late = (cost * max(-product.net[d], 0) for cost, product in zip(self.backlog_cost, products, strict=True))
            profit -= sum(late) + self.holding_cost * stock
        return profit, excess

    @property
    def profit(self) -> int:
        return self._count()[0]

    @property
    def excess(self) -> int:
        return self._count()[1]

    @property
    def overtime(self) -> int:
        return sum(max(-self.idle(*clock), 0) for clock in {(run.period, run.machine) for run in self._runs.values()})

    @property
    def fits(self) -> bool:
        return self.overtime == 0 and self.excess == 0

    def max_time(self, products: Any, *, replacing: int | None = None, **fields: Any) -> int:
        trial = self.copy()
        number = trial.add([], 0) if replacing is None else replacing
        trial.change(number, products, time=0, **fields)
        longest = trial.idle(*trial.run(number)[2:4])
        if longest == UNLIMITED:
            raise ValueError("the clock is unlimited, so not every time can be tried")
        for time in range(longest, -1, -1):
            trial.change(number, time=time)
            if trial.fits:
                return time
        return -1

    def solution(self) -> SchedulePlan:
        if not self.fits:
            raise InfeasibleError("the schedule does not fit")
        products, cuts = self._products(), self._cuts()
        shipped = [product.forced for product in products]
        for d in range(len(self.demand)):
            for i, product in reversed(list(enumerate(products))):
                if product.spare[d] > shipped[i]:
                    shipped[i] = 0
                    most = min(room - sum(map(_past, shipped, others)) + others[i] for room, others in cuts)
                    shipped[i] = min(product.spare[d], most)
        columns = []
        for product, units in zip(products, shipped, strict=True):
            gone = [min(units, spare) for spare in product.spare]
            backlog, stock = _minus(product.left, product.net), _minus(product.left, gone)
            columns.append((product.made, _steps(_minus(product.supplied, product.left)), backlog, stock, _steps(gone)))
        return SchedulePlan(
            *([[own[part][d] for own in columns] for d in range(len(self.demand))] for part in range(5))
        )


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and getattr(value, "ndim", 1) > 0


def _table(value: Any, name: str, rows: int = 1, columns: int | None = None) -> Table:
    if not _is_list(value) or not any(map(_is_list, value)):
        value = [value] * rows
    elif columns is not None and len(value) != rows:
        raise ValueError(f"{name} has {len(value)} rows: must be {rows}")
    return [integers(row, f"{name}[{place}]", columns) for place, row in enumerate(value)]


def _limit(value: int) -> Any:
    """Infinity only ever compares, or absorbs a sum: no result is a float."""
    return math.inf if value == UNLIMITED else value


def _past(units: int, limit: Any) -> int:
    return units - limit if limit != UNLIMITED and units > limit else 0


def _minus(first: list[int], second: list[int]) -> list[int]:
    return list(map(int.__sub__, first, second))


def _steps(totals: list[int]) -> list[int]:
    return _minus(totals, [0, *totals[:-1]])
