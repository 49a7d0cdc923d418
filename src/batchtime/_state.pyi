from typing import final

from ._catalogue import Catalogue
from ._solution import Solution
from ._types import Number, Numbers, Products, Total

@final
class State(Catalogue):
    def max_time(self, products: Products = None, *, rate: Numbers | None = None, time_limit: Total = None) -> int: ...
    def commit(
        self,
        products: Products = None,
        *,
        time: Number | None = None,
        rate: Numbers | None = None,
        time_limit: Total = None,
    ) -> Solution: ...
    def undo(self) -> Solution: ...
    def copy(self) -> State: ...
