"""Which of the conditions on the time a batch breaks, and by how much."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ._columns import Columns, positive_part

if TYPE_CHECKING:
    from ._horizon import Horizon
    from ._problem import Problem
    from ._types import Exact, Ints


@dataclass(frozen=True)
class Breach:
    """A limit or rule that is broken, as `explain` and `check` report it.

    `product` and `period` are indices, or None where they do not apply. `excess` is by how much:
    units of time for the kind "time_limit", and units of product otherwise.
    """

    kind: str
    product: int | None
    period: int | None
    excess: int

    def __str__(self) -> str:
        product = "" if self.product is None else f" for product {self.product}"
        period = "" if self.period is None else f" in period {self.period}"
        kind = "product (outlet_limit plus stock_limit)" if self.kind == "product" else self.kind
        return f"{kind} is broken by {self.excess}{product}{period}"


class Conditions(Columns):
    """The conditions of docs/model.md and docs/horizon.md, for `lanes` of each of the ascending `products`."""

    def __init__(self, problem: Problem | Horizon, products: Ints, lanes: Ints) -> None:
        super().__init__(problem, products)
        self.rate = self.rate * self.spread(lanes)
        self.due = (self.demand - self.planned).cumsum(axis=0)

    def left(self, time: int) -> Exact:
        """What each period would end with in stock if nothing were shipped."""
        return positive_part(self.rate * time - self.due)

    def breaches(self, time: int) -> list[Breach]:
        def period(index: int | np.intp) -> int | None:
            return int(index) if self.has_periods else None

        left = self.left(time)
        forced_by = np.maximum.accumulate(positive_part(left - self.stock_limit), axis=0)
        forced = forced_by[-1]
        found = [Breach("time_limit", None, None, time - self.time_limit)] if time > self.time_limit else []
        for i in np.flatnonzero(forced > self.outlet_limit):
            excess = forced[i] - self.outlet_limit[i]
            found.append(Breach("product", int(self.products[i]), period(forced_by[:, i].argmax()), excess))
        over_outlets = forced_by.sum(axis=1) - self.outlet_total
        if over_outlets[-1] > 0:
            found.append(Breach("outlet_total", None, period(over_outlets.argmax()), over_outlets[-1]))
        for kind, load in (
            ("stock_total", positive_part(left - self.outlet_limit).sum(axis=1)),
            ("combined_total", np.maximum(left, forced).sum(axis=1) - self.outlet_total),
        ):
            over = load - self.stock_total
            found += [Breach(kind, None, period(d), over[d]) for d in np.flatnonzero(over > 0)]
        return found


def conditions_of(problem: Problem | Horizon, entries: Ints) -> Conditions:
    """The conditions for a batch given as one product index per lane."""
    return Conditions(problem, *np.unique(entries, return_counts=True))
