"""An integer covering problem, and the two exact tests on which every answer about it rests."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from batchtime._input.annotations import Exact


@dataclass
class Cover:
    """Take whole amounts, up to `supply` of each column and `budget` in all, so that each row gets its `need`.

    A unit of a column counts towards every row in which `serves` is true. Taking the whole supply must meet the needs.
    """

    serves: NDArray[np.bool_]  # (rows, columns)
    need: Exact
    supply: Exact
    budget: int

    def shortfall(self, amounts: Exact) -> Exact:
        served = np.array([sum(amounts[columns].tolist()) for columns in self.serves], object)
        return self.need - served  # type: ignore[no-any-return]

    def is_solved_by(self, amounts: Exact) -> bool:
        is_within = ((amounts >= 0) & (amounts <= self.supply)).all() and amounts.sum() <= self.budget
        return bool(is_within and (self.shortfall(amounts) <= 0).all())

    def is_refuted_by(self, weights: Exact) -> bool:
        """Whether even the best use of the budget misses the rows' weighted sum. Weights are whole and not negative."""
        worth = np.zeros(len(self.supply), object)
        for row in np.flatnonzero(weights):
            worth[self.serves[row]] += weights[row]
        missing, budget = (weights * self.need).sum(), self.budget
        for value, supply in sorted(zip(worth.tolist(), self.supply.tolist(), strict=True), reverse=True):
            taken = min(supply, budget)
            missing, budget = missing - value * taken, budget - taken
        return bool(missing > 0)
