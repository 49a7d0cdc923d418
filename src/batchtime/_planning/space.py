"""What new runs could do in a plant: which clocks are open, for how long, and what output is worth."""

import copy
import math
from typing import Any, NamedTuple

import numpy as np

from batchtime._input.conversion import UNLIMITED
from batchtime._input.wording import describe
from batchtime._planning.knapsack import Knapsack
from batchtime._planning.network import Network
from batchtime._planning.parameters import PARAMETERS
from batchtime._plant.arguments import RANGE
from batchtime._plant.ranks import Ranks
from batchtime._schedule.schedule import Schedule, plant_of

_MOST_SAMPLED_COLOURS = 300
_MOST_LANES = 64  # as in types.pxd


class TermPrices(NamedTuple):
    products: Any  # for each, what the terms add to its margin, surplus margin, backlog cost and holding cost
    clocks: Any  # for each, what they charge for a unit of time
    unit_worth: float  # what they typically charge or pay for a unit,
    time_worth: float  # for a unit of time,
    run_worth: float  # and for a run, beyond those prices
    breach_worth: list[float]  # for each term, what a plan typically gains for a unit of it


class Aim(NamedTuple):
    """What comes before profit in one turn of a search."""

    ranks: Ranks
    weights: Any = np.zeros(0)  # for each of its levels, and then each product's surplus
    prices: Any = 0  # what those add to each product's, as for TermPrices
    order_worth: float = 0  # the weight of an order that is not on time
    steepest: float = 0  # the weight of a unit that time must be able to outweigh
    buys_time: bool = True  # any more extra time than its first plan does


