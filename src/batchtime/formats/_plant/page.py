"""One of a plant's sheets, with its columns found: names to look up, and cells to read as numbers."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import NoReturn

import numpy as np

from batchtime._input.annotations import Ints
from batchtime.formats._cells.column import Cells, Column
from batchtime.formats._cells.delimited import unescaped
from batchtime.formats._cells.faults import FileError, check_distinct, found, listed, quoted, shortened
from batchtime.formats._cells.numbers import is_empty
from batchtime.formats._cells.sheet import Sheet
from batchtime.formats._cells.shifts import check_cells, check_last_row
from batchtime.formats._cells.sum_rows import check_labels, rows_named_total, totals_row
from batchtime.formats._cells.words import folded, unit_in
from batchtime.formats._plant.layout import RATE_LIST, SHEETS, Layout
from batchtime.formats._plant.names import Names, nearest, unique_by
from batchtime.formats._plant.source import Source

_TEXT = ("product", "period", "machine", "outlet", "colour", "start_colour", "from", "setting")
_NOUNS = {"product": "product", "period": "period", "machine": "machine", "outlet": "outlet", "from": "colour"}
_LANE = re.compile(r"lane(\d{0,9})")


def _refuse(message: str) -> NoReturn:
    raise FileError(message)


@contextmanager
def _within(title: str) -> Iterator[None]:
    try:
        yield
    except FileError as error:
        raise FileError(f"sheet {quoted(title)}, {error}") from None


class Page:
    """`places` has the columns of the layout, and `others` the headings of the rest."""

    def __init__(self, name: str, title: str, sheet: Sheet, layout: Layout) -> None:
        self.sheet, self._title, self._layout = sheet, title, layout
        self.prefix, sheet.unit = f"sheet {quoted(title)}", "row"
        self.at_header = f"{self.prefix}, row {sheet.line}"
        known = {folded(column): column for column in (*self._layout.required, *self._layout.optional)}
        self.places: dict[str, int] = {}
        self.others: dict[int, str] = {}
        self.headings = list(map(unescaped, sheet.headings)) if sheet.delimiter else sheet.headings
        for place, heading in enumerate(self.headings):
            key = folded(heading)
            if name == "runs" and (lane := _LANE.fullmatch(key)):
                known[key] = f"lane {int(lane[1] or 1)}"
            if key not in known:
                self.others[place] = heading
            elif self.places.setdefault(known[key], place) != place:
                self._refuse_twins(self.places[known[key]], place, known[key])
        self.lanes = sorted((column for column in self.places if column[:5] == "lane "), key=lambda own: int(own[5:]))
        for column in (*self._layout.required, *["lane 1"] * (name == "runs" and not self.lanes)):
            if column not in self.places:
                _refuse(
                    f"{self.at_header}: there is no column {column}: add it, or rename one; {found(sheet.headings)}"
                )
        self._text_places = [place for own, place in self.places.items() if own in (*_TEXT, *self.lanes)]
        numbers = {*self.places.values(), *(self.others if self._layout.across else ())}
        self._number_places = sorted(numbers.difference(self._text_places))
        with _within(title):
            self._tidy()

    @classmethod
    def of(cls, source: Source, name: str, title: str, across: Sequence[str] = ()) -> "Page | None":
        """`across` has the names that its other columns should bear."""
        fixed, named = set(map(folded, SHEETS[name].required)), {*map(folded, (*SHEETS[name].optional, *across))}

        def score(cells: Sequence[str]) -> int:
            keys = set(map(folded, cells))
            return 2**16 * len(keys & fixed) + len(keys & named) + (bool(keys & fixed) and len(keys) > 1)

        with _within(title):
            sheet = source.sheet(title, score)
        if sheet is None:
            return None
        # A machine or a colour may bear a column's name.
        layout, free = SHEETS[name], set(map(folded, sheet.headings)) - set(map(folded, across))
        if name == "rates" and {"machine", "rate"} <= free:
            layout = RATE_LIST
        elif "machine" in layout.optional and "machine" not in free:
            layout = layout._replace(optional=())
        return cls(name, title, sheet, layout)

    def _tidy(self) -> None:
        sheet = self.sheet
        sheet.above = []  # a title may be just a product's name
        sheet.drop_page_furniture(self._number_places)
        check_last_row(sheet)
        first = [column[0] for column in sheet.grid.columns] if len(sheet.grid) else []
        is_unnamed = first and not any(first[place] for place in self._text_places)
        self._units_row = first if is_unnamed and not any(text[:1].isdigit() for text in first) else []
        sheet.grid = sheet.grid.without(sheet.grid.lines[: bool(self._units_row)])
        if len(sheet.grid):
            check_cells(sheet, self._number_places, _refuse)
        sheet.read_dashes_as_zero(self._number_places)
        sheet.spread_merged(
            [*self._text_places, *self._number_places],
            lambda places, _: len(places) == 1 and places[0] in self._text_places,
        )

    def _refuse_twins(self, first: int, second: int, name: str) -> NoReturn:
        _refuse(
            f"{self.at_header}: columns {first + 1} and {second + 1} are both headed {quoted(name)}: "
            "rename or delete one"
        )

    def check_labels(self) -> None:
        """Refuse a row that is called a total, where a name is expected."""
        for column, place in self.places.items():
            if column in _NOUNS:
                is_suspect = partial(self._has_gaps, is_period=column == "period")
                check_labels(self.column(place), _NOUNS[column], is_suspect, partial(self.where, place=place))

    def _has_gaps(self, row: int, is_period: bool) -> bool:
        return is_period or any(is_empty(self.column(self.places[own])[row]) for own in self._layout.required)

    def __len__(self) -> int:
        return len(self.sheet.grid)

    def where(self, row: int, place: int | None = None) -> str:
        heading = "" if place is None else f", {shortened(self.sheet.headings[place])}"
        return f"{self.prefix}, {self.sheet.at(row)}{heading}"

    def has(self, column: str) -> bool:
        """A column that is empty throughout is as good as missing."""
        is_given = bool if column in _TEXT else lambda text: not is_empty(text)
        return column in self.places and bool(self.column(self.places[column]).where(is_given).any())

    def column(self, place: int) -> Column:
        return self.sheet.grid.columns[place]

    def texts(self, column: str) -> list[str]:
        cells = self.column(self.places[column])
        return list(map(unescaped, cells.texts)) if self.sheet.delimiter and cells.may_hold("'") else cells.texts

    def filled_texts(self, column: str) -> list[str]:
        if "" in (texts := self.texts(column)):
            _refuse(f"{self.where(texts.index(''), self.places[column])}: the cell is empty: give the row its {column}")
        return texts

    def defined(self, column: str) -> Names:
        """The names of its rows."""
        texts = self.filled_texts(column)
        check_distinct(texts, lambda row: self.where(row, self.places[column]), ": rename or delete one")
        return Names(column, self.prefix, texts)

    def looked_up(self, column: str, names: Names, find: Callable[[str], int | None] | None = None) -> Ints:
        """The place among the names that each row refers to."""
        texts = self.texts(column)
        places = {text: (find or names.find)(text) for text in dict.fromkeys(texts)}
        for text in (text for text, place in places.items() if place is None):
            _refuse(f"{self.where(texts.index(text), self.places[column])}: {names.why_not(text)}")
        return np.fromiter(map(places.__getitem__, texts), np.int64, len(texts))

    def rows_for(self, column: str, names: Names, machines: Sequence[str] = ()) -> Ints:
        """The same where no two rows may refer to one name, or to one name on one of their `machines`."""
        places = self.looked_up(column, names)
        own = [names.names[place] for place in places.tolist()]
        if machines:
            own = [f"{name} on {machine}" if machine else name for name, machine in zip(own, machines, strict=True)]
        check_distinct(own, lambda row: self.where(row, self.places[column]), ": make them one row")
        return places

    def require_rows(self, names: Names, needed: Ints, places: Ints, whose: str = "") -> None:
        if len(lacking := np.setdiff1d(needed, places)):
            missing, strays = names.names[lacking[0]], [names.names[place] for place in np.setdiff1d(places, needed)]
            _refuse(
                f"{self.prefix}: no row under row {self.sheet.line} is for the {names.noun} {quoted(missing)}{whose}"
                f"{nearest(missing, strays)}: add one"
            )

    def columns_for(self, names: Names, needed: Sequence[int]) -> dict[int, int]:
        """Each name's column, which it takes out of `others`. A heading may add a unit to the name."""
        columns: dict[int, int] = {}
        by_heading = unique_by(folded, names.names)
        for place, heading in list(self.others.items()):
            if (own := names.find(heading)) is None and (own := by_heading.get(folded(heading))) is None:
                continue
            if columns.setdefault(own, place) != place:
                self._refuse_twins(columns[own], place, names.names[own])
            del self.others[place]
        self.require_columns(names, needed, columns)
        return columns

    def require_columns(self, names: Names, needed: Sequence[int], columns: dict[int, int]) -> None:
        if lacking := [own for own in needed if own not in columns]:
            missing = names.names[lacking[0]]
            close = nearest(missing, self.others.values() or self.sheet.headings[1:] * (names.noun == "colour"))
            _refuse(
                f"{self.at_header}: there is no column for the {names.noun} {quoted(missing)}{close}: "
                "add one, or spell them alike"
            )

    def cells(self, places: Sequence[int], shape: tuple[int, ...], owners: Ints, if_empty: str = "") -> Cells:
        """Those columns, one after another. An empty cell is refused with that remedy, or with none is left out.

        `owners` may have several rows, for cells that serve several places. Where it is -1, a cell serves none.
        """
        column = Column.joined([self.column(place) for place in places]) if places else Column.empty(0)
        owners, is_blank = np.atleast_2d(owners), column.where(is_empty)
        uses, kept = np.nonzero(~is_blank & (owners >= 0))

        def where(i: int) -> str:
            return self.where(i % len(self), places[i // len(self)])

        if if_empty and is_blank.any():
            _refuse(f"{where(int(is_blank.argmax()))}: the cell is empty: {if_empty}")
        return Cells(column.take(kept), shape, lambda i: where(kept[i]), owners[uses, kept])

    def unit(self, place: int, name: str = "") -> str:
        """In the row under the headings, or in brackets beyond the name that its heading bears."""
        under = "".join(self._units_row[place : place + 1]).strip("()[]")
        return under or ("" if unit_in(name) else unit_in(self.sheet.headings[place]))

    def notes(self) -> list[str]:
        skipped = [
            heading or f"column {place + 1}"
            for place, heading in self.others.items()
            if self.column(place).is_filled().any()
        ]
        known = ", ".join((*self._layout.required, *self._layout.optional))
        notes = [f"not read: {listed(skipped)}. Its own columns are {known}"]
        notes *= bool(skipped) and not self._layout.skips_freely
        for row in rows_named_total(self.column(0).texts)[:1] if 0 in self.others else ():
            notes.append(f"{self.sheet.at(row)} is read, but {totals_row(self.column(0)[row], 'row')}")
        return [f"{self.prefix}: {note}" for note in (*notes, *self.sheet.hidden_note())]
