"""Read a text as a date, through dateutil, in six languages and in a given order of day and month."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

from dateutil import parser

# In English, Portuguese, Spanish, French, German and Italian. A label may give three letters or more.
_MONTHS = (
    "january janeiro enero janvier januar gennaio|february fevereiro febrero fevrier februar febbraio|"
    "march marco marzo mars marz mrz|april abril avril aprile|may maio mayo mai maggio|"
    "june junho junio juin juni giugno|july julho julio juillet juli luglio|august agosto aout|"
    "september setembro septiembre septembre settembre|october outubro octubre octobre oktober ottobre|"
    "november novembro noviembre novembre|december dezembro diciembre decembre dezember dicembre"
)
_WEEKDAYS = (
    "monday segunda lunes lundi montag lunedi|tuesday terca martes mardi dienstag martedi|"
    "wednesday weds quarta miercoles mercredi mittwoch mercoledi|thursday quinta jueves jeudi donnerstag giovedi|"
    "friday sexta viernes vendredi freitag venerdi|saturday sabado samedi samstag sabato|"
    "sunday domingo dimanche sonntag domenica"
)
_SETS_OF_DAYS = {"weekdays?": "mon-fri", "weekends?": "sat-sun", "daily|all|every ?day": "mon-sun"}
DAY_FIRST, MONTH_FIRST, YEAR_FIRST = ORDERS = ("day first", "month first", "year first")
# Numbers that do not show which is the day.
_UNMARKED = re.compile(r"\D*(\d\d?)([-/.])\d\d?(?![\d:])", re.ASCII)
_NO_YEAR, _LONGEST = 4, 80  # a leap year; characters


def _spellings(table: str) -> list[set[str]]:
    """The beginnings that stand for one entry alone."""
    entries = [{name[:end] for name in names.split() for end in range(3, 12)} for names in table.split("|")]
    return [entry.difference(*(other for other in entries if other is not entry)) for entry in entries]


MONTHS, WEEKDAYS = _spellings(_MONTHS), _spellings(_WEEKDAYS)


class _Words(parser.parserinfo):
    JUMP = [*parser.parserinfo.JUMP, "er", "o", "de", "feira"]  # noqa: RUF012
    MONTHS = list(map(tuple, MONTHS))  # type: ignore[arg-type]  # noqa: RUF012
    WEEKDAYS = [tuple(day - {"mar"}) for day in WEEKDAYS]  # type: ignore[misc]  # noqa: RUF012

    def convertyear(self, year: int, century_specified: bool = False) -> int:
        """dateutil's own answer depends on today's date."""
        return year + 2000 * (year < 100)


_PARSER = parser.parser(_Words())


class Date(NamedTuple):
    moment: datetime  # with any offset that was given
    has_year: bool
    has_day: bool
    words: tuple[str, ...]  # that are no part of it


def unaccented(label: str) -> str:
    return re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", label))


def weekdays_in(label: str) -> set[int] | None:
    """Such as Mon-Thu, Sat. Monday is 0."""
    text, found = unaccented(label[:_LONGEST]).casefold().replace("-feira", ""), set[int]()
    for words, days in _SETS_OF_DAYS.items():
        text = re.sub(rf"\b(?:{words})\b", days, text)
    for part in re.findall(r"[^\s,;/&+.]+", re.sub(r"\.?\s*(?:[-\u2013]|\bto\b)\s*", "-", text.replace(" and ", ","))):
        ends = [
            day
            for word in part.split("-")
            for day, names in enumerate(WEEKDAYS)
            if {word, word.removesuffix("s")} & names
        ]
        if len(ends) != part.count("-") + 1 or len(ends) > 2:
            return None
        found |= {(ends[0] + day) % 7 for day in range((ends[-1] - ends[0]) % 7 + 1)}
    return found


@lru_cache(maxsize=2**17)
def date_in(label: str, order: str) -> Date | None:
    """None unless it has a month, and a day or a year."""
    if len(label) > _LONGEST or not re.search("[0-9]", label):
        return None
    # dateutil takes GMT+1 for an hour behind.
    text, unmarked = re.sub(r"(?:UTC|GMT)(?=[-+])", "", unaccented(label)), _UNMARKED.match(label)

    def parsed(day: int) -> tuple[datetime, tuple[str, ...]]:
        return _PARSER.parse(
            text, datetime(_NO_YEAR, day, day), tzinfos=lambda _, offset: offset, fuzzy_with_tokens=True,
            dayfirst=bool(unmarked) and order == DAY_FIRST, yearfirst=bool(unmarked) and order == YEAR_FIRST,
        )  # fmt: skip

    try:
        moment, rest = parsed(1)
        other = parsed(3)[0] if 1 in (moment.month, moment.day) else moment  # what changes with the default is missing
        moment.utcoffset()
    except (ValueError, ArithmeticError):
        return None
    words = [word for word in re.findall(r"[^\W_]+", " ".join(rest).casefold()) if not _PARSER.info.jump(word)]
    date = Date(moment, moment.year != _NO_YEAR, moment.day == other.day, tuple(words))
    first = (moment.day, moment.month, moment.year % 100)[ORDERS.index(order)]
    is_swapped = unmarked and int(unmarked[1]) != first  # dateutil does that in silence
    return date if moment.month == other.month and (date.has_year or date.has_day) and not is_swapped else None


def moment_in(label: str, order: str) -> datetime | None:
    """If it is a whole date, and nothing more."""
    date = date_in(label, order)
    return (
        date.moment if date and date.has_year and date.has_day and not date.words and date.moment.year > 1899 else None
    )


def sensible_orders(texts: Iterable[str]) -> dict[str, dict[str, datetime]]:
    """The dates that depend on the order, by each order in which most can be read and that gives other dates."""
    unmarked = {text: match for text in texts if (match := _UNMARKED.match(text))}
    readings = {order: {text: each for text in unmarked if (each := moment_in(text, order))} for order in ORDERS}
    most = max(map(len, readings.values()))
    readings = {order: dates for order, dates in readings.items() if len(dates) == most > 0}
    years = {order: len({date.year for date in dates.values()}) for order, dates in readings.items()}
    if years.get(YEAR_FIRST, 0) >= years.get(DAY_FIRST, years.get(MONTH_FIRST, most + 1)):
        del readings[YEAR_FIRST]  # it is rare, and counts only if it brings the dates closer together
    if DAY_FIRST in readings and all(unmarked[text][2] == "." for text in readings[DAY_FIRST]):
        readings.pop(MONTH_FIRST, None)  # nobody writes that with points
    return {order: dates for i, (order, dates) in enumerate(readings.items()) if dates not in [*readings.values()][:i]}
