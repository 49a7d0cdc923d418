"""Run an outside solver on a thread that lasts for the call.

The caller then stays in Python, where Ctrl-C reaches it. And HiGHS ties its pool of threads to the thread that calls
it, so the pool ends with the call: a forked child neither inherits a dead pool of ours nor waits on the program's own.
"""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

import numpy as np

from batchtime._model.errors import UnprovenError

Result = TypeVar("Result")

_POLL = 0.05  # seconds; Windows does not interrupt a wait
_PATIENCE = 0.5  # for a solver that has been told to stop


class Deadline:
    def __init__(self, seconds: float) -> None:
        self.seconds, self._end = seconds, time.monotonic() + seconds

    def remaining(self) -> float:
        """The seconds that are left. There must be some."""
        left = self._end - time.monotonic()
        if left <= 0:
            raise self.passed()
        return left

    def passed(self) -> UnprovenError:
        return UnprovenError(f"the solver reached the time cap of {self.seconds:g} seconds")


def checked_seconds(seconds: Any, name: str) -> float:
    if isinstance(seconds, bool) or not isinstance(seconds, int | float | np.integer | np.floating | None):
        raise TypeError(f"{name} is {seconds!r}: must be a number of seconds, or None for no cap")
    if seconds is not None and not seconds >= 0:
        raise ValueError(f"{name} is {seconds}: must be 0 or more")
    return math.inf if seconds is None else float(seconds)


def run_apart(work: Callable[[], Result], stop: Callable[[], object], deadline: Deadline) -> Result:
    """The result of `work`. On Ctrl-C, or at the deadline, it calls `stop` and raises."""
    outcome: Future[Result] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    thread = threading.Thread(target=run, name="batchtime solver", daemon=True)
    deadline.remaining()
    try:
        thread.start()
        while thread.is_alive():
            thread.join(min(_POLL, deadline.remaining()))
    except BaseException:
        # Repeated, as a solver that has not begun yet may miss it. An interrupted join can leave is_alive wrong.
        for _ in range(round(_PATIENCE / _POLL)):
            if not outcome.done():
                stop()
                time.sleep(_POLL)
        raise
    return outcome.result()
