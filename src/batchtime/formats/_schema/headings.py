"""Which field a heading stands for, by the user's own word or the usual ones, and which it may be meant for."""

import difflib
import enum
import re
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import NamedTuple, cast

from batchtime._input.arguments import ARGUMENTS
from batchtime._input.dates import ORDERS
from batchtime.formats._cells.faults import FileError, listed, quoted, setting
from batchtime.formats._cells.words import folded, normal, unit_in
from batchtime.formats._schema.fields import ON_HAND, STORED_SCALE, column_option

WORD_LISTS, DATES = ("ignore", "keep", "open", "closed"), "dates"  # the settings that say how to read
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
    "periods": "period",
    "plannedproduction": "planned",
}
# What a name may hold that is near that of a column or a sheet, beside a misspelling.
_NEAR = {
    ON_HAND: "^(?!.*(?:limit|cap|max|min|safe|total|cost|val|uni))(?:.*(?:stock|inventor|onhand|balance|availab)|soh$)",
    "stock_limit": f"{_STOCK}.*(?:lim|cap|max|space)|max.*(?:{_STOCK}|level|qty)|^capacity$",
    "stock_total": f"{_STOCK}.*(?:total|lim|cap|max|space)|(?:max|total).*{_STOCK}",
    "safety_stock": "safety(?!cost)|buffer|min(?:imum)?(?:stock|level)|reorder(?:point|level)",
    "lead_time": "^lead|cooling|curing",
    "holding_cost": "holding|(?:carrying|storage|stock|inventory)(?:cost|charge)",
    "backlog_cost": "backlog|backorder|shortagecost",
    "late_cost": "penalt|late(?:ness)?(?:fee|charge|cost)",
    "surplus_margin": "surplus|salvage",
    "run_cost": "^(?:run|machine|operating|hourly).*(?:cost|rate)|^cost(?:per|anh|$)",
    "extra_time_cost": "overtime|extratime",
    "min_time": "^min(?:imum)?(?:run|time)|shortest",
    "lot_size": "^(?:lot|batch)(?:size|qty|quantity)",
    "yield": "yield|^(?:scrap|waste|reject)(?:rate|share|pct|percent|$)",
    "count": "^(?:qty|quantity|number|available|howmany|copies|capacity)",
    "during": "^when|phase",
    "unit_cost": "cost",
    "width": "width",
    "weight": "weight|mass",
    "start": "^(?:shift)?(?:start|begin|from)",
    "end": "^(?:shift)?(?:end|finish|until|to$)",
    "setup": "setup",
    "per": "^per|basis|base(?:qty|quantity)",
    "machine": "resource|work(?:cent|station)|equipment",
    "planned": "^planned|incoming|inbound|scheduledreceipt",
    "status": "^(?!payment|credit|artwork).*status",
    "priority": "prio|urgen",
    "unit": "uom|unitof",
    "changeover_time": "changeover(?!.*cost)|setup(?!.*cost)",
    "changeover_cost": "(?:changeover|setup).*cost",
    "arrivals": "arriv|purchas|receipt|inbound|incoming",
    "components": "component|bom|billof|recipe",
    "stops": "stop|downtime|holiday|maintenance|break|shutdown",
    "extra_time": "overtime|extra(?:time|hours|shift)",
    "resources": "^(?:mou?lds?|tool(?:s|ing)?|crews?|fitters?)$",
    "priorities": "priorit",
    "settings": "setting|parameter",
}


class Rank(enum.IntEnum):
    """Of several headings for one field, the first rank counts: an extra column may well be called "i" or "code"."""

    MAPPED = 0
    NAME = 1
    ALIAS = 2
    SYNONYM = 3
    LAST = 99


class Meaning(NamedTuple):
    field: str
    rank: int
    unit: str = ""  # or whatever stands in brackets
    period: str | None = None  # for one of a column per period


def field_named(key: str) -> tuple[str, Rank] | None:
    """Among a batch's fields, which a plant has too."""
    if key in _NAMES or key in _ALIASES:
        return (_NAMES[key], Rank.NAME) if key in _NAMES else (_ALIASES[key], Rank.ALIAS)
    if key == "name":  # beside any other, it is more likely an order's or a customer's
        return "product", Rank.LAST
    return next(((name, Rank.SYNONYM) for name, words in _SYNONYMS.items() if re.fullmatch(words, key)), None)


def _matches(heading: str, given: str) -> bool:
    return normal(heading) == normal(given) or (not unit_in(given) and folded(heading) == folded(given) != "")


def near(name: str, missing: Iterable[str]) -> str | None:
    """Which of those columns or sheets it may be meant for."""
    key, by_key = folded(name), {folded(each): each for each in missing}
    alike = [each for each in by_key.values() if each in _NEAR and re.search(_NEAR[each], key)]
    return next(iter([*alike, *map(by_key.get, difflib.get_close_matches(key, by_key, 1, 0.84))]), None)


def unread(heading: str, field: str | None, noun: str = "column") -> str:
    """The fault of a name that may be meant for that field, or with none may change what is owed."""
    mapping = f", or map it with {column_option(field or 'FIELD')}" * (noun == "column")
    cause = (
        f"be meant for {field}: rename it{mapping}" if field else "change what is owed: say that in status or delivered"
    )
    own = f"if it is your own, give {setting('ignore', heading)}"
    return f"the {noun} {quoted(heading)} is not read, and may {cause}; {own}"


class Vocabulary:
    """It also holds what the user's settings say of words, and of the order of day and month."""

    def __init__(self, usual_meanings: Callable[[str], Iterable[Meaning]]) -> None:
        self._usual_meanings = usual_meanings
        self.mapped: dict[str, list[str]] = {}  # the user's headings for each field
        self.words, self.dates = {name: list[str]() for name in WORD_LISTS}, cast(str | None, None)

    def settle(self, name: str, value: str) -> None:
        if name in self.words:
            self.words[name] += {value, *filter(None, map(str.strip, re.split("[,;]", value)))}
        elif name != DATES:
            raise FileError(f"{quoted(name)} is no setting of one batch's table: use ignore, keep or {DATES}")
        elif not (orders := [order for order in ORDERS if folded(order) == folded(value)]):
            raise FileError(f"the setting {DATES} is {quoted(value)}: it must be one of {listed(ORDERS)}")
        else:
            self.dates = orders[0]

    def lists(self, name: str, text: str) -> bool:
        """Whether that setting does."""
        return any(_matches(text, given) or (name, given) == ("keep", "*") for given in self.words[name])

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
        is_free = any(map(str.isalpha, heading[:200])) and not self.lists("ignore", heading)
        usual = self._usual_meanings(heading) if is_free else ()
        return next((meaning for meaning in usual if meaning.field in fields), None)

    def mapped_in_vain(self, headings: Sequence[str]) -> list[tuple[str, str]]:
        """Each field and heading that the user gave and that is not among these."""
        pairs = [(field, given) for field, wanted in self.mapped.items() for given in wanted]
        return [(field, given) for field, given in pairs if not any(_matches(heading, given) for heading in headings)]
