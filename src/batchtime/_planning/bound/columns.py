"""`profit_bound`: HiGHS proposes prices by column generation, and the relaxation turns each into an exact bound."""

from typing import Any

import numpy as np

from batchtime._input.wording import warn
from batchtime._model.errors import UnprovenError
from batchtime._planning.bound.relaxation import ONE, Prices, Relaxation
from batchtime._planning.space import SearchSpace
from batchtime._schedule.schedule import Schedule
from batchtime._solvers.columns import GrowingProgram, highspy_for_columns
from batchtime._solvers.worker import Deadline, checked_seconds

_NEAR_ENOUGH = 2e-5  # as a share of the optimum; it only ends the search for prices
_STEADINESS = 0.5  # the weight of the best prices so far, since HiGHS's own swing widely
_DISPOSAL = 1000  # times a unit's worth, for each period
_TOLERANCE = 1e-7  # HiGHS's own; a batch that pays less is not worth adding


def profit_bound(schedule: Schedule, *, seconds: float | None = 60) -> int:
    """A profit that no plan can pass. It needs the milp extra.

    It comes from a linear program over all batches. HiGHS only proposes prices, and the bound is worked out
    from them in integers, so it always holds. It leaves out most changeovers, `min_time`, the rule that
    outlets take only spare units, and the costs of safety stock, late orders and extra time; and on machines
    over 10,000 wide it rounds widths down. So it is not the best plan's profit: where changeovers are most of
    the cost, it can be 40% or more above that.

    Parameters
    ----------
    schedule : Schedule
        The plant. The bound is for plans that fit and keep its runs.
    seconds : float
        After so long, or if HiGHS fails, it warns and gives the lowest bound so far. It always finds a first one,
        which takes about two seconds for a million products times periods.

    Returns
    -------
    int
        In units of money.

    Raises
    ------
    ValueError
        For the plants that `plan` refuses.
    UnprovenError
        If the profit may have no limit, as when an unlimited clock makes a product with stages.
    """
    deadline = Deadline(checked_seconds(seconds, "seconds"))
    relaxation = Relaxation(SearchSpace(schedule))
    if relaxation.space.doubt:
        raise UnprovenError(relaxation.space.doubt)
    highspy_for_columns()
    lowest, batches = relaxation.bound(best := relaxation.no_prices())
    try:
        program = _Program(relaxation, deadline)
        program.add_first_batches()
        while True:
            reached, prices, time_prices = program.solve()
            for weight in (_STEADINESS, 0):
                trial = Prices(
                    *(new + (old - new) * int(weight * ONE) // ONE for old, new in zip(best, prices, strict=True))
                )
                bound, batches = relaxation.bound(trial)
                if bound < lowest:
                    lowest, best = bound, trial
                deadline.remaining()
                if added := program.add_batches(batches, prices, time_prices):
                    break
            if not added or lowest - reached <= _NEAR_ENOUGH * abs(reached):
                return min(lowest, relaxation.bound(prices)[0])
    except UnprovenError as error:
        warn(f"the bound is true, but may be far higher than it need be: {error}")
    return lowest


class _Program:
    """In floating point, with units, money and time scaled to about 1. Rows: balances, shipments, totals, clocks."""

    def __init__(self, relaxation: Relaxation, deadline: Deadline) -> None:
        """Each of its steps raises UnprovenError if the deadline has passed."""
        deadline.remaining()
        self.relaxation, self.deadline = relaxation, deadline
        r = relaxation
        self.money = r.space.unit_worth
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
        self._add(r.most_stock, -r.space.schedule.holding_cost, (cells, 1), (later, -1), (stock[:, None], 1))
        self._add(r.most_backlog, -r.backlog_cost, (cells, -1), (later, 1))
        self._add(r.most_shipped, 0, (cells, 1), (shipments, -1))
        self._add(r.most_sent, 0, (shipments, 1), (outlets[:, None], 1))
        # Dear disposal and dear components keep it feasible where the fixed runs do not fit. The bound has neither.
        for is_open, sign in ((r.has_row, 1), (r.has_row & r.space.plant.bill.is_component, -1)):
            self._add(np.where(is_open, np.inf, 0), -_DISPOSAL * self.money * len(cells), (cells, sign))

    def _add(self, most: Any, gain: Any, *entries: tuple[Any, int]) -> None:
        self.deadline.remaining()
        is_used = most > 0
        rows = np.array([np.broadcast_to(row, most.shape)[is_used] for row, _ in entries])
        entry, column = np.nonzero(rows >= 0)
        gains = np.broadcast_to(gain, most.shape)[is_used].astype(float) / self.money
        signs = np.array([sign for _, sign in entries])[entry]
        self.program.add(gains, most[is_used].astype(float) / self.units, column, rows[entry, column], signs)

    def solve(self) -> tuple[float, Prices, Any]:
        """Its optimum, its prices, and the price of each whole clock in its own scale."""
        r = self.relaxation
        optimum, duals = self.program.solve(self.deadline)
        exact = np.array([int(dual) for dual in np.nan_to_num(duals * self.money * ONE).tolist()], object)
        unit, shipment, stock, outlet, _ = np.split(exact, self.starts[1:])
        prices = Prices(unit.reshape(r.due.shape) * r.has_row, np.maximum(stock, 0), np.maximum(outlet, 0), shipment)
        return r.constant + optimum * self.money * self.units, prices, duals[self.starts[-1] :].reshape(r.time.shape)

    def add_first_batches(self) -> None:
        """Each product by itself, on the two machines that it fills best. They keep the first prices within reason."""
        r, lanes = self.relaxation, self.relaxation.space.plant.most_lanes
        for fullest in np.argsort(-r.space.fullness, axis=0, kind="stable")[:2]:
            products, periods = np.nonzero((r.time > 0)[:, fullest].T * lanes[fullest, np.arange(len(fullest)), None])
            machines = fullest[products]
            self._add_runs(periods, machines, np.arange(len(products)), products, lanes[machines, products])

    def add_batches(self, batches: dict[int, tuple[Any, Any]], prices: Prices, time_prices: Any) -> int:
        """Those that are new and would pay at HiGHS's prices. Gives how many."""
        r, runs = self.relaxation, []
        for machine, (earnings, lanes) in batches.items():
            worth = r.lane_worths(machine, prices.unit).astype(float) / ONE
            for period, colour in np.argwhere((earnings > 0) & (r.time[:, machine, None] > 0)).tolist():
                self.deadline.remaining()
                products, counts = r.space.knapsacks[machine].batch(lanes[period], colour)
                gain = worth[period, products] @ counts - r.space.plant.run_cost[period, machine]
                gain *= r.time[period, machine] / self.units / self.money
                key = period, machine, products.tobytes() + counts.tobytes()
                if gain > time_prices[period, machine] + _TOLERANCE and key not in self.known:
                    self.known.add(key)
                    runs.append((period, machine, products, counts))
        if runs:
            periods, machines, listed, counted = zip(*runs, strict=True)
            run_of = np.repeat(np.arange(len(runs)), list(map(len, listed)))
            self._add_runs(np.array(periods), np.array(machines), run_of, np.hstack(listed), np.hstack(counted))
        return len(runs)

    def _add_runs(self, periods: Any, machines: Any, run_of: Any, products: Any, lanes: Any) -> None:
        """The last three list the runs' products. A run's variable is a share of its clock."""
        self.deadline.remaining()
        r, s, count = self.relaxation, self.relaxation.space.schedule, len(periods)
        plant, bill = r.space.plant, r.space.plant.bill
        time, period, machine = r.time.astype(float)[periods, machines] / self.units, periods[run_of], machines[run_of]
        lane_time, arrival = time[run_of] * lanes, plant.arrival_period[period, products]
        made, is_in_time = lane_time * s.rate[machine, products], arrival < plant.periods
        margin = np.where(is_in_time, r.margin.astype(float)[products], s.surplus_margin[products])
        # One entry for each component of each lane.
        sizes = np.diff(bill.start)[products]
        lane = np.repeat(np.arange(len(products)), sizes)
        pair = bill.start[products][lane] + np.arange(len(lane)) - (sizes.cumsum() - sizes)[lane]
        used, component = lane_time[lane] * bill.rate[machine[lane], pair], bill.component[pair]
        costs = lane_time * plant.gross_rate[machine, products].astype(float) * s.unit_cost[machine, products]
        earned = np.bincount(run_of, made * margin - costs, count)
        earned -= np.bincount(run_of[lane], used * r.margin.astype(float)[component], count)
        arrives = np.flatnonzero(is_in_time & r.has_row[np.minimum(arrival, plant.periods - 1), products])
        rows = self.cells[arrival[arrives], products[arrives]], self.cells[period[lane], component]
        self.program.add(
            (earned - time * plant.run_cost[periods, machines]) / self.money,
            np.full(count, np.inf),
            np.hstack([run_of[arrives], run_of[lane], np.arange(count)]),
            np.hstack([*rows, self.starts[-1] + periods * len(s.rate) + machines]),
            np.hstack([-made[arrives], used, np.ones(count)]),
        )


profit_bound.__module__ = "batchtime"
