from typing import Any, final

from batchtime._input.annotations import Number, Numbers, Products, Total
from batchtime._input.label_order import Orders
from batchtime._model.solution import Solution
from batchtime._period.catalogue import Catalogue

@final
class State(Catalogue):
    """What is left of a problem's demand and room, as batches run one after another.

    Its attributes are a Problem's, and their arrays are read-only snapshots. Time is not used up: `time_limit`
    applies to each batch. What is unlimited stays so. A thread that commits needs a state of its own.

    Parameters
    ----------
    problem : Problem or State
        The demand and room to start from.

    Examples
    --------
    >>> problem = bt.Problem([60, 40], [1000, 500], [600, 600], [3000, 2000], 1000, 3000, 100)
    >>> state = problem.state()
    >>> state.commit([0], time=20).delivered, state.demand
    (array([1000]), array([  0, 500]))
    """

    def __new__(cls, problem: Catalogue) -> State: ...
    def max_time(
        self,
        products: Products = None,
        *,
        counts: Products = None,
        rate: Numbers | None = None,
        time_limit: Total = None,
    ) -> int:
        """The longest time for which a batch can run in what is left.

        Parameters
        ----------
        products, counts
            The batch, as for `Problem.max_time`.
        rate : array_like, optional
            Other rates for this batch: one for each entry of `products`, or beside a mask or `counts`, for each
            product.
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
    def commit(
        self,
        products: Products = None,
        *,
        counts: Products = None,
        time: Number | None = None,
        rate: Numbers | None = None,
        time_limit: Total = None,
    ) -> Solution:
        """Run a batch, and use up the demand and room that it takes.

        Parameters
        ----------
        products, counts, rate, time_limit
            As for `max_time`.
        time : int, optional
            The length of the run. By default it is the longest.

        Returns
        -------
        Solution

        Raises
        ------
        InfeasibleError
            If a run of that `time` does not fit. Nothing changes then.
        """
    def undo(self) -> Solution:
        """Take back the latest commit.

        Returns
        -------
        Solution
            The one that the commit gave.

        Raises
        ------
        IndexError
            If there is none.
        """
    def copy(self) -> State:
        """An independent state that can undo the same commits."""
    def __copy__(self) -> State: ...
    def __deepcopy__(self, memo: Any) -> State: ...
    @classmethod
    def _restore(cls, fields: dict[str, Any], history: list[Solution], orders: Orders = ...) -> State: ...
