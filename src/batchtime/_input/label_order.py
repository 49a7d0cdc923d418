"""Input is paired by position. Each axis has one set of labels, and input that disagrees is refused."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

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
        if (getattr(index, "start", None), getattr(index, "step", None)) == (0, 1):
            yield name, range(len(index))
            return
        # Of a MultiIndex, each level that tells the entries apart, as the last does in a pivot.
        levels = [index.get_level_values(i) for i in range(index.nlevels)] if hasattr(index, "levels") else []
        for level in [level for level in levels if level.is_unique] or [index]:
            yield name, tuple(level.tolist() if hasattr(level, "tolist") else level)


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
        for place, (other_name, other) in enumerate(orders):
            if len(labels) == len(other) and (name != other_name or place < len(known)):  # not its own other level
                _compare(what, name, labels, other_name, other)
        orders.append((name, labels))
    return tuple(orders)


def with_names(orders: Orders, names: Labels | None) -> Orders:
    if names is None:
        return orders
    return check_orders("product", orders, [("names", names)]) if orders else (("names", names),)


def _compare(what: str, name: str, labels: Labels, other_name: str, other: Labels) -> None:
    ours, theirs = list(map(str, labels)), list(map(str, other))
    is_default = isinstance(labels, range) or isinstance(other, range)
    if ours == theirs:
        return
    place = next(i for i, label in enumerate(ours) if label != theirs[i])
    first = f"{ours[place]!r} against {theirs[place]!r} at position {place}"
    remedy = "as with .reindex(), or pass .to_numpy() to pair them by position"
    if sorted(ours) == sorted(theirs):
        message = f"{name} has the same {what} labels as {other_name} in another order ({first}): put them in one order"
        raise ValueError(f"{message}, {remedy}")
    if not is_default and not set(ours).isdisjoint(theirs):
        message = f"{name} has only some of the {what} labels of {other_name} ({first}): give them the same ones"
        raise ValueError(f"{message}, {remedy}")


class _Sighting(NamedTuple):
    argument: str
    axis: str
    order: Order


def check_axes(
    given: Mapping[str, Any],
    axes: Mapping[str, tuple[str, ...]],
    known: Orders = (),
    labels: Mapping[str, Labels] | None = None,
) -> Orders:
    """`axes` says what each argument's last axes stand for. `known` has orders of the products, as does the result."""
    seen = [_Sighting("", what, (f"labels[{what!r}]", names)) for what, names in (labels or {}).items()]
    for name, meanings in axes.items():
        for axis, what in enumerate(meanings, -len(meanings)):
            whose = f"the index of {name}" if axis == -2 and meanings[0] == meanings[1] else name
            seen += [_Sighting(name, what, order) for order in orders_in(whose, given[name], axis)]
    if not any(each.argument for each in seen):
        return known
    _check_sides([*(_Sighting("", "product", order) for order in known), *seen], axes)
    orders = {
        what: check_orders(what, known if what == "product" else (), [each.order for each in seen if each.axis == what])
        for what in dict.fromkeys(["product", *(each.axis for each in seen)])
    }
    for name, periods in () if "period" in (labels or {}) else orders.get("period", ())[:1]:
        _check_rising(name, periods)
    return orders["product"]


def _check_sides(seen: list[_Sighting], axes: Mapping[str, tuple[str, ...]]) -> None:
    """A square frame has the right shape either way round, but then has the labels of one axis along the other."""
    sets = [(each, frozenset(map(str, each.order[1]))) for each in seen if not isinstance(each.order[1], range)]
    suspects = []
    for name, meanings in axes.items():
        by_axis = {each.axis: (each.order[1], found) for each, found in sets if each.argument == name}
        if len(set(meanings)) < 2 or len({found for _, found in by_axis.values()}) < len(by_axis):
            continue
        others = [(each, found) for each, found in sets if each.argument != name and each.axis in meanings]
        matches = [(axis, each) for axis in by_axis for each, found in others if found == by_axis[axis][1]]
        crossed = [(axis, each.axis) for axis, each in matches if axis != each.axis]
        # An input of the same shape may be just as wrong, so its agreement shows nothing.
        lead = len(crossed) - sum(axis == each.axis and axes.get(each.argument) != meanings for axis, each in matches)
        # Numbers can be alike by chance.
        is_sure = len(set(crossed)) == 2 or any(isinstance(by_axis[axis][0][0], str) for axis, _ in crossed)
        if crossed and lead > 0:
            suspects.append((lead, is_sure, len(by_axis), name, *crossed[0]))
    if suspects:
        _, is_sure, _, name, axis, meant = max(suspects)
        side = "down its rows" if axis == axes[name][0] else "across"
        message = f"{name} has the {meant}s {side}, where the {axis}s must go: make it ({'s, '.join(axes[name])}s)"
        chance = "" if is_sure else ", or pass .to_numpy() if the numbers are alike by chance"
        raise ValueError(f"{message}, as with its transpose{chance}")


def _check_rising(name: str, periods: Labels) -> None:
    """A pivot sorts them as text."""
    from batchtime._input.period_order import restart_of, sortings  # few programs need it

    labels = list(map(str, periods))
    orders = [] if isinstance(periods, range) or restart_of(labels) else sortings(labels)
    others = [order for order in orders if order != sorted(order)]
    if others and (len(others) == len(orders) or labels == sorted(labels)):
        place = next(i for i in range(1, len(labels)) if others[0][i] < others[0][i - 1])
        raise ValueError(
            f"{name} has the period {labels[place]!r} after {labels[place - 1]!r}, and periods are taken as they "
            "stand: put them in order of time, as with .reindex(), or pass .to_numpy() if they are"
        )
