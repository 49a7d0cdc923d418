"""A Schedule's edits, questions and attributes."""

from collections.abc import Callable
from functools import partial
from inspect import Parameter, signature
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils, errors
from numba.extending import overload, overload_attribute, overload_method, register_jitable
from numba.np.arrayobj import populate_array

from batchtime._numba.calls import (
    ABSENT,
    BATCH_FAULTS,
    CODES,
    INT,
    INT64,
    Call,
    check_batch,
    check_numbers,
    failures_of,
    is_absent,
    native,
)
from batchtime._numba.native import ScheduleType, call_symbol
from batchtime._plant.argument_table import ARGUMENTS, FLAG, IN_NUMBA, MATRICES
from batchtime._plant.run import Run

Compiled = Callable[..., Any]

_CLOCK_FAULTS = ("BAD_PERIOD", "BAD_MACHINE", "BUSY")
_QUESTION_FAULTS = (*BATCH_FAULTS, *_CLOCK_FAULTS, "BAD_RUN", "BAD_POSITION", "OUT_OF_RANGE")
_RULE_FAULTS = ("MIXED_COLOURS", "TOO_MANY_LANES", "TOO_WIDE", "NO_RATE", "TOO_SHORT", "MIXED_STEPS", "NOT_IN_STEPS")
_RUN_FIELDS, _SCORE = types.UniTuple(types.int64, 5), types.UniTuple(types.int64, 3)


def _emit_run_call(verb: str, call: Call) -> Any:
    """The arguments are the schedule, products, counts, the run to change or replace, and the five fields."""
    number = call.number(3, "run" if verb == "CHANGE" else "replacing", is_index=True, least=-1)
    time, setup = call.number(4, "time"), call.number(7, "setup")
    if verb == "ADD":
        call.fail_if(call.builder.icmp_signed("==", time, INT64(ABSENT)), TypeError, "add() needs a time")
    period, machine, position = (
        call.number(place, name, is_index=True) for place, name in ((5, "period"), (6, "machine"), (8, "position"))
    )
    fields = (number, time, period, machine, setup, position)
    failures = failures_of(*_QUESTION_FAULTS, *(() if verb in ("MAX_TIME", "CAN_RUN") else _RULE_FAULTS))
    arguments = (INT(CODES[verb]), call.handle(), *call.batch(1, 2), *fields)
    if verb != "SCORE":
        return call.result("placed_run_call", failures, *arguments)
    score = cgutils.alloca_once(call.builder, call.context.get_value_type(_SCORE))
    call.invoke("placed_run_call", failures, *arguments, call.builder.bitcast(score, INT64.as_pointer()))
    return call.builder.load(score)


def _checked_call(symbol: str, faults: tuple[str, ...], *names: str, has_result: bool = True) -> Any:
    """A function of a schedule and some indices."""

    def emit(call: Call) -> Any:
        indices = [call.number(place, name, is_index=True) for place, name in enumerate(names, 1)]
        return (call.result if has_result else call.invoke)(symbol, failures_of(*faults), call.handle(), *indices)

    return native(types.int64 if has_result else types.none, emit)


def _emit_read_run(call: Call) -> Any:
    kind, value = call.arguments[2]
    products = call.context.make_array(kind)(call.context, call.builder, value)
    fields = cgutils.alloca_once(call.builder, call.context.get_value_type(_RUN_FIELDS))
    number = call.number(1, "run", is_index=True)
    failures = failures_of("BAD_RUN", "BUSY")
    call.invoke("read_run", failures, call.handle(), number, products.data, products.nitems, fields)
    return call.builder.load(fields)


def _emit_list(symbol: str, is_used: bool, call: Call) -> Any:
    """The arguments are the schedule, a product, a period and the array to fill."""
    kind, value = call.arguments[3]
    entries = call.context.make_array(kind)(call.context, call.builder, value)
    product, period = call.number(1, "product", is_index=True), call.number(2, "period", is_index=True)
    which = (product, INT(int(is_used)), period) if symbol == "runs_with" else (product,)
    failures = failures_of("BAD_ENTRY", "BAD_PERIOD", "NO_MEMORY", "BUSY")
    return call.result(symbol, failures, call.handle(), *which, entries.data, entries.nitems)


def _emit_list_touched(symbol: str, call: Call) -> Any:
    kind, value = call.arguments[1]
    rows = call.context.make_array(kind)(call.context, call.builder, value)
    return call.result(symbol, failures_of("BUSY"), call.handle(), rows.data, call.builder.extract_value(rows.shape, 0))


def _emit_copy_from(call: Call) -> None:
    call.invoke("copy_from", failures_of("OTHER_PLANT", "NO_MEMORY", "BUSY"), call.handle(), call.handle(1))


