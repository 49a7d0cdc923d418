"""Input is paired by position. Where it carries labels that say otherwise, it is refused."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from batchtime._input.wording import warn

Labels = Sequence[object]  # a range stands for a frame's default ones
Order = tuple[str, Labels]  # whose they are, and the labels
Orders = tuple[Order, ...]

_PLAIN = (np.ndarray, int, float, type(None))


def orders_in(name: str, value: Any, axis: int = -1) -> Iterator[Order]:
    """The labels along the last axis, or the one before, of a series, a frame, or a list of series."""
    if isinstance(value, _PLAIN):
        return
    if isinstance(value, list | tuple):
        if axis == -1 and value and not isinstance(value[0], np.generic | int | float):
            for i, row in enumerate(value):
                yield from () if isinstance(row, list | tuple) else orders_in(f"{name}[{i}]", row)
        return
    axes = _axes(value)
    if len(axes) >= -axis and (index := axes[axis]) is not None:
        is_default = (getattr(index, "start", None), getattr(index, "step", None)) == (0, 1)
        yield name, range(len(index)) if is_default else tuple(index.tolist() if hasattr(index, "tolist") else index)


def _axes(value: Any) -> Sequence[Any]:
    kind = type(value)  # a frame's own attributes may be columns
    if hasattr(kind, "axes"):  # pandas
        return list(value.axes)
    if hasattr(kind, "indexes"):  # xarray
        return [value.indexes.get(dimension) for dimension in value.dims]
    if hasattr(kind, "column_names"):  # Arrow
        return [None, value.column_names]
    return [None, value.columns] if hasattr(kind, "columns") else []


def check_orders(what: str, known: Orders, given: Iterable[Order]) -> Orders:
    """Hold each new order to the known ones and to each other. Gives all the distinct ones."""
    orders = list(known)
    for name, labels in given:
        if any(labels == other for _, other in orders):
            continue
        for other_name, other in orders:
            if len(labels) == len(other):
                _compare(what, name, labels, other_name, other)
        orders.append((name, labels))
    return tuple(orders)


def with_names(orders: Orders, names: Labels | None) -> Orders:
    if names is None:
        return orders
    return check_orders("product", orders, [("names", names)]) if orders else (("names", names),)


def _compare(what: str, name: str, labels: Labels, other_name: str, other: Labels) -> None:
    ours, theirs = list(map(str, labels)), list(map(str, other))
    if ours == theirs or sorted(ours) != sorted(theirs):
        return
    place = next(i for i, label in enumerate(ours) if label != theirs[i])
    message = (
        f"{name} has the same {what} labels as {other_name} in another order ({ours[place]!r} against "
        f"{theirs[place]!r} at position {place}): put them in one order, as with .reindex(), "
        "or pass .to_numpy() to pair them by position"
    )
    if not (isinstance(labels, range) or isinstance(other, range)):
        raise ValueError(message)
    warn(f"{message}. One has default labels, so they were paired by position")


def check_axes(
    given: Mapping[str, Any],
    axes: Mapping[str, tuple[str, ...]],
    known: Orders = (),
    labels: Mapping[str, Labels] | None = None,
) -> Orders:
    """`axes` says what each argument's last axes stand for. `known` has orders of the products, as does the result."""
    found: dict[str, dict[str, Labels]] = {"product": {}}
    found |= {what: {f"labels[{what!r}]": names} for what, names in (labels or {}).items()}
    for name, meanings in axes.items():
        for axis, what in enumerate(meanings, -len(meanings)):
            whose = f"the index of {name}" if axis == -2 and meanings[0] == meanings[1] else name
            found.setdefault(what, {}).update(orders_in(whose, given[name], axis))
    across = found.pop("product")
    orders = check_orders("product", known, across.items())
    for what, rows in found.items():
        check_orders(what, (), rows.items())
        for name in rows.keys() & across.keys():
            # A square frame has the right shape either way round.
            down = _words(rows[name])
            if down and down != _words(across[name]) and any(down == _words(other) for _, other in orders):
                raise ValueError(f"{name} has the products down its rows: they must go across, so pass its transpose")
    return orders


def _words(labels: Labels) -> set[object]:
    return set(labels) if all(isinstance(label, str) for label in labels) else set()
