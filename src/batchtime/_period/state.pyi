from typing import Any, final

from batchtime._input.annotations import Number, Numbers, Products, Total
from batchtime._input.label_order import Orders
from batchtime._model.solution import Solution
from batchtime._period.catalogue import Catalogue

IN_USE: str

@final
class State(Catalogue):
    def __new__(cls, problem: Catalogue) -> State: ...
    def max_time(
        self,
        products: Products = None,
        *,
        counts: Products = None,
        rate: Numbers | None = None,
        time_limit: Total = None,
    ) -> int: ...
    def commit(
        self,
        products: Products = None,
        *,
        counts: Products = None,
        time: Number | None = None,
        rate: Numbers | None = None,
        time_limit: Total = None,
    ) -> Solution: ...
    def undo(self) -> Solution: ...
    def copy(self) -> State: ...
    def __copy__(self) -> State: ...
    def __deepcopy__(self, memo: Any) -> State: ...
    @classmethod
    def _restore(cls, fields: dict[str, Any], history: list[Solution], orders: Orders = ...) -> State: ...
