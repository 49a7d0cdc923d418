"""The modules that pickles of version 1 name, as aliases that load nothing until they are used."""

import sys
from contextlib import suppress
from operator import attrgetter
from types import ModuleType
from typing import Any

from batchtime._model.value_objects import rebuilt

# Each name's path from `batchtime`. `_horizon` is a package now, and still has its class.
_MOVED = {
    "_cpu": {"cpu_path": "cpu_path"},
    "_errors": {"InfeasibleError": "InfeasibleError", "UnprovenError": "UnprovenError"},
    "_fields": {"restore": "_old_pickles.restore_fields"},
    "_functions": {"max_time": "max_time", "solve": "solve", "closed_form_time": "closed_form_time"},
    "_limits": {"Breach": "Breach"},
    "_many": {"max_time_many": "max_time_many"},
    "_problem": {"Problem": "Problem"},
    "_solution": {"Solution": "Solution", "restore": "Solution._restore"},
    "_state": {"State": "State", "restore": "State._restore"},
}


class _Alias(ModuleType):
    def __getattr__(self, name: str) -> Any:
        path = _MOVED[self.__name__.removeprefix("batchtime.")].get(name)
        if path is None:
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        return attrgetter(path)(sys.modules["batchtime"])


def add_aliases() -> None:
    sys.modules.update({f"batchtime.{name}": _Alias(f"batchtime.{name}") for name in _MOVED})


def restore_fields(cls: Any, fields: dict[str, Any]) -> object:
    """These pickles have no attributes, so a subclass's __init__ must set those."""
    exact = cls._restore(fields, ())
    with suppress(TypeError):
        return rebuilt(cls, fields, exact)
    return exact
