"""Write a schedule in the form that a path names, once it has been read back whole."""

import os
from collections.abc import Mapping
from itertools import combinations

from batchtime._input.wording import counted, warnings_as_notes
from batchtime._model.cells import SHOWN, Rows, duration_cell
from batchtime._plant.argument_table import NUMERIC
from batchtime._plant.calendar import SECOND
from batchtime._schedule.schedule import Schedule
from batchtime.formats._cells.bytes import replace_file
from batchtime.formats._cells.delimited import write_delimited
from batchtime.formats._cells.faults import FileError, naming, quoted
from batchtime.formats._cells.formulas import keep_looks
from batchtime.formats._cells.workbook import Workbook
from batchtime.formats._cells.workbook_writer import write_workbook
from batchtime.formats._plant.build import ReadPlant, build_plant
from batchtime.formats._plant.folder import replace_sheets
from batchtime.formats._plant.json_form import read_plant_json, write_plant_json
from batchtime.formats._plant.layout import PERIOD_LENGTH, REPORTS, UNIT_SETTINGS
from batchtime.formats._plant.original import Copy
from batchtime.formats._plant.reading import plant_in_sheets
from batchtime.formats._plant.replacing import Content, check_replaceable, stamped
from batchtime.formats._plant.sheets import as_sheets_hold, plant_sheets
from batchtime.formats._plant.source import TextSource, WorkbookSource
from batchtime.formats._reports.plan import PlanReport
from batchtime.formats._reports.runs import runs_sheet, worked_out
from batchtime.formats._reports.sheets import report_sheets
from batchtime.formats._schema.fields import Options
from batchtime.formats._schema.json_form import parse_json
from batchtime.formats._schema.spelling import Speller, check_read_back, check_size

FOLDER = ""
Sheets = Mapping[str, Rows]


def form_of(path: str) -> str:
    ending = FOLDER if os.path.isdir(path) else os.path.splitext(path)[1].lower()
    if ending not in (FOLDER, ".xlsx", ".json"):
        raise ValueError(f"{path}: a plant takes several sheets: use .xlsx, .json, or a folder's name with no ending")
    return ending


def save(path: str, content: Content) -> None:
    if isinstance(content, bytes):
        replace_file(path, content)
    else:
        replace_sheets(path, content)


def plant_content(report: PlanReport, path: str, lists_orders: bool = True) -> Content:
    form, plan, plant = form_of(path), report.plan, report.plant
    with naming(path):
        if form == ".json":
            return for_path(path, plant_json(plan, plant), plant)
        runs = {"runs": runs_sheet(report)}
        front, back = (runs | report_sheets(report, lists_orders), {}) if len(plan) or lists_orders else ({}, runs)
        if plant.original:
            content, copy = copied(plant, plant.original.copies(), {}, form, front, back)
            check_read_back(plan, copy.schedule, NUMERIC, compares_periods=False)
        else:
            content = written_anew(plan, plant, form, front, back)[0]
        return for_path(path, content, plant)


def for_path(path: str, content: Content, plant: ReadPlant) -> Content:
    """Once it is sure that nothing of that plant is lost, nor of what the path holds."""
    if form_of(path) != ".json":
        content = stamped(content, plant.origin)
    elif lost := _beyond_the_schedule(plant):
        raise FileError(f"JSON has no place for {', '.join(lost[:6])}: write a workbook or a folder")
    check_replaceable(path, content, plant.origin)
    return content


def _beyond_the_schedule(plant: ReadPlant) -> list[str]:
    lost = [f"the sheet {quoted(title)}" for title in (plant.original.own_titles if plant.original else ())]
    for name, page in plant.original.pages.items() if plant.original else ():
        later = int((plant.books[name].periods < 0).sum()) if name in plant.books else 0
        if count := later + len({*page.lines_aside.tolist()} - {*page.furniture.tolist()}):
            lost.insert(0, f"the {counted(count, 'row')} of {name} after the last period or closed")
        is_ours = worked_out(page.headings) if name == "runs" else [False] * len(page.headings)
        own = [place for place in page.others if not is_ours[place] and page.column(place).is_filled().any()]
        lost += [f"the column {quoted(page.headings[place])} of {name}" for place in own]
    return lost


