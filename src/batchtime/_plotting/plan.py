"""`plot`: a plan's runs, and under them its stock and its late orders."""

import math
from typing import Any

import numpy as np

from batchtime._plant.arguments import RANGE
from batchtime._plotting.canvas import ALARM, Ruler, import_matplotlib
from batchtime._plotting.timeline import Timeline
from batchtime._schedule.schedule import Schedule
from batchtime.formats._reports.account import Account

_WIDTH, _MARGIN, _LINE, _PANEL, _PANEL_GAP = 15.0, 0.3, 0.22, 1.7, 1.1  # inches
_MOST_BREACHES = 5


def plot(schedule: Schedule) -> Any:
    """Draw a plan's runs, and its stock and late quantity by period. It needs the plot extra.

    Parameters
    ----------
    schedule : Schedule
        The plan. What does not fit is marked in red.

    Returns
    -------
    matplotlib.figure.Figure
        It is not one of pyplot's: save it with `savefig`.

    Raises
    ------
    ImportError
        If matplotlib is missing.
    """
    return plan_figure(Account(schedule), None)


def plan_figure(account: Account, bound: int | None) -> Any:
    matplotlib = import_matplotlib("a chart")
    ruler = Ruler(matplotlib)
    timeline = Timeline(account, ruler, matplotlib)
    left = max(_MARGIN + timeline.name_width, 1.0)
    width = _WIDTH - left - 2 * _MARGIN
    panel_width = (width - _PANEL_GAP) / 2
    heading = [
        (ruler.cut(text, style["size"], 0.9 * width), style) for text, style in _heading(account, timeline, bound)
    ]
    legend = [(ruler.cut(name, 9, 2), style) for name, style in timeline.legend()]
    columns = max(int(width / (0.65 + max((ruler.width(name, 9) for name, _ in legend), default=0))), 1)
    ticks, tick_height = _period_ticks(account, ruler, panel_width)

    legend_top = 0.25 + _LINE * (len(heading) + 0.3)
    timeline_top = legend_top + _LINE * math.ceil(len(legend) / columns) + 0.4
    panels_top = timeline_top + timeline.height + 0.95
    height = panels_top + _PANEL + tick_height + _MARGIN
    figure = matplotlib.figure.Figure(figsize=(_WIDTH, height), dpi=100, layout="none")

    def axes_at(x: float, top: float, across: float, down: float) -> Any:
        return figure.add_axes((x / _WIDTH, 1 - (top + down) / height, across / _WIDTH, down / height))

    for line, (text, style) in enumerate(heading):
        y = 1 - (0.15 + _LINE * (line + 0.3 * bool(line))) / height
        (figure.text if line else figure.suptitle)(
            x=left / _WIDTH, y=y, **{"s" if line else "t": text}, ha="left", va="top", **style | ruler.style
        )
    if legend:
        patches = [matplotlib.patches.Patch(**style) for _, style in legend]
        place = {"loc": "upper left", "bbox_to_anchor": (left / _WIDTH, 1 - legend_top / height), "borderaxespad": 0}
        box = figure.legend(patches, [""] * len(legend), ncols=columns, fontsize=9, frameon=False, borderpad=0, **place)
        for text, (name, _) in zip(box.get_texts(), legend, strict=True):
            text.set(text=name, **ruler.style)
    timeline.draw(axes_at(left, timeline_top, width, timeline.height), width)
    for place_across, draw in enumerate((_draw_stock, _draw_late)):
        axes = axes_at(left + place_across * (panel_width + _PANEL_GAP), panels_top, panel_width, _PANEL)
        draw(axes, account)
        axes.set(xlim=(-0.6, len(account.solution.stock) - 0.4), ylim=(0, None))
        axes.set_xticks(**ticks, size=8, **ruler.style)
        axes.tick_params(axis="y", labelsize=8)
        axes.yaxis.set_major_formatter(lambda value, _: f"{value:,.10g}" if value < 1e9 else f"{value:.3g}")
    return figure


def _heading(account: Account, timeline: Timeline, bound: int | None) -> list[tuple[str, dict[str, Any]]]:
    words, breaches, periods = account.words, account.breaches, len(account.solution.stock)
    title = f"Profit {words.money(account.schedule.profit)}" + (", but the plan does not fit" if breaches else "")
    title += "" if bound is None else f" (no plan earns more than {words.money(bound)})"
    if timeline.periods < periods:
        title += f"; the runs of the first {timeline.periods} of {periods} periods"
    faults = list(map(str, breaches[:_MOST_BREACHES]))
    if len(breaches) > _MOST_BREACHES:
        faults.append(f"and {len(breaches) - _MOST_BREACHES} more")
    return [(title, {"size": 13, "weight": "bold"}), *((fault, {"size": 10, "color": ALARM}) for fault in faults)]


def _period_ticks(account: Account, ruler: Ruler, width: float) -> tuple[dict[str, Any], float]:
    """Upright where they would touch, and only some where they still would. Also gives the height that they take."""
    count = len(account.solution.stock)
    shown = range(0, count, math.ceil(count * 0.17 / width))
    labels = [ruler.cut(account.words.label("period", period), 8, 1.4) for period in shown]
    longest = max(ruler.width(label, 8) for label in labels)
    is_upright = longest + 0.08 > width / (count + 0.2) * shown.step
    return {"ticks": shown, "labels": labels, "rotation": 90 * is_upright}, longest if is_upright else 0.15


def _draw_stock(axes: Any, account: Account) -> None:
    s, places = account.schedule, np.arange(len(account.solution.stock))
    stock, totals = account.solution.stock.sum(axis=1) / s.scale, s.stock_total / s.scale
    overfull = {breach.period for breach in account.breaches if breach.kind == "stock_total"}
    axes.bar(places, stock, 0.7, color=[ALARM if period in overfull else "#009e73" for period in places])
    if (is_limited := s.stock_total <= RANGE).any():
        axes.hlines(totals[is_limited], places[is_limited] - 0.5, places[is_limited] + 0.5, color="black")
    axes.set_ylim(0, 1.08 * max(stock.max(), totals[is_limited].max(initial=0)) or 1)
    line = ", and a line at its total" if is_limited.any() else ""
    axes.set_title(f"Stock at the end of each period{line}", loc="left", size=10)


def _draw_late(axes: Any, account: Account) -> None:
    late = account.solution.backlog.sum(axis=1, dtype=float) / account.schedule.scale
    axes.bar(np.arange(len(late)), late, 0.7, color="#0072b2")
    axes.set_ylim(0, 1.08 * late.max() or 1)
    axes.set_title("Late quantity at the end of each period" + ("" if late.any() else ": none"), loc="left", size=10)


plot.__module__ = "batchtime"