class SearchSpace:
    """The schedule's runs are fixed, and those that are `own` come first. A `change_cost` is for changes to the
    `earlier` plan. The arrays are those of the struct in types.pxd, and are never changed."""

    def __init__(
        self, schedule: Schedule, first_period: int = 0, own: Schedule | None = None, earlier: Schedule | None = None,
        change_cost: int = 0, aim: Aim | None = None,
    ) -> None:  # fmt: skip
        self.plant = plant = plant_of(schedule)
        self.schedule = s = schedule.copy()
        self.can_make = plant.most_lanes > 0
        self._find_widths()
        self.is_endless, min_time = plant.is_endless, plant.min_time
        self.shortest = 0 if s.carry_over else min_time.min(axis=1, where=self.can_make, initial=RANGE)
        self.least_time = max(int(min_time.min(where=self.can_make, initial=RANGE)), 1)
        self.network, self.safety_stock = Network(plant), s.safety_stock * (s.safety_cost > 0)
        self.aim, self.change_cost = aim or Aim(plant.ranks), change_cost
        self.earlier = s if earlier is None else earlier
        self.can_restore, self.time_step = bool(change_cost and len(self.earlier) > len(s)), s.time_step.clip(1)
        self.leading = np.zeros_like(s.time_limit)
        for run in (s if own is None else own).runs.values():
            self.leading[run.period, run.machine] += 1
        self._open_clocks(first_period)
        self.doubt: str | None = None
        self._check_that_profit_has_a_limit()
        self._group_colours()
        self.term_cost: Any = np.zeros(0)
        self.breach_worth: list[float] = []
        self._terms: TermPrices | None = None
        self._find_scales()

    def _find_widths(self) -> None:
        """The search divides by them, so where only max_lanes counts they are 1."""
        s, (machines, products) = self.schedule, self.can_make.shape
        width = np.zeros(products, np.int64) if s.width is None else s.width
        room = np.full(machines, UNLIMITED) if s.machine_width is None else s.machine_width
        is_boundless = self.can_make & (s.max_lanes > RANGE)[:, None] & ((width == 0) | (room > RANGE)[:, None])
        for machine, product in np.argwhere(is_boundless)[:1].tolist():
            if s.width is None:
                raise ValueError(
                    "the plant has no widths, so any number of lanes would fit: give width and machine_width, or "
                    "max_lanes. max_lanes=1 means one product at a time"
                )
            found = (
                describe("machine_width", [machine], room[machine])
                if width[product]
                else describe("width", [product], 0)
            )
            raise ValueError(f"{found}: any number of lanes would fit, so give it a real width, or give max_lanes")
        self.width, self.max_lanes = np.maximum(width, 1), np.minimum(s.max_lanes, _MOST_LANES)
        # Past the width of its widest lanes, a machine's does not count.
        widest = np.where(self.can_make, self.width, 1).max(axis=1, initial=1).astype(object)
        is_counted = s.max_lanes * widest <= room
        self.machine_width = np.where(is_counted, np.minimum(s.max_lanes * widest, RANGE), room).astype(np.int64)
        self.fullness = self.plant.most_lanes * self.width / np.maximum(self.machine_width, 1)[:, None]
        packings = {
            machine: (np.ones_like(width), int(s.max_lanes[machine]))
            if is_counted[machine] or s.max_lanes[machine] == 1 or not width[self.can_make[machine]].all()
            else (self.width, int(room[machine]))
            for machine in np.flatnonzero(self.can_make.any(axis=1)).tolist()
        }
        self.knapsacks = {
            machine: Knapsack(sizes, s.colour, self.can_make[machine], most)
            for machine, (sizes, most) in packings.items()
        }

    def _open_clocks(self, first_period: int) -> None:
        s = self.schedule
        self.free_time, self.totals = s.time_limit.astype(object), self.plant.totals_of(s.runs.values())
        for run in s.runs.values():
            self.free_time[run.period, run.machine] -= run.time + run.setup
        # With more time than it takes to fill every finite order and limit, a clock is as good as unlimited.
        limits = np.vstack([self.plant.finite_demand, s.outlet_limit, s.stock_limit, s.safety_stock])
        totals = np.hstack([s.outlet_total, s.stock_total])
        units = sum(np.where(part > RANGE, 0, part).astype(object).sum(axis=0) for part in (limits, totals))
        self.time_to_fill = np.where(self.can_make, self.network.needed_for(units) // np.maximum(s.rate, 1) + 1, 0)
        is_open = (self.free_time >= self.shortest) & (s.time_limit > 0) & self.can_make.any(axis=1)
        is_open[:first_period] = False
        longest = np.maximum(self.time_to_fill.max(axis=1, initial=0), self.least_time)
        span = np.where(s.time_limit > RANGE, np.minimum(longest, RANGE // 64), np.minimum(self.free_time, RANGE // 64))
        self.span = np.where(is_open, np.maximum(span, 1), 0).astype(np.int64)
        self.open_clocks = np.ascontiguousarray(np.argwhere(self.span), np.int64)
        self.extra_time = np.maximum(s.time_limit - s.regular_time, 0) * (s.extra_time_cost > 0)
        # Overruns are measured against this, so a clock with little but extra time counts as having some.
        self.regular_span = np.maximum(self.span - self.extra_time, self.span // 16 + 1)

    def _check_that_profit_has_a_limit(self) -> None:
        """It has none if an unlimited clock can make, at a profit, a batch that there is always room for."""
        s = self.schedule
        is_boundless = (s.time_limit > RANGE) & (self.span > 0)
        if not is_boundless.any():
            return
        has_outlet = ((s.outlet_limit > RANGE) & (s.outlet_total[:, None] > RANGE)).any(axis=0)
        has_stock = (s.stock_limit > RANGE) & (s.stock_total[:, None] > RANGE)
        margin = np.where(self.is_endless[-1], s.margin, s.surplus_margin).astype(object)
        worth, later = np.tile(s.surplus_margin.astype(object), (len(s.demand) + 1, 1)), margin
        for d in reversed(range(len(s.demand))):
            kept = np.where(has_stock[d], later - s.holding_cost, 0)
            later = worth[d] = np.where(self.is_endless[d] | (has_outlet & ~self.is_endless[-1]), margin, kept)
        has_inputs, words = np.diff(self.plant.bill.start) > 0, self.plant.words
        worth = np.take_along_axis(worth, self.plant.arrival_period, axis=0) * ~has_inputs
        has_flows = has_inputs | self.plant.bill.is_component | (s.lead_time > 0)
        dearest = self.plant.run_cost + s.extra_time_cost * (s.regular_time <= RANGE)
        for machine, knapsack in self.knapsacks.items():
            lanes = (worth - s.unit_cost[machine]) * s.rate[machine]
            may_pay = knapsack.best(lanes)[0].max(axis=1) > self.plant.run_cost[:, machine]
            may_pay |= (has_flows & self.can_make[machine]).any()  # the other stages may have a use for more of them
            for period in np.flatnonzero(may_pay & is_boundless[:, machine]).tolist():
                cause = f"{words.mention('machine', machine)} has unlimited time in {words.mention('period', period)}"
                if self._most_earned(machine, lanes[period]) > dearest[period, machine]:
                    raise ValueError(
                        f"the profit has no limit: {cause}, and always room for its output. Give it a time_limit"
                    )
                self.doubt = f"the profit may have no limit: {cause}. Give it a time_limit"

    def _most_earned(self, machine: int, worth: Any) -> int:
        """By a batch that surely fits, where the machine's own knapsack may overestimate."""
        room, most = int(self.machine_width[machine]), int(self.schedule.max_lanes[machine])
        sizes = np.maximum(self.width, room // (most + 1) + 1)  # so that no more than max_lanes fit
        knapsack = Knapsack(sizes, self.schedule.colour, self.can_make[machine], room, cautious=True)
        (earnings,), (lanes,) = knapsack.best(worth[None])
        products, counts = knapsack.batch(lanes, int(earnings.argmax()))
        return int(max(worth[products] @ counts, worth[self.can_make[machine]].max()))

    def _group_colours(self) -> None:
        _, colour, sizes = np.unique(self.schedule.colour, return_inverse=True, return_counts=True)
        self.colour, self.members = colour.astype(np.int64), np.argsort(colour, kind="stable").astype(np.int64)
        self.colour_start = np.append(0, sizes.cumsum()).astype(np.int64)

    def _find_scales(self) -> None:
        """They are medians, so that a few odd products do not set them."""
        s, network = self.schedule, self.network
        late_cost, ordered = (np.bincount(s.orders[:, 0], column, len(s.margin)) for column in s.orders.T[:1:-1])
        backlog_cost = s.backlog_cost * s.demand.any(axis=0) + late_cost / np.maximum(ordered, 1)
        margins = np.array([s.margin, s.surplus_margin]) - network.input_cost
        prices = np.column_stack([*margins, network.inherited(backlog_cost), self.plant.holding_cost])
        prices = prices + (self._terms.products if self._terms else 0) + self.aim.prices
        prices[:, 2] = network.inherited(prices[:, 2]) if self.aim.weights.any() else prices[:, 2]
        self.products = np.column_stack([prices, (~self.is_endless).sum(axis=0)]).astype(np.float64)
        earned, backlog_cost, holding_cost = np.maximum([self.products[:, :2].max(axis=1), *self.products.T[2:4]], 0)
        earned = network.inherited(earned)
        # A backlog cost far above the other prices is there only to forbid lateness.
        most = np.where(earned, earned, np.where(holding_cost, PARAMETERS.dear_backlog * holding_cost, np.inf))
        worth = earned + np.minimum(backlog_cost, most)
        self._backlog_only = np.where(earned, 0, worth)
        self.unit_worth = typical(worth) or typical(holding_cost) or 1
        output = s.rate * np.minimum(self.machine_width[:, None] / self.width, s.max_lanes[:, None]) * self.can_make
        self.time_worth = np.array([typical(row * worth) or self.unit_worth * typical(row) or 1.0 for row in output])
        self.holding_worth = typical(output * holding_cost) * typical(self.regular_span * (self.span > 0))
        some = np.unique(s.colour)[:_MOST_SAMPLED_COLOURS]
        times, costs = (matrix[..., some[:, None], some] for matrix in (s.changeover_time, s.changeover_cost))
        is_alike = ((times == times[..., :1, :]) & (costs == costs[..., :1, :])).all(axis=(-2, -1))
        self.is_orderless = np.full(len(s.rate), is_alike & (len(some) < _MOST_SAMPLED_COLOURS), np.int64)
        self.is_orderless *= not self.plant.can_wait
        self.changeover_worth = typical(costs + times * typical(output * earned))
        self.has_changeover_costs = bool(costs.any() or times.any())
        steepest = self.aim.steepest * output.max(axis=1, initial=0) / PARAMETERS.priority_spread
        self.time_worth = np.maximum(self.time_worth, steepest)
        if terms := self._terms:
            self.unit_worth = max(self.unit_worth, terms.unit_worth)
            self.time_worth = np.maximum(self.time_worth, terms.time_worth)
            self.changeover_worth += terms.run_worth
            self.has_changeover_costs |= terms.run_worth >= 1

    def backlog_worth(self, plan: Schedule) -> float:
        """For each clock, what the plan's backlog costs, of the products that earn nothing."""
        nets = self.plant.nets_with(self.plant.totals_of(plan.runs.values()))
        backlog = np.maximum(-nets, 0).sum(axis=0, dtype=float)
        return math.fsum(backlog * self._backlog_only) / len(self.open_clocks)

    def mention(self, period: int, machine: int) -> str:
        return f"{self.plant.words.mention('machine', machine)} in {self.plant.words.mention('period', period)}"

    def with_terms(self, prices: TermPrices) -> "SearchSpace":
        return self._with(term_cost=prices.clocks.copy(), breach_worth=prices.breach_worth, _terms=prices)

    def aimed_at(self, aim: Aim) -> "SearchSpace":
        return self._with(aim=aim, safety_stock=np.maximum(self.safety_stock, aim.ranks.safety))

    def _with(self, **changes: Any) -> "SearchSpace":
        other = copy.copy(self)
        vars(other).update(changes)
        other._find_scales()
        return other


def typical(values: Any) -> float:
    """The median of those above 0, or 0."""
    return float(np.median(values[values > 0])) if (values > 0).any() else 0
