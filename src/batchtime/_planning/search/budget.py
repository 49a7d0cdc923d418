"""How long a search may go on, and its reports on the way."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic

Progress = Callable[[float, int, int | None], object]

_REPORT_EVERY = 0.25  # seconds


class Budget:
    """With no limit on the seconds and no report that ends it, nothing here depends on the clock."""

    def __init__(self, seconds: float, moves: float, progress: Progress | None, quench_seconds: float) -> None:
        self.seconds, self.moves, self._progress = seconds, moves, progress
        self.is_stopping, self._quench_seconds = False, quench_seconds
        self.made, self._started, self._next_report = 0, monotonic(), 0.0
        self._begin, self._end, self._last_move = 0.0, 1.0, moves

    @property
    def spent(self) -> float:
        """Of this turn, from 0 to 1."""
        used = (monotonic() - self._started, self.seconds), (self.made, self.moves)
        of_all = max(part / whole if part < whole else 1.0 for part, whole in used)
        return (
            (of_all - self._begin) / (self._end - self._begin)
            if of_all < self._end and self.made < self._last_move
            else 1.0
        )

    def take_turn(self, share: float) -> None:
        """The next share of the whole, or as much as is left."""
        self._begin, self._end, self._last_move = 0.0, 1.0, self.moves
        self._begin = self.spent
        self._end = min(self._begin + share, 1)
        self._last_move = min(self.made + self.moves * share, self.moves)

    @contextmanager
    def paused(self) -> Iterator[None]:
        stopped = monotonic()
        yield
        self._started += monotonic() - stopped

    def moves_left(self, speed: float = math.inf) -> float:
        """In this turn, at that many a second."""
        seconds = self.seconds * self._end - (monotonic() - self._started)
        moves = self._last_move if self._last_move == math.inf else math.ceil(self._last_move)
        return min(max(moves - self.made, 0), max(seconds, math.ulp(1)) * speed)

    def spend(self, moves: int, profit: int | None) -> None:
        self.made += moves
        elapsed = monotonic() - self._started
        if self._progress is not None and elapsed >= self._next_report and not self.is_stopping:
            self._next_report = elapsed + _REPORT_EVERY
            if self._progress(elapsed, self.made, profit):
                self.is_stopping, self._begin, self._end, self._last_move = True, 0.0, 1.0, self.moves
                self.seconds = min(self.seconds, elapsed + min(elapsed, self._quench_seconds))
