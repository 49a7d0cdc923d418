"""Cells that hold a date, a time of day or a duration."""

import re
from datetime import datetime, time, timedelta

# A spreadsheet's time of 24 hours or more comes as a day of January 1900.
_DURATION = re.compile(r"(?:(\d{1,5}) days?, |1900-01-([0-3]\d) )?(\d{1,9}):([0-5]\d)(?::([0-5]\d))?", re.ASCII)
_DATE = re.compile(r"(?:19|20)\d\d-\d\d-\d\d(?: \d\d:\d\d(?::\d\d)?)?", re.ASCII)


class Timed(str):
    """A text that a workbook gets as a date or a time."""

    value: datetime | timedelta

    @classmethod
    def of(cls, value: datetime | timedelta, text: str) -> "Timed":
        timed = cls(text)
        timed.value = value
        return timed


def duration_in(text: str) -> timedelta | None:
    """Such as 7:30, in hours and minutes."""
    if not (match := _DURATION.fullmatch(text)):
        return None
    days, more_days, hours, minutes, seconds = (int(part or 0) for part in match.groups())
    return timedelta(days + more_days, hours=hours, minutes=minutes, seconds=seconds)


def duration_cell(duration: timedelta) -> Timed:
    minutes, seconds = divmod(duration // timedelta(seconds=1), 60)
    return Timed.of(duration, f"{minutes // 60}:{minutes % 60:02}:{seconds:02}".removesuffix(":00"))


def date_cell(moment: datetime, shows_midnight: bool = False) -> Timed:
    text = f"{moment:%Y-%m-%d %H:%M:%S}".removesuffix(":00")
    return Timed.of(moment, text if shows_midnight or moment.time() != time() else text[:10])


def as_timed(text: str) -> str:
    """The same, unless it is plainly a date or a time."""
    if (duration := duration_in(text)) is not None:
        return duration_cell(duration)
    try:
        return Timed.of(datetime.fromisoformat(text), text.removesuffix(" 00:00:00")) if _DATE.fullmatch(text) else text
    except ValueError:
        return text
