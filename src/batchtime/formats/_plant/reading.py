"""From a plant's sheets to a draft."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import time, timedelta
from functools import cached_property, partial
from itertools import combinations
from statistics import mode

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._input.conversion import UNLIMITED
from batchtime._input.wording import counted
from batchtime._model.cells import date_cell, duration_cell
from batchtime._plant.argument_table import MATRICES
from batchtime._plant.arguments import MOST_OUTLETS
from batchtime._schedule.schedule import Schedule
from batchtime.formats._batch.vocabulary import matches
from batchtime.formats._cells.conversion import Conversion, Stated
from batchtime.formats._cells.faults import MOST_FAULTS, FileError, check_distinct, found, listed, quoted
from batchtime.formats._cells.numbers import is_empty, is_negative, is_number, settle_decimal_mark, under_zero
from batchtime.formats._cells.periods import period_order
from batchtime.formats._cells.sum_rows import finite_sums, notes_on_sums, rows_named_total
from batchtime.formats._cells.times import time_of_day_in
from batchtime.formats._cells.units import dimension_of, parts_of
from batchtime.formats._cells.words import folded
from batchtime.formats._plant.build import ReadPlant, build_plant
from batchtime.formats._plant.changeovers import ChangeoverSheet
from batchtime.formats._plant.draft import PlantDraft, RunDraft, check_plant_size
from batchtime.formats._plant.headings import Headings
from batchtime.formats._plant.layout import LAST_PERIOD, REQUIRED_SHEETS, SHEETS, columns_in
from batchtime.formats._plant.names import Names, loosely
from batchtime.formats._plant.order_book import set_aside_what_is_not_owed
from batchtime.formats._plant.original import Original
from batchtime.formats._plant.page import A_NUMBER, Page
from batchtime.formats._plant.periods import (
    HOUR,
    TOO_LATE,
    Periods,
    Rule,
    may_gain_an_hour,
    serial_date,
    without_midnight,
)
from batchtime.formats._plant.settings import read_settings
from batchtime.formats._plant.source import Source, titles_by_sheet
from batchtime.formats._schema.fields import FIELDS, Options
from batchtime.formats._schema.part import Part

_A_LIMIT = "give it a number, or inf for no limit"
_NOT_FIXED = ("", "no", "n", "false", "0", "na")
_AS_WRITTEN = re.compile(
    r"period,machine,time( \(.*\))?,setup\1?(,lane \d+)+(,from,to)?,changeover,start,end(,quantity \d+[^,]*)+"
    r"(,fixed(,.*)?)?",
    re.DOTALL,
)


def plant_in_sheets(source: Source, options: Options) -> ReadPlant:
    """If it has a fault, the columns that were only guessed at are left out, as few as will do."""
    headings = Headings()
    try:
        return build_plant(_read_sheets(source, options, headings), options.decimals)
    except FileError as error:
        first = last = error
    guessed = headings.guessed
    for columns in (some for count in range(len(guessed)) for some in combinations(guessed, count + 1)):
        try:
            plant = build_plant(_read_sheets(source, options, Headings(columns)), options.decimals)
        except FileError as error:
            last = error
        else:
            plant.notes.insert(0, f"{listed(guessed[own] for own in columns)} is passed over, since {first.args[0]}")
            return plant
    raise last


def _read_sheets(source: Source, options: Options, headings: Headings) -> PlantDraft:
    """Each step goes on if another has failed. One that needs what failed meets the same fault, which counts once."""
    reader = _Reader(source, options, headings)
    steps: tuple[Callable[[], object], ...] = (
        reader.read_settings,
        partial(reader.read_numbers, "products"),
        partial(reader.read_numbers, "machines"),
        reader.read_rates,
        reader.read_periods,
        partial(reader.read_orders, "orders", "demand", "due"),
        partial(reader.read_orders, "arrivals", "planned", "arrival"),
        reader.read_outlets,
        reader.read_colours,
        reader.read_runs,
        *(partial(reader.page, name) for name in SHEETS),
    )
    for step in steps:
        with reader.draft.faults.caught():
            step()
    return reader.finished()


class _Reader:
    def __init__(self, source: Source, options: Options, headings: Headings) -> None:
        self._source, self._options, self.draft, self._headings = source, options, PlantDraft(), headings
        self._titles = titles_by_sheet(source.titles, self.draft.notes)
        self._pages: dict[str, Page | None] = {}
        self._checked = {"settings"}  # for rows of totals
        self._sources: list[Page] = []  # of the draft's parts
        self._labels = self.draft.plain["labels"] = dict[str, list[str]]()
        self._original = self.draft.original = Original(source, options)
        self._headings.add(options.columns)
        self._last_length: timedelta | None = None

    def _opened(self, name: str, across: Sequence[str] = ()) -> Page | None:
        if name not in self._pages:
            title, faults = self._titles.get(name), self.draft.faults
            page = None if title is None else Page.of(self._source, name, title, self._headings, across, faults)
            if title and page is None and name in REQUIRED_SHEETS:
                raise FileError(f"sheet {quoted(title)}, row 1: it is empty: give it its headings and rows")
            if title and page is None:
                self.draft.notes.append(f"sheet {quoted(title)} is empty, without even its headings")
            if page and "quantity" in page.places:
                self.draft.notes[:0] = set_aside_what_is_not_owed(page)
            self._pages[name] = page
        return self._pages[name]

    @cached_property
    def _is_as_written(self) -> bool:
        with self.draft.faults.caught():
            runs = self._opened("runs")
            return runs is not None and bool(_AS_WRITTEN.fullmatch(",".join(runs.sheet.headings)))
        return False

    def page(self, name: str, across: Sequence[str] = ()) -> Page | None:
        """None if it has no rows."""
        if (page := self._opened(name, across)) and name not in self._checked and not self._is_as_written:
            page.check_labels()
            self._checked.add(name)
        return page or None

    def _required(self, name: str, across: Sequence[str] = ()) -> Page:
        if (page := self.page(name, across)) is None:
            raise FileError(f"sheet {quoted(self._titles[name])}: there is no row under the headings: add at least one")
        return page

    @cached_property
    def _products(self) -> Names:
        return self._required("products").defined("product")

    @cached_property
    def _machines(self) -> Names:
        return self._required("machines").defined("machine")

    @cached_property
    def _has_widths(self) -> bool:
        return self._required("products").has("width") or self._required("machines").has("width")

    def _keep(self, page: Page, part: Part) -> None:
        self.draft.parts.append(part)
        self._sources.append(page)

    def _column(self, name: str, page: Page, column: str, if_empty: str = "", owners: Ints | None = None) -> None:
        owners = np.arange(len(page)) if owners is None else owners
        place = page.places[column]
        if name in ("on_hand", "delivered") and (is_under := page.column(place).where(is_negative)).any():
            owners, row = np.where(is_under, -1, owners), int(is_under.argmax())
            self.draft.notes.append(under_zero(page.where(row, place), page.column(place)[row]))
        self._keep(page, page.part(name, [place], (len(page),), owners, if_empty))

    def _matrix(self, name: str, page: Page, rows: Ints, down: Names, across: Names, if_empty: str = "") -> None:
        """In an array, products go across."""
        check_plant_size(name, len(down), len(across))
        columns = page.columns_for(across, range(len(across)))
        own = np.array(list(columns), np.int64)[:, None]
        if down.noun == "product":
            shape, owners = (len(across), len(down)), own * len(down) + rows
        else:
            shape, owners = (len(down), len(across)), rows * len(across) + own
        self._keep(page, page.part(name, list(columns.values()), shape, owners.ravel(), if_empty))
        self._original.places[page.name], self._original.columns[page.name] = rows, columns

    def _read_columns(self, sheet: str, page: Page, owners: Ints | None = None) -> None:
        """Those that each hold an argument's numbers. With no column, a limit is unlimited."""
        for column, name in columns_in(sheet).items():
            if name in ("margin", "width", "machine_width"):
                if column in page.places:
                    self._column(name, page, column, A_NUMBER)
            elif page.has(column) and "colour" not in name:
                if name == "surplus_margin":  # for its empty cells
                    self._keep(page, replace(next(own for own in self.draft.parts if own.name == "margin"), name=name))
                self._column(name, page, column, _A_LIMIT if FIELDS[name].may_be_unlimited else "", owners)
            elif FIELDS[name].may_be_unlimited:
                self.draft.plain[name] = UNLIMITED

    def read_settings(self) -> None:
        if page := self.page("settings"):
            parts, self._last_length = read_settings(page, self.draft, self._headings)
            for part in parts:
                self._keep(page, part)

    def read_numbers(self, sheet: str) -> None:
        page = self._required(sheet)
        if "width" in page.places and not page.has("width") and not self._has_widths:
            del page.places["width"]
        self._read_columns(sheet, page)
        if not self._has_widths:
            self.draft.plain |= {"width": 1, "machine_width": 1}
        elif "width" not in page.places:
            raise FileError(
                f"{page.at_header}: there is no column width: add it, or with one product at a time leave it out "
                f"of both products and machines; {found(page.headings)}"
            )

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
                self._keep(page, page.part(name, [page.places[column]], shape, machines * len(products) + rows))

    @cached_property
    def _periods(self) -> Periods:
        page = self._required("periods", self._machines.names)
        where = partial(page.where, place=page.places["period"])
        texts, dates = list(map(without_midnight, self._period_names(page))), list[str]()
        if all(serial_date(text) for text in texts if is_number(text)):
            texts = [str(date_cell(serial)) if (serial := serial_date(text)) else text for text in texts]
        for sheet in ("orders", "arrivals", "runs"):
            with self.draft.faults.caught():
                dates += dated.texts("period") if (dated := self.page(sheet)) else ()
        labels, places, self._are_periods_sorted = period_order(texts, where, self.draft.notes, dates)
        if len(labels) < len(texts):
            row = next(row for row, place in enumerate(places) if place in places[:row])
            first = places.index(places[row])
            raise FileError(f"{where(row)}: {quoted(texts[row])} is the period of {where(first)}: make them one row")
        periods, self._period_rows = Periods(labels, dates, page.prefix), np.argsort(places)
        has_starts = periods.dated and page.has("start")
        starts = [self._start(page, periods, row) if has_starts else None for row in self._period_rows.tolist()]
        periods.set_clock(starts, self._last_length)
        return periods

    def _period_names(self, page: Page) -> list[str]:
        """Rows that share a date and differ in their start are shifts, and are named by both."""
        texts = page.filled_texts("period")
        if len(days := list(dict.fromkeys(texts))) < len(texts) and page.has("start"):
            calendar = Periods(period_order(days, page.where, [])[0], days)
            starts = [self._start(page, calendar, row) for row in range(len(page))]
            moments = [calendar.moment(text) for text in texts]
            if all(moment and moment.time() == time() for moment in moments) and None not in starts:
                pairs = zip(moments, starts, strict=True)
                texts = [str(date_cell(day + start, True)) for day, start in pairs if day and start is not None]
        remedy = ": rename or delete one; or if they are shifts, give each a time of day under start"
        check_distinct(texts, partial(page.where, place=page.places["period"]), remedy)
        return texts

    def _start(self, page: Page, periods: Periods, row: int) -> timedelta | None:
        """The time of day at which a period begins."""
        text = page.texts("start")[row]
        start, moment = time_of_day_in(text), periods.moment(text)
        if start is None and moment and (own := periods.moment(page.texts("period")[row])):
            start = moment - own.replace(hour=0, minute=0, second=0)
        if not is_empty(text) and (start is None or start.days):
            page.faults.add(
                f"{page.where(row, page.places['start'])}: {quoted(text)} is no time of that day, as 06:00 is"
            )
            return None
        return start

    def read_periods(self) -> None:
        page, periods = self._required("periods", self._machines.names), self._periods
        self._labels["period"], rows = periods.names, np.argsort(self._period_rows)
        if "start" in page.places and not periods.dated:
            page.others[page.places.pop("start")] = "start"
        self._read_columns("periods", page, rows)
        self._matrix("time_limit", page, rows, periods, self._machines, "give its time, or 0 if it is down")

    def read_orders(self, sheet: str, name: str, rule: Rule) -> None:
        shape = len(self._periods), len(self._products)
        check_plant_size("demand", *shape)
        if (page := self.page(sheet)) is None:
            self.draft.plain[name] = np.zeros(shape, np.int64)
            if (empty := self._pages[sheet]) is not None and (unit := empty.heading_units[empty.places["quantity"]]):
                self.draft.units.append(Stated(name, "quantity", unit, empty.prefix))
            return
        products = page.looked_up("product", self._products)
        rule = "named" if rule == "due" and folded(page.headings[page.places["period"]]) == "period" else rule
        periods = page.looked_up("period", self._periods, partial(self._periods.place, rule=rule))
        place, owners = page.places["quantity"], np.where(periods == TOO_LATE, -1, periods * shape[1] + products)
        self._original.places[sheet] = owners
        if "delivered" in page.places:
            self._read_delivered(page, np.where(periods == TOO_LATE, -1, np.arange(len(page))))
        self._keep(page, replace(page.part(name, [place], shape, owners, A_NUMBER), rows=np.flatnonzero(owners >= 0)))
        if len(late := np.flatnonzero(periods == TOO_LATE)):
            others = f", with {counted(len(late) - 1, 'more row')}" if len(late) > 1 else ""
            self.draft.notes.append(
                f"{page.where(late[0])}: {quoted(self._periods.cell(page.texts('period')[late[0]]))} is too late for "
                f"the last period, so it is left out{others}"
            )
        if page.has("order"):
            self.draft.notes += page.note_on_repeats()

    def _read_delivered(self, page: Page, owners: Ints) -> None:
        """It is in the quantity's unit, unless it has its own. With no number in it, it is a remark."""
        place = page.places["delivered"]
        if page.has("delivered") and not page.column(place).where(is_number).any():
            self.draft.notes.append(f"{page.prefix}: not read: {quoted(page.headings[place])}, as it has no numbers")
            page.others[page.places.pop("delivered")] = page.headings[place]
            return
        page.heading_units[place] = page.heading_units[place] or page.heading_units[page.places["quantity"]]
        self._column("delivered", page, "delivered", owners=owners)

    def read_outlets(self) -> None:
        page, outlets = self.page("outlets"), Names("outlet", "sheet 'outlets'", [])
        if page:
            outlets = page.defined("outlet")
            if len(outlets) > MOST_OUTLETS:
                raise FileError(f"{page.where(MOST_OUTLETS)}: a plant has at most {MOST_OUTLETS} outlets: merge some")
            self._labels["outlet"] = outlets.names
            self._column("outlet_total", page, "total", _A_LIMIT)
        limits = self.page("outlet_limits", outlets.names)
        if limits and not page and any(limits.others.values()):
            raise FileError(f"{limits.at_header}: {outlets.why_not(next(filter(None, limits.others.values())))}")
        if page and self._pages["outlet_limits"] is None:
            self.draft.notes.append("there is no sheet 'outlet_limits', so the outlets take no product")
        if limits:
            self._matrix("outlet_limit", limits, limits.rows_for("product", self._products), self._products, outlets)
        self.draft.plain |= {"outlet_total": [], "outlet_limit": np.zeros((len(outlets), len(self._products)), int)}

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
        pages = {name: page for name in MATRICES if (page := self.page(name, across))}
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
        self.draft.plain |= {"start_colour": starts, "colour": colour}
        self._labels |= {"colour": colours.names} if colours else {}
        for name, page in pages.items():
            sheet = ChangeoverSheet(name, page, colours, self._machines, self.draft.notes)
            self._keep(page, sheet.part)
            self.draft.checks.append(sheet.check)

    def read_runs(self) -> None:
        if (page := self.page("runs")) is None:
            return
        periods = page.looked_up("period", self._periods, partial(self._periods.place, rule="exact")).tolist()
        machines = page.looked_up("machine", self._machines).tolist()
        lanes = [page.looked_up(lane, self._products, self._products.find_or_none).tolist() for lane in page.lanes]
        for row, (period, machine, *products) in enumerate(zip(periods, machines, *lanes, strict=True)):
            self.draft.runs.append(RunDraft([i for i in products if i >= 0], period, machine, page.where(row)))
        if "fixed" in page.places:
            self.draft.fixed = {row for row, text in enumerate(page.texts("fixed")) if folded(text) not in _NOT_FIXED}
        self._column("time", page, "time", A_NUMBER)
        if page.has("setup"):
            self._column("setup", page, "setup")
        for part in self.draft.parts:
            if part.name in ("time", "setup") and self._is_as_written:
                part.units = [unit._replace(is_own=False) for unit in part.units]

    def finished(self) -> PlantDraft:
        draft, original = self.draft, self._original
        original.pages = {name: page for name, page in self._pages.items() if page is not None}
        for page in filter(None, original.pages.values()):
            with draft.faults.caught():
                page.mark = self._options.decimal or self._decimal_mark(page)
            draft.notes += page.notes()
        for part, source in zip(draft.parts, self._sources, strict=True):
            part.mark = source.mark
        headings = [heading for page in original.pages.values() for heading in page.headings]
        for column, given in self._headings.mapped:
            if not any(matches(heading, given) for heading in headings):
                draft.faults.add(f"no column of any sheet is called {quoted(given)}, given for {column}")
        with draft.faults.caught():
            draft.plain["names"], self._labels["machine"] = self._products.names, self._machines.names
            original.periods, page = self._periods, self._required("products")
            draft.notes += self._periods.notes
            # A product's unit is that of its orders and limits too.
            texts = dict.fromkeys(page.texts("unit") if "unit" in page.places else ())
            is_quantity = {text: dimension_of(parts_of(text)[0]) in ("quantity", "") for text in texts}
            draft.units += [
                Stated("unit", "quantity", text, page.prefix) for text in texts if text and is_quantity[text]
            ]
        draft.checks += [self._check_sums, self._check_clocks]
        return draft

    def _check_clocks(self, s: Schedule, conversion: Conversion) -> None:
        periods, seconds, second = self._periods, conversion.seconds, timedelta(seconds=1)
        lengths = periods.lengths()
        self.draft.notes[:0] = conversion.notes(mode(lengths) // second if lengths else None)
        if not (periods.dated and seconds):
            return
        page, unit, gains = self._required("periods"), conversion.counted["time"].name, periods.gains()
        longest = np.where(s.time_limit < UNLIMITED, s.time_limit, 0)
        for period, (start, by_the_clock, gain) in enumerate(zip(periods.dated.starts, lengths, gains, strict=True)):
            length = by_the_clock + (gain or timedelta())
            for machine in np.flatnonzero(longest[period] > length // second // seconds)[:MOST_FAULTS]:
                doubt = (
                    f"{page.where(self._period_rows[period], self._original.columns['periods'][machine])}: "
                    f"{longest[period, machine]} {unit} is longer than the period, which lasts {duration_cell(length)}"
                )
                slack = HOUR if gain is None and may_gain_an_hour(start, length) else by_the_clock - length
                if longest[period, machine] <= (length + slack) // second // seconds:
                    self.draft.notes.append(
                        f"{doubt} {'as the clocks go forward' if gain else 'unless the clocks go back'}"
                    )
                else:
                    remedy = f", or give the setting {LAST_PERIOD}" if period == len(lengths) - 1 else ""
                    page.faults.add(f"{doubt}: correct the time or its unit{remedy}")

    def _check_sums(self, s: Schedule, _: Conversion) -> None:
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
            self.draft.notes += notes_on_sums(
                columns, scale, names, noun, lambda i: page.where(rows[i]), self._is_as_written
            )

    def _decimal_mark(self, page: Page) -> str:
        """Where a sheet leaves it in doubt, those that were saved in the same way may settle it."""
        parts, delimiter = list(zip(self.draft.parts, self._sources, strict=True)), page.sheet.delimiter
        own = [part.cells for part, source in parts if source is page]
        try:
            return settle_decimal_mark(own, delimiter)
        except FileError:
            alike = [part.cells for part, source in parts if source.sheet.delimiter == delimiter]
            return settle_decimal_mark(own + alike, delimiter)
