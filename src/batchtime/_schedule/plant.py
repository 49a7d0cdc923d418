"""A Schedule's arguments, laid out for the kernels, the clocks and the rules."""

import hashlib
from collections.abc import Iterable
from typing import Any

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._input.arguments import default_names
from batchtime._input.conversion import UNLIMITED
from batchtime._input.label_order import Orders, check_axes, with_names
from batchtime._model.wording import Wording
from batchtime._schedule.argument_table import ARGUMENTS, ARRAYS, MATRICES, NUMERIC
from batchtime._schedule.arguments import RANGE, bound_arguments, check_range, checked_arguments, in_full
from batchtime._schedule.run import Run

# As in the kernels' types.pxd.
_NARROW_RANGE = 2**29 - 1
_NARROW_PERIODS = 2**14
_SET_GROUP = 4
_VECTOR = 8  # cells in the widest one


class Plant:
    """All that the copies of a schedule share. `fields` has the arguments in their full shapes.

    The other arrays are those of the structs Stores, Calendar and Rules.
    """

    def __init__(self, arguments: dict[str, Any], known: Orders = ()) -> None:
        given = bound_arguments(**arguments)
        self.fields, self.arguments = checked_arguments(given)
        axes = {name: ARGUMENTS[name].axes for name in ARRAYS}
        axes |= {name: axes[name][-np.ndim(self.fields[name]) :] for name in MATRICES}
        self.orders = check_axes(given, axes, with_names(known, self.fields["names"]), self.fields["labels"])
        self._split_holding_costs()
        self._lay_out_stores()
        self._lay_out_clocks()
        self._lay_out_rules()
        self.larger_shapes = tuple(
            name for name in ARRAYS if ARGUMENTS[name].usual_axes not in (None, np.ndim(self.fields.get(name, 0)))
        )
        self.digest = _digest(self.fields)
        # Compiled code finds no None: with no widths, they are 0.
        self._numeric = [np.asarray((self.fields | self._widths)[name], np.int64) for name in NUMERIC]
        self.numeric = np.array([_place_and_shape(array) for array in self._numeric], np.int64)

    def _split_holding_costs(self) -> None:
        """The ledger knows how much the outlets take, but not of which products. So those must share one cost."""
        fields = self.fields
        costs = in_full(fields["holding_cost"], fields["margin"].shape)
        taken = np.flatnonzero(fields["outlet_limit"].any(axis=0))
        self.shared_holding = int(costs[taken[0]] if len(taken) else min(costs.tolist(), default=0))
        if len(others := taken[costs[taken] != self.shared_holding]):
            first, second = (
                f"{costs[i]} for {Wording.of(fields).mention('product', i)}" for i in (taken[0], others[0])
            )
            raise ValueError(f"holding_cost is {first} and {second}: the products that outlets take must share one")
        self.extra_holding = costs - self.shared_holding

    def _lay_out_stores(self) -> None:
        fields = self.fields
        self._is_endless = np.logical_or.accumulate(fields["demand"] == UNLIMITED, axis=0)
        due = np.where(self._is_endless, 0, fields["demand"]).astype(object).cumsum(axis=0)
        supplied = fields["planned"].astype(object).cumsum(axis=0)
        self._supply = int(supplied[-1].sum())
        net = np.where(self._is_endless, 0, supplied - due)
        backlog = np.maximum(-net, 0).sum(axis=0)
        check_range("the sum of demand", due[-1])
        check_range("the sum of planned", np.array(self._supply))
        check_range("the cost of the backlog with no runs", np.array((backlog * fields["backlog_cost"]).sum()))
        check_range("the sum of the backlog with no runs", backlog * (self.extra_holding != 0))
        periods = len(fields["demand"])
        holding = np.array(fields["holding_cost"], object) * periods
        self.has_outlets = needs_outlet_kernels(fields, [backlog, holding])
        # Those kernels keep the forced units in a column before the first period.
        self.row_length = -(-(periods + self.has_outlets) // _VECTOR) * _VECTOR
        self._net = self._padded(net.T)

        outlets = slice(None if self.has_outlets else 0)
        room, elsewhere = (
            subset_sums(fields["outlet_total"][outlets]),
            subset_sums(fields["outlet_limit"][outlets])[::-1],
        )
        self.sets = max(len(room), _SET_GROUP)
        repeats = np.arange(self.sets) % len(room)
        money = np.array([fields["margin"], fields["margin"] - fields["surplus_margin"], fields["backlog_cost"]])
        first_endless = self.row_length - self._is_endless.sum(axis=0)

        def tables(most: int, dtype: Any) -> tuple[Any, Any]:
            limits = np.minimum(self._padded(fields["stock_limit"].T), most + 1)
            facts = np.vstack([money, first_endless, np.minimum(elsewhere[repeats], most + 1)])
            totals = np.minimum(np.hstack([self._padded(fields["stock_total"][None]), room[None, repeats]]), most + 1)
            return _aligned(np.hstack([limits, facts.T]), dtype), _aligned(totals, dtype)

        sizes = [due[-1], backlog, abs(money), holding]
        is_narrow = periods < _NARROW_PERIODS and all(np.all(size <= _NARROW_RANGE) for size in sizes)
        self.tables = [tables(RANGE, np.int64), *([tables(_NARROW_RANGE, np.int32)] if is_narrow else [])]

    def _padded(self, table: Any) -> Ints:
        """Each row in front, to whole vectors."""
        rows = np.zeros((len(table), self.row_length), np.int64)
        rows[:, -table.shape[1] :] = table
        return rows

    def _lay_out_clocks(self) -> None:
        fields = self.fields
        self.time_limit = np.pad(fields["time_limit"].T, ((0, 0), (1, 1))).copy(order="C")
        matrices = [_without_repeats(fields[name]) for name in MATRICES]
        # Only as many machines and colours as the changeovers tell apart.
        machines, _, colours = np.broadcast_shapes((1, 1, 1), *(matrix.shape for matrix in matrices))
        self.changeovers = np.zeros((machines, colours + 1, colours + 1, 2), np.int64)
        self.changeovers[:, 1:, 1:] = np.stack(np.broadcast_arrays(*matrices), axis=-1)
        self.changeovers[:, 0] = self.changeovers.diagonal(axis1=1, axis2=2).swapaxes(1, 2)
        self.has_changeovers = bool(self.changeovers.any()) or fields["carry_over"]
        self.start_row = np.minimum(fields["start_colour"] + 1, colours)
        self._rows = np.minimum(fields["colour"] + 1, colours)

    def _lay_out_rules(self) -> None:
        fields = self.fields
        self._widths = {
            name: np.zeros(size, np.int64) if fields[name] is None else fields[name]
            for name, size in zip(("machine_width", "width"), fields["rate"].shape, strict=True)
        }
        self.has_lane_rules = fields["width"] is not None or bool(fields["colour"].any())
        self.machine_width = self._widths["machine_width"]
        self.lanes = np.empty(len(self._rows), "int64, int32, int32")
        self.lanes["f0"], self.lanes["f1"], self.lanes["f2"] = self._widths["width"], fields["colour"], self._rows
        self.terms = None
        if np.ndim(fields["min_time"]) or fields["unit_cost"].any():
            costs = np.minimum(fields["unit_cost"].astype(object) * fields["rate"], RANGE + 1).astype(np.int64)
            self.terms = np.stack(np.broadcast_arrays(fields["min_time"], costs), axis=-1).copy(order="C")

    def opening(self, runs: Iterable[Run]) -> tuple[Ints, int, int, int, int]:
        """The rows of nets with those runs; and the supply, revenue, cost of surplus and extra cost of holding, which
        may be past RANGE."""
        fields, made = self.fields, None
        for run in runs:
            made = np.zeros(fields["demand"].shape, object) if made is None else made
            np.add.at(
                made[run.period], run.products, fields["rate"][run.machine, run.products].astype(object) * run.time
            )
        if made is None:
            return self._net, self._supply, 0, 0, self._extra_holding_of(self._net)
        made, net = made.cumsum(axis=0), self._net.copy()
        if (supply := self._supply + made[-1].sum()) <= RANGE:
            net += self._padded(np.where(self._is_endless, 0, made).T)
        surplus = (np.maximum(net[:, -1], 0) - np.maximum(self._net[:, -1], 0)).astype(object)
        surplus_cost = (surplus * (fields["margin"] - fields["surplus_margin"])).sum()
        return net, supply, (made[-1] * fields["margin"]).sum(), surplus_cost, self._extra_holding_of(net)

    def _extra_holding_of(self, net: Ints) -> int:
        own = np.flatnonzero(self.extra_holding)
        return int((np.maximum(net[own], 0).astype(object).sum(axis=1) * self.extra_holding[own]).sum())


def needs_outlet_kernels(fields: dict[str, Any], sums: list[Any]) -> bool:
    """Those for no outlets are faster, but need all demand to be finite and some sums to be within RANGE."""
    is_open = fields["outlet_limit"].any(axis=1) & (fields["outlet_total"] > 0)
    return bool(is_open.any() or (fields["demand"] == UNLIMITED).any() or any(np.any(each > RANGE) for each in sums))


def subset_sums(values: Ints) -> Ints:
    """Along the first axis, for each set of outlets by its bits. Sums past RANGE are RANGE + 1."""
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


def _without_repeats(matrix: Ints) -> Ints:
    """One cell, if all are the same."""
    return matrix[(slice(1),) * matrix.ndim] if not any(matrix.strides) or (matrix == matrix.flat[0]).all() else matrix


def _place_and_shape(array: Ints) -> list[int]:
    """Its address, two lengths and two strides, which Numba's caches hold the places of; then a third of each."""
    lengths, strides = (*array.shape, 0, 0, 0), (*array.strides, 0, 0, 0)
    return [np.intp(np.uintp(array.ctypes.data)).item(), *lengths[:2], *strides[:2], lengths[2], strides[2]]


def _digest(fields: dict[str, Any]) -> bytes:
    """Equal plants have one digest, so compiled code can tell that two schedules belong together."""
    fields = fields | {name: _without_repeats(fields[name]) for name in MATRICES}
    arrays = [np.asarray(() if fields[name] is None else fields[name], np.int64) for name in NUMERIC]
    words = fields["names"] or default_names(len(fields["margin"])), fields["labels"]
    digest = hashlib.sha256(ascii((words, [array.shape for array in arrays])).encode())
    for array in arrays:
        digest.update(array.tobytes())
    return digest.digest()
