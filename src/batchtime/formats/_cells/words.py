"""Headings, apart from how they are typed."""

import re
import unicodedata

BRACKETS = re.compile(r"\(([^()]*)\)|\[([^\[\]]*)\]")


def normal(heading: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", heading[:200]).casefold().split())


def folded(heading: str) -> str:
    """Without case, spacing, punctuation, or a unit in brackets."""
    return re.sub(r"[\W_]", "", BRACKETS.sub("", normal(heading)))


def brackets_in(heading: str) -> list[str]:
    return ["".join(groups).strip() for groups in BRACKETS.findall(unicodedata.normalize("NFKC", heading[:200]))]


def unit_in(heading: str) -> str:
    return next(iter(brackets_in(heading)), "")
