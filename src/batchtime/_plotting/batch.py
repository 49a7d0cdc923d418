"""One batch: its output against each limit."""

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from batchtime._horizon.horizon import Horizon
from batchtime._input.conversion import UNLIMITED
from batchtime._model.breach import Breach
from batchtime._model.solution import Solution
from batchtime._model.wording import printable, units
from batchtime._period.problem import Problem
from batchtime._plotting.canvas import ALARM, import_matplotlib
from batchtime._plotting.fonts import text_style

_MOST_PRODUCTS = 25
_MOST_PERIOD_LABELS = 12
_COLOURS = ("#0072b2", "#e69f00", "#009e73")  # told apart with colour blindness too
_BINDING = {"color": ALARM, "fontweight": "bold"}
_MARK = "limits the run"


class Report(Protocol):
    problem: Problem | Horizon
    solution: Solution
    names: tuple[str, ...]
    periods: Sequence[str]

    def causes(self) -> dict[str, list[Breach]]: ...
    def limited_by(self) -> str: ...


def batch_figure(report: Report) -> Any:
    matplotlib = import_matplotlib("--plot")
    heights = [1.6 + 0.36 * min(len(report.names), _MOST_PRODUCTS), 1.9, *([2.8] if report.periods else [])]
    figure = matplotlib.figure.Figure(figsize=(9, sum(heights)), dpi=120, layout="constrained")
    panels = figure.subplots(len(heights), squeeze=False, height_ratios=heights)[:, 0]
    figure.suptitle(f"Time {report.solution.time}, limited by {report.limited_by()}", fontweight="bold", wrap=True)
    _draw_products(panels[0], report)
    _draw_totals(panels[1], report)
    if report.periods:
        _draw_periods(panels[2], report)
    for text in figure.findobj(matplotlib.text.Text):
        text.set(**text_style(matplotlib))
    return figure


def _use_and_room(report: Report) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """By destination and product."""
    problem, solution = report.problem, report.solution

    def table(values: Any) -> NDArray[np.float64]:
        return _in_units(np.atleast_2d(values), problem.scale)

    used = np.array([table(solution.delivered).sum(0), table(solution.outlet).sum(0), table(solution.stock)[-1]])
    return used, np.array(
        [table(problem.demand).sum(0), table(problem.outlet_limit)[0], table(problem.stock_limit)[-1]]
    )


def _nearest_limits(report: Report) -> list[int]:
    used, room = _use_and_room(report)
    fullness = np.nan_to_num(used.sum(0) / np.maximum(room.sum(0), 1e-300))
    fullness[[limit.product for limit in report.causes().get("product", ())]] = np.inf
    return sorted(np.argsort(-fullness, kind="stable")[:_MOST_PRODUCTS].tolist())


