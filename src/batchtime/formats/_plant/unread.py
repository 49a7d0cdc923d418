"""Sheets and columns that are not read are the user's own, unless they may be meant for the plant."""

import re
from collections.abc import Iterator

from batchtime.formats._cells.faults import quoted, setting
from batchtime.formats._cells.numbers import is_empty, is_number, is_zero
from batchtime.formats._cells.units import are_masses
from batchtime.formats._cells.words import folded
from batchtime.formats._plant.layout import BOOKS, NEWER_NAMES, SHEETS
from batchtime.formats._plant.order_book import CLOSED
from batchtime.formats._plant.page import Page
from batchtime.formats._plant.pages import Pages
from batchtime.formats._schema.headings import near, unread

_MORE_ORDERS = re.compile(r"cancel|^returns?$|(?:new|more|extra|rush|open|back|additional)orders|^orders\d$")
# These say what has happened to an order, whatever their cells are. The next say so with amounts or ticks.
_HAS_HAPPENED = re.compile("cancel|void|closed|shipped|delivered|d[ie]spatched|fulfill?ed|hold|^held|blocked")
_MAY_HAVE = re.compile("complete|ship|deliver|spatch|fulfil|invoic|receiv|remain|outst|balance|^open|return|quote")
_NO_AMOUNT = re.compile("price|cost|charge|fee|value|address|terms|(?:to|by|via|from|no|nr|id|code|number|note|ref)$")
_NO_TIME = re.compile("date|day|week|time")
_YES, _NO = ("yes", "y", "x", "true"), ("no", "n", "false", "")
# Their cells need no digits.
_WORDS = ("status", "priority", "unit", "colour", "start_colour", "machine", "fixed", "during")


def unread_faults(pages: Pages) -> Iterator[str]:
    missing = [name for name in SHEETS if name not in (*pages.titles, *_not_for(pages))]
    missing += ["on_hand"] if (products := pages.opened.get("products")) and not products.has("on_hand") else []
    for title in pages.original.own_titles:
        field = near(title, missing)
        if (field or _MORE_ORDERS.search(folded(title))) and not pages.is_ignored(title):
            yield unread(title, "the column on_hand of products" if field == "on_hand" else field, "sheet")
    for page in filter(None, pages.opened.values()):
        for place in (place for place in page.others if place not in page.is_ignored):
            texts = [text for text in page.column(place).samples[:50] if not is_empty(text)]
            if texts and (fault := _fault_of(pages, page, page.others[place] or f"column {place + 1}", texts)):
                yield f"{page.at_header}: {fault}"
    if pages.opened.get("priorities") and (orders := pages.opened.get("orders")) and "priority" not in orders.places:
        own = setting("ignore", pages.titles["priorities"])
        yield f"{orders.at_header}: there is no column priority for the sheet of those: add it, or give {own}"
    if pages.opened.get("outlets") and "outlet_limits" not in pages.titles:
        yield f"sheet {quoted(pages.titles['outlets'])} needs a sheet outlet_limits, with what each takes: add it"


def _not_for(pages: Pages) -> tuple[str, ...]:
    """What nobody means by another name: that which its version lacks, and that which only we write."""
    return NEWER_NAMES if pages.draft.has_old_defaults else ("working_hours", "scrap_rate", "start_hold")


def _fault_of(pages: Pages, page: Page, heading: str, texts: list[str]) -> str:
    """Given some of a column's different cells."""
    key, has_digits = folded(heading), any(text[0].isdigit() or is_number(text) for text in texts)
    # What is owed has its own rule below, and a weight matters only beside a unit.
    needless = {*page.places, *page.passed_over, *_not_for(pages), "order", "reason", "delivered", "open"}
    needless |= {*["weight"] * (not page.has("unit")), *["unit"] * (page.name == "runs")}
    missing = [column for column in (*page.layout.optional, "unit") if column not in needless]
    if field := near(heading, [column for column in missing if has_digits or column in _WORDS]):
        return unread(heading, field)
    if "unit" in missing and are_masses(texts):
        return unread(heading, "unit")
    if page.name not in BOOKS or _NO_AMOUNT.search(key) or all(is_zero(text) or folded(text) in _NO for text in texts):
        return ""
    are_amounts = not _NO_TIME.search(key) and any(is_number(text) or folded(text) in _YES for text in texts)
    is_a_status = not page.has("status") or pages.vocabulary.meaning(heading, ["status"])
    has_closed = is_a_status and 2 * sum(bool(CLOSED[page.name].fullmatch(folded(text))) for text in texts) >= min(
        len(texts), 2
    )
    is_telling = _HAS_HAPPENED.search(key) or (_MAY_HAVE.search(key) and are_amounts) or has_closed
    return unread(heading, None) if is_telling else ""
