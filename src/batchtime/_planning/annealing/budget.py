"""How long a search may go on, and its reports on the way."""

import math
from collections.abc import Callable
from time import perf_counter

Progress = Callable[[float, int, int | None], object]

_REPORT_EVERY = 0.25  # seconds
_QUENCH_SECONDS = 0.75  # the most that a search which is told to stop takes to cool
_GRACE_SECONDS, _GRACE_SHARE = 0.25, 0.1  # by which making a plan fit may pass the limit


class Budget:
    """With no limit on the seconds and no report that ends it, nothing here depends on the clock."""

    def __init__(
        self, seconds: float, moves: float, progress: Progress | None = None, target: float = math.inf
    ) -> None:
        self.seconds, self.moves, self._progress, self._target = seconds, moves, progress, target
        self.is_stopping = self.is_reached = False
        self.made, self.started, self._next_report = 0, perf_counter(), 0.0
        self._begin, self._end, self._last_move = 0.0, 1.0, moves

    @property
    def spent(self) -> float:
        """Of this turn, from 0 to 1."""
        used = (perf_counter() - self.started, self.seconds), (self.made, self.moves)
        of_all = max(part / whole if part < whole else 1.0 for part, whole in used)
        is_over = of_all >= self._end or self.made >= self._last_move or self.is_reached
        return 1.0 if is_over else (of_all - self._begin) / (self._end - self._begin)

    def deadline(self, share: float = 1, has_grace: bool = False) -> float:
        """For that share of this turn."""
        end = self._begin + share * (self._end - self._begin) + has_grace * _GRACE_SHARE
        return self.started + self.seconds * end + has_grace * _GRACE_SECONDS

    def take_turn(self, share: float) -> None:
        """The next share of the whole, or as much as is left."""
        self._begin, self._end, self._last_move = 0.0, 1.0, self.moves
        self._begin = self.spent
        self._end = min(self._begin + share, 1)
        self._last_move = min(self.made + self.moves * share, self.moves)

    def moves_left(self, speed: float = math.inf) -> float:
        """In this turn, at that many a second."""
        moves = self._last_move if self._last_move == math.inf else math.ceil(self._last_move)
        return min(max(moves - self.made, 0), max(self.deadline() - perf_counter(), math.ulp(1)) * speed)

    def spend(self, moves: int, profit: int | None) -> None:
        self.made += moves
        self.is_reached |= profit is not None and profit >= self._target
        elapsed = perf_counter() - self.started
        if self._progress is not None and elapsed >= self._next_report and not self.is_stopping:
            self._next_report = elapsed + _REPORT_EVERY
            if self._progress(elapsed, self.made, profit):
                self.is_stopping, self._begin, self._end, self._last_move = True, 0.0, 1.0, self.moves
                self.seconds = min(self.seconds, elapsed + min(elapsed, _QUENCH_SECONDS))
