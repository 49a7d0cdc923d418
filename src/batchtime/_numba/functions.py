"""`batchtime.max_time`, on a stand-alone instance."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils, errors
from numba.extending import intrinsic, overload, register_jitable

from batchtime._input.conversion import UNLIMITED
from batchtime._numba.calls import INT, INT64, is_absent, native
from batchtime._numba.native import call_symbol
from batchtime._period.functions import max_time


def _max_time_lowering(_: Any, arrays: Any, totals: Any) -> Any:
    """Gives the time, or -1 if an array holds a negative."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(arrays, cgutils.unpack_tuple(builder, values[0]), strict=True)
        columns = [context.make_array(kind)(context, builder, value) for kind, value in pairs]
        time = cgutils.alloca_once_value(builder, INT64(-1))
        passed = [*(column.data for column in columns), columns[0].nitems, *cgutils.unpack_tuple(builder, values[1])]
        call_symbol(builder, "max_time", INT, *passed, time)
        return builder.load(time)

    return types.int64(arrays, totals), generate


_native_max_time = intrinsic(_max_time_lowering)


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


def _max_time_overload(
    rate: Any, demand: Any, outlet_limit: Any, stock_limit: Any, outlet_total: Any, stock_total: Any, time_limit: Any
) -> Callable[..., Any]:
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
        time = _native_max_time((rates, demands, outlets, stocks), totals)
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
        return time

    return compiled


overload(max_time)(_max_time_overload)
