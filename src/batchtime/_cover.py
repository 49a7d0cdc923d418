"""Choose a horizon's shipments with HiGHS, where planned production defeats the greedy choice."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ._columns import positive_part
from ._errors import UnprovenError
from ._highs import LARGEST, Program, too_large
from ._limits import Breach

if TYPE_CHECKING:
    from ._limits import Conditions
    from ._types import Exact


class Cover:
    """Ship x of each product so that  sum(max(left - x, 0)) <= stock_total  in each of the first `periods`."""

    def __init__(
        self, data: Conditions, shortest: int, longest: int, seconds: float, periods: int | None = None
    ) -> None:
        self.data, self.periods = data, periods
        self.program = program = Program(seconds)
        left = data.left(longest)
        if max(longest, left.max(initial=0), (data.rate * longest).max(initial=0)) > LARGEST:
            raise too_large()
        # Counting from the shortest time leaves no large coefficient when the time is fixed.
        self.shortest, self.extra_time = shortest, program.variables([longest - shortest])
        self.shipped = program.variables(np.minimum(data.outlet_limit, left.max(axis=0)))
        self.stock = program.variables(np.minimum(data.stock_limit, left), integer=False)
        rate = data.rate * (longest > shortest)
        spare_demand = data.due - data.rate * shortest
        program.at_most(spare_demand, (rate, self.extra_time), (-1, self.shipped), (-1, self.stock))
        program.at_most(data.stock_total[:periods], (1, self.stock[:periods]))
        program.at_most(data.outlet_total, (1, self.shipped))

    def longest_time(self) -> int | None:
        values = self.program.minimise(-1, self.extra_time)
        return None if values is None else self._checked(values)[0]

    def fewest_shipments(self) -> Exact | None:
        values = self.program.minimise(1, self.shipped)
        return None if values is None else self._checked(values)[1]

    def least_overflow(self, period: int) -> int | None:
        values = self.program.minimise(1, self.stock[period])
        if values is None:
            return None
        time, shipped = self._checked(values)
        return int(positive_part(self.data.left(time)[period] - shipped).sum() - self.data.stock_total[period])

    def _checked(self, values: Exact) -> tuple[int, Exact]:
        """The time and shipments, once they are seen to fit in exact integers."""
        data = self.data
        time = self.shortest + int(values[self.extra_time][0])
        left = data.left(time)
        shipped = np.minimum(values[self.shipped], left.max(axis=0))
        stock = positive_part(left - shipped)
        if not (
            ((shipped >= 0) & (shipped <= data.outlet_limit)).all()
            and shipped.sum() <= data.outlet_total
            and (stock <= data.stock_limit).all()
            and (stock.sum(axis=1) <= data.stock_total)[: self.periods].all()
        ):
            raise UnprovenError("HiGHS's answer fails the exact check, as the numbers are too large for it")
        return time, shipped


def first_conflict(data: Conditions, time: int, seconds: float) -> Breach:
    """At an infeasible time that meets every condition: the first period that cannot fit along with those before."""
    for period in np.flatnonzero(data.left(time).sum(axis=1) > data.stock_total).tolist():
        excess = Cover(data, time, time, seconds, period).least_overflow(period)
        if excess is not None and excess > 0:
            return Breach("combined_total", None, period, excess)
    raise UnprovenError("HiGHS contradicts itself, as the numbers are too large for it")
