"""From a draft's cells to a problem, and from a problem back to cells."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from batchtime._horizon.horizon import Horizon
from batchtime._input.arguments import ARGUMENTS, is_power_of_ten
from batchtime._input.conversion import UNLIMITED
from batchtime._period.problem import Problem
from batchtime.formats._draft import TOTALS, Cells, Draft, FileError, Plain, option, quoted
from batchtime.formats._numbers import MOST_DECIMALS, are_digits, parse, settle_decimal_mark, spell

# A file's scale is the least that makes its quantities whole. This setting records a larger one.
STORED_SCALE = "stored_scale"

_ALWAYS_FINITE = ("rate", "planned", STORED_SCALE)
_UNSCALED = ("time_limit", STORED_SCALE)


@dataclass
class _Numbers:
    cells: Cells
    digits: list[int]
    decimals: dict[int, int]  # by place, where there are any
    unlimited: list[int]  # places


def build(draft: Draft, totals: dict[str, Any], decimal: str | None) -> Problem | Horizon:
    """`totals` stand in for the file's own, in the file's units."""
    cells = draft.cells | {name: _given(name, value) for name, value in totals.items() if value is not None}
    if missing := [name for name in TOTALS if name not in cells]:
        raise FileError(
            f"no value for {', '.join(missing)}: put it in the file or give {option(missing[0], 'N')}; "
            "inf means no limit"
        )
    mark = draft.decimal or decimal or settle_decimal_mark(list(draft.cells.values()), draft.delimiter)
    numbers = {name: _parsed(name, column, mark) for name, column in cells.items()}
    places = max(max(column.decimals.values(), default=0) for column in numbers.values())
    if stored := numbers.pop(STORED_SCALE, None):
        scale = int(_array(stored, 0))
        if not is_power_of_ten(scale):
            raise FileError(f"{stored.cells.where(0)}: {scale} is not a power of ten")
        places = max(places, len(str(scale)) - 1)
    fields: dict[str, Any] = {
        name: _array(column, 0 if name in _UNSCALED else places) for name, column in numbers.items()
    }
    try:
        return (Problem if draft.periods is None else Horizon)(**fields, names=draft.names, scale=10**places)
    except (TypeError, ValueError) as error:
        raise FileError(str(error)) from error


def _given(name: str, value: Any) -> Cells:
    text = str(value).strip()
    return Cells([Plain("inf" if text == str(UNLIMITED) else text)], (), lambda _: f"the {name} given")


def _parsed(name: str, cells: Cells, mark: str) -> _Numbers:
    if are_digits(cells.texts):
        return _Numbers(cells, list(map(int, cells.texts)), {}, [])
    numbers = _Numbers(cells, [], {}, [])
    for i, text in enumerate(cells.texts):
        try:
            number = parse(text, mark)
            if number is None and name in _ALWAYS_FINITE:
                raise FileError(f"{quoted(text)} is not finite, and must be")
            if number and number[1] and name in _UNSCALED:
                raise FileError(f"{quoted(text)} is not a whole number, and must be")
        except FileError as error:
            hint = " (inf means no limit)" if not text and name.endswith("limit") else ""
            raise FileError(f"{cells.where(i)}: {error}{hint}") from None
        numbers.digits.append(number[0] if number else 0)
        if number is None:
            numbers.unlimited.append(i)
        elif number[1]:
            numbers.decimals[i] = number[1]
    return numbers


def _array(numbers: _Numbers, places: int) -> Any:
    cells, values = numbers.cells, numbers.digits
    if places:
        factors = [10**power for power in range(MOST_DECIMALS + 1)]
        values = [digits * factors[places - numbers.decimals.get(i, 0)] for i, digits in enumerate(values)]
    for i in numbers.unlimited:
        values[i] = UNLIMITED
    if max(values, default=0) > UNLIMITED:
        i = values.index(max(values))
        scaled = f" once it is multiplied by 10**{places} to make the file's decimals whole" if places else ""
        raise FileError(f"{cells.where(i)}: {quoted(cells.texts[i])} is above 2**63 - 1{scaled}")
    if cells.owners is not None:
        first_use: dict[int, int] = {}
        for i, owner in enumerate(cells.owners):
            first = first_use.setdefault(owner, i)
            if values[i] != values[first]:
                raise FileError(
                    f"{cells.where(i)}: {quoted(cells.texts[i])} differs from {quoted(cells.texts[first])} "
                    f"at {cells.where(first)}; fill it in once, or repeat the same value"
                )
        values = [values[first_use[owner]] for owner in range(math.prod(cells.shape))]
    return np.array(values, np.int64).reshape(cells.shape)


def spelled(problem: Problem | Horizon) -> dict[str, list[Plain]]:
    """Each argument's flattened cells in the file's units; `planned` and STORED_SCALE only where they matter."""
    names = [*ARGUMENTS, "planned"] if np.any(getattr(problem, "planned", 0)) else ARGUMENTS
    cells = {}
    needs_whole_scale = problem.scale == 1
    for name in names:
        scale, may_be_unlimited = 1 if name in _UNSCALED else problem.scale, name not in _ALWAYS_FINITE
        values = np.ravel(getattr(problem, name))
        cells[name] = [spell(value, scale, may_be_unlimited) for value in values.tolist()]
        needs_whole_scale |= scale > 1 and bool((values[(values != UNLIMITED) | (not may_be_unlimited)] % 10).any())
    return cells if needs_whole_scale else cells | {STORED_SCALE: [Plain(problem.scale)]}
