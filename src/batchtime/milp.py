"""The model as an integer program, constraint by constraint, solved by HiGHS. Needs the `milp` extra.

It shares none of the kernels' reasoning, so it can cross-check their answers. It is far slower, and works in floating
point: a plan that it returns is checked exactly, but it can miss a longer run, or call a feasible horizon infeasible.
"""

import numpy as np

from batchtime._horizon.horizon import Horizon
from batchtime._input.annotations import Exact, Ints
from batchtime._input.wording import wrong_type
from batchtime._model.errors import InfeasibleError, UnprovenError
from batchtime._model.exact_data import Columns
from batchtime._model.solution import Solution
from batchtime._period.problem import Problem
from batchtime._solvers.program import Program
from batchtime._solvers.worker import checked_seconds

__all__ = ["solve"]


def solve(problem: Problem | Horizon, *, seconds: float | None = None) -> Solution:
    """The longest run as HiGHS finds it, to cross-check the kernels, whose reasoning it does not use.

    Its split delivers the most, then ships the most, then delivers the earliest, and may differ from
    `problem.solve()`'s in which products go to outlets. The split is checked exactly. But HiGHS works in
    floating point, so where rates differ by a factor of about 10**6, or quantities near 10**9, it can miss a
    longer run or call a feasible horizon infeasible.

    Parameters
    ----------
    problem : Problem or Horizon
        All its products run.
    seconds : float, optional
        The longest that each run of HiGHS may take.

    Raises
    ------
    InfeasibleError
        If HiGHS finds that a horizon's planned units overflow.
    UnprovenError
        If quantities above 10**9 matter, or the time runs out.
    """
    model = _Model(problem, checked_seconds(seconds, "seconds"))
    aims = [model.time, model.delivered, model.outlet]
    if len(model.data.demand) > 1:
        aims.append(model.served)
    for aim in aims:
        values = model.maximise(aim)
        if aim is not aims[-1]:
            model.program.equal(np.sum(values[aim]), (1, aim))
    time = int(values[model.time][0])
    delivered, outlet, stock = (
        values[part].reshape(problem.demand.shape) for part in (model.delivered, model.outlet, model.stock)
    )
    solution = Solution._restore(
        time, delivered, outlet, stock, None, model.data.rate * time, (problem.names, problem.scale)
    )
    if breaches := problem.check(solution):
        raise UnprovenError(f"HiGHS's answer fails the exact check, as the numbers are too large for it: {breaches[0]}")
    return solution


class _Model:
    def __init__(self, problem: Problem | Horizon, seconds: float) -> None:
        if not isinstance(problem, Problem | Horizon):
            raise wrong_type("problem", problem, "a Problem or a Horizon")
        self.data = data = Columns(problem._fields(), np.arange(len(problem.rate)))
        self.program = program = Program(seconds)
        free = np.full(data.demand.shape, np.inf)
        self.time = time = program.variables([data.time_limit])
        self.delivered = delivered = program.variables(free)
        self.outlet = outlet = program.variables(free)
        self.stock = stock = program.variables(data.stock_limit)
        self.served = served = program.variables(data.demand.cumsum(axis=0))  # delivered so far
        self._is_feasible = False

        program.equal(data.planned[0], (1, stock[0]), (1, delivered[0]), (1, outlet[0]), (-data.rate, time))
        program.equal(data.planned[1:], (1, stock[1:]), (1, delivered[1:]), (1, outlet[1:]), (-1, stock[:-1]))
        program.equal(np.zeros(served[0].shape), (1, served[0]), (-1, delivered[0]))
        program.equal(np.zeros(served[1:].shape), (1, served[1:]), (-1, delivered[1:]), (-1, served[:-1]))
        program.at_most(data.stock_total, (1, stock))
        program.at_most(data.outlet_limit, (1, outlet.T))
        program.at_most(data.outlet_total, (1, outlet))

    def maximise(self, variables: Ints) -> Exact:
        values = self.program.minimise(-1, variables)
        if values is None and (self._is_feasible or not self.data.planned.any()):
            raise UnprovenError("HiGHS contradicts itself, as the numbers are too large for it")
        if values is None:
            raise InfeasibleError("no run is feasible, not even of time 0: the earlier plan alone overflows")
        self._is_feasible = True
        return values
