from collections.abc import Iterable, Mapping
from typing import Any, Final, final

from batchtime._horizon.horizon import Horizon
from batchtime._input.annotations import Ints, Limits, Number, Numbers, Products
from batchtime._input.label_order import Orders
from batchtime._model.breach import Breach
from batchtime._period.catalogue import Catalogue
from batchtime._plant.compiled import CompiledPlant
from batchtime._plant.resource import Resource
from batchtime._plant.run import Run
from batchtime._schedule.balance import Waited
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
        colour: Numbers | None = None,
        width: Numbers | Number | None = None,
        machine_width: Limits = None,
        changeover_time: Numbers | Number = 0,
        changeover_cost: Numbers | Number = 0,
        start_colour: Numbers | Number = -1,
        run_cost: Numbers | Number = 0,
        surplus_margin: Numbers | Number | None = None,
        holding_cost: Numbers | Number = 0,
        min_time: Numbers | Number = 0,
        scale: int = 1,
        money_scale: int = 1,
        unit_cost: Numbers | Number = 0,
        carry_over: bool = False,
        components: Numbers | None = None,
        lead_time: Numbers | Number = 0,
        safety_stock: Numbers | Number = 0,
        safety_cost: Numbers | Number = 0,
        orders: Numbers | None = None,
        regular_time: Limits = None,
        extra_time_cost: Numbers | Number = 0,
        start_products: Numbers | None = None,
        max_lanes: Limits = None,
        orders_first: bool = False,
        priority: Numbers | Number = 0,
        timed: bool = True,
        transfer_time: Numbers | Number = 0,
        time_step: Numbers | Number = 0,
        scrap_rate: Numbers | Number = 0,
        working_hours: Numbers | None = None,
        in_transit: Numbers | None = None,
        resources: Iterable[Resource] | None = None,
        guesses: Numbers | None = None,
        on_hand: Numbers | Number | None = None,
        names: Iterable[str] | None = None,
        labels: Mapping[str, Iterable[str]] | None = None,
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
    def clear(self) -> None: ...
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
    def score(
        self,
        products: Products = None,
        time: Number | None = None,
        *,
        counts: Products = None,
        period: Number | None = None,
        machine: Number | None = None,
        setup: Number | None = None,
        replacing: Number | None = None,
        position: Number | None = None,
    ) -> tuple[int, int, int]: ...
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
    def stock(self, period: Number, product: Number) -> int: ...
    def backlog(self, period: Number, product: Number) -> int: ...
    def can_run(self, products: Products = None, machine: Number = 0, *, counts: Products = None) -> bool: ...
    def lateness(self, product: Number | None = None) -> Ints: ...
    def count_on(self, period: Number, machine: Number) -> int: ...
    def run_on(self, period: Number, machine: Number, position: Number) -> int: ...
    def runs_of(self, product: Number, period: Number | None = None) -> Ints: ...
    def runs_using(self, product: Number, period: Number | None = None) -> Ints: ...
    def position(self, run: Number) -> int: ...
    def changeover(self, run: Number) -> int: ...
    def start(self, run: Number) -> int: ...
    def wait(self, run: Number) -> int: ...
    def best_position(
        self, products: Products = None, *, counts: Products = None, period: Number = 0, machine: Number = 0
    ) -> int: ...
    def touched_products(self) -> Ints: ...
    def touched_clocks(self) -> Ints: ...
    def continues(self, run: Number) -> bool: ...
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
    def _plant(cls, arguments: dict[str, Any], orders: Orders) -> CompiledPlant: ...
    @classmethod
    def _rebuild(
        cls, plant: CompiledPlant, runs: dict[int, Any], places: list[int], capacity: int, next_number: int
    ) -> Schedule: ...
    @classmethod
    def _restore(
        cls, fields: dict[str, Any], orders: Orders, runs: dict[int, Any], capacity: int, next_number: int
    ) -> Schedule: ...
    profit: Final[int]
    excess: Final[int]
    shortage: Final[int]
    overtime: Final[int]
    fits: Final[bool]
    rate: Final[Ints]
    demand: Final[Ints]
    outlet_limit: Final[Ints]
    stock_limit: Final[Ints]
    outlet_total: Final[Ints]
    stock_total: Final[Ints]
    time_limit: Final[Ints]
    planned: Final[Ints]
    margin: Final[Ints]
    backlog_cost: Final[Ints]
    holding_cost: Final[int | Any]
    names: Final[tuple[str, ...] | None]
    scale: Final[int]
    colour: Final[Ints]
    width: Final[Ints | None]
    machine_width: Final[Ints | None]
    min_time: Final[int | Any]
    changeover_time: Final[Ints]
    changeover_cost: Final[Ints]
    start_colour: Final[Ints]
    run_cost: Final[Ints]
    surplus_margin: Final[Ints]
    unit_cost: Final[Ints]
    carry_over: Final[bool]
    components: Final[Ints]
    lead_time: Final[Ints]
    safety_stock: Final[Ints]
    safety_cost: Final[Ints]
    orders: Final[Ints]
    regular_time: Final[Ints]
    extra_time_cost: Final[Ints]
    start_products: Final[Ints]
    max_lanes: Final[Ints]
    orders_first: Final[bool]
    priority: Final[Ints]
    timed: Final[bool]
    transfer_time: Final[Ints]
    time_step: Final[Ints]
    scrap_rate: Final[Ints]
    working_hours: Final[Ints]
    in_transit: Final[Ints]
    resources: Final[tuple[Resource, ...]]
    guesses: Final[Ints]
    on_hand: Final[Ints]
    labels: Final[dict[str, list[str]] | None]
    money_scale: Final[int]
    runs: Final[dict[int, Run]]

def with_runs(schedule: Schedule, runs: list[tuple[int | None, Run]]) -> Schedule: ...
def waits_of(still: Schedule) -> Waited: ...
def with_gains(schedule: Schedule, gains: Any) -> Schedule: ...
def solution_and_breaches(schedule: Schedule) -> tuple[ScheduleSolution, list[Breach]]: ...
def plant_of(schedule: Schedule, name: str = "schedule") -> CompiledPlant: ...
