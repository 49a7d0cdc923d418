"""The best batch of each colour on a machine, for given worths of a lane, in exact integers."""

from typing import Any

import numpy as np

from batchtime._input.annotations import Ints

_MOST_CELLS = 512  # across a machine


class Knapsack:
    """One machine's. Where widths are too fine to count one by one, they are rounded so that more batches fit."""

    def __init__(self, width: Ints, colour: Ints, can_make: Any, machine_width: int) -> None:
        self.products = np.flatnonzero(can_make)[np.argsort(colour[can_make], kind="stable")]
        _, self._starts, self._group = np.unique(colour[self.products], return_index=True, return_inverse=True)
        widths = width[self.products]
        step = max(int(np.gcd.reduce(widths)), -(-machine_width // _MOST_CELLS))
        # A product narrower than a step comes in bundles of a step or more.
        self._lanes, self._cells = -(-step // widths), np.maximum(widths // step, 1)
        self._room = -(-machine_width // step) if (widths < step).any() else machine_width // step

    def best(self, worth: Any) -> tuple[Any, Ints]:
        """`worth` is (cases, products), in Python integers. Gives (cases, colours) worths that no batch passes, and
        the lanes of batches that all but reach them, for `batch` to read."""
        values = np.maximum(worth[:, self.products], 0) * self._lanes
        shift = max(int(values.max() * self._room).bit_length() - 62, 0)
        values = (-(-values >> shift)).astype(np.int64)
        best = np.zeros((self._room + 1, len(worth), len(self._starts)), np.int64)
        for room in range(1, self._room + 1):
            with_one = np.where(
                self._cells <= room, best[np.maximum(room - self._cells, 0), :, self._group].T + values, 0
            )
            best[room] = np.maximum.reduceat(with_one, self._starts, axis=1)
        return best[-1].astype(object) << shift, self._lanes_of(best, values)

    def _lanes_of(self, best: Ints, values: Ints) -> Ints:
        """As (cases, products): each colour's products hold the lanes of its batch."""
        cases, places = np.arange(len(values))[:, None], np.arange(len(self.products))
        lanes, room = np.zeros((len(values), len(places) + 1), np.int64), np.full(best.shape[1:], self._room)
        while True:
            own = room[:, self._group]
            rest = best[np.maximum(own - self._cells, 0), cases, self._group]
            is_used = (own >= self._cells) & (values > 0) & (rest + values == best[own, cases, self._group])
            if not is_used.any():
                return lanes[:, :-1] * self._lanes
            chosen = np.maximum.reduceat(np.where(is_used, places, -1), self._starts, axis=1)
            np.add.at(lanes, (cases, chosen), 1)
            room -= np.append(self._cells, 0)[chosen]

    def batch(self, lanes: Ints, colour: int) -> tuple[Ints, Ints]:
        """The products of one case and colour, and their lanes."""
        is_in = (self._group == colour) & (lanes > 0)
        return self.products[is_in], lanes[is_in]
