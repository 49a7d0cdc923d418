"""The longest feasible run of a machine that makes several products at once, and where each unit goes."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from batchtime._input.conversion import UNLIMITED
from batchtime._kernels.builds.choice import cpu_path
from batchtime._model.breach import Breach
from batchtime._model.errors import InfeasibleError, UnprovenError
from batchtime._model.solution import Solution
from batchtime._old_pickles import add_aliases as _add_aliases
from batchtime._period.functions import closed_form_time, max_time, max_time_many, solve
from batchtime._period.problem import Problem
from batchtime._period.state import State

__version__ = "0.6.0"

__all__ = [
    "UNLIMITED",
    "Breach",
    "Horizon",
    "InfeasibleError",
    "Operator",
    "Planner",
    "Problem",
    "Resource",
    "Run",
    "Schedule",
    "ScheduleSolution",
    "Solution",
    "State",
    "Term",
    "UnprovenError",
    "closed_form_time",
    "cpu_path",
    "instances",
    "max_time",
    "max_time_many",
    "milp",
    "plan",
    "plot",
    "profit_bound",
    "read",
    "reference",
    "solve",
    "write",
]

for _function in (closed_form_time, cpu_path, max_time, max_time_many, solve):
    _function.__module__ = __name__
_add_aliases()

if _TYPE_CHECKING:
    from batchtime import instances, milp, reference
    from batchtime._horizon.horizon import Horizon
    from batchtime._planning.bound.columns import profit_bound
    from batchtime._planning.operators import Operator
    from batchtime._planning.planner import Planner, plan
    from batchtime._planning.terms import Term
    from batchtime._plant.resource import Resource
    from batchtime._plant.run import Run
    from batchtime._plotting.plan import plot
    from batchtime._schedule.schedule import Schedule
    from batchtime._schedule.solution import ScheduleSolution
    from batchtime.formats import read, write
else:
    # These load on first use, to keep the import short.
    _HOMES = {
        "Horizon": "_horizon",
        "Operator": "_planning.operators",
        "Planner": "_planning.planner",
        "Resource": "_plant.resource",
        "Run": "_plant.run",
        "Schedule": "_schedule.schedule",
        "ScheduleSolution": "_schedule.solution",
        "Term": "_planning.terms",
        "plan": "_planning.planner",
        "plot": "_plotting.plan",
        "profit_bound": "_planning.bound.columns",
        "read": "formats",
        "write": "formats",
    }

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'batchtime' has no attribute {name!r}")
        module = _import_module(f"batchtime.{_HOMES.get(name, name)}")
        globals()[name] = getattr(module, name) if name in _HOMES else module
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
