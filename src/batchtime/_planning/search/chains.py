"""Annealers on threads. They meet after each short stretch, so that the result does not depend on which is faster."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import reduce

import numpy as np

from batchtime._planning.search.annealer import POST_WORDS, Annealer
from batchtime._planning.search.budget import Budget
from batchtime._planning.search.stage import Stage
from batchtime._planning.space import SearchSpace
from batchtime._schedule.schedule import Schedule

_MOST_SECONDS_IN_TERMS = 0.02  # in a stretch, if each move made one edit
_FEWEST_STRETCHES = 100  # the temperature falls only between them, so more threads must not make them too few
_SPARE_TURNS = 4  # for each member, by which the faster may get ahead if the plan need not be repeatable


class Team:
    """What the members share: see team.pxd. The ring has room for all that the slowest may not have read."""

    def __init__(self, size: int, turn_moves: int, is_repeatable: bool) -> None:
        self.size, self.turn_moves, self.is_repeatable = size, turn_moves, is_repeatable
        self.lag = size if is_repeatable else _SPARE_TURNS * size
        self.posts = np.zeros((3 * (self.lag + size), POST_WORDS), np.int64)
        self.tickets, self.has_broken_up = np.zeros((2, 16), np.int64)  # on lines of their own

    def start_stretch(self) -> None:
        self.posts[:, 0] = self.tickets[0] = 0


class Chains:
    """Each has a plan of its own, unless they team up, which is for a plant too large for one to settle."""

    def __init__(self, space: SearchSpace, members: list[Annealer], budget: Budget) -> None:
        self.members, self.leader, self.budget, self._stretches = members, members[0], budget, 0
        self._team: Team | None = None
        self._threads = [ThreadPoolExecutor(1, "batchtime planner") for _ in members[1:]]
        # A few milliseconds' worth, whatever an edit of this plant costs.
        self.stretch = max(min(2**22 // (space.plant.periods << len(space.schedule.outlet_total)) // 16, 1000), 16)
        if space.term_seconds and budget.seconds < math.inf:
            self.stretch = min(self.stretch, math.ceil(_MOST_SECONDS_IN_TERMS / space.term_seconds))

    def close(self) -> None:
        if self._team:
            self._team.has_broken_up[0] = 1
        for thread in self._threads:
            thread.shutdown()

    def team_up(self, turn_moves: int) -> None:
        self._team = Team(len(self.members), turn_moves, self.budget.seconds == math.inf)
        for i, member in enumerate(self.members):
            member.join(self._team, i)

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
        most = max(self.budget.moves / _FEWEST_STRETCHES, self.stretch)
        total = int(min(self.stretch * size, most, self.budget.moves_left()))
        self._stretches += 1
        for member in self.members:
            member.follow(self.leader if self._team else member)
        if self._team:
            self._team.start_stretch()
        self._each(lambda i, one: one.advance(total if self._team else (total + size - 1 - i) // size, stage))
        if self._stretches % (1 + len(self.leader.current) // 16) == 0:
            self._each(lambda _, one: one.cut_back(is_for_good=False))
        self.report(total)
        return total if self._team else total // size

    def _each(self, work: Callable[[int, Annealer], object]) -> None:
        others = [thread.submit(work, i, self.members[i]) for i, thread in enumerate(self._threads, 1)]
        work(0, self.leader)
        for other in others:
            other.result()
