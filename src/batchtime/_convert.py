"""Turn whatever a caller hands over into int64, exactly, or say what is wrong with it."""

from __future__ import annotations

import math
import numbers
import operator
from collections.abc import Iterable, Mapping, Set
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from ._types import Ints

UNLIMITED = 2**63 - 1

# What an argument takes besides whole numbers from 0 to UNLIMITED; _arguments.pxd has the same values.
AMOUNT = 0  # nothing
DEMAND = 1  # inf
LIMIT = 2  # inf and None
COUNT = 3  # booleans
INDEX = 4  # negatives, for the caller to check against the catalogue

_Position = tuple[int, ...]


def describe(name: str, position: Iterable[int], value: object) -> str:
    """The start of every error about a value: `rate[2] is -5`."""
    where = ", ".join(map(str, position))
    if isinstance(value, int) and value.bit_length() > 200:
        shown = f"a number of {value.bit_length()} bits"
    else:
        shown = repr(str(value)) if isinstance(value, str) else repr(value) if isinstance(value, bytes) else str(value)
    return f"{name}{f'[{where}]' if where else ''} is {shown if len(shown) <= 70 else shown[:67] + '...'}"


def to_integer(value: Any, name: str, kind: int, position: _Position = ()) -> int:
    def fault(rule: str) -> str:
        return f"{describe(name, position, value)}: {rule}"

    if is_array(value) and not _is_sequence(value):
        if _first_masked(value) is not None:
            raise ValueError(f"{describe(name, position, 0)[:-1]}masked: a value is required")
        value = np.asarray(value)[()]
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
        raise ValueError(fault("must be a whole number"))
    return int(number)


def to_array(value: Any, name: str, kind: int, position: _Position = ()) -> Ints:
    """A C-contiguous, aligned, native int64 array of the same shape. It may be `value` itself."""
    if not _is_sequence(value):
        return np.array(to_integer(value, name, kind, position), np.int64)
    if not is_array(value):
        if isinstance(value, Mapping | Set):
            raise TypeError(f"{name} is a {type(value).__name__}: give the values in order, as a list or an array")
        return _from_items(list(value), name, kind, position)
    array = as_array(value, name, position)
    if array.dtype.kind in "iuf" or (array.dtype.kind == "b" and kind == COUNT):
        return _from_numbers(array, name, kind, position)
    items = [to_integer(item, name, kind, position + index) for index, item in np.ndenumerate(array)]
    return np.array(items, np.int64).reshape(array.shape)


def is_array(value: object) -> bool:
    kind = type(value)
    return (hasattr(value, "__array__") or hasattr(kind, "toarray") or kind is memoryview) and not issubclass(
        kind, np.generic
    )


def as_array(value: Any, name: str, position: _Position = ()) -> NDArray[Any]:
    """Another library's array as NumPy's, with no value changed, and no missing one taken for a value."""
    if (masked := _first_masked(value)) is not None:
        to_integer(value[masked], name, AMOUNT, position + masked)
    if hasattr(type(value), "toarray"):  # SciPy's sparse ones
        value = value.toarray()
    elif columns := _columns_apart(value):
        parts = [_from_arrow(column, name, position, (i,)) for i, column in enumerate(columns)]
        is_mixed = len({part.dtype for part in parts}) > 1  # NumPy would round integers to match a float column
        return np.column_stack([part.astype(object) for part in parts] if is_mixed else parts)
    return _from_arrow(value, name, position, ())


def _columns_apart(frame: Any) -> list[Any]:
    """A frame's columns, unless it is safe to convert it whole."""
    if hasattr(type(frame), "get_columns"):  # Polars
        return list(frame.get_columns())
    if hasattr(type(frame), "column_names"):  # Arrow
        return list(frame.columns)
    is_mixed = getattr(frame, "ndim", 1) == 2 and len(set(getattr(frame, "dtypes", ()))) > 1
    return [column for _, column in frame.items()] if is_mixed else []


def _from_arrow(value: Any, name: str, before: _Position, after: _Position) -> NDArray[Any]:
    """NumPy would read a null of Arrow or Polars as None, which means no limit, or as some other entry."""
    if not hasattr(type(value), "null_count"):
        return np.asarray(value)
    has_nulls = value.null_count() if callable(value.null_count) else value.null_count
    if not has_nulls and (array := np.asarray(value)).dtype != object:
        return array
    items = np.array(value.to_pylist() if hasattr(value, "to_pylist") else value.to_list(), object)
    for index, item in np.ndenumerate(items):
        if item is None:
            raise ValueError(f"{describe(name, before + index + after, 0)[:-1]}null: a value is required")
    return items


def first_position(found: NDArray[Any]) -> _Position:
    return tuple(int(axis) for axis in np.unravel_index(found.argmax(), found.shape))


def _is_sequence(value: Any) -> bool:
    if is_array(value):
        return bool(value.ndim if hasattr(value, "ndim") else isinstance(value, Iterable) or np.ndim(value))
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | bytearray | np.generic)


def _first_masked(value: Any) -> _Position | None:
    # Not isinstance(value, np.ma.MaskedArray): that would import numpy.ma.
    if isinstance(value, np.ndarray) and np.any(mask := getattr(value, "mask", False)):
        return first_position(np.asarray(mask))
    return None


def _unlimited_hint(kind: int) -> str:
    return " (inf means no limit)" if kind in (DEMAND, LIMIT) else ""


def _from_items(items: list[Any], name: str, kind: int, position: _Position) -> Ints:
    """NumPy would pass a list that holds one float through float64, so go item by item."""
    if set(map(type, items)) == {int} and min(items) >= -(kind == INDEX) and max(items) <= UNLIMITED:
        return np.array(items, np.int64)
    if not items or not _is_sequence(items[0]):
        return np.array([to_integer(item, name, kind, (*position, i)) for i, item in enumerate(items)], np.int64)
    if position:
        raise ValueError(f"{name} is nested more than two deep: it has too many dimensions")
    rows = [to_array(row, name, kind, (i,)) for i, row in enumerate(items)]
    for i, row in enumerate(rows):
        if row.shape != rows[0].shape:
            hint = " (pad with -1)" if kind == INDEX else ""
            raise ValueError(
                f"{name}[{i}] has shape {row.shape} but {name}[0] has {rows[0].shape}: rows must be equally long{hint}"
            )
    return np.stack(rows)


def _from_numbers(array: NDArray[Any], name: str, kind: int, position: _Position) -> Ints:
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
        result = np.require(array, np.int64, ["C", "A"])
        # A uint64 past the range has wrapped to a negative.
        if result.size == 0 or (kind == INDEX and array.dtype.kind == "i") or result.min() >= 0:
            return result
        good = result >= 0
    if not good.all():
        first = first_position(~good)
        to_integer(array[first], name, kind, position + first)
    return result
