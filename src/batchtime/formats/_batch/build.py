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
from batchtime.formats._schema.decimals import Decimals
from batchtime.formats._schema.fields import ON_HAND, Options
from batchtime.formats._schema.part import Part
from batchtime.formats._schema.scaling import Fit, built_to_fit, stored_scales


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
    numbers = [Decimals.of(Part(name, part_cells, mark=mark)) for name, part_cells in cells.items()]
    stored = stored_scales(numbers)
    numbers = _converted(numbers, draft, options)
    values, scales = built_to_fit(numbers, stored, options.decimals, draft.notes, lambda *both: both, Fit())
    return {each.part.name: each.part.cells.arranged(values.pop(0)) for each in numbers}, scales["quantity"]


def _converted(numbers: list[Decimals], draft: Draft, options: Options) -> list[Decimals]:
    """A total that is given by keyword is in the demand's unit, and a time with no unit in the rate's."""
    time = next(each for each in numbers if each.part.name == "time_limit")
    for each in numbers:
        text = "" if (name := each.part.name) in options.totals else draft.units.get(name, "")
        is_stated = text or (each is not time and each.held.any() and name not in options.totals)
        each.part.units = [stated(name, text)] if is_stated else []
    spelt = [unit for each in numbers for unit in each.part.units]
    # The answer is a whole time, so it is counted as finely as anything is stated.
    times = [unit for each in spelt if time.part.units and (unit := each.units().get("time"))]
    conversion = Conversion(spelt + [stated("time_limit", unit.name) for unit in times])
    time.part.units = time.part.units or [stated("time_limit", "")]
    if (time.divisors > 1).any():
        conversion.count_in_minutes()
    if conversion.factor(time.part.units[0]) != 1:
        draft.notes.append(f"time is counted in {conversion.counted['time'].name}")
    return [each.converted(conversion) for each in numbers]


def _given(name: str, value: Any) -> Cells:
    text = str(value).strip()
    return Cells(Column.of([Plain("inf" if text == str(UNLIMITED) else text)]), (), lambda _: f"the {name} given")


def _plan_stock_on_hand(fields: dict[str, Any], draft: Draft) -> None:
    """It takes up room, which only a horizon knows. What is under zero is owed."""
    if not (on_hand := fields.pop(ON_HAND).astype(object)).any():
        return
    if on_hand.shape != fields["rate"].shape:
        raise FileError(f"stock on hand has shape {on_hand.shape}: must have one entry per product")
    demand = np.atleast_2d(fields["demand"] + 0 * on_hand)
    demand[0] -= np.where(demand[0] == UNLIMITED, 0, on_hand.clip(None, 0))
    if draft.periods is None and (on_hand <= 0).all():
        fields["demand"] = demand[0]
        return
    draft.periods, planned = draft.periods or ["1"], fields.get("planned", 0) + 0 * demand
    planned[0] += on_hand.clip(0)
    fields |= {"demand": demand, "planned": planned}
