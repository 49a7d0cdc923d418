"""A sheet of changeovers, as a matrix or a list. Rows may be for one machine, or serve the others."""

import difflib
from collections.abc import Sequence

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._plant.argument_table import MATRICES
from batchtime.formats._cells.faults import FileError, check_distinct, listed, quoted, setting
from batchtime.formats._cells.numbers import is_empty
from batchtime.formats._plant.draft import check_plant_size
from batchtime.formats._plant.layout import ANY_OTHER, LISTS
from batchtime.formats._plant.names import Names, loosely
from batchtime.formats._plant.page import A_NUMBER, Page
from batchtime.formats._plant.pages import Pages


def read_colours(pages: Pages) -> None:
    products, machines = pages.required("products"), pages.required("machines")
    spelling: dict[str, str] = {}

    def define(texts: Sequence[str]) -> Names:
        for text in filter(None, dict.fromkeys(texts)):
            spelling.setdefault(loosely(text), text)
        return Names("colour", f"{products.prefix} or a changeover sheet", list(spelling.values()))

    colours = made = define(products.filled_texts("colour", ~pages.is_material) if products.has("colour") else ())
    may_name_products = not made and not pages.has_widths
    across = pages.products.names if may_name_products else made.names
    sheets = {name: page for name in MATRICES if (page := pages.page(name, across))}
    colour = products.looked_up("colour", made, lambda text: made.find(text) or 0) if made else None
    if may_name_products and (sheets or machines.has("start_colour")):
        colours, colour = Names("product", products.prefix, pages.products.names), np.arange(len(products))
    else:
        for page in sheets.values():
            named = page.filled_texts("from") + (page.filled_texts("to") if "to" in page.places else [])
            colours = define([text for text in named if text != ANY_OTHER or "to" not in page.places])
            if not made and len(colours) > 1:
                raise FileError(
                    f"{products.at_header}: there is no column colour, but {page.prefix} has "
                    f"{listed(colours.names)}: give each product its colour"
                )
    starts = np.full(len(machines), -1)
    if machines.has("start_colour"):
        starts = machines.looked_up("start_colour", colours, colours.find_or_none)
    pages.draft.plain |= {"start_colour": starts, "colour": colour}
    pages.labels |= {"colour": colours.names} if colours else {}
    colours, colour = (
        colours or Names("colour", "", [ANY_OTHER]),
        np.zeros(len(products), int) if colour is None else colour,
    )
    for name, page in sheets.items():
        _check_pairs(pages, page, colours, colour, starts, _read_sheet(pages, name, page, colours))


def _read_sheet(pages: Pages, name: str, page: Page, colours: Names) -> Ints:
    """Gives the cell that serves each machine and pair, or -1.

    The one that says most about a pair does: one for the machine, then one that names from, then to.
    """
    machines = page.looked_up_or_any("machine", pages.machines)
    shape = len(pages.machines) if (machines >= 0).any() else 1, len(colours), len(colours)
    check_plant_size("a changeover table", shape[0] * len(colours), len(colours))
    served_by = np.full(shape, -1)
    if "to" in page.places:
        keys = np.column_stack([machines, *(page.looked_up_or_any(column, colours) for column in ("from", "to"))])
        if not page.has_unknown_names:
            words, on = [*colours.names, ANY_OTHER], [*pages.machines.names, ANY_OTHER]
            check_distinct(
                [f"{words[a]} to {words[b]} on {on[m]}" for m, a, b in keys.tolist()], page.where, ": delete one"
            )
        for row in np.lexsort((keys >= 0).T[::-1]):
            served_by[tuple(slice(None) if place < 0 else place for place in keys[row])] = row
        places, if_empty = [page.places[LISTS[name].required[-1]]], A_NUMBER
    else:  # here, a machine with rows of its own takes no others
        rows = page.rows_for("from", colours, [pages.machines.names[m] if m >= 0 else "" for m in machines.tolist()])
        columns, matrices = page.columns_for(colours, ()), np.arange(shape[0])
        matrix, row = np.nonzero(machines == np.where(np.isin(matrices, machines), matrices, -1)[:, None])
        for i, (new, place) in enumerate(columns.items()):
            served_by[matrix, rows[row], new] = np.where(
                page.column(place).where(is_empty)[row], -1, i * len(page) + row
            )
        places, if_empty = list(columns.values()), ""
    count = len(page) * len(places)
    part = page.part(name, places, (count,), np.arange(count), if_empty)
    pages.keep(page, part.spread(served_by if (machines >= 0).any() else served_by[0]))
    return served_by


def _check_pairs(pages: Pages, page: Page, colours: Names, colour: Ints, starts: Ints, served_by: Ints) -> None:
    """Each change that a machine could make needs its cell. Half a table might be meant to hold both ways, or not."""
    can_make, names = pages.is_above_zero("rate", len(pages.machines), len(colour)), colours.names
    for machine in range(0 if page.has_unknown_names else len(can_make)):
        new = np.unique(colour[can_make[machine]])
        old = np.union1d(new, starts[machine : machine + 1][starts[machine : machine + 1] >= 0])
        gaps = (served_by[machine % len(served_by)][np.ix_(old, new)] < 0) & (old[:, None] != new)
        for a, b in np.argwhere(gaps)[:3].tolist():
            whose = f" on {quoted(pages.machines.names[machine])}" * (len(served_by) > 1)
            rest = ", or all the rest in a row from * to *" * ("to" in page.places)
            page.faults.add(
                f"{page.prefix}: no cell gives the change from {quoted(names[old[a]])} to {quoted(names[new[b]])}"
                f"{whose}: give it, as 0 if there is none{rest}"
            )
    used = [names[each] for each in {*colour.tolist(), *starts[starts >= 0].tolist()}]
    for text in sorted({*page.texts("from"), *(page.texts("to") if "to" in page.places else ())}):
        is_unused = names[colours.find(text) or 0] not in used and not pages.is_kept(text)
        for close in difflib.get_close_matches(text, used, 1, 0.85) if is_unused else ():
            remedy = f"spell them alike, or give {setting('keep', text)}"
            page.faults.add(f"{page.prefix}: no product is {quoted(text)}, which is near {quoted(close)}: {remedy}")
