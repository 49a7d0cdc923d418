"""Read an Excel workbook's sheets, through openpyxl."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import IO, Any

from batchtime._model.errors import missing_extra
from batchtime.formats._cells.column import Plain
from batchtime.formats._cells.faults import FileError, quoted
from batchtime.formats._cells.grid import Grid, Row
from batchtime.formats._cells.sheet import LATEST_HEADER, Area, Sheet

MOST_UNPACKED_BYTES = 2**30
MOST_ROWS = 2**20  # Excel's own limit
MOST_CELLS = 50_000_000
EXCEL_DIGITS = 15

_MERGED = re.compile(rb"mergeCell\s[^<>]*?ref=.([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})")
_HIDDEN = re.compile(rb"row(?=[^<>]*\shidden=.(?:1|true))\s(?:[^<>]*?\s)?r=.(\d{1,7})")


def import_openpyxl() -> Any:
    try:
        import openpyxl
    except ImportError as error:
        raise missing_extra("xlsx", "openpyxl", "an .xlsx file") from error
    return openpyxl


@contextmanager
def _parsing() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            yield
    except (FileError, MemoryError, ImportError):
        raise
    except Exception as error:  # a damaged workbook surfaces as any of a dozen types
        raise FileError(f"the workbook is damaged or cut off ({type(error).__name__}: {quoted(str(error))})") from error


class Workbook:
    @_parsing()
    def __init__(self, content: bytes) -> None:
        self._openpyxl = openpyxl = import_openpyxl()
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED_BYTES:
            raise FileError(f"the workbook unpacks to more than the limit of {MOST_UNPACKED_BYTES // 2**20} MiB")
        for name in archive.namelist():
            if "worksheets/" in name and _has_too_many_rows(archive.open(name)):
                raise FileError(f"a sheet is past the limit of {MOST_ROWS} rows: use .csv")
        # A library that cannot calculate saves 0 for each formula, and sets this flag, which openpyxl does not report.
        settings = b"".join(archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml"))
        self._awaits_calculation = bool(re.search(rb"fullCalcOnLoad=.(?:1|true)", settings))
        self._written, self._computed = (
            openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=values) for values in (False, True)
        )
        self.is_visible = {sheet.title: sheet.sheet_state == "visible" for sheet in self._written.worksheets}

    @_parsing()
    def top(self, title: str) -> list[Row]:
        return list(islice(self._rows(title), LATEST_HEADER + 1))

    @_parsing()
    def layout(self, title: str) -> tuple[list[Area], set[int]]:
        """Its merged cells and hidden rows, which openpyxl reports only if it holds every cell as an object."""
        merged, hidden, tail = [], set[int](), b""
        with self._written[title]._get_source() as source:
            while piece := source.read(2**22):
                tags, _, tail = (tail[-4096:] + piece).rpartition(b">")
                hidden.update(map(int, _HIDDEN.findall(tags)) if b"hidden" in tags else ())
                for area in _MERGED.findall(tags):
                    left, first, right, last = self._openpyxl.utils.range_boundaries(area.decode())
                    merged.append(Area(range(first, last + 1), range(left - 1, right)))
        return merged, hidden

    @_parsing()
    def sheet(self, title: str, top: list[Row], layout: tuple[list[Area], set[int]]) -> Sheet:
        """`top` has the rows down to the header."""
        *above, (line, headings) = top
        grid = Grid.of(islice(self._rows(title), line, None))
        return Sheet(above, line, list(headings), grid, "row", merged=layout[0], hidden=layout[1])

    def _rows(self, title: str) -> Iterator[Row]:
        """A formula gives its saved result, or else its own text, so that it is never taken for an empty cell."""
        written, computed = self._written[title], self._computed[title]
        for sheet in (written, computed):
            sheet.reset_dimensions()  # the stated size may be wrong
        results, results_read, count = computed.iter_rows(), 0, 0
        for number, cells in enumerate(written.iter_rows(), 1):
            count += len(cells)
            if number > MOST_ROWS or count > MOST_CELLS:
                raise FileError(f"row {number}: the sheet is past the limit of {MOST_ROWS} rows or {MOST_CELLS} cells")
            if any(cell.data_type == "f" for cell in cells):
                saved, results_read = next(islice(results, number - results_read - 1, None)), number
                cells = [result if self._is_result(result) else cell for cell, result in zip(cells, saved, strict=True)]
            texts = list(map(_text, cells))
            while texts and not texts[-1]:
                texts.pop()
            yield number, texts

    def _is_result(self, cell: Any) -> bool:
        if cell.value is None:
            return bool(cell.data_type == "str")  # a formula that gave ""
        return not (self._awaits_calculation and cell.value == 0)


def _has_too_many_rows(sheet: IO[bytes]) -> bool:
    """By counting tags, which is a hundred times as fast as parsing them."""
    count, tail = 0, b""
    while count <= MOST_ROWS and (piece := sheet.read(2**22)):
        piece = tail + piece
        count, tail = count + piece.count(b"/row>") + piece.count(b":row>"), piece[-4:]
    return count > MOST_ROWS


def _text(cell: Any) -> str:
    value = cell.value
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, float):
        # Any decimal that Excel can hold comes back exactly from its 15 digits.
        return Plain(f"{value:.{EXCEL_DIGITS}g}" if abs(value) < 1e15 else repr(value))
    if type(value) is int:
        shown = cell.number_format or ""  # a code may be shown with leading zeros
        return Plain(str(value).zfill(0 if shown.strip("0") else len(shown)))
    return "=" + type(value).__name__ if type(value).__name__.endswith("Formula") else str(value)
