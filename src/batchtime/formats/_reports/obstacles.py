"""What would help a late order or a dearer plan: a machine's time, a material or a store, through all the stages."""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from batchtime._input.wording import joined
from batchtime._plant.arguments import RANGE
from batchtime.formats._reports.account import Account

_MOST_NAMED = 12
# For each kind of cause: the axis of its index, how it reads for one order, and how for the whole plan.
KINDS = {
    "machine": ("product", "no machine can make {}", "having no machine for {}"),
    "lead_time": ("product", "no time for the lead_time of {}", "the lead_time of {}"),
    "time": ("machine", "no time on {}", "time on {}"),
    "material": ("product", "not enough {}", "the supply of {}"),
    "stock_limit": ("product", "no room for {}", "the stock limit of {}"),
    "stock_total": ("period", "no room in the stock total of {}", "the stock total in {}"),
    "outlet": ("outlet", "no room at {}", "the room at {}"),
}


class Cause(NamedTuple):
    kind: str
    place: int


class Obstacles:
    def __init__(self, account: Account, first_period: int) -> None:
        s, plant, solution = account.schedule, account.plant, account.solution
        self._account, self._s, self._plant = account, s, plant
        self._idle = np.clip(s.time_limit - account.busy, 0, RANGE)
        self._idle[:first_period] = 0
        self._step = s.time_step.clip(1)
        self._shortest = -(-plant.min_time.clip(1) // self._step) * self._step
        self._total_room = s.stock_total - solution.stock.sum(axis=1)
        self._output, self._causes = cache(self._more_output), cache(self._causes_for)

    def causes(self, product: int, period: int, units: int, is_new: bool) -> frozenset[Cause]:
        """Why so many more units are not there by that period. Unless they are new, the plan makes them later."""
        return self._causes(product, period, units, is_new)

    def in_words(self, causes: Iterable[Cause], is_for_plan: bool = False) -> list[str]:
        words, phrases = self._account.words, []
        for kind, (axis, *forms) in KINDS.items():
            if labels := [words.label(axis, place) for each, place in sorted(causes) if each == kind]:
                more = [f"{len(labels) - _MOST_NAMED} more"] if labels[_MOST_NAMED:] else []
                names = f"{axis} " * labels[0].isdigit() + joined(labels[:_MOST_NAMED] + more)
                phrases.append(forms[is_for_plan].format(names))
        return phrases

    def of_surplus(self) -> set[Cause]:
        """What stops more of the products that would pay with no order."""
        s, last, causes = self._s, self._plant.periods - 1, set[Cause]()
        is_endless, lanes = self._plant.is_endless[-1], self._plant.most_lanes
        earned = np.where(is_endless, s.margin, s.surplus_margin).astype(object)
        np.subtract.at(earned, (bill := self._plant.bill).product, s.margin[bill.component] * bill.units // bill.per)
        gains = (earned - s.unit_cost) * s.rate * lanes - self._plant.run_cost.min(axis=0)[:, None]
        for product in np.flatnonzero((gains > 0).any(axis=0)).tolist():
            units = int(self._least_run(product))
            causes |= self.causes(product, last, units, True)
            causes |= set() if is_endless[product] else set(self._no_room_for_surplus(product, last, units))
        return causes

    def would_pay(self, product: int, period: int, units: int) -> bool:
        """Whether one more run by then would."""
        s, plant = self._s, self._plant
        periods, machines = np.nonzero((self._idle > 0) & (plant.most_lanes[:, product] > 0))
        steps = self._step[machines, product]
        times = np.maximum(-(-units // s.rate[machines, product] // steps) * steps, self._shortest[machines, product])
        tried = (plant.arrival_period[periods, product] <= period) & (times <= self._idle[periods, machines])
        rows = np.full((tried.sum(), 1), product)
        profit, excess, overtime = s.scores(
            indices=rows, times=times[tried], period=periods[tried], machine=machines[tried]
        )
        return bool(((profit > s.profit) & (excess <= s.excess) & (overtime <= s.overtime)).any())

    def _least_run(self, product: int) -> Any:
        outputs = self._s.rate[:, product].astype(object) * self._shortest[:, product]
        return min(outputs[self._plant.most_lanes[:, product] > 0])

    def _more_output(self, product: int, without_waits: bool = False) -> Any:
        """By period: what the idle time could make, after a changeover unless the clock makes it already."""
        s, colour = self._s, self._s.colour[product]
        into = np.broadcast_to(s.changeover_time, (len(s.rate), *s.changeover_time.shape[-2:]))[:, :, colour]
        changeovers, shortest = np.zeros_like(self._idle), np.tile(self._shortest[:, product], (len(self._idle), 1))
        changeovers[:] = into[np.arange(len(into)), np.where(s.start_colour < 0, colour, s.start_colour)]
        for run, _, _ in self._account.timetable:
            if len(run.products):
                changeovers[run.period :, run.machine] = into[run.machine, s.colour[run.products[0]]]
        for run in map(s.run, s.runs_of(product)):
            changeovers[run.period, run.machine] = shortest[run.period, run.machine] = 0
        free = self._idle + self._account.waiting * without_waits - changeovers
        times = np.where(free >= shortest, free - free % self._step[:, product], 0)
        return (times * (s.rate[:, product].astype(object) * self._plant.most_lanes[:, product])).sum(axis=1)

    def _causes_for(self, product: int, period: int, units: int, is_new: bool) -> frozenset[Cause]:
        account, bill = self._account, self._plant.bill
        if not len(machines := np.flatnonzero(self._plant.most_lanes[:, product]).tolist()):
            return frozenset([Cause("material" if bill.is_component[product] else "machine", product)])
        if (latest := period - int(self._plant.lead_time[product])) < 0:
            return frozenset([Cause("lead_time", product)])
        stock, causes = account.unneeded if is_new else account.have, set[Cause]()
        for pair in range(bill.start[product], bill.start[product + 1]):
            component, need = int(bill.component[pair]), -(-units * int(bill.units[pair]) // int(bill.per[pair]))
            if (lack := need - max(int(stock[latest, component]), 0)) > 0:
                causes |= self.causes(component, latest, lack, is_new)
        # A machine that waits for an earlier stage is not itself short of time.
        if (outputs := self._output(product, bool(causes))[: latest + 1]).sum() < units:
            causes.update(Cause("time", machine) for machine in machines)
        else:
            causes.update(self._no_room_to_wait(product, period, outputs, units))
            causes.update(self._no_room_for_surplus(product, period, self._least_run(product) - units))
        return frozenset(causes)

    def _own_room(self, product: int) -> Any:
        return self._s.stock_limit[:, product] - self._account.solution.stock[:, product]

    def _no_room_to_wait(self, product: int, period: int, outputs: Any, units: int) -> Iterator[Cause]:
        """For output that comes before it is needed. More time near the end would help too."""
        waiting, fullest, own_room = 0, None, self._own_room(product)
        for arrival, output in enumerate(outputs, period + 1 - len(outputs)):
            waiting += output
            if arrival < period and waiting > (room := min(own_room[arrival], self._total_room[arrival])):
                waiting = max(int(room), 0)
                fullest = Cause("stock_limit", product) if room == own_room[arrival] else Cause("stock_total", arrival)
        if fullest and waiting < units:
            yield fullest
            yield from (
                Cause("time", machine) for machine in np.flatnonzero(self._plant.most_lanes[:, product]).tolist()
            )

    def _no_room_for_surplus(self, product: int, period: int, units: int) -> Iterator[Cause]:
        s, sent = self._s, self._account.solution.outlet.sum(axis=0)
        at_outlets = np.minimum(s.outlet_limit[:, product] - sent[:, product], s.outlet_total - sent.sum(axis=1))
        if (units := units - sum(at_outlets.tolist())) <= 0:
            return
        causes = [Cause("stock_limit", product)] if (self._own_room(product)[period:] < units).any() else []
        causes += [Cause("stock_total", period + d) for d in np.flatnonzero(self._total_room[period:] < units).tolist()]
        yield from causes
        yield from (Cause("outlet", outlet) for outlet in np.flatnonzero(s.outlet_limit[:, product]).tolist() if causes)


def why_no_run_fits(account: Account, first_period: int, time_unit: str) -> str:
    """Empty if one would."""
    s, can_make = account.schedule, account.plant.most_lanes > 0
    if not can_make.any():
        return "no machine can make any product"
    longest = np.clip(s.time_limit - account.busy, 0, None)[first_period:].max(axis=0, initial=0)[:, None]
    if not (can_make & (longest > 0)).any():
        return "no machine that can make a product has any time"
    machines, starts = np.arange(len(s.rate))[:, None], s.start_colour[:, None]
    changeovers = np.broadcast_to(s.changeover_time, (len(s.rate), *s.changeover_time.shape[-2:]))
    first = changeovers[machines, np.where(starts < 0, s.colour, starts), s.colour]
    shortest = first + np.maximum(account.plant.min_time, s.time_step.clip(1))
    for what, times, room in (
        ("changeover", first, longest - 1),
        ("run of min_time" + " or lot_size" * bool(s.time_step.any()), shortest, longest),
    ):
        if not (can_make & (times <= room)).any():
            least, most = (f"{time} {time_unit}".rstrip() for time in (times[can_make].min(), longest.max()))
            return f"no {what} fits any period: the shortest takes {least}, and the longest period has {most}"
    return ""
