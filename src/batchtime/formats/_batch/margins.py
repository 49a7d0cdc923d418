"""What stands around a table's products: a block of totals, and footers."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from batchtime.formats._batch.draft import TOTALS
from batchtime.formats._batch.vocabulary import BatchVocabulary
from batchtime.formats._cells.column import Column, stripped
from batchtime.formats._cells.grid import Row
from batchtime.formats._cells.numbers import DASHES, is_number
from batchtime.formats._cells.sheet import Sheet
from batchtime.formats._schema.headings import Meaning, Rank

MARGIN_ROWS = 20  # in which a block of totals is looked for
_QUANTITY = re.compile(r"=|[^\w]{0,3}\d[\d.,' ]*(?:\D*\d?|[eE].*)$|(?:inf|unlimited)$", re.IGNORECASE)  # no date is one


class Setting(NamedTuple):
    field: str
    text: str
    line: int
    unit: str


def _total_named(text: str, vocabulary: BatchVocabulary) -> Meaning | None:
    meaning = vocabulary.meaning(text)
    is_total = meaning and meaning.field in TOTALS and meaning.rank != Rank.ALIAS and not meaning.period
    return meaning if is_total else None


def _is_value(text: str) -> bool:
    return is_number(text) or text.startswith("=") or text in DASHES


def _beside(line: int, cells: Sequence[str], vocabulary: BatchVocabulary) -> list[Setting]:
    """For a row that is nothing but names, each with its value and perhaps a unit."""
    texts = [text for cell in cells if (text := stripped(cell))]
    if len(texts) == 1:
        texts = re.split(r"\s*[:=]\s*", texts[0], maxsplit=1)
    settings = []
    while len(texts) > 1 and (meaning := _total_named(texts[0], vocabulary)) and _is_value(texts[1]):
        _, value, *texts = texts
        has_unit = texts and not _is_value(texts[0]) and not _total_named(texts[0], vocabulary)
        settings.append(Setting(meaning.field, value, line, texts.pop(0) if has_unit else meaning.unit))
    return [] if texts else settings


def _below(names: Row, values: Row, vocabulary: BatchVocabulary) -> list[Setting]:
    """For a row of nothing but names, over a row of their values."""
    meanings = {place: _total_named(cell, vocabulary) for place, cell in enumerate(names[1]) if cell.strip()}
    texts = {place: stripped(cell) for place, cell in enumerate(values[1]) if cell.strip()}
    if meanings.keys() != texts.keys() or not all(meanings.values()) or not all(map(_is_value, texts.values())):
        return []
    return [
        Setting(meaning.field, texts[place], values[0], meaning.unit) for place, meaning in meanings.items() if meaning
    ]


def settings_in(rows: Sequence[Row], vocabulary: BatchVocabulary) -> tuple[list[Setting], set[int]]:
    """The totals that the rows give, and the lines that give them."""
    settings: list[Setting] = []
    lines: set[int] = set()
    for place, (line, cells) in enumerate(rows):
        if found := _beside(line, cells, vocabulary) or (
            place + 1 < len(rows) and _below(rows[place], rows[place + 1], vocabulary)
        ):
            settings += found
            lines |= {line, found[0].line}
    return settings, lines


def take_side_blocks(sheet: Sheet, known: Sequence[int], vocabulary: BatchVocabulary) -> list[Setting]:
    """Take the totals out of a block to the left or the right of the `known` columns."""
    headings, grid, settings = sheet.headings, sheet.grid, []
    rows = list(grid.rows(range(min(len(grid), MARGIN_ROWS))))
    after = range(max(known) + 1, len(headings))
    starts = (i for i in after if not headings[i] or _beside(0, headings[i : i + 2], vocabulary))
    for side in (range(min(known)), range(next(starts, len(headings)), len(headings))):
        block = [(line, cells[side.start : side.stop]) for line, cells in rows]
        found, lines = settings_in(block, vocabulary)
        if in_header := _beside(sheet.line, headings[side.start : side.stop], vocabulary):
            headings[side.start : side.stop] = [""] * len(side)
        for place in side if found else ():
            grid.columns[place] = grid.columns[place].changed(np.isin(grid.lines, list(lines)), Column.of([""]), 0)
        if found or in_header:
            sheet.stated_width = max(sheet.stated_width, side.stop)
        settings += in_header + found
    sheet.grid = grid.tidied(0) if settings else grid
    return settings


def drop_footers(sheet: Sheet, places: Sequence[int], page_starts: Sequence[int]) -> None:
    """The rows with no quantities in those columns that end the table, or one of its pages."""
    grid, footers = sheet.grid, list[int]()
    ends = {len(grid), *np.searchsorted(grid.lines, page_starts).tolist()}
    for row in reversed(sheet.rows_without_digits(places)):
        texts = [grid.columns[place][row] for place in places] if row + 1 in ends else ["0"]
        if not all(texts) and not any(_QUANTITY.match(text) or text in DASHES for text in texts):
            footers.append(int(grid.lines[row]))
            ends.add(row)
    sheet.grid = grid.without(footers)
