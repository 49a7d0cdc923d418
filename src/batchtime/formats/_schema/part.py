"""Some of a file's cells, with their units."""

from dataclasses import dataclass, field, replace
from datetime import timedelta

import numpy as np
from numpy.typing import NDArray

from batchtime._input.annotations import Ints
from batchtime._model.cells import Plain
from batchtime.formats._cells.column import Cells, Column
from batchtime.formats._cells.conversion import Stated
from batchtime.formats._cells.times import duration_in
from batchtime.formats._schema.fields import FIELDS


@dataclass
class Part:
    """Some cells of one argument. A later part takes the place of an earlier one."""

    name: str
    cells: Cells
    units: list[Stated] = field(default_factory=list)
    unit_of: Ints | int = 0  # each cell's place among those
    mark: str = "."  # for decimals
    products: Ints | None = None  # that each cell is about, if any

    @classmethod
    def with_units(cls, name: str, cells: Cells, units: NDArray[np.object_], sheet: str) -> "Part":
        """`units` has a text for each cell. A time such as 7:30 brings its own."""
        if FIELDS[name].measures == "time" and ":" in cells.column.text:
            texts = list(cells.column.texts)
            for i, duration in enumerate(map(duration_in, texts)):
                if duration is not None:
                    step, units[i] = (1, "s (h:mm:ss)") if duration.seconds % 60 else (60, "min (h:mm)")
                    texts[i] = Plain(duration // timedelta(seconds=step))
            cells = replace(cells, column=Column.of(texts))
        places = {text: place for place, text in enumerate(dict.fromkeys(units.tolist()))}
        unit_of = np.array([places[text] for text in units.tolist()], np.int64) if len(places) > 1 else 0
        return cls(name, cells, [Stated(name, FIELDS[name].dimension, text, sheet) for text in places], unit_of)

    def spread(self, sources: Ints) -> "Part":
        """For an array that has, at each place, the place here whose cell serves it, or -1."""
        assert self.cells.owners is not None
        cell_of = np.full(self.cells.shape[0] + 1, -1)
        cell_of[self.cells.owners] = np.arange(len(self.cells.owners))
        owners = np.flatnonzero(cell_of[sources] >= 0)
        taken = cell_of[sources].ravel()[owners]
        cells = Cells(self.cells.column.take(taken), sources.shape, lambda i: self.cells.where(taken[i]), owners)
        return replace(self, cells=cells, unit_of=np.broadcast_to(self.unit_of, len(self.cells.owners))[taken])
