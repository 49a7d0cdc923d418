from collections.abc import Iterable, Mapping
from typing import Any, final

from batchtime._horizon.horizon import Horizon
from batchtime._input.annotations import Ints, Limits, Number, Numbers, Products
from batchtime._input.label_order import Orders
from batchtime._model.breach import Breach
from batchtime._period.catalogue import Catalogue
from batchtime._schedule.plant import Plant
from batchtime._schedule.run import Run
from batchtime._schedule.solution import ScheduleSolution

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
        colour: Numbers | None = None,
        width: Numbers | Number | None = None,
        machine_width: Limits = None,
        min_time: Number = 0,
        changeover_time: Numbers | Number = 0,
        changeover_cost: Numbers | Number = 0,
        start_colour: Numbers | Number = -1,
        run_cost: Numbers | Number = 0,
        surplus_margin: Numbers | Number | None = None,
        on_hand: Numbers | Number | None = None,
        labels: Mapping[str, Iterable[str]] | None = None,
        money_scale: int = 1,
    ) -> Schedule: ...
    @staticmethod
    def of(problem: Catalogue | Horizon, **keywords: Any) -> Schedule: ...
    def replace(self, **changes: Any) -> Schedule: ...
    def add(
        self,
        products: Products = None,
        time: Number | None = None,
        *,
        counts: Products = None,
        period: Number = 0,
        machine: Number = 0,
        setup: Number = 0,
        position: Number | None = None,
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
        position: Number | None = None,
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
        position: Number | None = None,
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
        position: Number | None = None,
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
        position: Numbers | Number | None = None,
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
        position: Numbers | Number | None = None,
        threads: int = 1,
    ) -> tuple[Ints, Ints, Ints]: ...
    def idle(self, period: Number, machine: Number) -> int: ...
    def net(self, period: Number, product: Number) -> int: ...
    def can_run(self, products: Products = None, machine: Number = 0, *, counts: Products = None) -> bool: ...
    def count_on(self, period: Number, machine: Number) -> int: ...
    def run_on(self, period: Number, machine: Number, position: Number) -> int: ...
    def position(self, run: Number) -> int: ...
    def changeover(self, run: Number) -> int: ...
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
    def _plant(cls, arguments: dict[str, Any], orders: Orders) -> Plant: ...
    @classmethod
    def _rebuild(
        cls, plant: Plant, runs: dict[int, Any], places: list[int], capacity: int, next_number: int
    ) -> Schedule: ...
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
    @property
    def colour(self) -> Ints: ...
    @property
    def width(self) -> Ints | None: ...
    @property
    def machine_width(self) -> Ints | None: ...
    @property
    def min_time(self) -> int: ...
    @property
    def changeover_time(self) -> Ints: ...
    @property
    def changeover_cost(self) -> Ints: ...
    @property
    def start_colour(self) -> Ints: ...
    @property
    def run_cost(self) -> Ints: ...
    @property
    def surplus_margin(self) -> Ints: ...
    @property
    def labels(self) -> dict[str, list[str]] | None: ...
    @property
    def money_scale(self) -> int: ...
    @property
    def runs(self) -> dict[int, Run]: ...

def solution_and_breaches(schedule: Schedule) -> tuple[ScheduleSolution, list[Breach]]: ...
