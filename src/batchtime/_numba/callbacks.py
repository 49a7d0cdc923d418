"""Make a user's compiled function into one that C can call with no GIL."""

from functools import lru_cache
from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils, errors
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import intrinsic

from batchtime._input.wording import wrong_type

_FUNCTIONS_KEPT = 64
_PAST_RANGE = 2.0**62  # a number below this can be made an int64
_NOT_WHOLE = -(2**63)  # see Result in tally.pxd
_INT, _RESULT = ir.IntType(32), types.Tuple((types.int64, types.float64))


class CompiledCall(NamedTuple):
    address: int  # of a Callback: see tally.pxd
    context: int
    owners: tuple[Any, ...]  # that keep those two valid


def compile_call(
    name: str, function: Any, indices: int, schedule: Any, args: tuple[Any, ...], has_result: bool
) -> CompiledCall:
    """For a function of the schedule, so many indices and the args."""
    for place, value in enumerate(args):
        try:
            numba.typeof(value)
        except ValueError:
            raise wrong_type(f"{name}: args[{place}]", value, "what Numba takes, such as an array") from None
    try:
        held = (schedule, *args)
        with global_compiler_lock:
            held_type = numba.typeof(held)
            call = _call_for(
                function, indices, held_type, has_result, _code_of(function, indices, held_type, has_result)
            )
        memory = _hold(held)
    except (errors.NumbaError, TypeError, ValueError) as error:
        raise TypeError(f"{name} cannot be compiled for its arguments: {error}") from error
    return CompiledCall(call.address, memory.data, (call, memory))


@intrinsic  # type: ignore[untyped-decorator]
def _copy_to_heap(_: Any, kind: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        model = context.get_value_type(kind)
        prototype = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, cgutils.intp_t, cgutils.voidptr_t])
        release = ir.Function(builder.module, prototype, builder.module.get_unique_name("release_arguments"))
        release.linkage = "internal"
        body = ir.IRBuilder(release.append_basic_block())
        context.nrt.decref(body, kind, body.load(body.bitcast(release.args[0], model.as_pointer())))
        body.ret_void()
        memory = context.nrt.meminfo_alloc_dtor(builder, cgutils.intp_t(context.get_abi_sizeof(model)), release)
        context.nrt.incref(builder, kind, values[0])
        builder.store(values[0], builder.bitcast(context.nrt.meminfo_data(builder, memory), model.as_pointer()))
        return memory

    return types.MemInfoPointer(types.voidptr)(kind), generate


_hold = numba.njit(lambda held: _copy_to_heap(held))


def _code_of(function: Any, indices: int, held_type: Any, has_result: bool) -> Any:
    """What Numba has compiled for that call. It is another after `recompile`."""
    own_types = (held_type[0], *[types.int64] * indices, *held_type.types[1:])
    result = function.typingctx.resolve_function_type(numba.typeof(function), own_types, {})
    if result is None:
        raise TypeError("its signatures do not match")
    if has_result and not isinstance(result.return_type, types.Integer | types.Boolean | types.Float):
        raise TypeError(f"its result is of type {result.return_type}, and it must give a whole number")
    return function.overloads[result.args].library


@lru_cache(_FUNCTIONS_KEPT)
def _call_for(function: Any, indices: int, held_type: Any, has_result: bool, _code: Any) -> Any:
    def no_result(held: Any, first: int, second: int) -> tuple[int, float]:
        function(held[0], *(first, second)[:indices], *held[1:])
        return 0, 0.0

    def whole_result(held: Any, first: int, second: int) -> tuple[int, float]:
        value = function(held[0], *(first, second)[:indices], *held[1:])
        is_whole = abs(value * 1.0) < _PAST_RANGE and value == int(value)
        return np.int64(value) if is_whole else _NOT_WHOLE, np.float64(value)  # type: ignore[return-value]

    compile_it = numba.njit(_RESULT(held_type, types.int64, types.int64))
    (compiled,) = compile_it(whole_result if has_result else no_result).overloads.values()

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        """An error is left set on the thread, as Cython leaves one."""
        memory, first, second, answer = values
        held = builder.load(builder.bitcast(memory, context.get_value_type(held_type).as_pointer()))
        context.add_linking_libs([compiled.library])
        status, value = context.call_internal_no_propagate(
            builder, compiled.fndesc, compiled.signature, [held, first, second]
        )
        builder.store(value, builder.bitcast(answer, value.type.as_pointer()))
        with builder.if_then(status.is_error, likely=False):
            python = context.get_python_api(builder)
            gil = python.gil_ensure()
            context.call_conv.raise_error(builder, python, status)
            python.gil_release(gil)
        return builder.select(status.is_error, _INT(-1), _INT(0))

    signature = types.int32(types.voidptr, types.int64, types.int64, types.voidptr)
    ask = intrinsic(lambda _, memory, first, second, answer: (signature, generate))
    return numba.cfunc(signature)(lambda memory, first, second, answer: ask(memory, first, second, answer))
