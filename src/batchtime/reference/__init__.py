"""The same answers in plain Python integers: the tests' oracle and the benchmarks' reference.

It uses no kernel, and takes integers of any size. Arguments are as for `batchtime.max_time`, or for a
horizon the first seven of `batchtime.Horizon` and `planned`.
"""

from batchtime.reference._common import Plan
from batchtime.reference._horizon import horizon_bound, horizon_max_time, horizon_solve
from batchtime.reference._one_period import closed_form_time, is_feasible, max_time, solve, two_phase_time
from batchtime.reference._schedule import Schedule, SchedulePlan

__all__ = [
    "Plan",
    "Schedule",
    "SchedulePlan",
    "closed_form_time",
    "horizon_bound",
    "horizon_max_time",
    "horizon_solve",
    "is_feasible",
    "max_time",
    "solve",
    "two_phase_time",
]
