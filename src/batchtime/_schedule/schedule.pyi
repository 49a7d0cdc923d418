from collections.abc import Iterable
from typing import Any, final

from batchtime._horizon.horizon import Horizon
from batchtime._input.annotations import Ints, Limits, Number, Numbers, Products
from batchtime._input.label_order import Orders
from batchtime._model.breach import Breach
from batchtime._period.catalogue import Catalogue
from batchtime._schedule.report import ScheduleSolution
from batchtime._schedule.run import Run

@final
class Schedule:
    def __new__(
        cls,
        rate: Numbers,
        demand: Numbers,
        outlet_limit: Limits,
        stock_limit: Limits,
        outlet_total: Limits,
        stock_total: Limits,
        time_limit: Limits,
        *,
        planned: Numbers | None = None,
        margin: Numbers | Number = 0,
        backlog_cost: Numbers | Number = 0,
        holding_cost: Number = 0,
        names: Iterable[str] | None = None,
        scale: int = 1,
    ) -> Schedule: ...
    @staticmethod
    def of(problem: Catalogue | Horizon, **keywords: Any) -> Schedule: ...
    def add(
        self,
        products: Products = None,
        time: Number | None = None,
        *,
        counts: Products = None,
        period: Number = 0,
        machine: Number = 0,
        setup: Number = 0,
    ) -> int: ...
    def change(
        self,
        run: Number,
        products: Products = None,
        *,
        counts: Products = None,
        time: Number | None = None,
        period: Number | None = None,
        machine: Number | None = None,
        setup: Number | None = None,
    ) -> None: ...
    def remove(self, run: Number) -> None: ...
    def keep(self) -> None: ...
    def revert(self) -> None: ...
    def max_time(
        self,
        products: Products = None,
        *,
        counts: Products = None,
        period: Number | None = None,
        machine: Number | None = None,
        setup: Number | None = None,
        replacing: Number | None = None,
    ) -> int: ...
    def try_max_time(
        self,
        products: Products = None,
        *,
        counts: Products = None,
        period: Number | None = None,
        machine: Number | None = None,
        setup: Number | None = None,
        replacing: Number | None = None,
    ) -> int: ...
    def max_times(
        self,
        *,
        indices: Products = None,
        counts: Products = None,
        period: Numbers | Number | None = None,
        machine: Numbers | Number | None = None,
        setup: Numbers | Number | None = None,
        replacing: Numbers | Number | None = None,
        threads: int = 1,
        out: Ints | None = None,
    ) -> Ints: ...
    def scores(
        self,
        *,
        times: Numbers | Number,
        indices: Products = None,
        counts: Products = None,
        period: Numbers | Number | None = None,
        machine: Numbers | Number | None = None,
        setup: Numbers | Number | None = None,
        replacing: Numbers | Number | None = None,
        threads: int = 1,
    ) -> tuple[Ints, Ints, Ints]: ...
    def idle(self, period: Number, machine: Number) -> int: ...
    def net(self, period: Number, product: Number) -> int: ...
    def __len__(self) -> int: ...
    def run_at(self, place: Number) -> int: ...
    def run(self, run: Number) -> Run: ...
    def breaches(self) -> list[Breach]: ...
    def solution(self) -> ScheduleSolution: ...
    def copy(self) -> Schedule: ...
    def copy_from(self, source: Schedule) -> None: ...
    def __copy__(self) -> Schedule: ...
    def __deepcopy__(self, memo: Any) -> Schedule: ...
    @classmethod
    def _restore(
        cls, fields: dict[str, Any], orders: Orders, runs: dict[int, Any], capacity: int, next_number: int
    ) -> Schedule: ...
    @property
    def profit(self) -> int: ...
    @property
    def excess(self) -> int: ...
    @property
    def overtime(self) -> int: ...
    @property
    def fits(self) -> bool: ...
    @property
    def rate(self) -> Ints: ...
    @property
    def demand(self) -> Ints: ...
    @property
    def outlet_limit(self) -> Ints: ...
    @property
    def stock_limit(self) -> Ints: ...
    @property
    def outlet_total(self) -> Ints: ...
    @property
    def stock_total(self) -> Ints: ...
    @property
    def time_limit(self) -> Ints: ...
    @property
    def planned(self) -> Ints: ...
    @property
    def margin(self) -> Ints: ...
    @property
    def backlog_cost(self) -> Ints: ...
    @property
    def holding_cost(self) -> int: ...
    @property
    def names(self) -> tuple[str, ...] | None: ...
    @property
    def scale(self) -> int: ...
