"""Time every public call of Problem, State and Horizon from Python, with its result read, in nanoseconds."""

from timeit import Timer
from typing import Any

import baselines as base
import numpy as np
from contenders import arrays

import batchtime as bt

SIZES = (4, 200, 10_000)
ROWS = 100
READ = "s.time, s.production, s.delivered, s.outlet, s.stock"
CALLS = {
    "Problem(...)": "bt.Problem(*given)",
    "problem.max_time()": None,
    "problem.max_time(batch)": None,
    "problem.try_max_time(batch)": None,
    "problem.solve()": f"s = problem.solve(); {READ}",
    "problem.solve(batch)": f"s = problem.solve(batch); {READ}",
    "problem.max_times(indices=rows)": None,
    "problem.flip_times(batch)": None,
    "problem.explain(batch)": None,
    "problem.check(solution)": None,
    "problem.replace(time_limit=9)": None,
    "problem.state()": None,
    "problem.demand": None,
    "state.max_time(batch)": None,
    "state.max_time(batch, rate=batch)": None,
    "state.commit(batch), state.undo()": "state.commit(batch).time; state.undo()",
    "state.commit(), state.undo()": "state.commit().time; state.undo()",
    "state.copy()": None,
    "state.demand": None,
    "Horizon(...)": "bt.Horizon(*weekly)",
    "horizon.max_time()": None,
    "horizon.max_time(batch)": None,
    "horizon.solve()": f"s = horizon.solve(); {READ}",
    "horizon.solve(batch)": f"s = horizon.solve(batch); {READ}",
    "horizon.max_times(indices=rows)": None,
    "horizon.explain(batch)": None,
    "horizon.check(weekly_solution)": None,
    "horizon.replace(time_limit=9)": None,
}


def objects(size: int) -> dict[str, Any]:
    """A batch has four lanes, a population 100 batches, and a horizon seven periods."""
    given, rows = base.tight_instance(size, 0, 4), base.population(size, ROWS, 4, 0)
    problem, horizon, batch = bt.Problem(*given), bt.instances.random_horizon(size, 7), np.array(rows[0])
    solutions = {"solution": problem.solve(batch), "weekly_solution": horizon.solve(batch)}
    models = {"problem": problem, "state": problem.state(), "horizon": horizon}
    return {"bt": bt, "given": given, "weekly": arrays(horizon), "rows": rows, "batch": batch} | models | solutions


def nanoseconds(statement: str, names: dict[str, Any]) -> float:
    timer = Timer(statement, globals=names)
    calls = max(round(0.002 / timer.timeit(1)), 1)
    return 1e9 * min(timer.repeat(15, calls)) / calls


def main() -> None:
    print(f"| call | {' | '.join(f'{size:,} products' for size in SIZES)} |\n| --- |{' ---: |' * len(SIZES)}")
    plants = [objects(size) for size in SIZES]
    for name, statement in CALLS.items():
        print(f"| `{name}` | {' | '.join(f'{nanoseconds(statement or name, each):,.0f}' for each in plants)} |")


if __name__ == "__main__":
    main()
