"""From any draft to a problem."""

from __future__ import annotations

from typing import Any

import numpy as np

from batchtime._horizon.horizon import Horizon
from batchtime._input.arguments import is_power_of_ten
from batchtime._input.conversion import UNLIMITED
from batchtime._period.problem import Problem
from batchtime.formats._batch.draft import TOTALS, Draft
from batchtime.formats._cells.column import Cells, Column, Plain
from batchtime.formats._cells.faults import FileError, option
from batchtime.formats._cells.numbers import settle_decimal_mark
from batchtime.formats._cells.options import Options
from batchtime.formats._cells.scaling import ON_HAND, STORED_SCALE, Numbers, on_one_scale


def build(draft: Draft, options: Options) -> Problem | Horizon:
    """It uses up the draft's cells, which are large."""
    fields, places = _arguments(draft, options)
    if draft.check:
        draft.check(fields, 10**places)
    draft.cells, draft.check = {}, None
    try:
        if ON_HAND in fields:
            _plan_stock_on_hand(fields, draft)
        return (Problem if draft.periods is None else Horizon)(**fields, names=draft.names, scale=10**places)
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
    least_places = 0
    if stored := cells.pop(STORED_SCALE, None):
        scale = int(stored.arranged(Numbers.of(STORED_SCALE, stored, mark).scaled(0)))
        if not is_power_of_ten(scale):
            raise FileError(f"{stored.where(0)}: {scale} is not a power of ten")
        least_places = len(str(scale)) - 1
    columns = [Numbers.of(name, column, mark) for name, column in cells.items()]
    values, places = on_one_scale(columns, least_places, options.decimals, draft.notes)
    return {name: column.arranged(values.pop(name)) for name, column in cells.items()}, places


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
