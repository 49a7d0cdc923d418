"""Annealers on threads. They meet after each short stretch, so that the result does not depend on which is faster."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import reduce

from batchtime._planning.search.annealer import Annealer
from batchtime._planning.search.budget import Budget
from batchtime._planning.search.stage import Stage
from batchtime._planning.space import SearchSpace
from batchtime._schedule.schedule import Schedule

_GOLDEN_RATIO = 0.618  # its multiples spread evenly
_MOST_SECONDS_IN_TERMS = 0.02  # in a stretch, if each move made one edit


class Chains:
    """Apart, each has a plan of its own. Together is for a plant too large for one to settle: all start each stretch
    from the leader's plan and work on periods of their own, and the leader then tries the moves that the others kept.
    """

    def __init__(self, space: SearchSpace, members: list[Annealer], budget: Budget) -> None:
        self.members, self.leader, self.budget, self.is_together = members, members[0], budget, False
        self._clock_periods, self._stretches = space.open_clocks[:, 0], 0
        self._pool = ThreadPoolExecutor(max(len(members) - 1, 1), "batchtime planner")
        # A few milliseconds' worth, whatever an edit of this plant costs.
        self.stretch = max(min(2**22 // (space.plant.periods << len(space.schedule.outlet_total)) // 16, 1000), 16)
        if space.term_seconds and budget.seconds < math.inf:
            self.stretch = min(self.stretch, math.ceil(_MOST_SECONDS_IN_TERMS / space.term_seconds))

    def close(self) -> None:
        self._pool.shutdown()

    @property
    def winner(self) -> Annealer:
        return reduce(lambda best, other: other if other.beats(best) else best, self.members)

    def report(self, moves: int = 0) -> None:
        self.budget.spend(moves, self.winner.value)

    def go_on_from(self, plan: Schedule) -> None:
        for member in self.members:
            member.go_on_from(plan)

    def advance(self, stage: Stage) -> int:
        """One stretch. Gives how many moves went into one plan."""
        size = len(self.members)
        total = self.stretch * size
        if self.is_together:  # about one move for each run: with more, too few still pay when they are put together
            total = min(total, max(len(self.leader.current), 32 * size))
        total = int(min(total, self.budget.moves_left()))
        self._stretches += 1
        if self.is_together:
            self._share_out_periods()
        self._each(lambda i, one: one.advance((total + size - 1 - i) // size, stage))
        if self.is_together:
            for follower in self.members[1:]:
                self.leader.take_moves_of(follower)
        if self._stretches % (1 + len(self.leader.current) // 16) == 0:
            self._each(lambda _, one: one.cut_back(is_for_good=False))
        self.report(total)
        return total if self.is_together else total // size

    def _share_out_periods(self) -> None:
        """In ranges of about as many clocks, whose borders drift."""
        size, periods = len(self.members), self._clock_periods
        drift = (self._stretches * _GOLDEN_RATIO % 1 - 1 / 2) / 2
        borders = [0, *(int((i + drift) / size * len(periods)) for i in range(1, size)), len(periods)]
        for member, first, end in zip(self.members, borders, borders[1:], strict=False):
            member.follow(self.leader, periods[first], periods[max(end - 1, first)])

    def _each(self, work: Callable[[int, Annealer], object]) -> None:
        others = [self._pool.submit(work, i, member) for i, member in enumerate(self.members) if i]
        work(0, self.leader)
        for other in others:
            other.result()
