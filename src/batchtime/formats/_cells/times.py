"""Read cells that hold a time of day, a duration or a spreadsheet's count of days."""

import re
from datetime import datetime, timedelta
from fractions import Fraction

from batchtime._model.cells import DAY_ZERO, date_cell, duration_cell

DAYS_TO_1904 = 1462  # from which some workbooks count

# A spreadsheet's time of 24 hours or more may be exported as a day of January 1900.
_DURATION = re.compile(r"(?:(\d{1,5}) days?, |1900-01-([0-3]\d) )?(\d{1,9}):([0-5]\d)(?::([0-5]\d))?", re.ASCII)
_TWELVE_HOURS = re.compile(r"(0?[1-9]|1[0-2])((?:[:.][0-5]\d){0,2})\s?([ap])\.?\s?m\.?", re.IGNORECASE)
_DATE = re.compile(r"(?:19[1-9]|[2-9]\d\d)\d-\d\d-\d\d(?: \d\d:\d\d(?::\d\d)?)?", re.ASCII)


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


def serial_moment(days: float | Fraction) -> datetime | None:
    """To the nearest second, as sums of fractions of a day fall a little short. Excel has a 29 February 1900."""
    is_a_date = 0 <= days < (datetime.max - DAY_ZERO).days + 1 - Fraction(1, 86_400)
    return DAY_ZERO + timedelta(days < 60, round(days * 86_400)) if is_a_date else None


def as_date(text: str) -> str:
    """The same, unless it is plainly one."""
    try:
        return date_cell(datetime.fromisoformat(text), len(text) > 10) if _DATE.fullmatch(text) else text
    except ValueError:
        return text


def as_duration(text: str) -> str:
    return text if type(text) is not str or (duration := duration_in(text)) is None else duration_cell(duration)
