"""The orders in which periods' labels can be sorted."""

import re
from decimal import Decimal
from itertools import takewhile

from batchtime._input.dates import CONVENTIONS, Point, point_of

_NUMBERED = re.compile(r"(\D*)(\d{1,18})(\D*)", re.ASCII)  # 3, week 3
_YEAR_FIRST = re.compile(r"\d{4}(?:\D{1,3}\d{1,2})+", re.ASCII)  # 2027-01-31, 2027-W05
_RUN_TOGETHER = re.compile(r"^(?:(\d\d?)(\d\d)|(\d\d?))((?:19|20)\d\d)$", re.ASCII)  # 31012027, 012027
_PERIOD_WORDS = re.compile(
    r"(?:[dmpqstw]|wk|cw|kw|week|day|month|period|quarter|sem|semana|dia|mes)?[ _.#-]*", re.IGNORECASE
)

Key = tuple[int, ...]


def is_period(label: str) -> bool:
    """Whether a part of a heading names a period."""
    numbered = _NUMBERED.fullmatch(label)
    if numbered and _PERIOD_WORDS.fullmatch(numbered[1]) and not numbered[3]:
        return True
    points = filter(None, (point_of(label, convention) for convention in CONVENTIONS))
    return any(all(map(_PERIOD_WORDS.fullmatch, point.scheme[1:])) for point in points)


def sortings(labels: list[str]) -> list[list[int]]:
    """Each label's place in each way to sort them, the likeliest first. Two spellings of one date share a place."""
    return [_ranks(keys) for keys in _year_first(labels) or _dates(labels) or _numbers(labels)]


def restart_of(labels: list[str]) -> int | None:
    """Where labels that are numbered alike begin again after a gap, as weeks 51, 52, 1 do."""
    numbers = _numbered_alike(labels)
    falls = [place for place in range(1, len(numbers)) if numbers[place] < numbers[place - 1]]
    is_so = len(falls) == 1 and numbers[0] > numbers[-1] and max(numbers) - min(numbers) >= len(set(numbers))
    return falls[0] if is_so and not _dates(labels) else None


def _ranks(keys: list[Key]) -> list[int]:
    rank = {key: place for place, key in enumerate(sorted(set(keys)))}
    return [rank[key] for key in keys]


def plain_label(label: str) -> str:
    """A whole number that a program saved as 3.0 or 3E+00, as 3."""
    if re.fullmatch(r"\d{1,18}(?:[.,]0+|(?:[.,]\d{1,18})?[eE]\+?\d\d?)", label, re.ASCII):
        number = Decimal(label.replace(",", "."))
        return str(int(number)) if number == int(number) else label
    return label


def _year_first(labels: list[str]) -> list[list[Key]]:
    is_so = all(map(_YEAR_FIRST.fullmatch, labels))
    return [[tuple(map(int, re.findall(r"\d+", label))) for label in labels]] if is_so else []


def _numbered_alike(labels: list[str]) -> list[int]:
    numbered = [match for label in labels if (match := _NUMBERED.fullmatch(label))]
    if len(numbered) < len(labels) or len({(match[1].casefold(), match[3].casefold()) for match in numbered}) > 1:
        return []
    return [(-1 if match[1] == "-" else 1) * int(match[2]) for match in numbered]


def _numbers(labels: list[str]) -> list[list[Key]]:
    """The ways to sort labels that are numbered alike, the likeliest first."""
    if not (numbers := _numbered_alike(labels)):
        return []
    keys: list[Key] = [(number,) for number in numbers]
    may_wrap = min(numbers) == 1 and (most := max(numbers)) in (12, 52, 53) and most > len(set(numbers))
    return [keys, _from_start(keys, _starts(keys, most)[0], most)] if may_wrap else [keys]


def _dates(labels: list[str]) -> list[list[Key]]:
    """The same for dates, months and weekdays."""
    labels, readings = [_RUN_TOGETHER.sub(r"\1 \2\3 \4", label) for label in labels], []
    for convention in CONVENTIONS:
        points: list[Point] = list(filter(None, takewhile(bool, (point_of(label, convention) for label in labels))))
        if len(points) == len(labels) and len({point.scheme for point in points}) == 1:
            keys, cycle = [point.key for point in points], points[0].cycle
            readings += [_from_start(keys, start, cycle) for start in _starts(keys, cycle)] if cycle else [keys]
    return readings


def _starts(keys: list[Key], cycle: int) -> list[int]:
    """Where periods that come round may begin: after the longest gap, if it is the only one or most of the cycle."""
    places = sorted({key[0] for key in keys})
    gaps = {
        place: (place - before) % cycle or cycle for before, place in zip([places[-1], *places], places, strict=False)
    }
    after_longest, *others = sorted(places, key=lambda place: -gaps[place])
    if 2 * gaps[after_longest] > cycle or gaps[after_longest] > max((gaps[place] for place in others), default=0) == 1:
        return [after_longest]
    return [after_longest, keys[0][0], places[0]]


def _from_start(keys: list[Key], start: int, cycle: int) -> list[Key]:
    return [((key[0] - start) % cycle, *key[1:]) for key in keys]
