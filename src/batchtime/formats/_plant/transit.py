"""What is still on its way when a plant is rolled: output that is cooling, waiting out a lead time, or in a step."""

from bisect import bisect_left
from collections import Counter
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from batchtime._plant.supply import Supply, in_transit_by_the_clock, output_by_the_clock
from batchtime._schedule.schedule import plant_of
from batchtime.formats._plant.build import ReadPlant
from batchtime.formats._plant.progress import Progress


class Lot(NamedTuple):
    product: int
    supply: Supply
    row: int | None = None  # of the sheet in_transit


class Transit:
    """`lots` come by the clock, and `arrivals` has the units that come with a period, by that and their product."""

    def __init__(self, plant: ReadPlant, progress: Progress, first: int, date: datetime | None) -> None:
        s, self._facts, self._first = plant.schedule, plant_of(plant.schedule), first
        facts, self.hours = self._facts, plant.calendar or self._facts.hours
        self.now = plant.calendar.moment_of(date) if plant.calendar and date else self.hours.starts[first]
        lots = [Lot(*pair, row) for row, pair in enumerate(in_transit_by_the_clock(facts, self.hours))]
        self.arrivals, ends = Counter[tuple[int, int]](), dict[tuple[int, int], int]()
        is_timed = np.full(facts.products, True) if plant.calendar else facts.is_waited_for & s.timed
        for number, run in progress.done.items():
            for product in (each for each in dict.fromkeys(run.products.tolist()) if is_timed[each]):
                for supply in output_by_the_clock(facts, self.hours, run, s.start(number), product):
                    ends[run.period, product] = max(ends.get((run.period, product), 0), supply.end)
                    lots += [] if self._is_held(run.period, product) else [Lot(product, supply)]
        for period, product in np.argwhere(progress.made).tolist():
            if self._is_held(period, product):
                cooled = bisect_left(self.hours.starts, ends.get((period, product), 0)) * bool(s.transfer_time[product])
                self.arrivals[max(period + int(s.lead_time[product]), cooled), product] += int(
                    progress.made[period, product]
                )
        self.lots = [lot._replace(supply=rest) for lot in lots if (rest := lot.supply.after(self.now)).units >= 1]
        self.units = np.zeros(facts.products, object)
        np.add.at(self.units, [lot.product for lot in self.lots], [int(lot.supply.units) for lot in self.lots])

    def _is_held(self, period: int, product: int) -> bool:
        """Whether that output is in no store yet."""
        arrival = period + int(self._facts.fields["lead_time"][product])
        return arrival > self._first or arrival == self._facts.periods

    def take_from(self, stock: Any) -> Any:
        """Gives the rest of it. Where it is less than the lots, the first of those have gone."""
        facts, starts, left, lots = self._facts, self.hours.starts, stock.astype(object), list[Lot]()
        for lot in sorted(self.lots, key=lambda lot: -lot.supply.end):
            if (units := min(int(lot.supply.units), left[lot.product])) <= 0:
                continue
            left[lot.product] -= units
            # An order for a component would take it before it was there.
            is_awaited = facts.bill.is_component[lot.product] and facts.finite_demand[:, lot.product].any()
            if is_awaited and (arrival := bisect_left(starts, lot.supply.end)) > self._first + 1:
                self.arrivals[arrival, lot.product] += units
            else:
                lots.append(lot._replace(supply=lot.supply._replace(units=units)))
        self.lots = lots[::-1]
        return left
