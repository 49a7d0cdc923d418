from typing import Any, final

from batchtime._input.annotations import Ints, Number, Numbers

@final
class Solution:
    """A run's time, and where each unit goes. It cannot change, compares by value and prints as a table.

    `solve` gives one. Build one yourself only to `check` a plan of your own.

    Parameters
    ----------
    time : int
        The length of the run.
    delivered, outlet, stock : array_like of shape (products,), or for a horizon (periods, products)
        The units that go to customers, that go to outlets, and that are in stock.
    products : array_like of shape (products,), optional
        For a batch, the index of each entry's product.
    production : array_like of shape (products,), optional
        The units that the run makes. A horizon's solution needs it.

    Raises
    ------
    ValueError, TypeError
        If a value is negative, not whole or not a number, or an array has the wrong shape.

    Examples
    --------
    >>> problem = bt.Problem([60, 40], [1000, 500], [600, 600], [3000, 2000], 1000, 3000, 100)
    >>> solution = problem.solve()
    >>> solution.time, solution.stock
    (55, array([1900, 1100]))
    """

    _is_batch: bool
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
    def time(self) -> int:
        """The length of the run, in units of time."""
    @property
    def products(self) -> Ints:
        """The index of each entry's product, ascending."""
    @property
    def production(self) -> Ints:
        """The units of each product that the run makes."""
    @property
    def delivered(self) -> Ints:
        """The units of each product that go to customers."""
    @property
    def outlet(self) -> Ints:
        """The units of each product that go to outlets."""
    @property
    def stock(self) -> Ints:
        """The units of each product that are in the factory's stock."""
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
