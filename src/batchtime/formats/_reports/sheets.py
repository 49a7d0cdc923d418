"""The sheets that report on what a plan comes to."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from batchtime._input.conversion import UNLIMITED
from batchtime._input.wording import warn
from batchtime._model.cells import Columns, CopiedRows, Plain, Rows, table
from batchtime.formats._plant.layout import REPORTS
from batchtime.formats._reports.plan import PlanReport
from batchtime.formats._reports.runs import machines_sheet

_MOST_FLOWS = 2**20


def _profit(report: PlanReport) -> Rows:
    money = report.account.money | {"profit": report.plan.profit}
    money |= {} if report.bound is None else {"no plan earns more than": report.bound}
    cells = [Plain(report.account.words.rounded_money(amount)) for amount in money.values()]
    return table(("part", money), ("money", cells))


def _breaches(report: PlanReport) -> Rows:
    return [] if report.plan.fits else table(("what does not fit", map(str, report.account.breaches)))


def _orders(report: PlanReport) -> Rows:
    orders, own_columns, products = report.orders, Columns(), [order.product for order in report.orders]
    if copy := report.order_sheet:
        own_columns += [(copy.headings[i], [copy.columns[i][order.row] for order in orders]) for i in copy.shown]
    else:
        own_columns.append(("product", report.names[products].tolist()))
        own_columns.append(("period", [report.periods[order.period] for order in orders]))
        own_columns.append(("quantity", report.quantities(products, [order.quantity for order in orders])))
    readiness = report.readiness
    rows = table(
        *own_columns,
        ("complete", ["" if period is None else report.periods[period] for period in report.complete]),
        ("periods late", ["" if order.complete is None else Plain(order.complete - order.period) for order in orders]),
        ("short", report.quantities(products, [order.short for order in orders], is_lack=True)),
        ("short in", report.units(products)),
        ("why", report.reasons),
        ("ready", None if readiness is None else [ready for ready, _ in readiness]),
        ("days late", None if readiness is None else [days for _, days in readiness]),
        ("on time", ["yes" if each else "no" for each in report.on_time]),
    )
    return CopiedRows(rows, 0, range(len(own_columns)))


def _changes(report: PlanReport) -> Rows:
    cell_of = dict(zip(report.labels["period"], report.periods, strict=True))
    rows: Rows = [["change", "period", "machine", "products", *report.time_headings("old time", "new time")]]
    for kind, period, machine, products, *times in report.changes or ():
        if kind != "kept":
            cells = ("" if time is None else Plain(time) for time in times)
            rows.append([kind, cell_of[period], machine, " + ".join(products) or "(pause)", *cells])
    return [] if report.changes is None else rows


def _late(report: PlanReport) -> Rows:
    account, backlog = report.account, report.account.solution.backlog
    outcomes = {"ordered": account.ordered, "late": account.late, "unmet": account.unmet}
    outcomes |= {f"short after {period}": units for period, units in zip(report.periods, backlog, strict=True)}
    short = np.flatnonzero(backlog.any(axis=0))
    late = ((name, report.quantities(short, units[short], is_lack=True)) for name, units in outcomes.items())
    return table(("product", report.names[short]), ("unit", report.units(short)), *late)


def _stock(report: PlanReport) -> Rows:
    account, products = report.account, range(len(report.names))

    def cells(stock: Any, total: int) -> list[str]:
        totals = (
            "inf" if each == UNLIMITED else f"{account.words.rounded_quantity(each):f}" for each in (stock.sum(), total)
        )
        return [*report.quantities(products, stock), *map(Plain, totals)]

    units: Iterable[str] | None = (own := report.units(products)) and [*own, account.unit, account.unit]
    held = zip(report.periods, map(cells, account.solution.stock, account.schedule.stock_total), strict=True)
    return table(("stock at the end of", [*report.names, "all products", "stock_total"]), ("unit", units), *held)


def _shipments(report: PlanReport) -> Rows:
    periods, outlets, products = (shipped := report.account.solution.outlet).nonzero()
    return table(
        ("period", [report.periods[period] for period in periods]),
        ("outlet", [report.labels["outlet"][outlet] for outlet in outlets]),
        ("product", report.names[products]),
        ("quantity", report.quantities(products, shipped[periods, outlets, products])),
        ("unit", report.units(products)),
    )


def _components(report: PlanReport) -> Rows:
    account, solution = report.account, report.account.solution
    products, periods = np.broadcast_to(account.plant.bill.is_component, solution.stock.shape).T.nonzero()
    arrivals = account.schedule.planned + account.plant.arrivals_of(solution.production)
    flows = {"arrives": arrivals, "used": solution.used, "delivered": solution.delivered}
    flows["left"] = solution.stock + np.minimum(account.have, 0)
    rows = table(
        ("component", report.names[products]),
        ("period", [report.periods[period] for period in periods]),
        *((name, report.quantities(products, flow[periods, products])) for name, flow in flows.items()),
        ("unit", map(account.unit_of, products.tolist())),
    )
    return rows if len(products) else []


_MAKERS = dict(
    zip(
        REPORTS,
        (_profit, _breaches, machines_sheet, _orders, _changes, _late, _stock, _shipments, _components),
        strict=True,
    )
)
_BY_PERIOD = REPORTS[-4:]


def report_sheets(report: PlanReport, lists_orders: bool) -> dict[str, Rows]:
    """Those that apply."""
    titles = [title for title in REPORTS if lists_orders or _MAKERS[title] is not _orders]
    if report.plan.demand.size > _MOST_FLOWS:
        warn(f"{', '.join(_BY_PERIOD)} are left out, as there are over {_MOST_FLOWS} products times periods")
        titles = [title for title in titles if title not in _BY_PERIOD]
    return {title: rows for title in titles if (rows := _MAKERS[title](report))}
