"""The sheet of components: what goes into each product."""

from graphlib import CycleError, TopologicalSorter

import numpy as np

from batchtime._input.wording import in_a_circle
from batchtime.formats._cells.column import Cells, Column
from batchtime.formats._cells.faults import MOST_FAULTS, FileError, quoted, setting
from batchtime.formats._cells.numbers import is_negative, is_zero
from batchtime.formats._plant.page import A_NUMBER, Page
from batchtime.formats._plant.pages import Pages
from batchtime.formats._schema.part import Part


def read_components(pages: Pages) -> None:
    if (page := pages.page("components")) is None:
        return
    rows = np.arange(len(page))
    page.fill_down("product")
    products, components = (page.looked_up(column, pages.products) for column in ("product", "component"))
    pages.draft.pairs, first = np.column_stack([products, components]), len(pages.draft.parts)
    is_under = page.column(place := page.places["quantity"]).where(is_negative)
    for row in rows[is_under][:MOST_FAULTS]:
        page.faults.add(f"{page.where(row, place)}: it is negative, and by-products are not planned: delete the row")
    pages.read_column("component_quantity", page, "quantity", A_NUMBER, np.where(is_under, -1, rows), components)
    units = np.full(len(page), "", object)
    if "per" in page.places:
        units = page.units_in(place := page.places["per"], "per")
        for row in rows[page.column(place).where(is_zero)][:MOST_FAULTS]:
            page.faults.add(f"{page.where(row, place)}: it is 0: say for how many of the product, or leave it empty")
    ones = Cells(Column.of(["1"] * len(page)), rows.shape, page.where, rows)
    pages.keep(page, Part.with_units("per", ones, units, page.prefix), products)
    if page.has("per"):
        pages.read_column("per", page, "per", products=products)
    # Grams of glue say nothing of the other sheets' numbers. With no units at all, only the ratio counts.
    parts = pages.draft.parts[first:]
    needs_units = any(unit.text for part in parts for unit in part.units) or pages.required("products").has("unit")
    for part in parts:
        part.units = [unit._replace(is_own=False) for unit in part.units if needs_units]
    if not page.has_unknown_names:
        _check_for_circle(
            page, [(pages.products.names[a], pages.products.names[b]) for a, b in pages.draft.pairs.tolist()]
        )


def _check_for_circle(page: Page, pairs: list[tuple[str, str]]) -> None:
    stages: TopologicalSorter[str] = TopologicalSorter()
    for pair in pairs:
        stages.add(*pair)
    try:
        stages.prepare()
    except CycleError as error:
        circle, row_of = error.args[1], {pair: row for row, pair in enumerate(pairs)}
        row = max(map(row_of.__getitem__, zip(circle[1:], circle, strict=False)))
        raise FileError(
            f"{page.where(row)}: the components go round in a circle, {in_a_circle([*map(quoted, circle)])}: "
            "delete one of those rows, or give what comes back a name of its own"
        ) from None


def check_sources(pages: Pages) -> None:
    """A recipe that no machine makes and nothing supplies would stop all that needs it."""
    if (pairs := pages.draft.pairs) is None or all(part.name != "rate" for part in pages.draft.parts):
        return
    count, (_, arriving) = len(pages.products), pages.draft.books.get("arrivals", ((), ()))
    has_source = pages.is_above_zero("rate", len(pages.machines), count).any(axis=0) | pages.is_above_zero(
        "on_hand", count
    )
    lacking = np.setdiff1d(np.intersect1d(*pairs.T), [*np.flatnonzero(has_source), *arriving]).tolist()
    for product in (each for each in lacking[:MOST_FAULTS] if not pages.is_kept(pages.products.names[each])):
        name, row = pages.products.names[product], int((pairs[:, 0] == product).argmax())
        pages.draft.faults.add(
            f"{pages.required('components').where(row)}: {quoted(name)} has components, but no machine makes it and "
            "there is none: give it a rate, or put its components in its place; if it is only out of stock, give "
            + setting("keep", name)
        )
