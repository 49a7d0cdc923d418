"""Write a schedule in the form that a path names, once it has been read back whole."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from batchtime._schedule.account import Account
from batchtime._schedule.argument_table import NUMERIC
from batchtime._schedule.schedule import Schedule
from batchtime.formats._cells.bytes import MOST_BYTES, replace_file
from batchtime.formats._cells.delimited import write_delimited
from batchtime.formats._cells.faults import FileError, naming, quoted
from batchtime.formats._cells.json_text import parse_json
from batchtime.formats._cells.options import Options
from batchtime.formats._cells.workbook import Workbook
from batchtime.formats._cells.workbook_writer import write_workbook
from batchtime.formats._plant.build import PlantDraft, build_plant
from batchtime.formats._plant.folder import replace_sheets
from batchtime.formats._plant.json_form import read_plant_json, write_plant_json
from batchtime.formats._plant.reading import read_sheets
from batchtime.formats._plant.reports import REPORTS, report_sheets, runs_sheet
from batchtime.formats._plant.sheets import Rows, as_sheets_hold, plant_sheets
from batchtime.formats._plant.source import TextSource, WorkbookSource
from batchtime.formats._plant.spelling import Speller

FOLDER = ""
Content = bytes | dict[str, bytes]  # of a file, or of a folder's files by their sheets' titles


def form_of(path: str) -> str:
    ending = FOLDER if os.path.isdir(path) else os.path.splitext(path)[1].lower()
    if ending not in (FOLDER, ".xlsx", ".json"):
        raise ValueError(f"{path}: a plant takes several sheets: use .xlsx, .json, or a folder's name with no ending")
    return ending


def write_plant(schedule: Schedule, path: str, width_scale: int = 1, bound: int | None = None) -> None:
    save(path, plant_content(schedule, path, width_scale, bound))


def save(path: str, content: Content) -> None:
    if isinstance(content, bytes):
        replace_file(path, content)
    else:
        replace_sheets(path, content)


def plant_content(schedule: Schedule, path: str, width_scale: int, bound: int | None = None) -> Content:
    form, schedule = form_of(path), schedule.copy()
    with naming(path):
        if form == ".json":
            return plant_json(schedule, width_scale)
        with _or_else_json():
            held = as_sheets_hold(schedule)
            sheets = _all_sheets(held, width_scale, bound)
            if form == FOLDER:
                return _checked_files(held, sheets)
            content = write_workbook(sheets)
            _check(held, len(content), read_sheets(WorkbookSource(Workbook(content)), Options()))
            return content


def check_that_form_holds(plant: Schedule, path: str, width_scale: int) -> None:
    """Before a long search. A pause gives it the reports that a plan will have."""
    trial = plant.copy()
    trial.add([], 0)
    plant_content(trial, path, width_scale)


def plant_json(schedule: Schedule, width_scale: int) -> bytes:
    content = write_plant_json(schedule, width_scale)
    _check(schedule, len(content), read_plant_json(parse_json(content.decode())))
    return content


@contextmanager
def _or_else_json() -> Iterator[None]:
    try:
        yield
    except FileError as error:
        raise FileError(f"these sheets cannot hold the plant ({error}); use .json") from None


def _all_sheets(held: Schedule, width_scale: int, bound: int | None) -> dict[str, Rows]:
    """A plan opens on its runs."""
    account, spelled = Account(held), Speller(held, width_scale)
    runs, plant = {"runs": runs_sheet(account, spelled)}, plant_sheets(held, spelled)
    return runs | report_sheets(account, spelled, bound) | plant if len(held) else plant | runs


def _checked_files(held: Schedule, sheets: dict[str, Rows]) -> dict[str, bytes]:
    files = {title: write_delimited(rows, ",") for title, rows in sheets.items()}
    size = sum(len(content) for title, content in files.items() if title not in REPORTS)
    _check(held, size, read_sheets(TextSource(files), Options()))
    return files


def _check(written: Schedule, size: int, draft: PlantDraft) -> None:
    if size > MOST_BYTES:
        raise FileError(f"it would be larger than the limit of {MOST_BYTES // 2**20} MiB")
    back = build_plant(draft, None).schedule
    ours, theirs = ({"product": each.names or ()} | (each.labels or {}) for each in (written, back))
    for axis, labels in ours.items():
        for label, read_as in zip(labels, [*theirs.get(axis, ()), *[""] * len(labels)], strict=False):
            if label != read_as:
                raise FileError(f"the {axis} {quoted(label)} would come back as {quoted(read_as)}")
    for name in NUMERIC:
        first, second = (np.asarray(getattr(each, name)) for each in (written, back))
        is_one_number = first.ndim == 2 and first.size and not any(first.strides + second.strides)
        if first.shape != second.shape or not np.array_equal(
            *((first[0, 0], second[0, 0]) if is_one_number else (first, second))
        ):
            raise FileError(f"{name} would come back changed")
    if list(written.runs.values()) != list(back.runs.values()):
        raise FileError("the runs would come back changed")
