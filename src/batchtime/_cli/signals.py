"""Ctrl-C, and the signals by which a process is told to end, while a result is at stake."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]


class Interruption:
    """The first signal only sets `has_come`, or raises KeyboardInterrupt if it is `abrupt`. A second Ctrl-C always
    raises, but other signals often come in pairs."""

    def __init__(self) -> None:
        self.has_come = self.abrupt = False

    def _handle(self, number: int, _: object) -> None:
        raises = self.abrupt or (self.has_come and number == signal.SIGINT)
        self.has_come, self.abrupt = True, False
        if raises:
            raise KeyboardInterrupt

    @contextmanager
    def watching(self) -> Iterator["Interruption"]:
        """A signal that is ignored, as under nohup, stays so."""
        is_main = threading.current_thread() is threading.main_thread()
        watched = [number for number in _SIGNALS if is_main and signal.getsignal(number) not in (signal.SIG_IGN, None)]
        before = {number: signal.signal(number, self._handle) for number in watched}
        try:
            yield self
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)
