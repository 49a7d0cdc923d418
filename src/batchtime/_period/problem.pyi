from collections.abc import Iterable
from typing import Any

from typing_extensions import disjoint_base

from batchtime._input.annotations import Limits, Number, Numbers, Products, Total
from batchtime._input.label_order import Orders
from batchtime._model.breach import Breach
from batchtime._model.solution import Solution
from batchtime._period.catalogue import Catalogue
from batchtime._period.state import State

@disjoint_base
class Problem(Catalogue):
    def __init__(
        self,
        rate: Numbers,
        demand: Numbers,
        outlet_limit: Limits,
        stock_limit: Limits,
        outlet_total: Total,
        stock_total: Total,
        time_limit: Total,
        *,
        names: Iterable[str] | None = None,
        scale: int = 1,
    ) -> None: ...
    def max_time(self, products: Products = None, *, counts: Products = None, time_limit: Total = None) -> int: ...
    def solve(self, products: Products = None, *, counts: Products = None, time: Number | None = None) -> Solution: ...
    def explain(self, products: Products = None, *, counts: Products = None) -> list[Breach]: ...
    def check(self, solution: Solution) -> list[Breach]: ...
    def replace(self, **changes: Any) -> Problem: ...
    def state(self) -> State: ...
    @classmethod
    def _restore(cls, fields: dict[str, Any], orders: Orders) -> Problem: ...
    def __eq__(self, other: object, /) -> bool: ...
    def __hash__(self) -> int: ...
