"""Pick the form by a file's ending and content."""

import hashlib
import io
import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext
from typing import Any, NamedTuple

from batchtime._horizon.horizon import Horizon
from batchtime._input.annotations import Total
from batchtime._input.arguments import ARGUMENTS
from batchtime._input.conversion import AMOUNT, to_integer
from batchtime._input.wording import warn, wrong_type
from batchtime._period.problem import Problem
from batchtime._schedule.schedule import Schedule
from batchtime.formats._batch.build import build
from batchtime.formats._batch.copsolver import write_copsolver
from batchtime.formats._batch.json_form import write_json
from batchtime.formats._batch.lingo import write_lingo
from batchtime.formats._batch.reading import TABLE_ENDINGS, json_draft, text_draft, workbook_draft
from batchtime.formats._batch.spelling import problem_rows
from batchtime.formats._batch.vocabulary import BatchVocabulary
from batchtime.formats._cells.bytes import decoded, read_limited, replace_file
from batchtime.formats._cells.delimited import write_delimited
from batchtime.formats._cells.faults import FileError, listed, naming
from batchtime.formats._cells.workbook import ZIP, Workbook
from batchtime.formats._cells.workbook_writer import write_workbook
from batchtime.formats._plant.build import ReadPlant, build_plant
from batchtime.formats._plant.draft import PlantDraft
from batchtime.formats._plant.json_form import is_plant, read_plant_json
from batchtime.formats._plant.layout import REQUIRED_SHEETS
from batchtime.formats._plant.reading import plant_in_sheets
from batchtime.formats._plant.replacing import check_replaceable
from batchtime.formats._plant.source import Source, TextSource, WorkbookSource, missing_sheets
from batchtime.formats._plant.writing import plant_content, save
from batchtime.formats._reports.plan import PlanReport
from batchtime.formats._schema.decimals import MOST_DECIMALS
from batchtime.formats._schema.fields import Options
from batchtime.formats._schema.json_form import parse_json
from batchtime.formats._schema.spelling import check_read_back, check_size

_NO_PLANT = (
    "this is no plant; for one batch's table, run `batchtime solve`. A plant is a workbook with the sheets "
    f'{", ".join(REQUIRED_SHEETS)}, a folder with a CSV file for each, or JSON with "kind": "plant"'
)


class Loaded(NamedTuple):
    model: Problem | Horizon | Schedule
    notes: list[str]
    periods: list[str] | None = None  # the file's labels for a horizon's
    plant: ReadPlant | None = None


def read(
    path: str | os.PathLike[str],
    *,
    outlet_total: Total | str = None,
    stock_total: Total | str = None,
    time_limit: Total | str = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    columns: Mapping[str, str | Sequence[str]] | None = None,
    decimals: int | None = None,
    settings: Mapping[str, str | Sequence[str]] | None = None,
) -> Problem | Horizon | Any:
    """Read a problem or a plant from a file.

    Nothing is guessed: a file with two sensible readings is refused, with what would settle it.

    Parameters
    ----------
    path : str or path
        A CSV, TSV, .xlsx, JSON, COPSolver or LINGO file, or a plant's folder of CSV files.
    outlet_total, stock_total, time_limit : number or str, optional
        For one batch, in place of the file's own and in its units. inf means no limit.
    decimal : {".", ","}, optional
        The decimal mark, for a file that leaves it in doubt.
    encoding : str, optional
        For text that is neither Unicode nor Windows-1252.
    sheet : str, optional
        For one batch, the sheet to read, if several hold a table.
    columns : mapping, optional
        The file's own heading for a field, as in {"rate": "taxa"}. For one batch, a list of headings is a
        column for each period.
    decimals : int, optional
        Round the quantities to so many decimals: rates toward zero, and the rest to the nearest.
    settings : mapping, optional
        Settings that say how to read it, as in {"ignore": ["Stock", "Notes"], "dates": "day first"}.

    Returns
    -------
    Problem, Horizon or Schedule
        A table gives the first, or with periods the second. A plant gives the third.

    Raises
    ------
    ValueError
        For a fault in the file. It names the place and the remedy, on a line for each of several.
    OSError
        If the file cannot be opened.
    """
    totals = {"outlet_total": outlet_total, "stock_total": stock_total, "time_limit": time_limit}
    if not isinstance(settings := settings or {}, Mapping):
        raise wrong_type("settings", settings, "a mapping, as in {'dates': 'day first'}")
    lists = {name: given if isinstance(given, list | tuple) else [given] for name, given in settings.items()}
    pairs = [(str(name), str(value)) for name, values in lists.items() for value in values]
    loaded = load(os.fsdecode(path), Options(totals, decimal, encoding, sheet, columns or {}, decimals, pairs))
    for note in loaded.notes:
        warn(note)
    return loaded.model


