"""Rows of cells, held by columns."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._model.cells import MOST_HEADINGS
from batchtime.formats._cells.column import Column, Mask
from batchtime.formats._cells.faults import FileError

Row = tuple[int, Sequence[str]]  # with its line number

MOST_CELLS = 2**26
_ROWS_AT_ONCE = 4096


@dataclass
class Grid:
    """Columns that are empty throughout may be one object, so that they take no room."""

    columns: list[Column]
    lines: Ints
    widths: Ints  # how many cells each row was written with

    @classmethod
    def of(cls, rows: Iterable[Row]) -> Grid:
        """From rows of text, which it packs a few at a time."""
        parts: dict[int, list[Column]] = {}
        lines: list[int] = []
        widths: list[int] = []
        rows = iter(rows)
        while chunk := list(islice(rows, _ROWS_AT_ONCE)):
            numbers, cells = zip(*chunk, strict=True)
            filled = {place: texts for place, texts in enumerate(zip_longest(*cells, fillvalue="")) if any(texts)}
            check_size(len(parts.keys() | filled.keys()), len(lines) + len(chunk))
            for place in parts.keys() | filled.keys():
                pieces = parts.setdefault(place, [Column.empty(len(lines))] if lines else [])
                pieces.append(Column.of(filled[place]) if place in filled else Column.empty(len(chunk)))
            lines += numbers
            widths += map(len, cells)
        empty = Column.empty(len(lines))
        columns = [Column.joined(parts.get(place, [empty])) for place in range(max(parts, default=-1) + 1)]
        return cls(columns, np.array(lines, np.int64), np.array(widths, np.int64))

    def tidied(self, width: int) -> Grid:
        """With at least that many columns, and without the rows that are empty or only a # remark."""
        filled = np.zeros(len(self), np.int16)
        for column in set(self.columns):
            filled += column.is_filled()
        for row in np.flatnonzero(filled == 1).tolist():
            filled[row] = not self.columns[0][row].startswith("#")
        grid = self.only(filled > 0)
        return Grid(grid.columns + [Column.empty(len(grid))] * (width - len(grid.columns)), grid.lines, grid.widths)

    def __len__(self) -> int:
        return len(self.lines)

    def rows(self, wanted: Iterable[int]) -> Iterator[Row]:
        for row in wanted:
            yield int(self.lines[row]), [column[row] for column in self.columns[: self.widths[row]]]

    def only(self, is_kept: Mask) -> Grid:
        if is_kept.all():
            return self
        rows = np.flatnonzero(is_kept)
        taken = {column: column.take(rows) for column in set(self.columns)}
        return Grid([taken[column] for column in self.columns], self.lines[rows], self.widths[rows])

    def without(self, lines: Iterable[int]) -> Grid:
        return self.only(~np.isin(self.lines, list(lines)))


def check_size(columns: int, rows: int, most_cells: int = MOST_CELLS) -> None:
    if columns > MOST_HEADINGS or columns * rows > most_cells:
        raise FileError(f"the table is past the limit of {MOST_HEADINGS} columns or {most_cells} cells")
