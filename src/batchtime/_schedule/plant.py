"""Check a Schedule's arguments, give them their full shapes, and lay them out for the kernels."""

import hashlib
from typing import Any

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._input.arguments import checked_labels, default_names, filled
from batchtime._input.conversion import AMOUNT, DEMAND, INDEX, LIMIT, UNLIMITED, to_array, to_integer
from batchtime._input.label_order import Orders, check_axes, with_names
from batchtime._input.wording import describe, first_position

RANGE = 2**61 - 1  # as in the kernels
MOST_OUTLETS = 10

_VECTOR = 8  # lanes in the widest one
_AXES = {
    "rate": ("machine", "product"),
    "demand": ("period", "product"),
    "outlet_limit": ("outlet", "product"),
    "stock_limit": ("period", "product"),
    "outlet_total": ("outlet",),
    "stock_total": ("period",),
    "time_limit": ("period", "machine"),
    "planned": ("period", "product"),
    "margin": ("product",),
    "backlog_cost": ("product",),
}


class Plant:
    """All that the copies of a schedule share. `fields` has the arguments; the other arrays are as in types.pxd."""

    def __init__(self, given: dict[str, Any], known: Orders = ()) -> None:
        self.fields = fields = _full_shapes(given)
        fields["holding_cost"] = to_integer(given["holding_cost"], "holding_cost", AMOUNT)
        fields["names"], fields["scale"] = checked_labels(given["names"], given["scale"], len(fields["margin"]))
        self.orders = check_axes(given, _AXES, with_names(known, fields["names"]))

        is_endless = np.logical_or.accumulate(fields["demand"] == UNLIMITED, axis=0)
        due = np.where(is_endless, 0, fields["demand"]).astype(object).cumsum(axis=0)
        supplied = fields["planned"].astype(object).cumsum(axis=0)
        self.supply = int(supplied[-1].sum())
        net = np.where(is_endless, 0, supplied - due)
        backlog_cost = (np.maximum(-net, 0) * fields["backlog_cost"].astype(object)).sum()
        for name in ("rate", "margin", "backlog_cost"):
            _check_range(name, fields[name])
        _check_range("the sum of demand", due[-1])
        _check_range("the sum of planned", np.array(self.supply))
        _check_range("the cost of the backlog with no runs", np.array(backlog_cost))

        self.net, self.stock_limit = _rows(net.T), _rows(_clamped(fields["stock_limit"].T))
        self.stock_total = _rows(_clamped(fields["stock_total"][None]))
        self.room = subset_sums(fields["outlet_total"])
        first_endless = self.net.shape[1] - is_endless.sum(axis=0)
        elsewhere = subset_sums(fields["outlet_limit"])[::-1]
        self.facts = np.vstack([fields["margin"], fields["backlog_cost"], first_endless, elsewhere]).T.copy()
        self.digest = _digest(fields)


def plant_of(
    rate: Any,
    demand: Any,
    outlet_limit: Any,
    stock_limit: Any,
    outlet_total: Any,
    stock_total: Any,
    time_limit: Any,
    *,
    planned: Any = None,
    margin: Any = 0,
    backlog_cost: Any = 0,
    holding_cost: Any = 0,
    names: Any = None,
    scale: Any = 1,
    _orders: Orders = (),
) -> Plant:
    return Plant(locals(), _orders)


plant_of.__qualname__ = "Schedule"  # for the error about a missing argument


def subset_sums(values: Ints) -> Ints:
    """Along the first axis, for each set of outlets by its bits. Sums past RANGE are RANGE + 1."""
    sums = np.zeros((1, *values.shape[1:]), np.int64)
    for row in _clamped(values):
        sums = np.concatenate([sums, _clamped(sums + row)])
    return sums


def _full_shapes(given: dict[str, Any]) -> dict[str, Any]:
    rate, demand = to_array(given["rate"], "rate", AMOUNT), to_array(given["demand"], "demand", DEMAND)
    outlet_total = to_array(given["outlet_total"], "outlet_total", LIMIT)
    for name, array, axis in (("rate", rate, "machine"), ("demand", demand, "period")):
        if array.ndim not in (1, 2) or len(np.atleast_2d(array)) == 0:
            raise ValueError(
                f"{name} has shape {array.shape}: must be ({axis}s, products), or (products,) for one {axis}"
            )
    if outlet_total.ndim > 1 or outlet_total.size > MOST_OUTLETS:
        raise ValueError(
            f"outlet_total has shape {outlet_total.shape}: must be (outlets,) for at most {MOST_OUTLETS} outlets, "
            "or a single number for one"
        )
    (machines, products), periods, outlets = np.atleast_2d(rate).shape, len(np.atleast_2d(demand)), outlet_total.size
    sizes = {"machine": machines, "product": products, "period": periods, "outlet": outlets}
    row = (products,)
    values = given | {"rate": rate, "demand": demand, "outlet_total": outlet_total}
    if given["planned"] is None:
        values["planned"] = np.zeros((periods, products), np.int64)
    others: dict[str, tuple[int, list[tuple[int, ...]]]] = {
        "rate": (AMOUNT, [row]),
        "demand": (DEMAND, [row] * (demand.ndim == 1)),
        "outlet_limit": (LIMIT, [row, ()] if outlets == 1 else []),
        "stock_limit": (LIMIT, [row, ()]),
        "outlet_total": (LIMIT, [()]),
        "stock_total": (LIMIT, [()]),
        "time_limit": (LIMIT, [()]),
        "planned": (AMOUNT, [row] * (demand.ndim == 1)),
        "margin": (INDEX, [()]),  # a product may be made at a loss
        "backlog_cost": (AMOUNT, [()]),
    }
    return {
        name: _frozen(filled(values[name], name, kind, {axis: sizes[axis] for axis in _AXES[name]}, shapes))
        for name, (kind, shapes) in others.items()
    }


def _frozen(array: Ints) -> Ints:
    """A copy that cannot be made writable."""
    return np.frombuffer(array.tobytes(), np.int64).reshape(array.shape)


def _check_range(name: str, values: Any) -> None:
    if np.any(is_past := (values > RANGE) | (values < -RANGE)):
        first = first_position(np.asarray(is_past))
        raise OverflowError(f"{describe(name, first, values[first])}: past a Schedule's range, 2**61 - 1")


def _clamped(limits: Ints) -> Ints:
    return np.minimum(limits, RANGE + 1)


def _rows(table: Any) -> Ints:
    """Padded in front, by at least one lane, to whole vectors that each lie in one cache line."""
    count, periods = table.shape
    width = (periods // _VECTOR + 1) * _VECTOR
    memory = np.zeros(count * width + _VECTOR, np.int64)
    rows = memory[-memory.ctypes.data // 8 % _VECTOR :][: count * width].reshape(count, width)
    rows[:, -periods:] = table
    return rows


def _digest(fields: dict[str, Any]) -> bytes:
    """Equal plants have one digest, so compiled code can tell that two schedules belong together."""
    names = fields["names"] or default_names(len(fields["margin"]))
    shapes = [fields[name].shape for name in _AXES]
    digest = hashlib.sha256(ascii((names, fields["scale"], fields["holding_cost"], shapes)).encode())
    for name in _AXES:
        digest.update(fields[name].tobytes())
    return digest.digest()
