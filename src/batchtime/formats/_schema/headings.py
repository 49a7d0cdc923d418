"""Which field a heading stands for: by the user's own mapping, or by the usual words."""

import enum
import re
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import NamedTuple

from batchtime._input.arguments import ARGUMENTS
from batchtime.formats._cells.words import folded, normal, unit_in
from batchtime.formats._schema.fields import ON_HAND, STORED_SCALE

BATCH_FIELDS = ("product", "period", *ARGUMENTS, "planned", ON_HAND, STORED_SCALE)

_OUTLET_ROOM = "outlets?(?:limit|capacity|room|max(?:imum)?)|max(?:imum)?outlets?"
_STOCK = "(?:stock|storage|inventory|warehouse|factory)"
_STOCK_ROOM = f"{_STOCK}(?:limit|capacity|room|max(?:imum)?)|max(?:imum)?{_STOCK}"
_SYNONYMS = {
    "product": "(?:product|sku|item|article|material|part)s?(?:code|id|name|no|number)?|code",
    "period": "(?:week|day|month|date)s?(?:no|number)?|wk|weekday|duedate",
    "rate": "productionrate",
    "outlet_limit": _OUTLET_ROOM,
    "stock_limit": _STOCK_ROOM,
    "outlet_total": f"total(?:{_OUTLET_ROOM})|(?:{_OUTLET_ROOM})total",
    "stock_total": f"total(?:{_STOCK_ROOM})|(?:{_STOCK_ROOM})total",
    "time_limit": "(?:max(?:imum)?|available)time|timeavailable",
    ON_HAND: "(?:stock|inventory|qty|quantity)?onhand(?:stock|inventory|qty|quantity)?|instock|"
    "(?:initial|opening|current|starting|beginning)(?:stock|inventory)",
}
_NAMES = {name.replace("_", ""): name for name in BATCH_FIELDS}
_ALIASES = dict(zip(("p", "ud", "uo", "ui", "o", "i", "z"), ARGUMENTS, strict=True)) | {
    "products": "product",
    "productname": "product",
    "name": "product",
    "periods": "period",
    "plannedproduction": "planned",
}


class Rank(enum.IntEnum):
    """Of several headings for one field, the first rank counts: an extra column may well be called "i" or "code"."""

    MAPPED = 0
    NAME = 1
    ALIAS = 2
    SYNONYM = 3


class Meaning(NamedTuple):
    field: str
    rank: int
    unit: str = ""  # or whatever stands in brackets
    period: str | None = None  # for one of a column per period


def field_named(key: str) -> tuple[str, Rank] | None:
    """Among a batch's fields, which a plant has too."""
    if key in _NAMES or key in _ALIASES:
        return (_NAMES[key], Rank.NAME) if key in _NAMES else (_ALIASES[key], Rank.ALIAS)
    return next(((name, Rank.SYNONYM) for name, words in _SYNONYMS.items() if re.fullmatch(words, key)), None)


def _matches(heading: str, given: str) -> bool:
    return normal(heading) == normal(given) or (not unit_in(given) and folded(heading) == folded(given) != "")


class Vocabulary:
    def __init__(self, usual_meanings: Callable[[str], Iterable[Meaning]]) -> None:
        self._usual_meanings = usual_meanings
        self.mapped: dict[str, list[str]] = {}  # the user's headings for each field

    def map(self, field: str, given: str | Sequence[str]) -> list[str]:
        headings = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        if not all(isinstance(heading, str) for heading in headings):
            raise TypeError(f"columns[{field!r}] is {given!r}: must be a heading, or a list of them")
        self.mapped.setdefault(field, []).extend(headings)
        return headings

    def meaning(self, heading: str, fields: Collection[str]) -> Meaning | None:
        for field, headings in self.mapped.items():
            if field in fields and any(_matches(heading, given) for given in headings):
                return Meaning(field, Rank.MAPPED, unit_in(heading))
        usual = self._usual_meanings(heading) if any(map(str.isalpha, heading[:200])) else ()
        return next((meaning for meaning in usual if meaning.field in fields), None)

    def mapped_in_vain(self, headings: Sequence[str]) -> list[tuple[str, str]]:
        """Each field and heading that the user gave and that is not among these."""
        pairs = [(field, given) for field, wanted in self.mapped.items() for given in wanted]
        return [(field, given) for field, given in pairs if not any(_matches(heading, given) for heading in headings)]
