"""The best batch of each colour on a machine, for given worths of a lane, in exact integers."""

from typing import Any

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._planning.packing import pack

_MOST_STEPS = 10_000  # across a machine


class Knapsack:
    """One machine's. Widths that are too fine to count one by one are rounded so that more batches fit, or if it is
    `cautious`, fewer."""

    def __init__(self, width: Ints, colour: Ints, can_make: Any, machine_width: int, cautious: bool = False) -> None:
        self.products = np.flatnonzero(can_make)[np.lexsort((width[can_make], colour[can_make]))]
        _, self._starts, self._group = np.unique(colour[self.products], return_index=True, return_inverse=True)
        widths = width[self.products]
        step = int(np.gcd.reduce(widths))
        step = step if machine_width // step <= _MOST_STEPS else -(-machine_width // _MOST_STEPS)
        if cautious:
            self._lanes, self._sizes, self._room = np.ones_like(widths), -(-widths // step), machine_width // step
        else:  # a product narrower than a step comes in bundles of a step or more
            self._lanes, self._sizes = -(-step // widths), np.maximum(widths // step, 1)
            self._room = -(-machine_width // step) if (widths < step).any() else machine_width // step

    def best(self, worth: Any) -> tuple[Any, Ints]:
        """`worth` is (cases, products), in Python integers. Gives (cases, colours) worths that no batch passes, and
        the lanes of batches that all but reach them, for `batch` to read."""
        values = np.maximum(worth[:, self.products], 0) * self._lanes
        shift = max(int(values.max() * self._room).bit_length() - 62, 0)
        best, counts = pack((-(-values >> shift)).astype(np.int64), self._sizes, self._starts, self._room)
        return best.astype(object) << shift, counts * self._lanes

    def batch(self, lanes: Ints, colour: int) -> tuple[Ints, Ints]:
        """The products of one case and colour, and their lanes."""
        is_in = (self._group == colour) & (lanes > 0)
        return self.products[is_in], lanes[is_in]
