"""Pick the form by a file's ending and content."""

from __future__ import annotations

import io
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from batchtime._horizon.horizon import Horizon
from batchtime._input.annotations import Total
from batchtime._input.conversion import AMOUNT, to_integer
from batchtime._input.wording import warn
from batchtime._period.problem import Problem
from batchtime.formats._batch.build import build
from batchtime.formats._batch.copsolver import write_copsolver
from batchtime.formats._batch.draft import Draft
from batchtime.formats._batch.headings import Vocabulary
from batchtime.formats._batch.json_form import write_json
from batchtime.formats._batch.lingo import write_lingo
from batchtime.formats._batch.reading import TABLE_ENDINGS, json_draft, text_draft, workbook_draft
from batchtime.formats._batch.spelling import problem_rows
from batchtime.formats._cells.bytes import MOST_BYTES, read_limited, recode, replace_file
from batchtime.formats._cells.delimited import write_delimited
from batchtime.formats._cells.faults import FileError, naming, quoted
from batchtime.formats._cells.json_text import parse_json
from batchtime.formats._cells.options import Options
from batchtime.formats._cells.scaling import MOST_DECIMALS
from batchtime.formats._cells.workbook import Workbook
from batchtime.formats._cells.workbook_writer import write_workbook


class Loaded(NamedTuple):
    problem: Problem | Horizon
    periods: list[str] | None  # the file's labels for them
    notes: list[str]  # what had to be assumed
    encoding_notes: list[str]  # which can change only names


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
) -> Problem | Horizon:
    """The problem in a CSV, TSV, .xlsx, JSON, COPSolver or LINGO file. A fault in it raises ValueError.

    Whatever could change the answer and had to be assumed, skipped or rounded is a UserWarning.

    Parameters
    ----------
    outlet_total, stock_total, time_limit
        Stand in for the file's own, in the file's units; inf means no limit.
    decimal : "." or ","
        The decimal mark, for a file that leaves it in doubt.
    encoding : str
        For text that is neither Unicode nor Windows-1252.
    sheet : str
        The sheet to read, if several hold a table.
    columns : mapping
        The file's own heading for a field, as in {"rate": "taxa"}. A list of headings is a column per period.
    decimals : int
        Round the quantities to so many decimals: rates toward zero, and the rest to the nearest.
    """
    totals = {"outlet_total": outlet_total, "stock_total": stock_total, "time_limit": time_limit}
    name = os.fsdecode(path)
    with open(name, "rb") as stream:
        loaded = load(stream, name, Options(totals, decimal, encoding, sheet, columns or {}, decimals))
    for note in loaded.notes:
        warn(note)
    # Another alphabet, read as Western, turns into runs of accented letters.
    if loaded.encoding_notes and re.search("[\xb0-\xff]{4}", " ".join(loaded.problem.names or ())):
        warn(loaded.encoding_notes[0], UnicodeWarning)
    return loaded.problem


def load(stream: io.BufferedIOBase, name: str, options: Options) -> Loaded:
    if options.decimal not in (None, ".", ","):
        raise ValueError(f"decimal is {options.decimal!r}: must be '.' or ','")
    if not isinstance(options.columns, Mapping):
        raise TypeError(f"columns is a {type(options.columns).__name__}: must be a mapping, as in {{'rate': 'taxa'}}")
    if options.decimals is not None:
        options.decimals = to_integer(options.decimals, "decimals", AMOUNT)
        if options.decimals > MOST_DECIMALS:
            raise ValueError(f"decimals is {options.decimals}: must be at most {MOST_DECIMALS}")
    options.totals = {total: value for total, value in options.totals.items() if value is not None}
    with naming(name):
        return _loaded(stream, name, options)


def _loaded(stream: io.BufferedIOBase, name: str, options: Options) -> Loaded:
    draft, encoding_notes = _draft(stream, name.lower(), options)
    problem = build(draft, options)
    return Loaded(
        problem, draft.periods, *([f"{name}: {note}" for note in notes] for notes in (draft.notes, encoding_notes))
    )


def write(problem: Problem | Horizon, path: str | os.PathLike[str]) -> None:
    """Write a problem in the form that the ending names: .csv, .tsv, .xlsx, .json, .ldt, or .txt for COPSolver.

    The file is replaced atomically. A form that would not read back as an equal problem raises ValueError.
    """
    replace_file(path, serialise(problem, os.fsdecode(path)))


def serialise(problem: Problem | Horizon, name: str) -> bytes:
    if not isinstance(problem, Problem | Horizon):
        raise TypeError(f"problem is a {type(problem).__name__}: must be a Problem or a Horizon")
    with naming(name):
        content = _content(problem, name.lower())
        try:
            if len(content) > MOST_BYTES:
                raise FileError(f"it would be larger than the limit of {MOST_BYTES // 2**20} MiB")
            read_back = _loaded(io.BytesIO(content), name, Options()).problem
            for written, read_as in zip(problem.names or (), read_back.names or (), strict=False):
                if written != read_as:
                    raise FileError(f"the name {quoted(written)} would come back as {quoted(read_as)}")
            if read_back != problem:
                raise FileError("it would come back changed")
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


def _draft(stream: io.BufferedIOBase, name: str, options: Options) -> tuple[Draft, list[str]]:
    vocabulary, content = Vocabulary(options.columns), read_limited(stream)
    if content.startswith(b"PK\x03\x04"):
        return workbook_draft(Workbook(bytes(content)), vocabulary, options), []
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise FileError("this is an old or password-protected Excel file: save it as a plain .xlsx or as .csv")
    notes = recode(content, options.encoding)
    draft = text_draft(content, name, vocabulary, options)
    return draft or json_draft(parse_json(content.decode("utf-8", "surrogatepass")), vocabulary, options), notes
