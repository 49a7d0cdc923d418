"""Put a table's periods in order, and say which order was taken wherever their labels do not settle it."""

import re
from collections.abc import Callable
from decimal import Decimal
from itertools import takewhile

from batchtime.formats._dates import CONVENTIONS, Point, point_of
from batchtime.formats._draft import FileError, listed, quoted

_NUMBERED = re.compile(r"(\D*)(\d{1,18})(\D*)", re.ASCII)  # 3, week 3
_YEAR_FIRST = re.compile(r"\d{4}(?:\D{1,3}\d{1,2})+", re.ASCII)  # 2027-01-31, 2027-W05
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


def period_order(labels: list[str], where: Callable[[int], str], notes: list[str]) -> tuple[list[str], list[int], bool]:
    """For distinct labels in the file's order: the periods in order, each label's period, and whether they were sorted.

    Two spellings of one number or date are one period.
    """
    labels = [_plain(label) for label in labels]
    readings = _year_first(labels) or _dates(labels) or _numbers(labels, where)
    orders = [_ranks(keys) for keys in readings]
    first_use: dict[str, int] = {}
    as_listed = [first_use.setdefault(label, len(first_use)) for label in labels]
    places = as_listed if as_listed in orders or not orders else orders[0]
    label_of = dict(zip(places, labels, strict=True))
    periods = [label_of[place] for place in range(len(label_of))]
    if len(periods) > 1 and (not orders or any(order != places for order in orders)):
        cause = "could be sorted in more than one way" if orders else "cannot be sorted"
        used = "the order of the file" if places == as_listed else "this order"
        notes.append(
            f"the periods {cause}, and are taken in {used}: {listed(periods)}. "
            "If that is wrong, number them or write dates year first"
        )
    return periods, places, bool(orders)


def _ranks(keys: list[Key]) -> list[int]:
    rank = {key: place for place, key in enumerate(sorted(set(keys)))}
    return [rank[key] for key in keys]


def _plain(label: str) -> str:
    """A whole number that a program saved as 3.0 or 3E+00, as 3."""
    if re.fullmatch(r"\d{1,18}(?:[.,]0+|(?:[.,]\d{1,18})?[eE]\+?\d\d?)", label, re.ASCII):
        number = Decimal(label.replace(",", "."))
        return str(int(number)) if number == int(number) else label
    return label


def _year_first(labels: list[str]) -> list[list[Key]]:
    is_so = all(map(_YEAR_FIRST.fullmatch, labels))
    return [[tuple(map(int, re.findall(r"\d+", label))) for label in labels]] if is_so else []


def _numbers(labels: list[str], where: Callable[[int], str]) -> list[list[Key]]:
    """The ways to sort labels that are numbered alike, the likeliest first."""
    numbered = [match for label in labels if (match := _NUMBERED.fullmatch(label))]
    if len(numbered) < len(labels) or len({(match[1].casefold(), match[3].casefold()) for match in numbered}) > 1:
        return []
    numbers = [(-1 if match[1] == "-" else 1) * int(match[2]) for match in numbered]
    least, most = min(numbers), max(numbers)
    has_gap = most - least >= len(set(numbers))
    if has_gap and sum(map(int.__gt__, numbers, numbers[1:])) == 1 and numbers[0] > numbers[-1]:  # as weeks 51, 52, 1
        raise FileError(
            f"{where(numbers.index(least))}: {quoted(labels[numbers.index(least)])} follows {quoted(labels[0])}, "
            "so the order is unclear: number the periods in rising order"
        )
    keys: list[Key] = [(number,) for number in numbers]
    may_wrap = has_gap and least == 1 and most in (12, 52, 53)
    return [keys, _from_start(keys, _starts(keys, most)[0], most)] if may_wrap else [keys]


def _dates(labels: list[str]) -> list[list[Key]]:
    """The same for dates, months and weekdays."""
    readings = []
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
