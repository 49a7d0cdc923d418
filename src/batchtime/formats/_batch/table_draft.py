"""From a table whose columns are known to a draft: one row per product, or per period and product."""

from collections.abc import Callable
from typing import Any
from unicodedata import normalize

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._model.cells import Plain
from batchtime.formats._batch.draft import TOTALS, Draft
from batchtime.formats._batch.table import Table
from batchtime.formats._batch.vocabulary import BY_PERIOD, REQUIRED, BatchVocabulary
from batchtime.formats._cells.column import Cells, Column
from batchtime.formats._cells.delimited import unescaped
from batchtime.formats._cells.faults import FileError, check_distinct, listed, quoted, shortened
from batchtime.formats._cells.numbers import DASHES, is_empty, is_zero
from batchtime.formats._cells.periods import period_order
from batchtime.formats._cells.sheet import Sheet
from batchtime.formats._cells.sum_rows import check_sums, finite_sums
from batchtime.formats._schema.fields import ON_HAND, STORED_SCALE, Options, column_option


def draft_of(sheet: Sheet, vocabulary: BatchVocabulary, options: Options) -> Draft:
    table = Table(sheet, vocabulary)
    table.choose_columns(options)
    draft = table.draft
    product_of = _long_horizon(table) if "period" in table.places else _row_per_product(table)
    shape = (int(product_of.max()) + 1,)
    if ON_HAND in table.places:
        draft.cells[ON_HAND] = _filled(table, ON_HAND, product_of, shape)
    for name in (*TOTALS, STORED_SCALE):
        if name not in draft.cells and len((cells := _single(table, name)).column):
            draft.cells[name] = cells
    if "outlet_limit" not in draft.cells:
        for name in ("outlet_limit", "outlet_total"):
            draft.cells.setdefault(name, Cells(Column.of([Plain(0)]), (), table.at_header.format))

    def check(fields: dict[str, Any], _: int) -> None:
        def where(product: int) -> str:
            return table.where(int((product_of == product).argmax()), "demand")

        columns = np.broadcast_arrays(*(finite_sums(fields[name]) for name in REQUIRED))
        check_sums([*columns], draft.names or ["the row"] * shape[0], "product", where, table.is_kept)

    draft.check = check
    if draft.names and sheet.delimiter and "'" in table.column("product").text:
        draft.names = list(map(unescaped, draft.names))
    return draft


def _labels(table: Table, name: str) -> list[str]:
    if not (is_filled := table.column(name).is_filled()).all():
        raise FileError(f"{table.where(int(is_filled.argmin()), name)}: the cell is empty; every row needs its {name}")
    return table.column(name).texts


def _each(table: Table, name: str, rows: Ints, shape: tuple[int, ...]) -> Cells:
    return Cells(table.column(name).take(rows), shape, lambda i: table.where(rows[i], name))


def _filled(table: Table, name: str, owner_of: Ints, shape: tuple[int, ...]) -> Cells:
    """The cells that are not empty, of values that several rows may share."""
    rows = np.flatnonzero(~table.column(name).where(is_empty))
    cells = _each(table, name, rows, shape)
    cells.owners = owner_of[rows]
    return cells


def _shared(table: Table, name: str, owner_of: Ints, shape: tuple[int, ...]) -> Cells:
    """The same where at least one of those rows must give it."""
    cells = _filled(table, name, owner_of, shape)
    if not (is_given := np.isin(owner_of, cells.owners)).all():  # type: ignore[arg-type]
        raise FileError(f"{table.where(int(is_given.argmin()), name)}: the cell is empty")
    return cells


def _single(table: Table, name: str) -> Cells:
    """One value for the whole table, from a block of totals, a column, or both."""
    settings = [setting for setting in table.settings if setting.field == name]
    texts = ["0" if setting.text in DASHES else setting.text for setting in settings]
    parts, rows = ([Column.of(texts)] if settings else []), np.empty(0, np.int64)
    if name in table.places:
        rows = np.flatnonzero(~table.column(name).where(is_empty))
        parts.append(table.column(name).take(rows))

    def where(i: int) -> str:
        if i < len(settings):
            return f"{table.unit} {settings[i].line}, {name}"
        return table.where(rows[i - len(settings)], name)

    return Cells(Column.joined(parts), (), where, np.broadcast_to(np.int64(0), len(settings) + len(rows)))


def _row_per_product(table: Table) -> Ints:
    draft, rows = table.draft, np.arange(len(table.grid))
    if "product" in table.places:
        draft.names = _labels(table, "product")
        remedy = f": add them up or rename one; or if they are periods, name that column with {column_option('period')}"
        check_distinct(draft.names, lambda row: table.where(row, "product"), remedy)
    draft.cells |= {name: _each(table, name, rows, rows.shape) for name in REQUIRED if name in table.places}
    if (
        "planned" in table.places
        and not table.column("planned").where(lambda text: is_empty(text) or is_zero(text)).all()
    ):
        raise FileError(
            f"{table.where(0, 'planned')}: planned production needs a period column, or a column per period"
        )
    if table.spread:
        _spread_horizon(table)
    return rows


