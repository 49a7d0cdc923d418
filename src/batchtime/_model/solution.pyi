from typing import Any, final

from batchtime._input.annotations import Ints, Number, Numbers

@final
class Solution:
    _labels: tuple[Any, int] | None
    def __init__(
        self,
        time: Number,
        delivered: Numbers,
        outlet: Numbers,
        stock: Numbers,
        *,
        products: Numbers | None = None,
        production: Numbers | None = None,
    ) -> None: ...
    @property
    def _is_batch(self) -> bool: ...
    @property
    def time(self) -> int: ...
    @property
    def products(self) -> Ints: ...
    @property
    def production(self) -> Ints: ...
    @property
    def delivered(self) -> Ints: ...
    @property
    def outlet(self) -> Ints: ...
    @property
    def stock(self) -> Ints: ...
    def __eq__(self, other: object, /) -> bool: ...
    def __hash__(self) -> int: ...
    @classmethod
    def _restore(
        cls,
        time: Number,
        delivered: Numbers,
        outlet: Numbers,
        stock: Numbers,
        products: Any,
        production: Any,
        labels: Any,
    ) -> Solution: ...
