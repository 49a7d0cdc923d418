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
from batchtime.formats._cells.numbers import is_empty, is_zero, settle_decimal_mark
from batchtime.formats._plant.draft import PlantDraft, check_plant_size
from batchtime.formats._plant.headings import PlantVocabulary
from batchtime.formats._plant.layout import (
    BOOKS,
    COMPUTED,
    LOTS,
    NEWER_NAMES,
    OLD_DEFAULTS,
    REQUIRED_SHEETS,
    VERSION,
    columns_in,
)
from batchtime.formats._plant.names import Names
from batchtime.formats._plant.order_book import set_aside_what_is_not_owed
from batchtime.formats._plant.original import Original
from batchtime.formats._plant.page import A_NUMBER, Page, within
from batchtime.formats._plant.settings import read_settings
from batchtime.formats._plant.source import Source, sheet_called, titles_by_sheet
from batchtime.formats._schema.fields import FIELDS, Options
from batchtime.formats._schema.part import Part

A_LIMIT = "give it a number, or inf for no limit"
_AS_WRITTEN = re.compile(
    rf"period,machine,time( \(.*\))?,setup\1?(,lane \d+)+(?P<marked>,{COMPUTED})?(,from,to)?,changeover,start,end"
    r"(,quantity \d+[^,]*)+(,unit \d+)*(,orders)?(,fixed(,.*)?)?",
    re.DOTALL,
)


