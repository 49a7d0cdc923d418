"""One point in the course of a search."""

from typing import NamedTuple


class Stage(NamedTuple):
    temperature: float
    least_penalty: float  # times the worth of a unit, or of a unit of time
    most_penalty: float
    allowance: float = 0  # the share of the allowed excess and overtime that is still allowed
    allowed_excess: float = 0  # in units
    speed_up: float = 1  # at which the penalties adapt
