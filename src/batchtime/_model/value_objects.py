"""Equality, `replace` and copies, for the classes that are made of their constructor's fields."""

import re
from collections.abc import Iterable
from types import MemberDescriptorType
from typing import Any

import numpy as np

from batchtime._input.arguments import default_names
from batchtime._input.label_order import Orders


def changed(fields: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    for name in changes:
        if name not in fields:
            raise TypeError(f"replace() has no argument {name!r}: it takes {', '.join(fields)}")
    return fields | changes


def are_equal(first: dict[str, Any], second: dict[str, Any]) -> bool:
    """No names equals the default names, so that a problem equals what is read back from its file."""
    if not all(np.array_equal(value, second[name]) for name, value in first.items() if name != "names"):
        return False
    names = {first["names"], second["names"]}
    return len(names) == 1 or names == {None, default_names(len(first["rate"]))}


def hash_of(fields: dict[str, Any]) -> int:
    return hash(tuple(np.asarray(value).tobytes() for name, value in fields.items() if name != "names"))


def kept_orders(orders: Orders, changes: dict[str, Any]) -> Orders:
    """The labels that still count after `replace`. If all the arrays change, they may change their order together."""
    replaced = {"rate", "demand", "outlet_limit", "stock_limit"} <= changes.keys()
    return () if replaced else tuple(order for order in orders if order[0] != "names")


def rebuilt(cls: Any, fields: dict[str, Any], base: Any) -> Any:
    """For `replace`. A subclass is built by its own constructor, which must then give the plain `base`'s numbers."""
    value = cls(**fields)
    if not are_equal(value._fields(), base._fields()):
        raise TypeError(f"{cls.__name__} changes the arguments that it is given, so it needs a replace() of its own")
    return value


def own_state(value: Any, without: Iterable[str] = ()) -> Any:
    """For a copy or a pickle: the attributes that a subclass or its user has added."""
    if getattr(type(value), "__getstate__", None) is not getattr(object, "__getstate__", None):
        return value.__getstate__()
    members = (item for cls in type(value).__mro__ if "__slots__" in vars(cls) for item in vars(cls).items())
    names = [name for name, member in members if isinstance(member, MemberDescriptorType)]
    slots = {name: getattr(value, name) for name in names if hasattr(value, name)}
    entries = {name: entry for name, entry in getattr(value, "__dict__", {}).items() if name not in without}
    return (entries or None, slots) if slots else entries or None


def document_fields(kind: Any) -> None:
    """Give a named tuple's fields the sentences of its docstring, in place of "Alias for field number 0"."""
    for name, sentence in re.findall(r"(\w+) : .*\n +(.*)", kind.__doc__ or ""):
        getattr(kind, name).__doc__ = sentence
