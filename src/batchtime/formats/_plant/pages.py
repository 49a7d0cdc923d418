"""A plant's sheets, each opened once, and the draft that their numbers go to."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._input.conversion import UNLIMITED
from batchtime._plant.argument_table import ARGUMENTS
from batchtime.formats._cells.column import Mask
from batchtime.formats._cells.faults import FileError, quoted
from batchtime.formats._cells.numbers import is_empty, is_negative, settle_decimal_mark, under_zero
from batchtime.formats._plant.draft import PlantDraft, check_plant_size
from batchtime.formats._plant.headings import PlantVocabulary
from batchtime.formats._plant.layout import REQUIRED_SHEETS, columns_in
from batchtime.formats._plant.names import Names
from batchtime.formats._plant.order_book import set_aside_what_is_not_owed
from batchtime.formats._plant.original import Original
from batchtime.formats._plant.page import A_NUMBER, Page
from batchtime.formats._plant.source import Source, titles_by_sheet
from batchtime.formats._schema.fields import FIELDS, Options
from batchtime.formats._schema.part import Part

A_LIMIT = "give it a number, or inf for no limit"
_AS_WRITTEN = re.compile(
    r"period,machine,time( \(.*\))?,setup\1?(,lane \d+)+(,from,to)?,changeover,start,end(,quantity \d+[^,]*)+"
    r"(,unit \d+)*(,orders)?(,fixed(,.*)?)?",
    re.DOTALL,
)


class Pages:
    def __init__(self, source: Source, options: Options, vocabulary: PlantVocabulary) -> None:
        self._source, self.options, self.draft, self.vocabulary = source, options, PlantDraft(), vocabulary
        self._titles = titles_by_sheet(source.titles, self.draft.notes)
        self.opened: dict[str, Page | None] = {}
        self._checked = {"settings"}  # for rows of totals
        self._sources: list[Page] = []  # of the draft's parts
        self.labels = self.draft.plain["labels"] = dict[str, list[str]]()
        self.original = self.draft.original = Original(source, options)
        self.vocabulary.add(options.columns)

    def _open(self, name: str, across: Sequence[str] = ()) -> Page | None:
        if name not in self.opened:
            title, faults = self._titles.get(name), self.draft.faults
            page = None if title is None else Page.of(self._source, name, title, self.vocabulary, across, faults)
            if title and page is None and name in REQUIRED_SHEETS:
                raise FileError(f"sheet {quoted(title)}, row 1: it is empty: give it its headings and rows")
            if title and page is None:
                self.draft.notes.append(f"sheet {quoted(title)} is empty, without even its headings")
            if page and name in ("orders", "arrivals"):
                self.draft.notes[:0] = set_aside_what_is_not_owed(page, "priorities" in self._titles)
            self.opened[name] = page
        return self.opened[name]

    @cached_property
    def is_as_written(self) -> bool:
        with self.draft.faults.caught():
            runs = self._open("runs")
            return runs is not None and bool(_AS_WRITTEN.fullmatch(",".join(runs.sheet.headings)))
        return False

    def page(self, name: str, across: Sequence[str] = ()) -> Page | None:
        """None if it has no rows."""
        if (page := self._open(name, across)) and name not in self._checked and not self.is_as_written:
            page.check_labels()
            self._checked.add(name)
        return page or None

    def required(self, name: str, across: Sequence[str] = ()) -> Page:
        if (page := self.page(name, across)) is None:
            raise FileError(f"sheet {quoted(self._titles[name])}: there is no row under the headings: add at least one")
        return page

    @cached_property
    def products(self) -> Names:
        return self.required("products").defined("product")

    @cached_property
    def machines(self) -> Names:
        return self.required("machines").defined("machine")

    @cached_property
    def has_widths(self) -> bool:
        return self.required("products").has("width") or self.required("machines").has("width")

    @cached_property
    def is_component(self) -> Mask:
        page = self.page("components")
        return np.isin(np.arange(len(self.products)), page.looked_up("component", self.products) if page else ())

    @cached_property
    def is_material(self) -> Mask:
        """A component with no rate."""
        if not self.is_component.any():
            return self.is_component
        page = self.required("rates", self.machines.names)
        has_rate = np.any([~page.column(place).where(is_empty) for place in page.number_places], axis=0)
        made = page.looked_up("product", self.products)[has_rate]
        return self.is_component & ~np.isin(np.arange(len(self.products)), made)

    def keep(self, page: Page, part: Part, products: Ints | None = None) -> None:
        """`products` has that of each place in the part's shape, unless its last axis is theirs."""
        if (owners := part.cells.owners) is not None and products is not None:
            part.products = products.ravel()[owners]
        elif owners is not None and part.name in ARGUMENTS and ARGUMENTS[part.name].axes[-1] == "product":
            part.products = owners % part.cells.shape[-1]
        self.draft.parts.append(part)
        self._sources.append(page)

    def read_column(
        self, name: str, page: Page, column: str, if_empty: str = "", owners: Ints | None = None,
        products: Ints | None = None, is_needed: Mask | bool = True,
    ) -> None:  # fmt: skip
        owners = np.arange(len(page)) if owners is None else owners
        place = page.places[column]
        if name in ("on_hand", "delivered") and (is_under := page.column(place).where(is_negative)).any():
            owners, row = np.where(is_under, -1, owners), int(is_under.argmax())
            self.draft.notes.append(under_zero(page.where(row, place), page.column(place)[row]))
        self.keep(page, page.part(name, [place], (len(page),), owners, if_empty, is_needed=is_needed), products)

    def read_matrix(
        self, name: str, page: Page, rows: Ints, down: Names, across: Names, if_empty: str = "",
        is_needed: Mask | bool = True,
    ) -> None:  # fmt: skip
        """In an array, products go across. Columns may be left out if no row is needed."""
        check_plant_size(name, len(down), len(across))
        columns = page.columns_for(across, range(len(across) * bool(np.any(is_needed))))
        indices = np.array(list(columns), np.int64)[:, None]
        if down.noun == "product":
            shape, owners = (len(across), len(down)), indices * len(down) + rows
        else:
            shape, owners = (len(down), len(across)), rows * len(across) + indices
        self.keep(page, page.part(name, list(columns.values()), shape, owners.ravel(), if_empty, is_needed=is_needed))
        self.original.places[page.name], self.original.columns[page.name] = rows, columns

    def read_columns(self, sheet: str, page: Page, owners: Ints | None = None) -> None:
        """Those that each hold an argument's numbers. With no column, a limit is unlimited."""
        for column, name in columns_in(sheet).items():
            if name in ("margin", "width", "machine_width"):
                if column in page.places:
                    is_spared = self.is_component if name == "margin" else self.is_material
                    self.read_column(name, page, column, A_NUMBER, is_needed=sheet != "products" or ~is_spared)
            elif page.has(column) and "colour" not in name:
                if name == "surplus_margin":  # for its empty cells
                    self.keep(
                        page, replace(next(part for part in self.draft.parts if part.name == "margin"), name=name)
                    )
                self.read_column(name, page, column, A_LIMIT if FIELDS[name].may_be_unlimited else "", owners)
            elif FIELDS[name].may_be_unlimited:
                self.draft.plain[name] = UNLIMITED

    def settle_decimal_marks(self) -> None:
        for page in filter(None, self.opened.values()):
            with self.draft.faults.caught():
                page.mark = self.options.decimal or self._decimal_mark(page)
        for part, source in zip(self.draft.parts, self._sources, strict=True):
            part.mark = source.mark

    def _decimal_mark(self, page: Page) -> str:
        """Where a sheet leaves it in doubt, those that were saved in the same way may settle it."""
        parts, delimiter = list(zip(self.draft.parts, self._sources, strict=True)), page.sheet.delimiter
        cells = [part.cells for part, source in parts if source is page]
        try:
            return settle_decimal_mark(cells, delimiter)
        except FileError:
            alike = [part.cells for part, source in parts if source.sheet.delimiter == delimiter]
            return settle_decimal_mark(cells + alike, delimiter)
