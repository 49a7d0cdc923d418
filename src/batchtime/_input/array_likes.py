"""The arrays and frames of other libraries, as NumPy's."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from batchtime._input.wording import Position, first_position, missing_value

if TYPE_CHECKING:
    from numpy.typing import NDArray


def is_array(value: object) -> bool:
    kind = type(value)
    return (hasattr(value, "__array__") or hasattr(kind, "toarray") or kind is memoryview) and not issubclass(
        kind, np.generic
    )


def as_array(value: Any, name: str, position: Position = ()) -> NDArray[Any]:
    """Another library's array as NumPy's, with no value changed, and no missing one taken for a value."""
    # Not isinstance(value, np.ma.MaskedArray): that would import numpy.ma.
    if isinstance(value, np.ndarray) and np.any(mask := getattr(value, "mask", False)):
        raise missing_value(name, position + first_position(np.asarray(mask)), "masked")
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


def _from_arrow(value: Any, name: str, before: Position, after: Position) -> NDArray[Any]:
    """NumPy would read a null of Arrow or Polars as None, which means no limit, or as some other entry."""
    if not hasattr(type(value), "null_count"):
        return np.asarray(value)
    has_nulls = value.null_count() if callable(value.null_count) else value.null_count
    if not has_nulls and (array := np.asarray(value)).dtype != object:
        return array
    items = np.array(value.to_pylist() if hasattr(value, "to_pylist") else value.to_list(), object)
    for index, item in np.ndenumerate(items):
        if item is None:
            raise missing_value(name, before + index + after, "null")
    return items
