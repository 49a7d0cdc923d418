"""From a problem to the cells that are written."""

from collections.abc import Iterator, Sequence

import numpy as np

from batchtime._horizon.horizon import Horizon
from batchtime._input.arguments import ARGUMENTS, default_names
from batchtime._model.cells import Plain
from batchtime._period.problem import Problem
from batchtime.formats._schema.spelling import Speller


def spelled(problem: Problem | Horizon) -> dict[str, list[Plain]]:
    """Each argument's flattened cells in the file's units; `planned` and STORED_SCALE only where they matter."""
    names = [*ARGUMENTS, "planned"] if np.any(getattr(problem, "planned", 0)) else ARGUMENTS
    speller = Speller(problem)
    stored = {name: [scale] for name, scale in speller.stored_scales().items()}
    return {name: speller(name).ravel().tolist() for name in names} | stored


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
