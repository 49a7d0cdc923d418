from collections.abc import Container, Iterable
from typing import Any, final

from batchtime._planning.operators import Operator
from batchtime._planning.parameters import Parameters
from batchtime._planning.space import SearchSpace
from batchtime._planning.terms import Terms
from batchtime._schedule.schedule import Schedule

OPERATORS: tuple[str, ...]

@final
class Annealer:
    def __new__(
        cls,
        space: SearchSpace,
        start: Schedule,
        seed: int,
        parameters: Parameters,
        terms: Terms,
        operators: Iterable[Operator] = (),
    ) -> Annealer: ...
    current: Schedule
    best: Schedule
    statistics: Any
    time_prices: Any
    value: int | None
    rank: tuple[int, ...]
    merit: float
    def go_on_from(self, plan: Schedule, forgets_best: bool = False) -> None: ...
    def reset_penalties(self, time_prices: Any) -> None: ...
    def check_terms(self) -> None: ...
    def cut_back(self, deadline: float, is_for_good: bool) -> None: ...
    def grow(self, deadline: float, first: int, end: int, tries: int) -> int: ...
    def advance(self, deadline: float, moves: int, heat: tuple[float, ...], losses: Any = None) -> int: ...
    def force(self, name: str, habits: Container[int] | None = None) -> bool: ...
