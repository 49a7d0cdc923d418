"""Inputs, results and the search that both models use."""

import math
import operator
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

UNLIMITED = 2**63 - 1

Entry = TypeVar("Entry", int, list[int])


@dataclass(frozen=True)
class Plan(Generic[Entry]):
    """The attributes of a `batchtime.Solution`, as lists. For a horizon, the last three hold a list for each
    period.

    Examples
    --------
    >>> bt.reference.solve([60, 40], [1000, 500], 600, [3000, 2000], 1000, 3000, 100).stock
    [1900, 1100]
    """

    __module__ = "batchtime.reference"

    time: int
    products: list[int]
    production: list[int]
    delivered: list[Entry]
    outlet: list[Entry]
    stock: list[Entry]


def integer(value: Any, name: str) -> int:
    if type(value) is int and value >= 0:
        return value
    if (value is None and name.partition("[")[0].endswith(("limit", "total", "regular_time"))) or (
        value == math.inf and not name.startswith(("rate", "planned"))
    ):
        return UNLIMITED
    if not hasattr(value, "__float__") or not 0 <= value < math.inf or value != int(value):
        raise ValueError(f"{name} is {value!r}: must be a whole number, not negative")
    return int(value)


def integers(values: Any, name: str, length: int | None = None) -> list[int]:
    if length is not None and not isinstance(values, Iterable):
        return [integer(values, name)] * length
    values = values.tolist() if hasattr(values, "tolist") else values
    if length is not None and len(values) != length:
        raise ValueError(f"{name} has length {len(values)}: must be {length}")
    try:
        result = list(map(operator.index, values))
        if min(result, default=0) >= 0:
            return result
    except TypeError:
        pass
    return [integer(value, f"{name}[{i}]") for i, value in enumerate(values)]


def last_time_that(fits: Callable[[int], bool], bound: int) -> int:
    """Try the bound, which is often right, then bisect. Time 0 must fit."""
    low, high, time = 0, bound, bound
    while low < high:
        if fits(time):
            low = time
        else:
            high = time - 1
        time = (low + high + 1) // 2
    return low
