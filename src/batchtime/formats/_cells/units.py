"""Units as people spell them: what each measures, and its size among those that it can be converted to."""

import re
import unicodedata
from fractions import Fraction
from typing import NamedTuple

from batchtime.formats._cells.words import normal

UNIT_HEADING = re.compile(r"units?(?:ofmeasure)?|uom|um|me|unidade?s?|(?:mengen)?einheit|unités?", re.IGNORECASE)


class Unit(NamedTuple):
    """Those of one family can be converted. One with no family is only a multiplier, as in "per 1000"."""

    family: str
    size: Fraction
    name: str
    multiplier: Fraction = Fraction(1)  # which the size includes


def _family(sizes: dict[str, str]) -> dict[str, Unit]:
    """From the spellings of each unit, to which a final s may be added."""
    family = next(iter(sizes))
    return {
        word: Unit(family, Fraction(size), words.split()[0]) for words, size in sizes.items() for word in words.split()
    }


def _apart(units: str) -> dict[str, Unit]:
    return {word: unit for words in units.split("|") for word, unit in _family({words: "1"}).items()}


_MASSES = {"kg kilo kilogram kilogramme": "1", "mg milligram": "1e-6", "g gr gram gramme": "0.001"}
_MASSES |= {"t tonne tonelada": "1000", "ton": "1000", "lb pound": "0.45359237", "oz ounce": "0.028349523125"}
_MASSES |= {"shortton": "907.18474", "longton": "1016.0469088"}
_LENGTHS = {"m metre meter": "1", "mm millimetre millimeter": "0.001", "cm centimetre centimeter": "0.01"}
_LENGTHS |= {"km": "1000", 'in inch inche "': "0.0254", "ft foot feet": "0.3048", "yd yard": "0.9144"}
_VOLUMES = {"l litre liter": "1", "ml": "0.001", "hl": "100", "m3": "1000"}
_TIMES = {"s sec second seg": "1", "min m minute minuto": "60", "h hr hour hora std": "3600"}
_TIMES |= {"day d dia": "86400", "week w wk": "604800"}
_COUNTS = (
    "pc pce piece unit un ea each item no nr st stk stck stück pz pza pieza pezzi pç peça pièce ud und|"
    "m2 sqm|gal gallon|roll|box boxe|case|pallet|bag|sack|reel|coil|drum|bottle|can|carton|crate|pack|sheet|tube|bale"
)
_CURRENCIES = (
    "£ gbp pound|$ usd dollar|€ eur euro|p pence penny|c ct cent ¢|¥ jpy|₹ inr|chf|sek|nok|dkk|pln|brl|cad|aud|cny|mxn"
)
_KNOWN = {
    "quantity": _family(_MASSES) | _family(_LENGTHS) | _family(_VOLUMES) | _apart(_COUNTS),
    "time": _family(_TIMES) | _apart("shift") | _family({"month": "2628000"}) | _family({"year yr": "31536000"}),
    "money": _apart(_CURRENCIES),
    "width": _family(_LENGTHS) | _apart("lane"),
    "nothing here": _apart("% percent pct|mm:ss"),
}
MINUTE, KILOGRAM = _KNOWN["time"]["min"], _KNOWN["quantity"]["kg"]

_WORD = re.compile(r"[^\W\d_]+(?::[a-z]+|\d)?|[^\w\s.,'()\[\]?-]")
_MULTIPLIER = re.compile(
    r"(?<![a-z\d])(?:x ?)?(?:'?(?P<digits>\d{1,9}(?:[,. ']\d{3})*)'?s?|(?P<thousand>k|thousands?|tsd)|"
    r"mio|mn|millions?|(?<=[£$€])m|m(?=[£$€]))(?![\d.,]?\d)(?:(?<=\d)|(?![a-z]))"
)


def _known(dimension: str, word: str) -> Unit | None:
    if dimension == "money" and len(word) == 1 and unicodedata.category(word) == "Sc":
        return _KNOWN[dimension].get(word, Unit(word, Fraction(1), word))
    return _KNOWN[dimension].get(word) or _KNOWN[dimension].get(word.removesuffix("s"))


def parts_of(text: str) -> list[str]:
    """What stands between its slashes."""
    is_qualified = bool(re.search("(?:short|long) ton", text, re.IGNORECASE))
    return re.split(
        r" ?/ ?|(?:^| )per ", re.sub("^in ", "", normal(text.replace("_", " ")).replace(" ton", "ton", is_qualified))
    )


def unit_of(dimension: str, part: str) -> Unit | None:
    """The unit of that dimension that one part names, perhaps with a multiplier or among other words."""
    if not (multiple := _MULTIPLIER.search(part)):
        return next(filter(None, (_known(dimension, word) for word in _WORD.findall(part))), None)
    digits = re.sub(r"\D", "", multiple["digits"] or ("1000" if multiple["thousand"] else "1000000"))
    times, words = Fraction(int(digits) or 10 ** len(digits)), _WORD.findall(part.replace(multiple[0], " ", 1))
    if not words:  # any other number is more likely a year or a code
        return Unit("", times, str(times), times) if re.fullmatch("100+", str(times)) else None
    unit = _known(dimension, words[0]) if len(words) == 1 else None
    return unit and Unit(unit.family, unit.size * times, f"{times} {unit.name}".removeprefix("1 "), times)


def dimension_of(part: str) -> str:
    """Empty unless it is just one known unit."""
    units = {dimension: unit_of(dimension, part) for dimension in _KNOWN}
    is_alone = len(_WORD.findall(_MULTIPLIER.sub(" ", part))) == 1
    return next((dimension for dimension, unit in units.items() if unit and is_alone), "")


def any_unit_of(dimension: str, part: str) -> Unit | None:
    """One that is not known is a family by itself."""
    stem = re.sub(r"[\W\d]", "", part).removesuffix("s")
    stem = part if re.search(r"\d00|10\^|x ?\d", part) else stem
    return unit_of(dimension, part) or (Unit(stem, Fraction(1), part) if stem and not dimension_of(part) else None)


def are_masses(texts: list[str]) -> bool:
    """Whether a column's different cells are units of mass, or rates of those, which shows what it is."""
    units = (unit_of("quantity", part) if dimension_of(part := parts_of(text)[0]) else None for text in texts)
    return len(texts) > 1 and all(
        unit and unit.family == KILOGRAM.family and text[0].isalpha() for text, unit in zip(texts, units, strict=True)
    )


def is_multiplier(text: str) -> bool:
    return bool(re.fullmatch(r"(?:(?:x ?1[,. ']?|'|1[,. '])?000'?s?|k|thousands)", "/".join(parts_of(text))))


def measures(dimension: str, text: str) -> bool:
    """Whether a text that stands by itself is a known unit for numbers of that dimension, such as "money/time"."""
    (of, *per), (head, *rest) = dimension.removesuffix("/period").split("/"), parts_of(text)
    if not head:
        return bool(per and rest and unit_of(per[0], rest[0]))
    is_other_ratio = rest and not (per and unit_of(per[0], rest[0]))
    return bool(of and dimension_of(head) and unit_of(of, head) and not is_other_ratio)
