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
    """The products and limits of one period, for asking about many batches of them.

    A batch is the products that run side by side, each on a lane. The arguments are copied and checked once,
    and are attributes too. A problem cannot change, so it can be hashed and shared between threads.

    Parameters
    ----------
    rate : array_like of shape (products,)
        The units of each product that are made in a unit of time.
    demand : array_like of shape (products,)
        The most units of each that customers take.
    outlet_limit, stock_limit : array_like of shape (products,), or int
        The most units of each that outlets take, and that the factory can stock.
    outlet_total, stock_total : int
        The most units that outlets take, and that the factory can stock, of all products together.
    time_limit : int
        The longest run allowed.
    names : sequence of str, optional
        A distinct name for each product, for printing and files.
    scale : int
        Quantities are divided by it where they are printed or written. With 100, 125 stands for 1.25.

    Raises
    ------
    ValueError, TypeError
        If a value is negative, not whole or not a number, or an array has the wrong shape.

    Examples
    --------
    >>> problem = bt.Problem([60, 40], [1000, 500], [600, 600], [3000, 2000], 1000, 3000, 100)
    >>> problem.max_time(), problem.max_time([1, 1])  # both products; two lanes of the second
    (55, 38)
    """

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
    def max_time(self, products: Products = None, *, counts: Products = None, time_limit: Total = None) -> int:
        """The longest time for which a batch can run.

        Parameters
        ----------
        products : sequence of int, or boolean mask, optional
            The batch: the index of the product on each lane. One that is listed twice is made twice as fast. By
            default it is one lane of every product.
        counts : array_like of shape (products,), optional
            The number of lanes of each product, in place of `products`.
        time_limit : int, optional
            The longest run allowed, in place of the problem's own.

        Returns
        -------
        int

        Raises
        ------
        IndexError
            If there is no such product.
        """
    def solve(self, products: Products = None, *, counts: Products = None, time: Number | None = None) -> Solution:
        """Where each unit of a batch's run goes.

        Parameters
        ----------
        products, counts
            The batch, as for `max_time`.
        time : int, optional
            The length of the run. By default it is the longest.

        Returns
        -------
        Solution
            It has an entry for each distinct product of the batch.

        Raises
        ------
        InfeasibleError
            If a run of that `time` does not fit.
        IndexError
            If there is no such product.
        """
    def explain(self, products: Products = None, *, counts: Products = None) -> list[Breach]:
        """What ends a batch's longest run.

        Parameters
        ----------
        products, counts
            The batch, as for `max_time`.

        Returns
        -------
        list of Breach
            The limits that one more unit of time would break, each with the extra room that it would need.

        Raises
        ------
        IndexError
            If there is no such product.
        """
    def check(self, solution: Solution) -> list[Breach]:
        """Check a solution, such as one of your own, against every constraint.

        Parameters
        ----------
        solution : Solution
            The time, and where each unit goes.

        Returns
        -------
        list of Breach
            What it breaks, which is nothing if it is feasible.

        Raises
        ------
        ValueError
            If its shape does not match.
        """
    def replace(self, **changes: Any) -> Problem:
        """A new Problem with some arguments changed.

        Parameters
        ----------
        **changes
            Any of the constructor's arguments.

        Returns
        -------
        Problem

        Raises
        ------
        ValueError, TypeError
            As the constructor does.
        """
    def state(self) -> State:
        """A `State` with all of this problem's demand and room still free."""
    @classmethod
    def _restore(cls, fields: dict[str, Any], orders: Orders) -> Problem: ...
    def __eq__(self, other: object, /) -> bool: ...
    def __hash__(self) -> int: ...
