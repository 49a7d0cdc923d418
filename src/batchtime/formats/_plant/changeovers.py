"""A sheet of changeovers, as a matrix or a list. Rows may be for one machine, or serve the others."""

from collections.abc import Sequence

import numpy as np

from batchtime._plant.argument_table import MATRICES
from batchtime._schedule.schedule import Schedule
from batchtime.formats._cells.conversion import Conversion
from batchtime.formats._cells.faults import FileError, check_distinct, listed, quoted
from batchtime.formats._plant.draft import check_plant_size
from batchtime.formats._plant.layout import ANY_OTHER, LISTS
from batchtime.formats._plant.names import Names, loosely
from batchtime.formats._plant.page import A_NUMBER, Page
from batchtime.formats._plant.pages import Pages


class ChangeoverMatrix:
    def __init__(self, name: str, page: Page, colours: Names, machines: Names, notes: list[str]) -> None:
        self._page, self._colours, self._machines, self._notes = page, colours, machines, notes
        machine_of = np.full(len(page), -1)
        if page.has("machine"):
            machine_of = page.looked_up("machine", machines, machines.find_or_none)
        self._rows = page.rows_for("from", colours, [machines.names[m] if m >= 0 else "" for m in machine_of.tolist()])
        matrices = np.arange(len(machines) if (machine_of >= 0).any() else 1)
        # For each matrix, the rows that serve it.
        self._serves = machine_of == np.where(np.isin(matrices, machine_of), matrices, -1)[:, None]
        check_plant_size("a changeover table", len(matrices) * len(colours), len(colours))
        self._columns = page.columns_for(colours, ())
        across = np.array(list(self._columns), np.int64)[:, None]
        owners = (matrices[:, None, None] * len(colours) + self._rows) * len(colours) + across
        owners = np.where(self._serves[:, None], owners, -1).reshape(len(matrices), -1)
        shape = (len(machines), len(colours), len(colours))[0 if (machine_of >= 0).any() else 1 :]
        self.part = page.part(name, list(self._columns.values()), shape, owners)

    def check(self, s: Schedule, _: Conversion) -> None:
        """Only the rates show which colours a machine needs."""
        page, names, is_shared = self._page, self._colours.names, len(self.part.cells.shape) == 2
        is_given = np.zeros((len(self._serves), len(names), len(names)), bool) | np.eye(len(names), dtype=bool)
        is_given.flat[self.part.cells.owners] = True  # type: ignore[index]
        gaps, is_made = [], s.rate.any(axis=0) | ~np.isin(np.arange(len(s.colour)), s.components[:, 1])
        for machine, serves in enumerate(self._serves):
            made = np.unique(s.colour[is_made if is_shared else s.rate[machine] > 0])
            starts = s.start_colour if is_shared else s.start_colour[[machine]]
            whose = "" if is_shared else f" on {quoted(self._machines.names[machine])}"
            page.require_rows(self._colours, np.append(made, starts[starts >= 0]), self._rows[serves], whose)
            page.require_columns(self._colours, made.tolist(), self._columns)
            empty = made[np.argwhere(~is_given[machine][np.ix_(made, made)])[:1]]
            gaps += [f"from {quoted(names[old])} to {quoted(names[new])}{whose}" for old, new in empty]
        if gaps:  # half a table may be meant to hold both ways
            self._notes.append(f"{page.prefix}: an empty cell is taken as 0, as {gaps[0]}")
        for row in np.flatnonzero(~np.isin(self._rows, [*s.colour, *s.start_colour, *self._columns])).tolist():
            self._notes.append(f"{page.where(row)}: {quoted(names[self._rows[row]])} is no colour that is used")


class ChangeoverList:
    """The row that says most about a pair serves it: one for the machine, then one that names from, then to."""

    def __init__(self, name: str, page: Page, colours: Names, machines: Names, notes: list[str]) -> None:
        self._page, self._colours, self._notes = page, colours, notes
        axes = ("machine", machines), ("from", colours), ("to", colours)
        self._rows = np.column_stack([page.looked_up_or_any(column, names) for column, names in axes])
        if not page.has_unknown_names:
            words = [[*names.names, ANY_OTHER] for _, names in axes]
            pairs = [f"{words[1][a]} to {words[2][b]} on {words[0][m]}" for m, a, b in self._rows.tolist()]
            check_distinct(pairs, page.where, ": delete one")
        is_shared = (self._rows[:, 0] < 0).all()
        check_plant_size("a changeover table", (1 if is_shared else len(machines)) * len(colours), len(colours))
        served_by = np.full((1 if is_shared else len(machines), len(colours), len(colours)), -1)
        for row in np.lexsort((self._rows >= 0).T[::-1]):
            served_by[tuple(slice(None) if place < 0 else place for place in self._rows[row])] = row
        cells = page.part(name, [page.places[LISTS[name].required[-1]]], (len(page),), np.arange(len(page)), A_NUMBER)
        self.part, self._is_given = cells.spread(served_by[0] if is_shared else served_by), served_by >= 0

    def check(self, s: Schedule, _: Conversion) -> None:
        page, names = self._page, self._colours.names
        for machine, rates in enumerate(s.rate):
            made = np.unique(s.colour[rates > 0])
            is_given = self._is_given[machine % len(self._is_given)][np.ix_(made, made)] | np.eye(len(made), dtype=bool)
            if not is_given.all():
                old, new = (quoted(names[colour]) for colour in made[np.argwhere(~is_given)[0]])
                self._notes.append(f"{page.prefix}: a pair with no row is taken as 0, as from {old} to {new}")
                break
        for row, side in np.argwhere(~np.isin(self._rows[:, 1:], [-1, *s.colour, *s.start_colour]))[:1].tolist():
            self._notes.append(
                f"{page.where(row)}: {quoted(names[self._rows[row, 1 + side]])} is no colour that is used"
            )


def read_colours(pages: Pages) -> None:
    products, machines = pages.required("products"), pages.required("machines")
    spelling: dict[str, str] = {}

    def define(texts: Sequence[str]) -> Names:
        for text in dict.fromkeys(texts):
            spelling.setdefault(loosely(text), text)
        return Names("colour", f"{products.prefix} or a changeover sheet", list(spelling.values()))

    colours = made = define(_colours_of_products(pages) if products.has("colour") else ())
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
    for name, page in sheets.items():
        form = ChangeoverList if "to" in page.places else ChangeoverMatrix
        sheet = form(name, page, colours or Names("colour", "", [ANY_OTHER]), pages.machines, pages.draft.notes)
        pages.keep(page, sheet.part)
        pages.draft.checks.append(sheet.check)


def _colours_of_products(pages: Pages) -> list[str]:
    page = pages.required("products")
    return list(filter(None, page.filled_texts("colour", is_needed=~pages.is_material)))
