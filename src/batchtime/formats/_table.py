"""Decide what each of a table's columns and rows is. CSV and .xlsx share this."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from batchtime._input.arguments import ARGUMENTS
from batchtime._input.distinct import are_distinct_strings
from batchtime._input.period_order import is_period
from batchtime.formats._column import Column
from batchtime.formats._draft import STORED_SCALE, Draft, FileError, Options, column_option, listed, quoted
from batchtime.formats._grid import Grid, Row
from batchtime.formats._headings import (
    BY_PERIOD,
    REQUIRED,
    Meaning,
    Rank,
    Vocabulary,
    folded,
    found,
    missing_headings,
    not_read,
)
from batchtime.formats._margins import is_row_of_units, settings_in
from batchtime.formats._numbers import is_empty, is_number, is_zero
from batchtime.formats._sum_rows import check_labels
from batchtime.formats._units import check_units

_LABELS = ("product", "period")
_LAST_ROWS = 20  # in which a block of totals is looked for
_AS_WRITTEN = re.compile(f"product,(period,)?{','.join(ARGUMENTS)}(,planned)?(,{STORED_SCALE})?")
_REMARKS = re.compile("|(?:note|comment|remark|description|obs)s?")


class Table:
    """`places` has each field's column, and `spread` the labelled columns of those that have one per period."""

    def __init__(self, top: Sequence[Row], grid: Grid, vocabulary: Vocabulary, unit: str) -> None:
        """The last row of `top` is the header, and `unit` is what a row is called."""
        *above, (line, headings) = top
        self.unit, self.at_header, self.draft = unit, f"{unit} {line}: ", Draft()
        self._candidates = vocabulary.candidates(headings, self.at_header)
        grid = grid.tidied(len(headings))
        self.headings = [heading.strip() for heading in headings] + [""] * (len(grid.columns) - len(headings))
        self.places: dict[str, int] = {}
        self.spread: dict[str, dict[int, str]] = {}

        below = [grid.row(row) for row in range(max(len(grid) - _LAST_ROWS, 0), len(grid))]
        settings_below, lines = settings_in(below, vocabulary)
        self.settings = settings_in([row for row in above if "".join(row[1]).strip()], vocabulary)[0] + settings_below
        self._units_row = self._row_of_units(grid)
        self.grid = grid.only(~np.isin(grid.lines, [*lines, *grid.lines[: bool(self._units_row)]]))
        if not len(self.grid):
            raise FileError(f"{self.at_header}there are no products under the headings")
        self.draft.is_as_written = bool(_AS_WRITTEN.fullmatch(",".join(self.headings))) and all(
            column.is_filled().all() for column in grid.columns
        )

    def _row_of_units(self, grid: Grid) -> Sequence[str]:
        cells = grid.row(0)[1] if len(grid) else []
        quantities = [cells[place] for place in self.number_places() if cells]
        name = "".join(cells[place] for place in self._candidates.get("product", ()) if cells)
        return cells if is_row_of_units(quantities, name) else []

    def number_places(self) -> list[int]:
        return sorted(place for name, places in self._candidates.items() if name not in _LABELS for place in places)

    def field_at(self, place: int) -> str | None:
        return next((name for name, places in self._candidates.items() if place in places), None)

    def where(self, row: int, name: str) -> str:
        return f"{self.unit} {self.grid.lines[row]}, {name}"

    def column(self, name: str) -> Column:
        return self.grid.columns[self.places[name]]

    def choose_columns(self, options: Options) -> None:
        self._check_totals_rows()
        self._choose_labels()
        for name, meanings in self._candidates.items():
            if name not in _LABELS:
                self._choose_numbers(name, meanings)
        used = {*self.places.values(), *(place for places in self.spread.values() for place in places)}
        skipped = [place for place in range(len(self.headings)) if place not in used and self._may_matter(place)]
        missing = [name for name in REQUIRED if name not in self.places and name not in self.spread]
        if missing and not (missing == ["outlet_limit"] and self._has_no_outlets(options, bool(skipped))):
            raise FileError(self.at_header + missing_headings(missing, self.headings))
        self._report(skipped)

        units = [(setting.field, setting.unit) for setting in self.settings]
        for place in used.intersection(self.number_places()):
            name = self.field_at(place) or ""
            units += [
                (name, text) for text in (self._candidates[name][place].unit, *self._units_row[place : place + 1])
            ]
        check_units([(name, text) for name, text in units if name not in options.totals], self.draft)

    def _check_totals_rows(self) -> None:
        needed = [place for name in ("demand", "stock_limit") for place in self._candidates.get(name, ())]
        needed += [] if "period" in self._candidates else self._candidates.get("rate", ())

        def has_gaps(row: int) -> bool:
            return any(is_empty(self.grid.columns[place][row]) for place in needed)

        for place in sorted({0, *(place for name in _LABELS for place in self._candidates.get(name, ()))}):
            is_period = self.field_at(place) == "period"
            check_labels(
                self.grid.columns[place],
                (lambda _: True) if is_period else has_gaps,
                lambda row, name="period" if is_period else "product": self.where(row, name),  # type: ignore[misc]
            )

    def _only(self, name: str, places: Sequence[int]) -> int:
        if len(places) > 1:
            raise FileError(
                f"{self.at_header}columns {places[0] + 1} and {places[1] + 1} are both headed {name}: "
                "rename or delete one"
            )
        return places[0]

    def _choose_labels(self) -> None:
        """A synonym counts only where its column bears it out."""
        columns, synonyms = self.grid.columns, {}
        for name in _LABELS:
            meanings = self._candidates.get(name, {})
            synonyms[name] = [place for place in meanings if columns[place].is_filled().all()]
            if any(meaning.rank < Rank.SYNONYM for meaning in meanings.values()):
                self.places[name] = self._only(name, list(meanings))
                synonyms[name] = [self.places[name]]
        if not self.headings[0] and "product" not in self.places and self._holds_names(columns[0]):
            synonyms["product"].append(0)
        if not synonyms["period"] and "product" in self.places:
            return
        for product in synonyms["product"]:
            names = columns[product].texts
            if "period" in self.places or are_distinct_strings(names):
                self.places["product"] = product
                return
        for product in synonyms["product"]:
            names = columns[product].texts
            pairs = {period: len(set(zip(names, columns[period].texts, strict=True))) for period in synonyms["period"]}
            if pairs and max(pairs.values()) > len(set(names)):
                self.places |= {"product": product, "period": max(pairs, key=pairs.__getitem__)}
                return

    @staticmethod
    def _holds_names(column: Column) -> bool:
        is_amount = column.where(lambda text: is_number(text) and not re.match(r"0\d", text))
        return bool(column.is_filled().all() and not is_amount.all())

    def _choose_numbers(self, name: str, meanings: dict[int, Meaning]) -> None:
        plain = [place for place, meaning in meanings.items() if not meaning.period]
        spread = {place: meaning.period for place, meaning in meanings.items() if meaning.period}
        if name in BY_PERIOD and len(plain) > 1 and all(is_period(meanings[place].unit) for place in plain):
            plain, spread = [], spread | {place: meanings[place].unit for place in plain}  # as in "demand (week 1)"
        if plain:
            self.places[name] = self._only(name, plain)
            # Beside a plain column, one for a year is taken for history.
            periods = [self.headings[place] for place, label in spread.items() if not re.fullmatch(r"\d{4}", label)]
            if periods and "period" not in self.places:
                raise FileError(
                    f"{self.at_header}{listed(periods)} names a period, but {quoted(self.headings[plain[0]])} does "
                    f"not: give each {name} column its period, or choose one with {column_option(name)}"
                )
        elif "period" not in self.places:
            self.spread[name] = spread

    def _may_matter(self, place: int) -> bool:
        """Whether a column that is not read holds numbers, other than the rows' own, or seems to hold labels."""
        column = self.grid.columns[place]
        if self.field_at(place) in _LABELS and self.field_at(place) not in self.places:
            return self.field_at(place) == "product" or len(set(column.texts)) > 1
        digits = column.kinds.digits
        counts_rows = place == 0 and folded(self.headings[0]) in ("", "unnamed0") and digits[0] in (0, 1)
        return bool(column.where(is_number).any()) and not (counts_rows and (np.diff(digits) == 1).all())

    def _has_no_outlets(self, options: Options, has_other_numbers: bool) -> bool:
        texts = [setting.text for setting in self.settings if setting.field == "outlet_total"]
        if "outlet_total" in self.places:
            column = self.column("outlet_total")
            texts += [text for text in set(column.texts) if not is_empty(text)]
        if "outlet_total" in options.totals:
            texts = [str(options.totals["outlet_total"]).strip()]
        if not texts and not has_other_numbers:
            self.draft.notes.append(
                "there is no outlet_limit or outlet_total, so the plant is taken to have no outlets"
            )
        return all(map(is_zero, texts)) if texts else not has_other_numbers

    def _report(self, skipped: list[int]) -> None:
        # Cells that have slid to the right end up just past the last column that is read.
        spill = self.number_places()[-1] + 1
        if spill in skipped and _REMARKS.fullmatch(folded(self.headings[spill])):
            column = self.grid.columns[spill]
            if column.where(is_number).all():
                self.draft.doubt(
                    f"{self.at_header}column {spill + 1} is full of numbers but is not headed as such, so a heading "
                    f"may be missing and the cells shifted: give every column its heading; {found(self.headings)}"
                )
        if skipped:
            self.draft.notes.append(not_read([self.headings[place] or f"column {place + 1}" for place in skipped]))
