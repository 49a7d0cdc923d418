"""The sheet of settings: numbers that serve the whole plant, and how to read the other sheets."""

from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from batchtime.formats._cells.faults import FileError, check_distinct, quoted
from batchtime.formats._cells.times import duration_in
from batchtime.formats._cells.units import unit_of
from batchtime.formats._cells.words import folded, normal, unit_in
from batchtime.formats._plant.draft import PlantDraft
from batchtime.formats._plant.headings import COLUMN_OF_FIELD, COLUMNS, PlantVocabulary
from batchtime.formats._plant.layout import COLUMN, DECIMALS, FLAGS, NOW, SETTINGS, TIME_ZONE, UNIT_SETTINGS, VERSION
from batchtime.formats._plant.names import nearest
from batchtime.formats._plant.page import A_NUMBER, Page
from batchtime.formats._schema.decimals import MOST_DECIMALS
from batchtime.formats._schema.fields import FIELDS, STORED, Options
from batchtime.formats._schema.headings import DATES, WORD_LISTS
from batchtime.formats._schema.part import Part

_MAPPINGS = [f"{COLUMN} {column}" for column in (*COLUMNS, *COLUMN_OF_FIELD)]
_NAMES = {folded(name): name for name in (*SETTINGS, *WORD_LISTS, *_MAPPINGS)}
_FLAG_WORDS = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}
_DECIMALS = {str(count): count for count in range(MOST_DECIMALS + 1)}


class Settings(NamedTuple):
    parts: list[Part]  # of those that hold numbers
    version: int  # 0 if none is given


def read_settings(page: Page | None, options: Options, draft: PlantDraft, vocabulary: PlantVocabulary) -> Settings:
    """Those of the options take the place of the sheet's. What is no number goes to the draft and the vocabulary."""
    texts, parts = page.texts("setting") if page else [], []
    names = [_NAMES.get(folded(text), "") for text in texts]
    if page:
        check_distinct(
            [name if name in SETTINGS else str(i) for i, name in enumerate(names)], page.where, ": delete one"
        )
        for row, (name, value) in enumerate(zip(names, page.texts("value"), strict=True)):
            if name in FIELDS:
                owners = (np.arange(len(page)) == row) - 1
                part = page.part(name, [page.places["value"]], (), owners, A_NUMBER, unit_in(texts[row]))
                parts.append(replace(part, cells=replace(part.cells, owners=None)))
            else:
                _settle(texts[row], value, page.where(row), draft, vocabulary)
    for text, value in options.settings:
        _settle(text, value, "the settings given", draft, vocabulary)
    given = [*zip(texts, page.texts("value") if page else (), strict=True), *options.settings]
    return Settings(parts, {folded(text): _DECIMALS.get(value, 0) for text, value in given}.get("version", 0))


def _settle(text: str, value: str, where: str, draft: PlantDraft, vocabulary: PlantVocabulary) -> None:
    name, wanted = _NAMES.get(folded(text), ""), ""
    with draft.faults.caught():
        if not name:
            close = nearest(text, {*SETTINGS, *WORD_LISTS} - set(STORED.values()))
            raise FileError(f"{where}: {quoted(text)} is no setting{close}: rename or delete it")
        if name in FIELDS:
            raise FileError(f"{where}: {name} is a figure of the plant: put it in the sheet of settings")
        if name in _MAPPINGS:
            vocabulary.add({name.removeprefix(f"{COLUMN} "): value})
        elif name in (*WORD_LISTS, DATES):
            vocabulary.settle(name, value)
        elif dimension := UNIT_SETTINGS.get(name):
            if (unit := unit_of(dimension, normal(value))) and unit.family:
                draft.given_units[dimension] = unit
            else:
                wanted = f"a unit of {dimension}, such as {'s, min or h' if dimension == 'time' else 'kg'}"
        elif name == NOW:
            draft.now = value
        elif name == TIME_ZONE:
            zone = {each.casefold(): each for each in available_timezones()}.get(value.casefold().replace(" ", "_"))
            draft.zone, wanted = ZoneInfo(zone) if zone else None, "" if zone else "a zone such as Europe/London"
        elif name == DECIMALS:
            draft.decimals = _DECIMALS.get(value)
            wanted = "" if value in _DECIMALS else f"a whole number up to {MOST_DECIMALS}"
        elif name == "version":
            wanted = "" if 0 < _DECIMALS.get(value, 0) <= VERSION else f"at most {VERSION} for this release"
        elif name in FLAGS:
            draft.plain[name] = _FLAG_WORDS.get(value.casefold())
            wanted = "" if value.casefold() in _FLAG_WORDS else "yes or no"
        else:  # a length, which may be a mean, as 72:00/7
            hours, _, count = value.partition("/")
            if (length := duration_in(hours)) and (not count or (count.isdecimal() and int(count[:9]) > 0)):
                draft.lengths[name] = Fraction(int(length.total_seconds()), int(count[:9] or 1))
            else:
                wanted = "hours and minutes, such as 24:00"
        if wanted:
            raise FileError(f"{where}, value: {quoted(value)} must be {wanted}")
