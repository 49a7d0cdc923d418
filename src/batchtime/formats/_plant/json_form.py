"""A plant as JSON, with the argument names as keys."""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from batchtime._input.period_order import plain_label
from batchtime._model.cells import Plain, json_numbers, json_object
from batchtime._plant.argument_table import ARGUMENTS, ARRAYS, ATTRIBUTES, MATRICES, REQUIRED, ROWS
from batchtime._plant.resource import Resource
from batchtime._plant.run import Run
from batchtime._schedule.schedule import Schedule
from batchtime.formats._cells.column import Cells, Column
from batchtime.formats._cells.faults import FileError, check_distinct, quoted
from batchtime.formats._cells.words import folded
from batchtime.formats._plant.build import ReadPlant
from batchtime.formats._plant.draft import PlantDraft, RunDraft, check_plant_size
from batchtime.formats._plant.layout import FLAGS, OLD_DEFAULTS, VERSION
from batchtime.formats._plant.names import Names
from batchtime.formats._plant.sheets import is_worth_writing
from batchtime.formats._schema.fields import SCALED_COLUMNS, STORED
from batchtime.formats._schema.headings import near
from batchtime.formats._schema.json_form import cells_of, check_form, strings_of
from batchtime.formats._schema.part import Part
from batchtime.formats._schema.spelling import Speller

_KEYS = {folded(key): key for key in (*ARGUMENTS, *STORED.values(), "kind", "version", "runs", "fixed")}
_REQUIRED = [name for name, argument in ARGUMENTS.items() if argument.default is REQUIRED]


def is_plant(document: Any) -> bool:
    pairs = document if isinstance(document, tuple) else ()
    return any(folded(key) == "kind" and isinstance(value, str) and folded(value) == "plant" for key, value in pairs)


def own_keys(document: Any) -> list[str]:
    return [key for key, _ in document if folded(key) not in _KEYS]


def _members(pairs: Any, name: str) -> dict[str, Any]:
    if not isinstance(pairs, tuple):
        raise FileError(f"{name}: must be an object")
    keys = [_KEYS.get(folded(key), key) for key, _ in pairs]
    check_distinct(keys, lambda i: f"{name}, key {i + 1}", ": delete one")
    return dict(zip(keys, (value for _, value in pairs), strict=True))


def read_plant_json(document: Any) -> PlantDraft:
    fields, draft = _members(document, "the plant"), PlantDraft()
    draft.has_old_defaults = str(fields.get("version", VERSION)).removesuffix(".0") in map(str, range(OLD_DEFAULTS + 1))
    check_form(fields, _REQUIRED, list(fields), VERSION)
    for key in own_keys(document):
        if name := near(key, [name for name in _KEYS.values() if name not in fields]):
            draft.faults.add(f"the key {quoted(key)} is not read, and may be meant for {name}: rename it")
    fields = {name: value for name, value in fields.items() if value is not None or name in _REQUIRED}
    if isinstance(pairs := fields.get("components"), list):
        fields["components"] = [[*row, Plain(1)] if isinstance(row, list) and len(row) == 3 else row for row in pairs]
    cells = {name: cells_of(name, fields[name], most_axes=3) for name in (*ARRAYS, *STORED.values()) if name in fields}
    for name in SCALED_COLUMNS.keys() & cells.keys():
        cells |= _row_cells(name, cells[name])
    draft.parts = [Part(*pair) for pair in cells.items()]
    (machines, products), periods = (1, 1, *cells["rate"].shape)[-2:], (1, 1, *cells["demand"].shape)[-2]
    check_plant_size("time_limit", periods, machines)
    if cells["outlet_total"].shape == cells["outlet_limit"].shape == (0,):
        cells["outlet_limit"].shape = (0, products)
    labels = _members(fields.get("labels", ()), "labels")
    labels = {axis: strings_of(texts, f"labels, {axis}") for axis, texts in labels.items()}
    names = strings_of(fields["names"], "names") if "names" in fields else None
    draft.plain = {"names": names, "labels": labels} | {name: fields[name] for name in FLAGS if name in fields}
    draft.plain["resources"] = list(_resources_in(fields.get("resources", [])))
    _read_runs(fields.get("runs", []), labels | {"product": names or []}, draft)
    if isinstance(fixed := fields.get("fixed"), list):
        draft.fixed = {int(place) for place in fixed if type(place) is Plain and re.fullmatch("[0-9]{1,18}", place)}
    return draft


