"""A Schedule's edits and questions. Numba finds each method's keywords in the signature of its overload."""

from collections.abc import Callable
from functools import partial
from inspect import signature
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils, errors
from numba.extending import overload, overload_attribute, overload_method

from batchtime._numba.calls import (
    ABSENT,
    BATCH_FAILURES,
    CODES,
    INT,
    INT64,
    Call,
    Failures,
    check_batch,
    check_numbers,
    is_absent,
    native,
)
from batchtime._numba.native import ScheduleType, call_symbol, schedule_type
from batchtime._schedule.run import Run

Compiled = Callable[..., Any]

_FAILURES: Failures = BATCH_FAILURES | {
    "BAD_ENTRY": (IndexError, "a product is out of range"),
    "BAD_PERIOD": (IndexError, "period is out of range"),
    "BAD_MACHINE": (IndexError, "machine is out of range"),
    "BAD_RUN": (IndexError, "there is no such run: it was removed or taken back, or never added to this schedule"),
    "BAD_PLACE": (IndexError, "place is out of range"),
    "OUT_OF_RANGE": (OverflowError, "this would take a quantity, a time or the profit past a Schedule's range"),
    "OTHER_PLANT": (ValueError, "source is a schedule of another plant"),
    "BUSY": (RuntimeError, "another thread is using this schedule: give each thread that edits its own copy"),
}


def _failures(*codes: str) -> Failures:
    return {code: _FAILURES[code] for code in codes}


def _emit_run_call(verb: str, call: Call) -> Any:
    """The arguments are the schedule, products, counts, the run to change or replace, and the four fields."""
    number = call.number(3, "run" if verb == "CHANGE" else "replacing", is_index=True, least=-1)
    time, setup = call.number(4, "time"), call.number(7, "setup")
    if verb == "ADD":
        call.fail_if(call.builder.icmp_signed("==", time, INT64(ABSENT)), TypeError, "add() needs a time")
    period, machine = call.number(5, "period", is_index=True), call.number(6, "machine", is_index=True)
    fields = (number, time, period, machine, setup)
    return call.result("run_call", _FAILURES, INT(CODES[verb]), call.handle(), *call.batch(1, 2), *fields)


def _checked_call(symbol: str, failures: Failures, *names: str, has_result: bool = True) -> Any:
    """A function of a schedule and some indices."""

    def emit(call: Call) -> Any:
        indices = [call.number(place, name, is_index=True) for place, name in enumerate(names, 1)]
        return (call.result if has_result else call.invoke)(symbol, failures, call.handle(), *indices)

    return native(types.int64 if has_result else types.none, emit)


def _emit_read_run(call: Call) -> Any:
    kind, value = call.arguments[2]
    products = call.context.make_array(kind)(call.context, call.builder, value)
    fields = cgutils.alloca_once(call.builder, call.context.get_value_type(_RUN_FIELDS))
    number = call.number(1, "run", is_index=True)
    call.invoke("read_run", _failures("BAD_RUN", "BUSY"), call.handle(), number, products.data, products.nitems, fields)
    return call.builder.load(fields)


def _reader(name: str) -> Any:
    return native(types.int64, lambda call: call_symbol(call.builder, f"schedule_{name}", INT64, call.handle()))


_RUN_FIELDS = types.UniTuple(types.int64, 5)
_add, _change = (native(types.int64, partial(_emit_run_call, verb)) for verb in ("ADD", "CHANGE"))
_remove = _checked_call("remove", _failures("BAD_RUN", "OUT_OF_RANGE", "NO_MEMORY", "BUSY"), "run", has_result=False)
_keep, _revert = (_checked_call(name, _failures("BUSY"), has_result=False) for name in ("keep", "revert"))
_idle = _checked_call("idle", _failures("BAD_PERIOD", "BAD_MACHINE"), "period", "machine")
_net = _checked_call("net", _failures("BAD_PERIOD", "BAD_ENTRY"), "period", "product")
_run_at = _checked_call("run_at", _failures("BAD_PLACE", "BUSY"), "place")
_read_run = native(_RUN_FIELDS, _emit_read_run)
_copy_from = native(
    types.none,
    lambda call: call.invoke("copy_from", _failures("OTHER_PLANT", "NO_MEMORY", "BUSY"), call.handle(), call.handle(1)),
)
_len, _profit, _excess, _overtime = map(_reader, ("len", "profit", "excess", "overtime"))


def _check_run(products: Any, counts: Any, needs_batch: bool = True, **numbers: Any) -> None:
    if needs_batch and is_absent(products) and is_absent(counts):
        raise errors.TypingError("give products or counts")
    check_batch(products, counts)
    check_numbers(**numbers)


