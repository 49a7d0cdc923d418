"""From a problem to the cells that are written."""

from collections.abc import Iterator, Sequence

import numpy as np

from batchtime._horizon.horizon import Horizon
from batchtime._input.arguments import ARGUMENTS, default_names
from batchtime._input.conversion import UNLIMITED
from batchtime._period.problem import Problem
from batchtime.formats._cells.column import Plain
from batchtime.formats._cells.numbers import spell
from batchtime.formats._cells.scaling import ALWAYS_FINITE, POWERS_OF_TEN, STORED_SCALE, UNSCALED


def spelled(problem: Problem | Horizon) -> dict[str, list[Plain]]:
    """Each argument's flattened cells in the file's units; `planned` and STORED_SCALE only where they matter."""
    names = [*ARGUMENTS, "planned"] if np.any(getattr(problem, "planned", 0)) else ARGUMENTS
    cells = {}
    needs_whole_scale = problem.scale == 1
    for name in names:
        scale, may_be_unlimited = 1 if name in UNSCALED else problem.scale, name not in ALWAYS_FINITE
        values = np.ravel(getattr(problem, name))
        cells[name] = [spell(value, scale, may_be_unlimited) for value in values.tolist()]
        finite = values[(values != UNLIMITED) | (not may_be_unlimited)]
        needs_whole_scale |= scale in POWERS_OF_TEN[1:] and bool((finite % 10).any())
    return cells if needs_whole_scale else cells | {STORED_SCALE: [Plain(problem.scale)]}


def problem_rows(problem: Problem | Horizon) -> Iterator[Sequence[str]]:
    """The headings, then the rows. Shared values are repeated, which lets a reader notice a cut in the last row."""
    cells = spelled(problem)
    count = len(problem.rate)
    periods = len(problem.demand) if problem.demand.ndim == 2 else 1
    columns: dict[str, Sequence[str]] = {"product": (problem.names or default_names(count)) * periods}
    if problem.demand.ndim == 2:
        columns["period"] = [Plain(d + 1) for d in range(periods) for _ in range(count)]
    for name, texts in cells.items():
        if name == "stock_total":
            columns[name] = [text for text in texts for _ in range(count)]
        else:
            columns[name] = texts * (periods * count // max(len(texts), 1))
    yield list(columns)
    yield from zip(*columns.values(), strict=True)
