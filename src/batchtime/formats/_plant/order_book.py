"""The words of an order book: which rows are still owed, and which come first."""

import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import numpy as np

from batchtime._input.annotations import Ints
from batchtime.formats._cells.column import Mask
from batchtime.formats._cells.faults import MOST_FAULTS, listed, quoted, setting
from batchtime.formats._cells.numbers import is_empty, is_negative, is_number
from batchtime.formats._cells.sum_rows import rows_named_total
from batchtime.formats._cells.words import folded, normal
from batchtime.formats._plant.layout import OVERDUE
from batchtime.formats._plant.page import Page
from batchtime.formats._plant.periods import PeriodNames
from batchtime.formats._schema.headings import Vocabulary

_ENDED = "cancel(?:l?ed)?|void(?:ed)?|deleted|rejected|withdrawn|closed|done|finished|completed?|fulfill?ed"
_OWED = (
    "|open(?:order)?|new|active|live|firm|pending|confirmed|accepted|approved|released|planned|scheduled|started|"
    "in(?:progress|production)|late|overdue|outstanding|backorder(?:ed)?|(?:not|un)(?:yet)?{0}"
)
_MOVED = "(?:delivered|shipped|d[ie]spatched|invoiced|received|fulfill?ed|completed?)"
# By sheet: a shipped order is closed, but a shipped purchase is on its way.
CLOSED = {
    "orders": re.compile(f"{_ENDED}|(?:fully)?(?:delivered|shipped|d[ie]spatched|invoiced)"),
    "arrivals": re.compile(f"{_ENDED}|(?:fully)?(?:delivered|received|arrived)"),
}
_OPEN = {
    "orders": re.compile(_OWED.format(_MOVED)),
    "arrivals": re.compile(_OWED.format(_MOVED) + "|ordered|onorder|expected|shipped|d[ie]spatched|sent|intransit"),
}
_PARTLY = re.compile(f"part(?:ial|ly|ially)?{_MOVED}?")
_NUMBERED, _UNKNOWN = 2, 4
# The most urgent first. An empty cell comes after the numbers, but before "low".
_PRIORITIES = {
    "critical|emergency|asap|immediate|top|highest": -1,
    "urgent|rush|hot|expedited?|express|veryhigh": 0,
    "high|h|important|yes|y|true": 1,
    "medium|med|mid|m|normal|standard|regular|routine": 3,
    "|no|n|false|none": 5,
    "low|l": 6,
    "lowest|verylow": 7,
}
_NUMBER_FIRST = re.compile(r"(?:p|prio|priority)? ?(-?[0-9]+(?:[.,][0-9]+)?)(?![\w.,]).*")


def rank_of(priority: str) -> tuple[int, Decimal]:
    """Numbers go from the lowest up."""
    if number := _NUMBER_FIRST.fullmatch(normal(priority)):
        return _NUMBERED, Decimal(number[1].replace(",", "."))
    word = folded(priority).removesuffix("priority")
    return next((rank for words, rank in _PRIORITIES.items() if re.fullmatch(words, word)), _UNKNOWN), Decimal(0)


def in_turn(page: Page, periods: PeriodNames, due_in: Ints, ranks: Ints | None) -> tuple[Ints, Ints]:
    """The rows within the horizon, as they are served: by due date, then priority, then row. And each row's rank."""
    dates = page.texts("period")
    period_of = dict(zip(dates, due_in.tolist(), strict=True))
    due = _sorted_places(dates, lambda text: periods.due(text, period_of[text]))
    if ranks is None:
        ranks = _sorted_places(
            texts := page.texts("priority") if "priority" in page.places else [""] * len(page), rank_of
        )
        kinds = {rank_of(text)[0] for text in set(texts) if text}
        if len(set(map(normal, set(texts)))) > 1 and (_UNKNOWN in kinds or kinds > {_NUMBERED}):
            page.faults.add(
                f"{page.prefix}: the order of the priorities {listed(filter(None, dict.fromkeys(texts)), 8)} is not "
                "known: list them in a sheet priorities, the most urgent first"
            )
    rows = np.lexsort((ranks, counts_in(page, "turn"), due, np.where(due_in, 0, -counts_in(page, OVERDUE)), due_in))
    return rows[due_in[rows] >= 0], ranks


