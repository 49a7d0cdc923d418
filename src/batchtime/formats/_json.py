"""JSON with the argument names as keys."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from batchtime._horizon.horizon import Horizon
from batchtime._period.problem import Problem
from batchtime.formats._build import STORED_SCALE, spelled
from batchtime.formats._draft import Cells, Draft, FileError, Plain, quoted
from batchtime.formats._headings import MOST_HEADINGS, REQUIRED, field_of, folded, resembles_planned

VERSION = 1
MOST_NESTING = 16


def read_json(text: str) -> Draft:
    _check_nesting(text)
    try:
        document = json.loads(text, parse_int=Plain, parse_float=Plain, parse_constant=Plain, object_pairs_hook=tuple)
    except json.JSONDecodeError as error:
        raise FileError(
            f"line {error.lineno}, column {error.colno}: not valid JSON, or cut off ({error.msg})"
        ) from None
    if not isinstance(document, tuple):
        raise FileError("the JSON must be an object with the argument names as keys")
    fields = _fields(document)
    version = fields.pop("version", str(VERSION))
    if version not in (str(VERSION), f"{VERSION}.0"):
        raise FileError(f"version: {quoted(str(version))} is not known; this release reads version {VERSION}")
    if missing := [name for name in REQUIRED if name not in fields]:
        raise FileError(f"there is no key {', '.join(missing)}")
    names = fields.pop("names", None)
    if names is not None and not (isinstance(names, list) and all(isinstance(name, str) for name in names)):
        raise FileError("names: must be a list of strings")
    if fields.get("planned") is None:
        fields.pop("planned", None)
    cells = {name: _cells(name, value) for name, value in fields.items()}
    if STORED_SCALE in cells and cells[STORED_SCALE].shape:
        raise FileError(f"{STORED_SCALE}: must be a single number")
    shape = cells["demand"].shape
    if len(shape) < 2 and "planned" in cells:
        raise FileError("planned: it needs a demand with one list per period")
    return Draft(cells, names, [str(d + 1) for d in range(shape[0])] if len(shape) == 2 else None)


def _check_nesting(text: str) -> None:
    unescaped = re.sub(r"\\.", "", text, flags=re.DOTALL)
    depth = 0
    for match in re.finditer(r'"[^"]*"?|[\[\]{}]', unescaped):
        depth += (match[0] in "[{") - (match[0] in "]}")
        if depth > MOST_NESTING:
            raise FileError(f"the JSON is nested more than the limit of {MOST_NESTING} deep")


def _fields(pairs: tuple[tuple[str, Any], ...]) -> dict[str, Any]:
    if len(pairs) > MOST_HEADINGS:
        raise FileError(f"there are more than the limit of {MOST_HEADINGS} keys")
    fields = {}
    for key, value in pairs:
        name = folded(key) if folded(key) in ("version", "names", "scale") else field_of(key)
        if name == "scale" and value != "1":
            raise FileError("scale: write the quantities as decimals instead, such as 2.5")
        if name is None and resembles_planned(key):
            raise FileError(f"the key {quoted(key)} looks like a misspelt 'planned': rename it")
        if name in fields:
            raise FileError(f"the key {name} is repeated")
        if name not in (None, "product", "period", "scale"):
            fields[str(name)] = value
    return fields


def _cells(name: str, value: Any) -> Cells:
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
        if item is None and name.endswith(("limit", "total")):
            items[i] = "inf"
        elif not isinstance(item, str):
            found = "null" if item is None else "true or false" if isinstance(item, bool) else "a list or an object"
            raise FileError(f"{where(i)}: must be a number, not {found}")
    return Cells([item if type(item) is Plain else item.strip() for item in items], shape, where)


def json_numbers(texts: Sequence[str], shape: tuple[int, ...]) -> str:
    """Written as text, since the json module would pass decimals through floats."""
    if len(shape) == 2:
        rows = (json_numbers(texts[d * shape[1] : (d + 1) * shape[1]], shape[1:]) for d in range(shape[0]))
        return f"[{', '.join(rows)}]"
    numbers = ", ".join(texts).replace("inf", '"inf"')
    return f"[{numbers}]" if shape else numbers


def json_object(members: dict[str, str]) -> str:
    return "{\n" + ",\n".join(f'  "{key}": {value}' for key, value in members.items()) + "\n}\n"


def write_json(problem: Problem | Horizon) -> bytes:
    members = {"version": str(VERSION)}
    if problem.names is not None:
        members["names"] = json.dumps(problem.names)
    for name, texts in spelled(problem).items():
        members[name] = json_numbers(texts, np.shape(getattr(problem, name, 0)))
    return json_object(members).encode()
