"""`Operator`: a user's own move; and what each operator has come to."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

from tabulate import tabulate

from batchtime._input.wording import wrong_type
from batchtime._planning.user_functions import BoundCall, check_call, function_name
from batchtime._schedule.schedule import Schedule


@dataclass(frozen=True, eq=False)
class Operator:
    """A move of your own, for `Planner` and `plan`, which repair it, price it, and learn how often to try it.

    Parameters
    ----------
    function : callable
        ``function(s, draw, *args)`` edits the schedule `s`, which need not fit and may be empty. `draw` is a random
        whole number below 2**63. It may `revert`, but not `keep`. A move that disturbs a fixed run, or puts a run where
        none may be added, is taken back. One of `numba.njit` is called with no GIL; any other is slower.
    args : tuple
        More arguments for the function.
    name : str, optional
        Its name in `Planner.statistics`; by default the function's.

    Examples
    --------
    >>> def put_first(s, draw):
    ...     if len(s):
    ...         s.change(s.run_at(draw % len(s)), position=0)
    >>> bt.plan(bt.instances.load("EPP001"), operators=[bt.Operator(put_first)], moves=1000).fits
    True
    """

    __module__ = "batchtime"

    function: Callable[..., Any]
    _: KW_ONLY
    args: tuple[Any, ...] = ()
    name: str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str | None):
            raise wrong_type("name", self.name, "a string")
        object.__setattr__(self, "name", self.name or function_name(self.function))
        check_call(f"the operator {self.name}", self.function, ("draw",), self.args)


def bind_operator(operator: Operator, schedule: Schedule) -> BoundCall:
    return BoundCall(f"the operator {operator.name}", operator, 1, schedule, has_result=False)


class Record(NamedTuple):
    tries: int
    acceptances: int
    gain: int  # the sum of the rises in the profit less the terms
    seconds: float


class Statistics(dict[str, Record]):
    def __str__(self) -> str:
        rows = [(name, *record) for name, record in self.items()]
        return tabulate(rows, ["operator", *Record._fields], "plain", floatfmt=".3f", intfmt=",", disable_numparse=[0])
