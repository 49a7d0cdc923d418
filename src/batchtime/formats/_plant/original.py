"""The sheets that a plant was read from, and copies of them as values, for the plan that is written."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._model.cells import CopiedRows, Plain
from batchtime.formats._cells.delimited import unescaped
from batchtime.formats._cells.faults import FileError
from batchtime.formats._cells.numbers import parse, spell
from batchtime.formats._cells.times import as_date, as_duration
from batchtime.formats._cells.words import folded
from batchtime.formats._plant.layout import COLUMN, DECIMALS, SETTINGS, VERSION
from batchtime.formats._plant.page import Page
from batchtime.formats._plant.periods import PeriodNames
from batchtime.formats._plant.source import Source, TextSource
from batchtime.formats._schema.fields import Options

# A text that a workbook can hold as a number and give back just so, whatever the decimal mark.
_NUMBER = re.compile(r"(?=.{,15}$)(?:0|-?[1-9][0-9]*|-?(?:0|[1-9][0-9]*)\.(?![0-9]{3}$)[0-9]{,4}[1-9])")


def _as_own(text: str, is_delimited: bool) -> str:
    """A code that a workbook shows with leading zeros becomes text, to keep them."""
    if not is_delimited:
        return "".join(text) if type(text) is Plain and re.match("0[0-9]", text) else text
    return Plain(text) if _NUMBER.fullmatch(text) else cell if (cell := as_date(text)) == text else text


class Copy:
    """One sheet, to be changed and written. `columns` has the cells of its page's rows."""

    def __init__(self, page: Page, periods: PeriodNames) -> None:
        self.page, self.headings, self.is_kept = page, list(page.headings), np.ones(len(page), bool)
        self._periods, self.added, places = periods, list[list[str]](), range(len(self.headings))
        self.columns = [page.column(place).mapped(partial(self._value, place)).texts for place in places]
        self.shown = [place for place in places if place not in page.sheet.hidden.columns]

    def _as_name(self, text: str) -> str:
        return unescaped(text) if self.page.sheet.delimiter else _as_own(text, False)

    def _value(self, place: int, text: str) -> str:
        page = self.page
        if place in page.date_places():
            text = self._as_name(text)
            return self._periods.cell(text if place == page.places.get("period") else as_duration(text))
        if place not in page.number_places:
            is_a_name = place in page.name_places and page.name != "priorities"
            return _as_own(self._as_name(text), bool(page.sheet.delimiter) and not is_a_name)
        try:  # without separators, and with a decimal point
            number = parse(text, page.mark, is_signed=True)
        except FileError:
            return as_duration(self._as_name(text))
        return Plain("inf") if number is None else spell(number[0], 10 ** number[1], False)

    def place_of(self, column: str) -> int:
        """The column is added if need be."""
        return self.page.places[column] if column in self.page.places else self.add(column)

    def add(self, heading: str) -> int:
        self.headings.append(heading)
        self.columns.append([""] * len(self.page))
        return len(self.columns) - 1

    def rows(self) -> CopiedRows:
        """With its titles, remarks, row of units and unread rows where they stood."""
        page, read, unread = self.page, self.page.sheet.grid.lines.tolist(), set(self.page.lines_aside.tolist())
        rows: dict[int, Sequence[str]] = {line: [*map(self._as_name, cells)] for line, cells in page.titles}
        is_aside = ~np.isin(page.sheet.whole.lines, np.union1d(read, page.furniture))
        for line, cells in page.sheet.whole.rows(np.flatnonzero(is_aside).tolist()):
            rows[line] = [self._value(*cell) if line in unread else self._as_name(cell[1]) for cell in enumerate(cells)]
        kept = zip(read, zip(*self.columns, strict=True), self.is_kept, strict=True)
        rows |= {page.sheet.line: self.headings} | {line: cells for line, cells, is_kept in kept if is_kept}
        # The copy has no filter, so a row that is read must be shown.
        lines, unshown = sorted(rows), {row + 1 for row in page.sheet.hidden.rows}.difference(read)
        hidden = page.sheet.hidden._replace(rows=[row for row, line in enumerate(lines) if line in unshown])
        return CopiedRows([*map(rows.__getitem__, lines), *self.added], len(page.titles), hidden=hidden)


@dataclass
class Original:
    source: Source
    options: Options
    pages: dict[str, Page] = field(default_factory=dict)
    own_titles: list[str] = field(default_factory=list)  # of the sheets that are neither read nor reports
    pins: dict[str, str] = field(default_factory=dict)  # settings without which a copy might be read otherwise
    version: int = VERSION  # which says what its defaults are
    periods: PeriodNames = field(init=False)
    places: dict[str, Ints] = field(default_factory=dict)  # by sheet: each row's product or period
    columns: dict[str, dict[int, int]] = field(default_factory=dict)  # by sheet: each machine's or outlet's
    ends: list[datetime | None] = field(default_factory=list)  # by period

    def copies(self) -> dict[str, Copy]:
        """Of all but the runs."""
        return {name: Copy(page, self.periods) for name, page in self.pages.items() if name != "runs"}

    def sheets(
        self, copies: dict[str, Copy], settings: dict[str, str], is_workbook: bool
    ) -> dict[str, CopiedRows | bytes]:
        """With those settings, and those that stand for the options with which the plant was read."""
        options, source = self.options, self.source
        pairs = [*options.settings, *(self.pins | settings | {"version": Plain(self.version)}).items()]
        pairs += [] if options.decimals is None else [(DECIMALS, Plain(options.decimals))]
        for column, given in options.columns.items():
            pairs += [(f"{COLUMN} {column}", heading) for heading in ([given] if isinstance(given, str) else given)]
        if "settings" in copies:
            _set(copies["settings"], pairs)
        in_order = sorted(copies.values(), key=lambda copy: source.titles.index(copy.page.title))
        sheets: dict[str, CopiedRows | bytes] = {
            each.page.title if is_workbook else each.page.name: each.rows() for each in in_order
        }
        if "settings" not in copies:
            sheets["settings"] = CopiedRows([("setting", "value"), *_distinct(pairs).values()])
        for title in self.own_titles:
            if isinstance(source, TextSource) and not is_workbook:
                sheets[title] = source.contents[title]
            else:
                rows, is_delimited = source.rows(title), isinstance(source, TextSource)
                cells = ([_as_own(text, is_delimited) for text in row] for row in rows)
                sheets[title] = CopiedRows(cells, None, hidden=rows.hidden)
        return sheets


def _distinct(pairs: Iterable[tuple[str, str]]) -> dict[object, tuple[str, str]]:
    """A list may have many rows, and any other setting one."""
    single = set(map(folded, SETTINGS))
    return {folded(name) if folded(name) in single else (folded(name), value): (name, value) for name, value in pairs}


def _set(copy: Copy, pairs: Iterable[tuple[str, str]]) -> None:
    places, copy.added = (copy.page.places["setting"], copy.page.places["value"]), []
    names, values = (copy.columns[place] for place in places)
    rows = {next(iter(_distinct([pair]))): row for row, pair in enumerate(zip(names, values, strict=True))}
    for key, pair in _distinct(pairs).items():
        if key in rows:
            values[rows[key]] = pair[1]
        else:
            copy.added.append(
                [dict(zip(places, pair, strict=True)).get(place, "") for place in range(len(copy.headings))]
            )
