"""How errors and warnings point at a caller's value."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import NDArray

Position = tuple[int, ...]

_notes: ContextVar[list[str]] = ContextVar("notes")


def describe(name: str, position: Iterable[int], value: object) -> str:
    """The start of every error about a value: `rate[2] is -5`."""
    where = ", ".join(map(str, position))
    if isinstance(value, int) and value.bit_length() > 200:
        shown = f"a number of {value.bit_length()} bits"
    else:
        shown = repr(str(value)) if isinstance(value, str) else repr(value) if isinstance(value, bytes) else str(value)
    return f"{name}{f'[{where}]' if where else ''} is {shown if len(shown) <= 70 else shown[:67] + '...'}"


def type_in_words(value: object) -> str:
    """Such as "an int" or "a list"."""
    name = type(value).__name__
    return "None" if value is None else f"{'an' if name.lower().startswith((*'aeio', 'nd')) else 'a'} {name}"


def wrong_type(name: str, value: object, wanted: str) -> TypeError:
    holds_it = wanted == "a Schedule" and isinstance(value, tuple) and hasattr(value, "machine_width")
    remedy = (
        ". For a Plant p, that is p.schedule.replace(width=p.product_width, colour=p.product_colour, "
        "machine_width=p.machine_width, changeover_time=p.setup)"
    )
    return TypeError(f"{name} is {type_in_words(value)}: must be {wanted}{remedy if holds_it else ''}")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def joined(items: list[str]) -> str:
    return items[0] if len(items) == 1 else f"{', '.join(items[:-1])} and {items[-1]}"


def in_a_circle(names: list[str]) -> str:
    """Given with the first one again at the end."""
    return " into ".join(names if len(names) < 9 else [*names[:4], f"{len(names) - 6:,} more", *names[-2:]])


def numbered(count: int, noun: str) -> str:
    return f"the one {noun} is numbered 0" if count == 1 else f"the {count} {noun}s are numbered from 0"


def missing_value(name: str, position: Position, what: str) -> ValueError:
    return ValueError(f"{describe(name, position, 0)[:-1]}{what}: a value is required")


def first_position(found: NDArray[Any]) -> Position:
    return tuple(int(axis) for axis in np.unravel_index(found.argmax(), found.shape))


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """A warning that points at the caller's own line, however deep in the package it arises."""
    if (notes := _notes.get(None)) is not None:
        notes.append(message)
        return
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in ("batchtime", "contextlib"):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


@contextmanager
def warnings_as_notes() -> Iterator[list[str]]:
    """List this thread's warnings instead. `warnings.catch_warnings` would change the filters of every thread."""
    token = _notes.set([])
    try:
        yield _notes.get()
    finally:
        _notes.reset(token)
