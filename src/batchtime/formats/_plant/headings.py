"""Which of a sheet's columns a heading stands for."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache

from batchtime.formats._cells.faults import FileError, quoted
from batchtime.formats._cells.units import UNIT_HEADING, dimension_of, parts_of
from batchtime.formats._cells.words import folded, unit_in
from batchtime.formats._plant.layout import LISTS, SHEETS
from batchtime.formats._schema.headings import Meaning, Rank, Vocabulary, field_named

_LAYOUTS = (*SHEETS.values(), *LISTS.values())
COLUMNS = sorted({column for layout in _LAYOUTS for column in (*layout.required, *layout.optional)})

_CODE = "(?:code|id|name|no|nr|number)?"
_QTY, _MEASURE = "(?:qty|quantity)", "(?:uom|um|unit(?:ofmeasure(?:ment)?)?)"
_AMOUNT = f"(?:{_QTY}|already|todate|sofar)?"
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
    ("unit", f"(?:sales|selling|order|purchase|{_QTY})?{_MEASURE}(?:code)?"),
    ("unit", f"(?:base|stock|item){_MEASURE}(?:code)?"),
    ("delivered", f"{_AMOUNT}delivered{_AMOUNT}"),
    ("shipped", f"{_AMOUNT}(?:shipped|d[ie]spatched|fulfill?ed|sent){_AMOUNT}"),
    ("received", f"{_AMOUNT}received{_AMOUNT}"),
    ("open", f"{_QTY}?(?:open|outstanding|remaining|todeliver|toship){_QTY}?|balance{_QTY}|{_QTY}balance"),
    ("status", "(?:order)?line(?:status|state)"),
    ("status", "(?:(?:sales)?order|po|so|delivery)?(?:status|state)"),
    ("priority", "(?:order|line|delivery)?(?:priority|prio|urgency)"),
    ("component", f"(?:component|material|ingredient){_CODE}"),
    ("weekdays", "(?:on|week)?days?|days?of(?:the)?week"),
    ("to", "tocolou?r"),
    ("time", "changeovertime"),
    ("cost", "changeovercost"),
)
_LAST_RANK = 200
COLUMN_OF_FIELD = {"demand": "quantity", "outlet_total": "total"}
_NAMES = {folded(column): column for column in COLUMNS}


def _columns_called(key: str) -> Iterator[tuple[int, str]]:
    if key in _NAMES:
        yield Rank.NAME, _NAMES[key]
    yield from ((rank, name) for rank, (name, words) in enumerate(_WORDS, Rank.ALIAS) if re.fullmatch(words, key))
    if len(key) > 1 and (field := field_named(key)):  # a single letter is more likely an index
        yield Rank.NAME + len(_WORDS) + field[1], COLUMN_OF_FIELD.get(field[0], field[0])


@lru_cache(maxsize=4096)
def _usual_meanings(heading: str) -> tuple[Meaning, ...]:
    """A unit may also follow with no brackets, as in "qty kg"."""
    readings = [(heading, unit_in(heading))]
    for cut in list(re.finditer("[ _,]+", heading[:200]))[:6]:
        rest = heading[cut.end() :]
        if not unit_in(heading) and any(parts := parts_of(rest)) and all(map(dimension_of, filter(None, parts))):
            readings.append((heading[: cut.start()], rest))
    return tuple(
        Meaning(column, rank if name is heading else _LAST_RANK + rank, unit)
        for name, unit in readings
        for rank, column in _columns_called(folded(name))
    )


class PlantVocabulary(Vocabulary):
    """A heading that the user maps serves on every sheet that has its column."""

    def __init__(self) -> None:
        super().__init__(_usual_meanings)

    def add(self, columns: Mapping[str, str | Sequence[str]]) -> None:
        for field, given in columns.items():
            if (column := COLUMN_OF_FIELD.get(field, field)) not in COLUMNS:
                raise FileError(f"{quoted(str(field))} is no column of a plant: map one of {', '.join(COLUMNS)}")
            self.map(column, given)
