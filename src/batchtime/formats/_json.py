"""JSON with the argument names as keys."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from batchtime._horizon.horizon import Horizon
from batchtime._period.problem import Problem
from batchtime.formats._column import Column, Plain
from batchtime.formats._draft import STORED_SCALE, Cells, Draft, FileError, quoted
from batchtime.formats._headings import REQUIRED, Vocabulary, folded, missing_headings, not_read
from batchtime.formats._spelling import spelled

VERSION = 1
MOST_NESTING = 16


def read_json(text: str, vocabulary: Vocabulary) -> Draft:
    _check_nesting(text)
    try:
        document = json.loads(text, parse_int=Plain, parse_float=Plain, parse_constant=Plain, object_pairs_hook=tuple)
    except json.JSONDecodeError as error:
        raise FileError(
            f"line {error.lineno}, column {error.colno}: not valid JSON, or cut off ({error.msg})"
        ) from None
    if not isinstance(document, tuple):
        raise FileError("the JSON must be an object with the argument names as keys")
    notes: list[str] = []
    fields = _fields(document, vocabulary, notes)
    version = fields.pop("version", str(VERSION))
    if version not in (str(VERSION), f"{VERSION}.0"):
        raise FileError(f"version: {quoted(str(version))} is not known; this release reads version {VERSION}")
    if missing := [name for name in REQUIRED if name not in fields]:
        raise FileError(missing_headings(missing, [key for key, _ in document], "key"))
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
    return Draft(cells, names, [str(d + 1) for d in range(shape[0])] if len(shape) == 2 else None, notes=notes)


def _check_nesting(text: str) -> None:
    unescaped = re.sub(r"\\.", "", text, flags=re.DOTALL)
    depth = 0
    for match in re.finditer(r'"[^"]*"?|[\[\]{}]', unescaped):
        depth += (match[0] in "[{") - (match[0] in "]}")
        if depth > MOST_NESTING:
            raise FileError(f"the JSON is nested more than the limit of {MOST_NESTING} deep")


def _fields(pairs: tuple[tuple[str, Any], ...], vocabulary: Vocabulary, notes: list[str]) -> dict[str, Any]:
    keys = [key for key, _ in pairs]
    candidates = vocabulary.candidates(keys, "", "key")
    places = {name: [place for place, one in found.items() if not one.period] for name, found in candidates.items()}
    for name in ("version", "names", "scale"):
        places[name] = [place for place, key in enumerate(keys) if folded(key) == name]
    if "product" in vocabulary.mapped:
        places["names"] = places["product"]
    used = {name: own for name, own in places.items() if own and name not in ("product", "period")}
    for name, own in used.items():
        if len(own) > 1:
            raise FileError(f"the key {name} is repeated")
    fields = {name: pairs[place][1] for name, (place,) in used.items()}
    if fields.pop("scale", "1") != "1":
        raise FileError("scale: write the quantities as decimals instead, such as 2.5")
    if skipped := [
        key for place, (key, value) in enumerate(pairs) if [place] not in used.values() and _has_numbers(value)
    ]:
        notes.append(not_read(skipped))
    return fields


def _has_numbers(value: Any) -> bool:
    return type(value) is Plain or (isinstance(value, list) and any(map(_has_numbers, value)))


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
    return Cells(Column.of(items), shape, where)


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
