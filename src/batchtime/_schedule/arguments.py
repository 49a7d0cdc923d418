"""Check a Schedule's arguments, and give them their full shapes."""

from collections.abc import Mapping
from itertools import combinations
from typing import Any

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._input.arguments import checked_names, checked_scale
from batchtime._input.conversion import AMOUNT, DEMAND, INDEX, LIMIT, to_array, to_integer
from batchtime._input.wording import describe, first_position

RANGE = 2**61 - 1  # as in the kernels
MOST_OUTLETS = 10
MOST_COLOURS = 2**24

# What each array takes, and its axes.
_ARRAYS: dict[str, tuple[Any, ...]] = {
    "rate": (AMOUNT, "machine", "product"),
    "demand": (DEMAND, "period", "product"),
    "outlet_limit": (LIMIT, "outlet", "product"),
    "stock_limit": (LIMIT, "period", "product"),
    "outlet_total": (LIMIT, "outlet"),
    "stock_total": (LIMIT, "period"),
    "time_limit": (LIMIT, "period", "machine"),
    "planned": (AMOUNT, "period", "product"),
    "margin": (INDEX, "product"),  # a product may be made at a loss
    "backlog_cost": (AMOUNT, "product"),
    "colour": (AMOUNT, "product"),
    "width": (AMOUNT, "product"),
    "machine_width": (LIMIT, "machine"),
    "changeover_time": (AMOUNT, "colour", "colour"),
    "changeover_cost": (AMOUNT, "colour", "colour"),
    "start_colour": (INDEX, "machine"),
    "run_cost": (AMOUNT, "machine"),
    "surplus_margin": (INDEX, "product"),
    "on_hand": (AMOUNT, "product"),
}
AXES = {name: tuple(axes) for name, (_, *axes) in _ARRAYS.items()}
MATRICES = ("changeover_time", "changeover_cost")
# The attributes that hold numbers. Numba's caches hold their places, so a new one goes last.
NUMERIC = (*(name for name in _ARRAYS if name != "on_hand"), "holding_cost", "min_time", "scale", "money_scale")

_OPTIONAL = ("planned", "colour", "width", "machine_width", "surplus_margin", "on_hand")
_LABELLED = ("period", "machine", "outlet", "colour")

Shapes = dict[str, tuple[int, ...]]


def bound_arguments(
    rate: Any,
    demand: Any,
    outlet_limit: Any,
    stock_limit: Any,
    outlet_total: Any,
    stock_total: Any,
    time_limit: Any,
    *,
    planned: Any = None,
    margin: Any = 0,
    backlog_cost: Any = 0,
    holding_cost: Any = 0,
    names: Any = None,
    scale: Any = 1,
    colour: Any = None,
    width: Any = None,
    machine_width: Any = None,
    min_time: Any = 0,
    changeover_time: Any = 0,
    changeover_cost: Any = 0,
    start_colour: Any = -1,
    run_cost: Any = 0,
    surplus_margin: Any = None,
    on_hand: Any = None,
    labels: Any = None,
    money_scale: Any = 1,
) -> dict[str, Any]:
    return locals()


bound_arguments.__qualname__ = "Schedule"  # for the error about a missing argument


