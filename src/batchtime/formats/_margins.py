"""What stands around a table's products: a block of totals above or below them, and a row of units."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from batchtime.formats._draft import TOTALS
from batchtime.formats._grid import Row
from batchtime.formats._headings import Meaning, Rank, Vocabulary
from batchtime.formats._numbers import is_empty, is_number


class Setting(NamedTuple):
    field: str
    text: str
    line: int
    unit: str


def _total_named(text: str, vocabulary: Vocabulary) -> Meaning | None:
    meaning = vocabulary.meaning(text)
    is_total = meaning and meaning.field in TOTALS and meaning.rank != Rank.ALIAS and not meaning.period
    return meaning if is_total else None


def _is_value(text: str) -> bool:
    return is_number(text) or text.startswith("=")


def _beside(line: int, cells: Sequence[str], vocabulary: Vocabulary) -> list[Setting]:
    """For a row that is nothing but names, each with its value and perhaps a unit."""
    texts = [text for cell in cells if (text := cell if cell == cell.strip() else cell.strip())]
    if len(texts) == 1:
        texts = re.split(r"\s*[:=]\s*", texts[0], maxsplit=1)
    settings = []
    while len(texts) > 1 and (meaning := _total_named(texts[0], vocabulary)) and _is_value(texts[1]):
        _, value, *texts = texts
        has_unit = texts and not _is_value(texts[0]) and not _total_named(texts[0], vocabulary)
        settings.append(Setting(meaning.field, value, line, texts.pop(0) if has_unit else meaning.unit))
    return [] if texts else settings


def _below(names: Row, values: Row, vocabulary: Vocabulary) -> list[Setting]:
    """For a row of nothing but names, over a row of their values."""
    meanings = {place: _total_named(cell, vocabulary) for place, cell in enumerate(names[1]) if cell.strip()}
    texts = {
        place: cell if cell == cell.strip() else cell.strip() for place, cell in enumerate(values[1]) if cell.strip()
    }
    if meanings.keys() != texts.keys() or not all(meanings.values()) or not all(map(_is_value, texts.values())):
        return []
    return [
        Setting(meaning.field, texts[place], values[0], meaning.unit) for place, meaning in meanings.items() if meaning
    ]


def settings_in(rows: Sequence[Row], vocabulary: Vocabulary) -> tuple[list[Setting], set[int]]:
    """The totals that the rows give, and the lines that give them."""
    settings: list[Setting] = []
    lines: set[int] = set()
    for place, (line, cells) in enumerate(rows):
        if found := _beside(line, cells, vocabulary) or (
            place + 1 < len(rows) and _below(rows[place], rows[place + 1], vocabulary)
        ):
            settings += found
            lines |= {line, found[0].line}
    return settings, lines


def is_row_of_units(quantities: Sequence[str], name: str) -> bool:
    """Given the first row's cells under the headings of numbers, and under that of the product."""
    words = [text for text in quantities if not is_empty(text)]
    is_unnamed = re.fullmatch(r"[\W_]*(?:units?|uom|text|name|unidades?|einheit|unités?)?[\W_]*", name, re.IGNORECASE)
    return bool(words and is_unnamed) and not any(map(_is_value, words))
