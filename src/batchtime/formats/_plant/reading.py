"""From a plant's sheets to a draft."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._input.conversion import UNLIMITED
from batchtime._plant.arguments import MOST_OUTLETS
from batchtime.formats._cells.conversion import WALL_TIME, PeriodLength, Stated
from batchtime.formats._cells.faults import MOST_FAULTS, FileError, found, quoted
from batchtime.formats._cells.numbers import is_empty, is_zero
from batchtime.formats._cells.units import MINUTE, dimension_of, parts_of, unit_of
from batchtime.formats._cells.words import normal
from batchtime.formats._plant.build import ReadPlant, build_plant
from batchtime.formats._plant.changeovers import read_colours
from batchtime.formats._plant.components import check_sources, read_components
from batchtime.formats._plant.dated_rows import lanes_of, read_book, read_runs
from batchtime.formats._plant.draft import PlantDraft, check_plant_size
from batchtime.formats._plant.layout import LOTS, REPORTS, SHEETS, columns_in
from batchtime.formats._plant.lots import check_steps
from batchtime.formats._plant.names import Names
from batchtime.formats._plant.page import A_NUMBER, Page
from batchtime.formats._plant.pages import A_LIMIT, Pages
from batchtime.formats._plant.period_sheet import PeriodSheet
from batchtime.formats._plant.periods import HOUR
from batchtime.formats._plant.source import Source
from batchtime.formats._plant.totals import check_totals
from batchtime.formats._plant.unread import unread_faults
from batchtime.formats._plant.waits import read_in_transit, read_resources, read_working_hours
from batchtime.formats._schema.fields import Options


def plant_in_sheets(source: Source, options: Options) -> ReadPlant:
    """Each step goes on if another has failed. One that needs what failed meets the same fault, which counts once."""
    pages = Pages(source, options)
    calendar = PeriodSheet(pages)
    steps: tuple[Callable[[], object], ...] = (
        partial(_read_numbers, pages, "products"),
        partial(_read_numbers, pages, "machines"),
        partial(_read_rates, pages),
        partial(_check_widths, pages),
        partial(read_components, pages),
        calendar.read,
        calendar.read_extra_time,
        calendar.hours.read_stops,
        partial(read_book, pages, calendar, "orders", "due"),
        partial(read_book, pages, calendar, "arrivals", "arrival"),
        partial(check_sources, pages),
        partial(_read_outlets, pages),
        partial(read_colours, pages),
        partial(read_resources, pages),
        partial(read_in_transit, pages, calendar),
        partial(read_working_hours, pages, calendar),
        partial(read_runs, pages, calendar),
        *(partial(pages.page, name) for name in SHEETS),
    )
    for step in steps:
        with pages.draft.faults.caught():
            step()
    return build_plant(_finished(pages, calendar, source), options.decimals)


def _read_numbers(pages: Pages, sheet: str) -> None:
    page = pages.required(sheet)
    if "width" in page.places and not page.has("width") and not pages.has_widths:
        del page.places["width"]
    if "lead_time" in page.places:
        _settle_lead_time(pages, page)
    if page.has("weight") and page.has("unit"):
        pages.read_column("weight", page, "weight")
    elif "weight" in page.places:
        page.pass_over("weight")
    pages.read_columns(sheet, page)
    _read_lots(pages, page, (len(page),), np.arange(len(page)))
    if page.lanes:
        pages.draft.plain["start_products"] = lanes_of(pages, page)
    if not pages.has_widths:
        pages.draft.plain |= {"width": 1, "machine_width": UNLIMITED if page.has("max_lanes") else 1}
    elif "width" not in page.places and not page.has("max_lanes"):
        raise FileError(
            f"{page.at_header}: there is no column width: add it, or with one product at a time leave it out "
            f"of both products and machines; {found(page.headings)}"
        )


def _settle_lead_time(pages: Pages, page: Page) -> None:
    """With a unit of time it is by the clock, which is a transfer time."""
    place = page.places["lead_time"]
    text, cells = page.heading_units[place], page.column(place)
    if not (unit := unit_of("time", normal(text))) and ":" not in cells.text:
        page.heading_units[place] = ""
    elif pages.draft.has_old_defaults or not page.has("lead_time"):
        page.pass_over("lead_time")
    elif unit and (unit.family != MINUTE.family or not dimension_of(normal(text))):
        raise FileError(f"{page.at_header}: a lead_time cannot be in {quoted(text)}: give it in h, days or periods")
    elif page.has("transfer_time"):
        raise FileError(f"{page.at_header}: a lead_time by the clock is a transfer_time: give one or the other")
    elif (
        not unit and (bare := cells.where(lambda cell: ":" not in cell and not (is_zero(cell) or is_empty(cell)))).any()
    ):
        raise FileError(f"{page.where(int(bare.argmax()), place)}: others are by the clock: give the heading a unit")
    else:
        page.places[WALL_TIME] = page.places.pop("lead_time")
        page.passed_over.add("lead_time")
        pages.draft.needs_calendar = (
            f"{page.at_header}: a lead_time by the clock needs periods that are dates with a year, and rates with a "
            "unit of time: give them those, or give it in periods"
        )


def _read_lots(pages: Pages, page: Page, shape: tuple[int, ...], owners: Ints) -> None:
    for name in filter(page.has, LOTS):
        place = page.places[name]
        pages.keep(page, page.part(name, [place], shape, owners, unit="%" * ("%" in page.headings[place])))


def _read_rates(pages: Pages) -> None:
    page, products = pages.required("rates", pages.machines.names), pages.products
    if "rate" not in page.places:
        rows = page.rows_for("product", products)
        page.require_rows(products, np.flatnonzero(~pages.is_component), rows)
        pages.read_matrix("rate", page, rows, products, pages.machines)
        return
    check_plant_size("rate", *(shape := (len(pages.machines), len(products))))
    machines = page.looked_up("machine", pages.machines)
    rows = page.rows_for("product", products, [pages.machines.names[machine] for machine in machines.tolist()])
    for column, name in columns_in("rates").items():
        if name == "rate" or page.has(column):
            pages.keep(page, page.part(name, [page.places[column]], shape, machines * len(products) + rows))
    _read_lots(pages, page, shape, machines * len(products) + rows)


def _check_widths(pages: Pages) -> None:
    """A machine with no width makes one product at a time, so only the others' products need one."""
    products, machines = pages.required("products"), pages.required("machines")
    if machines.has("width") and "width" in products.places:
        has_width = ~machines.column(machines.places["width"]).where(is_empty)
        is_needed = pages.is_above_zero("rate", len(machines), len(products))[has_width].any(axis=0)
        _require(products, "width", is_needed, A_NUMBER)


