"""The sheet of settings: numbers that serve the whole plant, and how to read the other sheets."""

from dataclasses import replace
from datetime import timedelta

import numpy as np

from batchtime.formats._cells.faults import check_distinct, quoted
from batchtime.formats._cells.times import duration_in
from batchtime.formats._cells.units import unit_of
from batchtime.formats._cells.words import folded, normal, unit_in
from batchtime.formats._plant.draft import PlantDraft
from batchtime.formats._plant.headings import COLUMN_OF_FIELD, COLUMNS, PlantVocabulary
from batchtime.formats._plant.layout import COLUMN, DECIMALS, LAST_PERIOD, PERIOD_LENGTH, SETTINGS, UNIT_SETTINGS
from batchtime.formats._plant.names import nearest
from batchtime.formats._plant.page import A_NUMBER, Page
from batchtime.formats._schema.decimals import MOST_DECIMALS
from batchtime.formats._schema.fields import FIELDS, STORED
from batchtime.formats._schema.part import Part

_NAMES = {
    folded(name): name for name in (*SETTINGS, *(f"{COLUMN} {column}" for column in (*COLUMNS, *COLUMN_OF_FIELD)))
}
_FLAG_WORDS = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}
_DECIMALS = {str(count): count for count in range(MOST_DECIMALS + 1)}


def read_settings(page: Page, draft: PlantDraft, vocabulary: PlantVocabulary) -> list[Part]:
    """The parts that hold numbers. The rest goes to the draft and the headings."""
    texts, place, parts = page.texts("setting"), page.places["value"], []
    names = [_NAMES.get(folded(text), "") for text in texts]
    check_distinct(
        [name if name in SETTINGS else str(row) for row, name in enumerate(names)], page.where, ": delete one"
    )
    for row, (name, value) in enumerate(zip(names, page.texts("value"), strict=True)):
        wanted = ""
        if not name:
            close = nearest(texts[row], set(SETTINGS) - set(STORED.values()))
            page.faults.add(f"{page.where(row)}: {quoted(texts[row])} is no setting{close}: rename or delete it")
        elif name in FIELDS:
            part = page.part(name, [place], (), (np.arange(len(page)) == row) - 1, A_NUMBER, unit_in(texts[row]))
            parts.append(replace(part, cells=replace(part.cells, owners=None)))
        elif name not in SETTINGS:
            vocabulary.add({name.removeprefix(f"{COLUMN} "): value})
        elif dimension := UNIT_SETTINGS.get(name):
            if (unit := unit_of(dimension, normal(value))) and unit.family:
                draft.given_units[dimension] = unit
            else:
                wanted = f"a unit of {dimension}, such as {'s, min or h' if dimension == 'time' else 'kg'}"
        elif name in (LAST_PERIOD, PERIOD_LENGTH):
            draft.lengths[name] = duration_in(value) or timedelta()
            wanted = "" if draft.lengths[name] else "hours and minutes, such as 24:00"
        elif name == DECIMALS:
            draft.decimals = _DECIMALS.get(value)
            wanted = "" if value in _DECIMALS else f"a whole number up to {MOST_DECIMALS}"
        else:
            draft.plain[name] = _FLAG_WORDS.get(value.casefold())
            wanted = "" if value.casefold() in _FLAG_WORDS else "yes or no"
        if wanted:
            page.faults.add(f"{page.where(row, place)}: {quoted(value)} must be {wanted}")
    return parts
