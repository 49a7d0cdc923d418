"""JSON whose numbers stay text, since the json module would pass decimals through floats."""

import json
import math
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from batchtime.formats._cells.column import Cells, Column, Plain
from batchtime.formats._cells.faults import LONGEST_TEXT, FileError, quoted, too_long

MOST_NESTING, MOST_VALUES = 16, 2**24
_REMEMBERED_NUMBERS = 2**16


def parse_json(text: str) -> Any:
    """An object comes as a tuple of pairs, so that a repeated key shows."""
    if text.count(",") + 2 * sum(map(text.count, ":[{")) > MOST_VALUES:
        raise FileError(f"the JSON is past the limit of {MOST_VALUES} values, of which a key or a list counts as three")
    depth, number = 0, lru_cache(_REMEMBERED_NUMBERS)(Plain)
    for match in re.finditer(r'"[^"]*"?|[\[\]{}]', re.sub(r"\\.", "", text, flags=re.DOTALL)):
        if match.end() - match.start() > LONGEST_TEXT:
            raise too_long(f"the JSON's text {quoted(match[0][1:50])}")
        depth += (match[0] in "[{") - (match[0] in "]}")
        if depth > MOST_NESTING:
            raise FileError(f"the JSON is nested more than the limit of {MOST_NESTING} deep")
    try:
        return json.loads(text, parse_int=number, parse_float=number, parse_constant=Plain, object_pairs_hook=tuple)
    except json.JSONDecodeError as error:
        raise FileError(
            f"line {error.lineno}, column {error.colno}: not valid JSON, or cut off ({error.msg})"
        ) from None


def check_version(version: Any, known: int) -> None:
    if version not in (str(known), f"{known}.0"):
        raise FileError(f"version: {quoted(str(version))} is not known; this release reads version {known}")


def cells_of(name: str, value: Any, most_axes: int = 2) -> Cells:
    shape: tuple[int, ...] = ()
    items = [value]

    def where(i: int) -> str:
        return name + "".join(f"[{index}]" for index in (np.unravel_index(i, shape) if shape else ()))

    while items and isinstance(items[0], list) and len(shape) < most_axes:
        for i, row in enumerate(items):
            if not isinstance(row, list) or len(row) != len(items[0]):
                raise FileError(f"{where(i)}: must be a list as long as {where(0)}")
        shape, items = (*shape, len(items[0])), [item for row in items for item in row]
    for i, item in enumerate(items):
        if item is None and name.endswith(("limit", "total", "machine_width")):
            items[i] = "inf"
        elif not isinstance(item, str):
            found = "null" if item is None else "true or false" if isinstance(item, bool) else "a list or an object"
            raise FileError(f"{where(i)}: must be a number, not {found}")
    return Cells(Column.of(items), shape, where)


def json_numbers(texts: Sequence[str], shape: tuple[int, ...]) -> str:
    if len(shape) > 1:
        size = math.prod(shape[1:])
        rows = (json_numbers(texts[d * size : (d + 1) * size], shape[1:]) for d in range(shape[0]))
        return f"[{', '.join(rows)}]"
    numbers = ", ".join(texts).replace("inf", '"inf"')
    return f"[{numbers}]" if shape else numbers


def json_object(members: dict[str, str]) -> str:
    return "{\n" + ",\n".join(f'  "{key}": {value}' for key, value in members.items()) + "\n}\n"
