"""One of a plant's sheets, with its columns found: names to look up, and cells to read as numbers."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import NoReturn

import numpy as np
from numpy.typing import NDArray

from batchtime._input.annotations import Ints
from batchtime.formats._cells.column import Cells, Column, Mask
from batchtime.formats._cells.conversion import Stated, unit_between
from batchtime.formats._cells.delimited import unescaped
from batchtime.formats._cells.faults import MOST_FAULTS, Faults, FileError, check_distinct, found, quoted, shortened
from batchtime.formats._cells.numbers import is_empty
from batchtime.formats._cells.sheet import Sheet
from batchtime.formats._cells.shifts import check_cells, check_last_row
from batchtime.formats._cells.sum_rows import IsKept, check_labels
from batchtime.formats._cells.units import measures
from batchtime.formats._cells.words import brackets_in, folded
from batchtime.formats._plant.headings import PlantVocabulary
from batchtime.formats._plant.layout import ANY_OTHER, LISTS, OVERDUE, SHEETS
from batchtime.formats._plant.names import Names, nearest, unique_by
from batchtime.formats._plant.periods import serial_from_1904
from batchtime.formats._plant.source import Source
from batchtime.formats._schema.fields import FIELDS, column_option
from batchtime.formats._schema.headings import Meaning, Rank
from batchtime.formats._schema.part import Part

A_NUMBER = "give it a number"
Finder = Callable[[str], int | None]

_TEXT: tuple[str, ...] = ("product", "period", "machine", "outlet", "colour", "start_colour", "from", "to", "setting")
_TEXT += ("component", "weekdays", "resource", "during")
_ASIDE = ("order", "priority", "status", "start", "end", "unit", "fixed", "reason", OVERDUE)  # no names, no amounts
_DATED = ("period", "start", "end", "from", "to")
_NO_ROW_UNIT = ("late_cost", "per", "weight", "lead_time", "yield")  # a row's unit is for its other numbers
_YIELDING = ("machine", *_ASIDE)
_NOUNS = {"product": "product", "period": "period", "machine": "machine", "outlet": "outlet", "from": "colour"}
_REQUIRED_WEIGHT = 2**16  # more than all other signs of a header together
_DELIVERED = {"orders": ("shipped",), "arrivals": ("received",)}  # which another word may be on that sheet alone
_NUMBERED = {"lane": r"lane(\d{0,9})", "start lane": r"startlane(\d{0,9})", "good": r"good(\d{1,9})"}


@contextmanager
def within(title: str) -> Iterator[None]:
    try:
        yield
    except FileError as error:
        raise FileError(f"sheet {quoted(title)}, {error}") from None


class Page:
    """`places` has the columns of the layout, and `others` the headings of the rest.

    A fault that leaves the rest readable goes to `faults`, and any other is raised.
    """

    def __init__(
        self, name: str, title: str, sheet: Sheet, vocabulary: PlantVocabulary, across: Collection[str], faults: Faults
    ) -> None:
        """`across` has the folded names that its other columns should bear."""
        self.name, self.sheet, self.title, self.faults = name, sheet, title, faults
        self.prefix, sheet.unit = f"sheet {quoted(title)}", "row"
        self.at_header = f"{self.prefix}, row {sheet.line}"
        self.headings = list(map(unescaped, sheet.headings)) if sheet.delimiter else sheet.headings
        self.has_unknown_names, self.mark, self.layout, self.passed_over = False, ".", SHEETS[name], set[str]()
        if as_list := LISTS.get(name):
            others = [heading for heading in self.headings if folded(heading) not in across]
            free = (vocabulary.meaning(heading, as_list.required) for heading in others)
            lacking = {*as_list.required[1:]} - {meaning.field for meaning in free if meaning}
            if not lacking or (lacking in ({"time"}, {"cost"}) and len(others) == len(self.headings)):
                self.layout = as_list
        self._find_columns(vocabulary, across)
        self.lanes = [*self.numbered("lane").values(), *self.numbered("start lane").values()]
        required = [*self.layout.required, *(["lane 1"] if name == "runs" and not self.lanes else [])]
        if missing := [column for column in required if column not in self.places]:
            remedy = f"add it, rename one, or map one with {column_option(missing[0])}; {found(sheet.headings)}"
            raise FileError(f"{self.at_header}: there is no column {', nor '.join(missing)}: {remedy}")
        self.is_ignored = {place for place, text in self.others.items() if self._is_listed(vocabulary, text, place)}
        self.text_places = [place for field, place in self.places.items() if field in (*_TEXT, *_ASIDE, *self.lanes)]
        self.name_places = [
            place for field, place in self.places.items() if field in (*_TEXT, *self.lanes, *required[:1])
        ]
        numbers = {*self.places.values(), *(self.others if self.layout.across else ())}
        self.number_places = sorted(numbers.difference(self.text_places))
        with within(title):
            self._tidy()

    def _find_columns(self, vocabulary: PlantVocabulary, across: Collection[str]) -> None:
        columns, claims = (*self.layout.required, *self.layout.optional, "unit"), []
        self.places, self.others = dict[str, int](), dict(enumerate(self.headings))
        self.heading_units = [" ".join(brackets_in(heading)) for heading in self.headings]
        for place, heading in enumerate(self.headings):
            meaning = vocabulary.meaning(heading, (*columns, *_DELIVERED.get(self.name, ())))
            for word in self.layout.numbered:
                if lane := re.fullmatch(_NUMBERED[word], folded(heading)):
                    meaning = Meaning(f"{word} {int(lane[1] or 1)}", Rank.NAME)
            if self._is_listed(vocabulary, heading, place):
                continue
            if meaning and meaning.field in _DELIVERED.get(self.name, ()):
                meaning = meaning._replace(field="delivered")
            # A machine or a colour may bear a column's name.
            if meaning and not (folded(heading) in across and (meaning.rank > Rank.NAME or meaning.field in _YIELDING)):
                claims.append((meaning, place))
        ranks: dict[str, int] = {}
        for (column, rank, unit, _), place in sorted(claims, key=lambda claim: claim[0].rank):
            if ranks.setdefault(column, rank) == rank and self.places.setdefault(column, place) == place:
                self.heading_units[place] = self.heading_units[place] or unit
                del self.others[place]
            elif ranks[column] == rank and column not in _ASIDE:
                self._refuse_twins(self.places[column], place, column)
        if "open" in self.places:
            self.places.setdefault("quantity", self.places["open"])

    def _is_listed(self, vocabulary: PlantVocabulary, heading: str, place: int) -> bool:
        """As the user's own, on any sheet or on this."""
        heading = heading or f"column {place + 1}"
        return any(vocabulary.lists("ignore", name) for name in (heading, f"{self.name}.{heading}"))

    def numbered(self, word: str) -> dict[int, str]:
        """Those columns by their numbers, in order."""
        columns = [column for column in self.places if column.startswith(f"{word} ")]
        return dict(sorted((int(column.split()[-1]), column) for column in columns))

    def pass_over(self, column: str) -> None:
        """It turns out to be one of the user's own."""
        self.others[self.places[column]] = self.headings[self.places[column]]
        del self.places[column]
        self.passed_over.add(column)

    @classmethod
    def of(
        cls, source: Source, name: str, title: str, vocabulary: PlantVocabulary, across: Sequence[str], faults: Faults
    ) -> "Page | None":
        layout, named = SHEETS[name], set(map(folded, across))

        def score(cells: Sequence[str]) -> int:
            """As the header. Required columns decide, and the other signs only break a tie."""
            columns, keys = (*layout.required, *layout.optional), set(map(folded, cells))
            meanings = [meaning for cell in cells if (meaning := vocabulary.meaning(cell, columns))]
            known = {meaning.field for meaning in meanings}
            by_name = {meaning.field for meaning in meanings if meaning.rank <= Rank.NAME}
            required = len(known.intersection(layout.required))
            is_more_than_a_title = required > 0 and len(keys) > 1
            return _REQUIRED_WEIGHT * required + len(known) + len(by_name) + len(keys & named) + is_more_than_a_title

        with within(title):
            sheet = source.sheet(title, score)
        return None if sheet is None else cls(name, title, sheet, vocabulary, named, faults)

    def _tidy(self) -> None:
        sheet = self.sheet
        self.titles, sheet.above, lines = sheet.above, [], sheet.grid.lines  # a title may be just a product's name
        page_starts = sheet.drop_page_furniture(self.number_places)
        self.furniture, self.lines_aside = np.setdiff1d(lines, sheet.grid.lines), lines[:0]
        check_last_row(sheet)
        under = sheet.take_row_of_units(self.name_places, self.number_places, page_starts)
        self.heading_units = [text or unit for text, unit in zip(under, self.heading_units, strict=True)]
        check_cells(sheet, self.number_places)
        sheet.read_dashes_as_zero(self.number_places)
        for place in self.date_places() if sheet.counts_from_1904 else ():
            sheet.grid.columns[place] = self.column(place).mapped(serial_from_1904)
        sheet.spread_merged(
            [*self.text_places, *self.number_places],
            lambda places, _: len(places) == 1 and places[0] in self.text_places,
        )
        if not self.layout.across:  # the user's own cells, such as a customer's name, are for each of their rows
            sheet.merged = [area for area in sheet.merged if area.places.start in self.others]
            sheet.merged = [area._replace(places=area.places[:1]) for area in sheet.merged]
            sheet.spread_merged(self.others, lambda *_: True)

    def date_places(self) -> list[int]:
        fields = () if self.name in LISTS else _DATED[:1] if self.name in ("in_transit", "working_hours") else _DATED
        return [self.places[field] for field in fields if field in self.places]

    def fill_down(self, column: str) -> None:
        """A name may stand only in the first of its rows."""
        columns, place = self.sheet.grid.columns, self.places[column]
        columns[place] = columns[place].take(np.maximum.accumulate(np.arange(len(self)) * columns[place].is_filled()))

    def set_aside(self, is_meant: Mask) -> None:
        """Those rows are not read, but a copy has them."""
        self.lines_aside = np.append(self.lines_aside, self.sheet.grid.lines[is_meant])
        self.sheet.grid = self.sheet.grid.only(~is_meant)

    def _refuse_twins(self, first: int, second: int, name: str) -> NoReturn:
        raise FileError(
            f"{self.at_header}: columns {first + 1} and {second + 1} are both headed {quoted(name)}: "
            "rename or delete one"
        )

    def check_labels(self, is_kept: IsKept) -> None:
        """Refuse a row that is called a total, where a name is expected."""
        for column, place in self.places.items():
            if column in _NOUNS:
                is_suspect = partial(self._has_gaps, is_period=column == "period")
                check_labels(self.column(place), _NOUNS[column], is_suspect, partial(self.where, place=place), is_kept)

    def _has_gaps(self, row: int, is_period: bool) -> bool:
        return is_period or any(is_empty(self.column(self.places[field])[row]) for field in self.layout.required)

    def __len__(self) -> int:
        return len(self.sheet.grid)

    def where(self, row: int, place: int | None = None) -> str:
        heading = "" if place is None else f", {shortened(self.sheet.headings[place])}"
        return f"{self.prefix}, {self.sheet.at(row)}{heading}"

    def has(self, column: str) -> bool:
        """A column that is empty throughout is as good as missing."""
        is_given = bool if column in (*_TEXT, *_ASIDE) else lambda text: not is_empty(text)
        return column in self.places and bool(self.column(self.places[column]).where(is_given).any())

    def column(self, place: int) -> Column:
        return self.sheet.grid.columns[place]

    def texts(self, column: str) -> list[str]:
        cells = self.column(self.places[column])
        return (cells.mapped(unescaped) if self.sheet.delimiter else cells).texts

    def filled_texts(self, column: str, is_needed: Mask | bool = True) -> list[str]:
        for row in np.flatnonzero(~self.column(self.places[column]).is_filled() & is_needed).tolist():
            raise FileError(f"{self.where(row, self.places[column])}: the cell is empty: give the row its {column}")
        return self.texts(column)

    def defined(self, column: str) -> Names:
        """The names of its rows."""
        texts = self.filled_texts(column)
        check_distinct(texts, lambda row: self.where(row, self.places[column]), ": rename or delete one")
        return Names(column, self.prefix, texts)

    def looked_up(self, column: str, names: Names, find: Finder | None = None) -> Ints:
        """The place among the names that each row refers to. One that is unknown is a fault, and gets the first."""
        texts = self.texts(column)
        places = {text: (find or names.find)(text) for text in dict.fromkeys(texts)}
        for text in islice((text for text, place in places.items() if place is None), MOST_FAULTS + 1):
            if not text or text not in names.reported:
                self.faults.add(f"{self.where(texts.index(text), self.places[column])}: {names.why_not(text)}")
            names.reported.add(text)
            self.has_unknown_names = True
        places = {text: place or 0 for text, place in places.items()}
        return np.fromiter(map(places.__getitem__, texts), np.int64, len(texts))

    def looked_up_or_any(self, column: str, names: Names) -> Ints:
        """With -1 for a row that is for any."""
        if column not in self.places:
            return np.full(len(self), -1)
        return self.looked_up(column, names, lambda text: -1 if text == ANY_OTHER else names.find_or_none(text))

    def rows_for(self, column: str, names: Names, machines: Sequence[str] = (), find: Finder | None = None) -> Ints:
        """The same where no two rows may refer to one name, or to one name on one of their `machines`."""
        places = self.looked_up(column, names, find)
        labels = [names.names[place] for place in places.tolist()]
        if machines:
            labels = [
                f"{name} on {machine}" if machine else name for name, machine in zip(labels, machines, strict=True)
            ]
        if not self.has_unknown_names:
            check_distinct(labels, lambda row: self.where(row, self.places[column]), ": make them one row")
        return places

    def require_rows(self, names: Names, needed: Ints, places: Ints, whose: str = "") -> None:
        if len(lacking := np.setdiff1d(needed, places)) and not self.has_unknown_names:
            missing, strays = names.names[lacking[0]], [names.names[place] for place in np.setdiff1d(places, needed)]
            self.faults.add(
                f"{self.prefix}: no row under row {self.sheet.line} is for the {names.noun} {quoted(missing)}{whose}"
                f"{nearest(missing, strays)}: add one"
            )

    def columns_for(self, names: Names, needed: Sequence[int]) -> dict[int, int]:
        """Each name's column, which it takes out of `others`. A heading may add a unit to the name."""
        columns: dict[int, int] = {}
        by_heading = unique_by(folded, names.names)
        for place, heading in list(self.others.items()):
            if (index := names.find(heading)) is None and (index := by_heading.get(folded(heading))) is None:
                continue
            if columns.setdefault(index, place) != place:
                self._refuse_twins(columns[index], place, names.names[index])
            del self.others[place]
            in_name = " ".join(brackets_in(names.names[index]))
            self.heading_units[place] = self.heading_units[place].removeprefix(in_name).strip()
        self.require_columns(names, needed, columns)
        return columns

    def require_columns(self, names: Names, needed: Sequence[int], columns: dict[int, int]) -> None:
        for missing in [names.names[index] for index in needed if index not in columns][: MOST_FAULTS + 1]:
            close = nearest(missing, self.others.values() or (self.headings[1:] if names.noun == "colour" else ()))
            self.faults.add(
                f"{self.at_header}: there is no column for the {names.noun} {quoted(missing)}{close}: "
                "add one, or spell them alike"
            )

    def part(
        self, name: str, places: Sequence[int], shape: tuple[int, ...], owners: Ints, if_empty: str = "",
        unit: str = "", is_needed: Mask | bool = True,
    ) -> Part:  # fmt: skip
        """Those columns, one after another. An empty cell is left out, or in a needed row a fault with that remedy.

        `owners` may have several rows, for cells that serve several places. Where it is -1, a cell serves none.
        """
        column = Column.joined([self.column(place) for place in places])
        owners, is_blank = np.atleast_2d(owners), column.where(is_empty)
        uses, kept = np.nonzero(~is_blank & (owners >= 0))

        def where(i: int) -> str:
            return self.where(i % len(self), places[i // len(self)])

        if if_empty:
            lacking = np.flatnonzero(is_blank & np.resize(is_needed, len(is_blank)))[:MOST_FAULTS]
            self.faults.add(*(f"{where(i)}: the cell is empty: {if_empty}" for i in lacking))
        cells = Cells(column.take(kept), shape, lambda i: where(kept[i]), owners[uses, kept])
        units = [self.units_in(place, name, unit) for place in places]
        return Part.with_units(name, cells, np.concatenate([np.empty(0, object), *units])[kept], self.prefix)

    def units_in(self, place: int, name: str, given: str = "") -> NDArray[np.object_]:
        """Each row's, for that argument: from the heading, the row below it, a matrix's corner, or the unit column."""
        dimension, first = FIELDS[name].dimension, self.places[self.layout.required[0]]
        stated = given or self.heading_units[place]
        if not stated and place not in self.places.values() and measures(dimension, self.heading_units[first]):
            stated = self.heading_units[first]
        units = np.full(len(self), stated, object)
        is_products_width = self.name == "products" and dimension == "width"  # there, m is a quantity
        if "unit" in self.places and place in self.number_places and name not in _NO_ROW_UNIT and not is_products_width:
            texts, served = self.texts("unit"), {*self.number_places}.difference(map(self.places.get, _NO_ROW_UNIT))
            serves_all = len(served) == 1 and self.name not in ("products", "machines")
            chosen = {
                text: unit_between(Stated(name, dimension, stated), text)
                if serves_all or measures(dimension, text)
                else stated
                for text in set(texts)
            }
            heading_counts = self.name == "settings" or (self.name == "products" and "weight" in self.places)
            for text in (text for text, unit in chosen.items() if unit is None and not heading_counts):
                self.faults.add(
                    f"{self.where(texts.index(text), place)}: the row's unit is {quoted(text)}: make them agree"
                )
            units[:] = [chosen[text] or stated for text in texts]
        return units
