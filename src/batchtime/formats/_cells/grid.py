"""Rows of cells, held by columns."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._model.cells import MOST_HEADINGS
from batchtime.formats._cells.column import Column, Mask
from batchtime.formats._cells.faults import FileError
from batchtime.formats._cells.packing import packed

Row = tuple[int, Sequence[str]]  # with its line number

MOST_CELLS = 2**26


@dataclass
class Grid:
    """Columns that are empty throughout may be one object, so that they take no room."""

    columns: list[Column]
    lines: Ints
    widths: Ints  # how many cells each row was written with

    @classmethod
    def of(cls, rows: Iterable[Row], reach: int = MOST_HEADINGS) -> Grid:
        """Cells past the `reach` share one column."""
        packers, lines, widths = packed(rows, reach, check_size)
        columns = [empty_column(len(lines))] * (max(packers, default=-1) + 1)
        for place, packer in packers.items():
            codes = packer.codes(len(lines))
            codes[is_empty := codes < 0] = len(packer.samples)
            columns[place] = Column(packer.samples + [""] * bool(is_empty.any()), codes)
        return cls(columns, lines, widths)

    def tidied(self, width: int) -> Grid:
        """With at least that many columns, and without the rows that are empty or only a # remark."""
        filled = np.zeros(len(self), np.int16)
        for column in set(self.columns):
            filled += column.is_filled()
        for row in np.flatnonzero(filled == 1).tolist():
            filled[row] = not self.columns[0][row].startswith("#")
        grid = self.only(filled > 0)
        return Grid(grid.columns + [empty_column(len(grid))] * (width - len(grid.columns)), grid.lines, grid.widths)

    def __len__(self) -> int:
        return len(self.lines)

    def rows(self, wanted: Iterable[int]) -> Iterator[Row]:
        for row in wanted:
            yield int(self.lines[row]), [column[row] for column in self.columns[: self.widths[row]]]

    def only(self, is_kept: Mask) -> Grid:
        if is_kept.all():
            return self
        taken = {column: column.take(is_kept) for column in set(self.columns)}
        return Grid([taken[column] for column in self.columns], self.lines[is_kept], self.widths[is_kept])

    def without(self, lines: Iterable[int]) -> Grid:
        return self.only(~np.isin(self.lines, list(lines)))


def empty_column(length: int) -> Column:
    return Column([""] * bool(length), np.zeros(length, np.int32))


def check_size(columns: int, rows: int, most_cells: int = MOST_CELLS) -> None:
    if columns > MOST_HEADINGS or columns * rows > most_cells:
        raise FileError(f"the table is past the limit of {MOST_HEADINGS} columns or {most_cells} cells")
