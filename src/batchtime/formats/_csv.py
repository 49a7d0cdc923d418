"""Tables as delimited text."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Sequence
from itertools import islice, pairwise

import numpy as np

from batchtime._input.annotations import Ints
from batchtime.formats._column import Column, Plain
from batchtime.formats._draft import Draft, FileError, Options, quoted
from batchtime.formats._grid import LATEST_HEADER, MOST_CELLS, Grid, Row, check_size, header_place, why_no_table
from batchtime.formats._headings import MOST_HEADINGS, Vocabulary, found
from batchtime.formats._numbers import is_number
from batchtime.formats._scan import count_lines, split_cells
from batchtime.formats._table import Table
from batchtime.formats._table_draft import draft_of

_DELIMITERS = ",;\t|"
HEADER_REACH = 2**16  # characters
# A spreadsheet would run such a name as a formula, unless an apostrophe comes first.
_LIKE_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}(?:\.\d*)?")


def _top(text: str, delimiter: str) -> list[Row]:
    """The first rows, each with the line on which it ends. A title may have any quotes."""
    reader = csv.reader(io.StringIO(text[:HEADER_REACH], newline=""), delimiter=delimiter, skipinitialspace=True)
    return [(reader.line_num, cells) for cells in islice(reader, LATEST_HEADER + 1)]


def find_header(text: str, vocabulary: Vocabulary) -> tuple[str, list[Row]] | None:
    """The delimiter, and the rows down to the header."""
    best, header = 1, None
    for delimiter in _DELIMITERS:
        score, place = header_place(top := _top(text, delimiter), vocabulary)
        if score > best:
            best, header = score, (delimiter, top[: place + 1])
    return header


def why_no_header(text: str, vocabulary: Vocabulary) -> str | None:
    tops = sorted(
        (_top(text, delimiter) for delimiter in _DELIMITERS), key=lambda top: -max(len(row[1]) for row in top)
    )
    return next(filter(None, (why_no_table(top, vocabulary, "line") for top in tops)), None)


def read_csv(data: bytearray, delimiter: str, top: list[Row], vocabulary: Vocabulary, options: Options) -> Draft:
    ends_line = data.endswith(b"\n")
    data += b"" if ends_line else b"\n"
    header, grid, long_rows = _split(data, delimiter, top[-2][0] if len(top) > 1 else 0)
    table = Table([*top[:-1], header], grid, vocabulary, "line")
    table.draft.delimiter = delimiter
    _check_quotes(table, delimiter, long_rows)
    _check_widths(table, delimiter, len(header[1]))
    if delimiter == ",":
        _check_thousands(table)
    if not ends_line and table.grid.lines[-1] == grid.lines[-1]:
        _check_last_row(table, len(header[1]))
    draft = draft_of(table, options)
    if draft.names and table.column("product").may_hold("'"):
        draft.names = [name[1:] if name[0] == "'" and _LIKE_FORMULA.match(name) else name for name in draft.names]
    return draft


def _split(data: bytearray, delimiter: str, lines_above: int) -> tuple[Row, Grid, Ints]:
    """The header, the rows below it, and the first lines of those that take several."""
    start = 0
    for _ in range(lines_above):
        start = data.index(b"\n", start) + 1
    most_rows = count_lines(data)
    parts = split_cells(
        data, start, ord(delimiter), lines_above + 1, most_rows, min(MOST_HEADINGS, MOST_CELLS // most_rows)
    )
    if isinstance(parts, int):
        raise FileError(
            f"line {parts}: the quotes do not pair up, or the file is cut off: "
            "remove a stray quote, or double one that belongs in a quoted cell"
        )
    spans, lines, widths = parts
    check_size(len(spans), most_rows)
    header = int(lines[0]), [Column(data, own[:1])[0] for own in spans[: widths[0]]]
    grid = Grid([Column(data, own[1:]) for own in spans], lines[1:], widths[1:])
    return header, grid, lines[np.diff(lines, append=most_rows + 1) > 1]


def _check_quotes(table: Table, delimiter: str, long_rows: Ints) -> None:
    """Two stray quotes make one cell of all that lies between them. `long_rows` are the lines of rows that run on."""
    grid = table.grid
    for row in np.flatnonzero(np.isin(grid.lines, long_rows)).tolist():
        for text in filter(lambda text: text.count(delimiter) >= 2, grid.row(row)[1]):
            if any(sum(is_number(cell.strip()) for cell in line.split(delimiter)) >= 3 for line in text.split("\n")):
                table.draft.doubt(
                    f"line {grid.lines[row]}: a quote opens a cell that swallows what looks like a row, "
                    f"{quoted(text)}: remove the stray quotes"
                )
                return


def _check_widths(table: Table, delimiter: str, headings: int) -> None:
    grid = table.grid
    is_over = grid.widths > max(grid.widths[0], headings)
    for column in grid.columns[headings:]:
        is_over |= column.is_filled()
    if is_over.any():
        row = int(is_over.argmax())
        raise FileError(
            f"line {grid.lines[row]}: {grid.widths[row]} cells under {headings} headings; either a heading is "
            f"missing, or a cell holds {delimiter!r} and needs quotes; {found(table.headings)}"
        )


def _check_thousands(table: Table) -> None:
    """An unquoted 1,000 is two cells. It shows by a leading 0, or by a row that ends in a number too many."""
    grid, places = table.grid, table.number_places()
    spills = np.zeros(len(grid), bool)
    for column in grid.columns[places[-1] + 1 :]:
        spills |= column.where(is_number) & (grid.widths > grid.widths.min())
    suspects = []
    for left, right in pairwise(sorted({*places, min(places[-1] + 1, len(grid.columns) - 1)})):
        first, second = grid.columns[left], grid.columns[right]
        if not (spills.any() or second.where(lambda text: re.match(r"0\d", text)).any()):
            continue
        is_pair = first.where(lambda text: _THOUSANDS.fullmatch(f"{text},000"))
        if right == left + 1 and is_pair.any():
            is_pair &= second.where(lambda text: _THOUSANDS.fullmatch(f"1,{text}"))
            has_zero = is_pair & second.where(lambda text: text.startswith("0")) & (right in places)
            suspects += [
                (not has_zero[row], row, f"{first[row]},{second[row]}")
                for row in np.flatnonzero(has_zero | is_pair & spills)[:1]
            ]
    if suspects:
        _, row, number = min(suspects, key=lambda suspect: (*suspect[:2], len(suspect[2])))
        table.draft.doubt(
            f"line {grid.lines[row]}: {quoted(number)} may be one number, which would shift the cells after it: "
            "write it without the comma or in quotes; if it is two, drop leading zeros and make the rows equally long"
        )


def _check_last_row(table: Table, headings: int) -> None:
    widths = table.grid.widths
    if len(widths) > 1 and widths[-1] < min(widths[-2], headings):
        missing = table.field_at(widths[-1]) or table.headings[widths[-1]]
        raise FileError(
            f"line {table.grid.lines[-1]}, {missing}: the last row stops short, so the file looks cut off; "
            "if it is whole, end it with a line break"
        )


def write_csv(rows: Iterable[Sequence[str]], delimiter: str) -> bytes:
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
