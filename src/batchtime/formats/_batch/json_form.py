"""JSON with the argument names as keys."""

import json
from typing import Any

import numpy as np

from batchtime._horizon.horizon import Horizon
from batchtime._model.cells import json_numbers, json_object
from batchtime._period.problem import Problem
from batchtime.formats._batch.draft import Draft
from batchtime.formats._batch.spelling import spelled
from batchtime.formats._batch.vocabulary import REQUIRED, BatchVocabulary
from batchtime.formats._cells.faults import FileError, check_distinct
from batchtime.formats._cells.grid import Grid, check_size
from batchtime.formats._cells.sheet import Sheet
from batchtime.formats._cells.words import folded
from batchtime.formats._schema.headings import near, unread
from batchtime.formats._schema.json_form import MOST_VALUES, VERSION, cells_of, check_form, strings_of


def read_json(document: tuple[tuple[str, Any], ...], vocabulary: BatchVocabulary) -> Draft:
    fields = _fields(document, vocabulary)
    if isinstance(rate := fields.get("rate"), list) and rate and isinstance(rate[0], list):
        raise FileError('rate has a list for each machine: if this is a plant, add "kind": "plant"')
    check_form(fields, REQUIRED, [key for key, _ in document])
    names = None if (given := fields.pop("names", None)) is None else strings_of(given, "names")
    if fields.get("planned") is None:
        fields.pop("planned", None)
    cells = {name: cells_of(name, value) for name, value in fields.items()}
    shape = cells["demand"].shape
    if len(shape) < 2 and "planned" in cells:
        raise FileError("planned: it needs a demand with one list per period")
    return Draft(cells, names, [str(d + 1) for d in range(shape[0])] if len(shape) == 2 else None)


def sheet_of_records(records: list[Any]) -> Sheet:
    """A list of objects is a table. Values that are neither numbers nor text can only be skipped."""
    for number, record in enumerate(records, 1):
        if not isinstance(record, tuple):
            raise FileError("the JSON must be an object with the argument names as keys, or a list of products")
        check_distinct([key for key, _ in record], lambda i, number=number: f"record {number}, key {i + 1}")  # type: ignore[misc]
    keys = list(dict.fromkeys(key for record in records for key, _ in record))
    check_size(len(keys), len(records), MOST_VALUES)

    def cell(value: Any) -> str:
        return value if isinstance(value, str) else "" if value is None else json.dumps(value)

    rows = ([cell(record.get(key)) for key in keys] for record in map(dict[str, Any], records))
    return Sheet([], 1, keys, Grid.of(enumerate(rows, 1)), "record")


def _fields(pairs: tuple[tuple[str, Any], ...], vocabulary: BatchVocabulary) -> dict[str, Any]:
    keys = [key for key, _ in pairs]
    candidates = vocabulary.candidates(keys, "", "key")
    places = {
        name: [place for place, one in meanings.items() if not one.period] for name, meanings in candidates.items()
    }
    for name in ("version", "names", "scale"):
        places[name] = [place for place, key in enumerate(keys) if folded(key) == name]
    if "product" in vocabulary.mapped:
        places["names"] = places["product"]
    used = {name: found for name, found in places.items() if found and name not in ("product", "period")}
    for name, found in used.items():
        if len(found) > 1:
            raise FileError(f"the key {name} is repeated")
    for key in (key for place, key in enumerate(keys) if [place] not in used.values()):
        if (field := near(key, {"planned", "on_hand"} - used.keys())) and not vocabulary.lists("ignore", key):
            raise FileError(unread(key, field, "key"))
    return {name: pairs[place][1] for name, (place,) in used.items()}


def write_json(problem: Problem | Horizon) -> bytes:
    members = {"version": VERSION} | ({} if problem.names is None else {"names": problem.names})
    numbers = {
        name: json_numbers(texts, np.shape(getattr(problem, name, 0))) for name, texts in spelled(problem).items()
    }
    return json_object(members | numbers).encode()
