"""Draw a solved problem with matplotlib."""

from __future__ import annotations

import io
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from batchtime._cli.report import Report
from batchtime._input.conversion import UNLIMITED
from batchtime._model.display import printable
from batchtime._model.errors import missing_extra

PLOT_ENDINGS = (".png", ".svg", ".pdf")

_MOST_PRODUCTS = 25
_MOST_PERIOD_LABELS = 12
_COLOURS = ("#0072b2", "#e69f00", "#009e73")  # told apart with colour blindness too


def draw(report: Report, ending: str) -> bytes:
    try:
        from matplotlib import rc_context
        from matplotlib.figure import Figure
    except ImportError as error:
        raise missing_extra("plot", "matplotlib", "--plot") from error
    heights = [1.6 + 0.36 * min(len(report.names), _MOST_PRODUCTS), *[2.8] * bool(report.periods)]
    # Names are plain text, whatever signs they hold.
    with rc_context({"text.parse_math": False, "text.usetex": False}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(9, sum(heights)), layout="constrained")
        panels = figure.subplots(len(heights), squeeze=False, height_ratios=heights)[:, 0]
        _draw_products(panels[0], report)
        if report.periods:
            _draw_periods(panels[1], report)
        output = io.BytesIO()
        figure.savefig(output, format=ending.lstrip("."), dpi=120)
    return output.getvalue()


def _draw_products(axes: Any, report: Report) -> None:
    problem, solution = report.problem, report.solution

    def table(values: Any) -> NDArray[np.float64]:
        return _in_units(np.atleast_2d(values), problem.scale)

    used = np.array([table(solution.delivered).sum(0), table(solution.outlet).sum(0), table(solution.stock)[-1]])
    room = np.array([table(problem.demand).sum(0), table(problem.outlet_limit)[0], table(problem.stock_limit)[-1]])
    fullness = np.nan_to_num(used.sum(0) / np.maximum(room.sum(0), 1e-300))
    shown = np.sort(np.argsort(-fullness, kind="stable")[:_MOST_PRODUCTS])
    used, room = used[:, shown], room[:, shown]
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
    selection = f": the {len(shown)} of {len(report.names):,} products nearest their limits" * (
        len(shown) < len(report.names)
    )
    axes.set(xlim=(0, 1.1 * edge), ylim=(len(shown) - 0.4, -0.6), xlabel="quantity")
    with_plan = " and of the earlier plan" if np.any(getattr(problem, "planned", 0)) else ""
    axes.set_title(f"Output of a run of time {solution.time}{with_plan}{selection}", loc="left")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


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
