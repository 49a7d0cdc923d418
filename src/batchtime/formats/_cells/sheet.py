"""A table as it was found in delimited text or a workbook, before its columns have any meaning."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._model.cells import SHOWN, Hidden, Plain
from batchtime.formats._cells.column import Column
from batchtime.formats._cells.faults import FileError, quoted, shortened
from batchtime.formats._cells.grid import Grid, Row
from batchtime.formats._cells.numbers import DASHES, is_empty, is_number
from batchtime.formats._cells.units import UNIT_HEADING, is_multiplier

LATEST_HEADER = 100  # rows of title above it
Score = Callable[[Sequence[str]], int]  # how much a row looks like the header

_PLAIN_NUMBER = re.compile(r"[\d.,]+")
_NO_NAME = re.compile(f"-?|text|name|{UNIT_HEADING.pattern}", re.IGNORECASE)
_RULER = re.compile(r"[-=_*+:|~ \u2013\u2014\u2500-\u257f]*")


class Area(NamedTuple):
    """Merged cells."""

    lines: range
    places: range


@dataclass
class Sheet:
    above: list[Row]
    line: int  # the header's
    headings: list[str]
    grid: Grid
    unit: str  # what a row is called
    delimiter: str | None = None
    long_rows: Ints = field(default_factory=lambda: np.empty(0, np.int64))  # the lines of those that run on
    open_line: int = 0  # the last, if nothing ends it
    merged: Sequence[Area] = ()
    hidden: Hidden = SHOWN
    hidden_by_hand: Sequence[int] = ()  # lines
    counts_from_1904: bool = False  # in its serial dates

    def __post_init__(self) -> None:
        self.stated_width, self.whole = len(self.headings), self.grid  # which keeps remarks and empty rows
        self.grid = self.grid.tidied(self.stated_width)
        self.headings = [text.strip() for text in self.headings] + [""] * (len(self.grid.columns) - self.stated_width)

    def at(self, row: int) -> str:
        return f"{self.unit} {self.grid.lines[row]}"

    def rows_without_digits(self, places: Sequence[int]) -> list[int]:
        """A quick first sieve for the rows that hold no numbers in those columns."""
        rows = np.arange(len(self.grid))
        for place in places:
            rows = rows[~self.grid.columns[place].take(rows).where(_PLAIN_NUMBER.fullmatch)]
        return [*map(int, rows)]

    def drop_page_furniture(self, places: Sequence[int]) -> list[int]:
        """Take out rulers, and rows that repeat the header or a title. Gives the lines on which a page begins again."""

        def words(cells: Sequence[str]) -> tuple[str, ...]:
            return tuple(text.strip().casefold() for text in cells if text.strip())

        top, rulers, repeats = {words(self.headings), *(words(cells) for _, cells in self.above)}, [], []
        for line, cells in self.grid.rows(self.rows_without_digits(places)):
            if words(cells) in top:
                repeats.append(line)
            elif _RULER.fullmatch("".join(cells)) and max(map(len, cells)) > 1:
                rulers.append(line)
        self.grid = self.grid.without(rulers + repeats)
        return repeats

    def take_row_of_units(self, names: Sequence[int], numbers: Sequence[int], page_starts: list[int]) -> list[str]:
        """The first row, if it has neither a name nor a number in those columns. It may stand on every page."""
        grid = self.grid
        firsts = [row for row in np.searchsorted(grid.lines, [0, *page_starts]).tolist() if row < len(grid)]
        rows = [[column[row] for column in grid.columns] for row in firsts]
        values = [text for text in (rows[0][place] for place in numbers if rows) if is_number(text) or text[:1] == "="]
        is_named = not rows or not all(_NO_NAME.fullmatch(rows[0][place].strip("()[].")) for place in names)
        if is_named or not all(map(is_multiplier, values)):
            return [""] * len(grid.columns)
        self.grid = grid.without(grid.lines[row] for row, cells in zip(firsts, rows, strict=True) if cells == rows[0])
        return ["" if is_empty(text) else text.removeprefix("'-").strip("()[]" + "".join(DASHES)) for text in rows[0]]

    def read_dashes_as_zero(self, places: Sequence[int]) -> None:
        for place in places:
            if len(rows := np.flatnonzero(self.grid.columns[place].where(DASHES.__contains__))):
                self.grid.columns[place] = self.grid.columns[place].changed(rows, Column.of([Plain(0)]), 0)

    def spread_merged(self, places: Collection[int], may_share: Callable[[list[int], Ints], bool]) -> None:
        """Give a merged cell's value to each row that it covers, and to each of those columns, if they may share it."""
        grid, copies = self.grid, dict[tuple[int, int], list[tuple[Ints, int]]]()
        for area in self.merged:
            rows = np.arange(*np.searchsorted(grid.lines, (area.lines.start, area.lines.stop)))
            source, covered = area.places.start, [place for place in places if place in area.places]
            is_in_table = len(rows) and grid.lines[rows[0]] == area.lines.start and source < len(grid.columns)
            if not is_in_table or len(rows) * len(covered) < 2 or not grid.columns[source][rows[0]]:
                continue
            if not may_share(covered, rows):
                raise FileError(
                    f"{self.at(rows[0])}, {shortened(self.headings[covered[0]])}: "
                    f"{quoted(grid.columns[source][rows[0]])} is merged over several cells, and could be for each or "
                    "for all together: unmerge them, and give each its own value"
                )
            for place in covered:
                copies.setdefault((place, source), []).append((rows, rows[0]))
        for (place, source), parts in copies.items():
            targets, firsts = zip(*parts, strict=True)
            sources = np.repeat(firsts, list(map(len, targets)))
            grid.columns[place] = grid.columns[place].changed(np.concatenate(targets), grid.columns[source], sources)

    def check_hidden_rows(self) -> None:
        for row in np.flatnonzero(np.isin(self.grid.lines, self.hidden_by_hand)).tolist():
            raise FileError(f"{self.at(row)}: it is hidden, and not by a filter: show it if it counts, or delete it")


def header_place(top: Sequence[Row], score: Score) -> tuple[int, int]:
    """The best score among the first rows, and the place of the first row that has it."""
    scores = [score(cells) for _, cells in top]
    return max(scores, default=0), scores.index(max(scores)) if scores else 0
