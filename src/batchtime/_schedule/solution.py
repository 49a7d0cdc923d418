"""A schedule that fits, as tables."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._input.wording import counted
from batchtime._model.display import table_lines
from batchtime._model.wording import Wording
from batchtime._plant.run import Run

_PARTS = ("production", "delivered", "backlog", "stock", "outlet", "used")


@dataclass(frozen=True, eq=False, repr=False)
class ScheduleSolution:
    """Where each unit of a schedule goes. It compares by value, and prints as tables.

    Attributes
    ----------
    profit : int
        The schedule's profit, in units of money.
    runs : tuple of Run
        By period, machine and position; or in a plant with no changeovers or waits, by number in place of position.
    production : ndarray of shape (periods, products)
        The units that the runs make.
    delivered : ndarray of shape (periods, products)
        The units that go to customers.
    backlog : ndarray of shape (periods, products)
        The units that are overdue at the period's end.
    stock : ndarray of shape (periods, products)
        The units in the factory at the period's end.
    outlet : ndarray of shape (periods, outlets, products)
        The units that go to each outlet.
    used : ndarray of shape (periods, products)
        The units that runs take as components.
    money : dict
        The parts of the profit: margin, and below 0 surplus, backlog, holding, changeover and running. A plant that
        has those costs also has safety, late_orders and extra_time.
    sequence : tuple of (Run, int, bool)
        The runs by period, machine and position, each with its changeover time and whether it continues.
    waits : tuple of int
        For each of those, how long it waits before its changeover.
    names, labels, scale, money_scale
        As in the schedule, for printing.

    Examples
    --------
    >>> s = bt.Schedule(rate=[5, 3], demand=[100, 90], outlet_limit=0, stock_limit=50, outlet_total=0,
    ...                 stock_total=60, time_limit=480, margin=[2, 4])
    >>> run = s.add([0], 30)
    >>> s.solution().stock, s.solution().backlog
    (array([[50,  0]]), array([[ 0, 90]]))
    """

    __module__ = "batchtime"

    profit: int
    runs: tuple[Run, ...]
    production: Ints
    delivered: Ints
    backlog: Ints
    stock: Ints
    outlet: Ints
    used: Ints
    _: KW_ONLY
    money: dict[str, int]
    sequence: tuple[tuple[Run, int, bool], ...]
    waits: tuple[int, ...]
    names: tuple[str, ...] | None
    labels: dict[str, list[str]] | None
    scale: int
    money_scale: int

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Earlier releases pickled fewer fields, and some under other names."""
        if "sequence" not in state:
            order = state.pop("_order", None) or [(run, 0) for run in state["runs"]]
            continuing = state.pop("_continuing", None) or [False] * len(order)
            state["sequence"] = tuple((*pair, each) for pair, each in zip(order, continuing, strict=True))
            defaults: dict[str, Any] = {
                "used": np.zeros_like(state["production"]),
                "money": {},
                "labels": None,
                "money_scale": 1,
            }
            state |= {name: state.pop(f"_{name}", default) for name, default in defaults.items()}
        vars(self).update({"waits": (0,) * len(state["sequence"])} | state)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, ScheduleSolution):
            return NotImplemented
        return self.profit == other.profit and all(
            np.array_equal(getattr(self, name), getattr(other, name)) for name in _PARTS
        )

    def __repr__(self) -> str:
        (periods, outlets, products), profit = self.outlet.shape, wording_of(self).money(self.profit)
        runs = counted(len(self.runs), "run")
        return f"<ScheduleSolution: profit {profit}, {runs}, {periods=}, {outlets=}, {products=}>"

    def __str__(self) -> str:
        words = wording_of(self)
        tables = [lines(self, words) for lines in (_money_lines, _run_lines, _product_lines, _order_lines)]
        return "\n\n".join("\n".join(lines) for lines in tables if lines)


def wording_of(solution: ScheduleSolution) -> Wording:
    return Wording(solution.names, solution.labels, solution.scale, solution.money_scale)


def timetable(solution: ScheduleSolution) -> Iterator[tuple[Run, int, int]]:
    """Each run in order, its changeover time, and when on its clock it starts to make."""
    busy: Counter[tuple[int, int]] = Counter()
    for (run, changeover, _), wait in zip(solution.sequence, solution.waits, strict=True):
        start = busy[run.period, run.machine] + wait + changeover + run.setup
        busy[run.period, run.machine] = start + run.time
        yield run, changeover, start


def order_outcomes(solution: ScheduleSolution) -> tuple[Any, Any, Any]:
    """For each product, in Python integers: the quantity that is ordered, delivered late, and never delivered."""
    backlog = solution.backlog.astype(object)
    demand = solution.delivered + np.diff(backlog, axis=0, prepend=0)
    return demand.sum(axis=0), np.clip(demand, 0, backlog).sum(axis=0) - backlog[-1], backlog[-1]


def _money_lines(solution: ScheduleSolution, words: Wording) -> list[str]:
    parts = [[name, words.money(amount)] for name, amount in solution.money.items() if amount]
    return table_lines(
        ["profit", words.money(solution.profit)], lambda i: [f"  {parts[i][0]}", parts[i][1]], len(parts), 1
    )


def _run_lines(solution: ScheduleSolution, words: Wording) -> list[str]:
    entries, waits = list(timetable(solution)), ["wait"] * any(solution.waits)

    def row(place: int) -> list[str]:
        run, changeover, start = entries[place]
        lanes = " + ".join(words.label("product", product) for product in run.products) or "(pause)"
        clock = words.label("period", run.period), words.label("machine", run.machine)
        change = "continues" if solution.sequence[place][2] else changeover
        return [*clock, lanes, *map(str, (*[solution.waits[place]][: len(waits)], change, run.setup, start, run.time))]

    head = ["period", "machine", "products", *waits, "changeover", "setup", "start", "time"]
    return table_lines(head, row, len(entries), 3)


def _product_lines(solution: ScheduleSolution, words: Wording) -> list[str]:
    used = {"used": solution.used} if solution.used.any() else {}
    flows = [solution.production, *used.values(), solution.delivered, *solution.outlet.swapaxes(0, 1)]
    levels = [solution.stock, solution.backlog]
    outlets = [f"outlet {words.label('outlet', outlet)}" for outlet in range(solution.outlet.shape[1])]

    def row(cell: int) -> list[str]:
        d, i = divmod(cell, solution.stock.shape[1])
        amounts = (words.quantity(part[d, i]) for part in flows + levels)
        return [words.label("period", d), words.label("product", i), *amounts]

    ends = [*flows, *(part[-1] for part in levels)]
    totals = ["at end", "total", *(words.quantity(sum(part.ravel().tolist())) for part in ends)]
    head = ["period", "product", "production", *used, "delivered", *outlets, "stock", "backlog"]
    return table_lines(head, row, solution.stock.size, 2, totals)


def _order_lines(solution: ScheduleSolution, words: Wording) -> list[str]:
    """For the products that are ever short."""
    outcomes, short = order_outcomes(solution), np.flatnonzero(solution.backlog.any(axis=0))

    def row(place: int) -> list[str]:
        return [words.label("product", short[place]), *(words.quantity(part[short[place]]) for part in outcomes)]

    totals = ["all products", *(words.quantity(part.sum()) for part in outcomes)]
    return table_lines(["product", "ordered", "late", "unmet"], row, len(short), 1, totals) if len(short) else []
