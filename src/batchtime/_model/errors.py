"""The library's own exceptions."""

from typing import Any

from batchtime._model.breach import Breach


class InfeasibleError(ValueError):
    """What was asked for does not fit: a time, a horizon's planned units, a schedule, or any plan that was found.

    Parameters
    ----------
    message : str
        The cause.
    breaches : tuple of Breach
        The limits that are broken. It is an attribute too, and is empty for a time that is merely too long.

    Attributes
    ----------
    nearest : Schedule or None
        From `plan`, the schedule that came nearest to fitting.

    Examples
    --------
    >>> problem = bt.Problem([60, 40], [1000, 500], [600, 600], [3000, 2000], 1000, 3000, 100)
    >>> problem.solve(time=56)
    Traceback (most recent call last):
    batchtime.InfeasibleError: time is 56: too long, as the longest feasible run is 55
    """

    __module__ = "batchtime"

    def __init__(self, message: str, breaches: tuple[Breach, ...] = ()) -> None:
        super().__init__(message)
        self.breaches = breaches
        self.nearest: Any = None  # a Schedule, which this layer cannot name


class UnprovenError(RuntimeError):
    """A solver was needed, and is missing, ran out of time, or gave no answer that could be checked.

    Parameters
    ----------
    message : str
        The cause.
    lower, upper : int or None
        Proven bounds on the time, which are attributes too. `lower` is None if no time is known to fit.

    Examples
    --------
    >>> error = bt.UnprovenError("out of time", 40, 42)
    >>> error.lower  # a run of this length fits
    40
    """

    __module__ = "batchtime"

    def __init__(self, message: str, lower: int | None = None, upper: int | None = None) -> None:
        super().__init__(message)
        self.lower = lower
        self.upper = upper


def missing_extra(extra: str, package: str, purpose: str) -> ImportError:
    return ImportError(
        f"{purpose} needs {package}, from the {extra} extra: "
        f'run pip install {package}, or pip install ".[{extra}]" in the batchtime source folder'
    )
