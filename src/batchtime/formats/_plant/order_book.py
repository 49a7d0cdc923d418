"""The words of an order book: which rows are still owed, and which come first."""

import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import Any

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._input.wording import counted
from batchtime.formats._cells.column import Mask
from batchtime.formats._cells.faults import listed, quoted
from batchtime.formats._cells.numbers import is_empty, is_negative, is_number
from batchtime.formats._cells.sum_rows import rows_named_total
from batchtime.formats._cells.units import dimension_of
from batchtime.formats._cells.words import folded, normal
from batchtime.formats._plant.layout import OVERDUE
from batchtime.formats._plant.page import Page
from batchtime.formats._plant.periods import PeriodNames
from batchtime.formats._schema.fields import column_option

_CLOSED = re.compile(
    "cancell?ed|void(?:ed)?|deleted|rejected|withdrawn|closed|done|finished|completed?|fulfill?ed|"
    "(?:fully)?(?:delivered|shipped|d[ie]spatched|invoiced|received)"
)
_OPEN = re.compile(
    "|open(?:order)?|new|active|live|firm|pending|confirmed|accepted|approved|released|planned|scheduled|started|"
    "in(?:progress|production)|late|overdue|outstanding|backorder(?:ed)?|partial|"
    "(?:part(?:ly|ially)?|not|un)(?:delivered|shipped|d[ie]spatched|invoiced|received|fulfill?ed|completed?)"
)
_NUMBERED, _UNKNOWN = 2, 4
# The most urgent first. An empty cell comes after the numbers and the unknown words, but before "low".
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

_TELLING = re.compile("status|uom|prio|urgen")
_OWED = re.compile(
    "cancel|closed|complete|hold|deliver|ship|spatch|fulfil|invoic|receiv|remain|outst|balance|open|return"
)
_NO_AMOUNT = re.compile("price|cost|charge|value|date|week|time|address|(?:to|no|nr|id|code|number|note|ref)$")
_TICKS = ("yes", "no", "y", "n", "x", "true", "false")


def rank_of(priority: str) -> tuple[int, Decimal, str]:
    """Numbers go from the lowest up, and words that are not known by the alphabet."""
    if number := _NUMBER_FIRST.fullmatch(normal(priority)):
        return _NUMBERED, Decimal(number[1].replace(",", ".")), ""
    word = folded(priority).removesuffix("priority")
    rank = next((rank for words, rank in _PRIORITIES.items() if re.fullmatch(words, word)), _UNKNOWN)
    return rank, Decimal(0), priority.casefold() if rank == _UNKNOWN else ""


def in_turn(page: Page, periods: PeriodNames, due_in: Ints, ranks: Ints | None) -> Ints:
    """The rows within the horizon, as they are served: by due date, then priority, then row."""
    dates = page.texts("period")
    period_of = dict(zip(dates, due_in.tolist(), strict=True))
    due = _sorted_places(dates, lambda text: periods.due(text, period_of[text]))
    if ranks is None:
        ranks = _sorted_places(page.texts("priority") if "priority" in page.places else [""] * len(page), rank_of)
    rows = np.lexsort((ranks, due, np.where(due_in, 0, -periods_overdue(page)), due_in))
    return rows[due_in[rows] >= 0]


def _sorted_places(texts: list[str], key: Callable[[str], Any]) -> Ints:
    keys = {text: key(text) for text in set(texts)}
    places = {each: place for place, each in enumerate(sorted(set(keys.values())))}
    place_of = {text: places[each] for text, each in keys.items()}
    return np.fromiter(map(place_of.__getitem__, texts), np.int64, len(texts))


def periods_overdue(page: Page) -> Ints:
    if OVERDUE not in page.places:
        return np.zeros(len(page), np.int64)
    return np.array([int(text) if re.fullmatch("[0-9]{1,9}", text) else 0 for text in page.texts(OVERDUE)], np.int64)


def set_aside_what_is_not_owed(page: Page, has_own_priorities: bool) -> list[str]:
    """Totals, closed rows and returns. Gives the notes on those, and on anything else that may change what is owed."""
    notes = []

    def set_aside(is_meant: Mask, place: int, why: str) -> None:
        if len(rows := np.flatnonzero(is_meant)):
            others = f", with {counted(len(rows) - 1, 'more row')}" if len(rows) > 1 else ""
            notes.append(f"{page.where(rows[0], place)}: {quoted(page.column(place)[rows[0]])} {why}{others}")
            page.set_aside(is_meant)

    quantity = page.places["quantity"]
    set_aside(_totals_rows(page), quantity, "is taken for a total, and left out")
    page.furniture = np.union1d(page.furniture, page.lines_aside)  # a copy's totals would go stale
    if (status := page.places.get("status")) is not None:
        is_closed = page.column(status).where(lambda text: _CLOSED.fullmatch(folded(text)))
        set_aside(is_closed, status, "is no longer owed, so it is left out")
        if unknown := [text for text in dict.fromkeys(page.texts("status")) if not _OPEN.fullmatch(folded(text))]:
            notes.append(
                f"{page.prefix}: the status {listed(unknown, 6)} is not known, and counts as open; "
                "if it is not, write closed"
            )
    set_aside(page.column(quantity).where(is_negative), quantity, "is taken for a return, and left out")
    return _note_on_unread(page) + notes + ([] if has_own_priorities else _note_on_priorities(page))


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


def _note_on_priorities(page: Page) -> list[str]:
    texts = page.texts("priority") if "priority" in page.places else ()
    ranks = {text: rank_of(text) for text in dict.fromkeys(texts) if text}
    kinds = {rank[0] for rank in ranks.values()}
    if len(ranks) < 2 or (_UNKNOWN not in kinds and (_NUMBERED not in kinds or len(kinds) == 1)):
        return []
    in_order = listed(sorted(ranks, key=ranks.__getitem__), 8)
    return [f"{page.prefix}: the priorities are served in the order {in_order}; if that is wrong, number them"]


def _note_on_unread(page: Page) -> list[str]:
    suspects = [
        heading or f"column {place + 1}"
        for place, heading in page.others.items()
        if _may_change_what_is_owed(folded(heading), page.column(place).samples)
    ]
    remedy = f"if so, map it to status, delivered, quantity, unit or priority with {column_option('FIELD')}"
    return [f"{page.prefix}: not read: {listed(suspects)}, which may change what is owed; {remedy}"] * bool(suspects)


def _may_change_what_is_owed(heading: str, cells: Iterable[str]) -> bool:
    """By its heading, or by what most of its first few different cells say."""
    texts = [text for text in cells if not is_empty(text)][:20]
    is_owed = _OWED.search(heading) and not _NO_AMOUNT.search(heading)

    def tells(text: str) -> bool:
        word = folded(text)
        if is_number(text) or word in _TICKS:
            return bool(is_owed)
        is_a_priority = len(word) > 1 and rank_of(text)[0] not in (_NUMBERED, _UNKNOWN)
        is_a_unit = (
            not text[0].isdigit() and dimension_of(normal(text)) == "quantity" and not _NO_AMOUNT.search(heading)
        )
        return bool(_CLOSED.fullmatch(word) or is_a_priority or is_a_unit)

    return bool(texts) and bool(_TELLING.search(heading) or 2 * sum(map(tells, texts)) >= len(texts))