def _row_cells(name: str, rows: Cells) -> dict[str, Cells]:
    """The last columns have scales of their own."""
    if rows.shape[1:] != (4,) and rows.shape != (0,):
        raise FileError(f"{name}: must be rows of [{', '.join(ROWS[name])}]")

    def columns(*wanted: int) -> Cells:
        places = [4 * row + column for row in range(rows.shape[0]) for column in wanted]
        texts = Column.of([rows.column[place] for place in places])
        return Cells(texts, (rows.shape[0], len(wanted)), lambda i: rows.where(places[i]))

    first = 4 - len(SCALED_COLUMNS[name])
    return {name: columns(*range(first))} | {each: columns(i) for i, each in enumerate(SCALED_COLUMNS[name], first)}


def _resources_in(listed: Any) -> Iterator[Resource]:
    if not isinstance(listed, list):
        raise FileError("resources: must be a list")

    def whole(value: Any) -> Any:
        is_whole = type(value) is Plain and re.fullmatch("-?[0-9]{1,18}", plain_label(value))
        return int(plain_label(value)) if is_whole else list(map(whole, value)) if isinstance(value, list) else value

    for place, pairs in enumerate(listed):
        members = _members(pairs, f"resources[{place}]")
        try:
            yield Resource(**{folded(key): whole(value) for key, value in members.items()})
        except (TypeError, ValueError) as error:
            raise FileError(f"resources[{place}]: {error}") from None


def _read_runs(runs: Any, labels: dict[str, list[str]], draft: PlantDraft) -> None:
    if not isinstance(runs, list):
        raise FileError("runs: must be a list")
    names = {axis: Names(axis, "names or labels", labels.get(axis, ())) for axis in ("product", "period", "machine")}
    times: dict[str, list[str]] = {"time": [], "setup": []}

    def index(value: Any, axis: str, where: str) -> int:
        if type(value) is str and (place := names[axis].find(value)) is not None:
            return place
        may_be_index = type(value) is Plain or (type(value) is str and not any(map(str.isdigit, names[axis].names)))
        if may_be_index and re.fullmatch(r"[0-9]{1,18}", plain_label(value)):
            return int(plain_label(value))
        cause = names[axis].why_not(value) if type(value) is str else f"a {axis} must be a name, or an index from 0"
        raise FileError(f"{where}: {cause}")

    for place, run in enumerate(runs):
        where = f"runs[{place}]"
        given = dict.fromkeys(Run._fields[2:], Plain(0)) | _members(run, where)
        if given.keys() != set(Run._fields) or not isinstance(given["products"], list):
            raise FileError(f"{where}: must have a list of products and a time, and may have period, machine and setup")
        products = [index(product, "product", where) for product in given["products"]]
        period, machine = (index(given[axis], axis, where) for axis in ("period", "machine"))
        draft.runs.append(RunDraft(products, period, machine, where))
        for name, texts in times.items():
            texts.append(given[name] if isinstance(given[name], str) else json.dumps(given[name]))
    for name, texts in times.items():
        draft.parts.append(Part(name, Cells(Column.of(texts), (len(texts),), f"runs[{{}}], {name}".format)))


def write_plant_json(s: Schedule, plant: ReadPlant) -> bytes:
    spelled, members = Speller(s, plant.width_scale), dict[str, Any](kind="plant", version=VERSION)
    members |= {name: words for name in ("names", "labels") if (words := getattr(s, name)) is not None}
    colours = len((s.labels or {}).get("colour", ())) or 1 + max(s.colour.max(initial=0), s.start_colour.max())
    for name in (name for name in ARRAYS if name in ATTRIBUTES):
        value: Any = getattr(s, name)
        if name in MATRICES and value.shape == (colours, colours) and not (any(value.strides) and np.ptp(value)):
            value = value[0, 0]
        value = [place for place, number in enumerate(s.runs) if number in value] if name == "guesses" else value
        if is_worth_writing(s, name) or ARGUMENTS[name].dimension.startswith("money"):
            texts = spelled(name, value)
            if columns := SCALED_COLUMNS.get(name):
                texts[:, -len(columns) :] = np.column_stack(list(map(spelled, columns)))
            members[name] = json_numbers(texts.ravel().tolist(), np.shape(value))
    members |= {"resources": list(map(vars, s.resources))} if s.resources else {}
    members |= {name: getattr(s, name) for name in FLAGS}
    members |= spelled.stored_scales()
    runs = [json.dumps(run._replace(products=run.products.tolist())._asdict()) for run in s.runs.values()]
    members["runs"] = Plain("[" + ",".join(f"\n    {run}" for run in runs) + ("\n  " if runs else "") + "]")
    if (fixed := plant.fixed) != ReadPlant(s).fixed:
        members["fixed"] = [place for place, number in enumerate(s.runs) if number in fixed]
    return json_object(members).encode()