def written_anew(plan: Schedule, plant: ReadPlant, form: str, front: Sheets, back: Sheets) -> tuple[Content, ReadPlant]:
    try:
        sheets = plant_sheets(held := as_sheets_hold(plan), Speller(held, plant.width_scale))
        try:
            content, copy = _written({**front, **sheets, **back}, form)
        except FileError:  # a name may look like a total's
            sheets["settings"].append(("keep", "*"))
            content, copy = _written({**front, **sheets, **back}, form)
        check_read_back(held, copy.schedule, NUMERIC)
    except FileError as error:
        raise FileError(f"these sheets cannot hold the plant ({error.args[0]}); use .json") from None
    return content, copy


def copied(
    plant: ReadPlant, copies: dict[str, Copy], settings: dict[str, str], form: str, front: Sheets, back: Sheets
) -> tuple[Content, ReadPlant]:
    """The copies between other sheets. What only the old runs, periods or orders showed becomes a setting."""
    assert plant.original
    pins = {setting: plant.conversion.counted[dimension].name for setting, dimension in UNIT_SETTINGS.items()}
    if plant.conversion.depends_on_period and (period := plant.conversion.period):
        pins[PERIOD_LENGTH] = f"{duration_cell(period.mean.numerator * SECOND)}/{period.mean.denominator}".removesuffix(
            "/1"
        )
    pairs = [pair for pair in pins.items() if pair[1]]
    for pinned in (some for count in range(len(pairs) + 1) for some in combinations(pairs, count)):
        sheets = plant.original.sheets(copies, settings | dict(pinned), form == ".xlsx")
        if form == ".xlsx" and isinstance(plant.original.source, WorkbookSource):
            keep_looks(plant.original.source.workbook, {**front, **sheets, **back})
        try:
            content, copy = _written({**front, **sheets, **back}, form)
        except FileError as error:
            fault = error
            continue
        if copy.conversion.means_the_same_as(plant.conversion):
            return content, copy
        fault = FileError("a number with no unit would change its meaning: give every time and rate its unit")
    raise fault


def _written(sheets: Mapping[str, Rows | bytes], form: str) -> tuple[Content, ReadPlant]:
    """The content, and what it reads back as."""
    tables = {title: rows for title, rows in sheets.items() if not isinstance(rows, bytes)}
    if form == ".xlsx":
        check_size(len(content := write_workbook(tables)))
        return content, plant_in_sheets(WorkbookSource(Workbook(content)), Options())
    for title, rows in tables.items():
        hidden = getattr(rows, "hidden", SHOWN)
        if (
            hidden.state != SHOWN.state
            or hidden.rows
            or hidden.columns
            or os.path.basename(title).lstrip(".~") != title
        ):
            raise FileError(
                f"a folder cannot hide what the sheet {quoted(title)} hides, or bear its name: write a workbook"
            )
    files = {title: rows if isinstance(rows, bytes) else write_delimited(rows, ",") for title, rows in sheets.items()}
    check_size(sum(len(cells) for title, cells in files.items() if title not in REPORTS))
    return {f"{title}.csv": cells for title, cells in files.items()}, plant_in_sheets(TextSource(files), Options())


def check_that_form_holds(plant: ReadPlant, path: str) -> None:
    """Before a long search. A pause gives it the reports that a plan will have."""
    trial = plant.schedule.copy()
    trial.add([], 0)
    with warnings_as_notes():  # the plan itself will give them
        plant_content(PlanReport(trial, plant), path, lists_orders=False)


def plant_json(schedule: Schedule, plant: ReadPlant) -> bytes:
    check_size(len(content := write_plant_json(schedule, plant)))
    check_read_back(schedule, build_plant(read_plant_json(parse_json(content.decode())), None).schedule, NUMERIC)
    return content
