"""Pick the form by a file's ending and content."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, BinaryIO, NamedTuple

from batchtime._horizon.horizon import Horizon
from batchtime._input.annotations import Total
from batchtime._period.problem import Problem
from batchtime.formats._build import build
from batchtime.formats._bytes import MOST_BYTES, decode, read_limited, replace_file
from batchtime.formats._copsolver import read_copsolver, write_copsolver
from batchtime.formats._csv import find_header, read_csv, write_csv
from batchtime.formats._draft import Draft, FileError, quoted
from batchtime.formats._json import read_json, write_json
from batchtime.formats._lingo import read_lingo, write_lingo
from batchtime.formats._table import problem_rows
from batchtime.formats._xlsx import read_xlsx, write_xlsx

TABLE_ENDINGS = (".csv", ".tsv", ".xlsx")


class Loaded(NamedTuple):
    problem: Problem | Horizon
    periods: list[str] | None  # the file's labels for them
    notes: list[str]  # what had to be assumed


def read(
    path: str | os.PathLike[str],
    *,
    outlet_total: Total | str = None,
    stock_total: Total | str = None,
    time_limit: Total | str = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Problem | Horizon:
    """The problem in a CSV, TSV, .xlsx, JSON, COPSolver or LINGO file. A fault in it raises ValueError.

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
    """
    totals = {"outlet_total": outlet_total, "stock_total": stock_total, "time_limit": time_limit}
    name = os.fsdecode(path)
    with open(name, "rb") as stream:
        problem, _, notes = load(stream, name, totals, decimal, encoding, sheet)
    # Another alphabet, read as Western, turns into runs of accented letters.
    if notes and re.search("[\xb0-\xff]{4}", " ".join(problem.names or ())):
        warnings.warn(notes[0], UnicodeWarning, stacklevel=2)
    return problem


def load(
    stream: BinaryIO, name: str, totals: dict[str, Any], decimal: str | None, encoding: str | None, sheet: str | None
) -> Loaded:
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal is {decimal!r}: must be '.' or ','")
    with naming(name):
        draft = _draft(read_limited(stream), name.lower(), encoding, sheet)
        return Loaded(build(draft, totals, decimal), draft.periods, [f"{name}: {note}" for note in draft.notes])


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
            read_back = build(_draft(content, name.lower(), None, None), {}, None)
            for written, found in zip(problem.names or (), read_back.names or (), strict=False):
                if written != found:
                    raise FileError(f"the name {quoted(written)} would come back as {quoted(found)}")
            if read_back != problem:
                raise FileError("it would come back changed")
        except FileError as error:
            raise FileError(f"this form cannot hold the problem ({error}); try .json") from None
    return content


def table_content(rows: Iterable[Sequence[str]], name: str) -> bytes:
    if name.endswith(".xlsx"):
        return write_xlsx(rows)
    return write_csv(rows, "\t" if name.endswith(".tsv") else ",")


@contextmanager
def naming(name: str) -> Iterator[None]:
    try:
        yield
    except (FileError, UnicodeError) as error:
        raise ValueError(f"{name}: {error}") from None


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


def _draft(content: bytes, name: str, encoding: str | None, sheet: str | None) -> Draft:
    if content.startswith(b"PK\x03\x04"):
        return read_xlsx(content, sheet)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise FileError("this is an old or password-protected Excel file: save it as a plain .xlsx or as .csv")
    text, notes = decode(content, encoding)
    start = text.lstrip()[:1]
    if not start:
        raise FileError("the file is empty")
    header = None if start == "{" else find_header(text)
    if start in "{[" and not header:
        draft = read_json(text)
    elif header and start not in "!/":
        draft = read_csv(text, *header)
    elif name.endswith(".ldt") or start == "!" or re.search(r"^[^/~\n]*~", text, re.MULTILINE):
        draft = read_lingo(text)
    elif name.endswith(".json"):
        draft = read_json(text)
    elif not name.endswith(TABLE_ENDINGS):
        draft = read_copsolver(text)
    elif header:
        draft = read_csv(text, *header)
    else:
        raise FileError("no row has the headings product, rate, demand, outlet_limit and stock_limit")
    draft.notes += notes
    return draft
