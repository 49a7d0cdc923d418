"""Teach Numba `batchtime.max_time` and the `max_time` method of a Problem or a State.

Compiled code calls capi through named symbols, not addresses, so that `cache=True` works in a later process.
Caches hold these names: if a signature changes, the version in them must too.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils, errors
from numba.extending import NativeValue, box, intrinsic, models, overload, overload_method, register_jitable
from numba.extending import register_model as register_data_model
from numba.extending import unbox as register_unbox

from . import capi
from ._convert import UNLIMITED
from ._functions import max_time

_PREFIX = "batchtime_v1_"
_NO_MEMORY = 5  # as in capi.pxd

for _name, _address in capi._addresses().items():
    binding.add_symbol(_PREFIX + _name, _address)

_address_type, _integer = types.uintp, types.int64
_c_max_time = types.ExternalFunction(
    _PREFIX + "max_time", types.intc(*[_address_type] * 4, types.intp, *[_integer] * 3, _address_type)
)
_c_batch_time = types.ExternalFunction(
    _PREFIX + "limited_batch_time", types.intc(_address_type, _address_type, types.intp, _integer, _address_type)
)
_c_product_count = types.ExternalFunction(_PREFIX + "product_count", types.intp(_address_type))


def register() -> None:
    """Numba's entry point. Importing this module has done the work."""


class CatalogueType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="batchtime.Catalogue")


catalogue_type = CatalogueType()


