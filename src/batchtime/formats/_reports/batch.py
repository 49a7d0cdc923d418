"""A solved problem for people and for other programs, in the file's own names and units."""

from collections.abc import Iterator, Sequence

import numpy as np

from batchtime._horizon.horizon import Horizon
from batchtime._input.arguments import ARGUMENTS, default_names
from batchtime._input.wording import joined
from batchtime._model.breach import Breach
from batchtime._model.cells import Plain, json_numbers, json_object
from batchtime._model.display import split_table
from batchtime._model.errors import InfeasibleError
from batchtime._model.wording import printable, units
from batchtime._period.functions import closed_form_time
from batchtime._period.problem import Problem

_PARTS = ("production", "delivered", "outlet", "stock")
_MOST_NEEDS = 3  # of one kind
_ROOM = {
    "product": "outlet or stock room for {product}",
    "outlet_total": "total outlet room",
    "stock_total": "total factory room",
    "combined_total": "total outlet or factory room",
}
_CAUSE = {
    "time_limit": "the time limit",
    "product": "a product's own room",
    "outlet_total": "the outlet total",
    "stock_total": "the stock total",
    "combined_total": "the two totals together",
}


class BatchReport:
    def __init__(self, problem: Problem | Horizon, periods: Sequence[str] | None) -> None:
        self.problem = problem
        self.names = problem.names or default_names(len(problem.rate))
        self.periods: Sequence[str] = ()
        self.closed_form: int | None = None
        if isinstance(problem, Problem):
            self.closed_form = closed_form_time(*(getattr(problem, name) for name in ARGUMENTS))
        else:
            self.periods = periods or [str(d + 1) for d in range(len(problem.demand))]
        try:
            self.solution = problem.solve()
        except InfeasibleError as error:
            raise InfeasibleError(
                f"the earlier plan alone overflows: it needs {self._need(error.breaches[0])}"
            ) from None
        self.limits = problem.explain()

    def text(self) -> str:
        lines = [f"time {self.solution.time}", self._sentence()]
        if self.closed_form is not None and self.closed_form > self.solution.time:
            lines.append(f"The published closed form gives {self.closed_form} here, which is infeasible.")
        if planned := sum(np.ravel(getattr(self.problem, "planned", 0)).tolist()):
            lines.append(f"The split also places {units(planned, self.problem.scale)} from the earlier plan.")
        return "\n".join([*lines, "", split_table(self.solution, self.names, self.periods), ""])

    def json(self, verified: bool | None) -> str:
        members = {
            "time": self.solution.time,
            "closed_form_time": self.closed_form,
            "verified": verified,
            "limits": list(map(self._limit_json, self.limits)),
            "products": self.names,
            "periods": self.periods or None,
        }
        members |= {name: json_numbers(self._texts(name), getattr(self.solution, name).shape) for name in _PARTS}
        return json_object({key: value for key, value in members.items() if value is not None})

    def rows(self) -> Iterator[Sequence[str]]:
        """The whole plan as a table, headings first."""
        count, periods = len(self.names), len(self.periods) or 1
        columns: dict[str, Sequence[str]] = {"product": self.names * periods}
        if self.periods:
            labels = [Plain(label) if label.isascii() and label.isdigit() else label for label in self.periods]
            columns["period"] = [label for label in labels for _ in range(count)]
        columns["time"] = [Plain(self.solution.time)] * (count * periods)
        columns |= {name: self._texts(name) for name in _PARTS}
        columns["production"] = [*columns["production"], *[Plain(0)] * (count * (periods - 1))]
        yield list(columns)
        yield from zip(*columns.values(), strict=True)

    def _texts(self, name: str) -> list[Plain]:
        return [Plain(units(value, self.problem.scale)) for value in np.ravel(getattr(self.solution, name)).tolist()]

    def causes(self) -> dict[str, list[Breach]]:
        """The limits that end the run, by kind."""
        by_kind: dict[str, list[Breach]] = {}
        outlet_need = sum(limit.excess for limit in self.limits if limit.kind == "outlet_total")
        stock_need = {limit.period: limit.excess for limit in self.limits if limit.kind == "stock_total"}
        for limit in self.limits:
            # Room that the separate totals ask for counts towards the combined one.
            if limit.kind != "combined_total" or limit.excess > outlet_need + stock_need.get(limit.period, 0):
                by_kind.setdefault(limit.kind, []).append(limit)
        return by_kind

    def limited_by(self) -> str:
        return joined([_CAUSE[kind] for kind in self.causes()])

    def _sentence(self) -> str:
        needs: list[str] = []
        for kind, limits in self.causes().items():
            needs += map(self._need, limits[:_MOST_NEEDS])
            if rest := len(limits[_MOST_NEEDS:]):
                others = f"for {rest} other product" if kind == "product" else f"in {rest} other period"
                needs.append(f"more {others}{'s' if rest > 1 else ''}")
        return f"Limited by {self.limited_by()}: one more unit of time needs {joined(needs)}."

    def _need(self, limit: Breach) -> str:
        if limit.kind == "time_limit":
            return "a longer time limit"
        room = _ROOM[limit.kind].format(product="" if limit.product is None else printable(self.names[limit.product]))
        period = "" if limit.period is None else f" in period {printable(self.periods[limit.period])}"
        return f"{units(limit.excess, self.problem.scale)} more {room}{period}"

    def _limit_json(self, limit: Breach) -> dict[str, str | None]:
        return {
            "kind": limit.kind,
            "product": None if limit.product is None else self.names[limit.product],
            "period": None if limit.period is None else self.periods[limit.period],
            "excess": Plain(units(limit.excess, 1 if limit.kind == "time_limit" else self.problem.scale)),
        }
