"""The runs as sheets: one that is read back, and one that operators get."""

import re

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
    headings += [COMPUTED, *(["from", "to"] * bool(account.dates)), "changeover", "start", "end"]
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
    """A row for each product of a run. Waits, scrap and inputs have columns only in a plant that has them."""
    account, plant, rows = report.account, report.account.plant, list[dict[str, str]]()
    wait, changeover, *ends = report.time_headings("wait", "changeover", "start", "end")
    for place in sorted(range(len(account.timetable)), key=lambda place: account.timetable[place][0].machine):
        (run, change, start), waited = account.timetable[place], account.solution.waits[place]
        times = report.span(place) or {"period": report.periods[run.period]} | {
            heading: Plain(time) for heading, time in zip(ends, (start, start + run.time), strict=True)
        }
        times |= {wait: Plain(waited), "waits for": account.causes[place]} if waited else {}
        times |= {changeover: Plain(change)} if change else {}
        for cells in [_lane_cells(report, place, each) for each in dict.fromkeys(run.products.tolist())] or [{}]:
            rows.append({"machine": report.labels["machine"][run.machine], "product": "(pause)"} | times | cells)
            times = {}
    headings = ["machine", *(["from", "to"] if account.dates else ["period", *ends])]
    headings += [*[wait, "waits for"] * plant.can_wait, changeover, "product", "lanes", "quantity"]
    headings += [*["with scrap"] * plant.has_scrap, "unit", *["inputs"] * bool(len(plant.bill.product))]
    headings += ["orders"] * bool(report.order_numbers)
    return HandOut([headings, *([row.get(heading, "") for heading in headings] for row in rows)], 0, range(0))


def _lane_cells(report: PlanReport, place: int, product: int) -> dict[str, str]:
    account, run = report.account, report.account.timetable[place][0]
    is_its = run.products == product
    outputs = (account.plant.output_of(run, with_scrap)[is_its].sum() for with_scrap in (False, True))
    good, gross = report.quantities([product] * 2, outputs)
    inputs = account.inputs_of(run, product).items()
    return {
        "product": report.names[product],
        "lanes": Plain(is_its.sum()),
        "quantity": good,
        "with scrap": gross,
        "unit": account.unit_of(product),
        "inputs": "; ".join(f"{account.in_words(i, units, is_lack=True)} {report.names[i]}" for i, units in inputs),
        "orders": report.served_by(place, [product]) if report.order_numbers else "",
    }
