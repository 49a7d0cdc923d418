"""JSON with the argument names as keys. Its numbers stay text, as the json module would pass them through floats."""

import json
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from batchtime._input.conversion import LIMIT
from batchtime._model.cells import Plain
from batchtime.formats._cells.column import Cells, Column
from batchtime.formats._cells.faults import LONGEST_TEXT, FileError, listed, quoted, too_long
from batchtime.formats._schema.fields import FIELDS

VERSION = 1  # of a batch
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


def check_form(members: dict[str, Any], required: Iterable[str], keys: Sequence[str], latest: int = VERSION) -> None:
    """It takes out the version and any scales of 1. `keys` are the file's own."""
    versions = [str(number) for number in range(1, latest + 1)]
    if (version := str(members.pop("version", VERSION))).removesuffix(".0") not in versions:
        raise FileError(f"version: {quoted(version)} is not known; this release reads version {' or '.join(versions)}")
    if missing := [name for name in required if name not in members]:
        raise FileError(
            f"there is no key for {', '.join(missing)}: add it, or rename one; the keys found are {listed(keys)}"
        )
    for name in ("scale", "money_scale"):
        if members.pop(name, "1") != "1":
            raise FileError(f"{name}: leave it out, and write the numbers as decimals, such as 2.5")


def strings_of(value: Any, name: str) -> list[str]:
    if not (isinstance(value, list) and all(isinstance(text, str) for text in value)):
        raise FileError(f"{name}: must be a list of strings")
    return list(map(str, value))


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
        if item is None and FIELDS[name].kind == LIMIT:
            items[i] = "inf"
        elif not isinstance(item, str):
            found = "null" if item is None else "true or false" if isinstance(item, bool) else "a list or an object"
            raise FileError(f"{where(i)}: must be a number, not {found}")
    return Cells(Column.of(items), shape, where)
