"""The constructor arguments of Problem and Horizon: their checks, and what follows from having them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Set
from typing import TYPE_CHECKING, Any

import numpy as np

from ._convert import AMOUNT, DEMAND, LIMIT, describe, to_array, to_integer

if TYPE_CHECKING:
    from ._types import Ints

ARGUMENTS = ("rate", "demand", "outlet_limit", "stock_limit", "outlet_total", "stock_total", "time_limit")


def checked_rate(rate: Any) -> Ints:
    array = to_array(rate, "rate", AMOUNT)
    if array.ndim != 1:
        raise ValueError(f"rate has shape {array.shape}: must be one-dimensional, with one entry per product")
    return array


def per_product(value: Any, name: str, count: int) -> Ints:
    """One entry per product, from an array or from one number for all."""
    array = to_array(value, name, DEMAND if name == "demand" else LIMIT)
    if array.ndim == 0:
        return np.full(count, array)
    if array.ndim != 1:
        raise ValueError(f"{name} has shape {array.shape}: must be one-dimensional, {(count,)}, or a single number")
    if len(array) != count:
        raise ValueError(f"{name} has length {len(array)} but rate has length {count}: they must be equal")
    return array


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


def restore(cls: type, fields: dict[str, Any]) -> object:
    """Pickles name this function."""
    return cls(**fields)
