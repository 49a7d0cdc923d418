"""A table with one row per product, or per period and product. CSV and .xlsx share this."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from unicodedata import normalize

from batchtime._horizon.horizon import Horizon
from batchtime._input.arguments import default_names
from batchtime._period.problem import Problem
from batchtime.formats._build import STORED_SCALE, spelled
from batchtime.formats._draft import TOTALS, Cells, Draft, FileError, Plain, check_distinct, quoted
from batchtime.formats._headings import MOST_HEADINGS, REQUIRED, field_of, is_alias, resembles_planned
from batchtime.formats._numbers import MOST_DECIMALS, parse
from batchtime.formats._period_order import period_order

Row = tuple[int, Sequence[str]]  # with its line number

LATEST_HEADER = 100  # rows of title above it

_TOTAL_WORD = r"(?:grand |sub-?)?(?:totals?|totale|totaal|total geral|sum|summe|somme|suma|soma|gesamt|итого|合计)"
_TOTALS_NAME = re.compile(rf"{_TOTAL_WORD}(?: ?\(.*\))?[ :.]*", re.IGNORECASE)


def header_score(row: Sequence[str]) -> int:
    """How many of the required headings a row has. Two make it the header."""
    return len({field_of(cell) for cell in row[:MOST_HEADINGS]}.intersection(REQUIRED))


def read_table(header: Row, rows: Iterable[Row], unit: str = "line") -> Draft:
    table = _Table(header, rows, unit)
    table.check_no_totals_row()
    draft = table.horizon() if "period" in table.columns else table.problem()
    for name in (*TOTALS, STORED_SCALE):
        if name not in draft.cells and any(table.columns.get(name, ())):
            draft.cells[name] = table.shared(name, [0] * len(table.lines), ())
    return draft


class _Table:
    def __init__(self, header: Row, rows: Iterable[Row], unit: str) -> None:
        self.unit = unit
        self.lines: list[int] = []
        self.columns: dict[str, list[str]] = {}
        self.first_totals_row: tuple[int, str] | None = None
        places = _column_places(header[1], f"{unit} {header[0]}")
        wanted = [(place, self.columns.setdefault(name, [])) for name, place in places.items()]
        name_place = places.get("product", 0)
        for line, row in rows:
            if not "".join(row).strip() or (row[0].startswith("#") and not any(row[1:])):
                continue
            name = "".join(row[name_place : name_place + 1]).strip() or row[0].strip()
            if not self.first_totals_row and _TOTALS_NAME.fullmatch(name):
                self.first_totals_row = len(self.lines), name
            self.lines.append(line)
            for place, column in wanted:
                cell = row[place] if place < len(row) else ""
                column.append(cell if type(cell) is Plain else cell.strip())
        if not self.lines:
            raise FileError(f"{unit} {header[0]}: there are no products under the headings")

    def where(self, row: int, name: str) -> str:
        return f"{self.unit} {self.lines[row]}, {name}"

    def check_no_totals_row(self) -> None:
        advice = "delete it, or rename it if it is a product (shared room goes in outlet_total and stock_total columns)"
        if self.first_totals_row:
            row, name = self.first_totals_row
            raise FileError(f"{self.where(row, 'product')}: {quoted(name)} looks like a totals row: {advice}")
        name = self.columns.get("product", [""])[-1]
        is_numbered = any(map(str.isdigit, name))
        if len(self.lines) > 2 and not is_numbered and all(_ends_in_sum(self.columns[part]) for part in REQUIRED[1:]):
            raise FileError(
                f"{self.where(-1, 'demand')}: the row is the sum of those above, like a totals row: "
                "delete it, or move it up if it is a product"
            )

    def labels(self, name: str) -> list[str]:
        if "" in self.columns[name]:
            raise FileError(f"{self.where(self.columns[name].index(''), name)}: the cell is empty")
        return [str(label) for label in self.columns[name]]

    def problem(self) -> Draft:
        if any(text.strip("0.,") for text in self.columns.get("planned", ())):
            raise FileError(f"{self.where(0, 'planned')}: planned production needs a period column")
        names = self.labels("product") if "product" in self.columns else None
        check_distinct(names or [], lambda row: self.where(row, "product"))
        rows = range(len(self.lines))
        return Draft({name: self.each(name, rows, (len(rows),)) for name in REQUIRED}, names)

    def horizon(self) -> Draft:
        if "product" not in self.columns:
            raise FileError("a table with a period column needs a product column too")
        products, periods = self.labels("product"), self.labels("period")
        # One product, even if its rows were typed with other kinds of space or accent.
        spelling: dict[str, str] = {}
        products = [spelling.setdefault(" ".join(normalize("NFC", name).split()), name) for name in products]
        names = list(spelling.values())
        labels, period_of = period_order(periods, products, lambda row: self.where(row, "period"))
        numbers = {name: i for i, name in enumerate(names)}
        product_of = [numbers[name] for name in products]
        row_of: dict[int, int] = {}
        for row, (d, i) in enumerate(zip(period_of, product_of, strict=True)):
            first = row_of.setdefault(d * len(names) + i, row)
            if first != row:
                raise FileError(
                    f"{self.where(row, 'product')}: {quoted(names[i])} is repeated in period {quoted(labels[d])}, "
                    f"from {self.unit} {self.lines[first]}"
                )
        shape = (len(labels), len(names))
        if len(row_of) < shape[0] * shape[1]:
            d, i = divmod(next(cell for cell in range(len(row_of) + 1) if cell not in row_of), len(names))
            raise FileError(
                f"{self.where(product_of.index(i), 'product')}: {quoted(names[i])} has no row for period "
                f"{quoted(labels[d])}; is the file cut off?"
            )

        rows = [row_of[cell] for cell in range(len(row_of))]
        cells = {name: self.each(name, rows, shape) for name in ("demand", "stock_limit")}
        cells |= {name: self.shared(name, product_of, shape[1:]) for name in ("rate", "outlet_limit")}
        if "planned" in self.columns:
            self.columns["planned"] = [text or "0" for text in self.columns["planned"]]
            cells["planned"] = self.each("planned", rows, shape)
        if sum(map(bool, self.columns.get("stock_total", ()))) > 1:
            cells["stock_total"] = self.shared("stock_total", period_of, shape[:1])
        return Draft(cells, names, labels)

    def each(self, name: str, rows: Sequence[int], shape: tuple[int, ...]) -> Cells:
        column = self.columns[name]
        return Cells([column[row] for row in rows], shape, lambda i: self.where(rows[i], name))

    def shared(self, name: str, owner_of: list[int], shape: tuple[int, ...]) -> Cells:
        """A value that several rows share, and that at least one of them must give."""
        column = self.columns[name]
        rows = [
            row
            for row, text in enumerate(column)
            if text and not (row and text == column[row - 1] and owner_of[row] == owner_of[row - 1])
        ]
        cells = self.each(name, rows, shape)
        cells.owners = [owner_of[row] for row in rows]
        if unfilled := set(owner_of).difference(cells.owners):
            raise FileError(f"{self.where(owner_of.index(min(unfilled)), name)}: the cell is empty")
        return cells


def _column_places(headings: Sequence[str], where: str) -> dict[str, int]:
    if len(headings) > MOST_HEADINGS:
        raise FileError(f"{where}: there are more than the limit of {MOST_HEADINGS} columns")
    places: dict[str, int] = {}
    # A full name wins over a symbol, since an extra column may well be called "i" or "name".
    for place, heading in sorted(enumerate(headings), key=lambda item: is_alias(item[1])):
        name = field_of(heading)
        if name is None and resembles_planned(heading):
            raise FileError(f"{where}: the heading {quoted(heading)} looks like a misspelt 'planned': rename it")
        if name and is_alias(headings[places.setdefault(name, place)]) == is_alias(heading) and places[name] != place:
            raise FileError(f"{where}: columns {places[name] + 1} and {place + 1} are both headed {name}")
    if missing := [name for name in REQUIRED if name not in places]:
        raise FileError(f"{where}: there is no column for {', '.join(missing)}")
    return places


def _ends_in_sum(texts: list[str]) -> bool:
    for mark in ".,":
        try:
            *parts, last = (_exact(text, mark) for text in texts)
        except FileError:
            continue
        if 0 < last == sum(parts):
            return True
    return False


def _exact(text: str, mark: str) -> int:
    digits, decimals = parse(text, mark) or (-1, 0)
    return int(digits * 10 ** (MOST_DECIMALS - decimals))


def problem_rows(problem: Problem | Horizon) -> Iterator[Sequence[str]]:
    """The headings, then the rows. Shared values are repeated, which lets a reader notice a cut in the last row."""
    cells = spelled(problem)
    count = len(problem.rate)
    periods = len(problem.demand) if problem.demand.ndim == 2 else 1
    columns: dict[str, Sequence[str]] = {"product": (problem.names or default_names(count)) * periods}
    if problem.demand.ndim == 2:
        columns["period"] = [Plain(d + 1) for d in range(periods) for _ in range(count)]
    for name, texts in cells.items():
        if name == "stock_total":
            columns[name] = [text for text in texts for _ in range(count)]
        else:
            columns[name] = texts * (periods * count // max(len(texts), 1))
    yield list(columns)
    yield from zip(*columns.values(), strict=True)
