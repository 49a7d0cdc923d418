"""A plan's runs: one axis of time, and a row for each machine, stage by stage."""

from collections import Counter, defaultdict
from itertools import accumulate, count, pairwise
from typing import Any

import numpy as np

from batchtime._plant.arguments import RANGE
from batchtime._plant.calendar import DAY, Span
from batchtime._plant.run import Run
from batchtime._plotting.canvas import ALARM, Ruler
from batchtime._plotting.palette import fills, ink_on
from batchtime.formats._reports.account import Account

_TALLEST, _ROW, _LONGEST_NAME, _TICK_ROOM = 5.5, 1.1, 1.6, 0.55  # inches
_MOST_IN_LEGEND = 40
_TICK_SECONDS = [60 * minutes for minutes in (1, 5, 15, 30, 60, 120, 240, 360, 720, 1440, 2880, 10_080)]
# Each mark's share of a row's height, and its style.
_MARKS: dict[str, tuple[float, dict[str, Any]]] = {
    "not available": (0.86, {"facecolor": "white", "edgecolor": "#9a9aa5", "hatch": "///", "linewidth": 0}),
    "stop": (0.86, {"facecolor": "#e4e4ea", "edgecolor": "#55555f", "hatch": "xxx", "linewidth": 0}),
    "extra time": (1.0, {"facecolor": "#fff0b3", "linewidth": 0}),
    "wait": (0.12, {"facecolor": "#7b3294", "linewidth": 0}),
    "changeover": (0.4, {"facecolor": "#f08a24", "edgecolor": "#5a3000", "linewidth": 0.3}),
    "set-up or pause": (0.4, {"facecolor": "#b0b0b0", "edgecolor": "#404040", "linewidth": 0.3}),
    "does not fit": (0.94, {"facecolor": "none", "edgecolor": ALARM, "linewidth": 2.2, "zorder": 2}),
}
Box = tuple[float, float, float]  # its start, its end and its row's middle


def _stages(account: Account) -> list[int]:
    """For each machine, the fewest stages that come before any product that it can make."""
    bill, before = account.plant.bill, np.zeros(account.plant.products, int)
    for product in bill.upstream_first:
        components = bill.component[bill.start[product] : bill.start[product + 1]]
        before[product] = (before[components] + account.plant.most_lanes[:, components].any(axis=0)).max(initial=0)
    return [min(before[lanes > 0].tolist(), default=0) for lanes in account.plant.most_lanes]