def _emit_argument(name: str, kind: Any, call: Call) -> Any:
    """A number, or a view that keeps the schedule alive."""
    context, builder = call.context, call.builder
    entry = call_symbol(builder, "argument_of", INT64.as_pointer(), call.handle(), cgutils.intp_t(IN_NUMBA.index(name)))
    words = [builder.load(builder.gep(entry, [INT64(place)])) for place in range(7)]
    data = builder.inttoptr(words[0], INT64.as_pointer())
    if not isinstance(kind, types.Array):
        return context.cast(builder, builder.load(data), types.int64, kind)
    lengths, strides = (
        [context.cast(builder, words[place], types.int64, types.intp) for place in places[: kind.ndim]]
        for places in ((1, 2, 5), (3, 4, 6))
    )
    schedule_type, schedule = call.arguments[0]
    owner = cgutils.create_struct_proxy(schedule_type)(context, builder, value=schedule).owner
    array = context.make_array(kind)(context, builder)
    populate_array(array, data, lengths, strides, 8, owner)
    context.nrt.incref(builder, kind, array._getvalue())
    return array._getvalue()


def _argument(name: str, schedule_type: ScheduleType) -> Any:
    argument = ARGUMENTS[name]
    is_full = argument.usual_axes is None or name in schedule_type.larger_shapes
    kind = types.boolean if argument.kind == FLAG else types.int64
    if axes := len(argument.axes) if is_full else argument.usual_axes:
        layout = "A" if name in MATRICES else "C"  # one number may stand for all of a matrix
        kind = types.Array(types.int64, axes, layout, readonly=True)
    return native(kind, partial(_emit_argument, name, kind))


def _reader(name: str) -> Any:
    return native(types.int64, lambda call: call_symbol(call.builder, f"schedule_{name}", INT64, call.handle()))


def _emit_fits(call: Call) -> Any:
    return call.builder.icmp_signed("!=", call_symbol(call.builder, "schedule_fits", INT, call.handle()), INT(0))


_add, _change, _max_time, _can_run, _best_position = (
    native(types.int64, partial(_emit_run_call, verb))
    for verb in ("ADD", "CHANGE", "MAX_TIME", "CAN_RUN", "BEST_POSITION")
)
_score = native(_SCORE, partial(_emit_run_call, "SCORE"))
_try_max_time = native(types.int64, partial(_emit_run_call, "MAX_TIME"), CODES["BAD_INPUT"])
_remove = _checked_call("remove", ("BAD_RUN", "OUT_OF_RANGE", "NO_MEMORY", "BUSY"), "run", has_result=False)
_keep, _revert = (_checked_call(name, ("BUSY",), has_result=False) for name in ("keep", "revert"))
_idle, _count_on = (_checked_call(name, _CLOCK_FAULTS, "period", "machine") for name in ("idle", "count_on"))
_run_on = _checked_call("run_on", (*_CLOCK_FAULTS, "BAD_POSITION"), "period", "machine", "position")
_position, _changeover, _continues, _start, _wait = (
    _checked_call(name, ("BAD_RUN", "BUSY"), "run") for name in ("position", "changeover", "continues", "start", "wait")
)
_net, _stock, _backlog = (
    _checked_call(name, ("BAD_PERIOD", "BAD_ENTRY", "BUSY"), "period", "product")
    for name in ("net", "stock", "backlog")
)
_run_at = _checked_call("run_at", ("BAD_PLACE", "BUSY"), "place")
_list_products, _list_clocks = (
    native(types.int64, partial(_emit_list_touched, name)) for name in ("touched_products", "touched_clocks")
)
_read_run, _copy_from, _len = native(_RUN_FIELDS, _emit_read_run), native(types.none, _emit_copy_from), _reader("len")


def _run(s: Any, run: Any) -> Any:
    products = np.empty(8, np.int64)
    fields = _read_run(s, run, products)
    while fields[0] > len(products):
        products = np.empty(fields[0], np.int64)
        fields = _read_run(s, run, products)
    return Run(products[: fields[0]], fields[1], fields[2], fields[3], fields[4])


def _listing(symbol: str, is_used: bool = False) -> Compiled:
    list_into = native(types.int64, partial(_emit_list, symbol, is_used))

    def listed(s: Any, product: Any, period: Any = None) -> Any:
        runs = np.empty(16, np.int64)
        count = list_into(s, product, period, runs)
        while count > len(runs):
            runs = np.empty(count, np.int64)
            count = list_into(s, product, period, runs)
        return runs[:count]

    return listed


def _touched(list_into: Any, *row_shape: int) -> Compiled:
    def listed(s: Any) -> Any:
        rows = np.empty((16, *row_shape), np.int64)
        count = list_into(s, rows)
        while count > len(rows):
            rows = np.empty((count, *row_shape), np.int64)
            count = list_into(s, rows)
        return rows[:count]

    return listed


def _score_run(
    s: Any,
    products: Any = None,
    time: Any = None,
    counts: Any = None,
    period: Any = None,
    machine: Any = None,
    setup: Any = None,
    replacing: Any = None,
    position: Any = None,
) -> Any:
    return _score(s, products, counts, replacing, time, period, machine, setup, position)


