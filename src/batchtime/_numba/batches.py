"""`max_time` and `try_max_time` of a Problem or a State."""

from collections.abc import Callable
from typing import Any

from numba import types
from numba.extending import overload_method

from batchtime._numba.calls import BATCH_FAULTS, CODES, Call, check_batch, check_numbers, failures_of, native
from batchtime._numba.native import CatalogueType


def _emit(call: Call) -> Any:
    time_limit = call.number(2, "time_limit", takes_inf=True)
    return call.result("any_batch_time", failures_of(*BATCH_FAULTS), call.handle(), *call.batch(1, 3), time_limit)


def _register(name: str, fallback: int | None) -> None:
    batch_time = native(types.int64, _emit, fallback)

    def method(problem: Any, products: Any = None, time_limit: Any = None, counts: Any = None) -> Callable[..., Any]:
        check_batch(products, counts)
        check_numbers(time_limit=time_limit)

        def compiled(problem: Any, products: Any = None, time_limit: Any = None, counts: Any = None) -> Any:
            return batch_time(problem, products, time_limit, counts)

        return compiled

    overload_method(CatalogueType, name, inline="always")(method)


_register("max_time", None)
_register("try_max_time", CODES["BAD_INPUT"])
