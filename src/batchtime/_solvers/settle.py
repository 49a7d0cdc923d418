"""Settle covering problems. HiGHS proposes amounts or weights, integers check them, and z3 decides what remains."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from batchtime._input.annotations import Exact
from batchtime._model.errors import UnprovenError
from batchtime._solvers import highs, smt
from batchtime._solvers.cover import Cover
from batchtime._solvers.highs import Floats, Model, Verdict, sparse_matrix
from batchtime._solvers.worker import Deadline

# HiGHS sees only a box around the best amounts so far, scaled to this radius, so its numbers are small whatever the
# quantities. Each pass shrinks the box by far less than its accuracy would allow, until no scaling is needed.
_RADIUS = 10_000
_SHRINK = 10**6
_LARGEST_DENOMINATOR = 10**6  # of a weight: they are ratios of determinants of zeros and ones


class Finding(NamedTuple):
    amounts: Exact | None  # None if there are none
    weights: Exact | None = None  # which show that, if any do


class Settler:
    """Answers one question within one time cap."""

    def __init__(self, seconds: float) -> None:
        self.deadline = Deadline(seconds)

    def largest(self, cover_at: Callable[[int], Cover], known: int, bound: int) -> int:
        """The last value up to `bound` whose cover has a solution, or else `known`. Covers must only get harder."""
        drop = 0
        while known < bound:
            value = max(bound - drop, (known + bound + 1) // 2)
            amounts, weights = self.settle(cover_at(value))
            if amounts is not None:
                known = value
            elif weights is not None:
                bound, drop = _last_unrefuted(cover_at, weights, known, value - 1), 0
            else:
                bound, drop = value - 1, 2 * drop + 1  # only whole units fail, so the answer is usually near
        return known

    def settle(self, cover: Cover) -> Finding:
        centre = np.zeros(len(cover.supply), object)
        if cover.is_solved_by(centre):
            return Finding(centre)
        radius = max(min(cover.supply.max(), cover.need.max()), _RADIUS)
        while True:
            outcome = highs.run(_box(cover, centre, radius, whole=False), self.deadline, presolve=False)
            if outcome.verdict is not Verdict.OPTIMAL:
                break
            weights = _whole_weights(outcome.prices)
            if cover.is_refuted_by(weights):
                return Finding(None, weights)
            centre = _moved(cover, centre, np.ceil(outcome.values * (radius / _RADIUS) - 1e-6))
            if cover.is_solved_by(centre):
                return Finding(centre)
            if radius == _RADIUS:
                break
            radius = max(radius // _SHRINK, _RADIUS)
        return Finding(self._whole_amounts(cover, centre))

    def _whole_amounts(self, cover: Cover, centre: Exact) -> Exact | None:
        """Where the relaxation leaves it open. That HiGHS finds none proves nothing, as it works in floating point."""
        outcome = highs.run(_box(cover, centre, _RADIUS, whole=True), self.deadline, presolve=True)
        if outcome.verdict is Verdict.OPTIMAL and cover.is_solved_by(
            amounts := _moved(cover, centre, np.rint(outcome.values))
        ):
            return amounts
        if not smt.is_installed():
            raise UnprovenError("only z3-solver, of the milp extra, can prove the answer, and it is missing")
        return smt.solve(cover, self.deadline)


def _box(cover: Cover, centre: Exact, radius: int, whole: bool) -> Model:
    """Steps of up to `radius` from `centre` that meet the needs: whole ones within the budget, or else the least."""
    count = len(centre)

    def scaled(values: Exact, reach: int) -> Floats:
        return np.array([max(min(value, reach), -reach) * _RADIUS / radius for value in values.tolist()])

    table, least = cover.serves.astype(np.int8), cover.shortfall(centre)
    if whole:
        table = np.vstack([table, np.full(count, -1)])
        least = np.append(least, np.array([centre.sum() - cover.budget], object))
    rows, columns = table.nonzero()
    return Model(
        np.full(count, float(not whole)),
        scaled(-centre, radius),
        scaled(cover.supply - centre, radius),
        np.full(count, whole),
        sparse_matrix(table[rows, columns], rows, columns, (len(least), count)),
        scaled(least, radius * (count + 1)),
        np.full(len(least), np.inf),
    )


def _moved(cover: Cover, centre: Exact, steps: Floats) -> Exact:
    amounts: Exact = np.clip(centre + np.array(list(map(int, steps)), object), 0, cover.supply)
    return amounts


def _whole_weights(prices: Floats) -> Exact:
    fractions = [Fraction(max(price, 0)).limit_denominator(_LARGEST_DENOMINATOR) for price in prices.tolist()]
    denominator = math.lcm(*(fraction.denominator for fraction in fractions))
    return np.array([int(fraction * denominator) for fraction in fractions], object)


def _last_unrefuted(cover_at: Callable[[int], Cover], weights: Exact, low: int, high: int) -> int:
    while low < high:
        middle = (low + high + 1) // 2
        if cover_at(middle).is_refuted_by(weights):
            high = middle - 1
        else:
            low = middle
    return low
