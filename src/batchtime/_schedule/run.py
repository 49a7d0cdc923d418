"""One run of a schedule."""

from typing import NamedTuple

import numpy as np

from batchtime._input.annotations import Ints


class Run(NamedTuple):
    """A batch that runs on a machine in a period. `products` has one entry per lane, and is the caller's own copy."""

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


Run.__module__ = "batchtime"
