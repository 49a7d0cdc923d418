"""The choice of a horizon's shipments at one time, as a covering problem."""

from dataclasses import replace

import numpy as np

from batchtime._input.annotations import Exact
from batchtime._model.exact_data import positive_part
from batchtime._model.explain import Conditions
from batchtime._solvers.cover import Cover


class Lots:
    """For a time that meets the conditions. The forced units go in any plan; the rest of the stock is cut into lots.

    Between two of a product's stock levels, every unit shipped relieves the same periods: those that hold more.
    Such units are a lot, and the lots that relieve the same overflowing periods are one column of `cover`.
    A product's lower lots relieve all that its higher ones do, so any choice can be shipped from the bottom up.
    """

    def __init__(self, data: Conditions, time: int) -> None:
        left = data.left(time)
        self._forced = positive_part(left - data.stock_limit).max(axis=0)
        held = positive_part(left - self._forced)
        need = held.sum(axis=1) - data.stock_total
        overflows = need > 0
        # Within stock_limit and outlet_limit, so these fit in int64.
        levels = np.minimum(held[overflows], data.outlet_limit - self._forced).astype(np.int64)
        tops = np.sort(levels, axis=0)
        sizes = np.diff(tops, axis=0, prepend=0)
        ranks, self._products = sizes.nonzero()
        self._sizes = sizes[ranks, self._products].astype(object)
        relieved = levels[:, self._products] >= tops[ranks, self._products]
        column_of: dict[bytes, int] = {}
        keys = np.packbits(relieved, axis=0).T
        self._columns = np.array([column_of.setdefault(key.tobytes(), len(column_of)) for key in keys], np.intp)
        serves = np.zeros((len(need), len(column_of)), bool)
        serves[np.ix_(overflows, self._columns)] = relieved
        supply = np.zeros(len(column_of), object)
        np.add.at(supply, self._columns, self._sizes)
        self.cover = Cover(serves, need, supply, data.outlet_total - self._forced.sum())

    def up_to(self, period: int, allowance: int) -> Cover:
        """The cover of the periods up to one, which may overflow by `allowance`."""
        need = self.cover.need[: period + 1].copy()
        need[period] -= allowance
        return replace(self.cover, serves=self.cover.serves[: period + 1], need=need)

    def shipments(self, amounts: Exact) -> Exact:
        """What each product ships, given amounts that solve `cover`."""
        shipped, wanted = self._forced.copy(), amounts.copy()
        for product, column, size in zip(self._products, self._columns, self._sizes, strict=True):
            taken = min(size, wanted[column])
            shipped[product] += taken
            wanted[column] -= taken
        return shipped  # type: ignore[no-any-return]
