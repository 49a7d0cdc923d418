"""`batchtime.max_time` and `solve`, on a stand-alone instance."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils, errors
from numba.extending import overload, register_jitable

from batchtime._input.conversion import UNLIMITED
from batchtime._numba.calls import INT, INT64, Call, failures_of, is_absent, native
from batchtime._numba.native import call_symbol
from batchtime._numba.solutions import emit_solution, solution_type
from batchtime._period.functions import max_time, solve


def _instance(call: Call) -> list[Any]:
    """The four arrays, their length and the three numbers."""
    columns = [call.context.make_array(kind)(call.context, call.builder, value) for kind, value in call.arguments[:4]]
    return [*(column.data for column in columns), columns[0].nitems, *(value for _, value in call.arguments[4:])]


def _emit_time(call: Call) -> Any:
    """Gives the time, or -1 if an array holds a negative."""
    time = cgutils.alloca_once_value(call.builder, INT64(-1))
    call_symbol(call.builder, "max_time", INT, *_instance(call), time)
    return call.builder.load(time)


def _emit_split(call: Call) -> Any:
    failures = failures_of("NO_MEMORY", "HUGE_OUTPUT")
    return emit_solution(call, "split_arrays", failures, *_instance(call), has_parent=False)


_max_time, _split = native(types.int64, _emit_time), native(solution_type, _emit_split)
_just_the_time = native(types.int64, lambda call: call.arguments[-1][1])


def _whole_number(kind: Any, name: str, may_be_unlimited: bool) -> Any:
    """A compiled function that gives a number of that type as an int64, or raises."""
    if is_absent(kind) and may_be_unlimited:
        return register_jitable(lambda value: UNLIMITED)
    if not isinstance(kind, types.Integer | types.Float):
        raise errors.TypingError(f"{name} is of type {kind}: must be a number")
    return native(types.int64, lambda call: call.number(0, name, takes_inf=may_be_unlimited, shown=True))


def _vector(kind: Any, name: str, may_be_unlimited: bool) -> Any:
    """A compiled function of (value, length) that gives a contiguous int64 array, copying only if it must."""
    if isinstance(kind, types.Array) and kind.aligned and (kind.ndim, kind.dtype, kind.layout) == (1, types.int64, "C"):
        return register_jitable(lambda values, length: values)
    if name.endswith("limit") and (is_absent(kind) or isinstance(kind, types.Number)):
        whole = _whole_number(kind, name, may_be_unlimited)
        return register_jitable(lambda value, length: np.full(length, whole(value), np.int64))
    is_sequence = isinstance(kind, types.Array | types.List | types.ListType | types.UniTuple)
    if not is_sequence or getattr(kind, "ndim", 1) != 1:
        raise errors.TypingError(f"{name} is of type {kind}: must be a one-dimensional array, a list or a tuple")
    whole = _whole_number(kind.dtype, name, may_be_unlimited)

    def copy(values: Any, length: int) -> Any:
        result = np.empty(len(values), np.int64)
        for i, value in enumerate(values):
            result[i] = whole(value)
        return result

    return register_jitable(copy)


def _compiled(
    answer: Any,
    rate: Any,
    demand: Any,
    outlet_limit: Any,
    stock_limit: Any,
    outlet_total: Any,
    stock_total: Any,
    time_limit: Any,
) -> Callable[..., Any]:
    """`answer` takes the checked arguments, with the longest time in place of the limit."""
    as_rate, as_demand = _vector(rate, "rate", False), _vector(demand, "demand", True)
    as_outlets, as_stock = _vector(outlet_limit, "outlet_limit", True), _vector(stock_limit, "stock_limit", True)
    as_outlet_total = _whole_number(outlet_total, "outlet_total", True)
    as_stock_total = _whole_number(stock_total, "stock_total", True)
    as_time_limit = _whole_number(time_limit, "time_limit", True)

    def compiled(
        rate: Any,
        demand: Any,
        outlet_limit: Any,
        stock_limit: Any,
        outlet_total: Any,
        stock_total: Any,
        time_limit: Any,
    ) -> Any:
        count = len(rate)
        rates, demands = as_rate(rate, count), as_demand(demand, count)
        outlets, stocks = as_outlets(outlet_limit, count), as_stock(stock_limit, count)
        if len(demands) != count or len(outlets) != count or len(stocks) != count:
            raise ValueError("demand, outlet_limit and stock_limit must each have the same length as rate")
        totals = as_outlet_total(outlet_total), as_stock_total(stock_total), as_time_limit(time_limit)
        time = _max_time(rates, demands, outlets, stocks, totals[0], totals[1], totals[2])
        if time < 0:
            for i in range(count):
                if rates[i] < 0:
                    raise ValueError("rate must not be negative", rates[i])
                if demands[i] < 0:
                    raise ValueError("demand must not be negative", demands[i])
                if outlets[i] < 0:
                    raise ValueError("outlet_limit must not be negative", outlets[i])
                if stocks[i] < 0:
                    raise ValueError("stock_limit must not be negative", stocks[i])
            raise RuntimeError("an input array changed during the call")
        return answer(rates, demands, outlets, stocks, totals[0], totals[1], time)

    return compiled


def _register(function: Callable[..., Any], answer: Any) -> None:
    overload(function, strict=False)(
        lambda rate, demand, outlet_limit, stock_limit, outlet_total, stock_total, time_limit: _compiled(
            answer, rate, demand, outlet_limit, stock_limit, outlet_total, stock_total, time_limit
        )
    )


_register(max_time, _just_the_time)
_register(solve, _split)
