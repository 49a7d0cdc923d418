"""The sheets that people work from: the runs, and reports on what they come to."""

from typing import Any

import numpy as np

from batchtime._schedule.account import Account
from batchtime.formats._cells.column import Plain
from batchtime.formats._plant.layout import REPORT
from batchtime.formats._plant.sheets import Rows, table
from batchtime.formats._plant.spelling import Speller

REPORTS = tuple(f"{REPORT}_{name}" for name in ("profit", "breaches", "late", "stock", "shipments"))


def runs_sheet(account: Account, spelled: Speller) -> Rows:
    """Only the columns up to the lanes are read back."""
    s: Any = account.schedule
    lanes = range(1, 1 + max([1, *(len(run.products) for run, _, _ in account.timetable)]))
    rows: Rows = [
        [
            *("period", "machine", "time", "setup", *(f"lane {lane}" for lane in lanes)),
            *("changeover", "start", "end", *(f"quantity {lane}" for lane in lanes)),
        ]
    ]
    for run, changeover, start in account.timetable:
        products, unused = run.products.tolist(), [""] * (len(lanes) - len(run.products))
        clock = s.labels["period"][run.period], s.labels["machine"][run.machine]
        names, times = [s.names[i] for i in products], map(Plain, (changeover, start, start + run.time))
        quantities = spelled("rate", s.rate[run.machine, products] * run.time)
        rows.append([*clock, Plain(run.time), Plain(run.setup), *names, *unused, *times, *quantities, *unused])
    return rows


def report_sheets(account: Account, spelled: Speller, bound: int | None) -> dict[str, Rows]:
    s: Any = account.schedule
    solution, names, periods = account.solution, np.array(s.names, object), np.array(s.labels["period"], object)
    money = solution.money | {"profit": s.profit} | ({} if bound is None else {"no plan earns more than": bound})
    outcomes = {"ordered": account.ordered, "late": account.late, "unmet": account.unmet}
    short, (when, outlets, products) = solution.backlog.any(axis=0), solution.outlet.nonzero()
    stock = np.column_stack([solution.stock, solution.stock.sum(axis=1), s.stock_total])
    tables = (
        table(("part", money), ("money", spelled("run_cost", np.array(list(money.values()), object)))),
        table(("what does not fit", map(str, account.breaches))),
        table(
            ("product", names[short]),
            *((heading, spelled("rate", amounts[short])) for heading, amounts in outcomes.items()),
            *zip(
                (f"short after {period}" for period in periods),
                spelled("rate", solution.backlog[:, short]),
                strict=True,
            ),
        ),
        table(
            ("stock at the end of", [*names, "all products", "stock_total"]),
            *zip(periods, spelled("stock_total", stock), strict=True),
        ),
        table(
            ("period", periods[when]),
            ("outlet", [s.labels["outlet"][outlet] for outlet in outlets]),
            ("product", names[products]),
            ("quantity", spelled("rate", solution.outlet[when, outlets, products])),
        ),
    )
    return {title: rows for title, rows in zip(REPORTS, tables, strict=True) if title != REPORTS[1] or not s.fits}
