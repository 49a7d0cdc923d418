"""Units, wherever they stand. Nothing is converted, so those that differ are a fault or a note."""

import re
from collections.abc import Callable

from batchtime.formats._cells.faults import shortened
from batchtime.formats._cells.words import normal

Units = list[tuple[str, str]]  # the name of a field, and a unit that the file gives for it

# The spellings of each unit; a final s may be added.
_AMOUNTS = (
    "mg milligram|g gr gram gramme|kg kilo kilogram kilogramme|t ton tonne tonelada|lb pound|oz ounce|"
    "mm|cm|m metre meter|km|ft foot feet|yd yard|m2 sqm|m3|ml|l litre liter|hl|gal gallon|"
    "pc pce piece unit un ea each item|roll|box boxe|case|pallet"
)
_TIMES = "s sec second seg|m min minute minuto|h hr hour hora std|shift|d day dia|w wk week"
_AMOUNT_OF, _TIME_OF = (
    {word: words.split()[0] for words in table.split("|") for word in words.split()} for table in (_AMOUNTS, _TIMES)
)
_UNIT = re.compile(r"(?:in )?(?:x ?)?(?P<factor>[\d,. ']*\d|thousands?)? ?(?P<word>[a-z]+\d?)\.?(?:[/ ](?P<per>.*))?")
_MULTIPLIER = re.compile(r"\d00|10\^|(?<![a-z])(?:x ?\d|(?:k|thousands?|tsd|mil|mio|mn|millions?)(?![a-z]))")


def _plain(text: str) -> str:
    return re.sub(r" ?/ ?|(?:^| )per ", "/", normal(text.replace("_", " ")))


def _known(word: str, table: dict[str, str]) -> str | None:
    return table.get(word) or table.get(word.removesuffix("s"))


def _parts(name: str, text: str) -> tuple[str | None, str | None]:
    """The units of amount and of time that a field's unit names."""
    text = _plain(text)
    if name == "rate" and (timed := re.fullmatch(r"/(\w+)", text)):
        return None, (per := _known(timed[1], _TIME_OF)) and f"1{per}"
    if not (unit := _UNIT.fullmatch(text)):
        return None, None
    factor = re.sub(r"thousands?", "1000", unit["factor"] or "1")
    word = _known(unit["word"], _TIME_OF if name == "time_limit" else _AMOUNT_OF)
    own = word and re.sub(r"\D", "", factor) + word
    per = _known((unit["per"] or "").rstrip("."), _TIME_OF) if name == "rate" else None
    return (None, own) if name == "time_limit" else (own, per and f"1{per}")


def _words(name: str, text: str) -> tuple[str | None, ...]:
    """The same, with those that are not known as they are spelt."""
    head, _, per = _plain(text).partition("/")
    spelt = ("", head) if name == "time_limit" else (head, per * (name == "rate"))
    stems = [re.sub(r"[\W\d]", "", word).removesuffix("s") for word in spelt]
    return tuple(known or stem or None for known, stem in zip(_parts(name, text), stems, strict=True))


def is_unit(name: str, text: str) -> bool:
    return any(_parts(name, text))


def is_multiplier(text: str) -> bool:
    return bool(re.fullmatch(r"(?:in )?(?:(?:x ?1[,. ']?|'|1[,. '])?000'?s?|k|thousands)", _plain(text)))


def field_measured_in(text: str) -> str:
    """For a unit that stands on its own."""
    return "rate" if "/" in _plain(text) else "time_limit" if _is_time(_plain(text)) else "quantities"


def _is_time(word: str) -> bool:
    return bool(_known(word, _TIME_OF)) and not _known(word, _AMOUNT_OF)


def _differences(units: Units, parts: Callable[[str, str], tuple[str | None, ...]]) -> str:
    clashes = []
    for side in (0, 1):
        first_use: dict[str | None, str] = {}
        for name, text in units:
            first_use.setdefault(parts(name, text)[side], f"{name} in {shortened(text)}")
        first_use.pop(None, None)
        clashes += [" against ".join(list(first_use.values())[:6])] * (len(first_use) > 1)
    return "; ".join(clashes)


def clash_in(units: Units) -> str:
    """A fault, if units that are known plainly disagree."""
    clash = _differences(units, _parts)
    return clash and f"the units disagree ({clash}), and none is converted: put them all in one unit"


def doubts_about(units: Units) -> list[str]:
    """A note, if any may differ."""
    doubts = [_differences(units, _words)]
    for name, text in units:
        if _MULTIPLIER.search(_plain(text)):
            doubts.append(f"{name} in {shortened(text)} has a multiplier")
        elif name == "rate" and _is_time(_plain(text).partition("/")[0]):
            doubts.append(f"rate in {shortened(text)} is a time per piece, and must be pieces per time")
    doubt = "; ".join(list(dict.fromkeys(filter(None, doubts)))[:6])
    return [f"the units may disagree ({doubt}), and none is converted: put them all in one unit"] * bool(doubt)
