"""Decide what each of a table's columns and rows is. CSV and .xlsx share this."""

import re
from collections.abc import Sequence
from functools import partial

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._input.arguments import ARGUMENTS
from batchtime._input.distinct import are_distinct_strings
from batchtime._input.period_order import is_period
from batchtime.formats._batch.draft import TOTALS, Draft, stated
from batchtime.formats._batch.margins import MARGIN_ROWS, footers_of, is_row_of_units, settings_in, take_side_blocks
from batchtime.formats._batch.skipped import may_matter, skipped_note, units_in
from batchtime.formats._batch.vocabulary import BY_PERIOD, REQUIRED, BatchVocabulary, missing_headings
from batchtime.formats._cells.column import Column
from batchtime.formats._cells.conversion import doubts_about
from batchtime.formats._cells.faults import FileError, found, listed, quoted
from batchtime.formats._cells.grid import Grid
from batchtime.formats._cells.numbers import is_empty, is_number, is_zero
from batchtime.formats._cells.sheet import Sheet
from batchtime.formats._cells.shifts import check_cells, check_last_row
from batchtime.formats._cells.sum_rows import check_labels
from batchtime.formats._cells.units import is_multiplier
from batchtime.formats._cells.words import folded
from batchtime.formats._schema.fields import ON_HAND, STORED_SCALE, Options, column_option
from batchtime.formats._schema.headings import Meaning, Rank

_LABELS = ("product", "period")
_SHARED = (*_LABELS, "rate", *TOTALS, STORED_SCALE)  # a merged cell can mean only one thing there
_AS_WRITTEN = re.compile(f"product,(period,)?{','.join(ARGUMENTS)}(,planned)?(,{STORED_SCALE})?")
_REMARKS = re.compile("|(?:note|comment|remark|description|obs)s?")


