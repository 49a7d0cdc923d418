"""Several periods, with limits that change and an earlier plan."""

from typing import Any

import numpy as np

from batchtime._horizon.decision import Decision
from batchtime._horizon.tables import Tables, Trial
from batchtime._input.annotations import Ints, Limits, Number, Numbers, Products, Total
from batchtime._input.arguments import ARGUMENTS, checked_labels, checked_rate, filled, per_product
from batchtime._input.conversion import AMOUNT, DEMAND, LIMIT, to_array, to_integer
from batchtime._input.label_order import Orders, check_axes, check_orders, with_names
from batchtime._model.breach import Breach
from batchtime._model.check import check
from batchtime._model.display import problem_repr
from batchtime._model.explain import Conditions
from batchtime._model.solution import Solution
from batchtime._model.value_objects import are_equal, changed, hash_of, kept_orders, own_state, rebuilt
from batchtime._solvers.worker import checked_seconds

_FIELDS = (*ARGUMENTS, "planned", "names", "scale")


class Horizon:
    """Several periods, for a batch that runs in the first and whose stock must fit in all of them.

    The arguments are copied and checked once, and are attributes too. A horizon cannot change, so it can be
    shared between threads. Planned units take up room whether or not their product is in the batch.

    Parameters
    ----------
    rate : array_like of shape (products,)
        The units of each product that one lane makes in a unit of time.
    demand : array_like of shape (periods, products)
        The units that fall due in each period. They may be delivered late, but not early.
    outlet_limit : array_like of shape (products,), or int
        The most units of each product that outlets take, over all periods.
    stock_limit : array_like of shape (periods, products) or (products,), or int
        The most units of each product in stock at a period's end.
    outlet_total : int
        The most units that outlets take of all products, over all periods.
    stock_total : array_like of shape (periods,), or int
        The most units of all products in stock at a period's end.
    time_limit : int
        The longest run allowed.
    planned : array_like of shape (periods, products), optional
        The units that an earlier plan brings in each period. Stock on hand goes in the first.
    names : sequence of str, optional
        A distinct name for each product, for printing and files.
    scale : int
        Quantities are divided by it where they are printed or written.
    milp_seconds : float or None
        The longest that a solver may search. Only production planned after the first period can need one.

    Raises
    ------
    ValueError, TypeError
        If a value is negative, not whole or not a number, or an array has the wrong shape.

    Examples
    --------
    >>> horizon = bt.Horizon([60, 40], [[1000, 500], [200, 500]], 600, [3000, 2000], 1000, [3000, 1500], 100)
    >>> horizon.max_time()  # the second period has less room
    47
    """

    __module__ = "batchtime"

    rate: Ints
    """The units of each product that one lane makes in a unit of time."""
    demand: Ints
    """The units that fall due in each period. They may be delivered late, but not early."""
    outlet_limit: Ints
    """The most units of each product that outlets take, over all periods."""
    stock_limit: Ints
    """The most units of each product in stock at a period's end."""
    outlet_total: int
    """The most units that outlets take of all products, over all periods."""
    stock_total: Ints
    """The most units of all products in stock at a period's end."""
    time_limit: int
    """The longest run allowed."""
    planned: Ints
    """The units that an earlier plan brings in each period. Stock on hand goes in the first."""
    names: tuple[str, ...] | None
    """A distinct name for each product, for printing and files."""
    scale: int
    """Quantities are divided by it where they are printed or written."""
    milp_seconds: float
    """The longest that a solver may search. Only production planned after the first period can need one."""
    _tables: Tables

    def __init__(
        self,
        rate: Numbers,
        demand: Numbers,
        outlet_limit: Limits,
        stock_limit: Limits,
        outlet_total: Total,
        stock_total: Limits,
        time_limit: Total,
        *,
        planned: Numbers | None = None,
        names: Any = None,
        scale: int = 1,
        milp_seconds: float | None = 60.0,
    ) -> None:
        rates = checked_rate(rate)
        demands = _checked_demand(demand, len(rates))
        sizes = {"period": len(demands), "product": len(rates)}
        fields: dict[str, Any] = {
            "rate": rates,
            "demand": demands,
            "outlet_limit": per_product(outlet_limit, "outlet_limit", len(rates)),
            "stock_limit": filled(stock_limit, "stock_limit", LIMIT, sizes, [rates.shape, ()]),
            "outlet_total": to_integer(outlet_total, "outlet_total", LIMIT),
            "stock_total": filled(stock_total, "stock_total", LIMIT, {"period": len(demands)}, [()]),
            "time_limit": to_integer(time_limit, "time_limit", LIMIT),
            "planned": np.zeros_like(demands) if planned is None else filled(planned, "planned", AMOUNT, sizes, []),
        }
        tables = Tables(**fields)
        arrays = [name for name, value in fields.items() if isinstance(value, np.ndarray)]
        fields.update(zip(arrays, tables.views(), strict=True))
        fields["names"], fields["scale"] = checked_labels(names, scale, len(rates))
        given = {"rate": rate, "demand": demand, "outlet_limit": outlet_limit, "stock_limit": stock_limit}
        given |= {"planned": planned, "stock_total": stock_total}
        axes = dict.fromkeys(given, ("period", "product")) | {"stock_total": ("period",)}
        axes |= dict.fromkeys(("rate", "outlet_limit"), ("product",))
        tables.orders = check_axes(given, axes, with_names((), fields["names"]))
        vars(self).update(fields, milp_seconds=checked_seconds(milp_seconds, "milp_seconds"), _tables=tables)

    def max_time(self, products: Products = None, *, counts: Products = None, time_limit: Total = None) -> int:
        """The longest time for which a batch can run.

        Parameters
        ----------
        products, counts
            The batch, as for `Problem.max_time`.
        time_limit : int, optional
            The longest run allowed, in place of the problem's own.

        Raises
        ------
        InfeasibleError
            If the planned units overflow by themselves.
        UnprovenError
            If a solver is needed, and is missing or cannot decide in time.
        """
        found = self._tables.max_time(products, counts, time_limit)
        return found if isinstance(found, int) else self._decision(found).max_time()

    def solve(self, products: Products = None, *, counts: Products = None, time: Number | None = None) -> Solution:
        """Where each unit of a batch's run goes, period by period.

        Parameters
        ----------
        products, counts
            The batch, as for `Problem.max_time`.
        time : int, optional
            The length of the run. By default it is the longest.

        Returns
        -------
        Solution
            It also has the products that have planned units.

        Raises
        ------
        InfeasibleError, UnprovenError
            As `max_time` does, and the first if a run of that `time` does not fit.
        """
        wanted = None if time is None else to_integer(time, "time", AMOUNT)
        trial, labels = self._tables.trial(products, counts), (self.names, self.scale)
        return trial.proven_solution(wanted, labels) or self._decision(trial).solve(wanted, labels)

    def explain(self, products: Products = None, *, counts: Products = None) -> list[Breach]:
        """What ends a batch's longest run.

        Parameters
        ----------
        products, counts
            The batch, as for `Problem.max_time`.

        Returns
        -------
        list of Breach
            The limits that one more unit of time would break, with their periods.

        Raises
        ------
        InfeasibleError, UnprovenError
            As `max_time` does.
        """
        decision = self._decision(self._tables.trial(products, counts))
        return decision.breaches(decision.max_time() + 1)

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
        return check(self._fields(), solution)

    def replace(self, **changes: Any) -> "Horizon":
        """A new Horizon with some arguments changed.

        Parameters
        ----------
        **changes
            Any of the constructor's arguments.

        Raises
        ------
        ValueError, TypeError
            As the constructor does.
        """
        fields = self._fields() | {"milp_seconds": self.milp_seconds}
        if not self.planned.any():
            fields["planned"] = None  # so that it follows a change of shape
        fields = changed(fields, changes)
        kept = kept_orders(self._orders, changes)
        plain = Horizon._restore(fields, kept)
        if type(self) is Horizon:
            return plain
        horizon: Horizon = rebuilt(type(self), plain._fields() | {"milp_seconds": plain.milp_seconds}, plain)
        horizon._tables.orders = plain._tables.orders
        return horizon

    def max_times(
        self, *, indices: Products = None, counts: Products = None, threads: int = 1, out: Ints | None = None
    ) -> Ints:
        """The longest run of each of many batches. Those that need a solver are solved in turn.

        Parameters
        ----------
        indices, counts, threads, out
            As for `Problem.max_times`.

        Returns
        -------
        ndarray of shape (batches,)
            Each batch's time.

        Raises
        ------
        InfeasibleError, UnprovenError
            As `max_time` does.
        """
        return self._tables.max_times(indices, counts, threads, out, lambda trial: self._decision(trial).max_time())

    def _decision(self, trial: Trial) -> Decision:
        return Decision(trial, lambda: Conditions(self._fields(), *trial.listed), self.milp_seconds)

    @property
    def _orders(self) -> Orders:
        return self._tables.orders

    def _fields(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _FIELDS}

    def __eq__(self, other: object) -> bool:
        return are_equal(self._fields(), other._fields()) if isinstance(other, Horizon) else NotImplemented

    def __hash__(self) -> int:
        return hash_of(self._fields())

    def __reduce__(self) -> tuple[Any, ...]:
        fields = self._fields() | {"milp_seconds": self.milp_seconds}
        return type(self)._restore, (fields, self._orders), own_state(self, [*fields, "_tables"])

    @classmethod
    def _restore(cls, fields: dict[str, Any], orders: Orders) -> "Horizon":
        """Pickles name this method. It runs no __new__ or __init__ of a subclass."""
        horizon = object.__new__(cls)
        Horizon.__init__(horizon, **fields)
        horizon._tables.orders = check_orders("product", orders, horizon._tables.orders)
        return horizon

    def __repr__(self) -> str:
        return problem_repr(type(self).__name__, self._fields())

    def __setattr__(self, name: str, value: object) -> None:
        self._check_own(name, f": use replace({name}=...)")
        super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        self._check_own(name, "")
        super().__delattr__(name)

    def _check_own(self, name: str, remedy: str) -> None:
        """Only a subclass has attributes that may change."""
        if type(self) is Horizon or name in (*_FIELDS, "milp_seconds", "_tables"):
            raise AttributeError(f"a Horizon is immutable{remedy}")


def _checked_demand(demand: Numbers, products: int) -> Ints:
    array = to_array(demand, "demand", DEMAND)
    if array.ndim != 2 or array.shape[1] != products:
        is_transposed = array.ndim == 2 and len(array) == products
        expected = f"{array.shape[::-1]}; is it transposed?" if is_transposed else f"(periods, {products})"
        raise ValueError(f"demand has shape {array.shape}: must be (periods, products) = {expected}")
    if len(array) == 0:
        raise ValueError(f"demand has shape {array.shape}: a horizon needs at least one period")
    return array
