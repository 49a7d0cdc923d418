"""Rows of totals and averages, and remarks, which would otherwise be taken for products, periods or machines."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._input.conversion import UNLIMITED
from batchtime.formats._cells.column import Column, Mask
from batchtime.formats._cells.faults import FileError, quoted, setting

_WORDS = ["total", "totals", "totale", "totaal", "sum", "summe", "somme", "suma", "soma", "gesamt", "итого", "合计"]
_WORD = rf"(?:grand |sub-?)?(?:total geral|{'|'.join(_WORDS)})"
_IS_WORD = re.compile(rf"{_WORD}(?: ?\(.*\))?[ :.]*", re.IGNORECASE)
_HAS_WORD = re.compile(rf"(?<![^\W\d_])(?:{_WORD}|zwischensumme|gesamt\w+|average|alle?)(?![^\W\d_])", re.IGNORECASE)
_STEMS = ("tota", "sum", "som", "gesamt", "average", "all", "итого", "合计")  # one is in each of those

IsKept = Callable[[str], bool]  # whether the user has said that a name is real


def rows_named_total(texts: Sequence[str], lowered: str | None = None) -> list[int]:
    """`lowered` may have all the texts in lower case."""
    lowered = " ".join(texts).lower() if lowered is None else lowered
    if not any(part[0] in lowered and part in lowered for part in _STEMS):
        return []
    return [row for row, text in enumerate(texts) if _HAS_WORD.search(text)]


def _refuse(where: str, name: str, noun: str, likeness: str = "a totals row") -> FileError:
    remedy = f"delete it, or if it is a real {noun}, give {setting('keep', name)}"
    return FileError(f"{where}: {quoted(name)} looks like {likeness}: {remedy}")


def check_labels(
    labels: Column, noun: str, is_suspect: Callable[[int], bool], where: Callable[[int], str], is_kept: IsKept
) -> None:
    """Refuse a label that just says "total", or has such a word in a row that is suspect anyway, and a lone #."""
    for sample in rows_named_total(labels.samples, labels.text):
        for row in np.flatnonzero(labels.codes == sample).tolist():
            if (_IS_WORD.fullmatch(labels[row]) or is_suspect(row)) and not is_kept(labels[row]):
                raise _refuse(where(row), labels[row], noun)
    if "#" in labels.text and not (is_marked := labels.where(lambda text: text[:1] == "#")).all():
        for row in (row for row in np.flatnonzero(is_marked).tolist() if not is_kept(labels[row])):
            raise _refuse(where(row), labels[row], noun, "a remark, but has numbers")


def check_sums(columns: list[Ints], names: Sequence[str], noun: str, where: Callable[[int], str], kept: IsKept) -> None:
    """The columns are as for `summary_rows`."""
    for row in summary_rows(columns, named := rows_named_total(names)):
        # One that is numbered like its neighbour, as P7 after P6, is a sum by chance.
        stem, other = (re.sub(r"\d+", "0", names[each]) for each in (row, row - 1 if row else 1))
        if not kept(names[row]) and (row in named or stem != other or "0" not in stem):
            raise _refuse(where(row), names[row], noun, "the sum or the mean of others, a totals row")


def finite_sums(table: Ints) -> Ints:
    """Down each column."""
    table = np.atleast_2d(table)
    sums: Ints = np.minimum(table, UNLIMITED // max(len(table), 1)).sum(axis=0, where=table != UNLIMITED)
    return sums


def summary_rows(columns: list[Ints], named: list[int]) -> list[int]:
    """The rows that sum up two or more rows beside them, or that are first or last and average the rest.

    It must be so in a main column, the second, and in others that are not all 0: in the first, a table's rate, unless
    that is left out; and amid the table, in a third. A row that is `named` as a total needs the second alone.
    """
    shift = max(max(int(column.max()) for column in columns).bit_length() + len(columns[0]).bit_length() - 56, 0)
    table = np.array(columns) >> shift if shift else np.array(columns)
    count, sums, main = table.shape[1], np.zeros((len(table), table.shape[1] + 1), np.int64), table[1]
    for column, total in zip(table, sums, strict=True):
        np.cumsum(column, out=total[1:])
    # Only a row that is as large as the two beside it can sum up a block there.
    up = np.flatnonzero((main[2:] >= main[:-2] + main[1:-1]) & (main[2:] > 0)) + 2
    down = np.flatnonzero((main[:-2] >= main[2:] + main[1:-1]) & (main[:-2] > 0))
    above = np.searchsorted(sums[1], sums[1, up] - main[up]), up, up
    below = down + 1, np.searchsorted(sums[1], sums[1, down + 1] + main[down], "right") - 1, down
    start, end, row = np.hstack([above, below, [[1, 0], [count, count - 1], [0, count - 1]]])
    is_tried = (end - start > 1) & ((sums[1, end] - sums[1, start] == main[row]) | (end - start == count - 1))
    start, end, row = start[is_tried], end[is_tried], row[is_tried]
    block, cells, length = sums[:, end] - sums[:, start], table[:, row], end - start
    is_whole, is_named = length == count - 1, np.isin(row, named)
    is_sum = (cells > 0) & (abs(cells - block) <= cells // 1000 * is_whole)  # to within rounding
    is_mean = is_whole & (cells > 0) & (abs(cells * length - block) <= cells * length // 200)
    varies: Mask = np.ptp(table, axis=1)[:, None] > 0
    is_total = is_sum[1] & (is_sum[0] | (cells[0] == 0)) & (is_sum.sum(axis=0) > 2 - is_whole)
    is_average = is_mean[0] & is_mean[1] & ((is_mean & varies).sum(axis=0) > 1)
    return [*map(int, np.unique(row[is_total | is_average | (is_named & (is_sum[1] | (is_mean & varies)[1]))]))]
