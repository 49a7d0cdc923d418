"""A plan in a few lines for people, or as JSON for other programs, in the planner's own names and units."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from batchtime._input.wording import counted, joined
from batchtime._model.breach import TIME_KINDS, Breach
from batchtime._model.cells import Plain, json_object
from batchtime._model.display import table_lines
from batchtime._model.wording import printable, units
from batchtime._plant.arguments import RANGE
from batchtime.formats._reports.plan import PlanReport

_MOST_LISTED, _MOST_BREACHES = 12, 10


def _share(part: int, whole: int) -> str:
    """Never 0% or 100% unless it is just that."""
    tenths = (2000 * part + whole) // (2 * whole) if whole else 0
    if tenths in (0, 1000) and part not in (0, whole):
        return "<0.1%" if tenths == 0 else ">99.9%" if part < whole else ">100%"
    return f"{tenths // 10}.{tenths % 10}%"


class Summary:
    def __init__(self, report: PlanReport) -> None:
        self._report, account = report, report.account
        self._account, self._bound, self._words = account, report.bound, account.words
        self._exact = account.words._replace(decimals=None)
        self._s = account.schedule
        ordered, late, unmet = int(account.ordered.sum()), report.late_quantity, int(account.unmet.sum())
        self._orders = {"ordered": ordered, "on_time": ordered - late - unmet, "late": late, "unmet": unmet}
        self._time = [None if (limits > RANGE).any() else sum(limits.tolist()) for limits in account.time.T]
        self._running, self._busy = account.running.sum(axis=0).tolist(), account.busy.sum(axis=0).tolist()
        self._bought = {machine: time for machine, time in enumerate(account.bought.sum(axis=0).tolist()) if time}
        self._under_safety = np.maximum(self._s.safety_stock - account.solution.stock, 0)
        book = report.plant.books.get("orders")
        self._later = int(((book.periods < 0) & (book.open > 0)).sum()) if book else 0
        self._unsold = {name: int(units.sum()) for name, units in account.unsold.items()}

    def text(self) -> str:
        breaches = self._account.breaches
        faults = [f"  {breach}" for breach in breaches[:_MOST_BREACHES]]
        if len(breaches) > _MOST_BREACHES:
            faults.append(f"  and {len(breaches) - _MOST_BREACHES} more")
        limits = [f"  {limit}" for limit in self._limits()]
        ending = ["Limited by", *limits] if limits else ["No machine, material or store holds the plan back."]
        ending = ["The plan does not fit:", *faults] if breaches else ending
        ending += [f"Nothing is made, as {why}."] if (why := self._report.why_no_runs) else []
        parts = self._money_lines(), self._order_lines(), self._machine_lines() + self._stage_lines(), ending
        return "\n\n".join(map("\n".join, parts)) + "\n"

    def _money_lines(self) -> list[str]:
        money, profit = self._words.money, self._s.profit
        rows = [[f"  {name}", money(amount)] for name, amount in self._account.money.items() if amount]
        lines = table_lines(["profit", money(profit)], rows.__getitem__, len(rows), 1)
        if self._bound is not None:
            above = f", {_share(self._bound - profit, profit)} above this one" if 0 < profit < self._bound else ""
            lines.append(f"No plan earns more than {money(self._bound)}{above}.")
            lines.append("That ceiling leaves out most changeovers, so even the best plan may be well below it.")
        return lines

    def _in_unit(self, amount: int) -> str:
        return f"{self._words.quantity(amount)} {printable(self._account.unit)}".rstrip()

    def _order_lines(self) -> list[str]:
        plant, ((_, ordered), *outcomes) = self._account.plant, self._orders.items()
        shares = ", ".join(f"{_share(amount, ordered)} {name.replace('_', ' ')}" for name, amount in outcomes)
        lines = [f"Of {self._in_unit(ordered)} ordered: {shares}." if ordered else "Nothing is ordered."]
        if orders := self._report.orders:
            on_time, short = sum(self._report.on_time), sum(order.complete is None for order in orders)
            rest = f", {len(orders) - on_time - short:,} late and {short:,} short" if on_time < len(orders) else ""
            lines.append(f"{on_time:,} of {counted(len(orders), 'order')} on time{rest}.")
        if self._later:
            lines.append(f"Kept for a later plan: {counted(self._later, 'order')}.")
        good, made = (sum(plant.output_of(run, each).sum() for run in self._s.runs.values()) for each in (False, True))
        if good < made:
            lines.append(f"The runs make {self._in_unit(made)}, of which {self._in_unit(good)} is good.")
        if unsold := [f"{self._in_unit(units)} is {name}" for name, units in self._unsold.items() if units]:
            lines.append(f"Of what is made, {joined(unsold).replace('is to', 'goes to')}.")
        if rival := self._report.rival:
            cost = self._words.money(rival.profit - self._s.profit)
            lines.append(f"Putting orders and safety stock first costs at least {cost} of profit.")
        if self._report.changes is not None:
            count = Counter(change.kind for change in self._report.changes)
            kept = count["kept"] + count["re-timed"]
            earlier = kept + count["dropped"]
            lines.append(
                f"{kept:,} of {counted(earlier, 'run')} kept from the earlier plan, "
                f"{count['re-timed']:,} of them re-timed; {count['added']:,} added."
            )
        return lines

    def _machine_lines(self) -> list[str]:
        counts = np.bincount([run.machine for run, _, _ in self._account.timetable], minlength=len(self._time))

        def row(machine: int) -> list[str]:
            time, running, busy = self._time[machine], self._running[machine], self._busy[machine]
            waiting = self._account.waiting[:, machine].sum()
            parts = running, busy - running - waiting, *[waiting] * can_wait, max((time or 0) - busy, 0)
            cells = [_share(part, time) for part in parts] if time else [*map(str, parts[:-1]), "-"]
            return [self._words.label("machine", machine), str(counts[machine]), *cells]

        can_wait = self._account.plant.can_wait
        return table_lines(
            ["machine", "runs", "running", "changing", *["waiting"] * can_wait, "idle"], row, len(counts), 1
        )

    def _stage_lines(self) -> list[str]:
        unit, is_under = printable(self._report.plant.conversion.counted["time"].name), self._under_safety.any(axis=0)
        times = [
            f"{f'{time:,} {unit}'.rstrip()} on {self._words.label('machine', i)}" for i, time in self._bought.items()
        ]
        lines = [f"Extra time is bought: {joined(times)}."] if times else []
        lines += (
            [f"Under safety stock at times: {self._some('product', is_under, _MOST_LISTED)}."] if is_under.any() else []
        )
        return lines and ["", *lines]

    def _some(self, axis: str, is_meant: Any, most: int) -> str:
        places = np.flatnonzero(is_meant).tolist()
        if len(places) > most:
            return f"{'all' if len(places) == len(is_meant) else f'{len(places)} of'} {len(is_meant)} {axis}s"
        labels = [self._words.label(axis, place) for place in places]
        noun = f"{axis}s" if len(places) > 1 else axis
        return f"{noun} {joined(labels)}" if labels[0].isdigit() else joined(labels)

    def _limits(self) -> list[str]:
        return self._report.obstacles.in_words(self._report.limits, is_for_plan=True)

    def json(self) -> str:
        account, report = self._account, self._report
        members: dict[str, Any] = {"profit": self._money(self._s.profit), "fits": self._s.fits}
        members |= {} if self._bound is None else {"bound": self._money(self._bound)}
        members["money"] = {name: self._money(amount) for name, amount in account.solution.money.items()}
        members |= {name: self._quantity(amount) for name, amount in self._orders.items()}
        members["later_orders"] = self._later
        members["margins"] = {name: self._money(account.money[name]) for name in ("sold", *self._unsold)}
        members["surplus"] = self._quantity(sum(self._unsold.values()))
        use = zip(self._words.along("machine") or (), self._time, self._running, self._busy, strict=True)
        members["machines"] = [dict(zip(("machine", "time", "running", "busy"), row, strict=True)) for row in use]
        members["limits"] = self._limits()
        members["materials"] = [report.names[place] for kind, place in sorted(report.limits) if kind == "material"]
        members["extra_time"] = [
            {"machine": self._name("machine", i), "time": time} for i, time in self._bought.items()
        ]
        members["under_safety_stock"] = [
            {
                "product": report.names[i],
                "most": self._quantity(lacks.max(), i),
                "periods": int(np.count_nonzero(lacks)),
            }
            | self._unit(i)
            for i, lacks in enumerate(self._under_safety.T)
            if lacks.any()
        ]
        members |= {"why_no_runs": report.why_no_runs} if report.why_no_runs else {}
        members["breaches"] = list(map(self._breach_json, account.breaches))
        members["runs"] = [
            {"period": self._name("period", run.period), "machine": self._name("machine", run.machine)}
            | {"products": [self._name("product", product) for product in run.products], "time": run.time}
            | {"setup": run.setup, "changeover": changeover, "start": start}
            | ({"wait": account.solution.waits[place], "waits_for": cause} if (cause := account.causes[place]) else {})
            | report.span(place)
            for place, (run, changeover, start) in enumerate(account.timetable)
        ]
        members["orders"] = list(self._orders_json())
        if report.changes is not None:
            members["changes"] = [change._asdict() for change in report.changes if change.kind != "kept"]
        return json_object(members)

    def _orders_json(self) -> Iterator[dict[str, Any]]:
        report, copy, readiness = self._report, self._report.order_sheet, self._report.readiness
        dates, others = report.periods, dict[str, list[str]]()
        if copy:
            read = [copy.page.places[column] for column in ("product", "period", "quantity")]
            dates = copy.columns[read[1]]
            for index, heading, cells in ((i, copy.headings[i], copy.columns[i]) for i in copy.shown):
                if index not in read and (heading or any(cells)):
                    others[heading if heading and heading not in others else f"column {index + 1}"] = cells
        for place, (order, why) in enumerate(zip(report.orders, report.reasons, strict=True)):
            yield {
                "product": self._name("product", order.product),
                "due": str(dates[order.row if copy else order.period]),
                "complete": self._name("period", report.complete[place]),
                "on_time": report.on_time[place],
                "why": why or None,
                "columns": {heading: str(cells[order.row]) for heading, cells in others.items()},
                "quantity": self._quantity(order.quantity, order.product),
                "short": self._quantity(order.short, order.product),
                **self._unit(order.product),
                **(
                    dict(zip(("ready", "days_late"), (cell or None for cell in readiness[place]), strict=True))
                    if readiness
                    else {}
                ),
            }

    def _money(self, amount: int) -> Plain:
        return Plain(self._exact.money(amount))

    def _quantity(self, amount: int, product: int | None = None) -> Plain:
        """In the product's unit, or else the plant's."""
        scale = self._s.scale if product is None else self._account.own_scale(product)
        return Plain(units(int(amount) * scale.denominator, scale.numerator))

    def _unit(self, product: int) -> dict[str, str]:
        return {"unit": self._account.unit_of(product)} if self._account.own_units else {}

    def _name(self, axis: str, index: int | None) -> str | None:
        return None if index is None else (self._words.along(axis) or ())[index]

    def _breach_json(self, breach: Breach) -> dict[str, Any]:
        return {
            "kind": breach.kind,
            **{axis: self._name(axis, getattr(breach, axis)) for axis in ("product", "period", "machine")},
            "outlets": breach.outlets and [self._name("outlet", outlet) for outlet in breach.outlets],
            "excess": breach.excess if breach.kind in TIME_KINDS else self._quantity(breach.excess, breach.product),
        }
