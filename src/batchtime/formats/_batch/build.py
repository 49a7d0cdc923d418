"""From any draft to a problem."""

from fractions import Fraction
from typing import Any

import numpy as np

from batchtime._horizon.horizon import Horizon
from batchtime._input.conversion import UNLIMITED
from batchtime._period.problem import Problem
from batchtime.formats._batch.draft import TOTALS, Draft, stated
from batchtime.formats._cells.column import Cells, Column, Plain
from batchtime.formats._cells.conversion import Conversion
from batchtime.formats._cells.faults import FileError, option
from batchtime.formats._cells.multiples import Multiples, least_scale, multiplied
from batchtime.formats._cells.numbers import settle_decimal_mark
from batchtime.formats._cells.options import Options
from batchtime.formats._cells.scaling import (
    ON_HAND,
    POWERS_OF_TEN,
    STORED_SCALE,
    Numbers,
    on_one_scale,
    rounded_as_asked,
)


def build(draft: Draft, options: Options) -> Problem | Horizon:
    """It uses up the draft's cells, which are large."""
    fields, scale = _arguments(draft, options)
    if draft.check:
        draft.check(fields, scale)
    draft.cells, draft.check = {}, None
    try:
        if ON_HAND in fields:
            _plan_stock_on_hand(fields, draft)
        return (Problem if draft.periods is None else Horizon)(**fields, names=draft.names, scale=scale)
    except (TypeError, ValueError, OverflowError) as error:
        raise FileError(str(error)) from error


def _arguments(draft: Draft, options: Options) -> tuple[dict[str, Any], int]:
    cells = draft.cells | {name: _given(name, value) for name, value in options.totals.items()}
    if missing := [name for name in TOTALS if name not in cells]:
        raise FileError(
            f"no value for {', '.join(missing)}: put it in the file or give {option(missing[0], 'N')}; "
            "inf means no limit"
        )
    mark = draft.decimal or options.decimal or settle_decimal_mark(list(draft.cells.values()), draft.delimiter)
    scale = 1
    if stored := cells.pop(STORED_SCALE, None):
        scale = int(stored.arranged(Numbers.of(STORED_SCALE, stored, mark).scaled(0)))
        if scale == 0:
            raise FileError(f"{stored.where(0)}: a scale must be at least 1")
    columns = {name: Numbers.of(name, column, mark) for name, column in cells.items()}
    if draft.units is None and scale in POWERS_OF_TEN:
        values, places = on_one_scale(list(columns.values()), POWERS_OF_TEN.index(scale), options.decimals, draft.notes)
        scale = 10**places
    else:
        values, scale = _converted(columns, scale, draft, options)
    return {name: column.arranged(values.pop(name)) for name, column in cells.items()}, scale


def _converted(columns: dict[str, Numbers], stored: int, draft: Draft, options: Options) -> tuple[dict[str, Any], int]:
    """On a scale that need not be a power of ten. A total that is given by keyword is in the demand's unit."""
    if options.decimals is not None:
        rounded = rounded_as_asked(list(columns.values()), options.decimals, draft.notes)
        columns, stored = dict(zip(columns, rounded, strict=True)), 1
    units = {name: stated(name, (draft.units or {}).get(name, "")) for name in columns}
    time = columns.pop("time_limit")
    matters = {name for name, own in columns.items() if own.digits.any() and name not in options.totals}
    spelt = [own for name, own in units.items() if own.text or name in matters]
    # The answer is a whole time, so it is counted as finely as anything is stated.
    times = [unit for own in spelt if (unit := own.units().get("time"))]
    spelt_times = [stated("time_limit", unit.name) for unit in times if units["time_limit"].text]
    conversion = Conversion(spelt + spelt_times)
    if time.decimals.any():
        conversion.count_in_minutes()
    factors = {
        name: conversion.factor(own) if own in spelt or name == "time_limit" else Fraction(1)
        for name, own in units.items()
    }
    step = Fraction(1, stored) if stored > 1 else None
    multiples = {name: Multiples.of(own, [factors[name]], stored=step) for name, own in columns.items()}
    scale = least_scale((own.step for own in multiples.values()), stored)
    values = {name: own.on_scale(Fraction(scale), columns[name]) for name, own in multiples.items()}
    values["time_limit"] = multiplied(time, [int(factors["time_limit"])]).to_decimals(0).scaled(0)
    draft.notes[:0] = conversion.notes()
    if factors["time_limit"] != 1:
        draft.notes.append(f"time is counted in {conversion.counted['time'].name}")
    return values, scale


def _given(name: str, value: Any) -> Cells:
    text = str(value).strip()
    return Cells(Column.of([Plain("inf" if text == str(UNLIMITED) else text)]), (), lambda _: f"the {name} given")


def _plan_stock_on_hand(fields: dict[str, Any], draft: Draft) -> None:
    on_hand = fields.pop(ON_HAND)
    if not on_hand.any():
        return
    if on_hand.shape != fields["rate"].shape:
        raise FileError(f"stock on hand has shape {on_hand.shape}: must have one entry per product")
    if draft.periods is None:
        draft.periods, fields["demand"] = ["1"], np.broadcast_to(fields["demand"], (1, len(on_hand)))
        draft.notes.append("stock on hand takes up room and serves demand, so this is read as a horizon of one period")
    planned = np.array(fields.get("planned", np.zeros_like(fields["demand"])), object)
    if planned[:1].any():
        draft.notes.append("stock on hand is added to what is planned in the first period")
    planned[:1] += on_hand.astype(object)
    fields["planned"] = planned
