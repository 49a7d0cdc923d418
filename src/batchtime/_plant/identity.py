"""How compiled code knows a plant: by its digest, and by where its arguments lie."""

import hashlib
from typing import Any

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._input.arguments import default_names
from batchtime._plant.argument_table import MATRICES, NUMERIC
from batchtime._plant.layout import without_repeats


def address_and_shape(array: Ints) -> list[int]:
    """Its address, two lengths and two strides, which Numba's caches hold the places of; then a third of each."""
    lengths, strides = (*array.shape, 0, 0, 0), (*array.strides, 0, 0, 0)
    return [np.intp(np.uintp(array.ctypes.data)).item(), *lengths[:2], *strides[:2], lengths[2], strides[2]]


def digest_of(fields: dict[str, Any]) -> bytes:
    """Equal plants have one digest, so compiled code can tell that two schedules belong together."""
    fields = fields | {name: without_repeats(fields[name]) for name in MATRICES}
    arrays = [np.asarray(() if fields[name] is None else fields[name], np.int64) for name in NUMERIC]
    words = fields["names"] or default_names(len(fields["margin"])), fields["labels"], fields["resources"]
    digest = hashlib.sha256(ascii((words, [array.shape for array in arrays])).encode())
    for array in arrays:
        digest.update(array.tobytes())
    return digest.digest()
