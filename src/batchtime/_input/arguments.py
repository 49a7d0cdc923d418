"""Check the seven arguments, and the names and scale, that every model takes."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Set
from typing import TYPE_CHECKING, Any

import numpy as np

from batchtime._input.conversion import AMOUNT, DEMAND, LIMIT, to_array, to_integer
from batchtime._input.distinct import are_distinct_strings
from batchtime._input.label_order import Orders, check_orders, orders_in
from batchtime._input.wording import describe, wrong_type

if TYPE_CHECKING:
    from batchtime._input.annotations import Ints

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
        raise ValueError(
            f"{name} {found}: must be one-dimensional, {(count,)}" + (", or a single number" if repeats else "")
        )
    if len(array) != count:
        raise ValueError(f"{name} has length {len(array)} but rate has length {count}: they must be equal")
    return array


def filled(value: Any, name: str, kind: int, sizes: dict[str, int], repeatable: list[tuple[int, ...]]) -> Ints:
    """An array with the axes in `sizes`, given as that or as one of the smaller shapes that may be repeated."""
    array, shape = to_array(value, name, kind), tuple(sizes.values())
    if array.shape != shape and array.shape not in repeatable:
        axes = ", ".join(f"{axis}s" for axis in sizes) + ("," if len(sizes) == 1 else "")
        others = "".join(f", or {smaller or 'a single number'}" for smaller in repeatable)
        hint = "; is it transposed?" if array.shape == shape[::-1] else ""
        raise ValueError(f"{name} has shape {array.shape}: must be ({axes}) = {shape}{others}{hint}")
    return np.broadcast_to(array, shape)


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
    scale = checked_scale(scale, "scale")
    return None if names is None else checked_names(names, "names", count), scale


def checked_scale(scale: Any, name: str) -> int:
    number = scale if type(scale) is int and 0 < scale < 2**63 else to_integer(scale, name, AMOUNT)
    if number == 0:
        raise ValueError(f"{name} is 0: must be at least 1")
    return number


def checked_names(given: Any, name: str, count: int | None, axis: str = "product") -> tuple[str, ...]:
    if type(given) not in (list, tuple) and (
        isinstance(given, str | bytes | Set | Mapping) or not isinstance(given, Iterable)
    ):
        raise wrong_type(name, given, f"a sequence of strings, one per {axis}")
    names = tuple(given)
    if count is not None and len(names) != count:
        found = f"rate has length {count}" if axis == "product" else f"the number of {axis}s is {count}"
        raise ValueError(f"{name} has length {len(names)} but {found}: they must be equal")
    if are_distinct_strings(names):
        return names
    first_use: dict[str, int] = {}
    for i, text in enumerate(names):
        if not isinstance(text, str):
            raise TypeError(f"{describe(name, [i], text)}: must be a string")
        if first_use.setdefault(str(text), i) != i:
            raise ValueError(
                f"{describe(name, [i], text)}: {name}[{first_use[text]}] is the same, and they must differ"
            )
    return tuple(first_use)


def default_names(count: int) -> tuple[str, ...]:
    """What files and reports call products that have no names, as the published files do."""
    return tuple(f"P{number}" for number in range(1, count + 1))
