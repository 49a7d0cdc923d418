"""Write a schedule in the form that a path names, once it has been read back whole."""

import os
from collections.abc import Mapping
from itertools import combinations

from batchtime._input.wording import counted, warn, warnings_as_notes
from batchtime._model.cells import Rows
from batchtime._plant.argument_table import NUMERIC
from batchtime._schedule.schedule import Schedule
from batchtime.formats._cells.bytes import replace_file
from batchtime.formats._cells.delimited import write_delimited
from batchtime.formats._cells.faults import FileError, naming, quoted
from batchtime.formats._cells.workbook import Workbook
from batchtime.formats._cells.workbook_writer import write_workbook
from batchtime.formats._plant.build import ReadPlant, build_plant
from batchtime.formats._plant.folder import replace_sheets
from batchtime.formats._plant.json_form import read_plant_json, write_plant_json
from batchtime.formats._plant.layout import UNIT_SETTINGS
from batchtime.formats._plant.original import Copy
from batchtime.formats._plant.reading import plant_in_sheets
from batchtime.formats._plant.sheets import as_sheets_hold, plant_sheets
from batchtime.formats._plant.source import TextSource, WorkbookSource
from batchtime.formats._reports.plan import PlanReport
from batchtime.formats._reports.runs import runs_sheet
from batchtime.formats._reports.sheets import REPORTS, report_sheets
from batchtime.formats._schema.fields import Options
from batchtime.formats._schema.json_form import parse_json
from batchtime.formats._schema.spelling import Speller, check_read_back, check_size

FOLDER = ""
_INPUT_ORDERS = "input_orders"
Sheets = Mapping[str, Rows]
Content = bytes | dict[str, bytes]  # of a file, or of a folder's files by their sheets' titles


def form_of(path: str) -> str:
    ending = FOLDER if os.path.isdir(path) else os.path.splitext(path)[1].lower()
    if ending not in (FOLDER, ".xlsx", ".json"):
        raise ValueError(f"{path}: a plant takes several sheets: use .xlsx, .json, or a folder's name with no ending")
    return ending


def write_plant(schedule: Schedule, path: str) -> None:
    save(path, plant_content(PlanReport(schedule, ReadPlant(schedule)), path, lists_orders=False))


def save(path: str, content: Content) -> None:
    if isinstance(content, bytes):
        replace_file(path, content)
    else:
        replace_sheets(path, content)


def plant_content(report: PlanReport, path: str, lists_orders: bool = True) -> Content:
    form, plan, plant = form_of(path), report.plan, report.plant
    with naming(path):
        if form == ".json":
            return plant_json(plan, plant)
        runs: dict[str, Rows] = {"runs": runs_sheet(report)}
        front, back = (
            (runs | report_sheets(report, lists_orders), {}) if len(plan) else ({}, runs)
        )  # a plan opens on its runs
        if plant.original:
            try:
                content, copy = copied(plant, plant.original.copies(), {}, form, front, back)
                check_read_back(plan, copy.schedule, NUMERIC, compares_periods=False)
                return content
            except FileError as error:
                back = back | {_INPUT_ORDERS: Copy(plant.original.pages["orders"], plant.original.periods).rows()}
                warn(
                    f"{path}: the input's sheets cannot be copied ({error.args[0]}), so they are written anew, "
                    f"with only what was read. The orders as they were given are in {quoted(_INPUT_ORDERS)}"
                )
        try:
            held = as_sheets_hold(plan)
            content, copy = written(front | plant_sheets(held, Speller(held, plant.width_scale)) | back, form)
            check_read_back(held, copy.schedule, NUMERIC)
        except FileError as error:
            raise FileError(f"these sheets cannot hold the plant ({error.args[0]}); use .json") from None
        return content


def copied(
    plant: ReadPlant, copies: dict[str, Copy], settings: dict[str, str], form: str, front: Sheets, back: Sheets
) -> tuple[Content, ReadPlant]:
    """The copies between other sheets. A unit becomes a setting if only the old runs, periods or orders gave it."""
    assert plant.original
    names = {setting: plant.conversion.counted[dimension].name for setting, dimension in UNIT_SETTINGS.items()}
    units = [(setting, name) for setting, name in names.items() if name]
    for pinned in (some for count in range(len(units) + 1) for some in combinations(units, count)):
        sheets = plant.original.sheets(copies, settings | dict(pinned), form == ".xlsx")
        try:
            content, copy = written({**front, **sheets, **back}, form)
        except FileError as error:
            fault = error
            continue
        if copy.conversion.means_the_same_as(plant.conversion):
            return content, copy
        fault = FileError("a number with no unit would change its meaning: give every time and rate its unit")
    raise fault


def written(sheets: Sheets, form: str) -> tuple[Content, ReadPlant]:
    """The content, and what it reads back as."""
    content: Content
    if form == ".xlsx":
        content = write_workbook(sheets)
        check_size(len(content))
        return content, plant_in_sheets(WorkbookSource(Workbook(content)), Options())
    content = {title: write_delimited(rows, ",") for title, rows in sheets.items()}
    check_size(sum(len(cells) for title, cells in content.items() if title not in REPORTS))
    return content, plant_in_sheets(TextSource(content), Options())


def check_that_form_holds(plant: ReadPlant, path: str) -> None:
    """Before a long search. A pause gives it the reports that a plan will have."""
    trial = plant.schedule.copy()
    trial.add([], 0)
    with warnings_as_notes():  # the plan itself will give them
        plant_content(PlanReport(trial, plant), path, lists_orders=False)


def plant_json(schedule: Schedule, plant: ReadPlant) -> bytes:
    content = write_plant_json(schedule, plant)
    for sheet, places in plant.original.places.items() if plant.original else ():
        if later := int((places < 0).sum()):
            warn(
                f"JSON has no place for the {counted(later, 'row')} of {sheet} after the last period: "
                "to keep those, write a workbook or a folder"
            )
    check_size(len(content))
    check_read_back(schedule, build_plant(read_plant_json(parse_json(content.decode())), None).schedule, NUMERIC)
    return content
