"""Problems and solutions as text."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol

import numpy as np

from batchtime._input.annotations import Ints
from batchtime._input.arguments import ARGUMENTS
from batchtime._input.conversion import UNLIMITED
from batchtime._model.wording import printable, units

_MOST_ROWS = 40
_ROWS_AT_EACH_END = 10


class _Solution(Protocol):
    """What is shown of a Solution, whose module imports this one."""

    @property
    def time(self) -> int: ...
    @property
    def products(self) -> Ints: ...
    @property
    def production(self) -> Ints: ...
    @property
    def delivered(self) -> Ints: ...
    @property
    def outlet(self) -> Ints: ...
    @property
    def stock(self) -> Ints: ...
    @property
    def _is_batch(self) -> bool: ...

    _labels: tuple[Any, int] | None


def problem_repr(class_name: str, fields: dict[str, Any]) -> str:
    shown = {name: fields[name] for name in ARGUMENTS}
    if np.any(fields.get("planned", 0)):
        shown["planned"] = fields["planned"]
    if fields["names"] is not None:
        shown["names"] = fields["names"]
    if fields["scale"] != 1:
        shown["scale"] = fields["scale"]
    return _call(class_name, shown)


def solution_repr(solution: _Solution) -> str:
    names = ["time", "delivered", "outlet", "stock"]
    if solution._is_batch:
        names.append("products")
    if solution.stock.ndim == 2:
        names.append("production")
    return _call("Solution", {name: getattr(solution, name) for name in names})


def solution_table(solution: _Solution) -> str:
    return f"time {solution.time}\n{split_table(solution)}"


def split_table(solution: _Solution, names: Sequence[str] | None = None, periods: Sequence[str] | None = None) -> str:
    """One row for each period and product, shortened when long, and the totals. Labels default to indices."""
    own_names, scale = solution._labels or (None, 1)
    labels = names or own_names
    products, production = solution.products, solution.production
    delivered, outlet, stock = (np.atleast_2d(part) for part in (solution.delivered, solution.outlet, solution.stock))

    def row(cell: int) -> list[str]:
        d, i = divmod(cell, len(products))
        amounts = (production[i] if d == 0 else 0, delivered[d, i], outlet[d, i], stock[d, i])
        name = printable(labels[int(products[i])]) if labels else str(products[i])
        return [printable(periods[d]) if periods else str(d), name, *(units(int(amount), scale) for amount in amounts)]

    totals = (sum(part.ravel().tolist()) for part in (production, delivered, outlet, stock[-1]))
    skipped = solution.stock.ndim == 1  # the column of periods
    head = ["period", "product", "production", "delivered", "outlet", "stock"][skipped:]
    foot = ["at end", "total", *(units(total, scale) for total in totals)][skipped:]
    return "\n".join(table_lines(head, lambda cell: row(cell)[skipped:], stock.size, 2 - skipped, foot))


def table_lines(
    head: list[str], row: Callable[[int], list[str]], count: int, text_columns: int, foot: list[str] | None = None
) -> list[str]:
    """Aligned, with the middle rows left out when there are many."""
    from tabulate import tabulate  # `import batchtime` must stay short

    hidden = count - 2 * _ROWS_AT_EACH_END if count > _MOST_ROWS else 0
    shown = [*range(_ROWS_AT_EACH_END), *range(_ROWS_AT_EACH_END + hidden, count)] if hidden else range(count)
    rows, sides = [head, *map(row, shown), *filter(None, [foot])], ["left"] * text_columns + ["right"] * len(head)
    text = tabulate(
        rows, tablefmt="plain", colalign=sides[: len(head)], disable_numparse=True, preserve_whitespace=True
    )
    lines = text.split("\n")
    if hidden:
        lines.insert(1 + _ROWS_AT_EACH_END, f"... {hidden} more rows ...")
    return lines


def _call(name: str, fields: dict[str, Any]) -> str:
    return f"{name}({', '.join(f'{field}={_brief(value)}' for field, value in fields.items())})"


def _brief(value: Any) -> str:
    if isinstance(value, str):
        return repr(value)
    if isinstance(value, int | np.integer):
        return "UNLIMITED" if value == UNLIMITED else str(value)
    if len(value) <= 10:
        return f"[{', '.join(map(_brief, value))}]"
    return f"[{', '.join([*map(_brief, value[:3]), f'...{len(value) - 5} more...', *map(_brief, value[-2:])])}]"
