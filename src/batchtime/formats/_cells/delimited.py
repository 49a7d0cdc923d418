"""Sheets as delimited text, through the csv module."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

import numpy as np

from batchtime.formats._cells.faults import FileError, too_long
from batchtime.formats._cells.grid import MOST_CELLS, Grid, Row, check_size
from batchtime.formats._cells.sheet import LATEST_HEADER, Score, Sheet, header_place

HEADER_REACH = 2**16  # characters
MOST_LINES = 2**22
_SPARE_COLUMNS = 16  # beside a table, for a block of totals
# A spreadsheet would run such a name as a formula, unless an apostrophe comes first.
_LIKE_FORMULA = re.compile(r"'*[=+\-@\t\r]")

Top = tuple[str, list[Row]]  # a delimiter, and the first rows as it splits them


def tops_of(text: str) -> list[Top]:
    """Each row has the line on which it ends. A title may have any quotes."""
    tops: list[Top] = []
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text[:HEADER_REACH]), delimiter=delimiter, skipinitialspace=True)
        tops.append((delimiter, [(reader.line_num, cells) for cells in islice(reader, LATEST_HEADER + 1)]))
    return tops


def find_header(tops: list[Top], score: Score, least: int) -> Top | None:
    """The delimiter, and the rows down to the header, which must have at least that score."""
    best, header = least - 1, None
    for delimiter, top in tops:
        header_score, place = header_place(top, score)
        if header_score > best:
            best, header = header_score, (delimiter, top[: place + 1])
    return header


def rows_in(text: str, delimiter: str, lines_above: int = 0) -> Iterator[Row]:
    """Each with the line on which it begins."""
    if len(text) > MOST_LINES and text.count("\n") > MOST_LINES:
        raise FileError(f"the table is past the limit of {MOST_LINES} lines")
    check_size(1, text.count(delimiter) if len(text) > MOST_CELLS else 0)
    # StringIO would take four bytes for each character.
    lines = islice(io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8"), lines_above, None)
    reader, line = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True), lines_above + 1
    try:
        for cells in reader:
            yield line, cells
            line = lines_above + reader.line_num + 1
    except csv.Error as error:
        if "limit" in str(error):
            raise too_long(f"line {line}: a cell") from None
        raise FileError(
            f"line {line}: the quotes do not pair up, or the file is cut off: "
            "remove a stray quote, or double one that belongs in a quoted cell"
        ) from None


def read_delimited(text: str, delimiter: str, top: list[Row]) -> Sheet:
    line, headings = next(rows := rows_in(text, delimiter, top[-2][0] if len(top) > 1 else 0))
    check_size(len(headings), 1)
    grid, is_open = Grid.of(rows, len(headings) + _SPARE_COLUMNS), not text.endswith("\n")
    long_rows = grid.lines[np.diff(grid.lines, append=text.count("\n") + is_open + 1) > 1]
    open_line = int(grid.lines.max(initial=0)) * is_open
    return Sheet(top[:-1], line, list(headings), grid, "line", delimiter, long_rows, open_line)


def unescaped(name: str) -> str:
    return name[1:] if name[:1] == "'" and _LIKE_FORMULA.match(name) else name


def write_delimited(rows: Iterable[Sequence[str]], delimiter: str) -> bytes:
    output = io.StringIO()
    try:
        csv.writer(output, delimiter=delimiter).writerows(
            ["'" + cell if type(cell) is str and _LIKE_FORMULA.match(cell) else cell for cell in row] for row in rows
        )
    except csv.Error:  # Python 3.10 will not write a NUL
        raise FileError("this form cannot hold the problem (a name has a control character); try .json") from None
    text = output.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig")  # Excel needs the mark to see UTF-8
