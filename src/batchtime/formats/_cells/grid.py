"""Rows of cells, held by columns."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count, islice, zip_longest
from typing import Any

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._model.cells import MOST_HEADINGS
from batchtime.formats._cells.column import Column, Mask, stripped
from batchtime.formats._cells.faults import FileError

Row = tuple[int, Sequence[str]]  # with its line number

MOST_CELLS = 2**26
_ROWS_AT_ONCE = 256  # so few that they die young, and stay in the cache


@dataclass
class Grid:
    """Columns that are empty throughout may be one object, so that they take no room."""

    columns: list[Column]
    lines: Ints
    widths: Ints  # how many cells each row was written with

    @classmethod
    def of(cls, rows: Iterable[Row], is_text: bool = False, reach: int = MOST_HEADINGS) -> Grid:
        """`is_text` says that no cell is Plain or Typed. Cells past the `reach` share one column."""
        places = defaultdict[int, defaultdict[Any, int]](lambda: defaultdict(count().__next__))
        codes, lines, widths, rows = defaultdict[int, list[Any]](list), list[int](), list[int](), iter(rows)
        while chunk := list(islice(rows, _ROWS_AT_ONCE)):
            numbers, cells = zip(*chunk, strict=True)
            widths += map(len, cells)
            check_size(widest := max(widths[len(lines) :]), 1)
            cells = tuple([*row[:reach], "".join(row[reach:])] for row in cells) if widest > reach else cells
            for place, texts in enumerate(zip_longest(*cells, fillvalue="")):
                if any(texts):
                    keys = texts if is_text else zip(texts, map(type, texts), strict=True)
                    codes[place].append((len(lines), np.fromiter(map(places[place].__getitem__, keys), np.int32)))
            lines += numbers
            check_size(len(codes), len(lines))
        columns = [empty_column(len(lines))] * (max(codes, default=-1) + 1)
        for place, parts in codes.items():
            samples = [stripped(key if is_text else key[0]) for key in places.pop(place)]
            column = Column([*samples, ""], np.full(len(lines), len(samples), np.int32))
            for start, part in parts:
                column.codes[start : start + len(part)] = part
            columns[place] = column.take(slice(None))
        return cls(columns, np.array(lines, np.int64), np.array(widths, np.int64))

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
