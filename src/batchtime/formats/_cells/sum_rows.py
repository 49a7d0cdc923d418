"""Rows of totals, subtotals and averages, which would otherwise be taken for products, periods, machines or outlets."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._input.conversion import UNLIMITED
from batchtime.formats._cells.column import Column
from batchtime.formats._cells.faults import FileError, quoted

_WORDS = ["total", "totals", "totale", "totaal", "sum", "summe", "somme", "suma", "soma", "gesamt", "итого", "合计"]
_WORD = rf"(?:grand |sub-?)?(?:total geral|{'|'.join(_WORDS)})"
_IS_WORD = re.compile(rf"{_WORD}(?: ?\(.*\))?[ :.]*", re.IGNORECASE)
_HAS_WORD = re.compile(rf"(?<![^\W\d_])(?:{_WORD}|zwischensumme|gesamtsumme)(?![^\W\d_])", re.IGNORECASE)
_MOST_BLOCKS = 200_000  # that are tried for a mean, the shortest first
_CHANCE_FREE_ROWS = 25
# How much rarer a likeness is with each limit that agrees too, and with each further row in a block that is summed.
_ODDS_OF_A_LIMIT, _ODDS_OF_A_ROW, _MOST_TELLING_ROWS = 1000, 40, 3


def rows_named_total(texts: Sequence[str]) -> list[int]:
    lowered = " ".join(texts).lower()
    if not any(part in lowered for part in ("tota", "sum", "som", "gesamt", "итого", "合计")):
        return []
    return [row for row, text in enumerate(texts) if _HAS_WORD.search(text)]


def totals_row(name: str, noun: str) -> str:
    shared = " (shared room goes in outlet_total and stock_total)" if noun == "product" else ""
    return f"{quoted(name)} looks like a totals row: delete it, or rename it if it is a real {noun}{shared}"


def check_labels(labels: Column, noun: str, is_suspect: Callable[[int], bool], where: Callable[[int], str]) -> None:
    """Refuse a label that just says "total", or that has such a word in a row that is suspect anyway."""
    for row in rows_named_total(labels.texts):
        if _IS_WORD.fullmatch(labels[row]) or is_suspect(row):
            raise FileError(f"{where(row)}: {totals_row(labels[row], noun)}")


def notes_on_sums(
    columns: list[Ints], scale: int, names: Sequence[str], noun: str, where: Callable[[int], str], is_as_written: bool
) -> list[str]:
    """A row may be a sum, or have a word for "total" in its name. Both together are an error, unless `write` may have
    made the file. The columns are as for `summary_rows`."""
    named = rows_named_total(names)
    rows = summary_rows(columns, scale, named, is_as_written)
    if both := sorted(set(rows).intersection(named)):
        message = f"{where(both[0])}: {totals_row(names[both[0]], noun)}"
        if not is_as_written:
            raise FileError(message)
        return [message]
    signs = [f"{where(i)}: the row is called {quoted(names[i])}" for i in named[:3]]
    signs += [f"{where(i)}: the row {quoted(names[i])} is the sum or the mean of other rows" for i in rows[:5]]
    article = "an" if noun[0] in "aeiou" else "a"
    return [f"{'; '.join(signs)}, but is read as {article} {noun}; if it is a total, delete it"] if signs else []


def finite_sums(table: Ints) -> Ints:
    """Down each column."""
    table = np.atleast_2d(table)
    sums: Ints = np.minimum(table, UNLIMITED // max(len(table), 1)).sum(axis=0, where=table != UNLIMITED)
    return sums


def summary_rows(columns: list[Ints], scale: int, named: list[int], is_strict: bool) -> list[int]:
    """The rows that sum up or average the others, or a block of two or more beside them: in both of the first two
    columns, a table's rate and demand, or as sums in the second and all later ones, its limits. `is_strict` takes only
    exact sums of the latter kind, unless a row is named.

    In a long table that happens by chance. So each further sign multiplies the length at which it still counts.
    """
    rate, demand, *limits = (_in_last_digits(column, scale) for column in columns)
    spans = _spans(demand, is_strict and not named)
    spans = spans[:, np.any(_likeness(demand, spans), axis=0)]
    row, start, end = spans
    (rate_sum, rate_mean, _), (demand_sum, _, is_exact) = _likeness(rate, spans), _likeness(demand, spans)
    limits_sum, limits_agree = demand_sum & any(limit.any() for limit in limits), np.zeros(len(row), np.int64)
    for limit in filter(np.any, limits):
        is_sum, is_mean, is_exact_sum = _likeness(limit, spans)
        limits_sum, is_exact = limits_sum & is_sum, is_exact & is_exact_sum
        limits_agree += is_sum | (is_mean & _varies(limit, spans))
    is_alike = ((rate_sum | rate_mean) & (demand_sum | _varies(rate, spans) | _varies(demand, spans))) | limits_sum
    further_rows = np.where(rate_sum & demand_sum, np.minimum(end - start - 2, _MOST_TELLING_ROWS), 0)
    longest_table = _CHANCE_FREE_ROWS * _ODDS_OF_A_LIMIT**limits_agree * _ODDS_OF_A_ROW**further_rows
    is_at_an_end = (end - start == len(demand)) & ((row == 0) | (row == len(demand) - 1))
    counts = limits_sum & is_exact if is_strict else is_at_an_end | (len(demand) <= longest_table)
    return [int(i) for i in np.unique(row[is_alike & (counts | np.isin(row, named))])]


def _in_last_digits(column: Ints, scale: int) -> Ints:
    """Counted in the last decimal that any cell has, or in a coarser one where sums could pass int64."""
    unit, typical = np.gcd(np.gcd.reduce(column) if scale > 1 else 1, scale), int(np.median(column[:1000]))
    unit = 10 ** max(len(str(unit)) - len(str(unit).rstrip("0")), len(str(typical)) - 8)
    return np.clip(column // unit if unit > 1 else column, 0, 2**35)


def _spans(demand: Ints, only_sums: bool) -> Ints:
    """What is worth trying, by columns: a row, and the start and end of a range that holds it and its block."""
    count, sums = len(demand), np.append(0, demand.cumsum())
    rows = np.arange(count)
    pairs = np.pad(demand[1:] + demand[:-1], 2, constant_values=2**40)
    large = rows[demand + 2 >= np.minimum(pairs[:count], pairs[3:])]
    few = rows if count <= _MOST_BLOCKS and not only_sums else rows[[0, -1]]
    parts = [(few, 0 * few, 0 * few + count)]
    for side in (0, 1):  # the two blocks whose sums are nearest, in each direction
        parts.append((large, np.searchsorted(sums, sums[large] - demand[large], "right") - side, large + 1))
        parts.append((large, large, np.searchsorted(sums, sums[large + 1] + demand[large]) - side))
    for length in range(2, 0 if only_sums else min(count, _MOST_BLOCKS // count + 1)):
        parts += [(rows, rows - length, rows + 1), (rows, rows, rows + length + 1)]
    spans: Ints = np.hstack([np.array(part, np.int64) for part in parts])
    return spans[:, (spans[1] >= 0) & (spans[2] <= count) & (spans[2] - spans[1] > 2)]


def _likeness(column: Ints, spans: Ints) -> tuple[Any, Any, Any]:
    """Whether each row is its block's sum, or its mean, to within rounding; and whether it is just that sum."""
    row, start, end = spans
    sums, cell, length = np.append(0, column.cumsum()), column[row], end - start - 1
    block = sums[end] - sums[start] - cell
    is_sum = (cell > 0) & (abs(cell - block) <= np.minimum((length + 1) // 2, cell // 10))
    is_mean = (cell > 0) & (2 * abs(cell * length - block) <= length * (1 + (cell >= 10)))
    return is_sum, is_mean, is_sum & (cell == block)


def _varies(column: Ints, spans: Ints) -> Any:
    changes = np.append(0, (column[1:] != column[:-1]).cumsum())
    return changes[spans[2] - 1] > changes[spans[1]]