def _require(page: Page, column: str, is_needed: Any, remedy: str) -> None:
    if (place := page.places.get(column)) is not None:
        is_needed = is_needed & page.column(place).where(is_empty)
    cause = f"there is no column {column}" if place is None else "the cell is empty"
    page.faults.add(*(f"{page.where(row, place)}: {cause}: {remedy}" for row in is_needed.nonzero()[0][:MOST_FAULTS]))


def _read_outlets(pages: Pages) -> None:
    page, outlets = pages.page("outlets"), Names("outlet", "sheet 'outlets'", [])
    if page:
        outlets = page.defined("outlet")
        if len(outlets) > MOST_OUTLETS:
            raise FileError(f"{page.where(MOST_OUTLETS)}: a plant has at most {MOST_OUTLETS} outlets: merge some")
        pages.labels["outlet"] = outlets.names
        pages.read_column("outlet_total", page, "total", A_LIMIT)
    limits = pages.page("outlet_limits", outlets.names)
    if limits and not page and any(limits.others.values()):
        raise FileError(f"{limits.at_header}: {outlets.why_not(next(filter(None, limits.others.values())))}")
    if limits:
        pages.read_matrix("outlet_limit", limits, limits.rows_for("product", pages.products), pages.products, outlets)
        is_taken = pages.is_above_zero("outlet_limit", len(outlets), len(pages.products)).any(axis=0)
        remedy = "outlets take this product, so say under surplus_margin what a unit earns there, as 0 if nothing"
        _require(pages.required("products"), "surplus_margin", is_taken & (not pages.draft.has_old_defaults), remedy)
    pages.draft.plain |= {"outlet_total": [], "outlet_limit": np.zeros((len(outlets), len(pages.products)), int)}


def _finished(pages: Pages, calendar: PeriodSheet, source: Source) -> PlantDraft:
    draft, original = pages.draft, pages.original
    original.pages = {name: page for name, page in pages.opened.items() if page is not None}
    pages.settle_decimal_marks()
    original.own_titles = [
        each for each in source.titles if each not in pages.titles.values() and each.lower() not in REPORTS
    ]
    draft.faults.add(*unread_faults(pages))
    headings = [heading for page in original.pages.values() for heading in page.headings]
    for column, given in pages.vocabulary.mapped_in_vain(headings):
        draft.faults.add(f"no column of any sheet is called {quoted(given)}, given for {column}")
    draft.period = PeriodLength(Fraction(1), Fraction(0))  # if the periods have a fault, their length is not another
    with draft.faults.caught():
        draft.plain["names"], pages.labels["machine"] = pages.products.names, pages.machines.names
        original.periods, page = calendar.periods, pages.required("products")
        draft.period, draft.calendar = calendar.length(), calendar.hours.fit
        starts = calendar.periods.starts
        draft.needs_minutes |= pages.can_wait and any((start - starts[0]) % HOUR for start in starts)
        draft.checks += [check_steps] * (not draft.now or len(starts) > 1)  # a lone period may be nearly over
        # A product's unit is that of its orders and limits too.
        texts = dict.fromkeys(page.texts("unit") if "unit" in page.places else ())
        is_quantity = {text: dimension_of(parts_of(text)[0]) in ("quantity", "") for text in texts}
        draft.units += [Stated("unit", "quantity", text, page.prefix) for text in texts if text and is_quantity[text]]
    draft.checks += [partial(check_totals, pages, calendar), calendar.hours.check]
    return draft
