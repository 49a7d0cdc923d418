"""The moment that a plant is rolled to, and its periods then: a week that has ended moves on to follow the others."""

from bisect import bisect_right
from collections import defaultdict
from datetime import datetime, time

from batchtime._input.wording import joined, warn
from batchtime._model.cells import date_cell
from batchtime.formats._cells.faults import listed, quoted
from batchtime.formats._cells.times import time_of_day_in
from batchtime.formats._plant.build import ReadPlant
from batchtime.formats._plant.cycle import WEEK, Turn
from batchtime.formats._plant.names import nearest
from batchtime.formats._plant.original import Copy, Original
from batchtime.formats._plant.progress import Now

_SHEETS = ("periods", "extra_time")


def _when_over(plant: ReadPlant, original: Original, period: int) -> datetime:
    """With its extra time. One that has passed is counted from the end of those."""
    known = original.periods
    if plant.calendar and period >= 0:
        return plant.calendar.date_of(plant.calendar.when_over(period))
    return [*known.whole.starts, known.starts[-1] + known.last_length][known.passed + period + 1]


def now_at(to: str, plant: ReadPlant, original: Original) -> tuple[Now, datetime | None]:
    """`to` names a period, a day, or any moment from the plant's own on."""
    known, calendar, first = original.periods, plant.calendar, original.periods.find(to)
    if not known.starts and first is not None:
        return Now(first), None
    if date := known.moment(to):
        start = known.cycle.first_start_from(date)
        is_a_day = date.time() == time() and not (calendar and ":" in to) and start.date() == date.date()
        is_after_the_last = not calendar and date >= _when_over(plant, original, len(known) - 1)
        date = start if is_a_day or is_after_the_last else date
        if date < (earliest := known.now or known.starts[0]):
            raise ValueError(f"--to: {quoted(to)} is before the plant begins, at {date_cell(earliest, True)}")
        period = bisect_right(known.starts, date) - 1
        if period < 0 or known.starts[period] == date:
            return Now(max(period, 0)), date
        ends_a_week = any(week[-1].period == known.passed + period for week in known.cycle.weeks)
        if ends_a_week and date >= _when_over(plant, original, period):
            return Now(period + 1), date
        if calendar:
            return Now(period, calendar.moment_of(date)), date
    later = ", or a date after the last" * bool(known.starts) + ". A moment within one needs dates and a unit of time"
    raise ValueError(
        f"--to: {quoted(to)} is no period{nearest(to, known.names)}: use one of {listed(known.names, 8)}"
        f"{', or any later date and time' if calendar else later}"
    )


def move_periods(plant: ReadPlant, first: int, date: datetime | None, copies: dict[str, Copy]) -> None:
    """Those before the `first` are over. With no dates, or with working hours that have none, they are dropped."""
    assert plant.original
    original, known = plant.original, plant.original.periods
    sheets = {sheet: original.places[sheet] + known.passed for sheet in _SHEETS if sheet in original.places}
    if date is None or "working_hours" in original.places:
        for sheet in {*_SHEETS, "working_hours"} & original.places.keys():
            copies[sheet].is_kept = original.places[sheet] >= first
        return
    cycle, moves = known.cycle, list[tuple[int, Turn]]()
    for week in (week for week in cycle.weeks if week[-1].period < known.passed + first):
        over = _when_over(plant, original, week[-1].period - known.passed)
        moves += [(max(cycle.rounds_past(over, date), 1), turn) for turn in week]
    if not moves:
        return
    rows = {sheet: {period: row for row, period in enumerate(each.tolist())} for sheet, each in sheets.items()}
    differences = [] if cycle.months else _differences(original, rows)
    for rounds, (period, earlier) in sorted(moves, key=lambda move: move[0]):
        for copy, row in ((copies[sheet], rows[sheet][period]) for sheet in sheets if period in rows[sheet]):
            new_row = copy.move_to_end(row, is_repeated=bool(earlier))
            for place in copy.page.date_places():
                if moment := known.moment(text := copy.page.column(place)[row]):
                    copy.columns[place][new_row] = known.cell_like(text, cycle.moved(moment - earlier, rounds))
    if differences:
        warn(f"the weeks differ on {joined(differences)}, and that comes round again: check those periods")


def _differences(original: Original, rows: dict[str, dict[int, int]]) -> list[str]:
    """The weekdays and hours at which some weeks have no period, or one with other times."""
    known, found = original.periods, defaultdict[str, list[tuple[object, ...]]](list)
    starts = [known.whole.starts[period] - earlier for period, earlier in known.cycle.turns]
    for start, (period, _) in zip(starts, known.cycle.turns, strict=True):
        cells: list[object] = []
        for page, row in ((original.pages[sheet], each[period]) for sheet, each in rows.items() if period in each):
            cells += [page.column(place)[row] for place in page.number_places]
            cells += [time_of_day_in(page.column(place)[row]) for place in page.date_places()]
        found[f"{start:%A at %H:%M}"].append(tuple(cells))
    weeks = len({(start - starts[0]) // WEEK for start in starts})
    return [when for when, each in found.items() if len(each) < weeks or len(set(each)) > 1]
