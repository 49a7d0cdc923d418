from typing import Any, final

from ._catalogue import Catalogue
from ._labels import Orders
from ._solution import Solution
from ._types import Number, Numbers, Products, Total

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

def restore(fields: dict[str, Any], history: list[Solution], orders: Orders = ...) -> State: ...
