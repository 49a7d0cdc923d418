"""The library's objects inside compiled code: a handle, and a reference that keeps it valid."""

import operator
from functools import cache
from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import NativeValue, box, lower_builtin, models, register_model, unbox

from batchtime._numba import batch_symbols, symbols

PREFIX = "batchtime_v1_"
INTERFACE = 4  # in the types' names, so that caches miss if they were made for other symbols

for _name, _address in (batch_symbols.addresses() | symbols.addresses()).items():
    binding.add_symbol(PREFIX + _name, _address)


class CatalogueType(types.Type):  # type: ignore[misc]
    handle_symbol = "handle"

    def __init__(self) -> None:
        super().__init__(name=f"batchtime.{type(self).__name__.removesuffix('Type')}, interface {INTERFACE}")


class ProblemType(CatalogueType):
    pass


class StateType(CatalogueType):
    pass


class ScheduleType(types.Type):  # type: ignore[misc]
    """An argument that was given in its larger shape has another type as an attribute, and so has the schedule."""

    handle_symbol = "schedule_handle"

    def __init__(self, larger_shapes: tuple[str, ...] = ()) -> None:
        self.larger_shapes = larger_shapes
        super().__init__(name=f"batchtime.Schedule[{', '.join([*larger_shapes, f'interface {INTERFACE}'])}]")


problem_type, state_type, schedule_type_with = ProblemType(), StateType(), cache(ScheduleType)


class _HandleModel(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        # `owner` holds a reference to `parent`.
        members = [("owner", types.MemInfoPointer(types.uint8)), ("parent", types.voidptr), ("handle", types.uintp)]
        super().__init__(manager, numba_type, members)


def call_function(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    prototype = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, prototype, name), arguments)


def call_symbol(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    return call_function(builder, PREFIX + name, result, *arguments)


def _unbox(numba_type: Any, python_object: Any, call: Any) -> Any:
    native = cgutils.create_struct_proxy(numba_type)(call.context, call.builder)
    native.handle = call_symbol(call.builder, numba_type.handle_symbol, cgutils.intp_t, python_object)
    native.parent = python_object
    failed = cgutils.is_null(call.builder, native.handle)
    with call.builder.if_then(call.builder.not_(failed)):
        native.owner = call.pyapi.nrt_meminfo_new_from_pyobject(python_object, python_object)
    return NativeValue(native._getvalue(), is_error=failed)


def _box(numba_type: Any, value: Any, call: Any) -> Any:
    parent = cgutils.create_struct_proxy(numba_type)(call.context, call.builder, value=value).parent
    call.pyapi.incref(parent)
    call.context.nrt.decref(call.builder, numba_type, value)
    return parent


def _is_same(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    first, second = (cgutils.create_struct_proxy(signature.args[0])(context, builder, value=each) for each in values)
    return builder.icmp_unsigned("==", first.parent, second.parent)


for _type in (ProblemType, StateType, ScheduleType):
    register_model(_type)(_HandleModel)
    unbox(_type)(_unbox)
    box(_type)(_box)
    lower_builtin(operator.is_, _type, _type)(_is_same)
