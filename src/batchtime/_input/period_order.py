"""The orders in which periods' labels can be sorted."""

import re
from collections.abc import Iterator
from decimal import Decimal
from itertools import takewhile

from batchtime._input.dates import (
    DAY_FIRST,
    MONTH_FIRST,
    MONTHS,
    ORDERS,
    WEEKDAYS,
    date_in,
    sensible_orders,
    unaccented,
)

_NUMBERED = re.compile(r"(\D*)(\d{1,18})(\D*)", re.ASCII)  # 3, week 3
_YEAR_FIRST = re.compile(r"\d{4}(?:\D{1,3}\d{1,2})+", re.ASCII)  # 2027-01-31, 2027-W05
_YEAR_LAST = re.compile(r"^((?:[A-Za-z]{1,2}|(?i:week|semana)) ?)(\d\d?)\W+(\d{4})$", re.ASCII)  # W5 2027
_SHORT_YEAR = re.compile(r"^([^\W\d]+)\W+(\d\d)$")  # Nov-26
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
    dates = filter(None, (date_in(label, order) for order in ORDERS))
    return bool(_year_first([label]) or [*_names([label])]) or any(not date.words for date in dates)


def sortings(labels: list[str], order: str | None = None) -> list[list[int]]:
    """Each label's place in each way to sort them, the likeliest first. Two spellings of one date share a place."""
    return list(map(_ranks, _year_first(labels) or [*_names(labels), *_dates(labels, order)] or _numbers(labels)))


def restart_of(labels: list[str]) -> int | None:
    """Where labels that are numbered alike begin again after a gap, as weeks 51, 52, 1 do."""
    numbers = _numbered_alike(labels)
    falls = [place for place in range(1, len(numbers)) if numbers[place] < numbers[place - 1]]
    is_so = len(falls) == 1 and numbers[0] > numbers[-1] and max(numbers) - min(numbers) >= len(set(numbers))
    return falls[0] if is_so and not [*_dates(labels, None)] else None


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
    labels = [_YEAR_LAST.sub(r"\3-\2", label) for label in labels]
    is_so = all(map(_YEAR_FIRST.fullmatch, labels))
    return [[(*map(int, re.findall(r"\d+", label)), 0, 0, 0, 0)[:6] for label in labels]] if is_so else []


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
    return [keys, next(_turns(keys, most))] if may_wrap else [keys]


def _names(labels: list[str]) -> Iterator[list[Key]]:
    """The same for months and weekdays."""
    words = [unaccented(label).casefold().removesuffix("feira").rstrip(" .-") for label in labels]
    for table in (MONTHS, WEEKDAYS):
        keys: list[Key] = [(place,) for word in words for place, names in enumerate(table) if word in names]
        yield from _turns(keys, len(table)) if len(keys) == len(labels) else ()


def _dates(labels: list[str], given: str | None) -> Iterator[list[Key]]:
    """The same for dates, which may lack the year or the day."""
    labels = ["/".join(filter(None, each.groups())) if (each := _RUN_TOGETHER.match(text)) else text for text in labels]
    spellings = dict.fromkeys([tuple(labels), tuple(_SHORT_YEAR.sub(r"\1 20\2", label) for label in labels)])
    for order in [given] if given else sensible_orders(labels) or (DAY_FIRST, MONTH_FIRST):
        for texts in spellings:
            dates = list(filter(None, takewhile(bool, (date_in(text, order) for text in texts))))
            if len(dates) == len(labels) and len({date[1:] for date in dates}) == 1:
                parts = [date.moment.timetuple() for date in dates]
                keys: list[Key] = [each[:6] if dates[0].has_year else (each.tm_yday, *each[3:6]) for each in parts]
                yield from [keys] if dates[0].has_year else _turns(keys, 366)


def _turns(keys: list[Key], cycle: int) -> Iterator[list[Key]]:
    """Periods that come round begin after the longest gap, if it is the only one or most of the cycle."""
    places = sorted({key[0] for key in keys})
    gaps = {
        place: (place - before) % cycle or cycle for before, place in zip([places[-1], *places], places, strict=False)
    }
    likeliest, *others = sorted(places, key=lambda place: -gaps[place])
    is_sure = 2 * gaps[likeliest] > cycle or gaps[likeliest] > max((gaps[place] for place in others), default=0) == 1
    for start in [likeliest] if is_sure else [likeliest, keys[0][0], places[0]]:
        yield [((key[0] - start) % cycle, *key[1:]) for key in keys]
