"""The calls of a Problem and a State."""

from collections.abc import Callable
from functools import partial
from inspect import signature
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import overload_method

from batchtime._numba.calls import BATCH_FAULTS, CODES, Call, check_batch, check_numbers, failures_of, native
from batchtime._numba.native import CatalogueType, ProblemType, StateType, call_symbol
from batchtime._numba.solutions import emit_solution, solution_type

Compiled = Callable[..., Any]


def _emit_time(call: Call) -> Any:
    time_limit = call.number(3, "time_limit", takes_inf=True)
    return call.result("batch_time", failures_of(*BATCH_FAULTS), call.handle(), *call.batch(1, 2), time_limit)


def _emit_run(symbol: str, call: Call) -> Any:
    times = call.number(3, "time"), call.number(4, "time_limit", takes_inf=True)
    failures = failures_of(*BATCH_FAULTS, "TOO_LONG", "HUGE_OUTPUT", "STATE_IN_USE")
    return emit_solution(call, symbol, failures, call.handle(), *call.batch(1, 2), *times)


def _emit_undo(call: Call) -> Any:
    return emit_solution(call, "undo", failures_of("NO_COMMIT", "NO_MEMORY", "STATE_IN_USE"), call.handle())


def _emit_flips(call: Call) -> None:
    kind, value = call.arguments[3]
    times = call.context.make_array(kind)(call.context, call.builder, value)
    call.invoke("flip_times", failures_of(*BATCH_FAULTS), call.handle(), *call.batch(1, 2), times.data)


_max_time, _try_max_time = native(types.int64, _emit_time), native(types.int64, _emit_time, CODES["BAD_INPUT"])
_solve, _commit = (native(solution_type, partial(_emit_run, symbol)) for symbol in ("solve_batch", "commit"))
_undo, _fill_flips = native(solution_type, _emit_undo), native(types.none, _emit_flips)
_count = native(types.intp, lambda call: call_symbol(call.builder, "product_count", cgutils.intp_t, call.handle()))


def _flip_times(problem: Any, products: Any = None, counts: Any = None) -> Any:
    times = np.empty(_count(problem), np.int64)
    _fill_flips(problem, products, counts, times)
    return times


def _asking(longest: Any) -> Compiled:
    return lambda problem, products=None, time_limit=None, counts=None: longest(problem, products, counts, time_limit)


def _register(owner: type, name: str, compiled: Compiled, inline: str = "always") -> None:
    def typed(*arguments: Any, **keywords: Any) -> Compiled:
        _, *pairs = signature(compiled).bind(*arguments, **keywords).arguments.items()
        kinds = dict(pairs)
        check_batch(kinds.pop("products", None), kinds.pop("counts", None))
        check_numbers(**kinds)
        return compiled

    typed.__signature__ = signature(compiled)  # type: ignore[attr-defined]
    overload_method(owner, name, inline=inline, strict=False)(typed)


_register(CatalogueType, "max_time", _asking(_max_time))
_register(CatalogueType, "try_max_time", _asking(_try_max_time))
_register(CatalogueType, "flip_times", _flip_times, "never")
_register(
    ProblemType,
    "solve",
    lambda problem, products=None, counts=None, time=None: _solve(problem, products, counts, time, None),
)
_register(
    StateType,
    "commit",
    lambda state, products=None, counts=None, time=None, time_limit=None: _commit(
        state, products, counts, time, time_limit
    ),
)
_register(StateType, "undo", lambda state: _undo(state))