def _sorted_places(texts: list[str], key: Callable[[str], Any]) -> Ints:
    keys = {text: key(text) for text in set(texts)}
    places = {each: place for place, each in enumerate(sorted(set(keys.values())))}
    place_of = {text: places[each] for text, each in keys.items()}
    return np.fromiter(map(place_of.__getitem__, texts), np.int64, len(texts))


def counts_in(page: Page, column: str) -> Ints:
    if column not in page.places:
        return np.zeros(len(page), np.int64)
    return np.array([int(text) if re.fullmatch("[0-9]{1,9}", text) else 0 for text in page.texts(column)], np.int64)


def set_aside_what_is_not_owed(page: Page, vocabulary: Vocabulary) -> None:
    """Totals and closed rows. Whatever else leaves in doubt what is owed is a fault."""
    page.set_aside(_totals_rows(page))
    page.furniture = np.union1d(page.furniture, page.lines_aside)  # a copy's totals would go stale
    if (place := page.places.get("status")) is not None:
        closed, known = CLOSED[page.name], _OPEN[page.name]
        page.set_aside(
            page.column(place).where(
                lambda text: closed.fullmatch(folded(text)) or _says(vocabulary, "closed", text, known)
            )
        )
        column = page.column(place)
        is_open = column.where(lambda text: known.fullmatch(folded(text)) or vocabulary.lists("open", text))
        for amount in (page.column(page.places[each]) for each in ("delivered", "open") if each in page.places):
            is_open |= column.where(lambda text: _PARTLY.fullmatch(folded(text))) & ~amount.where(is_empty)
        for text in list(dict.fromkeys(column.take(~is_open).samples))[:MOST_FAULTS]:
            part = ", or say how much is delivered" * bool(_PARTLY.fullmatch(folded(text)))
            page.faults.add(
                f"{page.where(column.texts.index(text), place)}: {quoted(text)} may or may not be owed: to count such "
                f"rows in full, give {setting('open', text)}; to leave them out, {setting('closed', text)}{part}"
            )
    place = page.places["quantity"]
    for row in np.flatnonzero(is_under := page.column(place).where(is_negative))[:MOST_FAULTS]:
        page.faults.add(
            f"{page.where(row, place)}: {quoted(page.column(place)[row])} is negative: take it off the row that it "
            "corrects, or if it is a return, delete it or give it the status closed"
        )
    page.set_aside(is_under)
    if page.has("order"):
        _check_repeats(page)


def _says(vocabulary: Vocabulary, name: str, text: str, known: re.Pattern[str]) -> bool:
    """A setting serves both sheets, so it does not overrule a word that this one knows."""
    return vocabulary.lists(name, text) and not known.fullmatch(folded(text))


def _check_repeats(page: Page) -> None:
    first_use: dict[tuple[str, ...], int] = {}
    for row, cells in enumerate(zip(*(column.texts for column in page.sheet.grid.columns), strict=True)):
        if (first := first_use.setdefault(cells, row)) != row and (order := cells[page.places["order"]]):
            page.faults.add(
                f"{page.where(row)}: order {quoted(order)} repeats {page.sheet.at(first)}: delete one, or if both "
                "count, add them up or tell them apart in any column"
            )


def _totals_rows(page: Page) -> Mask:
    """They have no date, and say "total", or end the sheet with nothing but numbers."""
    is_total, dates = np.zeros(len(page), bool), page.column(page.places["period"])
    undated = {*np.flatnonzero(~dates.is_filled()).tolist(), *rows_named_total(dates.texts)}
    for row in undated:
        cells = [column[row] for column in page.sheet.grid.columns]
        product, has_name = cells[page.places["product"]], any(cells[place] for place in page.text_places)
        is_bare = 0 < row == len(page) - 1 and not has_name and all(map(is_number, filter(None, cells)))
        says_total = rows_named_total([product.split()[-1], dates[row]] if product else cells)
        is_total[row] = is_bare or bool(says_total)
    return is_total
