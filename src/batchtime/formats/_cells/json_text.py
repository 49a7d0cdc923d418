"""JSON whose numbers stay text, since the json module would pass decimals through floats."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from batchtime.formats._cells.column import Cells, Column, Plain
from batchtime.formats._cells.faults import FileError, quoted

MOST_NESTING = 16


def parse_json(text: str) -> Any:
    """An object comes as a tuple of pairs, so that a repeated key shows."""
    depth = 0
    for match in re.finditer(r'"[^"]*"?|[\[\]{}]', re.sub(r"\\.", "", text, flags=re.DOTALL)):
        depth += (match[0] in "[{") - (match[0] in "]}")
        if depth > MOST_NESTING:
            raise FileError(f"the JSON is nested more than the limit of {MOST_NESTING} deep")
    try:
        return json.loads(text, parse_int=Plain, parse_float=Plain, parse_constant=Plain, object_pairs_hook=tuple)
    except json.JSONDecodeError as error:
        raise FileError(
            f"line {error.lineno}, column {error.colno}: not valid JSON, or cut off ({error.msg})"
        ) from None


def check_version(version: Any, known: int) -> None:
    if version not in (str(known), f"{known}.0"):
        raise FileError(f"version: {quoted(str(version))} is not known; this release reads version {known}")


def cells_of(name: str, value: Any) -> Cells:
    shape: tuple[int, ...] = ()
    items = [value]
    if isinstance(value, list):
        shape, items = (len(value),), value
        if value and isinstance(value[0], list):
            for d, row in enumerate(value):
                if not isinstance(row, list) or len(row) != len(value[0]):
                    raise FileError(f"{name}[{d}]: must be a list as long as {name}[0]")
            shape, items = (len(value), len(value[0])), [item for row in value for item in row]

    def where(i: int) -> str:
        return name + "".join(f"[{index}]" for index in (np.unravel_index(i, shape) if shape else ()))

    for i, item in enumerate(items):
        if item is None and name.endswith(("limit", "total", "machine_width")):
            items[i] = "inf"
        elif not isinstance(item, str):
            found = "null" if item is None else "true or false" if isinstance(item, bool) else "a list or an object"
            raise FileError(f"{where(i)}: must be a number, not {found}")
    return Cells(Column.of(items), shape, where)


def json_numbers(texts: Sequence[str], shape: tuple[int, ...]) -> str:
    if len(shape) == 2:
        rows = (json_numbers(texts[d * shape[1] : (d + 1) * shape[1]], shape[1:]) for d in range(shape[0]))
        return f"[{', '.join(rows)}]"
    numbers = ", ".join(texts).replace("inf", '"inf"')
    return f"[{numbers}]" if shape else numbers


def json_object(members: dict[str, str]) -> str:
    return "{\n" + ",\n".join(f'  "{key}": {value}' for key, value in members.items()) + "\n}\n"
