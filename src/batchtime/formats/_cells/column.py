"""A column of text cells in one block of memory. A rule looks at one cell of each kind, and holds for all of them."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from batchtime._input.annotations import Ints
from batchtime._model.cells import Plain
from batchtime.formats._cells.faults import FileError, quoted
from batchtime.formats._cells.scan import sort_into_kinds, texts_of

Mask = NDArray[np.bool_]
_AT_ONCE = 2**16  # cells


class Kinds(NamedTuple):
    """Numbers that differ only in their inner digits are one kind, as are other cells with the same text."""

    digits: Ints  # of each cell, run together; -1 unless it is of the first sort
    of_cell: NDArray[np.int32]
    firsts: list[int]  # the first cell of each kind, ascending


class Column:
    """`spans` has where in `data` each cell starts and ends. `is_plain` has a byte for each, if any is Plain."""

    def __init__(self, data: bytearray, spans: NDArray[np.int32], is_plain: bytes | None = None) -> None:
        self._data, self._spans, self._is_plain = data, np.ascontiguousarray(spans, np.int32), is_plain

    @classmethod
    def of(cls, texts: Sequence[str]) -> Column:
        if len(texts) > _AT_ONCE:  # their bytes apart would take as much room again
            return cls.joined([cls.of(texts[start : start + _AT_ONCE]) for start in range(0, len(texts), _AT_ONCE)])
        cells = [text.strip().encode("utf-8", "surrogatepass") for text in texts]
        ends = np.cumsum([0, *map(len, cells)])
        spans = np.column_stack([ends[:-1], ends[1:]])
        return cls(bytearray().join(cells), spans, bytes(type(text) is Plain for text in texts))

    @classmethod
    def empty(cls, length: int) -> Column:
        return cls(bytearray(), np.zeros((length, 2), np.int32))

    @classmethod
    def joined(cls, columns: Sequence[Column]) -> Column:
        if len(columns) == 1:
            return columns[0]
        blocks = {id(column._data): column._data for column in columns}  # a file's columns share one
        offsets = dict(zip(blocks, accumulate(map(len, blocks.values()), initial=0), strict=False))
        spans = np.concatenate(
            [np.empty((0, 2), np.int32), *(each._spans + offsets[id(each._data)] for each in columns)]
        )
        flags = b"".join(column._is_plain or bytes(len(column)) for column in columns)
        return cls(bytearray().join(blocks.values()), spans, flags)

    def __len__(self) -> int:
        return len(self._spans)

    def __getitem__(self, row: int) -> str:
        start, end = self._spans[row]
        text = self._data[start:end].decode("utf-8", "surrogatepass")
        return Plain(text) if self._is_plain and self._is_plain[row] else text

    @cached_property
    def texts(self) -> list[str]:
        return texts_of(self._data, self._spans)

    def cells(self) -> list[str]:
        """The texts, of which some may be Plain."""
        flags = self._is_plain or bytes(len(self))
        return [Plain(text) if is_plain else text for text, is_plain in zip(self.texts, flags, strict=True)]

    def take(self, rows: Ints) -> Column:
        if len(rows) == len(self) and (rows[1:] > rows[:-1]).all():
            return self
        flags = np.frombuffer(self._is_plain, np.uint8)[rows].tobytes() if self._is_plain else None
        return Column(self._data, self._spans[rows], flags)

    def changed(self, rows: Any, source: Column, source_rows: Any) -> Column:
        """With those cells taken from another column. Only those are copied, as a file's columns share its bytes."""
        new = Column.of([source[row] for row in np.ravel(source_rows).tolist()])
        spans, flags = self._spans.copy(), np.frombuffer(self._is_plain or bytes(len(self)), np.uint8).copy()
        spans[rows], flags[rows] = new._spans + len(self._data), np.frombuffer(new._is_plain or b"", np.uint8)
        self._data += new._data
        return Column(self._data, spans, flags.tobytes())

    def is_filled(self) -> Mask:
        is_filled: Mask = self._spans[:, 1] > self._spans[:, 0]
        return is_filled

    def lengths(self) -> Ints:
        """In bytes."""
        lengths: Ints = self._spans[:, 1] - self._spans[:, 0]
        return lengths

    def may_hold(self, *parts: str) -> bool:
        """False if no cell, in lower case, holds any of those texts."""
        return any(part in self._lowered for part in parts)

    @cached_property
    def _lowered(self) -> str:
        return " ".join(self.texts).lower()

    @cached_property
    def kinds(self) -> Kinds:
        return Kinds(*sort_into_kinds(self._data, self._spans, self._is_plain))

    def where(self, test: Callable[[str], object]) -> Mask:
        """The cells that pass a test, which must not look at a number's inner digits."""
        return self.spread(np.array([bool(test(text)) for text in self.samples], bool))

    @cached_property
    def samples(self) -> list[str]:
        """The first cell of each kind."""
        firsts, flags = self.kinds.firsts, self._is_plain
        texts = texts_of(self._data, self._spans[firsts])
        return [Plain(text) if flags[i] else text for i, text in zip(firsts, texts, strict=True)] if flags else texts

    def spread(self, of_kind: NDArray[Any]) -> NDArray[Any]:
        """A value for each cell, from one for each kind."""
        if len(of_kind) and (of_kind == of_kind[0]).all():
            return np.full(len(self), of_kind[0], of_kind.dtype)
        return of_kind[self.kinds.of_cell]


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

    def arranged(self, values: Ints) -> Ints:
        """Their values, in their shape. A place that no cell is for is 0."""
        if self.owners is None:
            return values.reshape(self.shape)
        arranged = np.zeros(math.prod(self.shape), np.int64)
        owners = self.owners if self.shape else [0]
        arranged[owners] = values[: len(owners)]
        if (arranged[owners] != values).any():
            _, firsts, places = np.unique(self.owners, return_index=True, return_inverse=True)
            i = int((values[firsts][places] != values).argmax())
            first = int(firsts[places[i]])
            raise FileError(
                f"{self.quote(i)} differs from {quoted(self.column[first])} at {self.where(first)}; "
                "fill it in once, or repeat the same value"
            )
        return arranged.reshape(self.shape)