def _draw_products(axes: Any, report: Report) -> None:
    problem, shown = report.problem, _nearest_limits(report)
    binding = {limit.product for limit in report.causes().get("product", ())}
    used, room = (table[:, shown] for table in _use_and_room(report))
    finite_room = np.where(np.isinf(room), used, room)
    longest = finite_room.sum(0).max(initial=0) or 1.0
    # A limit far beyond any output would squeeze the bars to nothing.
    edge = 1.08 * min(longest, 5 * used.sum(0).max(initial=0) or longest)
    drawn_room = np.where(np.isinf(room), used + 0.06 * edge, room)

    places = np.arange(len(shown))
    kept = "stock at the end" if report.periods else "stock"
    for i, label in enumerate(("delivered", "outlet", kept)):
        axes.barh(places - 0.12, used[i], 0.44, used[:i].sum(0), color=_COLOURS[i], label=label)
    for i, label in enumerate(("demand", "outlet limit", "stock limit")):
        left = drawn_room[:i].sum(0)
        axes.barh(places + 0.24, drawn_room[i], 0.22, left, color=_COLOURS[i], alpha=0.35, label=label)
        for row in np.flatnonzero(np.isinf(room[i])):
            axes.text(left[row] + drawn_room[i, row] / 2, row + 0.24, "∞", ha="center", va="center", clip_on=True)
    axes.set_yticks(places, [_label(report.names[i]) for i in shown])
    for place in (place for place, i in enumerate(shown) if i in binding):
        _mark(axes, place, min(drawn_room[:, place].sum(), edge), "")
    selection = f": the {len(shown)} of {len(report.names):,} products nearest their limits"
    selection = selection if len(shown) < len(report.names) else ""
    axes.set(xlim=(0, (1.25 if binding else 1.1) * edge), ylim=(len(shown) - 0.4, -0.6), xlabel="quantity")
    with_plan = " and of the earlier plan" if np.any(getattr(problem, "planned", 0)) else ""
    axes.set_title(f"Output of the run{with_plan}{selection}", loc="left")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def _draw_totals(axes: Any, report: Report) -> None:
    problem, solution, causes = report.problem, report.solution, report.causes()
    stock = [sum(row) for row in np.atleast_2d(solution.stock).tolist()]
    rooms = np.ravel(problem.stock_total).tolist()
    short = [limit.period or 0 for kind in ("stock_total", "combined_total") for limit in causes.get(kind, ())]
    period = short[0] if short else max(range(len(stock)), key=lambda d: stock[d] / max(rooms[d], 1))
    when = f",\nperiod {_label(report.periods[period])}" if report.periods else ""
    outlets_bind = "outlet_total" in causes or "combined_total" in causes
    bars = [
        ("outlet total", sum(np.ravel(solution.outlet).tolist()), problem.outlet_total, problem.scale, outlets_bind),
        (f"stock total{when}", stock[period], rooms[period], problem.scale, bool(short)),
        ("time limit", solution.time, problem.time_limit, 1, "time_limit" in causes),
    ]
    axes.set_yticks(range(len(bars)), [bar[0] for bar in bars])
    for row, (colour, (_, used, room, scale, binds)) in enumerate(zip((*_COLOURS[1:], "grey"), bars, strict=True)):
        axes.barh(row, 100, 0.6, color=colour, alpha=0.25)
        axes.barh(row, 0 if room == UNLIMITED else 100 * used / max(room, 1), 0.6, color=colour)
        text = f"{units(used, scale)} of {'∞' if room == UNLIMITED else units(room, scale)}"
        if binds:
            _mark(axes, row, 100, f"{text}: ")
        else:
            _beside(axes, row, 100, text)
    axes.set(xlim=(0, 100), ylim=(len(bars) - 0.5, -0.5), xlabel="% used")
    axes.set_title("What all products share", loc="left")


def _beside(axes: Any, row: int, end: float, text: str, **style: Any) -> None:
    axes.annotate(text, (end, row), (5, 0), textcoords="offset points", va="center", annotation_clip=False, **style)


def _mark(axes: Any, row: int, end: float, text: str) -> None:
    axes.get_yticklabels()[row].set_color(ALARM)
    _beside(axes, row, end, text + _MARK, **_BINDING)


def _draw_periods(axes: Any, report: Report) -> None:
    scale, places = report.problem.scale, np.arange(len(report.periods))
    axes.bar(places, _in_units(report.solution.stock, scale).sum(1), 0.6, color=_COLOURS[2], label="stock")
    totals = _in_units(report.problem.stock_total, scale)
    if (limited := np.isfinite(totals)).any():
        axes.hlines(totals[limited], places[limited] - 0.45, places[limited] + 0.45, color="black", label="stock total")
    labelled = places[:: -(-len(places) // _MOST_PERIOD_LABELS)]
    labels = [_label(report.periods[d]) for d in labelled]
    slant = {"rotation": 30, "ha": "right"} if sum(map(len, labels)) > 60 else {}
    axes.set_xticks(labelled, labels, **slant)
    axes.set(xlabel="period", ylabel="quantity")
    axes.set_title("Factory stock at the end of each period", loc="left")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def _in_units(values: Any, scale: int) -> NDArray[np.float64]:
    return np.where(values == UNLIMITED, np.inf, values / scale)


def _label(name: str) -> str:
    return printable(name if len(name) <= 28 else name[:27] + "…")