class Pages:
    def __init__(self, source: Source, options: Options) -> None:
        self._source, self.options, self.draft, self.vocabulary = source, options, PlantDraft(), PlantVocabulary()
        self.titles = {name: title for title in source.titles if (name := sheet_called(title)) == "settings"}
        self.opened: dict[str, Page | None] = {}
        self._checked = {"settings"}  # for rows of totals
        self._sources: list[Page | None] = []  # of the draft's parts
        self.labels = self.draft.plain["labels"] = dict[str, list[str]]()
        self.original = self.draft.original = Original(source, options)
        self.vocabulary.add(options.columns)
        with self.draft.faults.caught():
            for part in (settings := read_settings(self.page("settings"), options, self.draft, self.vocabulary)).parts:
                self.keep(self.page("settings"), part)
            self.titles = titles_by_sheet([title for title in source.titles if not self.is_ignored(title)])
            self.original.version = settings.version or VERSION
            if not settings.version and (runs := self.written_runs) and not runs["marked"]:
                self.original.version = OLD_DEFAULTS  # and those releases had no way to say that a row is real
                self.vocabulary.settle("keep", "*")
                self.original.pins["keep"] = "*"
        self.draft.has_old_defaults = self.original.version <= OLD_DEFAULTS
        if self.draft.has_old_defaults:
            self.vocabulary.settle("ignore", ",".join(NEWER_NAMES))
            self.titles = {name: title for name, title in self.titles.items() if name not in NEWER_NAMES}
        if not self.titles.keys() >= set(REQUIRED_SHEETS):
            self.draft.faults.raise_any()

    @property
    def written_runs(self) -> re.Match[str] | None:
        return None if (runs := self._open("runs")) is None else _AS_WRITTEN.fullmatch(",".join(runs.sheet.headings))

    def is_ignored(self, title: str) -> bool:
        return self.vocabulary.lists("ignore", title) and sheet_called(title) not in (*REQUIRED_SHEETS, "settings")

    def is_kept(self, name: str) -> bool:
        return self.vocabulary.lists("keep", name)

    def _open(self, name: str, across: Sequence[str] = ()) -> Page | None:
        if name not in self.opened:
            title, faults = self.titles.get(name), self.draft.faults
            page = None if title is None else Page.of(self._source, name, title, self.vocabulary, across, faults)
            if title and page is None and name in REQUIRED_SHEETS:
                raise FileError(f"sheet {quoted(title)}, row 1: it is empty: give it its headings and rows")
            if page and name in BOOKS:
                set_aside_what_is_not_owed(page, self.vocabulary)
            self.opened[name] = page
            if page:
                with faults.caught(), within(page.title):
                    page.sheet.check_hidden_rows()
        return self.opened[name]

    def page(self, name: str, across: Sequence[str] = ()) -> Page | None:
        """None if it has no rows."""
        if (page := self._open(name, across)) and name not in self._checked:
            page.check_labels(self.is_kept)
            self._checked.add(name)
        return page or None

    def required(self, name: str, across: Sequence[str] = ()) -> Page:
        if (page := self.page(name, across)) is None:
            raise FileError(f"sheet {quoted(self.titles[name])}: there is no row under the headings: add at least one")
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

    @property
    def can_wait(self) -> bool:
        """As far as the sheets show."""
        plain, has_stages = self.draft.plain, (self.is_component & ~self.is_material).any()
        is_timed = plain.get("timed", not self.draft.has_old_defaults)
        return bool(is_timed and (has_stages or plain.get("resources") or self.draft.in_transit is not None))

    def is_above_zero(self, name: str, *shape: int) -> Mask:
        """Where an argument's cells, as far as they have been found, say so."""
        is_so = np.zeros(shape, bool)
        for cells in (part.cells for part in self.draft.parts if part.name == name and part.cells.owners is not None):
            is_so.flat[cells.owners] = ~cells.column.where(is_zero)  # type: ignore[index]
        return is_so

    def keep(self, page: Page | None, part: Part, products: Ints | None = None) -> None:
        """`products` has that of each place in the part's shape, unless its last axis is theirs."""
        if (owners := part.cells.owners) is not None and products is not None:
            part.products = products.ravel()[owners]
        elif owners is not None and (part.name in LOTS or "product" in getattr(ARGUMENTS.get(part.name), "axes", ())):
            part.products = owners % part.cells.shape[-1]
        self.draft.parts.append(part)
        self._sources.append(page)

    def read_column(
        self, name: str, page: Page, column: str, if_empty: str = "", owners: Ints | None = None,
        products: Ints | None = None, is_needed: Mask | bool = True,
    ) -> None:  # fmt: skip
        owners = np.arange(len(page)) if owners is None else owners
        is_read = owners >= 0
        part = page.part(
            name, [page.places[column]], (int(is_read.sum()),), owners, if_empty, is_needed=is_needed & is_read
        )
        self.keep(page, part, products)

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
            if name == "margin":
                self.read_column(name, page, column, A_NUMBER, is_needed=~self.is_component)
            elif name == "surplus_margin":  # for its empty cells
                margins = next(part for part in self.draft.parts if part.name == "margin")
                keeps = np.where(self.is_material | self.draft.has_old_defaults, np.arange(len(page)), -1)
                self.keep(page, replace(margins, name=name).spread(keeps))
            if page.has(column) and name != "margin" and "colour" not in name:
                is_a_limit = FIELDS[name].may_be_unlimited and name not in ("machine_width", "max_lanes")
                self.read_column(name, page, column, A_LIMIT if is_a_limit else "", owners)
            elif FIELDS[name].may_be_unlimited:
                self.draft.plain[name] = UNLIMITED

    def settle_decimal_marks(self) -> None:
        for page in filter(None, self.opened.values()):
            with self.draft.faults.caught():
                page.mark = self.options.decimal or self._decimal_mark(page)
        for part, source in zip(self.draft.parts, self._sources, strict=True):
            part.mark = source.mark if source else "."

    def _decimal_mark(self, page: Page) -> str:
        """Where a sheet leaves it in doubt, those that were saved in the same way may settle it."""
        parts, delimiter = list(zip(self.draft.parts, self._sources, strict=True)), page.sheet.delimiter
        cells = [part.cells for part, source in parts if source is page]
        try:
            return settle_decimal_mark(cells, delimiter)
        except FileError:
            alike = [part.cells for part, source in parts if source and source.sheet.delimiter == delimiter]
            return settle_decimal_mark(cells + alike, delimiter)
