"""Units in headings. Nothing is converted, so those that plainly disagree are a fault."""

import re
import unicodedata

from batchtime.formats._draft import Draft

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
_UNIT = re.compile(
    r"(?:in )?(?:x ?)?(?P<factor>[\d,. ']*\d|thousands?)? ?(?P<word>[a-z]+\d?)\.?(?:(?:/| per | )(?P<per>.*))?"
)


def _known(word: str, table: dict[str, str]) -> str | None:
    return table.get(word) or table.get(word.removesuffix("s"))


def _parts(name: str, text: str) -> tuple[str | None, str | None]:
    """The units of amount and of time that a field's unit names."""
    text = re.sub(r" ?/ ?", "/", " ".join(unicodedata.normalize("NFKC", text).casefold().replace("_", " ").split()))
    if name == "rate" and (timed := re.fullmatch(r"(?:per |/)(\w+)", text)):
        return None, _known(timed[1], _TIME_OF)
    if not (unit := _UNIT.fullmatch(text)):
        return None, None
    factor = re.sub(r"thousands?", "1000", unit["factor"] or "1")
    word = _known(unit["word"], _TIME_OF if name == "time_limit" else _AMOUNT_OF)
    own = word and re.sub(r"\D", "", factor) + word
    per = _known((unit["per"] or "").rstrip("."), _TIME_OF) if name == "rate" else None
    return (None, own) if name == "time_limit" else (own, per and f"1{per}")


def is_unit(name: str, text: str) -> bool:
    return any(_parts(name, text))


def check_units(units: list[tuple[str, str]], draft: Draft) -> None:
    """`units` has the name of a field, and a unit that the file gives for it."""
    clashes = []
    for side in (0, 1):
        first_use: dict[str | None, str] = {}
        for name, text in units:
            first_use.setdefault(_parts(name, text)[side], f"{name} in {text}")
        first_use.pop(None, None)
        clashes += [" against ".join(first_use.values())] * (len(first_use) > 1)
    if clashes:
        draft.doubt(f"the units disagree ({'; '.join(clashes)}), and none is converted: put them all in one unit")
