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
    """A batch that runs in the first of several periods, and whose stock must fit in all of them.

    Copied and checked once; immutable, and safe to share between threads. The arguments are attributes too.
    Methods take `products` as a Problem's do. A product outside the batch still takes up room with its
    planned production.

    Parameters
    ----------
    rate : array_like of shape (products,)
    demand : array_like of shape (periods, products)
        What falls due in each period. It may be delivered late, but not early.
    outlet_limit : array_like of shape (products,), or scalar
    stock_limit : array_like of shape (periods, products) or (products,), or scalar
    outlet_total : int
        Like `outlet_limit`, it covers the whole horizon.
    stock_total : array_like of shape (periods,), or scalar
    time_limit : int
    planned : array_like of shape (periods, products), optional
        Output of an earlier plan that arrives in each period. Stock on hand goes in the first.
    names, scale
        As for Problem.
    milp_seconds : float or None
        The time cap on each search by a solver, which only production planned after the first period can need.
    """

    __module__ = "batchtime"

    rate: Ints
    demand: Ints
    outlet_limit: Ints
    stock_limit: Ints
    outlet_total: int
    stock_total: Ints
    time_limit: int
    planned: Ints
    names: tuple[str, ...] | None
    scale: int
    milp_seconds: float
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
        """The batch's longest feasible run. `time_limit` stands in for the horizon's own.

        Raises
        ------
        InfeasibleError
            If the earlier plan overflows by itself.
        UnprovenError
            If a solver is needed and cannot decide. It carries the proven bounds.
        """
        found = self._tables.max_time(products, counts, time_limit)
        return found if isinstance(found, int) else self._decision(found).max_time()

    def solve(self, products: Products = None, *, counts: Products = None, time: Number | None = None) -> Solution:
        """The batch's longest run, or a shorter one of the given `time`, with a (periods, products) split.

        A batch's solution also lists the products that have planned production.
        """
        wanted = None if time is None else to_integer(time, "time", AMOUNT)
        return self._decision(self._tables.trial(products, counts)).solve(wanted, (self.names, self.scale))

    def explain(self, products: Products = None, *, counts: Products = None) -> list[Breach]:
        """The limits that one more unit of time would break, with their periods."""
        decision = self._decision(self._tables.trial(products, counts))
        return decision.breaches(decision.max_time() + 1)

    def check(self, solution: Solution) -> list[Breach]:
        """The constraints that a solution breaks: empty if it is feasible."""
        return check(self._fields(), solution)

    def replace(self, **changes: Any) -> "Horizon":
        """A new Horizon with some constructor arguments changed."""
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
        """One time per row of a population, as for `Problem.max_times`. Rows that need a solver are solved in turn."""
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
