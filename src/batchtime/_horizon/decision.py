"""Settle one batch on a horizon: by the kernels where they can prove the answer, and by a solver where not."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np

from batchtime._horizon.lots import Lots
from batchtime._horizon.tables import Trial
from batchtime._model.breach import Breach, in_a_message, worded
from batchtime._model.errors import InfeasibleError, UnprovenError
from batchtime._model.explain import Conditions
from batchtime._model.solution import Solution
from batchtime._solvers.settle import Settler


class Decision:
    """`conditions` is a function because the exact arrays are costly and seldom needed."""

    def __init__(self, trial: Trial, conditions: Callable[[], Conditions], seconds: float) -> None:
        self.trial, self.conditions, self.seconds = trial, conditions, seconds
        bound, self.is_proven = trial.bound()
        if bound is None:
            raise _plan_overflows(conditions().breaches(0))
        self.bound = bound

    def max_time(self) -> int:
        if self.is_proven:
            return self.bound
        data = self.conditions()
        with self._settler() as settler:
            time = settler.largest(lambda time: Lots(data, time).cover, self._proven_time(), self.bound)
        if time < 0:
            raise _plan_overflows(self.breaches(0))
        return time

    def solve(self, time: int | None, labels: tuple[object, int]) -> Solution:
        if time is None:
            time = self.max_time()
        if time <= self.bound:
            if self.trial.prove(time):
                return self.trial.schedule(time, None, labels)
            lots = Lots(self.conditions(), time)
            with self._settler() as settler:
                amounts = settler.settle(lots.cover).amounts
            if amounts is not None:
                return self.trial.schedule(time, lots.shipments(amounts), labels)
        raise InfeasibleError(f"time is {time}: too long, as the longest feasible run is {self.max_time()}")

    def breaches(self, infeasible_time: int) -> list[Breach]:
        data = self.conditions()
        return data.breaches(infeasible_time) or worded([self._first_conflict(Lots(data, infeasible_time))], data.words)

    def _first_conflict(self, lots: Lots) -> Breach:
        """The first period that cannot fit along with those before it, and its least overflow."""
        periods = np.flatnonzero(lots.cover.need > 0).tolist()
        with self._settler() as settler:
            # All of them together are known not to fit.
            fits = (settler.settle(lots.up_to(period, 0)).amounts is not None for period in periods[:-1])
            period = periods[next((place for place, does in enumerate(fits) if not does), -1)]
            with_allowance, need = partial(lots.up_to, period), lots.cover.need[period]
            relief = settler.largest(lambda relief: with_allowance(need - relief), 0, need - 1)
        return Breach("combined_total", None, period, need - relief)

    def _proven_time(self) -> int:
        """A long time at which the greedy shipments fit, or -1. They need not fit at every shorter one."""
        low, high = -1, self.bound
        while low < high:
            middle = (low + high + 1) // 2
            if self.trial.prove(middle):
                low = middle
            else:
                high = middle - 1
        return low

    @contextmanager
    def _settler(self) -> Iterator[Settler]:
        try:
            yield Settler(self.seconds)
        except (ImportError, UnprovenError) as error:
            lower = self._proven_time()
            known = "none, as not even time 0 is proven feasible" if lower < 0 else lower
            raise UnprovenError(
                f"planned production leaves this to an integer program, but {error}; "
                f"the proven lower bound on the time is {known}, and the upper bound is {self.bound}",
                None if lower < 0 else lower,
                self.bound,
            ) from error


def _plan_overflows(breaches: list[Breach]) -> InfeasibleError:
    breaches.sort(key=lambda breach: breach.period or 0)
    return InfeasibleError(f"the earlier plan alone overflows: {in_a_message(breaches[0])}", tuple(breaches))
