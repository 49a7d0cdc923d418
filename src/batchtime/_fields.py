"""The constructor arguments of Problem and Horizon: their checks, and what follows from having them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Set
from contextlib import suppress
from types import MemberDescriptorType
from typing import TYPE_CHECKING, Any

import numpy as np

from ._convert import AMOUNT, DEMAND, LIMIT, describe, to_array, to_integer
from ._labels import Orders, check_orders, orders_in

if TYPE_CHECKING:
    from ._types import Ints

ARGUMENTS = ("rate", "demand", "outlet_limit", "stock_limit", "outlet_total", "stock_total", "time_limit")


def checked_rate(rate: Any) -> Ints:
    array = to_array(rate, "rate", AMOUNT)
    if array.ndim != 1:
        raise ValueError(f"rate has shape {array.shape}: must be one-dimensional, with one entry per product")
    return array


def per_product(value: Any, name: str, count: int, repeats: bool = True) -> Ints:
    """One entry per product, from an array or, if it `repeats`, from one number for all."""
    array = to_array(value, name, DEMAND if name == "demand" else LIMIT)
    if array.ndim == 0 and repeats:
        return np.full(count, array)
    if array.ndim != 1:
        found = f"has shape {array.shape}" if array.ndim else f"is the single number {value}"
        raise ValueError(f"{name} {found}: must be one-dimensional, {(count,)}" + ", or a single number" * repeats)
    if len(array) != count:
        raise ValueError(f"{name} has length {len(array)} but rate has length {count}: they must be equal")
    return array


def checked_columns(
    rate: Any, demand: Any, outlet_limit: Any, stock_limit: Any, demand_repeats: bool, known: Orders = ()
) -> tuple[list[Ints], Orders]:
    """One period's four arrays, and the labels that they carry."""
    given = dict(zip(ARGUMENTS, (rate, demand, outlet_limit, stock_limit), strict=False))
    rates = checked_rate(rate)
    others = [per_product(given[name], name, len(rates), demand_repeats or name != "demand") for name in ARGUMENTS[1:4]]
    labels = (order for name, value in given.items() for order in orders_in(name, value))
    return [rates, *others], check_orders("product", known, labels)


def checked_labels(names: Any, scale: Any, count: int) -> tuple[tuple[str, ...] | None, int]:
    scale = to_integer(scale, "scale", AMOUNT)
    if str(scale).rstrip("0") != "1":
        raise ValueError(f"scale is {scale}: must be a power of ten (1, 10, 100, ...)")
    if names is None:
        return None, scale
    if isinstance(names, str | bytes | Set | Mapping) or not isinstance(names, Iterable):
        raise TypeError(f"names is a {type(names).__name__}: must be a sequence of strings, one per product")
    names = tuple(names)
    if len(names) != count:
        raise ValueError(f"names has length {len(names)} but rate has length {count}: they must be equal")
    first_use: dict[str, int] = {}
    for i, name in enumerate(names):
        if not isinstance(name, str):
            raise TypeError(f"{describe('names', [i], name)}: must be a string")
        if first_use.setdefault(str(name), i) != i:
            raise ValueError(
                f"{describe('names', [i], name)}: names[{first_use[name]}] is the same, and they must differ"
            )
    return tuple(first_use), scale


def changed(fields: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    for name in changes:
        if name not in fields:
            raise TypeError(f"replace() has no argument {name!r}: it takes {', '.join(fields)}")
    return fields | changes


def default_names(count: int) -> tuple[str, ...]:
    """What files and reports call products that have no names, as the published files do."""
    return tuple(f"P{number}" for number in range(1, count + 1))


def are_equal(first: dict[str, Any], second: dict[str, Any]) -> bool:
    """No names equals the default names, so that a problem equals what is read back from its file."""
    if not all(np.array_equal(value, second[name]) for name, value in first.items() if name != "names"):
        return False
    names = {first["names"], second["names"]}
    return len(names) == 1 or names == {None, default_names(len(first["rate"]))}


def hash_of(fields: dict[str, Any]) -> int:
    return hash(tuple(np.asarray(value).tobytes() for name, value in fields.items() if name != "names"))


def kept_orders(orders: Orders, changes: dict[str, Any]) -> Orders:
    """The labels that still count after `replace`. If all the arrays change, they may change their order together."""
    replaced = {"rate", "demand", "outlet_limit", "stock_limit"} <= changes.keys()
    return () if replaced else tuple(order for order in orders if order[0] != "names")


def rebuilt(cls: Any, fields: dict[str, Any], base: Any) -> Any:
    """For `replace`. A subclass is built by its own constructor, which must then give the plain `base`'s numbers."""
    value = cls(**fields)
    if not are_equal(value._fields(), base._fields()):
        raise TypeError(f"{cls.__name__} changes the arguments that it is given, so it needs a replace() of its own")
    return value


def own_state(value: Any, without: Iterable[str] = ()) -> Any:
    """For a copy or a pickle: the attributes that a subclass or its user has added."""
    if getattr(type(value), "__getstate__", None) is not getattr(object, "__getstate__", None):
        return value.__getstate__()
    members = (item for cls in type(value).__mro__ if "__slots__" in vars(cls) for item in vars(cls).items())
    names = [name for name, member in members if isinstance(member, MemberDescriptorType)]
    slots = {name: getattr(value, name) for name in names if hasattr(value, name)}
    entries = {name: entry for name, entry in getattr(value, "__dict__", {}).items() if name not in without}
    return (entries or None, slots) if slots else entries or None


def restore(cls: Any, fields: dict[str, Any]) -> object:
    """Pickles of version 1 name this function. They have no attributes, so a subclass's __init__ must set those."""
    exact = cls._restore(fields, ())
    with suppress(TypeError):
        return rebuilt(cls, fields, exact)
    return exact
