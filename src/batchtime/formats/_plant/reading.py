"""From a plant's sheets to a draft."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._input.conversion import UNLIMITED
from batchtime._schedule.argument_table import MATRICES
from batchtime._schedule.arguments import MOST_OUTLETS
from batchtime._schedule.schedule import Schedule
from batchtime.formats._cells.column import Cells
from batchtime.formats._cells.faults import FileError, check_distinct, found, listed, quoted
from batchtime.formats._cells.numbers import settle_decimal_mark
from batchtime.formats._cells.options import Options
from batchtime.formats._cells.periods import period_order
from batchtime.formats._cells.sum_rows import finite_sums, notes_on_sums, rows_named_total
from batchtime.formats._cells.units import Units, clash_in, doubts_about
from batchtime.formats._cells.words import folded, unit_in
from batchtime.formats._plant.build import Part, PlantDraft, RunDraft, check_plant_size
from batchtime.formats._plant.changeovers import ChangeoverSheet
from batchtime.formats._plant.layout import FLAGS, LIMITS, REQUIRED_SHEETS, SETTINGS, STORED, columns_in, measured_in
from batchtime.formats._plant.names import Names, loosely, nearest
from batchtime.formats._plant.page import Page
from batchtime.formats._plant.periods import TOO_LATE, Periods, Rule, without_midnight
from batchtime.formats._plant.source import Source, titles_by_sheet

_A_NUMBER, _A_LIMIT = "give it a number", "give it a number, or inf for no limit"
_AS_WRITTEN = re.compile(r"period,machine,time,setup(,lane \d+)+,changeover,start,end(,quantity \d+)+")
_QUANTITIES, _TIMES = measured_in("quantity"), measured_in("time")
_FLAG_WORDS = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}


def read_sheets(source: Source, options: Options) -> PlantDraft:
    reader = _Reader(source)
    reader.read_settings()
    reader.read_products_and_machines()
    reader.read_rates()
    reader.read_periods()
    reader.read_orders("orders", "demand", "due")
    reader.read_orders("arrivals", "planned", "arrival")
    reader.read_outlets()
    reader.read_colours()
    reader.read_runs()
    return reader.finished(options)


class _Reader:
    def __init__(self, source: Source) -> None:
        self._source, self._draft = source, PlantDraft()
        self._titles = titles_by_sheet(source.titles, self._draft.notes)
        self._pages: dict[str, Page | None] = {}
        self._sources: list[Page] = []  # of the draft's parts
        self._units: Units = []
        self._labels = self._draft.plain["labels"] = dict[str, list[str]]()
        self._is_as_written = True  # until the runs, which show it, have been looked at
        self._optional("runs")
        runs = self._pages["runs"]
        self._is_as_written = runs is not None and bool(_AS_WRITTEN.fullmatch(",".join(runs.sheet.headings)))
        if runs and not self._is_as_written:
            runs.check_labels()

    def _optional(self, name: str, across: Sequence[str] = ()) -> Page | None:
        """None if it has no rows."""
        if name not in self._pages:
            page = Page.of(self._source, name, self._titles[name], across) if name in self._titles else None
            self._pages[name] = page
            if page and not self._is_as_written:
                page.check_labels()
            if self._pages[name] is None and name in REQUIRED_SHEETS:
                raise FileError(
                    f"sheet {quoted(self._titles[name])}, row 1: it is empty: give it its headings and rows"
                )
            if self._pages[name] is None and name in self._titles:
                self._draft.notes.append(f"sheet {quoted(self._titles[name])} is empty, without even its headings")
        return self._pages[name] or None

    def _required(self, name: str, across: Sequence[str] = ()) -> Page:
        if (page := self._optional(name, across)) is None:
            raise FileError(f"sheet {quoted(self._titles[name])}: there is no row under the headings: add at least one")
        return page

    def _keep(self, name: str, page: Page, cells: Cells, units: Sequence[str] = ()) -> None:
        self._draft.parts.append(Part(name, cells, adds_up=name in ("demand", "planned")))
        self._sources.append(page)
        if name in (*_QUANTITIES, *_TIMES):
            self._units += [("time_limit" if name in _TIMES else name, unit) for unit in dict.fromkeys(units) if unit]

    def _column(self, name: str, page: Page, column: str, if_empty: str = "", owners: Ints | None = None) -> None:
        place, owners = page.places[column], np.arange(len(page)) if owners is None else owners
        self._keep(name, page, page.cells([place], (len(page),), owners, if_empty), [page.unit(place)])

    def _matrix(self, name: str, page: Page, rows: Ints, down: Names, across: Names, if_empty: str = "") -> None:
        """In an array, products go across."""
        check_plant_size(name, len(down), len(across))
        columns = page.columns_for(across, range(len(across)))
        own = np.array(list(columns), np.int64)[:, None]
        if down.noun == "product":
            shape, owners = (len(across), len(down)), own * len(down) + rows
        else:
            shape, owners = (len(down), len(across)), rows * len(across) + own
        cells = page.cells(list(columns.values()), shape, owners.ravel(), if_empty)
        self._keep(name, page, cells, [page.unit(place, across.names[i]) for i, place in columns.items()])

    def _read_columns(self, sheet: str, page: Page, owners: Ints | None = None) -> None:
        """Those that each hold an argument's numbers. With no column, a limit is unlimited."""
        for column, name in columns_in(sheet).items():
            if name in ("margin", "width", "machine_width"):
                if column in page.places:
                    self._column(name, page, column, _A_NUMBER)
            elif page.has(column) and "colour" not in name:
                if name == "surplus_margin":  # for its empty cells
                    self._column(name, page, "margin")
                self._column(name, page, column, _A_LIMIT if name in LIMITS else "", owners)
            elif name in LIMITS:
                self._draft.plain[name] = UNLIMITED

    def read_products_and_machines(self) -> None:
        products, machines = self._required("products"), self._required("machines")
        self._products, self._machines = products.defined("product"), machines.defined("machine")
        self._draft.plain["names"], self._labels["machine"] = self._products.names, self._machines.names
        self._has_widths = products.has("width") or machines.has("width")
        for sheet, page in (("products", products), ("machines", machines)):
            if not self._has_widths:
                page.places.pop("width", None)
                self._draft.plain |= {"width": 1, "machine_width": 1}
            elif "width" not in page.places:
                raise FileError(
                    f"{page.at_header}: there is no column width: add it, or with one product at a time leave it out "
                    f"of both products and machines; {found(page.headings)}"
                )
            self._read_columns(sheet, page)

    def read_rates(self) -> None:
        page, products = self._required("rates", self._machines.names), self._products
        if "rate" not in page.places:
            rows = page.rows_for("product", products)
            page.require_rows(products, np.arange(len(products)), rows)
            self._matrix("rate", page, rows, products, self._machines)
            return
        check_plant_size("rate", *(shape := (len(self._machines), len(products))))
        machines = page.looked_up("machine", self._machines)
        rows = page.rows_for("product", products, [self._machines.names[machine] for machine in machines.tolist()])
        for column, name in columns_in("rates").items():
            if name == "rate" or page.has(column):
                cells = page.cells([page.places[column]], shape, machines * len(products) + rows)
                self._keep(name, page, cells, [page.unit(page.places[column])])

    def read_periods(self) -> None:
        page = self._required("periods", self._machines.names)
        where = partial(page.where, place=page.places["period"])
        texts = list(map(without_midnight, page.defined("period").names))
        dated = filter(None, map(self._optional, ("orders", "arrivals", "runs")))
        dates = [text for each in dated for text in each.texts("period")]
        labels, places, self._are_periods_sorted = period_order(texts, where, self._draft.notes, dates)
        if len(labels) < len(texts):
            row = next(row for row, place in enumerate(places) if place in places[:row])
            first = places.index(places[row])
            raise FileError(f"{where(row)}: {quoted(texts[row])} is the period of {where(first)}: make them one row")
        check_plant_size("demand", len(labels), len(self._products))
        self._periods = Periods(labels, dates, page.prefix)
        self._labels["period"], rows = labels, np.array(places, np.int64)
        self._period_rows = np.argsort(rows)
        self._read_columns("periods", page, rows)
        self._matrix("time_limit", page, rows, self._periods, self._machines, "give its time, or 0 if it is down")

    def read_orders(self, sheet: str, name: str, rule: Rule) -> None:
        shape = len(self._periods), len(self._products)
        if (page := self._optional(sheet)) is None:
            self._draft.plain[name] = np.zeros(shape, np.int64)
            return
        products = page.looked_up("product", self._products)
        periods = page.looked_up("period", self._periods, partial(self._periods.place, rule=rule))
        place, owners = page.places["quantity"], np.where(periods == TOO_LATE, -1, periods * shape[1] + products)
        self._keep(name, page, page.cells([place], shape, owners, _A_NUMBER), [page.unit(place)])
        if len(late := np.flatnonzero(periods == TOO_LATE)):
            others = f", as are {len(late) - 1} more rows" * (len(late) > 1)
            self._draft.notes.append(
                f"{page.where(late[0])}: {quoted(without_midnight(page.texts('period')[late[0]]))} is too late for the "
                f"last period, so it is left out{others}"
            )

    def read_outlets(self) -> None:
        page, outlets = self._optional("outlets"), Names("outlet", "sheet 'outlets'", [])
        if page:
            outlets = page.defined("outlet")
            if len(outlets) > MOST_OUTLETS:
                raise FileError(f"{page.where(MOST_OUTLETS)}: a plant has at most {MOST_OUTLETS} outlets: merge some")
            self._labels["outlet"] = outlets.names
            self._column("outlet_total", page, "total", _A_LIMIT)
        limits = self._optional("outlet_limits", outlets.names)
        if limits and not page and any(limits.others.values()):
            raise FileError(f"{limits.at_header}: {outlets.why_not(next(filter(None, limits.others.values())))}")
        if page and self._pages["outlet_limits"] is None:
            self._draft.notes.append("there is no sheet 'outlet_limits', so the outlets take no product")
        if limits:
            self._matrix("outlet_limit", limits, limits.rows_for("product", self._products), self._products, outlets)
        self._draft.plain |= {"outlet_total": [], "outlet_limit": np.zeros((len(outlets), len(self._products)), int)}

    def read_colours(self) -> None:
        products, machines = self._required("products"), self._required("machines")
        spelling: dict[str, str] = {}

        def define(texts: Sequence[str]) -> Names:
            for text in dict.fromkeys(texts):
                spelling.setdefault(loosely(text), text)
            return Names("colour", f"{products.prefix} or a changeover sheet", list(spelling.values()))

        colours = made = define(products.filled_texts("colour") if products.has("colour") else ())
        may_name_products = not made and not self._has_widths
        across = self._products.names if may_name_products else made.names
        pages = {name: page for name in MATRICES if (page := self._optional(name, across))}
        colour = products.looked_up("colour", made) if made else None
        if may_name_products and (pages or machines.has("start_colour")):
            colours, colour = Names("product", products.prefix, self._products.names), np.arange(len(products))
        else:
            for page in pages.values():
                colours = define(page.filled_texts("from"))
                if not made and len(colours) > 1:
                    raise FileError(
                        f"{products.at_header}: there is no column colour, but {page.prefix} has "
                        f"{listed(colours.names)}: give each product its colour"
                    )
        starts = np.full(len(machines), -1)
        if machines.has("start_colour"):
            starts = machines.looked_up("start_colour", colours, colours.find_or_none)
        self._draft.plain |= {"start_colour": starts, "colour": colour}
        self._labels |= {"colour": colours.names} if colours else {}
        for name, page in pages.items():
            sheet = ChangeoverSheet(page, colours, self._machines, self._draft.notes)
            self._keep(name, page, sheet.cells, sheet.units)
            self._draft.checks.append(sheet.check)

    def read_settings(self) -> None:
        if (page := self._optional("settings")) is None:
            return
        known, names = {folded(name): name for name in SETTINGS}, []
        for row, text in enumerate(page.texts("setting")):
            if folded(text) not in known:
                close = nearest(text, set(SETTINGS) - set(STORED))
                raise FileError(f"{page.where(row)}: {quoted(text)} is no setting{close}: rename or delete it")
            names.append(known[folded(text)])
        check_distinct(names, page.where, ": delete one")
        for row, name in enumerate(names):
            cells = page.cells([page.places["value"]], (), (np.arange(len(page)) == row) - 1, _A_NUMBER)
            if name not in FLAGS:
                self._keep(name, page, replace(cells, owners=None), [unit_in(page.texts("setting")[row])])
            elif (word := cells.column[0].casefold()) in _FLAG_WORDS:
                self._draft.plain[name] = _FLAG_WORDS[word]
            else:
                raise FileError(f"{cells.quote(0)} must be yes or no")

    def read_runs(self) -> None:
        if (page := self._optional("runs")) is None:
            return
        periods = page.looked_up("period", self._periods, partial(self._periods.place, rule="exact")).tolist()
        machines = page.looked_up("machine", self._machines).tolist()
        lanes = [page.looked_up(lane, self._products, self._products.find_or_none).tolist() for lane in page.lanes]
        for row, (period, machine, *products) in enumerate(zip(periods, machines, *lanes, strict=True)):
            self._draft.runs.append(RunDraft([i for i in products if i >= 0], period, machine, page.where(row)))
        self._column("time", page, "time", _A_NUMBER)
        if page.has("setup"):
            self._column("setup", page, "setup")

    def finished(self, options: Options) -> PlantDraft:
        draft, pages = self._draft, [page for page in self._pages.values() if page]
        for page in pages:
            mark = options.decimal or self._decimal_mark(page)
            for part, source in zip(draft.parts, self._sources, strict=True):
                part.mark = mark if source is page else part.mark
        if clash := clash_in(self._units):
            raise FileError(f"in the headings of the sheets, {clash}")
        draft.notes += [*(note for page in pages for note in page.notes()), *self._periods.notes]
        draft.notes += doubts_about(self._units)
        draft.checks.append(self._check_sums)
        return draft

    def _check_sums(self, s: Schedule) -> None:
        """A name's numbers are spread over several sheets, such as a machine's rows and its columns."""
        rates, times, outlets = finite_sums(s.rate.T), finite_sums(s.time_limit.T), finite_sums(s.outlet_limit.T)
        stores = [finite_sums(s.stock_limit[0]), s.planned[0]]
        totals = finite_sums(s.outlet_total) if (s.outlet_total != UNLIMITED).any() else outlets
        # Periods that can be sorted are all dates or all numbered, so none is a total.
        times = times * (not self._are_periods_sorted)
        evidence = {
            "product": [abs(s.margin), finite_sums(s.rate), *stores],
            "machine": [0 * rates, finite_sums(s.time_limit), rates],
            "period": [0 * times, times, times],
            "outlet": [0 * totals, totals, outlets if outlets.any() else totals],
        }
        for noun, columns in evidence.items():
            if page := self._pages.get(f"{noun}s"):
                self._check_rows(page, noun, columns, s.scale)

    def _check_rows(self, page: Page, noun: str, columns: list[Ints], scale: int) -> None:
        texts, rows = page.texts(noun), self._period_rows if noun == "period" else np.arange(len(page))
        # Beside a row of zeros, any two equal rows would look like a sum.
        if (is_kept := (columns[1] > 0) | np.isin(rows, rows_named_total(texts))).any():
            rows, columns = rows[is_kept], [column[is_kept] for column in columns]
            names = [texts[row] for row in rows]
            self._draft.notes += notes_on_sums(
                columns, scale, names, noun, lambda i: page.where(rows[i]), self._is_as_written
            )

    def _decimal_mark(self, page: Page) -> str:
        """Where a sheet leaves it in doubt, those that were saved in the same way may settle it."""
        parts, delimiter = list(zip(self._draft.parts, self._sources, strict=True)), page.sheet.delimiter
        own = [part.cells for part, source in parts if source is page]
        try:
            return settle_decimal_mark(own, delimiter)
        except FileError:
            alike = [part.cells for part, source in parts if source.sheet.delimiter == delimiter]
            return settle_decimal_mark(own + alike, delimiter)
