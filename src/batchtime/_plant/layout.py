"""A plant's arrays as the structs Stores, ClockTables and Rules point at them."""

from typing import Any

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._plant.argument_table import MATRICES
from batchtime._plant.arguments import RANGE
from batchtime._plant.costs import prices_of
from batchtime._plant.facts import PlantFacts
from batchtime._plant.ranges import NARROW_RANGE, Ranges

# As in the kernels' types.pxd and stages.pxd.
_SET_GROUP, _ORDER_CELLS = 4, 3
_VECTOR = 8  # cells in the widest one


class StoreLayout:
    def __init__(self, plant: PlantFacts, ranges: Ranges) -> None:
        fields, self.has_outlets = plant.fields, ranges.needs_outlet_kernels
        # Those kernels keep the forced units in a column before the first period.
        self.row_length = -(-(plant.periods + self.has_outlets) // _VECTOR) * _VECTOR
        stock_prices = prices_of(plant, on_stock=True)
        self.stock_prices = stock_prices if stock_prices.any() else None
        outlets = slice(None if self.has_outlets else 0)
        room, elsewhere = cuts_of(fields["outlet_total"][outlets], fields["outlet_limit"][outlets])
        self.sets = max(len(room), _SET_GROUP)
        repeats = np.arange(self.sets) % len(room)
        orders = plant.late_orders[:, 1:] + [self.row_length - plant.periods, 0, 0]
        first_endless = self.row_length - plant.is_endless.sum(axis=0)

        def tables(most: int, dtype: Any) -> tuple[Any, ...]:
            limits = np.minimum(self.padded(fields["stock_limit"].T), most + 1)
            facts = [prices_of(plant, on_stock=False), first_endless, np.minimum(elsewhere[repeats], most + 1).T]
            totals = np.minimum(np.hstack([self.padded(fields["stock_total"][None]), room[None, repeats]]), most + 1)
            rows = _aligned(np.column_stack([limits, *facts]), dtype)
            if plant.has_stages:
                rows = _aligned(np.column_stack([rows, self._stage_rows(plant)]), dtype)
            return rows, _aligned(totals, dtype), orders.astype(dtype, order="C")

        self.tables = [tables(RANGE, np.int64), *([tables(NARROW_RANGE, np.int32)] if ranges.may_be_narrow else [])]

    def _stage_rows(self, plant: PlantFacts) -> Ints:
        """As stages.pxd reads them. `_aligned` fills the facts up to one vector."""
        due, is_component = plant.finite_demand.cumsum(axis=0), plant.bill.is_component
        orders = np.searchsorted(plant.late_orders[:, 0], np.arange(plant.products + 1)) * _ORDER_CELLS
        facts = is_component, is_component & (due[-1] > 0), orders[:-1], orders[1:]
        return np.column_stack([self.padded(due.T), self.padded(plant.fields["safety_stock"].T), *facts])

    def padded(self, table: Any) -> Ints:
        """Each row in front, to whole vectors."""
        rows = np.zeros((len(table), self.row_length), np.int64)
        rows[:, -table.shape[1] :] = table
        return rows


class ClockLayout:
    def __init__(self, plant: PlantFacts) -> None:
        fields = plant.fields
        times = np.broadcast_arrays(fields["time_limit"], fields["regular_time"], fields["extra_time_cost"])
        by_link = np.pad(np.transpose(times), ((0, 0), (1, 1), (0, 0)))
        self.time_limit = by_link[..., 0].copy(order="C")
        self.extra_time = by_link[..., 1:].copy(order="C") if fields["extra_time_cost"].any() else None
        # For each machine, how many lanes it is running, and then those.
        lanes = -np.sort(-fields["start_products"], axis=1)
        self.start_lanes = np.column_stack([(lanes >= 0).sum(axis=1), lanes]).astype(np.int64, order="C")
        matrices = [without_repeats(fields[name]) for name in MATRICES]
        # Only as many machines and colours as the changeovers tell apart.
        machines, _, colours = np.broadcast_shapes((1, 1, 1), *(matrix.shape for matrix in matrices))
        self.changeovers = np.zeros((machines, colours + 1, colours + 1, 2), np.int64)
        self.changeovers[:, 1:, 1:] = np.stack(np.broadcast_arrays(*matrices), axis=-1)
        self.changeovers[:, 0] = self.changeovers.diagonal(axis1=1, axis2=2).swapaxes(1, 2)
        self.has_changeovers = bool(self.changeovers.any()) or fields["carry_over"]
        self.start_row = np.minimum(fields["start_colour"] + 1, colours)
        self.rows = np.minimum(fields["colour"] + 1, colours)


class RuleLayout:
    def __init__(self, plant: PlantFacts, changeover_rows: Ints) -> None:
        fields = plant.fields
        # Compiled code finds no None: with no widths, they are 0.
        self.widths = {
            name: np.zeros(size, np.int64) if fields[name] is None else fields[name]
            for name, size in zip(("machine_width", "width"), fields["rate"].shape, strict=True)
        }
        self.has_lane_rules = fields["width"] is not None or bool(fields["colour"].any())
        self.has_lane_rules |= bool((fields["max_lanes"] <= RANGE).any())
        self.lanes = np.empty(len(changeover_rows), [("width", np.int64), ("colour", np.int32), ("row", np.int32)])
        self.lanes["width"], self.lanes["colour"] = self.widths["width"], fields["colour"]
        self.lanes["row"] = changeover_rows
        self.lane_facts = None
        if np.ndim(fields["min_time"]) or fields["unit_cost"].any() or fields["time_step"].any():
            costs = np.minimum(fields["unit_cost"].astype(object) * plant.gross_rate, RANGE + 1).astype(np.int64)
            self.lane_facts = np.stack([plant.min_time, costs, fields["time_step"]], axis=-1).copy(order="C")
        self.has_extras = plant.has_stages or fields["carry_over"] or self.lane_facts is not None
        self.has_extras |= fields["run_cost"].ndim == 2 or fields["extra_time_cost"].any() or plant.can_wait


def cuts_of(outlet_total: Ints, outlet_limit: Ints) -> tuple[Ints, Ints]:
    """For each set of outlets, by its bits: its room, and each product's limits at the others."""
    return _subset_sums(outlet_total), _subset_sums(outlet_limit)[::-1]


def _subset_sums(values: Ints) -> Ints:
    """Along the first axis. Sums past RANGE are RANGE + 1."""
    sums = np.zeros((1, *values.shape[1:]), np.int64)
    for row in np.minimum(values, RANGE + 1):
        sums = np.concatenate([sums, np.minimum(sums + row, RANGE + 1)])
    return sums


def _aligned(table: Ints, dtype: Any) -> Any:
    """Each row filled up to whole vectors, so that none of those spans two cache lines."""
    count, length = table.shape
    stride = -(-length // _VECTOR) * _VECTOR
    memory = np.zeros(count * stride + _VECTOR, dtype)
    rows = memory[-memory.ctypes.data // memory.itemsize % _VECTOR :][: count * stride].reshape(count, stride)
    rows[:, :length] = table
    return rows


def without_repeats(matrix: Ints) -> Ints:
    """One cell, if all are the same."""
    return matrix[(slice(1),) * matrix.ndim] if not any(matrix.strides) or (matrix == matrix.flat[0]).all() else matrix
