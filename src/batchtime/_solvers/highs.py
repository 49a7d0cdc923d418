"""One run of HiGHS, in floating point: through highspy, which can be stopped, or else through SciPy."""

import enum
import threading
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from batchtime._model.errors import UnprovenError, missing_extra
from batchtime._solvers.worker import Deadline, run_apart

Floats = NDArray[np.float64]


@dataclass
class Model:
    """Minimise cost @ x, with lower <= x <= upper and row_lower <= matrix @ x <= row_upper."""

    cost: Floats
    lower: Floats
    upper: Floats
    is_integer: NDArray[np.bool_]
    matrix: Any  # from `sparse_matrix`
    row_lower: Floats
    row_upper: Floats


class Verdict(enum.Enum):
    OPTIMAL = 0
    INFEASIBLE = 1
    UNBOUNDED = 2  # or infeasible: HiGHS may not say which
    OUT_OF_TIME = 3
    FAILED = 4


class Outcome(NamedTuple):
    verdict: Verdict
    values: Floats = np.empty(0)
    prices: Floats = np.empty(0)  # the rows' duals, if no variable is an integer and no row has an upper limit


def sparse_matrix(values: Any, rows: Any, columns: Any, shape: tuple[int, int]) -> Any:
    try:
        from scipy import sparse
    except ImportError as error:
        raise missing_extra("milp", "scipy", "the integer program") from error
    indices = (rows.astype(np.int32), columns.astype(np.int32))
    matrix = sparse.csc_array((np.asarray(values, np.float64), indices), shape=shape)
    matrix.eliminate_zeros()
    return matrix


def run(model: Model, deadline: Deadline, presolve: bool = True) -> Outcome:
    options = {"time_limit": deadline.remaining(), "presolve": presolve, "mip_rel_gap": 0.0}
    stopping = threading.Event()
    if (highspy := stoppable_highspy()) is None:
        from scipy import optimize

        outcome = run_apart(lambda: _run_scipy(optimize, model, options), stopping.set, deadline)
    else:
        outcome = run_apart(lambda: _run_highspy(highspy, model, options, stopping), stopping.set, deadline)
    if outcome.verdict is Verdict.OUT_OF_TIME:
        raise deadline.passed()
    return outcome


def stoppable_highspy() -> Any:
    """highspy, or None if it is missing or too old to be interrupted, as one that another package brought may be."""
    try:
        import highspy

        version = highspy.HIGHS_VERSION_MAJOR, highspy.HIGHS_VERSION_MINOR
    except (ImportError, AttributeError):  # the oldest releases state no version
        return None
    return highspy if version >= (1, 11) else None


def _run_highspy(highspy: Any, model: Model, options: dict[str, Any], stopping: threading.Event) -> Outcome:
    def stop_if_asked(event: Any) -> None:
        event.interrupt(stopping.is_set())

    highs, matrix = highspy.Highs(), model.matrix
    # Feasibility jump takes most of the time of a small program, and did not speed up larger ones.
    settings = {"output_flag": False, "threads": 1, "mip_heuristic_run_feasibility_jump": False}
    options = settings | options | {"presolve": "on" if options["presolve"] else "off"}
    for name, value in options.items():
        highs.setOptionValue(name, value)
    for hook in (highs.cbSimplexInterrupt, highs.cbIpmInterrupt, highs.cbMipInterrupt):
        hook.subscribe(stop_if_asked)
    program = highspy.HighsLp()
    program.num_row_, program.num_col_ = matrix.shape
    program.col_cost_, program.col_lower_, program.col_upper_ = model.cost, model.lower, model.upper
    program.row_lower_, program.row_upper_ = model.row_lower, model.row_upper
    columns = program.a_matrix_
    columns.start_, columns.index_, columns.value_ = matrix.indptr, matrix.indices, matrix.data
    if model.is_integer.any():
        kinds = (highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger)
        program.integrality_ = [kinds[is_integer] for is_integer in model.is_integer.tolist()]
    if highs.passModel(program) == highspy.HighsStatus.kError:
        raise UnprovenError("HiGHS refuses the program")
    highs.run()
    verdict = {
        "kOptimal": Verdict.OPTIMAL,
        "kInfeasible": Verdict.INFEASIBLE,
        "kUnbounded": Verdict.UNBOUNDED,
        "kUnboundedOrInfeasible": Verdict.UNBOUNDED,
        "kTimeLimit": Verdict.OUT_OF_TIME,
    }.get(highs.getModelStatus().name, Verdict.FAILED)
    solution = highs.getSolution()
    return Outcome(verdict, np.array(solution.col_value), np.array(solution.row_dual))


def _run_scipy(optimize: Any, model: Model, options: dict[str, Any]) -> Outcome:
    gives_prices = not model.is_integer.any() and np.isinf(model.row_upper).all()
    if gives_prices:
        bounds = np.column_stack([model.lower, model.upper])
        result = optimize.linprog(model.cost, -model.matrix, -model.row_lower, bounds=bounds, options=options)
    else:
        result = optimize.milp(
            model.cost,
            integrality=model.is_integer.astype(np.uint8),
            bounds=optimize.Bounds(model.lower, model.upper),
            constraints=optimize.LinearConstraint(model.matrix, model.row_lower, model.row_upper),
            options=options,
        )
    if result.status == 0:
        return Outcome(Verdict.OPTIMAL, result.x, -result.ineqlin.marginals if gives_prices else np.empty(0))
    if result.status == 2 and "problem is infeasible" not in result.message:  # a model error has that status too
        raise UnprovenError("HiGHS refuses the program")
    other = Verdict.UNBOUNDED if "unbounded" in result.message else Verdict.FAILED
    return Outcome({1: Verdict.OUT_OF_TIME, 2: Verdict.INFEASIBLE, 3: Verdict.UNBOUNDED}.get(result.status, other))
