from typing import Any, Final

from typing_extensions import disjoint_base

from batchtime._input.annotations import Ints, Products, Total

@disjoint_base
class Catalogue:
    rate: Final[Ints]
    demand: Final[Ints]
    outlet_limit: Final[Ints]
    stock_limit: Final[Ints]
    outlet_total: Final[int]
    stock_total: Final[int]
    time_limit: Final[int]
    names: Final[tuple[str, ...] | None]
    scale: Final[int]
    def _fields(self) -> dict[str, Any]: ...
    def max_times(
        self, *, indices: Products = None, counts: Products = None, threads: int = 1, out: Ints | None = None
    ) -> Ints: ...
    def flip_times(self, products: Products = None, *, counts: Products = None) -> Ints: ...
    def try_max_time(self, products: Products = None, *, counts: Products = None, time_limit: Total = None) -> int: ...
