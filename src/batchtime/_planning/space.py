"""What new runs could do in a plant: which clocks are open, for how long, and what output is worth."""

from typing import Any, NamedTuple

import numpy as np

from batchtime._input.wording import describe
from batchtime._planning.knapsack import Knapsack
from batchtime._plant.arguments import RANGE
from batchtime._schedule.schedule import Schedule, plant_of

_MOST_SAMPLED_COLOURS = 300


class TermPrices(NamedTuple):
    products: Any  # for each, what the terms add to its margin, surplus margin, backlog cost and holding cost
    clocks: Any  # for each, what they charge for a unit of time
    unit_worth: float  # what they typically charge or pay for a unit,
    time_worth: float  # for a unit of time,
    run_worth: float  # and for a run, beyond those prices
    breach_worth: list[float]  # for each term, what a plan typically gains for a unit of it
    seconds: float  # that it takes to ask them about one edit


class SearchSpace:
    """The schedule's own runs are fixed. The arrays are those of the struct in types.pxd."""

    def __init__(self, schedule: Schedule, first_period: int = 0) -> None:
        self.plant = plant = plant_of(schedule)
        self.schedule = s = schedule.copy()
        if s.width is None or s.machine_width is None:
            raise ValueError(
                "the plant has no widths, so any number of lanes would fit: give width and machine_width. "
                "width=1, machine_width=1 means one product at a time"
            )
        self._width, self._machine_width = s.width, s.machine_width
        self.can_make = (s.rate > 0) & (s.width <= s.machine_width[:, None])
        for name, is_boundless in (("width", s.width == 0), ("machine_width", s.machine_width > RANGE)):
            if places := np.flatnonzero(is_boundless & self.can_make.any(axis=int(name != "width"))).tolist():
                found = describe(name, places[:1], getattr(s, name)[places[0]])
                raise ValueError(f"{found}: any number of lanes would fit, so give it a real width")
        self.fullness = plant.most_lanes * s.width / np.maximum(s.machine_width, 1)[:, None]
        self.knapsacks = {
            machine: Knapsack(s.width, s.colour, self.can_make[machine], int(s.machine_width[machine]))
            for machine in np.flatnonzero(self.can_make.any(axis=1)).tolist()
        }
        self.is_endless, min_time = plant.is_endless, plant.min_time
        self.shortest = 0 if s.carry_over else min_time.min(axis=1, where=self.can_make, initial=RANGE)
        self.least_time = max(int(min_time.min(where=self.can_make, initial=RANGE)), 1)
        self.stock_limit, self.unit_cost = s.stock_limit, s.unit_cost
        self._open_clocks(first_period)
        self.doubt: str | None = None
        self._check_that_profit_has_a_limit()
        self._group_colours()
        self.term_cost: Any = None
        self.term_seconds = 0.0
        self._find_scales(0)

    def _open_clocks(self, first_period: int) -> None:
        s = self.schedule
        self.fixed, self.free_time = np.zeros_like(s.time_limit), s.time_limit.astype(object)
        self.made = self.plant.made_by(s.runs.values())
        inflow = self.plant.inflow_with(self.made) - self.plant.finite_demand
        for run in s.runs.values():
            self.fixed[run.period, run.machine] += 1
            self.free_time[run.period, run.machine] -= run.time + run.setup
        self.fixed_inflow = np.where(self.is_endless, RANGE, inflow).T.copy(order="C")
        # With more time than it takes to fill every finite order and limit, a clock is as good as unlimited.
        limits = np.vstack([self.plant.finite_demand, s.outlet_limit, s.stock_limit])
        totals = np.hstack([s.outlet_total, s.stock_total])
        units = sum(np.where(part > RANGE, 0, part).astype(object).sum(axis=0) for part in (limits, totals))
        self.time_to_fill = np.where(self.can_make, units // np.maximum(s.rate, 1) + 1, 0)
        is_open = (self.free_time >= self.shortest) & (s.time_limit > 0) & self.can_make.any(axis=1)
        is_open[:first_period] = False
        longest = np.maximum(self.time_to_fill.max(axis=1, initial=0), self.least_time)
        span = np.where(s.time_limit > RANGE, np.minimum(longest, RANGE // 64), np.minimum(self.free_time, RANGE // 64))
        self.span = np.where(is_open, np.maximum(span, 1), 0).astype(np.int64)
        self.open_clocks = np.ascontiguousarray(np.argwhere(self.span), np.int64)
        self.open_time = float(self.span.sum(dtype=float))

    def _check_that_profit_has_a_limit(self) -> None:
        """It has none if an unlimited clock can make, at a profit, a batch that there is always room for."""
        s = self.schedule
        is_boundless = (s.time_limit > RANGE) & (self.span > 0)
        if not is_boundless.any():
            return
        has_outlet = ((s.outlet_limit > RANGE) & (s.outlet_total[:, None] > RANGE)).any(axis=0)
        has_stock = (s.stock_limit > RANGE) & (s.stock_total[:, None] > RANGE)
        margin = np.where(self.is_endless[-1], s.margin, s.surplus_margin).astype(object)
        worth, later = np.zeros(s.demand.shape, object), margin
        for d in reversed(range(len(worth))):
            kept = np.where(has_stock[d], later - s.holding_cost, 0)
            later = worth[d] = np.where(self.is_endless[d] | (has_outlet & ~self.is_endless[-1]), margin, kept)
        for machine, knapsack in self.knapsacks.items():
            lanes, run_cost = (worth - s.unit_cost[machine]) * s.rate[machine], self.plant.run_cost[:, machine]
            may_pay = is_boundless[:, machine] & (knapsack.best(lanes)[0].max(axis=1) > run_cost)
            for period in np.flatnonzero(may_pay).tolist():
                words = self.plant.words
                cause = (
                    f"{words.mention('machine', machine)} has unlimited time in {words.mention('period', period)}, "
                    "and always room for its output. Give it a time_limit"
                )
                if self._most_earned(machine, lanes[period]) > run_cost[period]:
                    raise ValueError(f"the profit has no limit: {cause}")
                self.doubt = f"the profit may have no limit: {cause}"

    def _most_earned(self, machine: int, worth: Any) -> int:
        """By a batch that surely fits, where the machine's own knapsack may overestimate."""
        room = int(self._machine_width[machine])
        knapsack = Knapsack(self._width, self.schedule.colour, self.can_make[machine], room, cautious=True)
        (earnings,), (lanes,) = knapsack.best(worth[None])
        products, counts = knapsack.batch(lanes, int(earnings.argmax()))
        return int(max(worth[products] @ counts, worth[self.can_make[machine]].max()))

    def _group_colours(self) -> None:
        _, colour, sizes = np.unique(self.schedule.colour, return_inverse=True, return_counts=True)
        self.colour, self.members = colour.astype(np.int64), np.argsort(colour, kind="stable").astype(np.int64)
        self.colour_start = np.append(0, sizes.cumsum()).astype(np.int64)

    def _find_scales(self, term_prices: Any) -> None:
        """They are medians, so that one product which must never be late does not set them."""
        s = self.schedule
        prices = np.column_stack([s.margin, s.surplus_margin, s.backlog_cost, self.plant.holding_cost]) + term_prices
        self.products = np.column_stack([prices, (~self.is_endless).sum(axis=0)]).astype(np.float64)
        earned, backlog_cost, holding_cost = np.maximum([self.products[:, :2].max(axis=1), *self.products.T[2:4]], 0)
        self.unit_worth = typical(earned + backlog_cost) or typical(holding_cost) or 1
        output = (
            s.rate * (self._machine_width[:, None] / np.maximum(self._width, 1))
        ) * self.can_make  # in a unit of time
        self.time_worth = typical(output * (earned + backlog_cost)) or self.unit_worth * typical(output) or 1
        self.holding_worth = typical(output * holding_cost) * typical(self.span)
        # Backlog has no part in this: it is often there only to forbid lateness.
        some = np.unique(s.colour)[:_MOST_SAMPLED_COLOURS]
        times, costs = (matrix[..., some[:, None], some] for matrix in (s.changeover_time, s.changeover_cost))
        self.changeover_worth = typical(costs + times * typical(output * earned))
        self.has_changeover_costs = bool(costs.any() or times.any())

    def add_terms(self, prices: TermPrices) -> None:
        self._find_scales(prices.products)
        self.term_cost, self.breach_worth, self.term_seconds = prices.clocks.copy(), prices.breach_worth, prices.seconds
        self.unit_worth = max(self.unit_worth, prices.unit_worth)
        self.time_worth = max(self.time_worth, prices.time_worth)
        self.changeover_worth += prices.run_worth
        self.has_changeover_costs |= prices.run_worth >= 1


def typical(values: Any) -> float:
    """The median of those above 0, or 0."""
    return float(np.median(values[values > 0])) if (values > 0).any() else 0
