"""From any draft to a problem."""

from typing import Any

import numpy as np

from batchtime._horizon.horizon import Horizon
from batchtime._input.conversion import UNLIMITED
from batchtime._model.cells import Plain
from batchtime._period.problem import Problem
from batchtime.formats._batch.draft import TOTALS, Draft, stated
from batchtime.formats._cells.column import Cells, Column
from batchtime.formats._cells.conversion import Conversion
from batchtime.formats._cells.faults import FileError, option
from batchtime.formats._cells.numbers import settle_decimal_mark
from batchtime.formats._schema.decimals import LONG, Decimals
from batchtime.formats._schema.fields import ON_HAND, Options
from batchtime.formats._schema.part import Part
from batchtime.formats._schema.scaling import POWERS_OF_TEN, Rounding, built_to_fit, in_words, stored_scales

_ROUNDING = Rounding((9, 8, 7, 6), "time", lambda _: 63)


def build(draft: Draft, options: Options) -> Problem | Horizon:
    """It uses up the draft's cells, which are large."""
    try:
        fields, scale = _arguments(draft, options)
    except FileError as error:
        raise FileError(error.args[0]) from None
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
    numbers = [Decimals.of(Part(name, part_cells, mark=mark)) for name, part_cells in cells.items()]
    stored = stored_scales(numbers)
    is_plain = draft.units is None and stored["quantity"] in POWERS_OF_TEN
    numbers = numbers if is_plain else _converted(numbers, draft, options)
    rounding = _ROUNDING if is_plain else _ROUNDING._replace(ladder=())
    (values, scales), is_exact = built_to_fit(
        numbers, stored, options.decimals, rounding, draft.notes, lambda *both: both
    )
    if is_exact and is_plain and options.decimals is None:
        long = next(each for each in numbers if each.is_long().any())
        draft.notes.append(
            f"{long.quote(long.is_long())} is taken exactly as it stands, "
            f"on a scale of {in_words(scales['quantity'])}; "
            f"if it was computed, round it with {option('decimals', 'N')}"
        )
    return {each.part.name: each.part.cells.arranged(values.pop(0)) for each in numbers}, scales["quantity"]


def _converted(numbers: list[Decimals], draft: Draft, options: Options) -> list[Decimals]:
    """A total that is given by keyword is in the demand's unit."""
    for each in numbers:
        name, text = each.part.name, (draft.units or {}).get(each.part.name, "")
        each.part.units = [stated(name, text)] if text or (each.digits.any() and name not in options.totals) else []
    time = next(each for each in numbers if each.part.name == "time_limit")
    spelt = [unit for each in numbers for unit in each.part.units if unit.text or each is not time]
    time.part.units = time.part.units or [stated("time_limit", "")]
    # The answer is a whole time, so it is counted as finely as anything is stated.
    times = [unit for each in spelt if time.part.units[0].text and (unit := each.units().get("time"))]
    conversion = Conversion(spelt + [stated("time_limit", unit.name) for unit in times])
    if time.decimals.any():
        conversion.count_in_minutes()
    draft.notes[:0] = conversion.notes()
    if conversion.factor(time.part.units[0]) != 1:
        draft.notes.append(f"time is counted in {conversion.counted['time'].name}")
    return [
        each.converted(conversion).to_significant(LONG) if each is time else each.converted(conversion)
        for each in numbers
    ]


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
