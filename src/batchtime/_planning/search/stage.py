"""One point in the course of a search."""

from typing import NamedTuple


class Stage(NamedTuple):
    temperature: float
    least_penalty: float  # times the worth of a unit, or of a unit of time
    most_penalty: float
    allowed_excess: float = 0
    allowed_overtime: float = 0
    speed_up: float = 1  # at which the penalties adapt
    run_penalty: float = 0  # in temperatures, more than the usual one, where the clocks are kept full
