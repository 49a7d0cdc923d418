"""The sheets whose rows each fall in a period: orders, arrivals and runs."""

from functools import partial

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._input.wording import counted
from batchtime.formats._cells.conversion import Stated
from batchtime.formats._cells.faults import MOST_FAULTS, quoted, setting
from batchtime.formats._cells.numbers import is_empty, is_number
from batchtime.formats._cells.words import folded
from batchtime.formats._plant.draft import RunDraft, check_plant_size
from batchtime.formats._plant.layout import BOOKS
from batchtime.formats._plant.order_book import in_turn
from batchtime.formats._plant.page import A_NUMBER, Page
from batchtime.formats._plant.pages import Pages
from batchtime.formats._plant.period_sheet import PeriodSheet
from batchtime.formats._plant.periods import TOO_LATE, Rule

_NO = ("no", "n", "false", "0")


def read_book(pages: Pages, calendar: PeriodSheet, sheet: str, rule: Rule) -> None:
    """The orders, or the arrivals."""
    shape, (name, *others) = (len(calendar.periods), len(pages.products)), BOOKS[sheet]
    check_plant_size("demand", *shape)
    pages.draft.plain[name] = np.zeros(shape, np.int64)
    if (page := pages.page(sheet)) is None:
        if (empty := pages.opened[sheet]) is not None and (unit := empty.heading_units[empty.places["quantity"]]):
            pages.draft.units.append(Stated(name, "quantity", unit, empty.prefix))
        return
    products = page.looked_up("product", pages.products)
    heading = folded(page.headings[page.places["period"]])
    names = ("period",) if pages.draft.has_old_defaults else ("period", "week", "wk", "month")
    rule = "named" if rule == "due" and heading.startswith(names) else rule
    periods = page.looked_up("period", calendar.periods, partial(calendar.periods.place, rule=rule))
    pages.draft.books[sheet] = periods, products
    pages.read_column(name, page, "quantity", A_NUMBER, products=products)
    for field, column in zip(others, ("delivered", "open"), strict=True):
        if (place := page.places.get(column)) is not None:  # it is in the quantity's unit, unless it has its own
            page.heading_units[place] = page.heading_units[place] or page.heading_units[page.places["quantity"]]
            if page.has(column) and not page.column(place).where(is_number).any():
                own = setting("ignore", page.headings[place])
                page.faults.add(f"{page.where(0, place)}: it has no quantities: give it those, or give {own}")
            else:
                pages.read_column(field, page, column, products=products)
    if sheet == "orders":
        _read_late_costs(pages, page, calendar, periods)
        moments = {text: calendar.periods.deadline(text, rule) for text in set(page.texts("period"))}
        pages.draft.due = list(map(moments.__getitem__, page.texts("period")))
    if len(late := np.flatnonzero(periods == TOO_LATE)):
        rows = f"{counted(len(late), 'row')}, the first {quoted(calendar.periods.cell(page.texts('period')[late[0]]))}"
        pages.draft.notes.append(f"{page.prefix}: too late for the last period, and kept for a later plan: {rows}")


def _read_late_costs(pages: Pages, page: Page, calendar: PeriodSheet, periods: Ints) -> None:
    """An order's own takes the place of its priority's, and that of the setting."""
    ranks = None
    if (listing := pages.page("priorities")) and "priority" in page.places:
        names = listing.defined("priority")
        ranks = page.looked_up("priority", names, names.find_or_none)
        if listing.has("late_cost"):
            costs = listing.part("late_cost", [listing.places["late_cost"]], (len(names),), np.arange(len(names)))
            pages.keep(listing, costs.spread(ranks))
        ranks = np.where(ranks < 0, len(names), ranks)
    if page.has("late_cost"):
        pages.read_column("late_cost", page, "late_cost")
    pages.draft.turn, pages.draft.ranks = in_turn(page, calendar.periods, periods, ranks)


def read_runs(pages: Pages, calendar: PeriodSheet) -> None:
    if (page := pages.page("runs")) is None:
        return
    periods = page.looked_up("period", calendar.periods, partial(calendar.periods.place, rule="exact")).tolist()
    machines = page.looked_up("machine", pages.machines).tolist()
    lanes = lanes_of(pages, page)
    for row, (period, machine, products) in enumerate(zip(periods, machines, lanes.tolist(), strict=True)):
        pages.draft.runs.append(RunDraft([i for i in products if i >= 0], period, machine, page.where(row)))
    if "fixed" in page.places:
        marks, goods = map(folded, page.texts("fixed")), [page.texts(each) for each in page.numbered("good").values()]
        pages.draft.fixed = set()
        for row, mark in enumerate(marks):
            if mark in _NO and all(is_empty(good[row]) for good in goods):  # one that has been made is no guess
                pages.draft.guesses.add(row)
            elif mark not in ("", "na", *_NO):
                pages.draft.fixed.add(row)
    pages.read_column("time", page, "time", A_NUMBER)
    if page.has("setup"):
        pages.read_column("setup", page, "setup")
    _read_good(pages, page, lanes)
    for part in pages.draft.parts:
        if part.name in ("good", "start_hold") or (part.name in ("time", "setup") and pages.written_runs):
            part.units = [unit._replace(is_own=False) for unit in part.units]


def lanes_of(pages: Pages, page: Page) -> Ints:
    """By row, with -1 for an empty cell."""
    return np.column_stack([page.looked_up(lane, pages.products, pages.products.find_or_none) for lane in page.lanes])


def _read_good(pages: Pages, page: Page, lanes: Ints) -> None:
    numbers, has_no_gap = list(page.numbered("lane")), (lanes >= 0).cumprod(axis=1) > 0
    for number, column in page.numbered("good").items():
        place, is_in_line = page.places[column], 0 < number <= len(numbers) and numbers[number - 1] == number
        has_lane = has_no_gap[:, number - 1] if is_in_line else np.zeros(len(page), bool)
        for row in np.flatnonzero(~page.column(place).where(is_empty) & ~has_lane)[:MOST_FAULTS]:
            page.faults.add(
                f"{page.where(row, place)}: the run has no lane {number}, or a gap before it: move the cell"
            )
        owners = np.where(has_lane, np.arange(len(page)) * len(numbers) + number - 1, -1)
        pages.keep(page, page.part("good", [place], lanes.shape, owners), lanes)