def load(name: str, options: Options, stream: io.BufferedIOBase | None = None) -> Loaded:
    """From the file or folder of that name, unless there is a stream."""
    if options.decimal not in (None, ".", ","):
        raise ValueError(f"decimal is {options.decimal!r}: must be '.' or ','")
    if not isinstance(options.columns, Mapping):
        raise TypeError(f"columns is a {type(options.columns).__name__}: must be a mapping, as in {{'rate': 'taxa'}}")
    if options.decimals is not None:
        options.decimals = to_integer(options.decimals, "decimals", AMOUNT)
        if options.decimals > MOST_DECIMALS:
            raise ValueError(f"decimals is {options.decimals}: must be at most {MOST_DECIMALS}")
    options.totals = {total: value for total, value in options.totals.items() if value is not None}
    origin = os.path.realpath(name)
    with naming(name):
        if stream is None and os.path.isdir(name):
            loaded = _plant(TextSource.of_folder(name, options.encoding), options)
        else:
            with open(name, "rb") if stream is None else nullcontext(stream) as opened:
                loaded = _loaded(content := read_limited(opened), name.lower(), options)
            origin = origin if stream is None else hashlib.sha256(content).hexdigest()
    if loaded.plant:
        loaded.plant.origin = origin
    return loaded._replace(notes=[f"{name}: {note}" for note in loaded.notes])


def _loaded(content: bytes, name: str, options: Options) -> Loaded:
    if content.startswith(ZIP):
        return _from_workbook(Workbook(content), options)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise FileError("this is an old or password-protected Excel file: save it as a plain .xlsx or as .csv")
    text = decoded(content, options.encoding)
    if options.wants_plant and not text.lstrip().startswith("{"):
        raise FileError(_NO_PLANT)
    vocabulary = BatchVocabulary({}) if options.wants_plant else BatchVocabulary(options.columns, options.settings)
    if (draft := text_draft(text, name, vocabulary, options)) is None:
        if is_plant(document := parse_json(text)):
            return _plant(read_plant_json(document), options)
        if options.wants_plant:
            raise FileError(_NO_PLANT)
        draft = json_draft(document, vocabulary, options)
    del text  # it may be large
    return Loaded(build(draft, options), draft.notes, draft.periods)


def _from_workbook(workbook: Workbook, options: Options) -> Loaded:
    missing = missing_sheets(workbook.states)
    if options.wants_plant and len(missing) > 3:
        raise FileError(_NO_PLANT)
    if not options.wants_plant and (options.sheet is not None or missing):
        try:
            draft = workbook_draft(workbook, BatchVocabulary(options.columns, options.settings), options)
        except FileError as error:
            if options.sheet is not None or len(missing) > 2:
                raise
            raise FileError(f"a plant needs the sheet {listed(missing)} too: add it. As one batch: {error}") from None
        return Loaded(build(draft, options), draft.notes, draft.periods)
    return _plant(WorkbookSource(workbook), options)


def _plant(source: Source | PlantDraft, options: Options) -> Loaded:
    if refused := [*options.totals, *([] if options.sheet is None else ["sheet"])]:
        raise FileError(
            f"this is a plant, for `batchtime plan`, and {refused[0]} is only for one batch's table: leave it out"
        )
    if options.columns and isinstance(source, PlantDraft) and not options.wants_plant:
        raise FileError("this plant is JSON, and columns is only for sheets: leave it out")
    plant = (
        build_plant(source, options.decimals) if isinstance(source, PlantDraft) else plant_in_sheets(source, options)
    )
    return Loaded(plant.schedule, plant.notes, None, plant)


def write(problem: Problem | Horizon | Schedule, path: str | os.PathLike[str]) -> None:
    """Write a problem or a plant to a file, which is replaced whole or not at all.

    Parameters
    ----------
    problem : Problem, Horizon or Schedule
        A schedule is written with its runs, and with reports on them.
    path : str or path
        Its ending names the form: .csv, .tsv, .xlsx, .json, .ldt, or .txt for COPSolver. A schedule takes
        .xlsx, .json, or no ending for a folder of CSV files.

    Raises
    ------
    ValueError
        If that form would not read back as the same problem, or the path holds a plant of which some would be lost.
    OSError
        If the file cannot be replaced.
    """
    if isinstance(problem, Schedule):
        save(
            path := os.fsdecode(path), plant_content(PlanReport(problem, ReadPlant(problem)), path, lists_orders=False)
        )
    else:
        replace_file(path := os.fsdecode(path), not_over_a_plant(serialise(problem, path), path))


def not_over_a_plant(content: bytes, path: str) -> bytes:
    with naming(path):
        check_replaceable(path, content, None)
    return content


def serialise(problem: object, name: str) -> bytes:
    if not isinstance(problem, Problem | Horizon):
        raise wrong_type("problem", problem, "a Problem, a Horizon or a Schedule")
    with naming(name):
        content = _content(problem, name.lower())
        try:
            check_size(len(content))
            read_back = _loaded(content, name.lower(), Options()).model
            check_read_back(problem, read_back, (*ARGUMENTS, "planned", "scale"))
        except FileError as error:
            raise FileError(f"this form cannot hold the problem ({error}); try .json") from None
    return content


def table_content(rows: Iterable[Sequence[str]], name: str) -> bytes:
    if name.endswith(".xlsx"):
        return write_workbook({"batchtime": rows})
    return write_delimited(rows, "\t" if name.endswith(".tsv") else ",")


def _content(problem: Problem | Horizon, name: str) -> bytes:
    if name.endswith(TABLE_ENDINGS):
        return table_content(problem_rows(problem), name)
    if name.endswith(".json"):
        return write_json(problem)
    if name.endswith(".ldt"):
        return write_lingo(problem)
    if name.endswith((".txt", ".dat")):
        return write_copsolver(problem, name)
    raise FileError("the ending names no form: use .csv, .tsv, .xlsx, .json, .ldt, or .txt for COPSolver")
