"""Tables as Excel workbooks, through openpyxl."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import IO, Any

from batchtime._model.errors import missing_extra
from batchtime.formats._column import Plain
from batchtime.formats._draft import Draft, FileError, Options, listed, option, quoted
from batchtime.formats._grid import LATEST_HEADER, Grid, Row, header_place, why_no_table
from batchtime.formats._headings import Vocabulary
from batchtime.formats._table import Table
from batchtime.formats._table_draft import draft_of

MOST_UNPACKED_BYTES = 2**30
MOST_ROWS = 2**20  # Excel's own limit
MOST_CELLS = 50_000_000
_EXCEL_DIGITS = 15


def _openpyxl() -> Any:
    try:
        import openpyxl
    except ImportError as error:
        raise missing_extra("xlsx", "openpyxl", "an .xlsx file") from error
    return openpyxl


def read_xlsx(content: bytes, vocabulary: Vocabulary, options: Options) -> Draft:
    openpyxl = _openpyxl()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            workbook = _Workbook(openpyxl, content)
            notes: list[str] = []
            title, top = _find_table(workbook, vocabulary, options.sheet, notes)
            grid = Grid.of(islice(workbook.rows(title), len(top), None))
    except (FileError, MemoryError):
        raise
    except Exception as error:  # a damaged workbook surfaces as any of a dozen types
        raise FileError(f"the workbook is damaged or cut off ({type(error).__name__}: {quoted(str(error))})") from error
    try:
        draft = draft_of(Table(top, grid, vocabulary, "row"), options)
    except FileError as error:
        raise FileError(f"sheet {quoted(title)}, {error}" if len(workbook.is_visible) > 1 else str(error)) from None
    draft.notes += notes
    return draft


def _find_table(
    workbook: _Workbook, vocabulary: Vocabulary, wanted: str | None, notes: list[str]
) -> tuple[str, list[Row]]:
    """The sheet, and its rows down to the header. A hidden sheet counts only if nothing else looks like a table."""
    titles = list(workbook.is_visible)
    if wanted is not None and wanted not in titles:
        raise FileError(f"there is no sheet {quoted(wanted)}; it has {listed(titles)}")
    for visible in (True, False):
        group = [title for title in titles if (title == wanted if wanted else workbook.is_visible[title] == visible)]
        tops = {title: list(islice(workbook.rows(title), LATEST_HEADER + 1)) for title in group}
        headers = {title: header_place(top, vocabulary) for title, top in tops.items()}
        tables = [title for title, (score, _) in headers.items() if score >= 2]
        best = [title for title in tables if headers[title][0] == max(headers.values())[0]]
        if len(best) > 1:
            raise FileError(f"sheets {listed(best)} each hold a table: choose with {option('sheet', 'NAME')}")
        if best:
            if not visible or len(tables) > 1:
                passed = f", not {listed(title for title in tables if title not in best)}" * (len(tables) > 1)
                sheet = f"{'hidden ' * (not visible)}sheet {quoted(best[0])}"
                notes.append(f"read from the {sheet}{passed}; to choose, give {option('sheet', 'NAME')}")
            return best[0], tops[best[0]][: headers[best[0]][1] + 1]
        for title, top in tops.items():
            if cause := why_no_table(top, vocabulary, "row"):
                raise FileError(f"sheet {quoted(title)}, {cause}")
    raise FileError("no sheet has the headings product, rate, demand, outlet_limit and stock_limit")


class _Workbook:
    def __init__(self, openpyxl: Any, content: bytes) -> None:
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

    def rows(self, title: str) -> Iterator[Row]:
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
            yield number, list(map(_text, cells))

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
        return Plain(f"{value:.{_EXCEL_DIGITS}g}" if abs(value) < 1e15 else repr(value))
    if type(value) is int:
        shown = cell.number_format or ""  # a code may be shown with leading zeros
        return Plain(str(value).zfill(0 if shown.strip("0") else len(shown)))
    return "=" + type(value).__name__ if type(value).__name__.endswith("Formula") else str(value)


def write_xlsx(rows: Iterable[Sequence[str]]) -> bytes:
    openpyxl = _openpyxl()
    rows = list(rows)
    if len(rows) > MOST_ROWS:
        raise FileError(f"a sheet holds at most {MOST_ROWS} rows")
    for row in rows:
        for text in row:
            if type(text) is not Plain and openpyxl.cell.cell.ILLEGAL_CHARACTERS_RE.search(text):
                raise FileError(f"{quoted(text)} has a control character, which a sheet cannot hold")
    workbook = openpyxl.Workbook(write_only=True)
    sheet = workbook.create_sheet("batchtime")

    def cell(text: str) -> Any:
        if type(text) is Plain and text != "inf" and len(text.replace(".", "")) <= _EXCEL_DIGITS:
            return float(text) if "." in text else int(text)
        kept_as_text = openpyxl.cell.WriteOnlyCell(sheet, str(text))
        kept_as_text.data_type = "s"
        return kept_as_text

    for row in rows:
        sheet.append([cell(text) for text in row])
    output = io.BytesIO()
    workbook.save(output)
    return output.getvalue()