def checked_arguments(given: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The arguments in their full shapes, and as they are repeated: there, a single number or None stays one."""
    arrays = {
        name: to_array(given[name], name, kind)
        for name, (kind, *_) in _ARRAYS.items()
        if given[name] is not None or name not in _OPTIONAL
    }
    if ("width" in arrays) != ("machine_width" in arrays):
        raise ValueError("width and machine_width go together: give both, or neither")
    sizes = _sizes({name: array.shape for name, array in arrays.items()})
    fields: dict[str, Any] = {name: to_integer(given[name], name, AMOUNT) for name in ("holding_cost", "min_time")}
    fields |= {name: checked_scale(given[name], name) for name in ("scale", "money_scale")}
    fields["names"] = None if given["names"] is None else checked_names(given["names"], "names", sizes["product"])
    fields["labels"] = _checked_labels(given["labels"], sizes)
    sizes["colour"] = _colours(arrays, sizes.get("colour"))
    for name in (*(name for name in arrays if _ARRAYS[name][0] in (AMOUNT, INDEX)), "min_time"):
        check_range(name, np.asarray((arrays | fields)[name]))

    repeated = dict.fromkeys(_OPTIONAL[:-1]) | fields
    if "on_hand" in arrays:
        planned = np.zeros((sizes["period"], sizes["product"]), np.int64) + arrays.get("planned", 0)
        planned[0] += arrays.pop("on_hand")
        arrays["planned"] = planned
    defaults = {"planned": np.array(0), "colour": np.array(0), "surplus_margin": arrays["margin"]}
    fields |= {"width": None, "machine_width": None}
    for name, array in (defaults | arrays).items():
        shape = tuple(sizes[axis] for axis in AXES[name])
        # With a colour for each product, a matrix of one number could be too large to spell out.
        is_sparse = name in MATRICES and array.ndim == 0
        fields[name] = np.broadcast_to(_frozen(array), shape) if is_sparse else _frozen(np.broadcast_to(array, shape))
        if name in arrays:
            repeated[name] = fields[name] if array.ndim else int(array)
    return fields, repeated


def check_range(name: str, values: Any) -> None:
    if np.any(is_past := (values > RANGE) | (values < -RANGE)):
        first = first_position(np.asarray(is_past))
        raise OverflowError(f"{describe(name, first, values[first])}: past a Schedule's range, 2**61 - 1")


def _sizes(shapes: Shapes) -> dict[str, int]:
    """The length of each axis. Where the shapes disagree, the error names the fewest arrays to transpose, if any."""
    try:
        return _agreed_sizes(shapes)
    except ValueError as error:
        oblong = [name for name, shape in shapes.items() if shape != shape[::-1]]
        for names in (names for count in range(len(oblong)) for names in combinations(oblong, count + 1)):
            try:
                _agreed_sizes(shapes | {name: shapes[name][::-1] for name in names})
            except ValueError:
                continue
            raise ValueError(f"{error}; the transpose of {' and of '.join(names)} would fit") from None
        raise


def _agreed_sizes(shapes: Shapes) -> dict[str, int]:
    for name, axis in (("rate", "machine"), ("demand", "period")):
        if len(shapes[name]) not in (1, 2) or shapes[name][:-1] == (0,):
            raise ValueError(
                f"{name} has shape {shapes[name]}: must be ({axis}s, products), or (products,) for one {axis}"
            )
    outlets, *extra = shapes["outlet_total"] or (1,)
    if extra or outlets > MOST_OUTLETS:
        raise ValueError(
            f"outlet_total has shape {shapes['outlet_total']}: must be (outlets,) for at most {MOST_OUTLETS} outlets, "
            "or a single number for one"
        )
    machines, products = (1, *shapes["rate"])[-2:]
    sizes = {"machine": machines, "product": products, "period": (1, *shapes["demand"])[-2], "outlet": outlets}
    row, single_period = [(products,)], [(products,)] * (len(shapes["demand"]) == 1)
    smaller: dict[str, list[Any]] = {"rate": row, "demand": single_period, "planned": single_period, "colour": []}
    smaller |= {"outlet_limit": [*row, ()] * (outlets == 1), "stock_limit": [*row, ()]}
    for name, shape in shapes.items():
        if name in MATRICES and shape:
            sizes.setdefault("colour", shape[0])
        full, others = tuple(sizes.get(axis, 0) for axis in AXES[name]), smaller.get(name, [()])
        if shape != full and shape not in others:
            axes = ", ".join(f"{axis}s" for axis in AXES[name]) + "," * (len(full) == 1)
            choices = "".join(f", or {other or 'a single number'}" for other in others)
            raise ValueError(f"{name} has shape {shape}: must be ({axes}) = {full}{choices}")
    return sizes


def _checked_labels(labels: Any, sizes: dict[str, int]) -> dict[str, tuple[str, ...]] | None:
    """They set the number of colours, if no matrix has."""
    if labels is None:
        return None
    if not isinstance(labels, Mapping):
        raise TypeError(f"labels is a {type(labels).__name__}: must be a dict of lists of strings")
    for axis in labels:
        if axis not in _LABELLED:
            raise ValueError(f"labels has the key {axis!r}: use {', '.join(_LABELLED)}, and names for the products")
    checked = {
        axis: checked_names(labels[axis], f"labels[{axis!r}]", sizes.get(axis), axis)
        for axis in _LABELLED
        if axis in labels
    }
    sizes.update({axis: len(names) for axis, names in checked.items()})
    return checked or None


def _colours(arrays: dict[str, Ints], stated: int | None) -> int:
    used = {"colour": arrays.get("colour", np.array(0)), "start_colour": arrays["start_colour"]}
    most = MOST_COLOURS if stated is None else stated
    for name, values in used.items():
        if np.any(is_outside := (values < -1) | (values >= most)):
            first = first_position(np.asarray(is_outside))
            count = f"there may be {most}" if stated is None else f"the matrices or labels have {most}"
            unknown = ", and -1 is unknown" * (name == "start_colour")
            raise ValueError(f"{describe(name, first, values[first])}: {count} colours, numbered from 0{unknown}")
    return stated or 1 + max(int(values.max(initial=0)) for values in used.values())


def _frozen(array: Ints) -> Ints:
    """A copy that cannot be made writable."""
    return np.frombuffer(array.astype(np.int64, copy=False).tobytes(), np.int64).reshape(array.shape)
