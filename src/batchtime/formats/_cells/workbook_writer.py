"""Write sheets as an Excel workbook, through XlsxWriter."""

import io
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import Any

from batchtime._model.errors import missing_extra
from batchtime.formats._cells.column import Plain
from batchtime.formats._cells.faults import FileError, quoted
from batchtime.formats._cells.grid import MOST_HEADINGS
from batchtime.formats._cells.workbook import EXCEL_DIGITS, MOST_ROWS

MOST_CHARACTERS = 32_767  # in a cell, in UTF-16

_NARROWEST, _WIDEST = 8, 50  # characters
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write_workbook(sheets: Mapping[str, Iterable[Sequence[str]]]) -> bytes:
    """Each sheet's first row is its headings. Only a Plain cell becomes a number, and none a formula."""
    try:
        import xlsxwriter
    except ImportError as error:
        raise missing_extra("xlsx", "xlsxwriter", "an .xlsx file") from error
    tables = {title: list(rows) for title, rows in sheets.items()}
    for rows in tables.values():
        _check(rows)
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as workbook:
        style = cache(lambda **properties: workbook.add_format(properties))
        for title, rows in tables.items():
            sheet = workbook.add_worksheet(title)
            sheet.freeze_panes(1, 0)
            for place, (heading, *texts) in enumerate(zip(*rows, strict=True)):
                sheet.write_string(0, place, heading, style(bold=True, num_format="@"))
                _fill_column(sheet, place, heading, texts, style)
    return output.getvalue()


def _check(rows: list[Sequence[str]]) -> None:
    """XlsxWriter would cut off or leave out what a sheet cannot hold."""
    if len(rows) > MOST_ROWS or len(rows[0]) > MOST_HEADINGS:
        raise FileError(f"a sheet holds at most {MOST_ROWS} rows and {MOST_HEADINGS} columns")
    for text in {text for row in rows for text in row if type(text) is not Plain}:
        if _NOT_XML.search(text):
            raise FileError(f"{quoted(text)} has a control character or a noncharacter, which a sheet cannot hold")
        if len(text.encode("utf-16-le")) > 2 * MOST_CHARACTERS:
            raise FileError(f"{quoted(text)} is longer than a cell may be, {MOST_CHARACTERS} characters")


def _fill_column(sheet: Any, place: int, heading: str, texts: list[str], style: Any) -> None:
    numbers = {text for text in texts if type(text) is Plain}
    decimals = max((len(text.partition(".")[2]) for text in numbers), default=0)
    longest = max([len(heading), *map(len, texts), *(len(text) + decimals + len(text) // 3 for text in numbers)])
    sheet.set_column(place, place, min(max(longest + 2, _NARROWEST), _WIDEST))
    as_number, as_text = style(num_format=f"#,##0.{'0' * decimals}".rstrip(".")), style(num_format="@")
    values = {
        text: float(text)
        for text in numbers
        if text != "inf" and len(text.replace(".", "").lstrip("-")) <= EXCEL_DIGITS
    }
    for row, text in enumerate(texts, 1):
        if type(text) is Plain and text in values:
            sheet.write_number(row, place, values[text], as_number)
        elif text:
            sheet.write_string(row, place, text, None if type(text) is Plain else as_text)