def _check_given(**numbers: Any) -> None:
    check_numbers(**numbers)
    for name, kind in numbers.items():
        if is_absent(kind):
            raise errors.TypingError(f"{name} is None: must be a number")


def add(
    s: Any,
    products: Any = None,
    time: Any = None,
    counts: Any = None,
    period: Any = 0,
    machine: Any = 0,
    setup: Any = 0,
) -> Compiled:
    _check_run(products, counts, time=time, period=period, machine=machine, setup=setup)

    def compiled(
        s: Any,
        products: Any = None,
        time: Any = None,
        counts: Any = None,
        period: Any = 0,
        machine: Any = 0,
        setup: Any = 0,
    ) -> Any:
        return _add(s, products, counts, None, time, period, machine, setup)

    return compiled


def change(
    s: Any,
    run: Any,
    products: Any = None,
    counts: Any = None,
    time: Any = None,
    period: Any = None,
    machine: Any = None,
    setup: Any = None,
) -> Compiled:
    _check_run(products, counts, False, run=run, time=time, period=period, machine=machine, setup=setup)

    def compiled(
        s: Any,
        run: Any,
        products: Any = None,
        counts: Any = None,
        time: Any = None,
        period: Any = None,
        machine: Any = None,
        setup: Any = None,
    ) -> None:
        _change(s, products, counts, run, time, period, machine, setup)

    return compiled


def _max_time(fallback: int | None) -> Callable[..., Compiled]:
    longest = native(types.int64, partial(_emit_run_call, "MAX_TIME"), fallback)

    def max_time(
        s: Any,
        products: Any = None,
        counts: Any = None,
        period: Any = None,
        machine: Any = None,
        setup: Any = None,
        replacing: Any = None,
    ) -> Compiled:
        _check_run(products, counts, period=period, machine=machine, setup=setup, replacing=replacing)

        def compiled(
            s: Any,
            products: Any = None,
            counts: Any = None,
            period: Any = None,
            machine: Any = None,
            setup: Any = None,
            replacing: Any = None,
        ) -> Any:
            return longest(s, products, counts, replacing, None, period, machine, setup)

        return compiled

    return max_time


def _run(s: Any, run: Any) -> Any:
    products = np.empty(8, np.int64)
    fields = _read_run(s, run, products)
    while fields[0] > len(products):
        products = np.empty(fields[0], np.int64)
        fields = _read_run(s, run, products)
    return Run(products[: fields[0]], fields[1], fields[2], fields[3], fields[4])


def _copy_from_method(s: Any, source: Any) -> Compiled:
    if source != schedule_type:
        raise errors.TypingError(f"source is of type {source}: must be a Schedule")
    return lambda s, source: _copy_from(s, source)


def _with_indices(compiled: Compiled) -> Callable[..., Compiled]:
    """The overload of a method whose arguments are all indices."""

    def typed(*arguments: Any, **keywords: Any) -> Compiled:
        _, *indices = signature(compiled).bind(*arguments, **keywords).arguments.items()
        _check_given(**dict(indices))
        return compiled

    typed.__signature__ = signature(compiled)  # type: ignore[attr-defined]
    return typed


_METHODS = {
    "add": add,
    "change": change,
    "max_time": _max_time(None),
    "try_max_time": _max_time(CODES["BAD_INPUT"]),
    "copy_from": _copy_from_method,
    "remove": _with_indices(lambda s, run: _remove(s, run)),
    "keep": _with_indices(lambda s: _keep(s)),
    "revert": _with_indices(lambda s: _revert(s)),
    "idle": _with_indices(lambda s, period, machine: _idle(s, period, machine)),
    "net": _with_indices(lambda s, period, product: _net(s, period, product)),
    "run_at": _with_indices(lambda s, place: _run_at(s, place)),
}
for _name, _method in _METHODS.items():
    overload_method(ScheduleType, _name, inline="always", strict=False)(_method)
overload_method(ScheduleType, "run")(_with_indices(_run))
overload_attribute(ScheduleType, "profit")(lambda s: lambda s: _profit(s))
overload_attribute(ScheduleType, "excess")(lambda s: lambda s: _excess(s))
overload_attribute(ScheduleType, "overtime")(lambda s: lambda s: _overtime(s))
overload_attribute(ScheduleType, "fits")(lambda s: lambda s: _excess(s) == 0 and _overtime(s) == 0)
overload(len)(lambda s: (lambda s: _len(s)) if s == schedule_type else None)
