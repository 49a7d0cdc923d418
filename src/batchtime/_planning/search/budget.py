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

    @property
    def spent(self) -> float:
        """From 0 to 1."""
        used = (monotonic() - self._started, self.seconds), (self.made, self.moves)
        return max(part / whole if part < whole else 1.0 for part, whole in used)

    @contextmanager
    def paused(self) -> Iterator[None]:
        stopped = monotonic()
        yield
        self._started += monotonic() - stopped

    def moves_left(self, speed: float = math.inf) -> float:
        """At that many a second."""
        return min(self.moves - self.made, max(self.seconds - (monotonic() - self._started), math.ulp(1)) * speed)

    def spend(self, moves: int, profit: int | None) -> None:
        self.made += moves
        elapsed = monotonic() - self._started
        if self._progress is not None and elapsed >= self._next_report and not self.is_stopping:
            self._next_report = elapsed + _REPORT_EVERY
            if self._progress(elapsed, self.made, profit):
                self.is_stopping = True
                self.seconds = min(self.seconds, elapsed + min(elapsed, self._quench_seconds))
