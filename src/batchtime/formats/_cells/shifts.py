"""In delimited text: cells that are not where they seem, because of a stray quote, a delimiter or a cut."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from batchtime._input.wording import counted
from batchtime.formats._cells.faults import FileError, found, quoted, shortened
from batchtime.formats._cells.numbers import is_number
from batchtime.formats._cells.sheet import Sheet

_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}(?:\.\d*)?")


def check_cells(sheet: Sheet, places: Sequence[int], is_as_written: bool = False) -> None:
    """`places` are the columns of numbers, in order."""
    if sheet.delimiter and len(sheet.grid) and not is_as_written:
        _check_quotes(sheet, sheet.delimiter)
        _check_widths(sheet, sheet.delimiter)
        if sheet.delimiter == "," and places:
            _check_thousands(sheet, places)


def _check_quotes(sheet: Sheet, delimiter: str) -> None:
    """Two stray quotes make one cell of all that lies between them."""
    least = min(sheet.stated_width - 2, 3) or 1
    for line, cells in sheet.grid.rows(np.flatnonzero(np.isin(sheet.grid.lines, sheet.long_rows)).tolist()):
        for text in filter(lambda text: text.count(delimiter) >= 2, cells):
            if any(sum(is_number(cell.strip()) for cell in row.split(delimiter)) >= least for row in text.split("\n")):
                raise FileError(
                    f"{sheet.unit} {line}: a quote opens a cell that swallows what looks like a row, "
                    f"{quoted(text)}: remove the stray quotes"
                )


def _check_widths(sheet: Sheet, delimiter: str) -> None:
    grid, headings = sheet.grid, sheet.stated_width
    is_over = grid.widths > max(grid.widths[0], headings)
    for column in set(grid.columns[headings:]):
        is_over |= column.is_filled()
    if is_over.any():
        row = int(is_over.argmax())
        raise FileError(
            f"{sheet.at(row)}: {grid.widths[row]} cells under {counted(headings, 'heading')}; either a heading is "
            f"missing, or a cell holds {delimiter!r} and needs quotes; {found(sheet.headings)}"
        )


def _check_thousands(sheet: Sheet, places: Sequence[int]) -> None:
    """An unquoted 1,000 is two cells. It shows by a leading 0, or by a row that ends in a number too many."""
    grid = sheet.grid
    spills, longer = np.zeros(len(grid), bool), np.flatnonzero(grid.widths > grid.widths.min())
    for column in set(grid.columns[places[-1] + 1 :]):
        spills[longer] |= column.take(longer).where(is_number)
    suspects = []
    for left, right in pairwise(sorted({*places, min(places[-1] + 1, len(grid.columns) - 1)})):
        first, second = grid.columns[left], grid.columns[right]
        if not (spills.any() or re.search(r"\x000\d", second.text)):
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
        raise FileError(
            f"{sheet.at(row)}: {quoted(number)} may be one number, which would shift the cells after it: "
            "write it without the comma or in quotes; if it is two, drop leading zeros and make the rows equally long"
        )


def check_last_row(sheet: Sheet) -> None:
    """After an empty line, a short one is a footer."""
    lines, widths = sheet.grid.lines, sheet.grid.widths
    is_open = len(lines) > 1 and sheet.open_line == lines[-1] and (lines[-1] == lines[-2] + 1 or widths[-1] > 1)
    if is_open and widths[-1] < min(widths[-2], sheet.stated_width):
        raise FileError(
            f"{sheet.at(-1)}, {shortened(sheet.headings[widths[-1]])}: the last row stops short, so the file looks "
            "cut off; if it is whole, end it with a line break"
        )
