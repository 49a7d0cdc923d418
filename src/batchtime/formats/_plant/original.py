"""The sheets that a plant was read from, and copies of them for the plan that is written."""

import re
from bisect import bisect_right
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import zip_longest

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._model.cells import WHOLE_ROW, CopiedRows, Plain
from batchtime.formats._cells.delimited import unescaped
from batchtime.formats._cells.faults import FileError
from batchtime.formats._cells.numbers import parse, spell
from batchtime.formats._cells.times import as_date, as_duration
from batchtime.formats._cells.words import folded
from batchtime.formats._plant.layout import COLUMN, DECIMALS, SETTINGS, VERSION
from batchtime.formats._plant.page import Page
from batchtime.formats._plant.periods import PeriodNames
from batchtime.formats._plant.source import Source, TextSource, WorkbookSource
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
        self._before, self._moved = list(map(list, self.columns)), list[int]()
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

    def move_to_end(self, row: int, is_repeated: bool = False) -> int:
        """That row, or a new one like it. Gives its place in the columns, which stays."""
        if is_repeated:
            for column, before in zip(self.columns, self._before, strict=True):
                column.append(before[row])
        self._moved.append(len(self.columns[0]) - 1 if is_repeated else row)
        return self._moved[-1]

    def rows(self, with_formulas: Collection[int] = ()) -> CopiedRows:
        """With its titles, remarks, row of units and unread rows where they stood, and totals that are formulas."""
        page, totals = self.page, {line for line in self.page.furniture.tolist() if line in with_formulas}
        lines, cells = map(list, zip(*self._laid_out(totals), strict=True))
        # The copy has no filter, so a row that is read must be shown.
        unshown = {row + 1 for row in page.sheet.hidden.rows}.difference(page.sheet.grid.lines.tolist())
        hidden = page.sheet.hidden._replace(rows=[row for row, line in enumerate(lines) if line in unshown])
        copy = CopiedRows(cells, len(page.titles), hidden=hidden)
        copy.lines, copy.last_line = lines, max([page.sheet.line, *page.sheet.whole.lines[-1:].tolist()])
        copy.read, copy.totals = {*range(len(self.headings))}.difference(page.others), totals
        gone = {*page.sheet.whole.lines.tolist()}.difference(lines) | ({self._end + 1} if 0 in lines else set())
        copy.changed = {(line, WHOLE_ROW) for line in gone} | self._changed(page.sheet.grid.lines.tolist())
        return copy

    @property
    def _end(self) -> int:
        """The table's last line."""
        unread = np.setdiff1d(self.page.lines_aside, self.page.furniture)
        return int(np.append(self.page.sheet.grid.lines, unread).max(initial=self.page.sheet.line))

    def _laid_out(self, totals: set[int]) -> list[tuple[int, Sequence[str]]]:
        """Each row with its line in the original, or 0. Those that move or are new follow the last of the table."""
        page, read, unread = self.page, self.page.sheet.grid.lines.tolist(), set(self.page.lines_aside.tolist())
        rows: dict[int, Sequence[str]] = {line: [*map(self._as_name, cells)] for line, cells in page.titles}
        is_aside = ~np.isin(page.sheet.whole.lines, [*read, *{*page.furniture.tolist()} - totals])
        for line, cells in page.sheet.whole.rows(np.flatnonzero(is_aside).tolist()):
            rows[line] = [self._value(*cell) if line in unread else self._as_name(cell[1]) for cell in enumerate(cells)]
        table, stays = list(zip(*self.columns, strict=True)), self.is_kept & ~np.isin(range(len(read)), self._moved)
        rows |= {page.sheet.line: self.headings} | {read[row]: table[row] for row in np.flatnonzero(stays).tolist()}
        placed, cut = sorted(rows.items()), bisect_right(sorted(rows), self._end)
        tail = [(read[row] if row < len(read) else 0, table[row]) for row in self._moved]
        return [*placed[:cut], *tail, *((0, cells) for cells in self.added), *placed[cut:]]

    def _changed(self, lines: list[int]) -> set[tuple[int, int]]:
        headings = enumerate(zip_longest(self.headings, self.page.headings))
        changed = {(self.page.sheet.line, place) for place, (heading, before) in headings if heading != before}
        for place, (cells, before) in enumerate(zip_longest(self.columns, self._before, fillvalue=[""] * len(lines))):
            changed |= {(line, place) for line, cell, old in zip(lines, cells, before, strict=False) if cell != old}
        return changed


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
            each.page.title if is_workbook else each.page.name: each.rows(
                self._lines_with_formulas(each.page.title) if is_workbook else ()
            )
            for each in in_order
        }
        if "settings" not in copies:
            sheets["settings"] = CopiedRows([("setting", "value"), *_distinct(pairs).values()])
        for title in self.own_titles:
            if isinstance(source, TextSource) and not is_workbook:
                sheets[title] = source.contents[title]
            else:
                rows, is_delimited = source.rows(title), isinstance(source, TextSource)
                cells = ([_as_own(text, is_delimited) for text in row] for row in rows)
                sheets[title] = copy = CopiedRows(cells, None, hidden=rows.hidden)
                copy.lines, copy.last_line = range(1, len(rows) + 1), len(rows)
        return sheets

    def _lines_with_formulas(self, title: str) -> set[int]:
        formulas = self.source.workbook.look(title).formulas if isinstance(self.source, WorkbookSource) else {}
        return {line for line, _ in formulas}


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
