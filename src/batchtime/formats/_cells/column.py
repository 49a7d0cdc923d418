"""A column of text cells. Each different text is held, and looked at, once."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from batchtime._input.annotations import Ints
from batchtime.formats._cells.faults import FileError, quoted

Mask = NDArray[np.bool_]


def stripped(text: str) -> str:
    """A Plain or a Typed one stays so."""
    return text.strip() if type(text) is str else text


@dataclass(eq=False)
class Column:
    samples: list[str]  # the texts, of which few are there twice
    codes: NDArray[np.int32]  # each cell's place among those

    @classmethod
    def of(cls, texts: Sequence[str]) -> Column:
        places: dict[tuple[str, type], int] = {}
        codes = [places.setdefault((text, type(text)), len(places)) for text in texts]
        return cls([stripped(text) for text, _ in places], np.array(codes, np.int32))

    @classmethod
    def joined(cls, columns: Sequence[Column]) -> Column:
        if len(columns) == 1:
            return columns[0]
        starts = accumulate((len(column.samples) for column in columns), initial=0)
        codes = [column.codes + start for column, start in zip(columns, starts, strict=False)]
        return cls([*chain(*(each.samples for each in columns))], np.concatenate([np.empty(0, np.int32), *codes]))

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, row: int) -> str:
        return self.samples[int(self.codes[row])]

    @cached_property
    def texts(self) -> list[str]:
        is_each_new = np.array_equal(self.codes, np.arange(len(self.samples)))
        return self.samples if is_each_new else list(map(self.samples.__getitem__, self.codes.tolist()))

    @cached_property
    def text(self) -> str:
        """All that it holds, for a quick search."""
        return "\0".join(["", *self.samples]).lower()

    def take(self, rows: Any) -> Column:
        codes, is_used = self.codes[rows], np.zeros(len(self.samples), bool)
        is_used[codes] = True
        if is_used.all():
            return Column(self.samples, codes)
        used, places = np.flatnonzero(is_used), np.empty(len(is_used), np.int32)
        places[used] = np.arange(len(used))
        return Column(list(map(self.samples.__getitem__, used.tolist())), places[codes])

    def changed(self, rows: Any, source: Column, source_rows: Any) -> Column:
        """With those cells taken from another column."""
        places = np.arange(len(self))
        places[rows] = len(self) + source_rows
        return Column.joined([self, source]).take(places)

    def mapped(self, change: Callable[[str], str]) -> Column:
        return Column(list(map(change, self.samples)), self.codes)

    def where(self, test: Callable[[str], object]) -> Mask:
        return np.fromiter(map(test, self.samples), bool, len(self.samples))[self.codes]

    def is_filled(self) -> Mask:
        return self.where(bool) if self._has_gaps else np.ones(len(self), bool)

    @cached_property
    def _has_gaps(self) -> bool:
        return not all(self.samples)

    def first(self, sample: int) -> int:
        """The first cell that has it."""
        return int((self.codes == sample).argmax())


@dataclass
class Cells:
    """One argument's cells, row by row.

    Where a file may repeat or leave out a value, `owners` has the place in the flattened array that each cell is for.
    """

    column: Column
    shape: tuple[int, ...]
    where: Callable[[int], str]  # such as "line 4, demand"
    owners: Ints | None = None

    def quote(self, i: int) -> str:
        return f"{self.where(i)}: {quoted(self.column[i])}"

    def arranged(self, values: Ints, otherwise: Any = 0) -> Ints:
        """Their values, in their shape. A place that no cell is for has that of `otherwise`."""
        if self.owners is None:
            return values.reshape(self.shape)
        arranged = np.broadcast_to(otherwise, self.shape).astype(np.int64).reshape(math.prod(self.shape))
        arranged[self.owners[::-1]] = values[::-1]
        if (differs := arranged[self.owners] != values).any():
            first = int((self.owners == self.owners[i := int(differs.argmax())]).argmax())
            raise FileError(
                f"{self.quote(i)} differs from {quoted(self.column[first])} at {self.where(first)}; "
                "fill it in once, or repeat the same value"
            )
        return arranged.reshape(self.shape)
