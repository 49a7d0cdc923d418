"""A schedule's numbers as text in the planner's own units, and the names that a file needs for it."""

import math
from typing import Any

import numpy as np

from batchtime._input.arguments import default_names
from batchtime._input.conversion import UNLIMITED
from batchtime._plant.argument_table import ATTRIBUTES
from batchtime._schedule.schedule import Schedule
from batchtime.formats._cells.column import Plain
from batchtime.formats._cells.numbers import spell
from batchtime.formats._cells.scaling import POWERS_OF_TEN
from batchtime.formats._plant.layout import LIMITS, STORED, measured_in, sides_of

_PREFIXES = {"period": "", "machine": "M", "outlet": "O", "colour": "C"}


def with_names(s: Schedule) -> Schedule:
    """With P1, M1 and so on for whatever has no names. One colour with no changeovers needs none."""
    has_colours = s.changeover_time.shape[-1] > 1 or s.changeover_time.any() or s.changeover_cost.any()
    has_colours = has_colours or (s.start_colour >= 0).any() or 3 in (s.changeover_time.ndim, s.changeover_cost.ndim)
    sizes = len(s.demand), len(s.rate), len(s.outlet_total), s.changeover_time.shape[-1] if has_colours else 0
    axes = zip(_PREFIXES.items(), sizes, strict=True)
    labels = {axis: [f"{prefix}{i + 1}" for i in range(size)] for (axis, prefix), size in axes if size}
    labels |= {axis: own for axis, own in (s.labels or {}).items() if own}
    if s.names is not None and labels == s.labels:
        return s
    return s.replace(names=s.names or default_names(len(s.margin)), labels=labels)


def is_worth_writing(s: Schedule, name: str) -> bool:
    """Most arguments are written even at their defaults, to show where they go."""
    if name == "surplus_margin":
        return bool((s.surplus_margin != s.margin).any())
    return bool(s.unit_cost.any()) if name == "unit_cost" else getattr(s, name, None) is not None


class Speller:
    def __init__(self, schedule: Schedule, width_scale: int) -> None:
        self._schedule = schedule
        self._scales = {"quantity": schedule.scale, "width": width_scale, "money": schedule.money_scale}

    def __call__(self, name: str, values: Any = None) -> Any:
        """An array of Plain texts: that argument, or other values in its unit."""
        array = np.asarray(getattr(self._schedule, name) if values is None else values)
        of, per = sides_of(name)
        factor, divisor, flat = self._scales.get(per, 1), self._scales.get(of, 1), array.ravel().tolist()
        text_of = {
            value: Plain("inf") if value == UNLIMITED and name in LIMITS else spell(value * factor, divisor, False)
            for value in set(flat)
        }
        texts = np.empty(len(flat), object)
        texts[:] = [text_of[value] for value in flat]
        return texts.reshape(array.shape)

    def stored_scales(self) -> dict[str, Plain]:
        """Needed where a reader would take smaller scales, or might round a long decimal."""
        s, stored = self._schedule, {}
        is_decimal = s.scale in POWERS_OF_TEN and s.money_scale in POWERS_OF_TEN
        for name, scale, group in zip(
            STORED, (s.scale, s.money_scale), map(measured_in, ("quantity", "money")), strict=True
        ):
            arrays = [np.asarray(getattr(s, own)) for own in group if own in ATTRIBUTES]
            arrays = [array[:1, :1] if array.ndim == 2 and not any(array.strides) else array for array in arrays]
            finite = [abs(array[array != UNLIMITED]) for array in arrays]
            is_tight = math.gcd(*(int(np.gcd.reduce(array, axis=None)) for array in finite)) % 10 != 0
            is_short = all(array.max(initial=0) < 10**9 for array in finite)
            if scale > 1 and not (is_decimal and is_tight and is_short):
                stored[name] = Plain(scale)
        return stored
