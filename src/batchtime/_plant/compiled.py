"""All that the copies of a schedule share."""

from collections.abc import Collection
from typing import Any

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._input.label_order import Orders, check_axes, with_names
from batchtime._plant.argument_table import ARGUMENTS, ARRAYS, IN_NUMBA, MATRICES, ROWS
from batchtime._plant.arguments import RANGE, bound_arguments, checked_arguments
from batchtime._plant.facts import PlantFacts
from batchtime._plant.identity import address_and_shape, digest_of
from batchtime._plant.layout import ClockLayout, RuleLayout, StoreLayout
from batchtime._plant.ranges import Ranges
from batchtime._plant.ranks import ranks_of
from batchtime._plant.run import Run
from batchtime._plant.wait_layout import WaitLayout


class CompiledPlant(PlantFacts):
    """`arguments` would build it again, and `label_orders` has the order of the labels in any pandas input."""

    def __init__(self, arguments: dict[str, Any], known: Orders = ()) -> None:
        given = bound_arguments(**arguments)
        fields, self.arguments = checked_arguments(given)
        axes = {name: ARGUMENTS[name].axes for name in ARRAYS if name not in (*ROWS, "priority", "guesses")}
        axes |= {name: axes[name][-np.ndim(fields[name]) :] for name in (*MATRICES, "run_cost")}
        self.label_orders = check_axes(given, axes, with_names(known, fields["names"]), fields["labels"])
        super().__init__(fields)
        self._ranges = Ranges(self)
        self.stores, self.clocks = StoreLayout(self, self._ranges), ClockLayout(self)
        self.rules, self.ranks = RuleLayout(self, self.clocks.rows), ranks_of(self)
        self.waits = WaitLayout(self) if self.can_wait else None
        self.larger_shapes = tuple(
            name for name in ARRAYS if ARGUMENTS[name].usual_axes not in (None, np.ndim(fields.get(name, 0)))
        )
        self.digest = digest_of(fields)
        self._arrays = [np.asarray((fields | self.rules.widths)[name], np.int64) for name in IN_NUMBA]
        self.addresses = np.array([address_and_shape(array) for array in self._arrays], np.int64)

    def opening(self, runs: Collection[Run]) -> tuple[int, int, Ints, Ints, Ints] | None:
        """The fields of the struct Opening, or None if the turnover is past the range."""
        made, used = totals = self.totals_of(runs)
        turnover = self._ranges.planned + int(made.sum()) + int(used.sum()) + int(np.sum(abs(self.gains)))
        if turnover > RANGE:
            return None
        nets, made = self.stores.padded(self.nets_with(totals).T), (made + self.gains - used).sum(axis=0)
        return turnover, -self._ranges.safety_cost, nets, made, self.surplus_with(totals)
