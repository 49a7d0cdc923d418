"""The one note on what a table holds but is not read, and the units that such columns give."""

import re
from collections.abc import Sequence

import numpy as np

from batchtime._input.distinct import are_distinct_strings
from batchtime.formats._batch.draft import stated
from batchtime.formats._batch.vocabulary import not_read
from batchtime.formats._cells.column import Column
from batchtime.formats._cells.conversion import Stated
from batchtime.formats._cells.faults import listed, quoted
from batchtime.formats._cells.grid import Row
from batchtime.formats._cells.sheet import Sheet
from batchtime.formats._cells.units import UNIT_HEADING, dimension_of, measures, parts_of
from batchtime.formats._cells.words import folded
from batchtime.formats._schema.fields import column_option

_AMOUNT = re.compile(r"^(?:[^\w\n]{0,3}\d|inf$)", re.MULTILINE | re.IGNORECASE)  # 5, 500 kg, $5
_MOST_UNITS = 50


def may_matter(sheet: Sheet, place: int) -> bool:
    """Any column does but free text that never repeats, and the row numbers of R and pandas."""
    column = sheet.grid.columns[place]
    if not column.is_filled().any():
        return False
    if place == 0 and folded(sheet.headings[0]) in ("", "unnamed0"):
        digits = column.kinds.digits
        if digits[0] in (0, 1) and (np.diff(digits) == 1).all():
            return False
    texts = list(filter(None, column.take(np.arange(len(column))[::-1]).texts))  # a copy, so that they are not kept
    return not are_distinct_strings(texts) or bool(_AMOUNT.search("\n".join(texts)) or units_in(sheet, place))


def units_in(sheet: Sheet, place: int) -> list[Stated]:
    """Those of a column that is headed as units, or holds mostly known ones."""
    column = sheet.grid.columns[place]
    first_texts = column.take(np.arange(min(len(column), 1000))).texts  # which spares sorting a column of prose
    if len(set(first_texts)) > _MOST_UNITS or len(column.samples) > _MOST_UNITS:
        return []
    units = [stated(_field_measured_in(text), text) for text in column.samples if text]
    is_headed = UNIT_HEADING.fullmatch(folded(sheet.headings[place]))
    known = [claim for claim in units if measures(claim.dimension, claim.text) and not claim.text[0].isdigit()]
    return units if is_headed or 2 * len(known) >= len(units) else []


def _field_measured_in(text: str) -> str:
    head, *rest = parts_of(text)
    if rest:
        return "rate"
    return "time_limit" if dimension_of(head) == "time" else "quantities"


def _repeats_in_step(column: Column, rates: Column) -> bool:
    pairs = [pair for pair in zip(column.texts, rates.texts, strict=True) if pair[0]]
    return len(pairs) > len(set(pairs)) == len(dict(pairs))


def skipped_note(sheet: Sheet, places: Sequence[int], footers: Sequence[Row], rates: Column | None) -> list[str]:
    """`rates` is given where each row is taken for a product of its own."""
    headings = {place: sheet.headings[place] or f"column {place + 1}" for place in places}
    parts = [not_read(list(headings.values()))] if places else []
    if rates and (echoes := [headings[i] for i in places if _repeats_in_step(sheet.grid.columns[i], rates)]):
        parts.append(
            f"{listed(echoes)} repeats in step with the rates, so it may hold the real products, as in a list of "
            f"orders or a horizon, but each row is read as a product of its own. If so, add up each product's rows, or "
            f"give {column_option('product')} and {column_option('period')}"
        )
    if footers:
        lines = [f"{sheet.unit} {line}, {quoted(' '.join(filter(None, cells)))}" for line, cells in footers[:5]]
        more = f"; and {len(footers) - 5} more" if len(footers) > 5 else ""
        parts.append(f"not read, as a footer with no quantities: {'; '.join(lines)}{more}")
    parts += sheet.hidden_note()
    return [". ".join(part[0].upper() + part[1:] if i else part for i, part in enumerate(parts))] if parts else []
