"""Which of the conditions on the time a batch breaks, and by how much."""

from typing import Any

import numpy as np

from batchtime._input.annotations import Exact, Ints
from batchtime._model.breach import Breach, worded
from batchtime._model.exact_data import Columns, positive_part


class Conditions(Columns):
    """The conditions of docs/model.md and docs/horizon.md, for `lanes` of each of the `products`, which may repeat."""

    def __init__(self, fields: dict[str, Any], products: Ints, lanes: Ints) -> None:
        super().__init__(fields, np.unique(products))
        merged = np.zeros(len(self.products), object)
        np.add.at(merged, np.searchsorted(self.products, products), lanes.astype(object))
        self.rate = self.rate * merged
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
        return worded(found, self.words)
