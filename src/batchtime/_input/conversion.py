"""Turn whatever a caller hands over into int64, exactly, or say what is wrong with it."""

from __future__ import annotations

import math
import numbers
import operator
from collections.abc import Iterable, Mapping, Set
from typing import TYPE_CHECKING, Any

import numpy as np

from batchtime._input.array_likes import as_array, is_array
from batchtime._input.wording import Position, describe, first_position, type_in_words

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from batchtime._input.annotations import Ints

UNLIMITED = 2**63 - 1

# What an argument takes besides whole numbers from 0 to UNLIMITED.
AMOUNT = 0  # nothing
DEMAND = 1  # inf
LIMIT = 2  # inf and None
COUNT = 3  # booleans
INDEX = 4  # negatives, for the caller to check against the catalogue


def to_integer(value: Any, name: str, kind: int, position: Position = ()) -> int:
    def fault(rule: str) -> str:
        return f"{describe(name, position, value)}: {rule}"

    if is_array(value) and not _is_sequence(value):
        value = as_array(value, name, position)[()]
    if value is None and kind == LIMIT:
        return UNLIMITED
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        raise ValueError(fault(f"missing, but a value is required{_unlimited_hint(kind)}"))
    if isinstance(value, bool | np.bool_):
        if kind != COUNT:
            raise TypeError(fault("must be a number, not a boolean"))
        return int(value)
    if _is_sequence(value):
        raise ValueError(fault("must be a single number"))
    if isinstance(value, complex | np.complexfloating | np.timedelta64) or not (
        isinstance(value, numbers.Number) or hasattr(value, "__index__")
    ):
        raise TypeError(fault(f"must be a number, not {'text' if isinstance(value, str) else type(value).__name__}"))

    number: Any = operator.index(value) if hasattr(value, "__index__") else value
    if number.is_nan() if hasattr(number, "is_nan") else number != number:
        raise ValueError(fault(f"must be a number, not NaN{_unlimited_hint(kind)}"))
    if number < 0 and kind != INDEX:
        raise ValueError(fault("must not be negative"))
    if number in (math.inf, -math.inf):
        if kind in (DEMAND, LIMIT):
            return UNLIMITED
        raise ValueError(fault("must be finite"))
    if not -(2**63) <= (int(number) if isinstance(number, np.floating) else number) <= UNLIMITED:
        raise OverflowError(fault(f"must be at most 2**63 - 1{_unlimited_hint(kind)}"))
    if int(number) != number:
        raise ValueError(fault(f"must be a whole number{_scale_hint(name)}"))
    return int(number)


def to_array(value: Any, name: str, kind: int, position: Position = ()) -> Ints:
    """A C-contiguous, aligned, native int64 array of the same shape. It may be `value` itself."""
    if not _is_sequence(value):
        return np.array(to_integer(value, name, kind, position), np.int64)
    if not is_array(value):
        if isinstance(value, Mapping | Set):
            raise TypeError(f"{name} is {type_in_words(value)}: give the values in order, as a list or an array")
        return _from_items(list(value), name, kind, position)
    array = as_array(value, name, position)
    if array.dtype.kind in "iuf" or (array.dtype.kind == "b" and kind == COUNT):
        return _from_numbers(array, name, kind, position)
    items = [to_integer(item, name, kind, position + index) for index, item in np.ndenumerate(array)]
    return np.array(items, np.int64).reshape(array.shape)


def _is_sequence(value: Any) -> bool:
    if is_array(value):
        return bool(value.ndim if hasattr(value, "ndim") else isinstance(value, Iterable) or np.ndim(value))
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | bytearray | np.generic)


def _unlimited_hint(kind: int) -> str:
    return " (inf means no limit)" if kind in (DEMAND, LIMIT) else ""


def _scale_hint(name: str) -> str:
    if name.endswith(("margin", "_cost")):
        return (
            ". For decimals, multiply all money by a power of ten and pass that as money_scale; money for each unit is "
            "then divided by scale: 0.48 is 48 with money_scale=10_000 and scale=100"
        )
    if name in ("rate", "demand", "planned", "on_hand") or name.startswith(("outlet_", "stock_")):
        return (
            ". For decimals, multiply every quantity by a power of ten, and pass that as the model's scale so that "
            "results print in your units: 1.25 is 125 with scale=100"
        )
    return ""


def _from_items(items: list[Any], name: str, kind: int, position: Position) -> Ints:
    """NumPy would pass a list that holds one float through float64, so go item by item."""
    if set(map(type, items)) == {int} and min(items) >= -(kind == INDEX) and max(items) <= UNLIMITED:
        return np.array(items, np.int64)
    if not items or not _is_sequence(items[0]):
        return np.array([to_integer(item, name, kind, (*position, i)) for i, item in enumerate(items)], np.int64)
    if len(position) > 1:
        raise ValueError(f"{name} is nested more than three deep: it has too many dimensions")
    rows = [to_array(row, name, kind, (*position, i)) for i, row in enumerate(items)]
    for i, row in enumerate(rows):
        if row.shape != rows[0].shape:
            hint = " (pad with -1)" if kind == INDEX else ""
            this, first = (name + str([*position, place]) for place in (i, 0))
            raise ValueError(
                f"{this} has shape {row.shape} but {first} has {rows[0].shape}: rows must be equally long{hint}"
            )
    return np.stack(rows)


def _from_numbers(array: NDArray[Any], name: str, kind: int, position: Position) -> Ints:
    lowest = -UNLIMITED if kind == INDEX else 0
    if array.dtype.kind == "f":
        array = array.astype(np.promote_types(array.dtype, np.float64), copy=False)
        with np.errstate(invalid="ignore"):
            result = array.astype(np.int64, order="C")
        good = (result == array) & (array >= lowest) & (array < 2.0**63) & (array > -(2.0**63))
        if kind in (DEMAND, LIMIT):
            unlimited = array == math.inf
            result[unlimited] = UNLIMITED
            good |= unlimited
    else:
        result = array.astype(np.int64, order="C", copy=not array.flags.aligned)
        # A uint64 past the range has wrapped to a negative.
        if result.size == 0 or (kind == INDEX and array.dtype.kind == "i") or result.min() >= 0:
            return result
        good = result >= 0
    if not good.all():
        first = first_position(~good)
        to_integer(array[first], name, kind, position + first)
    return result
