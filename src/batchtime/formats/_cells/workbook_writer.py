"""Write sheets as an Excel workbook, through openpyxl."""

import io
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from batchtime.formats._cells.column import Plain
from batchtime.formats._cells.faults import FileError, quoted
from batchtime.formats._cells.workbook import EXCEL_DIGITS, MOST_ROWS, import_openpyxl

_NARROWEST, _WIDEST = 8, 50  # characters


def write_workbook(sheets: Mapping[str, Iterable[Sequence[str]]]) -> bytes:
    """Each sheet's first row is its headings. Only a Plain cell becomes a number, and none a formula."""
    openpyxl, tables = import_openpyxl(), {title: list(rows) for title, rows in sheets.items()}
    for rows in tables.values():
        if len(rows) > MOST_ROWS:
            raise FileError(f"a sheet holds at most {MOST_ROWS} rows")
        for text in (text for row in rows for text in row if type(text) is not Plain):
            if openpyxl.cell.cell.ILLEGAL_CHARACTERS_RE.search(text):
                raise FileError(f"{quoted(text)} has a control character, which a sheet cannot hold")
    workbook = openpyxl.Workbook(write_only=True)
    for title, rows in tables.items():
        _fill(openpyxl, workbook.create_sheet(title), rows)
    output = io.BytesIO()
    workbook.save(output)
    return output.getvalue()


def _fill(openpyxl: Any, sheet: Any, rows: list[Sequence[str]]) -> None:
    formats, bold = [], openpyxl.styles.Font(name="Calibri", size=11, bold=True)
    for place, (heading, *texts) in enumerate(zip(*rows, strict=True), 1):
        decimals = max((len(text.partition(".")[2]) for text in texts if type(text) is Plain), default=0)
        formats.append("#,##0" + f".{'0' * decimals}" * bool(decimals))
        longest = max(len(text) + (decimals + len(text) // 3) * (type(text) is Plain) for text in (heading, *texts))
        sheet.column_dimensions[openpyxl.utils.get_column_letter(place)].width = min(
            max(longest + 2, _NARROWEST), _WIDEST
        )
    sheet.freeze_panes = "A2"

    def cell(text: str, number_format: str) -> Any:
        if type(text) is Plain and text != "inf" and len(text.replace(".", "").lstrip("-")) <= EXCEL_DIGITS:
            number = openpyxl.cell.WriteOnlyCell(sheet, float(text) if "." in text else int(text))
            number.number_format = number_format
            return number
        kept_as_text = openpyxl.cell.WriteOnlyCell(sheet, str(text))
        kept_as_text.data_type, kept_as_text.number_format = "s", "General" if type(text) is Plain else "@"
        return kept_as_text

    headings = [cell(str(text), "") for text in rows[0]]
    for heading in headings:
        heading.font = bold
    sheet.append(headings)
    for row in rows[1:]:
        sheet.append([cell(text, form) if text else None for text, form in zip(row, formats, strict=True)])
