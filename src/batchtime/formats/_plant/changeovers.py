"""A sheet of changeovers: one matrix for all machines, or rows for each machine beside rows that serve the others."""

from collections.abc import Sequence

import numpy as np

from batchtime._plant.argument_table import MATRICES
from batchtime._schedule.schedule import Schedule
from batchtime.formats._cells.conversion import Conversion
from batchtime.formats._cells.faults import FileError, listed, quoted
from batchtime.formats._plant.draft import check_plant_size
from batchtime.formats._plant.names import Names, loosely
from batchtime.formats._plant.page import Page
from batchtime.formats._plant.pages import Pages


class ChangeoverSheet:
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
        gaps = []
        for machine, serves in enumerate(self._serves):
            made = np.unique(s.colour if is_shared else s.colour[s.rate[machine] > 0])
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


def read_colours(pages: Pages) -> None:
    products, machines = pages.required("products"), pages.required("machines")
    spelling: dict[str, str] = {}

    def define(texts: Sequence[str]) -> Names:
        for text in dict.fromkeys(texts):
            spelling.setdefault(loosely(text), text)
        return Names("colour", f"{products.prefix} or a changeover sheet", list(spelling.values()))

    colours = made = define(products.filled_texts("colour") if products.has("colour") else ())
    may_name_products = not made and not pages.has_widths
    across = pages.products.names if may_name_products else made.names
    sheets = {name: page for name in MATRICES if (page := pages.page(name, across))}
    colour = products.looked_up("colour", made) if made else None
    if may_name_products and (sheets or machines.has("start_colour")):
        colours, colour = Names("product", products.prefix, pages.products.names), np.arange(len(products))
    else:
        for page in sheets.values():
            colours = define(page.filled_texts("from"))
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
        sheet = ChangeoverSheet(name, page, colours, pages.machines, pages.draft.notes)
        pages.keep(page, sheet.part)
        pages.draft.checks.append(sheet.check)
