"""Annealers on threads, each with a plan of its own. They meet after each short stretch, so that with no limit on the
seconds the result does not depend on which is faster."""

import math
from collections.abc import Callable
from threading import Thread
from time import perf_counter, thread_time
from typing import Any

from batchtime._planning.annealing.annealer import Annealer
from batchtime._planning.annealing.budget import Budget

STRETCH, _STRETCH_SECONDS = 1000, 0.005  # whichever ends first
_MOVES_BETWEEN_CUTS = 64  # for each run
_TRIAL_SECONDS, _FAIR_SHARE = 0.1, 0.75  # of a core; with less, a chain is given up


class Chains:
    def __init__(self, leader: Annealer, budget: Budget) -> None:
        self.members, self.leader, self.budget, self._uncut = [leader], leader, budget, 0
        self._at_work, self._trial = 1, (perf_counter(), thread_time())

    def join(self, others: list[Annealer]) -> None:
        self.members += others
        self._at_work, self._trial = len(self.members), (perf_counter(), thread_time())

    @property
    def winner(self) -> Annealer:
        return min(self.members, key=lambda member: member.rank) if self.members[1:] else self.leader

    def report(self, moves: int = 0) -> None:
        self.budget.spend(moves, self.winner.value)

    def cut_back(self, is_for_good: bool) -> None:
        self._each(lambda _, member: member.cut_back(self.budget.deadline(has_grace=True), is_for_good))

    def advance(self, heat: tuple[float, ...]) -> int:
        """One stretch. Gives the leader's moves."""
        size, deadline = self._at_work, self.budget.deadline()
        total = int(min(STRETCH * size, max(self.budget.moves / 100, 16), self.budget.moves_left()))
        deadline = deadline if deadline == math.inf else min(deadline, perf_counter() + _STRETCH_SECONDS)
        made: list[int] = self._each(lambda i, member: member.advance(deadline, (total + size - 1 - i) // size, heat))
        self._uncut += made[0]
        if self._uncut > _MOVES_BETWEEN_CUTS * len(self.leader.current):
            self._uncut = 0
            self.cut_back(is_for_good=False)
        if size > 1 and deadline < math.inf and (elapsed := perf_counter() - self._trial[0]) > _TRIAL_SECONDS:
            share = (thread_time() - self._trial[1]) / elapsed
            self._at_work = size if share >= _FAIR_SHARE else max(int(size * share), 1)
            self._trial = perf_counter(), thread_time()
        self.report(sum(made))
        return made[0]

    def _each(self, work: Callable[[int, Annealer], Any]) -> list[Any]:
        results, errors = [0] * self._at_work, list[BaseException]()

        def attend(i: int) -> None:
            try:
                results[i] = work(i, self.members[i])
            except BaseException as error:
                errors.append(error)

        threads = [Thread(target=attend, args=(i,), name="batchtime planner") for i in range(1, self._at_work)]
        try:
            for thread in threads:
                thread.start()
            results[0] = work(0, self.leader)
        finally:
            for thread in filter(Thread.is_alive, threads):
                thread.join()
        if errors:
            raise errors[0]
        return results
