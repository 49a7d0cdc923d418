from collections.abc import Callable

from ._solution import Solution
from ._types import Exact, Ints, Products

class Tables:
    def __init__(
        self,
        rate: Ints,
        demand: Ints,
        outlet_limit: Ints,
        stock_limit: Ints,
        outlet_total: int,
        stock_total: Ints,
        time_limit: int,
        planned: Ints,
    ) -> None: ...
    def views(self) -> list[Ints]: ...
    def max_times(
        self, indices: Products, counts: Products, threads: int, out: Ints | None, decide: Callable[[Ints, bool], int]
    ) -> Ints: ...

class Trial:
    def __init__(self, tables: Tables, products: Products, time_limit: int, counts: Ints | None = None) -> None: ...
    def bound(self) -> tuple[int | None, bool]: ...
    def prove(self, time: int) -> bool: ...
    def schedule(self, time: int, shipped: Exact | None, labels: tuple[object, int]) -> Solution: ...
