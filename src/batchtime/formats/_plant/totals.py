"""Rows of totals among a plant's products, machines, periods and outlets."""

import numpy as np

from batchtime._input.conversion import UNLIMITED
from batchtime._schedule.schedule import Schedule
from batchtime.formats._cells.conversion import Conversion
from batchtime.formats._cells.sum_rows import check_sums, finite_sums, rows_named_total
from batchtime.formats._plant.pages import Pages
from batchtime.formats._plant.period_sheet import PeriodSheet


def check_totals(pages: Pages, calendar: PeriodSheet, s: Schedule, _: Conversion) -> None:
    """A name's numbers are spread over several sheets, such as a machine's rows and its columns."""
    rates, times, outlets = finite_sums(s.rate.T), finite_sums(s.time_limit.T), finite_sums(s.outlet_limit.T)
    stores = [finite_sums(s.stock_limit[0]), s.planned[0]]
    totals = finite_sums(s.outlet_total) if (s.outlet_total != UNLIMITED).any() else outlets
    # Periods that can be sorted are all dates or all numbered, so none is a total.
    times = times * (not calendar.is_sorted)
    evidence = {
        "product": [abs(s.margin), finite_sums(s.rate), *stores],
        "machine": [0 * rates, finite_sums(s.time_limit), rates],
        "period": [0 * times, times, *(s.time_limit.T * (s.time_limit.T != UNLIMITED))[:2]],
        "outlet": [0 * totals, totals, outlets],
    }
    for noun, columns in evidence.items():
        if page := pages.opened.get(f"{noun}s"):
            rows = calendar.rows if noun == "period" else np.arange(len(page))
            # Beside a row of zeros, any two equal rows would look like a sum.
            texts = page.texts(noun)
            if (is_kept := (columns[1] > 0) | np.isin(rows, rows_named_total(texts))).any():
                wheres, names = [*map(page.where, rows[is_kept])], [texts[row] for row in rows[is_kept]]
                check_sums([column[is_kept] for column in columns], names, noun, wheres.__getitem__, pages.is_kept)
