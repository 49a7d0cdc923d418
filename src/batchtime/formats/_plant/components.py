"""The sheet of components: what goes into each product."""

from graphlib import CycleError, TopologicalSorter

import numpy as np

from batchtime.formats._cells.column import Cells, Column
from batchtime.formats._cells.faults import FileError, check_distinct, quoted
from batchtime.formats._cells.numbers import is_zero
from batchtime.formats._plant.page import A_NUMBER, Page
from batchtime.formats._plant.pages import Pages
from batchtime.formats._schema.part import Part


def read_components(pages: Pages) -> None:
    if (page := pages.page("components")) is None:
        return
    products, components = (page.looked_up(column, pages.products) for column in ("product", "component"))
    pages.draft.pairs, first = np.column_stack([products, components]), len(pages.draft.parts)
    pages.read_column("component_quantity", page, "quantity", A_NUMBER, products=components)
    rows, units = np.arange(len(page)), np.full(len(page), "", object)
    if "per" in page.places:
        units = page.units_in(place := page.places["per"], "per")
        for row in (row for row, text in enumerate(page.column(place).texts) if is_zero(text)):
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
        _check_pairs(page, [(pages.products.names[a], pages.products.names[b]) for a, b in pages.draft.pairs.tolist()])


def _check_pairs(page: Page, pairs: list[tuple[str, str]]) -> None:
    check_distinct(
        [f"{component} in {product}" for product, component in pairs], page.where, ": add them up in one row"
    )
    stages: TopologicalSorter[str] = TopologicalSorter()
    for pair in pairs:
        stages.add(*pair)
    try:
        stages.prepare()
    except CycleError as error:
        circle = error.args[1]
        row = max(map(pairs.index, zip(circle[1:], circle, strict=False)))
        raise FileError(
            f"{page.where(row)}: the components go round in a circle, {' into '.join(map(quoted, circle))}: "
            "delete one of those rows, or give what comes back a name of its own"
        ) from None