def _spread_horizon(table: Table) -> None:
    """A column per period."""
    draft, count = table.draft, len(table.grid)
    if "demand" not in table.spread:
        raise FileError(f"{table.at_header}{', '.join(table.spread)} has a column per period, so demand needs one too")
    labels = list(dict.fromkeys(label.casefold() for spread in table.spread.values() for label in spread.values()))
    spelling = {label.casefold(): label for spread in table.spread.values() for label in spread.values()}
    draft.periods, places, _ = period_order(
        [spelling[label] for label in labels], lambda _: table.at_header[:-2], table.dates
    )
    period_of = dict(zip(labels, places, strict=True))
    for name in (name for name in BY_PERIOD if name in table.spread):
        periods = [period_of[label.casefold()] for label in table.spread[name].values()]
        if len(set(periods)) < len(periods) or (name != "planned" and len(periods) < len(draft.periods)):
            raise FileError(
                f"{table.at_header}{name} needs one column for each of the periods {listed(draft.periods)}, "
                f"but has {listed(table.headings[place] for place in table.spread[name])}"
            )
        sources = list(table.spread[name])
        column = Column.joined([table.grid.columns[place] for place in sources])
        kept = np.flatnonzero(~column.where(is_empty)) if name in ("planned", "stock_total") else np.arange(len(column))
        owners, shape = np.array(periods, np.int64)[kept // count], (len(draft.periods), count)

        def where(i: int, kept: Ints = kept, sources: list[int] = sources) -> str:
            return table.where(kept[i] % count, shortened(table.headings[sources[kept[i] // count]]))

        if name != "stock_total":
            draft.cells[name] = Cells(column.take(kept), shape, where, owners * count + kept % count)
        elif len(set(owners.tolist())) == len(periods):
            draft.cells[name] = Cells(column.take(kept), shape[:1], where, owners)
        else:
            raise FileError(f"{table.at_header}a column of stock_total is empty (inf means no limit)")


def _numbered(texts: list[str], key: Callable[[str], str]) -> tuple[list[str], Ints]:
    """The distinct texts, as they are first spelt, and each row's place among them."""
    spelling: dict[str, tuple[int, str]] = {}
    place = {text: spelling.setdefault(key(text), (len(spelling), text))[0] for text in dict.fromkeys(texts)}
    return [text for _, text in spelling.values()], np.fromiter(map(place.__getitem__, texts), np.int64, len(texts))


def _long_horizon(table: Table) -> Ints:
    """A row per period and product. Gives each row's product."""
    draft = table.draft
    if "product" not in table.places:
        raise FileError(
            f"a table with a period column needs a product column too: name it with {column_option('product')}"
        )
    # One product, even if its rows were typed with other kinds of space or accent.
    names, product_of = _numbered(_labels(table, "product"), lambda name: " ".join(normalize("NFC", name).split()))
    labels, label_of = _numbered(_labels(table, "period"), str)
    periods, places, is_sorted = period_order(
        labels, lambda label: table.where(int((label_of == label).argmax()), "period"), table.dates
    )
    period_of, shape = np.array(places, np.int64)[label_of], (len(periods), len(names))
    cell_of = period_of * len(names) + product_of
    rows = np.argsort(cell_of, kind="stable")
    if len(repeats := np.flatnonzero(np.diff(cell_of[rows]) == 0)):
        first, row = rows[repeats[rows[repeats + 1].argmin()] :][:2]
        raise FileError(
            f"{table.where(row, 'product')}: {quoted(names[product_of[row]])} is repeated in period "
            f"{quoted(periods[period_of[row]])}, from {table.unit} {table.grid.lines[first]}: make them one row"
        )
    if len(rows) < shape[0] * shape[1]:
        raise FileError(_missing_row(table, names, product_of, periods, period_of))
    if not is_sorted and len(backwards := np.argwhere(np.diff(rows.reshape(shape), axis=0) < 0)):
        row = rows.reshape(shape)[tuple(backwards[0])]
        raise FileError(
            f"{table.where(row, 'period')}: the products list their periods in different orders, and "
            f"{quoted(periods[period_of[row]])} cannot be sorted: number the periods, or write dates year first"
        )

    draft.names, draft.periods = names, periods
    draft.cells |= {name: _each(table, name, rows, shape) for name in ("demand", "stock_limit")}
    draft.cells |= {name: _shared(table, name, product_of, shape[1:]) for name in REQUIRED[::2] if name in table.places}
    if "planned" in table.places:
        draft.cells["planned"] = _filled(table, "planned", cell_of, shape)
    if "stock_total" in table.places and (~table.column("stock_total").where(is_empty)).sum() > 1:
        draft.cells["stock_total"] = _shared(table, "stock_total", period_of, shape[:1])
    return product_of


def _missing_row(table: Table, names: list[str], product_of: Ints, periods: list[str], period_of: Ints) -> str:
    """Blame the label with the fewest rows, as it is the likeliest to be mistyped."""
    shares = np.bincount(product_of)[product_of] / len(periods), np.bincount(period_of)[period_of] / len(names)
    row = len(product_of) - 1 - int(np.minimum(*shares)[::-1].argmin())
    product, period = product_of[row], period_of[row]
    if shares[0][row] <= shares[1][row]:
        period = np.setdiff1d(np.arange(len(periods)), period_of[product_of == product])[0]
    else:
        product = np.setdiff1d(np.arange(len(names)), product_of[period_of == period])[0]
    return (
        f"{table.where(row, 'product')}: {quoted(names[product])} has no row for period {quoted(periods[period])}: "
        "add one, with a demand of 0 if need be, unless a name is mistyped or the file is cut off"
    )
