"""Write sheets as an Excel workbook, through XlsxWriter."""

import io
import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from functools import cache, partial
from typing import Any

from batchtime._model.cells import MOST_HEADINGS, CopiedRows, HandOut, Plain, Typed
from batchtime._model.errors import missing_extra
from batchtime.formats._cells.faults import FileError, quoted
from batchtime.formats._cells.workbook import EXCEL_DIGITS, MOST_ROWS

MOST_CHARACTERS = 32_767  # in a cell, in UTF-16

_NARROWEST, _WIDEST, _LONGEST_GENERAL = 6, 50, 11  # characters
_PIXELS, _PADDING = 7, 5 / 7  # in a character; and characters in a column besides its own
_MARGIN = 0.35  # inches, on paper
_LARGE_TYPE, _USUAL_TYPE, _LINE, _TALLEST_ROW = 13, 11, 17, 409  # points
_PAGE_WIDTH = 140  # characters across A4 or Letter, which shrinks the large type to about the usual
_SURROGATE = re.compile("[\ud800-\udfff]")


def write_workbook(sheets: Mapping[str, Iterable[Sequence[str]]]) -> bytes:
    """Only a Plain cell becomes a number, a Typed one its value, and only one that was a formula a formula."""
    try:
        import xlsxwriter
    except ImportError as error:
        raise missing_extra("xlsx", "xlsxwriter", "an .xlsx file") from error
    tables = {
        title: rows if isinstance(rows, CopiedRows) else CopiedRows(rows, 0, range(0)) for title, rows in sheets.items()
    }
    for rows in filter(None, tables.values()):
        _check(rows)
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as workbook:
        workbook.calc_on_load = False  # or a saved result of 0 would pass for none
        style = cache(lambda **properties: workbook.add_format(properties))
        for title, rows in tables.items():
            try:
                sheet = workbook.add_worksheet(title)
            except xlsxwriter.exceptions.XlsxInputError:
                raise FileError(f"a sheet cannot be called {quoted(title)}") from None
            sheet.set_landscape()
            sheet.fit_to_pages(1, 0)
            sheet.set_margins(_MARGIN, _MARGIN, _MARGIN, _MARGIN)
            sheet.hide_gridlines(0)  # they are printed too
            if rows.header is not None:
                sheet.freeze_panes(rows.header + 1, 0)
                sheet.repeat_rows(rows.header)
            if rows.hidden.state != "visible":
                sheet.very_hidden() if rows.hidden.state == "veryHidden" else sheet.hide()
            for row in rows.hidden.rows:
                sheet.set_row(row, options={"hidden": True})
            columns, look = list(zip(*rows, strict=True)), partial(style)
            widths = [_width(texts, rows.header, place in rows.columns) for place, texts in enumerate(columns)]
            if isinstance(rows, HandOut):
                look = partial(style, font_size=_LARGE_TYPE, text_wrap=True, valign="vcenter", align="center")
                widths = _lay_out_pages(sheet, rows, widths)
            for place, (texts, width) in enumerate(zip(columns, widths, strict=True)):
                pixels = round(_PIXELS * rows.look.widths.get(place, max(width, _NARROWEST) + _PADDING))
                sheet.set_column_pixels(place, place, pixels, options={"hidden": place in rows.hidden.columns})
                _fill_column(sheet, place, texts, rows, look)
        next(sheet for sheet in workbook.worksheets() if not sheet.hidden).activate()
    return output.getvalue()


def _check(rows: list[Sequence[str]]) -> None:
    """XlsxWriter would cut off or leave out what a sheet cannot hold."""
    if len(rows) > MOST_ROWS or len(rows[0]) > MOST_HEADINGS:
        raise FileError(f"a sheet holds at most {MOST_ROWS} rows and {MOST_HEADINGS} columns")
    for text in {text for row in rows for text in row if type(text) is not Plain}:
        if _SURROGATE.search(text):
            raise FileError(f"{quoted(text)} has half of a character, which a sheet cannot hold")
        if len(text.encode("utf-16-le")) > 2 * MOST_CHARACTERS:
            raise FileError(f"{quoted(text)} is longer than a cell may be, {MOST_CHARACTERS} characters")


def _lay_out_pages(sheet: Any, rows: HandOut, widths: list[int]) -> list[int]:
    """Gives the columns' widths for the large type. Text wraps, so that the page is shrunk little."""
    sheet.set_h_pagebreaks([row for row in range(2, len(rows)) if rows[row][0] != rows[row - 1][0]])
    wrapping = [place for place, text in enumerate(rows[min(len(rows), 2) - 1]) if not isinstance(text, Plain | Typed)]
    for _ in range(sum(widths) - _PAGE_WIDTH):
        widths[max(wrapping, key=widths.__getitem__)] -= 1
    for row, cells in enumerate(rows):
        lines = max(len(textwrap.wrap(text, max(width - 2, 1))) for text, width in zip(cells, widths, strict=True))
        sheet.set_row(row, min(_LINE * (lines + 0.4), _TALLEST_ROW))
    return [width * _LARGE_TYPE // _USUAL_TYPE for width in widths]


def _decimals(texts: Sequence[str]) -> int:
    return max((len(text.partition(".")[2]) for text in texts if type(text) is Plain), default=0)


def _width(texts: Sequence[str], header: int | None, is_copied: bool) -> int:
    # A heading may wrap, which keeps the printed page narrow and its letters large.
    below = texts if header is None else [*texts[header].split(), *texts[header + 1 :]]
    numbers, decimals = set() if is_copied else {text for text in below if type(text) is Plain}, _decimals(below)
    return min(max([0, *map(len, below), *(len(text) + decimals + len(text) // 3 for text in numbers)]) + 2, _WIDEST)


def _fill_column(sheet: Any, place: int, texts: Sequence[str], rows: CopiedRows, style: Any) -> None:
    header, (formulas, forms, _) = rows.header, rows.look
    decimals = _decimals(texts[0 if header is None else header + 1 :])
    grouped, as_text = f"#,##0.{'0' * decimals}".rstrip("."), style(num_format="@")
    for row, text in enumerate(texts):
        form = forms.get((row + 1, place), ("",))[0]
        if formula := formulas.get((row + 1, place)):
            sheet.write_formula(row, place, formula[0], style(num_format=form or "General"), formula[1])
        elif row == header and text:
            sheet.write_string(row, place, text, style(bold=True, text_wrap=True, num_format="@"))
        elif type(text) is Plain and text != "inf" and len(text.replace(".", "").lstrip("-0")) <= EXCEL_DIGITS:
            form = form or (_number_format(text) if place in rows.columns else grouped)
            sheet.write_number(row, place, float(text), style(num_format=form))
        elif isinstance(text, Typed):
            sheet.write(row, place, text.value, style(num_format=form or text.form or "General"))
        elif text.strip():
            sheet.write_string(row, place, text, None if type(text) is Plain else as_text)


def _number_format(number: str) -> str:
    """As it was typed. A long decimal was computed, and a long whole number would get an exponent."""
    if len(number) <= _LONGEST_GENERAL:
        return "General"
    return "0.00" if "." in number else "0"
