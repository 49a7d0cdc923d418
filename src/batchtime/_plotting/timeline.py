"""A plan's runs: a band for each period, with a row for each machine, stage by stage."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np

from batchtime._plant.arguments import RANGE
from batchtime._plant.run import Run
from batchtime._plotting.canvas import ALARM, Ruler
from batchtime._plotting.palette import fills, ink_on
from batchtime.formats._reports.account import Account

_TALLEST, _ROW, _LOWEST_ROW, _HEADING = 150.0, 0.36, 0.13, 0.26  # inches
_LONGEST_NAME = 1.6
_MOST_IN_LEGEND, _MOST_TICKS = 60, 14
_TICK_SECONDS = [60 * minutes for minutes in (1, 5, 15, 30, 60, 120, 240, 360, 720, 1440, 2880, 10_080)]
# Each mark's share of a row's height, and its style.
_MARKS: dict[str, tuple[float, dict[str, Any]]] = {
    "not available": (0.86, {"facecolor": "white", "edgecolor": "#9a9aa5", "hatch": "///", "linewidth": 0}),
    "stop": (0.86, {"facecolor": "#e4e4ea", "edgecolor": "#55555f", "hatch": "xxx", "linewidth": 0}),
    "extra time": (1.0, {"facecolor": "#fff0b3", "linewidth": 0}),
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
    """Its y axis is in inches, downwards. A plant of over a thousand clocks shows only its first `periods`."""

    def __init__(self, account: Account, ruler: Ruler, matplotlib: Any) -> None:
        self._account, self._ruler, self._matplotlib, s = account, ruler, matplotlib, account.schedule
        periods, self._machines = len(s.demand), len(s.rate)
        row = min(max((_TALLEST / periods - _HEADING) / self._machines, _LOWEST_ROW), _ROW)
        self._row = min(row, _TALLEST / self._machines)
        self._band = _HEADING + self._machines * self._row
        self.periods = min(periods, int(1.2 * _TALLEST / self._band))
        self.height, self._name_size = self.periods * self._band + 0.05, min(9, 55 * self._row)
        names = (self._name("machine", machine) for machine in range(self._machines))
        self._machine_names = [ruler.cut(name, self._name_size, _LONGEST_NAME) for name in names]
        self.name_width = max(ruler.width(name, self._name_size) for name in self._machine_names)
        self._stages = _stages(account)
        self._place = np.argsort(np.argsort(self._stages, kind="stable"))
        # A limit far beyond all use would squeeze the bars to nothing.
        limits = np.where(s.time_limit <= RANGE, s.time_limit, 0)
        longest, busiest = (
            max(
                self._spans(clock, 0, int(times[clock]))[-1][1]
                for clock in np.ndindex(times.shape)
                if times[clock] or clock == (0, 0)
            )
            for times in (limits, account.busy)
        )
        self._end = max(min(longest, 4 * busiest or longest), busiest, 1.0)
        self._entries = [entry for entry in account.timetable if entry[0].period < self.periods]
        used = sorted({int(s.colour[run.products[0]]) for run, _, _ in self._entries if len(run.products)})
        self._fills, self._marks = fills(matplotlib, used, account.words.along("colour")), self._find_marks()

    def _name(self, axis: str, index: int) -> str:
        """With its noun, if it is only a number."""
        label = self._account.words.label(axis, index)
        return f"{axis} {label}" if label.isdigit() else label

    def _middle(self, period: int, machine: int) -> float:
        return period * self._band + _HEADING + (int(self._place[machine]) + 0.5) * self._row

    def _offset(self, period: int, moment: int) -> float:
        return (moment - self._account.calendar.starts[period]) / self._account.calendar.seconds

    def _spans(self, clock: tuple[int, ...], start: int, end: int) -> list[Box]:
        """Where those times of a period's and a machine's clock lie."""
        (period, machine), middle = clock, self._middle(*clock)
        spans = self._account.calendar.spans(period, machine, start, end)
        return [(self._offset(period, first), self._offset(period, last), middle) for first, last in spans]

    def _find_marks(self) -> dict[str, list[Box]]:
        account, marks = self._account, defaultdict[str, list[Box]](list)
        s, calendar = account.schedule, account.calendar
        for clock in np.ndindex(self.periods, self._machines):
            (period, machine), middle = clock, self._middle(*clock)
            limit, regular, busy = int(s.time_limit[clock]), int(s.regular_time[clock]), account.busy[clock]
            open_spans = self._spans(clock, 0, limit) if limit else []
            edges = [0.0, *(min(edge, self._end) for span in open_spans for edge in span[:2]), self._end]
            gaps = [(a, b, middle) for a, b in zip(edges[::2], edges[1::2], strict=True) if a < b]
            last = calendar.starts[period] + int(self._end * calendar.seconds)
            stops = calendar.stops[machine].between(calendar.starts[period], min(last, calendar.starts[period + 1]))
            marks["stop"] += (stopped := [(self._offset(period, a), self._offset(period, b), middle) for a, b in stops])
            marks["not available"] += [gap for gap in gaps if gap not in stopped]
            marks["extra time"] += self._spans(clock, regular, limit) if regular < limit else []
            marks["does not fit"] += self._spans(clock, limit, busy) if busy > limit else []
        overfull = {breach.product: breach.period for breach in account.breaches if breach.kind == "product"}
        for number, (run, changeover, start) in zip(s.runs, self._entries, strict=False):
            clock, ready = (run.period, run.machine), start - run.setup
            if changeover:
                marks["changeover"] += self._spans(clock, ready - changeover, ready)
            waits_until = start if len(run.products) else start + run.time
            if waits_until > ready:
                marks["set-up or pause"] += self._spans(clock, ready, waits_until)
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

    def draw(self, axes: Any, width: float) -> None:
        axes.set(xlim=(0, self._end), ylim=(self.height, 0), xlabel="time from the start of the period")
        axes.tick_params(labeltop=True, top=True, labelsize=9)
        axes.tick_params(axis="y", length=0)
        axes.locator_params(axis="x", nbins=12, integer=True, steps=[1, 2, 3, 5, 6, 10])
        axes.set_xticks([tick for tick in axes.get_xticks() if 0 <= tick <= self._end])
        if self._account.has_dates:
            self._draw_times_of_day(axes, width)
        clocks = list(np.ndindex(self.periods, self._machines))
        names = [self._machine_names[machine] for _, machine in clocks]
        axes.set_yticks([self._middle(*clock) for clock in clocks], names, size=self._name_size, **self._ruler.style)
        self._draw_headings(axes, width)
        for name, boxes in self._marks.items():
            self._draw_boxes(axes, boxes, *_MARKS[name])
        boxes, colours = [], []
        for run, _, start in (entry for entry in self._entries if len(entry[0].products)):
            boxes += (spans := self._spans((run.period, run.machine), start, start + run.time))
            colours += [self._fills[self._account.schedule.colour[run.products[0]]]] * len(spans)
            first, last, middle = max(spans, key=lambda span: span[1] - span[0])
            if label := self._label(run, (last - first) / self._end * width - 0.04):
                style = {"ha": "center", "va": "center", "color": ink_on(colours[-1]), "linespacing": 1.0}
                axes.text((first + last) / 2, middle, label[0], size=label[1], **style | self._ruler.style)
        self._draw_boxes(axes, boxes, 0.86, self._style(colours))

    def _draw_times_of_day(self, axes: Any, width: float) -> None:
        """On the axis if they are the same in every period, and otherwise in each period's heading."""
        calendar = self._account.calendar
        seconds = self._end * calendar.seconds
        step = next((step for step in _TICK_SECONDS if seconds <= _MOST_TICKS * step), seconds / _MOST_TICKS)
        ticks = np.arange(seconds // step + 1) * step / calendar.seconds
        form = "%H:%M" if seconds <= 86_400 else "%a %H:%M" if seconds <= 7 * 86_400 else "%d %b %H:%M"
        texts = [
            [format(calendar.date_of(start + round(tick * calendar.seconds)), form) for tick in ticks]
            for start in calendar.starts[: self.periods]
        ]
        are_alike = all(text_of_period == texts[0] for text_of_period in texts)
        axes.set_xticks(ticks, texts[0] if are_alike else [""] * len(ticks))
        axes.set_xlabel("time of day")
        for period, text_of_period in () if are_alike else enumerate(texts):
            free = (self._ruler.width(f"{self._heading(period)}: does not fit", 10) + 0.5) / width * self._end
            for tick, text in zip(ticks, text_of_period, strict=True):
                if free < tick < self._end:
                    axes.text(tick, period * self._band + 0.55 * _HEADING, text, size=8, ha="center", va="center")

    def _heading(self, period: int) -> str:
        """The first may have begun before the plan does."""
        start = self._account.calendar.starts[0] * (not period)
        return self._name("period", period) + f", from {self._account.calendar.date_of(start):%H:%M}" * bool(start)

    def _draw_headings(self, axes: Any, width: float) -> None:
        broken = {breach.period for breach in self._account.breaches}
        for period in range(self.periods):
            top, style = period * self._band, {"color": ALARM if period in broken else "black", "weight": "bold"}
            axes.axhspan(top + 0.04 * bool(period), top + _HEADING - 0.02, color="#ececec", linewidth=0, zorder=0)
            for row in np.flatnonzero(np.diff(np.sort(self._stages))) + 1:
                axes.axhline(top + _HEADING + row * self._row, color="black", linewidth=0.8)
            name = self._ruler.cut(self._heading(period), 9, width / 2) + ": does not fit" * (period in broken)
            axes.text(0.004 * self._end, top + 0.55 * _HEADING, name, size=9, va="center", **style | self._ruler.style)

    def _draw_boxes(self, axes: Any, boxes: list[Any], share: float, style: dict[str, Any]) -> None:
        half = share * self._row / 2
        corners = [[(start, y - half), (start, y + half), (end, y + half), (end, y - half)] for start, end, y in boxes]
        axes.add_collection(self._matplotlib.collections.PolyCollection(corners, **style), autolim=False)

    def _label(self, run: Run, room: float) -> tuple[str, float] | None:
        """The largest that fits in the bar, with the quantities if there is room. Names are cut short only last."""
        account, ruler, counts = self._account, self._ruler, Counter(run.products.tolist())
        words, outputs = account.words, dict(zip(run.products.tolist(), account.plant.output_of(run), strict=True))
        lead = "product " if words.names is None else ""
        names = [(f"{count}× " if count > 1 else "") + lead + words.label("product", i) for i, count in counts.items()]
        amounts = [account.in_words(i, count * outputs[i]) for i, count in counts.items()]
        full = [f"{name}: {amount}" for name, amount in zip(names, amounts, strict=True)]
        for lanes, size in [(full, size) for size in (8, 7, 6)] + [(names, size) for size in (8, 7, 6, 5)]:
            lines, most_lines = ruler.wrapped(lanes, " + ", size, room), int(0.86 * self._row * 72 / (1.18 * size))
            if len(lines) <= most_lines and all(ruler.width(line, size) <= room for line in lines):
                return "\n".join(lines), size
        if len(lines) > most_lines > 0:
            lines[most_lines - 1 :] = [" + ".join(lines[most_lines - 1 :])]
        lines = [ruler.cut(line, size, room) for line in lines[:most_lines]]
        return ("\n".join(lines), size) if lines and min(map(len, lines)) > 2 else None
