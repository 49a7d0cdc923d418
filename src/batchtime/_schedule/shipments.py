"""Which outlet takes each unit: a flow that grows by augmenting paths among the outlets."""

from itertools import pairwise

import numpy as np

from batchtime._input.annotations import Ints


class Shipments:
    """`sent` is (outlets, products). What a product has sent in all never falls."""

    def __init__(self, outlet_limit: Ints, outlet_total: Ints) -> None:
        self.sent = np.zeros_like(outlet_limit)
        self._limit, self._room = outlet_limit, outlet_total.tolist()
        self._open = set(range(len(outlet_total)))  # an outlet from which no path led to room never has one again

    def ship(self, product: int, units: int) -> None:
        """As many of the units as any rerouting has room for."""
        while units > 0 and (path := self._path(product)):
            steps = list(pairwise(path))
            movable = [self._movable(source, target) for source, target in steps]
            own_room = self._limit[path[0], product] - self.sent[path[0], product]
            amount = int(min(units, own_room, self._room[path[-1]], *(part.sum() for part in movable)))
            for (source, target), part in zip(steps, movable, strict=True):
                moved = np.clip(amount - (part.cumsum() - part), 0, part)
                self.sent[source] -= moved
                self.sent[target] += moved
            self.sent[path[0], product] += amount
            self._room[path[-1]] -= amount
            units -= amount

    def _movable(self, source: int, target: int) -> Ints:
        movable: Ints = np.minimum(self.sent[source], self._limit[target] - self.sent[target])
        return movable

    def _path(self, product: int) -> list[int]:
        """The fewest outlets, from one that takes the product to one with room; empty if there are none."""
        paths = [[first] for first in sorted(self._open) if self.sent[first, product] < self._limit[first, product]]
        seen = {path[0] for path in paths}
        for path in paths:
            if self._room[path[-1]] > 0:
                return path
            for target in sorted(self._open - seen):
                if self._movable(path[-1], target).any():
                    seen.add(target)
                    paths.append([*path, target])
        self._open -= seen
        return []
