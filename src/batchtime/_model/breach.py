"""What `explain`, `check` and `breaches` report."""

from collections.abc import Iterable
from dataclasses import KW_ONLY, InitVar, astuple, dataclass
from typing import TYPE_CHECKING, Any

from batchtime._input.wording import joined
from batchtime._model.wording import Wording

TIME_KINDS = ("time_limit", "min_time", "transfer_time")


@dataclass(frozen=True)
class Breach:
    """A limit or rule that is broken. It prints in the names and units of the model that it came from.

    Its kind is usually the name of the argument that is exceeded. These are the others:

        product         a product's surplus passes its own stock and outlet limits
        shortage        in a schedule, runs have used more of a component than has come
        combined_total  all the surplus passes the two totals together
        production      the output is not rate * time, for a whole number of lanes
        balance         units appear or vanish
        negative        a quantity is below 0
        demand_first    units are shipped or kept while demand is unmet
        outlets_first   in one period, units are stocked that could go to outlets

    Attributes
    ----------
    kind : str
        What is broken.
    product : int or None
        The index of the product, if it concerns one.
    period : int or None
        The index of the period, if it concerns one.
    excess : int
        By how much: in units of time for "time_limit", "min_time" and "transfer_time", and otherwise of product.
    machine : int or None
        In a schedule, the index of the machine, if it concerns one.
    outlets : tuple of int or None
        In a schedule, the set of outlets that is most overloaded, if it concerns them.

    Examples
    --------
    >>> problem = bt.Problem([60, 40], [1000, 500], [600, 600], [3000, 2000], 1000, 3000, 100)
    >>> problem.explain()
    [Breach(kind='combined_total', product=None, period=None, excess=100)]
    """

    __module__ = "batchtime"
    __slots__ = ("__dict__", "__weakref__", "_causes", "_wording")  # which keeps those out of `vars`

    kind: str
    product: int | None
    period: int | None
    excess: int
    # Only a schedule sets these. They are not fields, so that `astuple` and its like give the same four as ever.
    _: KW_ONLY
    if TYPE_CHECKING:
        machine: int | None = None
        outlets: tuple[int, ...] | None = None
    else:
        machine: InitVar[int | None] = None
        outlets: InitVar[tuple[int, ...] | None] = None

        def __post_init__(self, machine: int | None, outlets: tuple[int, ...] | None) -> None:
            given = {"machine": machine, "outlets": outlets}
            vars(self).update({name: value for name, value in given.items() if value is not None})

    def as_dict(self) -> dict[str, Any]:
        """A dict of all six attributes, as for a row of a DataFrame. `dataclasses.asdict` leaves out the last two."""
        return {name: getattr(self, name) for name in ("kind", "product", "period", "excess", "machine", "outlets")}

    def __eq__(self, other: object) -> bool:
        return vars(self) == vars(other) if type(other) is type(self) else NotImplemented

    def __hash__(self) -> int:
        return hash(astuple(self))

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {name: getattr(self, name) for name in ("_wording", "_causes") if hasattr(self, name)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        for name, value in state.items():
            object.__setattr__(self, name, value)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in vars(self).items())})"

    def __str__(self) -> str:
        words = Wording(*getattr(self, "_wording", ()))
        where = "".join(
            f" {lead} {', '.join(words.quoted(axis, index) for index in indices)}"
            for axis, (lead, indices) in self._places().items()
        )
        where += f", where runs wait for {joined(self._causes)}" if hasattr(self, "_causes") else ""
        if self.kind == "shortage":
            return f"there is a shortage of {words.quantity(self.excess)}{where}"
        kind = "product (outlet_limit plus stock_limit)" if self.kind == "product" else self.kind
        return f"{kind} is broken by {self.excess if kind in TIME_KINDS else words.quantity(self.excess)}{where}"

    def _places(self) -> dict[str, tuple[str, Any]]:
        places: dict[str, tuple[str, Any]] = {
            "product": ("for product", [self.product]),
            "outlet": ("for outlets", self.outlets or [None]),
            "machine": ("on machine", [self.machine]),
            "period": ("in period", [self.period]),
        }
        return {axis: place for axis, place in places.items() if None not in place[1]}


def worded(breaches: Iterable[Breach], words: Wording) -> list[Breach]:
    """Have new breaches print in those words."""
    found, plain = list(breaches), tuple(words)
    for breach in found if words != Wording() else ():
        object.__setattr__(breach, "_wording", plain)
    return found


def waiting_for(breach: Breach, causes: list[str]) -> Breach:
    if causes:
        object.__setattr__(breach, "_causes", causes)
    return breach


def in_a_message(breach: Breach) -> str:
    words = Wording(*getattr(breach, "_wording", ()))
    return str(breach) + (" (counting from 0)" if any(not words.along(axis) for axis in breach._places()) else "")


# On Python 3.10, typing.get_type_hints fails on an InitVar that defaults to None.
Breach.__init__.__annotations__.update(machine=int | None, outlets=tuple[int, ...] | None)
