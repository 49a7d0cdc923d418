"""The sheets whose rows each fall in a period: orders, arrivals and runs."""

from dataclasses import replace
from functools import partial

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._input.wording import counted
from batchtime.formats._cells.conversion import Stated
from batchtime.formats._cells.faults import MOST_FAULTS, quoted
from batchtime.formats._cells.numbers import is_empty, is_number
from batchtime.formats._cells.words import folded
from batchtime.formats._plant.draft import RunDraft, check_plant_size
from batchtime.formats._plant.order_book import in_turn
from batchtime.formats._plant.page import A_NUMBER, Page
from batchtime.formats._plant.pages import Pages
from batchtime.formats._plant.period_sheet import PeriodSheet
from batchtime.formats._plant.periods import TOO_LATE, Rule

_NOT_FIXED = ("", "no", "n", "false", "0", "na")


def read_orders(pages: Pages, calendar: PeriodSheet, sheet: str, name: str, rule: Rule) -> None:
    shape = len(calendar.periods), len(pages.products)
    check_plant_size("demand", *shape)
    if (page := pages.page(sheet)) is None:
        pages.draft.plain[name] = np.zeros(shape, np.int64)
        if (empty := pages.opened[sheet]) is not None and (unit := empty.heading_units[empty.places["quantity"]]):
            pages.draft.units.append(Stated(name, "quantity", unit, empty.prefix))
        return
    products = page.looked_up("product", pages.products)
    rule = "named" if rule == "due" and folded(page.headings[page.places["period"]]) == "period" else rule
    periods = page.looked_up("period", calendar.periods, partial(calendar.periods.place, rule=rule))
    place, owners = page.places["quantity"], np.where(periods == TOO_LATE, -1, periods * shape[1] + products)
    pages.original.places[sheet] = owners
    if "delivered" in page.places:
        _read_delivered(pages, page, np.where(periods == TOO_LATE, -1, np.arange(len(page))), products)
    if sheet == "orders":
        _read_late_costs(pages, page, calendar, periods)
    pages.keep(page, replace(page.part(name, [place], shape, owners, A_NUMBER), rows=np.flatnonzero(owners >= 0)))
    if len(late := np.flatnonzero(periods == TOO_LATE)):
        others = f", with {counted(len(late) - 1, 'more row')}" if len(late) > 1 else ""
        pages.draft.notes.append(
            f"{page.where(late[0])}: {quoted(calendar.periods.cell(page.texts('period')[late[0]]))} is too late for "
            f"the last period, so it is left out{others}"
        )
    if page.has("order"):
        pages.draft.notes += page.note_on_repeats()


def _read_delivered(pages: Pages, page: Page, owners: Ints, products: Ints) -> None:
    """It is in the quantity's unit, unless it has its own. With no number in it, it is a remark."""
    place = page.places["delivered"]
    if page.has("delivered") and not page.column(place).where(is_number).any():
        pages.draft.notes.append(f"{page.prefix}: not read: {quoted(page.headings[place])}, as it has no numbers")
        page.pass_over("delivered")
        return
    page.heading_units[place] = page.heading_units[place] or page.heading_units[page.places["quantity"]]
    pages.read_column("delivered", page, "delivered", owners=owners, products=products)


def _read_late_costs(pages: Pages, page: Page, calendar: PeriodSheet, periods: Ints) -> None:
    """An order's own takes the place of its priority's, and that of the setting."""
    if (listing := pages.page("priorities")) and "priority" in page.places:
        names = listing.defined("priority")
        ranks = page.looked_up("priority", names, names.find_or_none)
        pages.original.ranks = np.where(ranks < 0, len(names), ranks)
        if listing.has("late_cost"):
            costs = listing.part("late_cost", [listing.places["late_cost"]], (len(names),), np.arange(len(names)))
            pages.keep(listing, costs.spread(ranks))
    elif listing:
        pages.draft.notes.append(f"{listing.prefix} is not used, as {page.prefix} has no column priority")
    if page.has("late_cost"):
        pages.read_column("late_cost", page, "late_cost")
    if any(part.name == "late_cost" for part in pages.draft.parts):
        pages.draft.turn = in_turn(page, calendar.periods, periods, pages.original.ranks)


def read_runs(pages: Pages, calendar: PeriodSheet) -> None:
    if (page := pages.page("runs")) is None:
        return
    periods = page.looked_up("period", calendar.periods, partial(calendar.periods.place, rule="exact")).tolist()
    machines = page.looked_up("machine", pages.machines).tolist()
    lanes = lanes_of(pages, page)
    for row, (period, machine, products) in enumerate(zip(periods, machines, lanes.tolist(), strict=True)):
        pages.draft.runs.append(RunDraft([i for i in products if i >= 0], period, machine, page.where(row)))
    if "fixed" in page.places:
        pages.draft.fixed = {row for row, text in enumerate(page.texts("fixed")) if folded(text) not in _NOT_FIXED}
    pages.read_column("time", page, "time", A_NUMBER)
    if page.has("setup"):
        pages.read_column("setup", page, "setup")
    _read_good(pages, page, lanes)
    for part in pages.draft.parts:
        if part.name == "good" or (part.name in ("time", "setup") and pages.is_as_written):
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
