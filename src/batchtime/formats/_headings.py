"""Recognise column headings and JSON keys."""

import difflib
import re
import unicodedata

from batchtime._input.arguments import ARGUMENTS
from batchtime.formats._build import STORED_SCALE

REQUIRED = ARGUMENTS[:4]
MOST_HEADINGS = 2**14  # as many columns as Excel has

_NAMES = {name.replace("_", ""): name for name in (*ARGUMENTS, "product", "period", "planned", STORED_SCALE)}
_ALIASES = dict(zip(("p", "ud", "uo", "ui", "o", "i", "z"), ARGUMENTS, strict=True)) | {
    "products": "product",
    "productname": "product",
    "name": "product",
    "periods": "period",
    "plannedproduction": "planned",
}


def folded(heading: str) -> str:
    """Without case, spacing, punctuation, or a unit in brackets."""
    text = unicodedata.normalize("NFKC", heading[:200]).casefold()
    return re.sub(r"\([^()]*\)|\[[^\[\]]*\]|[\W_]", "", text)


def field_of(heading: str) -> str | None:
    key = folded(heading)
    return _NAMES.get(key) or _ALIASES.get(key)


def is_alias(heading: str) -> bool:
    return folded(heading) in _ALIASES


def resembles_planned(heading: str) -> bool:
    """`planned` is the one field whose absence changes the answer without an error."""
    return bool(difflib.get_close_matches(folded(heading), ["planned"], cutoff=0.9))
