"""Headings, apart from how they are typed."""

import re
import unicodedata

BRACKETS = re.compile(r"\(([^()]*)\)|\[([^\[\]]*)\]")


def normal(heading: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", heading[:200]).casefold().split())


def folded(heading: str) -> str:
    """Without case, spacing, punctuation, or a unit in brackets."""
    return re.sub(r"[\W_]", "", BRACKETS.sub("", normal(heading)))


def unit_in(heading: str) -> str:
    return "".join(next(iter(BRACKETS.findall(heading[:200])), ())).strip()
