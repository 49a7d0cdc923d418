from typing import Any, Final, final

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
    _is_batch: Final[bool]
    time: Final[int]
    products: Final[Ints]
    production: Final[Ints]
    delivered: Final[Ints]
    outlet: Final[Ints]
    stock: Final[Ints]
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
