"""Check a Schedule's arguments, and give them their full shapes."""

from collections.abc import Collection, Iterable, Mapping
from itertools import combinations
from typing import Any

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._input.arguments import checked_names, checked_scale
from batchtime._input.conversion import AMOUNT, UNLIMITED, to_array
from batchtime._input.label_order import orders_in
from batchtime._input.wording import counted, describe, first_position, numbered, wrong_type
from batchtime._plant.argument_table import (
    ARGUMENTS,
    ARRAYS,
    ATTRIBUTES,
    FLAG,
    MATRICES,
    ROWS,
    SCALE,
    SIGNATURE,
    SIGNED,
    Argument,
    shape_in_words,
)
from batchtime._plant.resource import Resource

RANGE = 2**61 - 1  # as in the kernels
MOST_OUTLETS = 10
MOST_COLOURS = 2**24

_LABELLED = ("period", "machine", "outlet", "colour")

Shapes = dict[str, tuple[int, ...]]


def bound_arguments(*arguments: Any, **keywords: Any) -> dict[str, Any]:
    try:
        bound = SIGNATURE.bind(*arguments, **keywords)
    except TypeError as error:
        raise TypeError(f"Schedule() {error}") from None
    bound.apply_defaults()
    return bound.arguments


def checked_arguments(given: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The arguments as attributes, and as they are repeated: there, a single number or None stays one."""
    absent = [name for name in ARRAYS if given[name] is None and ARGUMENTS[name].default is None]
    arrays = {name: _converted(given[name], name) for name in ARRAYS if name not in absent}
    if ("width" in arrays) != ("machine_width" in arrays):
        raise ValueError("width and machine_width go together: give both, or neither")
    sizes = _sizes({name: array.shape for name, array in arrays.items()})
    checks = {SCALE: checked_scale, FLAG: _checked_flag}
    plain = [argument for argument in ARGUMENTS.values() if argument.kind in checks]
    fields: dict[str, Any] = {each.name: checks[each.kind](given[each.name], each.name) for each in plain}
    fields["names"] = None if given["names"] is None else checked_names(given["names"], "names", sizes["product"])
    fields["labels"] = _checked_labels(given["labels"], sizes)
    fields["resources"] = _checked_resources(given["resources"], sizes)
    sizes["colour"] = _colours(arrays, sizes.get("colour"))
    for name, array in arrays.items():
        if ARGUMENTS[name].kind in (AMOUNT, SIGNED):
            check_range(name, array)
    _check_indices(arrays, sizes)
    if (arrays["priority"] < -1).any():
        raise ValueError(f"priority has {arrays['priority'].min()}: must be from 0 up, or -1 for none")

    fields |= {name: None for name in absent if name in ATTRIBUTES}
    repeated = dict(fields)
    defaults = dict.fromkeys(("planned", "on_hand", "colour", "start_products", "guesses", *ROWS), np.array(0))
    defaults |= {"regular_time": arrays["time_limit"], "max_lanes": np.array(UNLIMITED)}
    defaults["surplus_margin"] = arrays["margin"] * _keeps_its_margin(arrays, sizes)
    for name, array in (defaults | arrays).items():
        fields[name] = _as_attribute(ARGUMENTS[name], array, sizes)
        if name in arrays:
            repeated[name] = fields[name] if array.ndim else int(array)
    fields["planned"] = frozen(np.vstack([fields["planned"][0] + fields["on_hand"], fields["planned"][1:]]))
    return fields, repeated


def has_outlets(outlet_limit: Ints, outlet_total: Ints) -> bool:
    return bool((np.atleast_2d(outlet_limit).any(axis=1) & (outlet_total > 0)).any())


def _keeps_its_margin(arrays: dict[str, Ints], sizes: dict[str, int]) -> Any:
    """Of the surplus, where none is given: a material's does, and with outlets all, as in the authors' model."""
    is_component = np.isin(np.arange(sizes["product"]), arrays.get("components", np.zeros((0, 2)))[:, 1])
    is_material = is_component & ~np.atleast_2d(arrays["rate"]).any(axis=0)
    return is_material | has_outlets(arrays["outlet_limit"], arrays["outlet_total"])


def _converted(value: Any, name: str) -> Ints:
    if name not in ROWS:
        return to_array(value, name, ARGUMENTS[name].kind)
    fields, may_omit = ROWS[name], name == "components"
    for _, labels in orders_in(name, value):
        if set(labels) <= set(fields) and tuple(labels) != fields[: len(labels)]:
            raise ValueError(f"{name} has the columns {', '.join(map(str, labels))}: must be {', '.join(fields)}")
    if may_omit and isinstance(value, list | tuple):
        value = [[*row, 1] if isinstance(row, Collection) and len(row) == 3 else row for row in value]
    rows = to_array(value, name, AMOUNT)
    if may_omit and rows.shape[1:] == (3,):
        rows = np.pad(rows, ((0, 0), (0, 1)), constant_values=1)
    if rows.shape[1:] != (4,) and rows.shape != (0,):
        raise ValueError(f"{name} has shape {rows.shape}: must be rows of ({', '.join(fields)})")
    return rows.reshape(-1, 4)


def _check_indices(arrays: dict[str, Ints], sizes: dict[str, int]) -> None:
    indices = {"components": ["product"] * 2, "orders": ["product", "period"], "in_transit": ["product"]}
    indices["working_hours"] = ["period", "machine"]
    for name, axes in (indices | {"start_products": ["product"] * sizes["lane"]}).items():
        values = arrays.get(name, np.zeros((0, len(axes)), int))[..., : len(axes)]
        if np.any(is_outside := (values < -1) | (values >= [sizes[axis] for axis in axes])):
            first = first_position(np.asarray(is_outside))
            count = numbered(sizes[axes[first[-1]]], axes[first[-1]])
            raise ValueError(f"{describe(name, first, values[first])}: out of range, as {count}")


def _as_attribute(argument: Argument, array: Ints, sizes: dict[str, int]) -> Ints | int:
    count = len(argument.axes) if argument.usual_axes is None else max(argument.usual_axes, array.ndim)
    if count == 0:
        return int(array)
    shape = tuple(sizes[axis] for axis in argument.axes[-count:])
    # With a colour for each product, a matrix of one number could be too large to spell out.
    if argument.name in MATRICES and array.ndim == 0:
        return np.broadcast_to(frozen(array), shape)
    return frozen(np.broadcast_to(array, shape))


def _checked_flag(value: Any, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{describe(name, (), value)}: must be True or False")
    return bool(value)


def check_range(name: str, values: Any) -> None:
    if np.any(is_past := (values > RANGE) | (values < -RANGE)):
        first = first_position(np.asarray(is_past))
        raise OverflowError(f"{describe(name, first, values[first])}: past a Schedule's range, 2**61 - 1")


def _sizes(shapes: Shapes) -> dict[str, int]:
    """The length of each axis. Where the shapes disagree, the error names the fewest arrays to transpose, if any."""
    try:
        return _agreed_sizes(shapes)
    except ValueError as error:
        oblong = [name for name, shape in shapes.items() if len(shape) == 2 and shape != shape[::-1]]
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
    stated = [shapes[name][-1] for name in MATRICES if shapes[name]]
    sizes |= {"colour": stated[0]} if stated else {}
    sizes |= {ARGUMENTS[name].axes[0]: (*shapes.get(name, ()), 0)[0] for name in (*ROWS, "guesses")}
    sizes |= {"field": 4, "lane": (0, *shapes.get("start_products", ()))[-1]}
    # One row must not stand for several periods' output or several outlets, which would add it up in silence.
    narrowed: dict[str, tuple[int, ...]] = (
        {} if len(shapes["demand"]) == 1 else dict.fromkeys(("demand", "planned"), (2,))
    )
    narrowed |= {} if outlets == 1 else {"outlet_limit": (2,)}
    narrowed |= {} if machines == 1 else {"start_products": (2,)}
    for name, shape in shapes.items():
        axes = ARGUMENTS[name].axes
        forms = [axes[len(axes) - count :] for count in narrowed.get(name, ARGUMENTS[name].forms)]
        allowed = {tuple(sizes.get(axis, 0) for axis in form): form for form in forms}
        if shape not in allowed:
            choices = [
                f"{shape_in_words(form)} = {shape}" if shape else "a single number" for shape, form in allowed.items()
            ]
            raise ValueError(f"{name} has shape {shape}: must be {', or '.join(choices)}")
    return sizes


def _checked_labels(labels: Any, sizes: dict[str, int]) -> dict[str, tuple[str, ...]] | None:
    """They set the number of colours, if no matrix has."""
    if labels is None:
        return None
    if not isinstance(labels, Mapping):
        raise wrong_type("labels", labels, "a dict of lists of strings")
    for axis in labels:
        if axis not in _LABELLED:
            raise ValueError(f"labels has the key {axis!r}: use {', '.join(_LABELLED)}, and names for the products")
    axes = [axis for axis in _LABELLED if axis in labels]
    checked = {axis: checked_names(labels[axis], f"labels[{axis!r}]", sizes.get(axis), axis) for axis in axes}
    sizes.update({axis: len(names) for axis, names in checked.items()})
    return checked or None


def _checked_resources(given: Any, sizes: dict[str, int]) -> tuple[Resource, ...]:
    if not isinstance(given, Iterable | None):
        raise wrong_type("resources", given, "a list of Resource")
    resources = tuple(() if given is None else given)
    for place, resource in enumerate(resources):
        if not isinstance(resource, Resource):
            raise wrong_type(f"resources[{place}]", resource, "a Resource, such as bt.Resource(products=[0])")
        for axis, indices in (("product", resource.products), ("machine", resource.machines)):
            for index in (index for index in indices if not 0 <= index < sizes[axis]):
                raise ValueError(
                    f"resources[{place}] has {axis} {index}: out of range, as {numbered(sizes[axis], axis)}"
                )
    return resources


def _colours(arrays: dict[str, Ints], stated: int | None) -> int:
    used = {"colour": arrays.get("colour", np.array(0)), "start_colour": arrays["start_colour"]}
    most = MOST_COLOURS if stated is None else stated
    for name, values in used.items():
        if np.any(is_outside := (values < -1) | (values >= most)):
            first = first_position(np.asarray(is_outside))
            count = f"{'there may be' if stated is None else 'the matrices or labels have'} {counted(most, 'colour')}"
            unknown = ", and -1 is unknown" if name == "start_colour" else ""
            raise ValueError(f"{describe(name, first, values[first])}: {count}, numbered from 0{unknown}")
    return stated or 1 + max(int(values.max(initial=0)) for values in used.values())


def frozen(array: Ints) -> Ints:
    """A copy that cannot be made writable."""
    return np.frombuffer(array.astype(np.int64, copy=False).tobytes(), np.int64).reshape(array.shape)
