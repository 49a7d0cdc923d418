from typing import Any

from typing_extensions import disjoint_base

from batchtime._input.annotations import Ints, Products, Total

@disjoint_base
class Catalogue:
    @property
    def rate(self) -> Ints:
        """The units of each product that one lane makes in a unit of time."""
    @property
    def demand(self) -> Ints:
        """The most units of each product that customers take."""
    @property
    def outlet_limit(self) -> Ints:
        """The most units of each product that outlets take."""
    @property
    def stock_limit(self) -> Ints:
        """The most units of each product that the factory can stock."""
    @property
    def outlet_total(self) -> int:
        """The most units that outlets take, of all products together."""
    @property
    def stock_total(self) -> int:
        """The most units that the factory can stock, of all products together."""
    @property
    def time_limit(self) -> int:
        """The longest run allowed, in units of time."""
    @property
    def names(self) -> tuple[str, ...] | None:
        """A name for each product, or None."""
    @property
    def scale(self) -> int:
        """The number by which quantities are divided where they are printed or written."""
    def _fields(self) -> dict[str, Any]: ...
    def max_times(
        self, *, indices: Products = None, counts: Products = None, threads: int = 1, out: Ints | None = None
    ) -> Ints:
        """The longest run of each of many batches, such as a genetic algorithm's population.

        Parameters
        ----------
        indices : array_like of shape (batches, lanes)
            Each row lists a batch's products, padded with -1.
        counts : array_like of shape (batches, products)
            In place of `indices`: each row has the number of lanes of every product. A boolean mask will do.
        threads : int
            How many threads share the rows, the caller's included. The result does not depend on it.
        out : ndarray of int64, optional
            An array to fill and return, with an entry for each row. It may overlap no input.

        Returns
        -------
        ndarray of shape (batches,)
            Each batch's time.

        Raises
        ------
        IndexError
            If there is no such product.
        ValueError, TypeError
            If a value is negative, not whole or not a number, or an array has the wrong shape.
        """
    def flip_times(self, products: Products = None, *, counts: Products = None) -> Ints:
        """The longest run of each batch that differs from this one by one lane.

        Parameters
        ----------
        products, counts
            The batch, as for `Problem.max_time`.

        Returns
        -------
        ndarray of shape (products,)
            For each product, the time with it added, or with one lane fewer if the batch has it.

        Raises
        ------
        IndexError
            If there is no such product.
        """
    def try_max_time(self, products: Products = None, *, counts: Products = None, time_limit: Total = None) -> int:
        """`max_time` for loops that cannot raise an error, such as Numba's `prange`.

        Parameters
        ----------
        products, counts, time_limit
            As for `max_time`, but a -1 among the products is skipped.

        Returns
        -------
        int
            The time, or -2 for a bad value.
        """
