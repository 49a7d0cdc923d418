"""`profit_bound`: HiGHS proposes prices by column generation, and the relaxation turns each into an exact bound."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from batchtime._input.wording import warn
from batchtime._model.errors import UnprovenError
from batchtime._planning.bound.relaxation import ONE, Prices, Relaxation
from batchtime._planning.outlook import Outlook
from batchtime._schedule.schedule import Schedule
from batchtime._solvers.columns import GrowingProgram
from batchtime._solvers.worker import Deadline, checked_seconds

_NEAR_ENOUGH = 2e-5  # as a share of the optimum; it only ends the search for prices
_STEADINESS = 0.5  # the weight of the best prices so far, since HiGHS's own swing widely
_DISPOSAL = 1000  # times a unit's worth, for each period
_TOLERANCE = 1e-7  # HiGHS's own; a batch that pays less is not worth adding


def profit_bound(schedule: Schedule, *, seconds: float | None = 60) -> int:
    """A profit that no plan can pass. It needs the milp extra.

    It comes from a linear program over all batches. HiGHS only proposes prices, and the bound is worked out
    from them in integers, so it always holds. It leaves out most changeovers, `min_time`, and the rule that
    outlets take only spare units, and on machines over 10,000 wide it rounds widths down. So it is not the best
    plan's profit: where changeovers are most of the cost, it can be 40% or more above that.

    Parameters
    ----------
    schedule : Schedule
        The plant. The bound is for plans that fit and keep its runs.
    seconds : float
        After so long, or if HiGHS fails, it warns and gives the lowest bound so far.

    Returns
    -------
    int
        In units of money.

    Raises
    ------
    ValueError
        For the plants that `plan` refuses.
    """
    deadline = Deadline(checked_seconds(seconds, "seconds"))
    relaxation = Relaxation(Outlook(schedule))
    if relaxation.outlook.doubt:
        raise UnprovenError(relaxation.outlook.doubt)
    program, best = _Program(relaxation), relaxation.no_prices()
    lowest, batches = relaxation.bound(best)
    program.add_first_batches()
    try:
        while True:
            reached, prices, time_prices = program.solve(deadline)
            for weight in (_STEADINESS, 0):
                trial = Prices(
                    *(new + (old - new) * int(weight * ONE) // ONE for old, new in zip(best, prices, strict=True))
                )
                bound, batches = relaxation.bound(trial)
                if bound < lowest:
                    lowest, best = bound, trial
                if added := program.add_batches(batches, prices, time_prices):
                    break
            if not added or lowest - reached <= _NEAR_ENOUGH * abs(reached):
                return min(lowest, relaxation.bound(prices)[0])
    except UnprovenError as error:
        warn(f"the bound is true, but may be far higher than it need be: {error}")
    return lowest


class _Program:
    """In floating point, with units, money and time scaled to about 1. Rows: balances, shipments, totals, clocks."""

    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation = r = relaxation
        self.money = r.outlook.unit_worth
        self.units = float(abs(r.due).sum() / max(np.count_nonzero(r.due), 1)) or 1
        self.known: set[tuple[int, int, bytes]] = set()
        limits = [-r.due.ravel(), np.zeros(len(r.margin)), r.stock_total, r.outlet_total]
        self.starts = np.cumsum([0, *map(len, limits)])
        upper = np.append(np.hstack(limits).astype(float) / self.units, np.ones(r.time.size))
        self.program = GrowingProgram(np.where(np.arange(len(upper)) < self.starts[2], upper, -np.inf), upper)

        # Each balance row is what goes out less what comes in.
        self.cells = cells = np.arange(r.due.size).reshape(r.due.shape)
        later = np.where(r.has_row, cells, -1)[[*range(1, len(cells)), 0]]
        later[-1] = -1
        shipments, stock, outlets = (np.arange(*self.starts[i : i + 2]) for i in (1, 2, 3))
        self._add(r.most_stock, -r.outlook.schedule.holding_cost, (cells, 1), (later, -1), (stock[:, None], 1))
        self._add(r.most_backlog, -r.backlog_cost, (cells, -1), (later, 1))
        self._add(r.most_shipped, 0, (cells, 1), (shipments, -1))
        self._add(r.most_sent, 0, (shipments, 1), (outlets[:, None], 1))
        # Dear disposal keeps it feasible where the fixed runs do not fit. The bound does not count on it.
        self._add(np.where(r.has_row, np.inf, 0), -_DISPOSAL * self.money * len(cells), (cells, 1))

    def _add(self, most: Any, gain: Any, *entries: tuple[Any, int]) -> None:
        is_used = most > 0
        rows = np.array([np.broadcast_to(row, most.shape)[is_used] for row, _ in entries])
        entry, column = np.nonzero(rows >= 0)
        gains = np.broadcast_to(gain, most.shape)[is_used].astype(float) / self.money
        signs = np.array([sign for _, sign in entries])[entry]
        self.program.add(gains, most[is_used].astype(float) / self.units, column, rows[entry, column], signs)

    def solve(self, deadline: Deadline) -> tuple[float, Prices, Any]:
        """Its optimum, its prices, and the price of each whole clock in its own scale."""
        r = self.relaxation
        optimum, duals = self.program.solve(deadline)
        exact = np.array([int(dual) for dual in np.nan_to_num(duals * self.money * ONE).tolist()], object)
        unit, shipment, stock, outlet, _ = np.split(exact, self.starts[1:])
        prices = Prices(unit.reshape(r.due.shape) * r.has_row, np.maximum(stock, 0), np.maximum(outlet, 0), shipment)
        return r.constant + optimum * self.money * self.units, prices, duals[self.starts[-1] :].reshape(r.time.shape)

    def add_first_batches(self) -> None:
        """Each product by itself, on the two machines that it fills best. They keep the first prices within reason."""
        r, lanes = self.relaxation, self.relaxation.outlook.most_lanes
        fullest = np.argsort(-r.outlook.fullness, axis=0, kind="stable")
        self._add_runs(
            (period, int(machine), np.array([product]), lanes[machine, product, None])
            for (_, product), machine in np.ndenumerate(fullest[:2])
            for period in np.flatnonzero(r.time[:, machine] * lanes[machine, product]).tolist()
        )

    def add_batches(self, batches: dict[int, tuple[Any, Any]], prices: Prices, time_prices: Any) -> int:
        """Those that are new and would pay at HiGHS's prices. Gives how many."""
        r, s = self.relaxation, self.relaxation.outlook.schedule
        worth, runs = (r.margin * ONE + prices.unit).astype(float) / ONE, []
        for machine, (earnings, lanes) in batches.items():
            for period, colour in np.argwhere((earnings > 0) & (r.time[:, machine, None] > 0)).tolist():
                products, counts = r.outlook.knapsacks[machine].batch(lanes[period], colour)
                gain = (worth[period, products] - s.unit_cost[machine, products]) * counts @ s.rate[
                    machine, products
                ] - s.run_cost[machine]
                if gain * r.time[period, machine] / self.units / self.money > time_prices[period, machine] + _TOLERANCE:
                    runs.append((period, machine, products, counts))
        return self._add_runs(runs)

    def _add_runs(self, runs: Iterable[tuple[int, int, Any, Any]]) -> int:
        """Each is a period, a machine, products and their lanes. Its variable is a share of the clock."""
        r, s = self.relaxation, self.relaxation.outlook.schedule
        gains, rows, values = [], [], []
        for period, machine, products, lanes in runs:
            if (key := (period, machine, products.tobytes() + lanes.tobytes())) not in self.known:
                self.known.add(key)
                time, has_row = r.time[period, machine] / self.units, r.has_row[period, products]
                made = time * lanes * s.rate[machine, products]
                gains.append(
                    (made @ (r.margin - s.unit_cost[machine])[products] - time * s.run_cost[machine]) / self.money
                )
                rows.append([*self.cells[period, products[has_row]], self.starts[-1] + period * len(s.rate) + machine])
                values.append([*-made[has_row], 1])
        if gains:
            columns = np.repeat(np.arange(len(gains)), list(map(len, rows)))
            self.program.add(gains, np.full(len(gains), np.inf), columns, np.concatenate(rows), np.concatenate(values))
        return len(gains)


profit_bound.__module__ = "batchtime"