class _CatalogueModel(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        # `owner` holds a reference to `parent`, which keeps the handle valid.
        members = [("owner", types.MemInfoPointer(types.uint8)), ("parent", types.voidptr), ("handle", _address_type)]
        super().__init__(manager, numba_type, members)


def _unbox_catalogue(numba_type: Any, python_object: Any, call: Any) -> Any:
    native = cgutils.create_struct_proxy(numba_type)(call.context, call.builder)
    signature = ir.FunctionType(call.context.get_value_type(_address_type), [call.pyapi.pyobj])
    get_handle = cgutils.get_or_insert_function(call.builder.module, signature, _PREFIX + "handle")
    native.handle = call.builder.call(get_handle, [python_object])
    native.parent = python_object
    native.owner = call.pyapi.nrt_meminfo_new_from_pyobject(python_object, python_object)
    return NativeValue(native._getvalue(), is_error=cgutils.is_null(call.builder, native.handle))


def _box_catalogue(numba_type: Any, value: Any, call: Any) -> Any:
    parent = cgutils.create_struct_proxy(numba_type)(call.context, call.builder, value=value).parent
    call.pyapi.incref(parent)
    call.context.nrt.decref(call.builder, numba_type, value)
    return parent


def _handle_lowering(typing_context: Any, problem: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.create_struct_proxy(problem)(context, builder, value=arguments[0]).handle

    return _address_type(problem), generate


def _call_lowering(typing_context: Any, function: Any, arguments: Any) -> Any:
    """Call a capi function whose last parameter receives the time. Gives the time, or minus the status.

    Arrays and problems become their addresses here, so that they are still alive during the call.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        passed = []
        for kind, value in zip(arguments, cgutils.unpack_tuple(builder, values[1]), strict=True):
            if isinstance(kind, types.Array):
                data = context.make_array(kind)(context, builder, value).data
                passed.append(builder.ptrtoint(data, context.get_value_type(_address_type)))
            elif kind == catalogue_type:
                passed.append(cgutils.create_struct_proxy(kind)(context, builder, value=value).handle)
            else:
                passed.append(context.cast(builder, value, kind, function.sig.args[len(passed)]))
        time = cgutils.alloca_once(builder, ir.IntType(64), zfill=True)
        passed.append(builder.ptrtoint(time, context.get_value_type(_address_type)))
        prototype = ir.FunctionType(ir.IntType(32), [value.type for value in passed])
        status = builder.call(cgutils.get_or_insert_function(builder.module, prototype, function.symbol), passed)
        failure = builder.neg(builder.sext(status, ir.IntType(64)))
        return builder.select(cgutils.is_null(builder, status), builder.load(time), failure)

    return _integer(function, arguments), generate


register_data_model(CatalogueType)(_CatalogueModel)
register_unbox(CatalogueType)(_unbox_catalogue)
box(CatalogueType)(_box_catalogue)
_handle = intrinsic(_handle_lowering)
_call = intrinsic(_call_lowering)


def _is_absent(argument: Any) -> bool:
    return argument is None or isinstance(argument, types.NoneType | types.Omitted)


def _whole_number(kind: Any, name: str, may_be_unlimited: bool) -> Any:
    """A compiled function that gives a number of that type as an int64, or raises."""
    if _is_absent(kind) and may_be_unlimited:
        return register_jitable(lambda value: UNLIMITED)
    if not isinstance(kind, types.Integer | types.Float):
        raise errors.TypingError(f"{name} is of type {kind}: must be a number")
    is_float = isinstance(kind, types.Float)
    negative = f"{name} must not be negative"
    fractional = f"{name} must be a whole number"
    too_large = f"{name} must be at most 2**63 - 1"

    def whole(value: Any) -> Any:
        if value < 0:
            raise ValueError(negative, value)
        if is_float:
            if may_be_unlimited and value == np.inf:
                return UNLIMITED
            if value != np.floor(value):
                raise ValueError(fractional, value)
            if value >= 2.0**63:
                raise OverflowError(too_large, value)
        if np.int64(value) < 0:
            raise OverflowError(too_large, value)
        return np.int64(value)

    return register_jitable(whole)


def _vector(kind: Any, name: str, may_be_unlimited: bool) -> Any:
    """A compiled function of (value, length) that gives a contiguous int64 array, copying only if it must."""
    if isinstance(kind, types.Array) and (kind.ndim, kind.dtype, kind.layout, kind.aligned) == (1, _integer, "C", True):
        return register_jitable(lambda values, length: values)
    if name.endswith("limit") and (_is_absent(kind) or isinstance(kind, types.Number)):
        whole = _whole_number(kind, name, may_be_unlimited)
        return register_jitable(lambda value, length: np.full(length, whole(value), np.int64))
    if (
        not isinstance(kind, types.Array | types.List | types.ListType | types.UniTuple)
        or getattr(kind, "ndim", 1) != 1
    ):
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
        time = _call(_c_max_time, (rates, demands, outlets, stocks, count, totals[0], totals[1], totals[2]))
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


def _mask_indices(mask: Any, size: int) -> Any:
    if len(mask) != size:
        raise ValueError("products is a mask of the wrong length: must have one entry per product")
    return np.flatnonzero(np.asarray(mask)).astype(np.int64)


def _batch_time_overload(problem: Any, products: Any = None, time_limit: Any = None) -> Callable[..., Any]:
    is_whole = _is_absent(products)
    if is_whole:
        as_entries = register_jitable(lambda products, size: np.empty(0, np.int64))
    elif getattr(products, "dtype", None) == types.boolean and getattr(products, "ndim", 1) == 1:
        as_entries = register_jitable(_mask_indices)
    else:
        as_entries = _vector(products, "products", False)
    if _is_absent(time_limit):
        as_limit = register_jitable(lambda time_limit: -1)
    else:
        as_limit = _whole_number(time_limit, "time_limit", True)

    def compiled(problem: Any, products: Any = None, time_limit: Any = None) -> Any:
        entries = as_entries(products, _c_product_count(_handle(problem)))
        time = _call(_c_batch_time, (problem, entries, -1 if is_whole else len(entries), as_limit(time_limit)))
        if time == -_NO_MEMORY:
            raise MemoryError
        if time < 0:
            raise IndexError("an entry of products is out of range")
        return time

    return compiled


overload(max_time)(_max_time_overload)
overload_method(CatalogueType, "max_time")(_batch_time_overload)
