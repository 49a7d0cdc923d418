"""Read cells that hold a date, a time of day or a duration, or that a workbook keeps as more than text."""

import re
from datetime import datetime, timedelta

from batchtime._model.cells import Typed, duration_cell

# A spreadsheet's time of 24 hours or more comes as a day of January 1900.
_DURATION = re.compile(r"(?:(\d{1,5}) days?, |1900-01-([0-3]\d) )?(\d{1,9}):([0-5]\d)(?::([0-5]\d))?", re.ASCII)
_TWELVE_HOURS = re.compile(r"(0?[1-9]|1[0-2])((?:[:.][0-5]\d){0,2})\s?([ap])\.?\s?m\.?", re.IGNORECASE)
_PERCENTAGE = re.compile(r"-?\d{1,15}(?:\.\d{1,15})?%", re.ASCII)
_FLAGS = {"True": True, "TRUE": True, "False": False, "FALSE": False}
_DATE = re.compile(r"(?:19|[2-9]\d)\d\d-\d\d-\d\d(?: \d\d:\d\d(?::\d\d)?)?", re.ASCII)


def duration_in(text: str) -> timedelta | None:
    """Such as 7:30, in hours and minutes."""
    if not (match := _DURATION.fullmatch(text)):
        return None
    days, more_days, hours, minutes, seconds = (int(part or 0) for part in match.groups())
    return timedelta(days + more_days, hours=hours, minutes=minutes, seconds=seconds)


def time_of_day_in(text: str) -> timedelta | None:
    """Such as 14:00 or 2:00 PM."""
    if match := _TWELVE_HOURS.fullmatch(text):
        text = f"{int(match[1]) % 12 + 12 * (match[3] in 'pP')}{match[2].replace('.', ':') or ':00'}"
    return duration_in(text)


def to_the_second(moment: datetime) -> datetime:
    """The nearest, as sums of fractions of a day fall a little short."""
    half = timedelta(seconds=0.5)
    return (min(moment, datetime.max - half) + half).replace(microsecond=0)


def as_typed(text: str) -> str:
    """The same, unless it is plainly one of those."""
    if text in _FLAGS:
        return Typed.of(_FLAGS[text], text.upper())
    if _PERCENTAGE.fullmatch(text):
        return Typed.of(float(f"{text[:-1]}e-2"), text)
    if (duration := duration_in(text)) is not None:
        return duration_cell(duration)
    try:
        return Typed.of(datetime.fromisoformat(text), text.removesuffix(" 00:00:00")) if _DATE.fullmatch(text) else text
    except ValueError:
        return text
