"""The sheets that a plant was read from, and copies of them as values, for the plan that is written."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import lru_cache, partial

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._input.wording import warn
from batchtime._model.cells import CopiedRows, Plain
from batchtime.formats._cells.delimited import unescaped
from batchtime.formats._cells.faults import FileError, quoted
from batchtime.formats._cells.numbers import parse, spell
from batchtime.formats._cells.times import as_typed
from batchtime.formats._cells.words import folded
from batchtime.formats._cells.workbook_writer import MOST_CHARACTERS
from batchtime.formats._plant.layout import COLUMN, DECIMALS
from batchtime.formats._plant.page import Page
from batchtime.formats._plant.periods import PeriodNames
from batchtime.formats._plant.source import Source
from batchtime.formats._schema.fields import Options

_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,14}")


class Copy:
    """One sheet, to be changed and written. `columns` has the cells of its page's rows."""

    def __init__(self, page: Page, periods: PeriodNames) -> None:
        self.page, self.headings, self.is_kept = page, list(page.headings), np.ones(len(page), bool)
        self.added: list[list[str]] = []
        self._values = [self._value_in(place, periods) for place in range(len(self.headings))]
        self.columns = [list(map(value, page.column(place).cells())) for place, value in enumerate(self._values)]

    def _value_in(self, place: int, periods: PeriodNames) -> Callable[[str], str]:
        page = self.page
        value: Callable[[str], str] = self._as_value
        if place in page.date_places() and page.name == "stops":
            value = lambda text: periods.cell(self._as_value(text))  # noqa: E731
        elif place == page.places.get("period"):
            value = lambda text: periods.cell(self._as_name(text))  # noqa: E731
        elif place in page.number_places:
            value = partial(_as_number, mark=page.mark, otherwise=self._as_value)
        elif place in page.name_places and page.name != "priorities":
            value = self._as_name
        return lru_cache(None, typed=True)(value)

    def _as_name(self, text: str) -> str:
        if len(text.encode("utf-16-le")) > 2 * MOST_CHARACTERS or "\0" in text:
            warn(f"{self.page.prefix}: {quoted(text)} is copied without what a cell cannot hold")
            text = text.replace("\0", "").encode("utf-16-le")[: 2 * MOST_CHARACTERS].decode("utf-16-le", "ignore")
        return unescaped(text) if self.page.sheet.delimiter else _as_shown(text)

    def _as_value(self, text: str) -> str:
        return Plain(text) if self.page.sheet.delimiter and _WHOLE.fullmatch(text) else as_typed(self._as_name(text))

    def place_of(self, column: str) -> int:
        """The column is added if need be."""
        return self.page.places[column] if column in self.page.places else self.add(column)

    def add(self, heading: str) -> int:
        self.headings.append(heading)
        self.columns.append([""] * len(self.page))
        return len(self.columns) - 1

    def rows(self) -> CopiedRows:
        """With its titles, remarks, row of units and unread rows where they stood."""
        page, whole = self.page, self.page.sheet.whole
        is_aside = ~np.isin(whole.lines, np.union1d(page.sheet.grid.lines, page.furniture))
        titles, unread = [list(map(self._as_name, cells)) for _, cells in page.titles], set(page.lines_aside.tolist())
        aside = []
        for line, cells in whole.rows(np.flatnonzero(is_aside).tolist()):
            pairs = zip(self._values, cells, strict=False)
            aside.append((line, [(value if line in unread else self._as_name)(text) for value, text in pairs]))
        page_rows = zip(page.sheet.grid.lines.tolist(), zip(*self.columns, strict=True), self.is_kept, strict=True)
        body = sorted(
            [*aside, *((line, cells) for line, cells, is_kept in page_rows if is_kept)], key=lambda row: row[0]
        )
        rows = [*titles, self.headings, *(cells for _, cells in body), *self.added]
        return CopiedRows(rows, len(titles))


def _as_shown(text: str) -> str:
    """A code that a workbook shows with leading zeros becomes text, to keep them."""
    return "".join(text) if re.match("0[0-9]", text) else text


def _as_number(text: str, mark: str, otherwise: Callable[[str], str]) -> str:
    """Without separators, and with a decimal point."""
    sign = -1 if text[:1] in "-\u2212" else 1
    try:
        number = parse(type(text)(text[1:]) if sign < 0 else text, mark)
    except FileError:
        return otherwise(text)
    return Plain("inf") if number is None else spell(sign * number[0], 10 ** number[1], False)


@dataclass
class Original:
    source: Source
    options: Options
    pages: dict[str, Page] = field(default_factory=dict)
    periods: PeriodNames = field(init=False)
    # By sheet: what each row is for, such as its product or, for an order, its place in the flattened demand.
    places: dict[str, Ints] = field(default_factory=dict)
    columns: dict[str, dict[int, int]] = field(default_factory=dict)  # by sheet: each machine's or outlet's
    ends: list[datetime | None] = field(default_factory=list)  # by period
    ranks: Ints | None = None  # of each order's priority, if a sheet lists those

    def copies(self) -> dict[str, Copy]:
        """Of all but the runs."""
        return {name: Copy(page, self.periods) for name, page in self.pages.items() if name != "runs"}

    def sheets(self, copies: dict[str, Copy], settings: dict[str, str], is_workbook: bool) -> dict[str, CopiedRows]:
        """With those settings, and those that stand for the options with which the plant was read."""
        options, pairs = self.options, list(settings.items())
        pairs += [] if options.decimals is None else [(DECIMALS, Plain(options.decimals))]
        for column, given in options.columns.items():
            pairs += [(f"{COLUMN} {column}", heading) for heading in ([given] if isinstance(given, str) else given)]
        if "settings" in copies:
            _set(copies["settings"], pairs)
        order = {title: place for place, title in enumerate(self.source.titles)}
        in_order = sorted(copies.values(), key=lambda copy: order[copy.page.title])
        sheets = {copy.page.title if is_workbook else copy.page.name: copy.rows() for copy in in_order}
        if pairs and "settings" not in copies:
            sheets["settings"] = CopiedRows([("setting", "value"), *pairs])
        for title, rows in self.source.other_sheets().items() if is_workbook else ():
            sheets[title] = CopiedRows(([as_typed(_as_shown(text)) for text in row] for row in rows), None)
        return sheets


def _set(copy: Copy, pairs: Iterable[Sequence[str]]) -> None:
    places, copy.added = (copy.page.places["setting"], copy.page.places["value"]), []
    names, values = (copy.columns[place] for place in places)
    rows = {folded(name): row for row, name in enumerate(names)}
    for name, value in pairs:
        if folded(name) in rows and not name.startswith(COLUMN):
            values[rows[folded(name)]] = value
        elif (name, value) not in zip(names, values, strict=True):
            cells = dict(zip(places, (name, value), strict=True))
            copy.added.append([cells.get(place, "") for place in range(len(copy.headings))])
