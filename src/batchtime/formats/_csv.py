"""Tables as delimited text."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from batchtime.formats._draft import Draft, FileError, Plain
from batchtime.formats._headings import field_of
from batchtime.formats._table import LATEST_HEADER, Row, header_score, read_table

_HEADER_REACH = 2**16  # characters
# A spreadsheet would run such a name as a formula, unless an apostrophe comes first.
_LIKE_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def find_header(text: str) -> tuple[str, int] | None:
    """The delimiter, and the number of lines above the header."""
    best, found, start = 1, None, text[:_HEADER_REACH]
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(start, newline=""), delimiter=delimiter, skipinitialspace=True)
        lines_above = 0
        for row in islice(reader, LATEST_HEADER + 1):
            if (score := header_score(row)) > best:
                best, found = score, (delimiter, lines_above)
            lines_above = reader.line_num
    return found


def read_csv(text: str, delimiter: str, lines_above: int) -> Draft:
    rows = _rows(text, delimiter, lines_above)
    draft = read_table(next(rows), rows)
    draft.delimiter = delimiter
    if draft.names:
        draft.names = [name[1:] if name[0] == "'" and _LIKE_FORMULA.match(name) else name for name in draft.names]
    return draft


def _rows(text: str, delimiter: str, lines_above: int) -> Iterator[Row]:
    lines = islice(io.StringIO(text, newline=""), lines_above, None)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    line = lines_above + 1
    header: list[str] = []
    widths = [0, 0]  # of the last two rows
    full_width = 0
    try:
        for row in reader:
            if not header:
                header = row
            elif len(row) > 1 and any(row):
                # A separator in an unquoted number or name shifts the cells after it.
                full_width = full_width or max(len(row), len(header))
                if len(row) > full_width or "".join(row[len(header) :]).strip():
                    raise FileError(
                        f"line {line}: {len(row)} cells under {len(header)} headings; "
                        f"a cell that holds {delimiter!r} needs quotes"
                    )
                widths = [widths[1], len(row)]
            yield line, row
            line = lines_above + reader.line_num + 1
    except csv.Error as error:
        raise FileError(f"line {line}: the quotes do not pair up, or the file is cut off ({error})") from None
    if widths[1] < min(widths[0], len(header)) and not text.endswith("\n"):
        missing = header[widths[1]]
        raise FileError(
            f"line {line - 1}, {field_of(missing) or missing}: the last row stops short, so the file looks cut off; "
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
