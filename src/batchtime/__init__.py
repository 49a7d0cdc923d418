"""The longest feasible run of a machine that makes several products at once, and where each unit goes."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from ._breach import Breach
from ._convert import UNLIMITED
from ._cpu import cpu_path
from ._errors import InfeasibleError, UnprovenError
from ._functions import closed_form_time, max_time, solve
from ._many import max_time_many
from ._problem import Problem
from ._solution import Solution
from ._state import State

__version__ = "0.1.0"

__all__ = [
    "UNLIMITED",
    "Breach",
    "Horizon",
    "InfeasibleError",
    "Problem",
    "Solution",
    "State",
    "UnprovenError",
    "closed_form_time",
    "cpu_path",
    "instances",
    "max_time",
    "max_time_many",
    "milp",
    "read",
    "reference",
    "solve",
    "write",
]

if _TYPE_CHECKING:
    from . import instances, milp, reference
    from ._horizon import Horizon
    from .formats import read, write
else:
    # These load on first use, to keep the import short.
    _HOMES = {"Horizon": "_horizon", "read": "formats", "write": "formats"}

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'batchtime' has no attribute {name!r}")
        module = _import_module(f"batchtime.{_HOMES.get(name, name)}")
        globals()[name] = getattr(module, name) if name in _HOMES else module
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
