"""Tables as Excel workbooks, through openpyxl."""

from __future__ import annotations

import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

from batchtime._model.errors import missing_extra
from batchtime.formats._draft import Draft, FileError, Plain, option, quoted
from batchtime.formats._table import LATEST_HEADER, Row, header_score, read_table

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


def read_xlsx(content: bytes, sheet: str | None) -> Draft:
    openpyxl = _openpyxl()
    try:
        if sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist()) > MOST_UNPACKED_BYTES:
            raise FileError(f"the workbook unpacks to more than the limit of {MOST_UNPACKED_BYTES // 2**20} MiB")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            written, computed = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=values)
                for values in (False, True)
            )
            title, header = _find_table(written, computed, sheet)
            return read_table(header, islice(_rows(written[title], computed[title]), header[0], None), "row")
    except (FileError, MemoryError):
        raise
    except Exception as error:  # a damaged workbook surfaces as any of a dozen types
        raise FileError(f"the workbook is damaged or cut off ({type(error).__name__}: {quoted(str(error))})") from error


def _find_table(written: Any, computed: Any, wanted: str | None) -> tuple[str, Row]:
    titles = [sheet.title for sheet in written.worksheets]
    if wanted is not None and wanted not in titles:
        raise FileError(f"there is no sheet {quoted(wanted)}; it has {', '.join(map(quoted, titles))}")
    headers = {}
    for title in titles if wanted is None else [wanted]:
        top = islice(_rows(written[title], computed[title]), LATEST_HEADER + 1)
        headers[title] = max(top, key=lambda row: header_score(row[1]), default=(0, []))
    best = max((header_score(header[1]) for header in headers.values()), default=0)
    if best < 2:
        raise FileError("no sheet has the headings product, rate, demand, outlet_limit and stock_limit")
    found = [title for title, header in headers.items() if header_score(header[1]) == best]
    if len(found) > 1:
        raise FileError(
            f"sheets {', '.join(map(quoted, found))} each hold a table: choose with {option('sheet', 'NAME')}"
        )
    return found[0], headers[found[0]]


def _rows(written: Any, computed: Any) -> Iterator[Row]:
    """A formula gives its saved result, or else its own text, so that it is never taken for an empty cell."""
    for sheet in (written, computed):
        sheet.reset_dimensions()  # the stated size may be wrong
    results, results_read = computed.iter_rows(values_only=True), 0
    cells = 0
    for number, row in enumerate(written.iter_rows(values_only=True), 1):
        cells += len(row)
        if number > MOST_ROWS or cells > MOST_CELLS:
            raise FileError(f"row {number}: the sheet is past the limit of {MOST_ROWS} rows or {MOST_CELLS} cells")
        texts = list(map(_text, row))
        if any(text.startswith("=") for text in texts):
            saved, results_read = next(islice(results, number - results_read - 1, None)), number
            texts = [text if value is None else _text(value) for text, value in zip(texts, saved, strict=True)]
        yield number, texts


def _text(value: Any) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, float):
        # Any decimal that Excel can hold comes back exactly from its 15 digits.
        return Plain(f"{value:.{_EXCEL_DIGITS}g}" if abs(value) < 1e15 else repr(value))
    if type(value) is int:
        return Plain(value)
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
