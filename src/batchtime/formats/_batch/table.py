"""Decide what each of a table's columns and rows is. CSV and .xlsx share this."""

import re
from collections.abc import Sequence
from functools import partial

from batchtime._input.annotations import Ints
from batchtime._input.arguments import ARGUMENTS
from batchtime._input.distinct import are_distinct_strings
from batchtime._input.period_order import is_period
from batchtime.formats._batch.draft import TOTALS, Draft, stated
from batchtime.formats._batch.margins import MARGIN_ROWS, drop_footers, settings_in, take_side_blocks
from batchtime.formats._batch.vocabulary import BY_PERIOD, REQUIRED, BatchVocabulary, missing_headings
from batchtime.formats._cells.column import Column
from batchtime.formats._cells.conversion import unit_between
from batchtime.formats._cells.faults import FileError, found, listed, quoted, setting
from batchtime.formats._cells.grid import Grid, empty_column
from batchtime.formats._cells.numbers import is_empty, is_number, is_zero
from batchtime.formats._cells.sheet import Sheet
from batchtime.formats._cells.shifts import check_cells, check_last_row
from batchtime.formats._cells.sum_rows import check_labels, rows_named_total
from batchtime.formats._cells.units import UNIT_HEADING, are_masses, is_multiplier
from batchtime.formats._cells.words import folded
from batchtime.formats._schema.fields import ON_HAND, STORED_SCALE, Options, column_option
from batchtime.formats._schema.headings import Meaning, Rank, near, unread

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
        self._vocabulary, self.dates = vocabulary, vocabulary.dates
        self._is_as_written = bool(_AS_WRITTEN.fullmatch(",".join(self.headings))) and all(
            column.is_filled().all() for column in self.grid.columns
        )
        self._candidates = vocabulary.candidates(self.headings, self.at_header)
        self._is_pivot = vocabulary.unwrapped(self.headings) != self.headings
        self._take_settings(vocabulary)
        numbers = self.number_places()
        page_starts = sheet.drop_page_furniture(numbers)
        check_last_row(sheet)
        self._units_row = sheet.take_row_of_units([*self._candidates.get("product", ())], numbers, page_starts)
        drop_footers(sheet, numbers, page_starts)
        sheet.check_hidden_rows()
        if not len(self.grid):
            raise FileError(f"{self.at_header}there are no products under the headings")
        check_cells(sheet, numbers, self._is_as_written)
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

    def is_kept(self, name: str) -> bool:
        """Whether a row is real, whatever it looks like. `write` has no place to say so."""
        return self._vocabulary.lists("keep", name) or (self._is_as_written and not rows_named_total([name]))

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
        others = [place for place in range(len(self.headings)) if place not in used]
        others = [place for place in others if not self._vocabulary.lists("ignore", self._heading(place))]
        others = [place for place in others if self.grid.columns[place].is_filled().any()]
        missing = [name for name in REQUIRED if name not in self.places and name not in self.spread]
        if missing and not (missing == ["outlet_limit"] and self._has_no_outlets(options, others)):
            raise FileError(self.at_header + missing_headings(missing, self.headings))
        for place in sorted(used.intersection(self.number_places())):
            in_heading = self._candidates[name := self.field_at(place) or ""][place].unit
            for text in (
                "" if is_period(in_heading) and not is_multiplier(in_heading) else in_heading,
                self._units_row[place],
            ):
                self._state_unit(name, text)
        for each in self.settings:
            self._state_unit(each.field, each.unit)
        for place in others:
            self._check_unread(place)
            self.grid.columns[place] = self.sheet.whole.columns[place] = empty_column(len(self.grid))  # it may be large

    def _heading(self, place: int) -> str:
        return self.headings[place] or f"column {place + 1}"

    def _state_unit(self, name: str, text: str) -> None:
        earlier = stated(name, self.draft.units.get(name, ""))
        if (unit := unit_between(earlier, text)) is None:
            raise FileError(f"the units disagree ({earlier} against {stated(name, text)}): give a field one unit")
        self.draft.units[name] = unit

    def _check_unread(self, place: int) -> None:
        """A column of units is read after all."""
        heading, column = self._heading(place), self.grid.columns[place]
        texts = [text for text in column.samples[:1000] if text]
        if UNIT_HEADING.fullmatch(folded(heading)) or are_masses(texts):
            for text in texts:
                self._state_unit("rate" if "/" in text else "demand", text)
            return
        has_digits = any(text[0].isdigit() for text in texts)
        if has_digits and (field := near(heading, {ON_HAND, "planned"} - {*self.places, *self.spread})):
            raise FileError(self.at_header + unread(heading, field))
        # Cells that have slid to the right end up just past the last column that is read.
        if place == self.number_places()[-1] + 1 and _REMARKS.fullmatch(folded(self.headings[place])):  # noqa: SIM102
            if column.where(is_number).all():
                raise FileError(
                    f"{self.at_header}column {place + 1} is full of numbers but is not headed as such, so a heading "
                    f"may be missing and the cells shifted: give every column its heading; {found(self.headings)}"
                )
        # Unless the products are plainly named, a name that repeats with its rate may be theirs.
        product = self._candidates.get("product", {}).get(self.places.get("product", -1))
        if (
            "period" not in self.places
            and (product is None or product.rank == Rank.LAST)
            and not all(map(is_number, texts))
        ):
            pairs = [pair for pair in zip(column.texts, self.column("rate").texts, strict=True) if pair[0]]
            if len(pairs) > len(set(pairs)) == len(dict(pairs)) > 1:
                raise FileError(
                    f"{self.at_header}{quoted(heading)} repeats in step with the rates, as products do in a list of "
                    f"orders or a horizon: add up each product's rows, or give {column_option('product')} and "
                    f"{column_option('period')}; if each row is a product, give {setting('ignore', heading)}"
                )

    def _check_totals_rows(self) -> None:
        needed = [place for name in ("demand", "stock_limit") for place in self._candidates.get(name, ())]
        needed += [] if "period" in self._candidates else self._candidates.get("rate", ())

        def has_gaps(row: int) -> bool:
            return any(is_empty(self.grid.columns[place][row]) for place in needed)

        for place in sorted({0, *(place for name in _LABELS for place in self._candidates.get(name, ()))}):
            noun = "period" if self.field_at(place) == "period" else "product"
            is_suspect = (lambda _: True) if noun == "period" else has_gaps
            check_labels(self.grid.columns[place], noun, is_suspect, partial(self.where, name=noun), self.is_kept)

    def _only(self, name: str, places: Sequence[int]) -> int:
        if len(places) > 1:
            raise FileError(
                f"{self.at_header}columns {places[0] + 1} and {places[1] + 1} are both headed {name}: "
                "rename or delete one"
            )
        return places[0]

    def _choose_labels(self) -> None:
        """Another word for the period counts only where products repeat."""
        columns, products, periods = self.grid.columns, *(self._candidates.get(name, {}) for name in _LABELS)
        if any(meaning.rank < Rank.SYNONYM for meaning in periods.values()):
            self.places["period"] = self._only("period", list(periods))
        if any(meaning.rank < Rank.SYNONYM for meaning in products.values()):
            self._only("product", list(products))
        named = [place for place in products if columns[place].is_filled().any()]
        is_unnamed = not self.headings[0] or (self._is_pivot and not self.field_at(0))
        is_amount = (
            columns[0].where(lambda text: is_number(text) and not re.match(r"0\d", text)) if is_unnamed else None
        )
        if not named and is_amount is not None and columns[0].is_filled().all() and not is_amount.all():
            named = [0]
        if named:
            self.places["product"] = max(named, key=lambda place: len(columns[place].samples))
            if (
                periods
                and "period" not in self.places
                and not are_distinct_strings(names := self.column("product").texts)
            ):
                pairs = {place: len(set(zip(names, columns[place].texts, strict=True))) for place in periods}
                self.places["period"] = max(pairs, key=pairs.__getitem__)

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

    def _has_no_outlets(self, options: Options, others: list[int]) -> bool:
        texts = [each.text for each in self.settings if each.field == "outlet_total"]
        texts += (
            [text for text in self.column("outlet_total").samples if not is_empty(text)]
            if "outlet_total" in self.places
            else []
        )
        if "outlet_total" in options.totals:
            texts = [str(options.totals["outlet_total"]).strip()]
        # A column of numbers that is not read may be the outlets', unless it stands first, as row numbers do.
        has_other_numbers = any(self.grid.columns[place].where(is_number).any() for place in others if place)
        return all(map(is_zero, texts)) if texts else not has_other_numbers
