from collections.abc import Callable
from typing import final

from batchtime._input.annotations import Exact, Ints, Products, Total
from batchtime._input.label_order import Orders
from batchtime._model.solution import Solution

@final
class Tables:
    orders: Orders
    def __new__(
        cls,
        rate: Ints,
        demand: Ints,
        outlet_limit: Ints,
        stock_limit: Ints,
        outlet_total: int,
        stock_total: Ints,
        time_limit: int,
        planned: Ints,
    ) -> Tables: ...
    def trial(self, products: Products = None, counts: Products = None) -> Trial: ...
    def max_time(self, products: Products, counts: Products, time_limit: Total) -> int | Trial: ...
    def views(self) -> list[Ints]: ...
    def max_times(
        self, indices: Products, counts: Products, threads: int, out: Ints | None, decide: Callable[[Trial], int]
    ) -> Ints: ...

@final
class Trial:
    @property
    def listed(self) -> tuple[Ints, Ints]: ...
    def bound(self) -> tuple[int | None, bool]: ...
    def proven_solution(self, time: int | None, labels: tuple[object, int]) -> Solution | None: ...
    def prove(self, time: int) -> bool: ...
    def schedule(self, time: int, shipped: Exact | None, labels: tuple[object, int]) -> Solution: ...
