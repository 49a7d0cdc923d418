"""Which of a sheet's columns a heading stands for."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from batchtime.formats._batch.vocabulary import field_named, matches
from batchtime.formats._cells.faults import FileError, quoted
from batchtime.formats._cells.units import UNIT_HEADING, dimension_of, parts_of
from batchtime.formats._cells.words import folded, unit_in
from batchtime.formats._plant.layout import RATE_LIST, SHEETS

MAPPED, OWN = 0, 1  # the first ranks
COLUMNS = sorted({column for own in (*SHEETS.values(), RATE_LIST) for column in (*own.required, *own.optional)})

_CODE = "(?:code|id|name|no|nr|number)?"
# Of several headings for one column, the earlier pattern counts. After these come the words of a one-batch table.
_WORDS = (
    ("product", "(?:item|product)code"),
    ("period", "due(?:date)?|deliverydate"),
    ("period", "date"),
    ("machine", f"(?:machine|extruder){_CODE}"),
    ("machine", f"line{_CODE}"),
    ("quantity", "(?:order(?:ed)?)?(?:qty|quantity)(?:ordered)?"),
    ("colour", "color"),
    ("start_colour", "startcolor"),
    ("from", "from(?:to|colou?r)"),
    ("order", "(?:(?:sales)?order|po|so)(?:id|no|nr|number|ref)?"),
    ("unit", UNIT_HEADING.pattern),
    ("status", "(?:order)?line(?:status|state)"),
    ("status", "(?:(?:sales)?order|po|so|delivery)?(?:status|state)"),
    ("priority", "(?:order|line|delivery)?(?:priority|prio|urgency)"),
)
# A column of orders under one of these is read only if the plant then has no fault, as it may hold something else.
_AMOUNT, _MEASURE = "(?:qty|quantity|already|todate|sofar)?", "(?:uom|um|unit(?:ofmeasure(?:ment)?)?)"
_GUESSES = {
    "delivered": [
        f"{_AMOUNT}{word}{_AMOUNT}" for word in ("delivered", "shipped", "d[ie]spatched", "fulfill?ed", "sent")
    ],
    "unit": [f"{kind}{_MEASURE}(?:code)?" for kind in ("(?:sales|selling|order|qty|quantity)?", "(?:base|stock|item)")],
}
_LAST_RANK = 100
COLUMN_OF_FIELD = {"demand": "quantity", "outlet_total": "total"}
_OWN_NAMES = {folded(column): column for column in COLUMNS}


class Meaning(NamedTuple):
    rank: int
    column: str
    unit: str


def _columns_called(key: str) -> Iterator[tuple[int, str]]:
    if key in _OWN_NAMES:
        yield OWN, _OWN_NAMES[key]
    yield from ((rank, own) for rank, (own, words) in enumerate(_WORDS, OWN + 1) if re.fullmatch(words, key))
    if len(key) > 1 and (field := field_named(key)):  # a single letter is more likely an index
        yield OWN + len(_WORDS) + field[1], COLUMN_OF_FIELD.get(field[0], field[0])


@lru_cache(maxsize=4096)
def _usual_meanings(heading: str) -> tuple[Meaning, ...]:
    """A unit may also follow with no brackets, as in "qty kg"."""
    readings = [(heading, unit_in(heading))]
    for cut in list(re.finditer("[ _,]+", heading[:200]))[:6]:
        rest = heading[cut.end() :]
        if not unit_in(heading) and any(parts := parts_of(rest)) and all(map(dimension_of, filter(None, parts))):
            readings.append((heading[: cut.start()], rest))
    return tuple(
        Meaning(rank if name is heading else _LAST_RANK + rank, column, unit)
        for name, unit in readings
        for rank, column in _columns_called(folded(name))
    )


class Headings:
    """The usual headings, and those that the user maps, which serve on every sheet that has their column."""

    def __init__(self, unguessed: Collection[str] = ()) -> None:
        self._unguessed, self.guessed = unguessed, dict[str, str]()  # the heading for each column
        self.mapped: list[tuple[str, str]] = []  # a column, and a heading for it

    def add(self, columns: Mapping[str, str | Sequence[str]]) -> None:
        for field, given in columns.items():
            if (column := COLUMN_OF_FIELD.get(field, field)) not in COLUMNS:
                raise FileError(f"{quoted(str(field))} is no column of a plant: map one of {', '.join(COLUMNS)}")
            headings = [given] if isinstance(given, str) or not isinstance(given, Sequence) else given
            if not all(isinstance(heading, str) for heading in headings):
                raise TypeError(f"columns[{field!r}] is {given!r}: must be a heading, or a list of them")
            self.mapped += [(column, heading) for heading in headings]

    def guess(self, column: str, headings: Mapping[int, str]) -> int | None:
        for words in () if column in self._unguessed else _GUESSES.get(column, ()):
            for place, heading in headings.items():
                if re.fullmatch(words, folded(heading)):
                    self.guessed[column] = heading
                    return place
        return None

    def meaning(self, heading: str, columns: Collection[str]) -> Meaning | None:
        for column, given in self.mapped:
            if column in columns and matches(heading, given):
                return Meaning(MAPPED, column, unit_in(heading))
        usual = _usual_meanings(heading) if any(map(str.isalpha, heading[:200])) else ()
        return next((meaning for meaning in usual if meaning.column in columns), None)
