"""Decide a Cover in exact arithmetic, with z3."""

import numpy as np

from batchtime._input.annotations import Exact
from batchtime._model.errors import UnprovenError
from batchtime._solvers.cover import Cover
from batchtime._solvers.worker import Deadline, run_apart


def is_installed() -> bool:
    try:
        import z3  # noqa: F401
    except ImportError:
        return False
    return True


def solve(cover: Cover, deadline: Deadline) -> Exact | None:
    """Amounts that solve it, or None if there are none."""
    import z3

    context = z3.Context()  # the shared one is not safe between threads

    def work() -> Exact | None:
        solver = z3.SolverFor("QF_LIA", ctx=context)
        solver.set(ctrl_c=False)  # or it takes over the program's signal handler
        amounts = [z3.Int(column, context) for column in range(len(cover.supply))]
        for amount, supply in zip(amounts, cover.supply.tolist(), strict=True):
            solver.add(amount >= 0, amount <= supply)
        solver.add(z3.Sum(amounts) <= cover.budget)
        for columns, need in zip(cover.serves, cover.need.tolist(), strict=True):
            if need > 0:
                solver.add(z3.Sum([amounts[column] for column in np.flatnonzero(columns)]) >= need)
        verdict = solver.check()
        if verdict == z3.unknown:
            raise UnprovenError(f"z3 gave up ({solver.reason_unknown()})")
        if verdict == z3.unsat:
            return None
        model = solver.model()
        return np.array([model.eval(amount, model_completion=True).as_long() for amount in amounts], object)

    return run_apart(work, context.interrupt, deadline)
