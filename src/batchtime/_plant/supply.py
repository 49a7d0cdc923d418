"""When a product's units can be used or promised, by the clock."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from batchtime._plant.calendar import Calendar
from batchtime._plant.facts import PlantFacts
from batchtime._plant.hours import Hours
from batchtime._plant.run import Run


class Supply(NamedTuple):
    """Units that come at an even rate between two moments, which may be the same."""

    begin: int
    end: int
    units: int | Fraction

    def after(self, moment: int) -> "Supply":
        if self.begin >= moment or self.end <= moment:
            return self._replace(units=self.units * (self.end > moment))
        return Supply(moment, self.end, self.units * Fraction(self.end - moment, self.end - self.begin))


def output_by_the_clock(
    plant: PlantFacts, hours: Calendar | Hours, run: Run, start: int, product: int
) -> Iterator[Supply]:
    """Of a run that starts then on its clock, once the transfer time has passed."""
    rate = int(plant.fields["rate"][run.machine, product]) * run.products.tolist().count(product)
    step, delay = int(plant.fields["time_step"][run.machine, product]), int(plant.fields["transfer_time"][product])
    for first in range(start, start + run.time, step or run.time or 1):
        spans = hours.spans(run.period, run.machine, first, first + (step or run.time))
        for begin, end in [spans[-1][1:] * 2] if step else spans:
            units = rate * step or Fraction(rate * (end - begin), hours.seconds)
            yield Supply(begin + delay * hours.seconds, end + delay * hours.seconds, units)


def in_transit_by_the_clock(plant: PlantFacts, hours: Calendar | Hours) -> Iterator[tuple[int, Supply]]:
    """Each with its product."""
    for product, begin, end, units in plant.fields["in_transit"].tolist():
        yield product, Supply(hours.origin + begin * hours.seconds, hours.origin + end * hours.seconds, units)


class Level:
    """What has come by each moment."""

    def __init__(self, supplies: Iterable[Supply]) -> None:
        rates, jumps = (defaultdict[int, Fraction](Fraction) for _ in range(2))
        for begin, end, units in supplies:
            if begin == end:
                jumps[end] += units
            else:
                rates[begin] += (rate := Fraction(units, end - begin))
                rates[end] -= rate
        self._moments, rate = sorted({*rates, *jumps}), Fraction(0)
        self._levels, self._rates = [jumps[moment] for moment in self._moments[:1]], list[Fraction]()
        for moment, later in pairwise(self._moments):
            self._rates.append(rate := rate + rates[moment])
            self._levels.append(self._levels[-1] + rate * (later - moment) + jumps[later])

    def reaches(self, units: int) -> int:
        """The first moment at which it does, or else the last."""
        after = min(bisect_left(self._levels, units), len(self._levels) - 1)
        if not (after and (rate := self._rates[after - 1])):
            return self._moments[after]
        return min(self._moments[after - 1] - (self._levels[after - 1] - units) // rate, self._moments[after])
