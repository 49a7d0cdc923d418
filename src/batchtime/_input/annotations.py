"""Type aliases for annotations."""

from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Ints: TypeAlias = NDArray[np.int64]
Exact: TypeAlias = NDArray[Any]  # Python integers, which never wrap
Number: TypeAlias = int | float | Decimal | Fraction | np.integer[Any] | np.floating[Any]
Total: TypeAlias = Number | None
Numbers: TypeAlias = ArrayLike | Iterable[Number] | Iterable[Iterable[Number]]
Limits: TypeAlias = Numbers | Total | Iterable[Total] | Iterable[Iterable[Total]]
Products: TypeAlias = Numbers | None