class Table:
    """`places` has each field's column, and `spread` the labelled columns of those that have one per period."""

    def __init__(self, sheet: Sheet, vocabulary: BatchVocabulary) -> None:
        self.sheet, self.headings, self.draft = sheet, sheet.headings, Draft(delimiter=sheet.delimiter)
        self.unit, self.at_header = sheet.unit, f"{sheet.unit} {sheet.line}: "
        self.places: dict[str, int] = {}
        self.spread: dict[str, dict[int, str]] = {}
        self.draft.is_as_written = bool(_AS_WRITTEN.fullmatch(",".join(self.headings))) and all(
            column.is_filled().all() for column in self.grid.columns
        )
        self._candidates = vocabulary.candidates(self.headings, self.at_header)
        self._is_pivot = vocabulary.unwrapped(self.headings) != self.headings
        self._take_settings(vocabulary)
        numbers = self.number_places()
        page_starts = sheet.drop_page_furniture(numbers)
        check_last_row(sheet)
        self._take_row_of_units(page_starts)
        self._footers = footers_of(sheet, numbers, page_starts)
        sheet.grid = self.grid.without(line for line, _ in self._footers)
        if not len(self.grid):
            raise FileError(f"{self.at_header}there are no products under the headings")
        check_cells(sheet, numbers, self.draft.doubt)
        sheet.read_dashes_as_zero(numbers)
        # Names first, as they show whether a quantity's rows are all of one product.
        sheet.spread_merged([place for place in range(len(self.headings)) if place not in numbers], lambda *_: True)
        sheet.spread_merged(numbers, self._may_share)

    @property
    def grid(self) -> Grid:
        return self.sheet.grid

    def _take_settings(self, vocabulary: BatchVocabulary) -> None:
        grid, above = self.grid, [row for row in self.sheet.above if "".join(row[1]).strip()]
        below, lines = settings_in(list(grid.rows(range(len(grid))[-MARGIN_ROWS:])), vocabulary)
        self.sheet.grid = grid.without(lines)
        known = [place for name in (*_LABELS, *REQUIRED) for place in self._candidates.get(name, ())]
        beside = take_side_blocks(self.sheet, known, vocabulary) if known else []
        self.settings = settings_in(above, vocabulary)[0] + beside + below
        if beside:
            self._candidates = vocabulary.candidates(self.headings, self.at_header)

    def _take_row_of_units(self, page_starts: list[int]) -> None:
        """It may stand under the header of every page."""
        grid = self.grid
        cells = [column[0] if len(grid) else "" for column in grid.columns]
        name = "".join(cells[place] for place in self._candidates.get("product", ()))
        self._units_row = cells if is_row_of_units([cells[place] for place in self.number_places()], name) else []
        firsts = [row for row in np.searchsorted(grid.lines, [0, *page_starts]).tolist() if row < len(grid)]
        self.sheet.grid = grid.without(
            grid.lines[row] for row in firsts if [column[row] for column in grid.columns] == self._units_row
        )

    def _may_share(self, places: list[int], rows: Ints) -> bool:
        fields = set(map(self.field_at, places))
        if fields in ({"outlet_limit"}, {ON_HAND}):  # a horizon has one for each product
            names = (self.grid.columns[place].take(rows).texts for place in self._candidates.get("product", ()))
            return any(len(set(texts)) == 1 for texts in names)
        return len(fields) == 1 and fields.issubset(_SHARED)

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
        if missing and not (missing == ["outlet_limit"] and self._has_no_outlets(options, skipped)):
            raise FileError(self.at_header + missing_headings(missing, self.headings))
        self._check_spill(skipped)
        if self._is_pivot:
            rate = quoted(self.headings[self.places["rate"]])
            self.draft.notes.append(f"a pivot table: {rate} is read as the rate, so it must be that of a single row")
        rates = None if "period" in self.places else self.column("rate")
        self.draft.notes += skipped_note(self.sheet, skipped, self._footers, rates)
        self._check_units(sorted(used.intersection(self.number_places())), skipped, options)

    def _check_units(self, places: list[int], skipped: list[int], options: Options) -> None:
        units = [(setting.field, setting.unit) for setting in self.settings]
        for place in places:
            name = self.field_at(place) or ""
            in_heading = self._candidates[name][place].unit
            is_label = is_period(in_heading) and not is_multiplier(in_heading) and place not in self.places.values()
            units += [(name, text) for text in ("" if is_label else in_heading, *self._units_row[place : place + 1])]
        spelt = [stated(name, text) for name, text in units if text and name not in options.totals]
        known = {
            claim: {side: unit[:2] for side, unit in claim.units().items() if unit and unit.family} for claim in spelt
        }
        sides = {pair for claim in known.values() for pair in claim.items()}
        if len(sides) > len(dict(sides)):
            firsts = {claim.name: claim for claim in reversed(spelt) if known[claim]}
            if other := next(
                (claim for claim in spelt if known[claim] and known[claim] != known[firsts[claim.name]]), None
            ):
                raise FileError(f"the units disagree ({firsts[other.name]} against {other}): give a field one unit")
            self.draft.units = {claim.name: claim.text for claim in (*spelt, *firsts.values())}
            spelt = []
        self.draft.notes[:0] = doubts_about(spelt + [unit for place in skipped for unit in units_in(self.sheet, place)])

    def _check_totals_rows(self) -> None:
        needed = [place for name in ("demand", "stock_limit") for place in self._candidates.get(name, ())]
        needed += [] if "period" in self._candidates else self._candidates.get("rate", ())

        def has_gaps(row: int) -> bool:
            return any(is_empty(self.grid.columns[place][row]) for place in needed)

        for place in sorted({0, *(place for name in _LABELS for place in self._candidates.get(name, ()))}):
            noun = "period" if self.field_at(place) == "period" else "product"
            is_suspect = (lambda _: True) if noun == "period" else has_gaps
            check_labels(self.grid.columns[place], noun, is_suspect, partial(self.where, name=noun))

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
        is_unnamed = not self.headings[0] or (self._is_pivot and not self.field_at(0))
        if is_unnamed and "product" not in self.places and self._holds_names(columns[0]):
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
        is_lost_label = self.field_at(place) in _LABELS and self.field_at(place) not in self.places
        return (is_lost_label and bool(self.grid.columns[place].is_filled().any())) or may_matter(self.sheet, place)

    def _has_no_outlets(self, options: Options, skipped: list[int]) -> bool:
        has_other_numbers = any(self.grid.columns[place].where(is_number).any() for place in skipped)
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

    def _check_spill(self, skipped: list[int]) -> None:
        # Cells that have slid to the right end up just past the last column that is read.
        spill = self.number_places()[-1] + 1
        if spill in skipped and _REMARKS.fullmatch(folded(self.headings[spill])):
            column = self.grid.columns[spill]
            if column.where(is_number).all():
                self.draft.doubt(
                    f"{self.at_header}column {spill + 1} is full of numbers but is not headed as such, so a heading "
                    f"may be missing and the cells shifted: give every column its heading; {found(self.headings)}"
                )
