"""A sheet of cells, from CSV or a workbook: finding its header, and holding the rows below that by columns."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise, zip_longest

import numpy as np

from batchtime._input.annotations import Ints
from batchtime.formats._column import Column, Mask
from batchtime.formats._draft import FileError
from batchtime.formats._headings import MOST_HEADINGS, REQUIRED, Vocabulary, missing_headings
from batchtime.formats._numbers import is_number

Row = tuple[int, Sequence[str]]  # with its line number

LATEST_HEADER = 100  # rows of title above it
MOST_CELLS = 2**27
_ROWS_AT_ONCE = 4096


@dataclass
class Grid:
    columns: list[Column]
    lines: Ints
    widths: Ints  # how many cells each row was written with

    @classmethod
    def of(cls, rows: Iterable[Row]) -> Grid:
        """From rows of text, which it packs a few at a time."""
        parts: list[list[Column]] = []
        lines: list[int] = []
        widths: list[int] = []
        rows = iter(rows)
        while chunk := list(islice(rows, _ROWS_AT_ONCE)):
            numbers, cells = zip(*chunk, strict=True)
            width = max(len(parts), *map(len, cells))
            check_size(width, len(lines) + len(chunk))
            parts += [[Column.of([""] * len(lines))] for _ in range(width - len(parts))]
            for own, texts in zip_longest(parts, zip_longest(*cells, fillvalue="")):
                own.append(Column.of(texts or [""] * len(chunk)))
            lines += numbers
            widths += map(len, cells)
        return cls(list(map(Column.joined, parts)), np.array(lines, np.int64), np.array(widths, np.int64))

    def tidied(self, width: int) -> Grid:
        """With at least that many columns, and without the rows that are empty or only a # remark."""
        filled = np.zeros(len(self), np.int16)
        for column in self.columns:
            filled += column.is_filled()
        for row in np.flatnonzero(filled == 1).tolist():
            filled[row] = not self.columns[0][row].startswith("#")
        grid = self.only(filled > 0)
        empty = Column(bytearray(), np.zeros((len(grid), 2), np.int32))
        return Grid(grid.columns + [empty] * (width - len(grid.columns)), grid.lines, grid.widths)

    def __len__(self) -> int:
        return len(self.lines)

    def row(self, row: int) -> Row:
        return int(self.lines[row]), [column[row] for column in self.columns]

    def only(self, is_kept: Mask) -> Grid:
        if is_kept.all():
            return self
        rows = np.flatnonzero(is_kept)
        return Grid([column.take(rows) for column in self.columns], self.lines[rows], self.widths[rows])


def check_size(columns: int, rows: int) -> None:
    if columns > MOST_HEADINGS or columns * rows > MOST_CELLS:
        raise FileError(f"the table is past the limit of {MOST_HEADINGS} columns or {MOST_CELLS} cells")


def header_place(top: Sequence[Row], vocabulary: Vocabulary) -> tuple[int, int]:
    """The best score among the first rows, and the place of the first row that has it."""
    scores = [vocabulary.score(cells) for _, cells in top]
    return max(scores, default=0), scores.index(max(scores)) if scores else 0


def likely_header(top: Sequence[Row]) -> Row | None:
    """Whatever its language: the widest row of three words or more that has numbers under it."""

    def count(cells: Sequence[str], of_numbers: bool) -> int:
        return sum(is_number(text) == of_numbers for cell in cells[:100] if (text := cell.strip()))

    filled = [row for row in top if "".join(row[1]).strip()]
    rows = [row for row, below in pairwise(filled) if count(row[1], False) >= 3 <= count(below[1], True)]
    return max(rows, key=lambda row: count(row[1], False), default=None)


def why_no_table(top: Sequence[Row], vocabulary: Vocabulary, unit: str) -> str | None:
    """For rows with no known header: what is wrong, if they look like a table at all."""
    if vocabulary.score([cells[0] for _, cells in top if len(cells) > 1]) >= 3:
        return "the table is transposed, with its headings down the first column: give each product a row"
    if header := likely_header(top):
        known = {meaning.field for cell in header[1] if (meaning := vocabulary.meaning(cell))}
        vocabulary.candidates(header[1], f"{unit} {header[0]}: ")
        return f"{unit} {header[0]}: {missing_headings([name for name in REQUIRED if name not in known], header[1])}"
    return None
