"""Build a sparse integer program from exact data, and solve it with HiGHS."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from ._errors import UnprovenError, missing_extra

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from ._types import Exact, Ints

# HiGHS works in doubles to a tolerance of about 1e-7, which is the spacing of doubles near this value.
LARGEST = 10**9
_TOLERANCE = 1e-4

Term = tuple[Any, "Ints"]  # coefficients, and the variables that they multiply


def too_large() -> UnprovenError:
    return UnprovenError(
        f"the numbers are too large for a floating-point solver (quantities must be at most {LARGEST})"
    )


def checked_seconds(seconds: Any, name: str) -> float:
    if isinstance(seconds, bool) or not isinstance(seconds, int | float | np.integer | np.floating | None):
        raise TypeError(f"{name} is {seconds!r}: must be a number of seconds, or None for no cap")
    if seconds is not None and not seconds >= 0:
        raise ValueError(f"{name} is {seconds}: must be 0 or more")
    return math.inf if seconds is None else float(seconds)


class Program:
    """Variables are non-negative, and are named by arrays of their indices.

    An upper limit above LARGEST is left out. That only relaxes the program, so an optimum that then passes
    an exact check is the true one. Any other number that large is refused.
    """

    def __init__(self, seconds: float) -> None:
        try:
            from scipy import optimize, sparse
        except ImportError as error:
            raise missing_extra("milp", "scipy", "the integer program") from error
        self._optimize, self._sparse, self._seconds = optimize, sparse, seconds
        self._upper: NDArray[np.float64] = np.empty(0)
        self._is_integer: NDArray[np.bool_] = np.empty(0, bool)
        self._entries: list[tuple[NDArray[np.float64], Ints, Ints]] = []
        self._row_lower: NDArray[np.float64] = np.empty(0)
        self._row_upper: NDArray[np.float64] = np.empty(0)

    def variables(self, upper: Any, integer: bool = True) -> Ints:
        """New variables, in the shape of their upper limits."""
        limits = _relaxed(upper)
        indices = np.arange(limits.size).reshape(limits.shape) + self._upper.size
        self._upper = np.append(self._upper, limits)
        self._is_integer = np.append(self._is_integer, np.full(limits.size, integer))
        return indices

    def at_most(self, limit: Any, *terms: Term) -> None:
        """One row for each entry of `limit`. A term's variables have that shape, and may sum over further axes."""
        upper = _relaxed(limit)
        self._add_rows(np.full(upper.shape, -np.inf), upper, terms)

    def equal(self, value: Any, *terms: Term) -> None:
        self._add_rows(_exact(value), _exact(value), terms)

    def _add_rows(self, lower: NDArray[np.float64], upper: NDArray[np.float64], terms: tuple[Term, ...]) -> None:
        rows = np.arange(upper.size).reshape(upper.shape) + self._row_upper.size
        for coefficients, variables in terms:
            summed_axes = max(np.ndim(variables) - rows.ndim, 0)
            parts = np.broadcast_arrays(_exact(coefficients), rows.reshape(rows.shape + (1,) * summed_axes), variables)
            self._entries.append((parts[0].ravel(), parts[1].ravel(), parts[2].ravel()))
        self._row_lower, self._row_upper = np.append(self._row_lower, lower), np.append(self._row_upper, upper)

    def minimise(self, sign: int, variables: Ints) -> Exact | None:
        """All the variables' values where sign * sum(variables) is least, or None if there are none that fit.

        HiGHS's presolve now and then cuts off the optimum, or every solution. No exact check can see that,
        so a second run, without presolve, looks for anything better.
        """
        best = self.run(sign, variables)
        better = self.run(sign, variables, False, math.inf if best is None else sign * np.sum(best[variables]) - 1)
        return best if better is None else better

    def run(self, sign: int, variables: Ints, presolve: bool = True, most_cost: float = math.inf) -> Exact | None:
        cost = np.zeros(self._upper.size)
        cost[variables] = sign
        values, rows, columns = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        indices = (rows.astype(np.int32), columns.astype(np.int32))
        matrix = self._sparse.csc_array((values, indices), shape=(self._row_upper.size, cost.size))
        matrix.eliminate_zeros()
        constraints = [self._optimize.LinearConstraint(matrix, self._row_lower, self._row_upper)]
        if most_cost < math.inf:
            constraints.append(self._optimize.LinearConstraint(cost[None], -np.inf, most_cost))
        result = self._optimize.milp(
            cost,
            integrality=self._is_integer.astype(np.uint8),
            bounds=self._optimize.Bounds(np.zeros(cost.size), self._upper),
            constraints=constraints,
            options={"mip_rel_gap": 0.0, "time_limit": self._seconds, "presolve": presolve},
        )
        if result.status == 2:
            return None
        if result.status == 1:
            raise UnprovenError(f"HiGHS reached the time cap of {self._seconds:g} seconds")
        if result.status == 3 or (result.status == 4 and "unbounded" in result.message):
            # HiGHS may say only "unbounded or infeasible". With no aim it cannot be unbounded.
            if sign and self.run(0, variables, presolve) is None:
                return None
            raise too_large()
        if result.x is None or result.status != 0:
            raise UnprovenError(f"HiGHS failed: {result.message}")
        if presolve:
            slacks = (result.x, self._upper - result.x, *constraints[0].residual(result.x))
            if np.concatenate(slacks).min() < -_TOLERANCE:
                return self.run(sign, variables, False, most_cost)  # older versions' presolve can break the program
        return _exact(np.rint(result.x)).astype(np.int64).astype(object)


def _relaxed(limits: Any) -> NDArray[np.float64]:
    floats = np.asarray(limits, object).astype(np.float64)
    if (floats < -LARGEST).any():
        raise too_large()
    return np.where(floats > LARGEST, np.inf, floats)


def _exact(values: Any) -> NDArray[np.float64]:
    floats = np.asarray(values, object).astype(np.float64)
    if (abs(floats) > LARGEST).any():
        raise too_large()
    return floats
