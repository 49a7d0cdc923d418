from collections.abc import Callable, Iterable, Sequence
from typing import final

import numpy as np
from numpy.typing import NDArray

@final
class Packer:
    @property
    def samples(self) -> list[str]: ...
    def codes(self, rows: int) -> NDArray[np.int32]: ...

def packed(
    rows: Iterable[tuple[int, Sequence[str]]], reach: int, check_size: Callable[[int, int], None]
) -> tuple[dict[int, Packer], NDArray[np.int64], NDArray[np.int64]]: ...
