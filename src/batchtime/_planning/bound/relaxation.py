"""A plant as a linear program over all batches, and the exact bound that any prices for its rows give.

A row balances each product in each period: what comes in (made, arriving, in stock, or borrowed as backlog) goes out
(to orders, runs, stock, outlets, or to repay backlog). With prices on those rows and on the totals, each variable
stands alone between 0 and a limit, and each clock runs its best batch throughout. No plan that fits earns more.
"""

from typing import Any, NamedTuple

import numpy as np

from batchtime._planning.space import SearchSpace
from batchtime._plant.arguments import RANGE
from batchtime._schedule.schedule import Schedule

ONE = 2**32  # a price is a whole number of 1 / ONE of money


class Prices(NamedTuple):
    """In Python integers."""

    unit: Any  # (periods, products)
    stock: Any  # (periods,), not negative
    outlet: Any  # (outlets,), not negative
    shipment: Any  # (products,): of a unit on its way to some outlet


class Relaxation:
    """Every array holds Python integers."""

    def __init__(self, space: SearchSpace) -> None:
        s = space.schedule
        plant = space.plant
        self.space, self.has_row = space, ~space.is_endless
        made, self.time = space.totals.made.astype(object), space.free_time.copy()
        least_time, least_cost = (_least_into(matrix, s) for matrix in (s.changeover_time, s.changeover_cost))
        self.constant = 0
        for run in s.runs.values():
            if len(run.products):
                self.time[run.period, run.machine] -= least_time[run.machine, run.products[0]]
                self.constant -= least_cost[run.machine, run.products[0]] + int(plant.run_cost[run[2:4]]) * run.time
                self.constant -= (plant.output_of(run, with_scrap=True) * s.unit_cost[run.machine, run.products]).sum()
        self.time -= np.where(space.can_make, least_time, RANGE).min(axis=1, initial=RANGE)
        # On an unlimited clock, time past what fills every order and limit earns nothing, or the profit had no limit.
        self.time = np.where(
            s.time_limit > RANGE, space.time_to_fill.sum(axis=1), self.time * (self.time >= space.shortest)
        )
        self.time *= space.span > 0

        # Each unit earns the surplus margin, and an order that is never met loses the rest of the margin.
        self.margin = np.where(space.is_endless[-1], s.margin, s.surplus_margin).astype(object)
        rest = np.maximum(s.margin - self.margin, 0)
        due = np.where(self.has_row, s.demand.astype(object) - s.planned, 0)
        idle_backlog, is_component = np.maximum(due.sum(axis=0), 0), plant.bill.is_component
        # Runs can add to a component's backlog, which gains if its surplus margin is the higher.
        most_due = plant.finite_demand.astype(object).cumsum(axis=0)
        gain = np.maximum(self.margin - s.margin, 0) * is_component * (most_due[-1] - idle_backlog)
        flow = plant.inflow_with(space.totals._replace(made=made)) - s.planned
        too_late = made - plant.arrivals_of(made)
        self.constant += (self.margin * flow + too_late * s.surplus_margin).sum() + (rest * idle_backlog + gain).sum()
        self.due = np.where(self.has_row, due - flow, 0)
        self.backlog_cost = np.tile(s.backlog_cost.astype(object), (len(due), 1))
        self.backlog_cost[-1] += rest

        most_made = self.time.dot(s.rate.astype(object) * plant.most_lanes)
        supply = np.minimum((most_made + made + s.planned).cumsum(axis=0), RANGE)
        self.most_backlog = np.where(is_component, most_due, np.maximum(self.due.cumsum(axis=0), 0)) * self.has_row
        self.most_stock = np.minimum(np.minimum(s.stock_limit, s.stock_total[:, None]), supply) * self.has_row
        self.most_sent = np.minimum(np.minimum(s.outlet_limit, s.outlet_total[:, None]), supply[-1]) * self.has_row[-1]
        self.most_shipped = np.minimum(self.most_sent.sum(axis=0), supply)
        self.stock_total = np.minimum(s.stock_total, self.most_stock.sum(axis=1))
        self.outlet_total = np.minimum(s.outlet_total, self.most_sent.sum(axis=1))

    def no_prices(self) -> Prices:
        return Prices(*(np.zeros_like(part) for part in (self.due, self.stock_total, self.outlet_total, self.margin)))

    def lane_worths(self, machine: int, unit_prices: Any) -> Any:
        """What a lane earns in a unit of time, by period and product, times ONE."""
        s, plant = self.space.schedule, self.space.plant
        worth = self.margin * ONE + unit_prices * self.has_row
        arriving = np.vstack([worth, s.surplus_margin.astype(object) * ONE])
        lanes = np.take_along_axis(arriving, plant.arrival_period, axis=0) * s.rate[machine]
        lanes -= s.unit_cost[machine].astype(object) * plant.gross_rate[machine] * ONE
        np.subtract.at(lanes.T, plant.bill.product, (worth[:, plant.bill.component] * plant.bill.rate[machine]).T)
        return lanes

    def bound(self, prices: Prices) -> tuple[int, dict[int, tuple[Any, Any]]]:
        """Also gives, for each machine, what its best batches earn in a unit of time, and their lanes."""
        s, unit = self.space.schedule, prices.unit * self.has_row
        gain_of_waiting = np.diff(unit, axis=0, append=np.zeros_like(unit[:1]))
        variables = [
            (self.most_stock, gain_of_waiting - np.array(s.holding_cost, object) * ONE - prices.stock[:, None]),
            (self.most_backlog, -gain_of_waiting - self.backlog_cost * ONE),
            (self.most_shipped, prices.shipment - unit),
            (self.most_sent, -prices.shipment - prices.outlet[:, None]),
        ]
        total = self.constant * ONE + sum((most * np.maximum(gain, 0)).sum() for most, gain in variables)
        total += (prices.stock * self.stock_total).sum() + (prices.outlet * self.outlet_total).sum()
        total -= (unit * self.due).sum()
        batches = {}
        for machine, knapsack in self.space.knapsacks.items():
            worth, lanes = knapsack.best(self.lane_worths(machine, unit))
            batches[machine] = worth - self.space.plant.run_cost[:, machine, None].astype(object) * ONE, lanes
            total += (self.time[:, machine] * np.maximum(batches[machine][0].max(axis=1), 0)).sum()
        return int(total) // ONE, batches


def _least_into(matrix: Any, s: Schedule) -> Any:
    """As (machines, products), the least entry in each product's column. A run that continues has none."""
    least = matrix.min(axis=-2)[..., s.colour] if any(matrix.strides) else matrix.flat[0]
    return np.broadcast_to(0 if s.carry_over else least, s.rate.shape).astype(object)
