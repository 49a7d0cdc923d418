"""Read a period's label as a point in the calendar."""

import re
import unicodedata
from typing import NamedTuple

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
_FILLERS = {"st", "nd", "rd", "th", "er", "o", "of", "de", "feira", "t", "am", "pm"}
_END_OF_TIME = re.compile(
    r"[\sT](?P<time>\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?)(?:[.,]\d+)? ?"
    r"(?P<zone>(?:Z|UTC|GMT)?(?:(?P<sign>[-+])(?P<hours>[01]\d):?(?P<minutes>[0-5]\d)?)?)$",
    re.ASCII | re.IGNORECASE,
)

# The order in which a file may give a date's parts. The last differs from the second only for a month and a year.
CONVENTIONS = ("dmy", "mdy", "ymd", "myd")


class Point(NamedTuple):
    scheme: tuple[str, ...]  # what labels must share to be compared
    key: tuple[int, ...]
    cycle: int = 0  # where there is no year, how often the first part of the key comes round


def _place_in(table: str, word: str) -> int | None:
    entries = enumerate(table.split("|"), 1)
    found = [place for place, names in entries if any(name.startswith(word) for name in names.split())]
    return found[0] if len(found) == 1 and len(word) >= 3 else None


def split_offset(label: str) -> tuple[str, int | None]:
    """The label up to its time's seconds, and its offset from UTC in minutes, if it states one."""
    if not (end := _END_OF_TIME.search(label[:80])) or len(label) > 80:
        return label, None
    minutes = 60 * int(end["hours"] or 0) + int(end["minutes"] or 0)
    return label[: end.end("time")], None if not end["zone"] else -minutes if end["sign"] == "-" else minutes


def point_of(label: str, convention: str) -> Point | None:
    """A time is taken as it is written, whatever its offset."""
    text = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", split_offset(label)[0][:80].casefold()))
    tokens = [token for token in re.findall(r"[0-9]+|[^\W\d_]+", text) if token not in _FILLERS]
    numbers = [token for token in tokens if token.isascii() and token.isdigit()]
    words = [token for token in tokens if token not in numbers]
    if not numbers:
        table, cycle = (_WEEKDAYS, 7) if convention == "mdy" else (_MONTHS, 12)  # "mar" may be either
        place = _place_in(table, words[0]) if len(words) == 1 else None
        return Point((str(cycle),), (place,), cycle) if place else None

    month = next(filter(None, (_place_in(_MONTHS, word) for word in reversed(words))), None)
    others = tuple(word for word in words if not (_place_in(_MONTHS, word) or _place_in(_WEEKDAYS, word)))
    clock = re.search(r"(\d\d?):(\d\d)(?::(\d\d))? ?([ap]m)?\D*$", text)
    time = [int(part or 0) for part in clock.groups()[:3]] if clock else [0, 0, 0]
    if clock:
        numbers = numbers[: -2 - bool(clock[3])]
        time[0] = time[0] % 12 + 12 * (clock[4] == "pm") if clock[4] else time[0]
    parts = {"m": month} if month else {}
    if years := [number for number in numbers if len(number) == 4]:
        convention = "ymd" if tokens[0] == years[0] else convention
        numbers.remove(years[0])
        parts["y"] = int(years[0])
    count = len(parts) + len(numbers)
    if count == 2 and years:  # with a month, a week or a quarter
        return Point(("year", *others), (parts["y"], month or int(numbers[0])))
    if count not in (2, 3) or (count == 3 and convention == "myd"):
        return None
    in_full = [role for role in convention if role not in parts]
    roles = in_full if count == 3 else convention[:2].replace("m", "" if month else "m")
    parts.update(zip(roles, map(int, numbers), strict=True))
    if any(role == "y" and len(number) != 2 for role, number in zip(roles, numbers, strict=True)):
        return None
    if not (1 <= parts["m"] <= 12 and 1 <= parts.get("d", 1) <= 31):
        return None
    if "y" not in parts:
        return Point(("day", *others), (31 * parts["m"] + parts["d"] - 31, *time), 12 * 31)
    year = parts["y"] + 2000 * (parts["y"] < 100)
    if count == 2:
        return Point(("year", *others), (year, parts["m"]))
    return Point(("date", *others), (year, parts["m"], parts["d"], *time))
