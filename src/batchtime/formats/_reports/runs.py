"""The runs as sheets: one that is read back, and one that operators get."""

import re
from collections import Counter

from batchtime._model.cells import CopiedRows, HandOut, Hidden, Plain, Rows
from batchtime.formats._cells.words import folded
from batchtime.formats._plant.layout import COMPUTED
from batchtime.formats._plant.original import Copy
from batchtime.formats._reports.plan import PlanReport

_WORKED_OUT = re.compile(r"computedfromhere|from|to|changeover|start|end|quantity\d+")
_WORKED_OUT_BEFORE_FIXED = re.compile(r"orders|unit\d+")  # after it, these are the user's own


def worked_out(headings: list[str]) -> list[bool]:
    """Which columns of a sheet of runs follow from the others."""
    keys = list(map(folded, headings))
    ours = range(keys.index("changeover"), keys.index("fixed")) if {"changeover", "fixed"} <= {*keys} else ()
    return [
        bool(_WORKED_OUT.fullmatch(key) or (place in ours and _WORKED_OUT_BEFORE_FIXED.fullmatch(key)))
        for place, key in enumerate(keys)
    ]


def runs_sheet(report: PlanReport) -> CopiedRows:
    """The user's own columns come last."""
    account, fixed, own_columns = report.account, report.plant.fixed, _own_columns(report)
    lanes = range(1, 1 + max([1, *(len(run.products) for run, _, _ in account.timetable)]))
    unit = f" ({account.unit})" if account.unit and not account.own_units else ""
    headings = ["period", "machine", *report.time_headings("time", "setup"), *(f"lane {lane}" for lane in lanes)]
    headings += [COMPUTED, *(["from", "to"] * account.has_dates), "changeover", "start", "end"]
    headings += [f"quantity {lane}{unit}" for lane in lanes] + [f"unit {lane}" for lane in lanes if account.own_units]
    rows: Rows = [[*headings, *(["orders"] * bool(report.order_numbers)), "fixed", *(each for each, *_ in own_columns)]]
    for place, number in enumerate(account.schedule.runs):
        (run, changeover, start), row = account.timetable[place], report.plant.run_rows.get(number)
        products, unused = run.products.tolist(), [""] * (len(lanes) - len(run.products))
        cells = [report.periods[run.period], report.labels["machine"][run.machine], Plain(run.time), Plain(run.setup)]
        cells += [*report.names[run.products], *unused, "", *report.span(place).values()]
        cells += map(Plain, (changeover, start, start + run.time))
        cells += report.quantities(products, account.plant.output_of(run)) + unused
        cells += [] if (units := report.units(products)) is None else units + unused
        cells += [report.served_by(place, products)] if report.order_numbers else []
        rows.append(
            [
                *cells,
                "yes" if number in fixed else "no" * (number in report.guesses),
                *("" if row is None else own[row] for _, own, _ in own_columns),
            ]
        )
    places = range(len(rows[0]) - len(own_columns), len(rows[0]))
    hidden = [place for place, (_, _, is_shown) in zip(places, own_columns, strict=True) if not is_shown]
    return CopiedRows(rows, 0, places, Hidden(columns=hidden))


def _own_columns(report: PlanReport) -> list[tuple[str, list[str], bool]]:
    """Their headings and cells, and whether they are shown."""
    original = report.plant.original
    if not original or (page := original.pages.get("runs")) is None:
        return []
    copy, is_worked_out = Copy(page, original.periods), worked_out(page.headings)
    places = sorted([*page.others, *(page.places[column] for column in page.numbered("good").values())])
    places = [
        place for place in places if not is_worked_out[place] and any([copy.headings[place], *copy.columns[place]])
    ]
    return [(copy.headings[place], copy.columns[place], place in copy.shown) for place in places]


def machines_sheet(report: PlanReport) -> Rows:
    """A row for each product of a run."""
    account, has_orders = report.account, bool(report.order_numbers)
    clock = ["from", "to"] if account.has_dates else ["period", *report.time_headings("start", "end")]
    headings = ["machine", *clock, *report.time_headings("changeover"), "product", "lanes", "quantity", "unit"]
    rows: Rows = [[*headings, *(["orders"] * has_orders)]]
    for place in sorted(range(len(account.timetable)), key=lambda place: account.timetable[place][0].machine):
        run, changeover, start = account.timetable[place]
        times = [*report.span(place).values()] or [report.periods[run.period], Plain(start), Plain(start + run.time)]
        machine, times = report.labels["machine"][run.machine], [*times, Plain(changeover) if changeover else ""]
        rows += [] if len(run.products) else [[machine, *times, "(pause)"]]
        for product, lanes in Counter(run.products.tolist()).items():
            output = report.quantities([product], [account.plant.output_of(run)[run.products == product].sum()])
            orders = [report.served_by(place, [product])] if has_orders else []
            rows.append(
                [machine, *times, report.names[product], Plain(lanes), *output, account.unit_of(product), *orders]
            )
            times = [""] * len(times)
    return HandOut(rows, 0, range(0))
