"""Read an Excel workbook's sheets, through python-calamine."""

import datetime
import io
import math
import re
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from itertools import chain, pairwise
from typing import Any

from batchtime._model.cells import Plain
from batchtime._model.errors import missing_extra
from batchtime.formats._cells.faults import FileError, quoted
from batchtime.formats._cells.grid import Grid, Row
from batchtime.formats._cells.markup import Markup, Package
from batchtime.formats._cells.sheet import LATEST_HEADER, Area, Sheet
from batchtime.formats._cells.times import to_the_second

MOST_UNPACKED_BYTES = 2**29
MOST_ROWS = 2**20  # Excel's own limit
MOST_CELLS = 2**24
EXCEL_DIGITS = 15

_REMEMBERED_VALUES = 4096  # dates and numbers repeat
# Version 1 wrote its sheets so, with no dimension, and did not escape a name such as a_x0041_b.
_VERSION_1 = re.compile(rb'<outlinePr summaryBelow="1" summaryRight="1" ?/><pageSetUpPr ?/></sheetPr><sheetViews>')
_FIRST_SHEET = "xl/worksheets/sheet1.xml"
_ESCAPE = re.compile(rb"_(?=x[0-9A-Fa-f]{4}_)")


@contextmanager
def _parsing() -> Iterator[None]:
    try:
        yield
    except (FileError, MemoryError, ImportError, Warning, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # damage surfaces as any of a dozen types, and a panic in calamine is no Exception
        raise FileError(f"the workbook is damaged or cut off ({type(error).__name__}: {quoted(str(error))})") from error


def _check_kind(parts: list[str]) -> None:
    """Other programs' files are zip archives too."""
    kinds = {
        "content.xml": "an OpenDocument file, such as .ods",
        "xl/workbook.bin": "a binary Excel file, .xlsb",
        "Index/Document.iwa": "a file of Apple's Numbers",
    }
    if kind := next((kinds[part] for part in parts if part in kinds), None):
        raise FileError(f"this is {kind}: save it as .xlsx or as .csv")
    if "_rels/.rels" not in map(str.lower, parts):
        raise FileError("this is a zip archive, and no workbook: unpack it")


class Workbook:
    @_parsing()
    def __init__(self, content: bytes) -> None:
        try:
            from python_calamine import CalamineWorkbook
        except ImportError as error:
            raise missing_extra("xlsx", "python-calamine", "an .xlsx file") from error
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED_BYTES:
            raise FileError(f"the workbook unpacks to more than the limit of {MOST_UNPACKED_BYTES // 2**20} MiB")
        _check_kind(archive.namelist())
        self._package = Package(archive)
        self.is_visible = self._package.is_visible
        self._values = CalamineWorkbook.from_filelike(io.BytesIO(self._escaped(archive) or content))
        self._last_read: tuple[str, list[list[object]], Markup] | None = None

    def _escaped(self, archive: zipfile.ZipFile) -> bytes | None:
        """A copy with the escapes that version 1 left out, if it wrote the workbook."""
        if _FIRST_SHEET not in archive.namelist() or not _VERSION_1.search(archive.open(_FIRST_SHEET).read(400)):
            return None
        output = io.BytesIO()
        with zipfile.ZipFile(output, "w") as copy:
            for name in archive.namelist():
                copy.writestr(name, _ESCAPE.sub(b"_x005F_", archive.read(name)))
        return output.getvalue()

    @_parsing()
    def top(self, title: str) -> list[Row]:
        return list(self._rows(title, 0, LATEST_HEADER + 1))

    @_parsing()
    def rows(self, title: str) -> list[Sequence[str]]:
        return [cells for _, cells in self._rows(title, 0, MOST_ROWS)]

    @_parsing()
    def merged(self, title: str) -> list[Area]:
        return self._read(title)[1].merged

    @_parsing()
    def sheet(self, title: str, top: list[Row]) -> Sheet:
        """`top` has the rows down to the header."""
        *above, (line, headings) = top
        # One empty row stands for any that follow it.
        rows = (
            row for before, row in pairwise(chain(top[-1:], self._rows(title, line, MOST_ROWS))) if before[1] or row[1]
        )
        grid, markup = Grid.of(rows), self._read(title)[1]
        sheet = Sheet(above, line, list(headings), grid, "row", merged=markup.merged, hidden=markup.hidden)
        sheet.counts_from_1904 = self._package.counts_from_1904
        return sheet

    def _read(self, title: str) -> tuple[list[list[object]], Markup]:
        if self._last_read is None or self._last_read[0] != title:
            self._last_read = None  # it may be large
            xml = self._package.part(self._package.sheet_paths[title])
            too_large = FileError(f"sheet {quoted(title)} is past the limit of {MOST_ROWS} rows or {MOST_CELLS} cells")
            if xml.count(b"/row>") + xml.count(b":row>") > MOST_ROWS:
                raise too_large
            # calamine holds the whole rectangle, however little of it is filled.
            markup = self._package.markup(xml)
            if markup.rows > MOST_ROWS or markup.rows * markup.columns > MOST_CELLS:
                raise FileError(
                    f"{too_large}, as it reaches row {markup.rows} and column {markup.columns}: delete any stray cells"
                )
            del xml
            get = self._values.get_sheet_by_name
            known = {"load_merged_cells": False} if "load_merged_cells" in (get.__text_signature__ or "") else {}  # type: ignore[attr-defined]
            rows: list[list[Any]] = get(title, **known).to_python(skip_empty_area=False)
            for row in rows:
                if row.count("") == len(row):
                    row.clear()
            rows += ([] for _ in range(markup.rows - len(rows)))
            for (number, place), text in markup.texts.items():
                row = rows[number - 1]
                row += [""] * (place + 1 - len(row))
                row[place] = text
            self._last_read = title, rows, markup
        return self._last_read[1:]

    def _rows(self, title: str, start: int, end: int) -> Iterator[Row]:
        text_of = lru_cache(_REMEMBERED_VALUES, typed=True)(_text)
        for number, values in enumerate(self._read(title)[0][start:end], start + 1):
            texts = [value if isinstance(value, str) else text_of(value) for value in values] if values else []
            while texts and not texts[-1]:
                texts.pop()
            yield number, texts


def _text(value: object) -> str:
    if type(value) is float and value > -math.inf:  # so that NaN is text
        # Any decimal that Excel can hold comes back exactly from its 15 digits.
        return Plain(f"{value:.{EXCEL_DIGITS}g}" if abs(value) < 1e15 else repr(value))
    if type(value) is int:
        return Plain(value)
    if isinstance(value, datetime.datetime):
        return str(to_the_second(value))
    if isinstance(value, datetime.time):
        return str(to_the_second(datetime.datetime.combine(datetime.date.min, value)).time())
    if isinstance(value, datetime.timedelta):
        return str(datetime.timedelta(seconds=round(value.total_seconds())))
    return f"{value} 00:00:00" if isinstance(value, datetime.date) else str(value)
