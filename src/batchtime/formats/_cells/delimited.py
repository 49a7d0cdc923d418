"""Sheets as delimited text."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from itertools import islice

import numpy as np

from batchtime._model.cells import MOST_HEADINGS, Plain
from batchtime.formats._cells.column import Column
from batchtime.formats._cells.faults import FileError
from batchtime.formats._cells.grid import MOST_CELLS, Grid, Row, check_size
from batchtime.formats._cells.scan import count_lines, split_cells
from batchtime.formats._cells.sheet import LATEST_HEADER, Score, Sheet, header_place

HEADER_REACH = 2**16  # characters
MOST_LINES = 2**22
# A spreadsheet would run such a name as a formula, unless an apostrophe comes first.
_LIKE_FORMULA = re.compile(r"'*[=+\-@\t\r]")

Top = tuple[str, list[Row]]  # a delimiter, and the first rows as it splits them


def tops_of(data: bytearray) -> list[Top]:
    """Each row has the line on which it ends. A title may have any quotes."""
    text, tops = data[: 4 * HEADER_REACH].decode("utf-8", "ignore")[:HEADER_REACH], []
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
        tops.append((delimiter, [(reader.line_num, list(cells)) for cells in islice(reader, LATEST_HEADER + 1)]))
    return [(delimiter, list(top)) for delimiter, top in tops]


def find_header(tops: list[Top], score: Score, least: int) -> Top | None:
    """The delimiter, and the rows down to the header, which must have at least that score."""
    best, header = least - 1, None
    for delimiter, top in tops:
        header_score, place = header_place(top, score)
        if header_score > best:
            best, header = header_score, (delimiter, top[: place + 1])
    return header


def read_delimited(data: bytearray, delimiter: str, top: list[Row]) -> Sheet:
    ends_line, lines_above, start = data.endswith(b"\n"), top[-2][0] if len(top) > 1 else 0, 0
    data += b"" if ends_line else b"\n"
    for _ in range(lines_above):
        start = data.index(b"\n", start) + 1
    most_rows = count_lines(data)
    if most_rows > MOST_LINES:
        raise FileError(f"the table is past the limit of {MOST_LINES} lines")
    parts = split_cells(data, start, ord(delimiter), lines_above + 1, most_rows, MOST_HEADINGS, MOST_CELLS)
    if isinstance(parts, int):
        raise FileError(
            f"line {parts}: the quotes do not pair up, or the file is cut off: "
            "remove a stray quote, or double one that belongs in a quoted cell"
        )
    spans, lines, widths = parts
    check_size(int(widths.max()), 1)
    check_size(sum(bounds is not None for bounds in spans), most_rows)
    headings = ["" if bounds is None else Column(data, bounds[:1])[0] for bounds in spans[: widths[0]]]
    empty = Column.empty(len(lines) - 1)
    grid = Grid([empty if bounds is None else Column(data, bounds[1:]) for bounds in spans], lines[1:], widths[1:])
    long_rows, open_line = lines[np.diff(lines, append=most_rows + 1) > 1], 0 if ends_line else int(lines[-1])
    return Sheet(top[:-1], int(lines[0]), headings, grid, "line", delimiter, long_rows, open_line)


def unescaped(name: str) -> str:
    return name[1:] if name[:1] == "'" and _LIKE_FORMULA.match(name) else name


def write_delimited(rows: Iterable[Sequence[str]], delimiter: str) -> bytes:
    output = io.StringIO()
    try:
        csv.writer(output, delimiter=delimiter).writerows(
            [cell if type(cell) is Plain or not _LIKE_FORMULA.match(cell) else "'" + cell for cell in row]
            for row in rows
        )
    except csv.Error:  # Python 3.10 will not write a NUL
        raise FileError("this form cannot hold the problem (a name has a control character); try .json") from None
    text = output.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig")  # Excel needs the mark to see UTF-8
