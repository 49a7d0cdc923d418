"""Settle one batch on a horizon: by the kernels where they can prove the answer, and by HiGHS where not."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from ._cover import Cover, first_conflict
from ._errors import InfeasibleError, UnprovenError

if TYPE_CHECKING:
    from ._limits import Breach, Conditions
    from ._periods import Trial
    from ._solution import Solution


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
        lower = self._proven_time()
        with self._stating_bounds():
            time = Cover(self.conditions(), lower or 0, self.bound, self.seconds).longest_time()
            if time is None and lower is not None:
                raise UnprovenError("HiGHS finds no plan where one is known, as the numbers are too large for it")
        if time is None:
            raise _plan_overflows(self.breaches(0))
        return time

    def solve(self, time: int | None, labels: tuple[object, int]) -> Solution:
        if time is None:
            time = self.max_time()
        if time <= self.bound:
            if self.trial.prove(time):
                return self.trial.schedule(time, None, labels)
            with self._stating_bounds():
                shipped = Cover(self.conditions(), time, time, self.seconds).fewest_shipments()
            if shipped is not None:
                return self.trial.schedule(time, shipped, labels)
        raise InfeasibleError(f"time is {time}: too long, as the longest feasible run is {self.max_time()}")

    def breaches(self, infeasible_time: int) -> list[Breach]:
        data = self.conditions()
        with self._stating_bounds():
            return data.breaches(infeasible_time) or [first_conflict(data, infeasible_time, self.seconds)]

    def _proven_time(self) -> int | None:
        """A long time at which the greedy shipments fit. They need not fit at every shorter one."""
        low, high = -1, self.bound
        while low < high:
            middle = (low + high + 1) // 2
            if self.trial.prove(middle):
                low = middle
            else:
                high = middle - 1
        return None if low < 0 else low

    @contextmanager
    def _stating_bounds(self) -> Iterator[None]:
        try:
            yield
        except (ImportError, UnprovenError) as error:
            lower = self._proven_time()
            known = "none, as not even time 0 is proven feasible" if lower is None else lower
            raise UnprovenError(
                f"planned production leaves this to an integer program, but {error}; "
                f"the proven lower bound on the time is {known}, and the upper bound is {self.bound}",
                lower,
                self.bound,
            ) from error


def _plan_overflows(breaches: list[Breach]) -> InfeasibleError:
    breaches.sort(key=lambda breach: breach.period or 0)
    return InfeasibleError(f"the earlier plan alone overflows: {breaches[0]} (counting from 0)", tuple(breaches))
