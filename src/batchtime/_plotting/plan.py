"""`plot`: a plan's runs, and under them its stock and its late orders."""

import math
from typing import Any

import numpy as np

from batchtime._plant.arguments import RANGE
from batchtime._plotting.canvas import ALARM, Ruler, import_matplotlib
from batchtime._plotting.timeline import Timeline
from batchtime._schedule.schedule import Schedule
from batchtime.formats._reports.account import Account

_WIDTH, _MARGIN, _LINE, _PANEL, _PANEL_GAP = 15.0, 0.3, 0.22, 1.2, 1.1  # inches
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
    heading = [(ruler.cut(text, style["size"], 0.9 * width), style) for text, style in _heading(account, bound)]
    legend = [(ruler.cut(name, 9, 2), style) for name, style in timeline.legend()]
    columns = max(int(width / (0.65 + max((ruler.width(name, 9) for name, _ in legend), default=0))), 1)
    periods, edges = np.arange(len(account.solution.stock)), np.array(timeline.edges)
    labels = [account.words.label("period", period) for period in periods.tolist()]
    ticks, tick_height = _ticks(labels, periods, panel_width / (len(periods) + 0.2), ruler)
    names, name_height = _ticks(timeline.period_names(), (edges[1:] + edges[:-1]) / 2, width / edges[-1], ruler)

    legend_top = 0.25 + _LINE * (len(heading) + 0.3)
    timeline_top = legend_top + _LINE * math.ceil(len(legend) / columns) + 0.4
    panels_top = timeline_top + timeline.height + name_height + 0.55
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
    timeline.draw(axes := axes_at(left, timeline_top, width, timeline.height), width)
    axes.set_xticks(**names, size=8, **ruler.style)
    axes.tick_params(length=0)
    for place_across, draw in enumerate((_draw_stock, _draw_late)):
        axes = axes_at(left + place_across * (panel_width + _PANEL_GAP), panels_top, panel_width, _PANEL)
        draw(axes, account)
        axes.set(xlim=(-0.6, len(account.solution.stock) - 0.4), ylim=(0, None))
        axes.set_xticks(**ticks, size=8, **ruler.style)
        axes.tick_params(axis="y", labelsize=8)
        axes.yaxis.set_major_formatter(lambda value, _: f"{value:,.10g}" if value < 1e9 else f"{value:.3g}")
    return figure


def _heading(account: Account, bound: int | None) -> list[tuple[str, dict[str, Any]]]:
    words, breaches = account.words, account.breaches
    title = f"Profit {words.money(account.schedule.profit)}" + (", but the plan does not fit" if breaches else "")
    title += "" if bound is None else f" (no plan earns more than {words.money(bound)})"
    faults = list(map(str, breaches[:_MOST_BREACHES]))
    if len(breaches) > _MOST_BREACHES:
        faults.append(f"and {len(breaches) - _MOST_BREACHES} more")
    return [(title, {"size": 13, "weight": "bold"}), *((fault, {"size": 10, "color": ALARM}) for fault in faults)]


def _ticks(texts: list[str], places: Any, scale: float, ruler: Ruler) -> tuple[dict[str, Any], float]:
    """Upright where they would touch, and only some where they still would. Also gives the height that they take."""
    shown = [0]
    for i, place in enumerate(places):
        shown += [i] * bool((place - places[shown[-1]]) * scale >= 0.17)
    labels, gap = [ruler.cut(texts[i], 8, 1.9) for i in shown], min(np.diff(places[shown]) * scale, default=2)
    if all(ruler.width(word, 8) + 0.08 <= gap for label in labels for word in label.split(" ")):
        lines = [ruler.wrapped(label.split(" "), " ", 8, gap - 0.08) for label in labels]
        return {"ticks": places[shown], "labels": list(map("\n".join, lines))}, 0.15 * max(map(len, lines))
    return {"ticks": places[shown], "labels": labels, "rotation": 90}, max(ruler.width(label, 8) for label in labels)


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
