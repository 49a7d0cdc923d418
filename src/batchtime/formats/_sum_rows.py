"""Rows of totals and subtotals, which would otherwise be taken for products."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from batchtime._input.conversion import UNLIMITED
from batchtime.formats._block_sums import sums_of_neighbours
from batchtime.formats._column import Column
from batchtime.formats._draft import Draft, FileError, quoted

_WORDS = ["total", "totals", "totale", "totaal", "sum", "summe", "somme", "suma", "soma", "gesamt", "итого", "合计"]
_WORD = rf"(?:grand |sub-?)?(?:total geral|{'|'.join(_WORDS)})"
_IS_WORD = re.compile(rf"{_WORD}(?: ?\(.*\))?[ :.]*", re.IGNORECASE)
_HAS_WORD = re.compile(rf"(?<![^\W\d_])(?:{_WORD}|zwischensumme|gesamtsumme)(?![^\W\d_])", re.IGNORECASE)
_ADVICE = "delete it, or rename it if it is a product (shared room goes in outlet_total and stock_total)"


def rows_named_total(labels: Column) -> list[int]:
    texts = labels.texts if labels.may_hold("tota", "sum", "som", "gesamt", "итого", "合计") else []
    return [row for row, text in enumerate(texts) if _HAS_WORD.search(text)]


def check_labels(labels: Column, is_suspect: Callable[[int], bool], where: Callable[[int], str]) -> None:
    """Refuse a label that just says "total", or that has such a word in a row that is suspect anyway."""
    for row in rows_named_total(labels):
        if _IS_WORD.fullmatch(labels[row]) or is_suspect(row):
            raise FileError(f"{where(row)}: {quoted(labels[row])} looks like a totals row: {_ADVICE}")


def check_sums(fields: dict[str, Any], draft: Draft, named: list[int], where: Callable[[int], str]) -> None:
    """`named` has the products with a word for "total" in their names. Only one of the two signs gives a note."""
    parts = (np.atleast_2d(fields[name]) for name in ("demand", "outlet_limit", "stock_limit"))
    demand, *limits = (part.sum(axis=0, where=part != UNLIMITED) for part in parts)
    count, names = len(demand), draft.names or [""] * len(demand)
    limits = [limit for limit in limits if limit.any()]  # one that is all 0 or all inf shows nothing
    sums = sums_of_neighbours([demand, *limits], 2) if limits else []
    is_sum_of_all = count - 1 in sums and all(2 * column[-1] == column.sum() for column in (demand, *limits))
    if is_sum_of_all and len(limits) == 2 and not any(map(str.isdigit, names[-1])):
        draft.doubt(
            f"{where(count - 1)}: the row is the sum of those above, like a totals row: "
            "delete it, or move it up if it is a product"
        )
        return
    if named:
        subtotals, grand_total = set(sums_of_neighbours([demand], 1)), np.delete(demand, named).sum()
        for i in named:
            if i in subtotals or demand[i] == grand_total:
                draft.doubt(f"{where(i)}: {quoted(names[i])} looks like a totals row: {_ADVICE}")
                return
    if suspects := named or sums:
        sign = f"is called {quoted(names[suspects[0]])}" if named else "is the sum of the rows next to it"
        draft.notes.append(
            f"{where(suspects[0])}: the row {sign}, but is read as a product; if it is a total, delete it"
        )
