"""Build a sparse integer program from exact data, and solve it with HiGHS."""

from typing import Any

import numpy as np

from batchtime._input.annotations import Exact, Ints
from batchtime._model.errors import UnprovenError
from batchtime._solvers import highs
from batchtime._solvers.highs import Floats, Model, Verdict, sparse_matrix
from batchtime._solvers.worker import Deadline

# HiGHS works in doubles to a tolerance of about 1e-7, which is the spacing of doubles near this value.
LARGEST = 10**9
_TOLERANCE = 1e-4

Term = tuple[Any, Ints]  # coefficients, and the variables that they multiply


def too_large() -> UnprovenError:
    return UnprovenError(
        f"the numbers are too large for a floating-point solver (quantities must be at most {LARGEST})"
    )


class Program:
    """Variables are whole and not negative, and are named by arrays of their indices. `seconds` caps each run.

    An upper limit above LARGEST is left out. That only relaxes the program, so an answer that then passes
    an exact check is feasible. Any other number that large is refused.
    """

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._upper: Floats = np.empty(0)
        self._entries: list[tuple[Floats, Ints, Ints]] = []
        self._row_lower: Floats = np.empty(0)
        self._row_upper: Floats = np.empty(0)

    def variables(self, upper: Any) -> Ints:
        """New variables, in the shape of their upper limits."""
        limits = _relaxed(upper)
        indices = np.arange(limits.size).reshape(limits.shape) + self._upper.size
        self._upper = np.append(self._upper, limits)
        return indices

    def at_most(self, limit: Any, *terms: Term) -> None:
        """One row for each entry of `limit`. A term's variables have that shape, and may sum over further axes."""
        upper = _relaxed(limit)
        self._add_rows(np.full(upper.shape, -np.inf), upper, terms)

    def equal(self, value: Any, *terms: Term) -> None:
        self._add_rows(_exact(value), _exact(value), terms)

    def _add_rows(self, lower: Floats, upper: Floats, terms: tuple[Term, ...]) -> None:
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
        better = self.run(sign, variables, False, np.inf if best is None else sign * np.sum(best[variables]) - 1)
        return best if better is None else better

    def run(self, sign: int, variables: Ints, presolve: bool = True, most_cost: float = np.inf) -> Exact | None:
        cost = np.zeros(self._upper.size)
        cost[variables] = sign
        cost_row = (cost, np.full(cost.size, self._row_upper.size), np.arange(cost.size))
        row_lower, row_upper = np.append(self._row_lower, -np.inf), np.append(self._row_upper, float(most_cost))
        values, rows, columns = (np.concatenate(part) for part in zip(*self._entries, cost_row, strict=True))
        matrix = sparse_matrix(values, rows, columns, (row_upper.size, cost.size))
        limits = (np.zeros(cost.size), self._upper, np.ones(cost.size, bool), matrix, row_lower, row_upper)
        verdict, found, _ = highs.run(Model(cost, *limits), Deadline(self._seconds), presolve)
        if verdict is Verdict.INFEASIBLE:
            return None
        if verdict is Verdict.UNBOUNDED:
            if sign and self.run(0, variables, presolve) is None:  # with no aim it cannot be unbounded
                return None
            raise too_large()
        if verdict is not Verdict.OPTIMAL:
            raise UnprovenError("HiGHS failed, as the numbers are too large for it")
        if presolve:
            loads = matrix @ found
            slacks = (found, self._upper - found, loads - row_lower, row_upper - loads)
            if np.concatenate(slacks).min() < -_TOLERANCE:
                return self.run(sign, variables, False, most_cost)  # older versions' presolve can break the program
        return _exact(np.rint(found)).astype(np.int64).astype(object)


def _relaxed(limits: Any) -> Floats:
    floats = np.asarray(limits, object).astype(np.float64)
    if (floats < -LARGEST).any():
        raise too_large()
    return np.where(floats > LARGEST, np.inf, floats)


def _exact(values: Any) -> Floats:
    floats = np.asarray(values, object).astype(np.float64)
    if (abs(floats) > LARGEST).any():
        raise too_large()
    return floats
