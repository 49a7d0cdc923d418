"""The sheets that say what runs wait for: resources, stock in transit, and working hours where there is no calendar."""

from typing import Any

import numpy as np

from batchtime._plant.resource import DURING, Resource
from batchtime.formats._cells.faults import FileError, quoted
from batchtime.formats._cells.numbers import is_empty, is_negative, is_number, parse
from batchtime.formats._cells.words import folded
from batchtime.formats._plant.layout import ANY_OTHER
from batchtime.formats._plant.names import loosely
from batchtime.formats._plant.page import A_NUMBER, Page
from batchtime.formats._plant.pages import Pages
from batchtime.formats._plant.period_sheet import PeriodSheet
from batchtime.formats._plant.periods import serial_date

_DURING = {word: word for word in DURING} | {"running": "run", "change": "changeover", "setup": "changeover"}


def read_resources(pages: Pages) -> None:
    """A row with no resource is for the one above. A count or a `during` need only stand once."""
    if (page := pages.page("resources")) is None:
        return
    page.fill_down("resource")
    products, machines = (
        page.looked_up_or_any("product", pages.products),
        page.looked_up_or_any("machine", pages.machines),
    )
    resources = dict[str, dict[str, Any]]()
    for row, name in enumerate(page.filled_texts("resource")):
        resource = resources.setdefault(
            loosely(name.rstrip(".,;")), {"name": str(name), "products": [], "machines": []}
        )
        with page.faults.caught():
            axis, places = _use_in(pages, page, row, {"product": products[row], "machine": machines[row]})
            resource[f"{axis}s"] += places
            for column in ("count", "during"):
                if (value := _value_in(page, row, column)) and resource.setdefault(column, value) != value:
                    raise FileError(
                        f"{page.where(row, page.places[column])}: an earlier row gives {quoted(name)} the {column} "
                        f"{resource[column]}: fill it in once, or repeat the same value"
                    )
    pages.draft.plain["resources"] = [Resource(**each) for each in resources.values()]


def _use_in(pages: Pages, page: Page, row: int, places: dict[str, int]) -> tuple[str, list[int]]:
    texts = {axis: page.column(page.places[axis])[row] for axis in places if axis in page.places}
    if len(given := [axis for axis, text in texts.items() if places[axis] >= 0 or not is_empty(text)]) != 1:
        raise FileError(f"{page.where(row)}: give it a product or a machine{', and not both' * bool(given)}")
    axis, names = given[0], pages.products if given == ["product"] else pages.machines
    return axis, list(range(len(names))) if texts[axis] == ANY_OTHER else [places[axis]]


def _value_in(page: Page, row: int, column: str) -> int | str | None:
    if column not in page.places or is_empty(text := page.column(page.places[column])[row]):
        return None
    count, decimals = (is_number(text) and not is_negative(text) and parse(text, ",."["." in text])) or (0, 0)
    if not (value := (not decimals and count < 2**31 and count) if column == "count" else _DURING.get(folded(text))):
        wanted = "a whole number of at least 1" if column == "count" else "run, changeover or both"
        raise FileError(f"{page.where(row, page.places[column])}: {quoted(text)} must be {wanted}")
    return value


def _read_spans(pages: Pages, page: Page, name: str) -> None:
    places = [page.places["from"], page.places["to"]]
    owners = np.arange(2 * len(page)).reshape(-1, 2).T.ravel()
    pages.keep(page, page.part(name, places, (len(page), 2), owners, A_NUMBER))


def read_working_hours(pages: Pages, calendar: PeriodSheet) -> None:
    if (page := pages.page("working_hours")) is None:
        return
    whole = calendar.periods.whole
    periods = page.looked_up("period", whole, lambda text: whole.place(text, "exact")) - calendar.periods.passed
    pages.original.places["working_hours"] = periods
    pages.draft.clocks = np.column_stack([periods, page.looked_up("machine", pages.machines)])
    _read_spans(pages, page, "hours_span")


def read_in_transit(pages: Pages, calendar: PeriodSheet) -> None:
    """Its moments are dates, or else times on the plan's axis."""
    if (page := pages.page("in_transit")) is None:
        return
    draft, texts = pages.draft, [page.filled_texts("from"), page.filled_texts("to")]
    draft.in_transit = page.looked_up("product", pages.products)
    pages.read_column("transit_quantity", page, "quantity", A_NUMBER, products=draft.in_transit)
    are_serial = calendar.periods.starts and "working_hours" not in pages.titles and all(map(serial_date, texts[1]))
    if all(map(is_number, texts[0] + texts[1])) and not are_serial:
        _read_spans(pages, page, "transit_span")
        return
    draft.needs_minutes = True
    for row, pair in enumerate(zip(*texts, strict=True)):
        begin, end = map(calendar.periods.moment, pair)
        if not (begin and end and begin <= end):
            raise FileError(f"{page.where(row)}: from and to must be dates in that order, and the periods dates too")
        draft.transit_dates.append((begin, end))
