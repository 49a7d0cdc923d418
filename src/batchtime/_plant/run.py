"""One run of a schedule."""

from typing import NamedTuple

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._model.value_objects import document_fields


class Run(NamedTuple):
    """One batch that runs on one machine in one period.

    Attributes
    ----------
    products : ndarray
        The index of the product on each lane. It is a copy, which you may change.
    time : int
        How long it makes them, in units of time.
    period : int
        The index of its period.
    machine : int
        The index of its machine.
    setup : int
        The time that it takes before it starts, on top of its changeover.

    Examples
    --------
    >>> s = bt.Schedule(rate=[5, 3], demand=[100, 90], outlet_limit=0, stock_limit=50, outlet_total=0,
    ...                 stock_total=60, time_limit=480, margin=[2, 4])
    >>> s.run(s.add([0, 0], 10))
    Run(products=array([0, 0]), time=10, period=0, machine=0, setup=0)
    """

    products: Ints
    time: int
    period: int
    machine: int
    setup: int

    def __eq__(self, other: object) -> bool:
        is_alike = isinstance(other, tuple) and self[1:] == other[1:]
        return is_alike and np.array_equal(self.products, other[0])  # type: ignore[index]

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash((tuple(map(int, self.products)), *self[1:]))


def run_key(run: Run) -> tuple[int, int, tuple[int, ...], bool]:
    """What makes a run the same in another plan: its period, machine and lanes, and that it takes some time."""
    return run.period, run.machine, tuple(sorted(run.products.tolist())), run.time > 0


Run.__module__ = "batchtime"
document_fields(Run)