class Timeline:
    """The periods follow each other with no nights between them. Its y axis is in inches, downwards."""

    def __init__(self, account: Account, ruler: Ruler, matplotlib: Any) -> None:
        self._account, self._ruler, self._matplotlib, s = account, ruler, matplotlib, account.schedule
        periods, machines = s.time_limit.shape
        self._row = min(_ROW, _TALLEST / machines)
        self.height, self._name_size = machines * self._row, min(9, 55 * self._row)
        names = (self._name("machine", machine) for machine in range(machines))
        self._machine_names = [ruler.cut(name, self._name_size, _LONGEST_NAME) for name in names]
        self.name_width = max(ruler.width(name, self._name_size) for name in self._machine_names)
        self._stages = _stages(account)
        self._middles = ((np.argsort(np.argsort(self._stages, kind="stable")) + 0.5) * self._row).tolist()
        limits = np.where(s.time_limit <= RANGE, s.time_limit, 0)
        open_for, busy_for = (
            [self._length(period, times) for period in range(periods)] for times in (limits, account.busy)
        )
        # A limit far beyond all use would squeeze the bars to nothing.
        lengths = np.maximum(np.minimum(open_for, 4 * max(busy_for) or np.inf), busy_for)
        self.edges = list(accumulate(lengths.clip((lengths.max() or 8) / 8).tolist(), initial=0.0))
        used = sorted({int(s.colour[run.products[0]]) for run, _, _ in account.timetable if len(run.products)})
        self._fills, self._marks = fills(matplotlib, used, account.words.along("colour")), self._find_marks()

    def _name(self, axis: str, index: int) -> str:
        """With its noun, if it is only a number."""
        label = self._account.words.label(axis, index)
        return f"{axis} {label}" if label.isdigit() else label

    def _length(self, period: int, times: Any) -> float:
        """Until all its clocks have run for so long."""
        hours = self._account.calendar
        ends = (
            hours.spans(period, machine, 0, time)[-1][1] for machine, time in enumerate(times[period].tolist()) if time
        )
        return (max(ends, default=hours.starts[period]) - hours.starts[period]) / hours.seconds

    def _box(self, period: int, machine: int, span: Span) -> Box:
        hours, (left, right) = self._account.calendar, self.edges[period : period + 2]
        first, last = (min(left + (moment - hours.starts[period]) / hours.seconds, right) for moment in span)
        return first, last, self._middles[machine]

    def _spans(self, clock: tuple[int, ...], start: Any, end: Any) -> list[Box]:
        """Where those times of a period's and a machine's clock lie."""
        (period, machine), hours = clock, self._account.calendar
        spans = hours.spans(period, machine, int(start), int(end)) if start < end else ()
        return [self._box(period, machine, span) for span in spans]

    def _find_marks(self) -> dict[str, list[Box]]:
        account, marks = self._account, defaultdict[str, list[Box]](list)
        s, starts = account.schedule, account.calendar.starts
        for clock in np.ndindex(s.time_limit.shape):
            (period, machine), limit = clock, s.time_limit[clock]
            edges = [
                self.edges[period],
                *(x for box in self._spans(clock, 0, limit) for x in box[:2]),
                self.edges[period + 1],
            ]
            stops = account.dates.stops[machine].between(*starts[period : period + 2]) if account.dates else ()
            stopped = [box for box in (self._box(period, machine, stop) for stop in stops) if box[0] < box[1]]
            gaps = [(a, b, self._middles[machine]) for a, b in zip(edges[::2], edges[1::2], strict=True) if a < b]
            marks["stop"] += stopped
            marks["not available"] += [gap for gap in gaps if gap not in stopped]
            marks["extra time"] += self._spans(clock, s.regular_time[clock], limit)
            marks["does not fit"] += self._spans(clock, limit, account.busy[clock])
        overfull = {breach.product: breach.period for breach in account.breaches if breach.kind == "product"}
        for number, (run, changeover, start) in zip(s.runs, account.timetable, strict=True):
            clock, ready = (run.period, run.machine), start - run.setup
            marks["wait"] += self._spans(clock, ready - changeover - s.wait(number), ready - changeover)
            marks["changeover"] += self._spans(clock, ready - changeover, ready)
            marks["set-up or pause"] += self._spans(clock, ready, start if len(run.products) else start + run.time)
            is_short = run.time < account.plant.shortest_time(run.machine, run.products) and not s.continues(number)
            if is_short or any(run.period <= (overfull.get(product, -1) or 0) for product in run.products.tolist()):
                marks["does not fit"] += self._spans(clock, start, start + run.time)
        return {name: marks[name] for name in _MARKS if marks[name]}

    def legend(self) -> list[tuple[str, dict[str, Any]]]:
        is_told_apart = len(self._fills) > 1 or self._account.words.along("colour")
        colours = sorted(self._fills.items())[:_MOST_IN_LEGEND] if is_told_apart else []
        entries = [(self._name("colour", colour), self._style(fill)) for colour, fill in colours]
        return entries + [(name, _MARKS[name][1]) for name in self._marks]

    @staticmethod
    def _style(fill: Any) -> dict[str, Any]:
        return {"facecolor": fill, "edgecolor": "black", "linewidth": 0.6}

    def period_names(self) -> list[str]:
        """The first may have begun before the plan does."""
        names, dates = [self._name("period", period) for period in range(len(self.edges) - 1)], self._account.dates
        return (
            [f"{names[0]}, from {dates.date_of(dates.origin):%H:%M}", *names[1:]] if dates and dates.origin else names
        )

    def draw(self, axes: Any, width: float) -> None:
        account, scale = self._account, width / self.edges[-1]
        axes.set(xlim=(0, self.edges[-1]), ylim=(self.height, 0))
        axes.set_yticks(self._middles, self._machine_names, size=self._name_size, **self._ruler.style)
        axes.tick_params(axis="y", length=0)
        self._draw_times(axes, scale)
        for edge in self.edges[1:-1] if len(self.edges) < 20 * width else ():
            axes.axvline(edge, color="#55555f", linewidth=0.5)
        for row in np.flatnonzero(np.diff(np.sort(self._stages))) + 1:
            axes.axhline(row * self._row, color="black", linewidth=0.8)
        for name, boxes in self._marks.items():
            self._draw_boxes(axes, boxes, *_MARKS[name])
        boxes, colours = [], []
        for run, _, start in (entry for entry in account.timetable if len(entry[0].products) and entry[0].time):
            boxes += (spans := self._spans((run.period, run.machine), start, start + run.time))
            colours += [self._fills[account.schedule.colour[run.products[0]]]] * len(spans)
            first, last, middle = max(spans, key=lambda span: span[1] - span[0])
            if label := self._label(run, (last - first) * scale - 0.02):
                style = {"ha": "center", "va": "center", "color": ink_on(colours[-1]), "linespacing": 1.0}
                axes.text((first + last) / 2, middle, **label | style | self._ruler.style)
        self._draw_boxes(axes, boxes, 0.86, self._style(colours))

    def _draw_times(self, axes: Any, scale: float) -> None:
        """Above the periods, from the start of each, as far as there is room."""
        dates, ticks = self._account.dates, dict[float, str]()
        steps = (digit * 10**power for power in count() for digit in (1, 2, 5))
        steps_of_day = (step / dates.seconds for step in _TICK_SECONDS) if dates else ()
        room = max(_TICK_ROOM, self._ruler.width(str(int(max(np.diff(self.edges)))), 8) + 0.1) / scale
        step = next((each for each in steps_of_day if each >= room), 0) or next(each for each in steps if each >= room)
        for period, (left, right) in enumerate(pairwise(self.edges)):
            for time in np.arange((right - left - 0.8 * room) // step + 1) * step:
                date = dates and dates.date_of(dates.starts[period] + round(time * dates.seconds))
                is_long = dates and (right - left) * dates.seconds > DAY
                ticks[left + time] = (
                    f"{date:{'%d %b' if is_long and not date.hour else '%H:%M'}}" if date else f"{time:.0f}"
                )
        above = axes.secondary_xaxis("top")
        above.set_xticks(list(ticks), list(ticks.values()), size=8)

    def _draw_boxes(self, axes: Any, boxes: list[Any], share: float, style: dict[str, Any]) -> None:
        half = share * self._row / 2
        corners = [[(start, y - half), (start, y + half), (end, y + half), (end, y - half)] for start, end, y in boxes]
        axes.add_collection(self._matplotlib.collections.PolyCollection(corners, **style), autolim=False)

    def _label(self, run: Run, length: float) -> dict[str, Any] | None:
        """The largest that fits in the bar, either way up, with the quantities if there is room."""
        account, ruler, counts = self._account, self._ruler, Counter(run.products.tolist())
        words, outputs = account.words, dict(zip(run.products.tolist(), account.plant.output_of(run), strict=True))
        lead = "product " if words.names is None else ""
        names = [(f"{count}× " if count > 1 else "") + lead + words.label("product", i) for i, count in counts.items()]
        amounts = [account.in_words(i, count * outputs[i]) for i, count in counts.items()]
        full = [f"{name}: {amount}" for name, amount in zip(names, amounts, strict=True)]
        ways = [(0, length, 0.84 * self._row), (90, 0.84 * self._row, length)]
        for lanes, size in [(full, size) for size in (8, 7, 6)] + [(names, size) for size in (8, 7, 6, 5)]:
            for rotation, room, depth in ways:
                lines = ruler.wrapped(lanes, " + ", size, room)
                if 1.18 * size * len(lines) <= 72 * depth and all(ruler.width(line, size) <= room for line in lines):
                    return {"s": "\n".join(lines), "size": size, "rotation": rotation}
        rotation, room, depth = max(ways, key=lambda way: way[1])
        text = ruler.cut(" + ".join(names), size, room)
        return {"s": text, "size": size, "rotation": rotation} if len(text) > 2 and 1.18 * size <= 72 * depth else None
