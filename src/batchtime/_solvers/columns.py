"""A linear program that gains columns between runs of HiGHS, each of which goes on from the last."""

import threading
from typing import Any

import numpy as np

from batchtime._model.errors import UnprovenError, missing_extra
from batchtime._solvers.highs import Floats, stoppable_highspy
from batchtime._solvers.worker import Deadline, run_apart


def highspy_for_columns() -> Any:
    if (highspy := stoppable_highspy()) is None:
        raise missing_extra("milp", "highspy", "the bound")
    return highspy


class GrowingProgram:
    """Maximise, over variables from 0 up."""

    def __init__(self, row_lower: Floats, row_upper: Floats) -> None:
        self._highs, self._stopping = highspy_for_columns().Highs(), threading.Event()
        for name, value in {"output_flag": False, "threads": 1}.items():
            self._highs.setOptionValue(name, value)
        self._highs.cbSimplexInterrupt.subscribe(
            lambda event, stopping=self._stopping: event.interrupt(stopping.is_set())
        )
        none = np.empty(0, np.int32)
        self._highs.addRows(len(row_lower), row_lower, row_upper, 0, none, none, np.empty(0))

    def add(self, gains: Any, upper: Any, columns: Any, rows: Any, values: Any) -> None:
        """The last three list the entries, with the new columns numbered from 0. Those in one place add up."""
        places, place_of = np.unique(columns.astype(np.int64) << 32 | rows, return_inverse=True)
        count, starts = len(gains), np.searchsorted(places >> 32, np.arange(len(gains))).astype(np.int32)
        entries = (places % 2**32).astype(np.int32), np.bincount(place_of, values).astype(np.float64)
        costs = -np.asarray(gains, np.float64)
        if self._highs.addCols(count, costs, np.zeros(count), upper, len(places), starts, *entries).name == "kError":
            raise UnprovenError("HiGHS refused some columns, as their numbers differ too much in size")

    def solve(self, deadline: Deadline) -> tuple[float, Floats]:
        """The optimum, and what one more unit of each row's limit would add to it."""
        run_apart(self._highs.run, self._stopping.set, deadline)
        if not self._highs.getSolution().dual_valid:
            raise UnprovenError("HiGHS found no prices")
        return -self._highs.getObjectiveValue(), -np.array(self._highs.getSolution().row_dual)
