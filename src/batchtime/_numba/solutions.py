"""A one-period Solution inside compiled code. Its arrays are views of one allocation."""

from functools import partial
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import NativeValue, box, make_attribute_wrapper, models, overload_attribute, register_model, unbox
from numba.np.arrayobj import populate_array

from batchtime._numba.calls import INT, Call, Failures, native
from batchtime._numba.native import INTERFACE, call_symbol

ARRAYS = ("delivered", "outlet", "stock", "production", "products")
_VIEW = types.Array(types.int64, 1, "C", readonly=True)


class SolutionType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name=f"batchtime.Solution, interface {INTERFACE}")


solution_type = SolutionType()


class _SolutionModel(models.StructModel):  # type: ignore[misc]
    """It opens with a Result of batch_symbols.pyx. `owner` holds a reference to `parent`, which has the labels."""

    def __init__(self, manager: Any, numba_type: Any) -> None:
        reference = types.MemInfoPointer(types.uint8)
        members = [("time", types.int64), ("count", types.intp)]
        members += [(name, types.CPointer(types.int64)) for name in ("batch", *ARRAYS)]
        members += [("memory", reference), ("parent", types.voidptr), ("owner", reference)]
        super().__init__(manager, numba_type, members)


def _proxy(context: Any, builder: Any, value: Any = None) -> Any:
    return cgutils.create_struct_proxy(solution_type)(context, builder, value=value)


def _address(builder: Any, solution: Any) -> Any:
    return builder.bitcast(solution._getpointer(), cgutils.voidptr_t)


def emit_solution(call: Call, symbol: str, failures: Failures, *arguments: Any, has_parent: bool = True) -> Any:
    """Call a function whose last parameters are Numba's allocator and a Result. The parent is the first argument."""
    context, builder = call.context, call.builder
    solution = _proxy(context, builder)
    call.invoke(symbol, failures, *arguments, context.nrt.get_nrt_api(builder), _address(builder, solution))
    if has_parent:
        kind, value = call.arguments[0]
        source = cgutils.create_struct_proxy(kind)(context, builder, value=value)
        with builder.if_then(cgutils.is_not_null(builder, solution.parent), likely=False):
            solution.owner = source.owner
            context.nrt.incref(builder, kind, value)
    return solution._getvalue()


def _emit_view(name: str, call: Call) -> Any:
    context, builder = call.context, call.builder
    solution, array = _proxy(context, builder, call.arguments[0][1]), context.make_array(_VIEW)(context, builder)
    populate_array(array, getattr(solution, name), [solution.count], [cgutils.intp_t(8)], 8, solution.memory)
    context.nrt.incref(builder, _VIEW, array._getvalue())
    return array._getvalue()


def _box(numba_type: Any, value: Any, call: Any) -> Any:
    solution = _proxy(call.context, call.builder, value)
    address = _address(call.builder, solution)
    boxed = call_symbol(call.builder, "box_solution", call.pyapi.pyobj, address, solution.parent)
    call.context.nrt.decref(call.builder, numba_type, value)
    return boxed


def _unbox(_: Any, python_object: Any, call: Any) -> Any:
    solution = _proxy(call.context, call.builder)
    runtime, address = call.context.nrt.get_nrt_api(call.builder), _address(call.builder, solution)
    failed = cgutils.is_not_null(
        call.builder, call_symbol(call.builder, "unbox_solution", INT, python_object, runtime, address)
    )
    with call.builder.if_then(call.builder.not_(failed)):
        solution.owner = call.pyapi.nrt_meminfo_new_from_pyobject(python_object, python_object)
    return NativeValue(solution._getvalue(), is_error=failed)


def _add_view(name: str) -> None:
    view = native(_VIEW, partial(_emit_view, name))
    overload_attribute(SolutionType, name, inline="always")(lambda solution: lambda solution: view(solution))


register_model(SolutionType)(_SolutionModel)
box(SolutionType)(_box)
unbox(SolutionType)(_unbox)
make_attribute_wrapper(SolutionType, "time", "time")
for _name in ARRAYS:
    _add_view(_name)
