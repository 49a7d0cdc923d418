"""What reports and files are made of: texts that stand for numbers or dates, rows of those, and JSON."""

import json
import math
from collections.abc import Collection, Iterable, Sequence
from datetime import datetime, time, timedelta
from typing import Any, NamedTuple

MOST_HEADINGS = 2**14  # as many columns as Excel has
DAY_ZERO = datetime(1899, 12, 30)  # from which a spreadsheet counts days

WHOLE_ROW = -1  # as a cell's place

Rows = list[Sequence[str]]  # the headings first
Columns = list[tuple[str, list[str]]]  # each one's heading and cells


class Plain(str):
    """A number's text from a source that fixes its notation: a decimal point, and no separators."""

    __slots__ = ()


class Typed(str):
    """The text of what a workbook holds as a date, a time, a truth value or a percentage, with its number format."""

    value: float
    form: str

    @classmethod
    def of(cls, value: float, form: str, text: str) -> "Typed":
        typed = cls(text)
        typed.value, typed.form = value, form
        return typed


class Hidden(NamedTuple):
    """What a workbook does not show of a sheet. Rows and columns count from 0."""

    state: str = "visible"
    rows: Collection[int] = ()
    columns: Collection[int] = ()


SHOWN = Hidden()


class Look(NamedTuple):
    """What a sheet has besides its values. Cells go by their lines, from 1, and their places, from 0."""

    formulas: dict[tuple[int, int], tuple[str, Any]]  # with their saved results
    forms: dict[tuple[int, int], tuple[str, type]]  # number formats, and the kind of text that each gave
    widths: dict[int, float]


class CopiedRows(list[Sequence[str]]):
    """Rows that may be ragged, and whose `columns` are the user's own, so that 1001 may be an order's number."""

    lines: Sequence[int] = ()  # where each stood in the original, or 0 if it is new
    last_line = 0  # of the original
    changed: Collection[tuple[int, int]] = ()  # its cells, and as a WHOLE_ROW those that went or came
    read: Collection[int] = ()  # the columns that make the plant, but for their `totals` rows
    totals: Collection[int] = ()

    def __init__(
        self, rows: Iterable[Sequence[str]], header: int | None = 0, columns: range = range(MOST_HEADINGS),
        hidden: Hidden = SHOWN,
    ) -> None:  # fmt: skip
        width = max(map(len, rows := list(rows)), default=0)
        super().__init__([*row, *[""] * (width - len(row))] for row in rows)
        self.header, self.columns, self.hidden, self.look = header, columns, hidden, Look({}, {}, {})


class HandOut(CopiedRows):
    """A report to be printed in large type, with a new page wherever its first column changes."""


def duration_cell(duration: timedelta) -> Typed:
    minutes, seconds = divmod(duration // timedelta(seconds=1), 60)
    text = f"{minutes // 60}:{minutes % 60:02}:{seconds:02}".removesuffix(":00")
    return Typed.of(duration / timedelta(days=1), "[h]:mm:ss" if seconds else "[h]:mm", text)


def date_cell(moment: datetime, shows_midnight: bool = False) -> Typed:
    text = f"{moment:%Y-%m-%d %H:%M:%S}".removesuffix(":00")
    text = text if shows_midnight or moment.time() != time() else text[:10]
    return Typed.of((moment - DAY_ZERO) / timedelta(days=1), "yyyy-mm-dd hh:mm:ss"[: len(text)], text)


def table(*columns: tuple[str, Any]) -> Rows:
    """Those whose cells are None are left out."""
    return list(zip(*([heading, *cells] for heading, cells in columns if cells is not None), strict=True))


def to_json(value: Any) -> str:
    """On one line. A Plain text stands in it as it is."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(key)}: {to_json(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list) and value and type(value[0]) is not str:
        return f"[{', '.join(map(to_json, value))}]"
    return value if type(value) is Plain else json.dumps(value)


def json_numbers(texts: Sequence[str], shape: tuple[int, ...]) -> Plain:
    if len(shape) > 1:
        size = math.prod(shape[1:])
        return Plain(to_json([json_numbers(texts[d * size : (d + 1) * size], shape[1:]) for d in range(shape[0])]))
    numbers = ", ".join(texts).replace("inf", '"inf"')
    return Plain(f"[{numbers}]" if shape else numbers)


def json_object(members: dict[str, Any]) -> str:
    """With a line for each member."""
    return "{\n" + ",\n".join(f'  "{key}": {to_json(value)}' for key, value in members.items()) + "\n}\n"
