"""A sheet of changeovers: one matrix for all machines, or rows for each machine beside rows that serve the others."""

import numpy as np

from batchtime._schedule.schedule import Schedule
from batchtime.formats._cells.conversion import Conversion
from batchtime.formats._cells.faults import quoted
from batchtime.formats._plant.draft import check_plant_size
from batchtime.formats._plant.names import Names
from batchtime.formats._plant.page import Page


class ChangeoverSheet:
    def __init__(self, name: str, page: Page, colours: Names, machines: Names, notes: list[str]) -> None:
        self._page, self._colours, self._machines, self._notes = page, colours, machines, notes
        own = np.full(len(page), -1)
        if page.has("machine"):
            own = page.looked_up("machine", machines, machines.find_or_none)
        self._rows = page.rows_for("from", colours, [machines.names[m] if m >= 0 else "" for m in own.tolist()])
        matrices = np.arange(len(machines) if (own >= 0).any() else 1)
        # For each matrix, the rows that serve it.
        self._serves = own == np.where(np.isin(matrices, own), matrices, -1)[:, None]
        check_plant_size("a changeover table", len(matrices) * len(colours), len(colours))
        self._columns = page.columns_for(colours, ())
        across = np.array(list(self._columns), np.int64)[:, None]
        owners = (matrices[:, None, None] * len(colours) + self._rows) * len(colours) + across
        owners = np.where(self._serves[:, None], owners, -1).reshape(len(matrices), -1)
        shape = (len(machines), len(colours), len(colours))[0 if (own >= 0).any() else 1 :]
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
