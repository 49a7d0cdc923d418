"""The library's own exceptions."""

from __future__ import annotations

from typing import Any

from batchtime._model.breach import Breach


class InfeasibleError(ValueError):
    """No split exists: the time asked for is too long, or a horizon's earlier plan overflows by itself.

    In the second case `breaches` holds the limits that the plan breaks. If `plan` found no plan that fits, `nearest`
    is the Schedule that came nearest, and `breaches` are its own.
    """

    __module__ = "batchtime"

    def __init__(self, message: str, breaches: tuple[Breach, ...] = ()) -> None:
        super().__init__(message)
        self.breaches = breaches
        self.nearest: Any = None  # a Schedule, which this layer cannot name


class UnprovenError(RuntimeError):
    """An integer program was needed and gave no answer that could be trusted.

    The optimum lies from `lower` to `upper`. `lower` is None if no time is proven feasible.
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
