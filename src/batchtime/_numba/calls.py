"""Emit a call's code in the caller's own function: pass its arguments as they lie, and raise what goes wrong.

Nothing is allocated and no frame is added, so Numba has the fewest references to lose when an error is raised.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils, errors
from numba.cpython.listobj import ListInstance
from numba.extending import intrinsic
from numba.typed import listobject

from batchtime._numba.native import call_function, call_symbol
from batchtime._numba.symbols import constants
from batchtime._schedule.faults import MEANINGS

INT64, INT = ir.IntType(64), ir.IntType(32)
CODES = constants()
ABSENT = -1  # a number that was not given

Failures = dict[int, tuple[type[Exception], str]]


def failures_of(*names: str) -> Failures:
    return {fault: (meaning.error, meaning.message) for fault, meaning in MEANINGS.items() if meaning.name in names}


BATCH_FAULTS = ("BAD_ENTRY", "NO_MEMORY", "BAD_NUMBER", "HUGE_NUMBER", "BAD_LENGTH", "GENOME")


def is_absent(kind: Any) -> bool:
    return kind is None or isinstance(kind, types.NoneType) or (isinstance(kind, types.Omitted) and kind.value is None)


def _dtype_of(kind: Any) -> int | None:
    if isinstance(kind, types.Boolean):
        return CODES["BOOLEAN"]
    if isinstance(kind, types.Integer):
        return CODES["SIGNED" if kind.signed else "UNSIGNED"] | int(kind.bitwidth) // 8
    return CODES["FLOATING"] | int(kind.bitwidth) // 8 if kind in (types.float32, types.float64) else None


def check_numbers(**kinds: Any) -> None:
    for name, kind in kinds.items():
        given = kind.type if isinstance(kind, types.Optional) else kind
        if not (is_absent(kind) or isinstance(given, int | types.Omitted | types.Integer | types.Float)):
            raise errors.TypingError(f"{name} is of type {kind}: must be a number")


def check_batch(products: Any, counts: Any) -> None:
    if not (is_absent(products) or is_absent(counts)):
        raise errors.TypingError("give products or counts, not both")
    name, kind = ("products", products) if is_absent(counts) else ("counts", counts)
    is_flat = isinstance(kind, types.Array | types.List | types.ListType | types.UniTuple)
    if not (is_absent(kind) or (is_flat and getattr(kind, "ndim", 1) == 1 and _dtype_of(kind.dtype))):
        raise errors.TypingError(f"{name} is of type {kind}: must be a one-dimensional array, a list or a tuple")


class Call:
    """One call being lowered. With a `fallback` it raises nothing, and gives that for bad input."""

    def __init__(self, context: Any, builder: Any, kinds: Any, values: Any, fallback: int | None = None) -> None:
        self.context, self.builder, self.fallback = context, builder, fallback
        self.arguments = list(zip(kinds, values, strict=True))
        self._failed = cgutils.false_bit
        self._checks: list[tuple[Any, type[Exception], str, Any]] = []

    def handle(self, place: int = 0) -> Any:
        kind, value = self.arguments[place]
        return cgutils.create_struct_proxy(kind)(self.context, self.builder, value=value).handle

    def number(
        self,
        place: int,
        name: str,
        takes_inf: bool = False,
        is_index: bool = False,
        least: int = 0,
        shown: bool = False,
    ) -> Any:
        """An int64 from `least` up, or ABSENT. If it is to be `shown`, an error has it as its second argument."""
        builder, (kind, value) = self.builder, self.arguments[place]
        culprit = self.arguments[place] if shown else None
        if is_absent(kind):
            return INT64(ABSENT)
        if isinstance(kind, types.Omitted):
            return INT64(kind.value)
        is_given = cgutils.true_bit
        if isinstance(kind, types.Optional):
            optional = self.context.make_helper(builder, kind, value)
            kind, value, is_given = kind.type, optional.data, cgutils.as_bool_bit(builder, optional.valid)
        if isinstance(kind, types.Float):
            # In C, so that the caller's fastmath cannot assume that it is finite.
            real = self.context.cast(builder, value, kind, types.float64)
            number = call_symbol(builder, "whole_number", INT64, real, INT(int(takes_inf)))
            for code, error, rule in (
                ("NOT_WHOLE", ValueError, "a whole number"),
                ("ABOVE_RANGE", OverflowError, "at most 2**63 - 1"),
            ):
                is_bad = builder.icmp_signed("==", number, INT64(CODES[code]))
                self.fail_if(builder.and_(is_given, is_bad), error, f"{name} must be {rule}", culprit)
        else:
            number = self.context.cast(builder, value, kind, types.int64)
        failure: tuple[type[Exception], str] = ValueError, f"{name} must not be negative"
        if not getattr(kind, "signed", True):
            least, failure = 0, (OverflowError, f"{name} must be at most 2**63 - 1")
        elif is_index:
            failure = IndexError, f"{name} is out of range"
        self.fail_if(builder.and_(is_given, builder.icmp_signed("<", number, INT64(least))), *failure, culprit)
        return builder.select(is_given, number, INT64(ABSENT))

    def batch(self, products: int, counts: int) -> tuple[Any, Any]:
        """A pointer to the NumberView of whichever of the two arguments is given, and their Form."""
        kind, value = self.arguments[counts]
        form = "COUNTS"
        if is_absent(kind):
            kind, value = self.arguments[products]
            form = "EVERY_PRODUCT" if is_absent(kind) else "INDICES" if self.fallback is None else "PADDED_INDICES"
        if is_absent(kind):
            return cgutils.voidptr_t(None), INT(CODES[form])
        builder, dtype = self.builder, _dtype_of(kind.dtype) or 0
        step = cgutils.intp_t(dtype & CODES["SIZE_BITS"])
        if isinstance(kind, types.Array):
            array = self.context.make_array(kind)(self.context, builder, value)
            data, count, step = array.data, array.nitems, builder.extract_value(array.strides, 0)
            dtype |= 0 if kind.aligned else CODES["UNALIGNED"]
        elif isinstance(kind, types.UniTuple):
            data, count = cgutils.alloca_once_value(builder, value), cgutils.intp_t(len(kind))
            if isinstance(kind.dtype, types.Boolean):
                cells = [builder.zext(item, cgutils.int8_t) for item in cgutils.unpack_tuple(builder, value)]
                data = cgutils.alloca_once_value(builder, cgutils.pack_array(builder, cells))
        elif isinstance(kind, types.List):
            items = ListInstance(self.context, builder, kind, value)
            data, count = items.data, items.size
        else:
            items = listobject._container_get_data(self.context, builder, kind, value)
            data = call_function(builder, "numba_list_base_ptr", cgutils.voidptr_t, items)
            count = call_function(builder, "numba_list_length", cgutils.intp_t, items)
        fields = [builder.bitcast(data, cgutils.voidptr_t), count, step, INT(dtype)]
        numbers = cgutils.alloca_once_value(builder, cgutils.make_anonymous_struct(builder, fields))
        return builder.bitcast(numbers, cgutils.voidptr_t), INT(CODES[form])

    def fail_if(self, condition: Any, error: type[Exception], message: str, culprit: Any = None) -> None:
        """It takes effect at the next `settle`."""
        self._failed = self.builder.or_(self._failed, condition)
        self._checks.append((condition, error, message, culprit))

    def settle(self) -> None:
        """Raise the first failure.

        Numba drops the counting of references around a call only if each short path from it ends in a raise. So there
        is one switch, whose cases have gaps: LLVM would give a full one a default that ends in nothing.
        """
        builder, checks, conventions = self.builder, self._checks, self.context.call_conv
        if self.fallback is not None or not checks:
            return
        with builder.if_then(self._failed, likely=False):
            first = INT(0)
            for place, (condition, *_) in reversed(list(enumerate(checks))):
                first = builder.select(condition, INT(3 * place), first)
            blocks = [builder.append_basic_block() for _ in checks]
            switch = builder.switch(first, blocks[0])
            for place, (_, error, message, culprit) in enumerate(checks):
                if place:
                    switch.add_case(INT(3 * place), blocks[place])
                builder.position_at_end(blocks[place])
                if culprit is None:
                    conventions.return_user_exc(builder, error, (message,))
                else:
                    conventions.return_dynamic_user_exc(builder, error, (message, culprit[1]), (None, culprit[0]))
        self._failed, self._checks = cgutils.false_bit, []

    def invoke(self, symbol: str, failures: Failures, *arguments: Any) -> None:
        """Call a function that gives 0 or one of those faults."""
        self.settle()
        fault = call_symbol(self.builder, symbol, INT, *arguments)
        self._checks += [
            (self.builder.icmp_signed("==", fault, INT(code)), *how, None) for code, how in failures.items()
        ]
        self._failed = self.builder.or_(self._failed, self.builder.icmp_signed("!=", fault, INT(0)))
        self.settle()

    def result(self, symbol: str, failures: Failures, *arguments: Any) -> Any:
        """The same for one whose last parameter receives an int64."""
        result = cgutils.alloca_once_value(self.builder, INT64(0))
        self.invoke(symbol, failures, *arguments, result)
        return self.builder.select(self._failed, INT64(self.fallback or 0), self.builder.load(result))


def native(result: Any, emit: Callable[[Call], Any], fallback: int | None = None) -> Any:
    """A function for compiled code, whose code is whatever `emit` makes of its arguments."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        call = Call(context, builder, signature.args[0], cgutils.unpack_tuple(builder, values[0]), fallback)
        value = emit(call)
        call.settle()
        return context.get_dummy_value() if value is None else value

    def typed(_: Any, *arguments: Any) -> Any:
        return result(types.StarArgTuple(arguments)), generate

    return intrinsic(typed)