def _change_run(
    s: Any,
    run: Any,
    products: Any = None,
    counts: Any = None,
    time: Any = None,
    period: Any = None,
    machine: Any = None,
    setup: Any = None,
    position: Any = None,
) -> None:
    _change(s, products, counts, run, time, period, machine, setup, position)


def _asking(longest: Any) -> Compiled:
    return lambda s, products=None, counts=None, period=None, machine=None, setup=None, replacing=None, position=None: (
        longest(s, products, counts, replacing, None, period, machine, setup, position)
    )


def _overload_of(compiled: Compiled) -> Callable[..., Compiled]:
    """It checks the types of the arguments by their names. Numba finds the method's keywords in its signature."""
    parameters = signature(compiled).parameters

    def typed(*arguments: Any, **keywords: Any) -> Compiled:
        _, *pairs = signature(compiled).bind(*arguments, **keywords).arguments.items()
        kinds = dict(pairs)
        products, counts = kinds.pop("products", None), kinds.pop("counts", None)
        is_new_run = is_absent(kinds.get("replacing")) and not is_absent(kinds.get("time"))
        needs_lanes = is_new_run if compiled is _score_run else "products" in parameters and "run" not in parameters
        if needs_lanes and is_absent(products) and is_absent(counts):
            raise errors.TypingError("give products or counts")
        check_batch(products, counts)
        if not isinstance(source := kinds.pop("source", ScheduleType()), ScheduleType):
            raise errors.TypingError(f"source is of type {source}: must be a Schedule")
        check_numbers(**kinds)
        for name, kind in kinds.items():
            if parameters[name].default is Parameter.empty and is_absent(kind):
                raise errors.TypingError(f"{name} is None: must be a number")
        return compiled

    typed.__signature__ = signature(compiled)  # type: ignore[attr-defined]
    return typed


_METHODS: dict[str, Compiled] = {
    "add": lambda s, products=None, time=None, counts=None, period=0, machine=0, setup=0, position=None: _add(
        s, products, counts, None, time, period, machine, setup, position
    ),
    "change": _change_run,
    "max_time": _asking(_max_time),
    "try_max_time": _asking(_try_max_time),
    "can_run": lambda s, products=None, machine=0, counts=None: (
        _can_run(s, products, counts, None, None, None, machine, None, None) != 0
    ),
    "score": _score_run,
    "best_position": lambda s, products=None, counts=None, period=0, machine=0: _best_position(
        s, products, counts, None, None, period, machine, None, None
    ),
    "copy_from": lambda s, source: _copy_from(s, source),
    "remove": lambda s, run: _remove(s, run),
    "keep": lambda s: _keep(s),
    "revert": lambda s: _revert(s),
    "idle": lambda s, period, machine: _idle(s, period, machine),
    "net": lambda s, period, product: _net(s, period, product),
    "stock": lambda s, period, product: _stock(s, period, product),
    "backlog": lambda s, period, product: _backlog(s, period, product),
    "count_on": lambda s, period, machine: _count_on(s, period, machine),
    "run_on": lambda s, period, machine, position: _run_on(s, period, machine, position),
    "position": lambda s, run: _position(s, run),
    "changeover": lambda s, run: _changeover(s, run),
    "continues": lambda s, run: _continues(s, run) != 0,
    "start": lambda s, run: _start(s, run),
    "wait": lambda s, run: _wait(s, run),
    "run_at": lambda s, place: _run_at(s, place),
}
_ATTRIBUTES = {name: _reader(name) for name in ("profit", "excess", "shortage", "overtime")}
_ATTRIBUTES["fits"] = native(types.boolean, _emit_fits)


def _add_attribute(name: str) -> None:
    def compiled(s: Any) -> Compiled:
        read = _ATTRIBUTES.get(name) or _argument(name, s)
        return lambda s: read(s)

    # Inlined, it is a call. Left as an attribute, it would be hoisted out of a prange loop that edits the schedule.
    overload_attribute(ScheduleType, name, inline="always")(lambda s: compiled(s))


for _name, _method in _METHODS.items():
    overload_method(ScheduleType, _name, inline="always", strict=False)(_overload_of(_method))
for _name in (*_ATTRIBUTES, *IN_NUMBA):
    _add_attribute(_name)
overload_method(ScheduleType, "run")(_overload_of(_run))
overload_method(ScheduleType, "runs_of", strict=False)(_overload_of(_listing("runs_with")))
overload_method(ScheduleType, "runs_using", strict=False)(_overload_of(_listing("runs_with", is_used=True)))
_lateness = register_jitable(_listing("lateness"))
overload_method(ScheduleType, "lateness", strict=False)(_overload_of(lambda s, product=None: _lateness(s, product)))
overload_method(ScheduleType, "touched_products")(_overload_of(_touched(_list_products)))
overload_method(ScheduleType, "touched_clocks")(_overload_of(_touched(_list_clocks, 2)))
overload(len)(lambda s: (lambda s: _len(s)) if isinstance(s, ScheduleType) else None)
