"""A model's numbers as text in the file's own units, and the check that what is written reads back the same."""

import math
from typing import Any

import numpy as np

from batchtime._input.conversion import UNLIMITED
from batchtime._model.cells import Plain
from batchtime.formats._cells.bytes import MOST_BYTES
from batchtime.formats._cells.faults import FileError, quoted
from batchtime.formats._cells.numbers import spell
from batchtime.formats._schema.decimals import LONG
from batchtime.formats._schema.fields import FIELDS, SCALED_COLUMNS, STORED
from batchtime.formats._schema.scaling import POWERS_OF_TEN


class Speller:
    """For a Problem, a Horizon or a Schedule."""

    def __init__(self, model: Any, width_scale: int = 1) -> None:
        self._values = {name: getattr(model, name) for name in FIELDS if hasattr(model, name)}
        for name, columns in SCALED_COLUMNS.items() if "orders" in self._values else ():
            self._values |= zip(columns, self._values[name].T[-len(columns) :], strict=True)
        self._scales = {"quantity": model.scale, "width": width_scale, "money": getattr(model, "money_scale", 1)}

    def __call__(self, name: str, values: Any = None) -> Any:
        """An array of Plain texts: that argument, or other values in its unit."""
        array, field = np.asarray(self._values[name] if values is None else values), FIELDS[name]
        factor, divisor = self._scales.get(field.per, 1), self._scales.get(field.measures, 1)
        flat, unlimited = array.ravel().tolist(), {UNLIMITED: Plain("inf")} if field.may_be_unlimited else {}
        text_of = {value: unlimited.get(value) or spell(value * factor, divisor, False) for value in set(flat)}
        return np.fromiter(map(text_of.__getitem__, flat), object, len(flat)).reshape(array.shape)

    def stored_scales(self) -> dict[str, Plain]:
        """Needed where a reader would take smaller scales, or take a long decimal for a computed one."""
        stored, is_decimal = {}, all(self._scales[dimension] in POWERS_OF_TEN for dimension in STORED)
        for dimension, name in STORED.items():
            fields = {name: field for name, field in FIELDS.items() if field.measures == dimension}
            arrays = {name: _distinct_part(self._values[name]) for name in fields if name in self._values}
            finite = [
                abs(array[(array != UNLIMITED) | (not fields[name].may_be_unlimited)]) for name, array in arrays.items()
            ]
            is_tight = math.gcd(*(int(np.gcd.reduce(array)) for array in finite)) % 10 != 0
            is_short = all(array.max(initial=0) < 10**LONG for array in finite)
            if self._scales[dimension] > 1 and not (is_decimal and is_tight and is_short):
                stored[name] = Plain(self._scales[dimension])
        return stored


def _distinct_part(value: Any) -> Any:
    """A matrix that is one number may be too large to look through."""
    array = np.asarray(value)
    return array[:1, :1] if array.ndim == 2 and not any(array.strides) else array


def check_size(size: int) -> None:
    if size > MOST_BYTES:
        raise FileError(f"it would be larger than the limit of {MOST_BYTES // 2**20} MiB")


def check_read_back(written: Any, back: Any, names: tuple[str, ...], compares_periods: bool = True) -> None:
    """`names` are the numeric arguments. A date may come back in another spelling, where periods are not compared."""
    ours, theirs = ({"product": each.names or ()} | (getattr(each, "labels", None) or {}) for each in (written, back))
    for axis, labels in ours.items():
        for label, read_as in zip(labels, [*theirs.get(axis, ()), *[""] * len(labels)], strict=False):
            if back.names and label != read_as and (compares_periods or axis != "period"):
                raise FileError(f"the {axis} {quoted(label)} would come back as {quoted(read_as)}")
    for name in names:
        first, second = (getattr(each, name, 0) for each in (written, back))
        if np.shape(first) != np.shape(second) or not np.all(_distinct_part(first) == _distinct_part(second)):
            raise FileError(f"{name} would come back changed")
    if getattr(written, "resources", ()) != getattr(back, "resources", ()):
        raise FileError("the resources would come back changed")
    if list(getattr(written, "runs", {}).values()) != list(getattr(back, "runs", {}).values()):
        raise FileError("the runs would come back changed")
