"""Loops and stand-ins that the comparisons time."""

import importlib
import shutil
import subprocess
import sys
import tempfile
from array import array
from collections import Counter
from functools import cache
from pathlib import Path
from types import ModuleType, SimpleNamespace
from typing import Any

import numba
import numpy as np

import batchtime as bt

NAMES = ("rate", "demand", "outlet_limit", "stock_limit", "outlet_total", "stock_total", "time_limit")


def arrays(problem: Any) -> tuple[Any, ...]:
    """The seven arguments as a user would hold them: ordinary arrays and Python integers."""
    values = (getattr(problem, name) for name in NAMES)
    return tuple(value.copy() if isinstance(value, np.ndarray) else value for value in values)


def lists(instance: tuple[Any, ...]) -> tuple[Any, ...]:
    """The form in which the reference is fastest."""
    return tuple(np.asarray(value).tolist() for value in instance)


def highs_time(problem: Any) -> int:
    """Only the first of milp.solve's runs: the time and any split that fits."""
    from batchtime.milp import _Model

    model = _Model(problem, np.inf)
    return model.program.run(-1, model.time)[model.time][0]


def reference_times(instance: tuple[Any, ...], batches: list[list[int]]) -> list[int]:
    columns, totals = instance[:4], instance[4:]
    return [bt.reference.max_time(*([column[i] for i in batch] for column in columns), *totals) for batch in batches]


def one_by_one(problem: bt.Problem, batches: list[Any]) -> list[int]:
    return [problem.max_time(batch) for batch in batches]


@numba.njit
def numba_times(problem: Any, batches: Any, out: Any) -> Any:
    for row in range(len(batches)):
        out[row] = problem.max_time(batches[row])
    return out


@numba.njit
def numba_solves(problem: Any, batches: Any) -> int:
    total = 0
    for row in range(len(batches)):
        s = problem.solve(batches[row])
        total += s.time
        for j in range(len(s.products)):
            total += s.products[j] * (s.delivered[j] + 2 * s.outlet[j] + 3 * s.stock[j]) + s.production[j]
    return total


@numba.njit
def numba_commits(state: Any, batches: Any) -> int:
    total = 0
    for row in range(len(batches)):
        s = state.commit(batches[row])
        total += s.time + s.stock[0]
        state.undo()
    return total


def solve_and_read(solve: Any, *arguments: Any) -> tuple[Any, ...]:
    s = solve(*arguments)
    return s.time, s.production, s.delivered, s.outlet, s.stock


def unpacked(solve: Any, *arguments: Any) -> tuple[Any, ...]:
    """The same for the expert's tuple, so that both sides pay for one Python frame."""
    time, production, delivered, outlet, stock = solve(*arguments)
    return time, production, delivered, outlet, stock


def in_cython(name: str, *arguments: Any) -> Any:
    return getattr(cython_loop(), name)(*arguments)


@cache
def cython_loop() -> ModuleType:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        source = shutil.copy(Path(__file__).with_name("call_cost.pyx"), folder)
        subprocess.run(
            [sys.executable, "-m", "Cython.Build.Cythonize", "-3", "-i", source], check=True, capture_output=True
        )
        sys.path.insert(0, folder)
        return importlib.import_module("call_cost")


def commit_and_undo(state: Any, batch: Any) -> int:
    time = state.commit(batch).time
    state.undo()
    return time


class ReferenceState:
    """A State on the pure-Python reference, for finite limits."""

    def __init__(self, problem: bt.Problem) -> None:
        self.rate, self.demand, self.outlet, self.stock, *self.totals, self.time_limit = lists(arrays(problem))
        self.history: list[tuple[Counter[int], Any]] = []

    def commit(self, products: Any, time_limit: int | None = None) -> SimpleNamespace:
        lanes = Counter(sorted(products))
        plan = bt.reference.solve(
            [self.rate[i] * count for i, count in lanes.items()],
            *([column[i] for i in lanes] for column in (self.demand, self.outlet, self.stock)),
            *self.totals,
            self.time_limit if time_limit is None else time_limit,
        )
        self.history.append((lanes, plan))
        self._apply(lanes, plan, -1)
        return SimpleNamespace(time=plan.time, delivered=array("q", plan.delivered))

    def undo(self) -> None:
        self._apply(*self.history.pop(), 1)

    def _apply(self, products: Counter[int], plan: Any, sign: int) -> None:
        for i, delivered, outlet, stock in zip(products, plan.delivered, plan.outlet, plan.stock, strict=True):
            self.demand[i] += sign * delivered
            self.outlet[i] += sign * outlet
            self.stock[i] += sign * stock
        self.totals[0] += sign * sum(plan.outlet)
        self.totals[1] += sign * sum(plan.stock)
