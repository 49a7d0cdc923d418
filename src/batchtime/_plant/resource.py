"""`Resource`: a mould, a fitter or a crew."""

from collections.abc import Iterable
from dataclasses import dataclass

from batchtime._input.conversion import INDEX, to_integer
from batchtime._input.wording import describe, wrong_type

DURING = ("run", "changeover", "both")  # as in waits.pxd


@dataclass(frozen=True, kw_only=True)
class Resource:
    """Something that runs share and wait for. A run of any of those products, or on any of those machines, holds one.

    Parameters
    ----------
    count : int
        How many there are.
    products, machines : sequence of int
        Their indices.
    during : {"run", "changeover", "both"}
        While the run makes its output, during its changeover and set-up, or both. With "both" it is a mould: it stays
        in the machine through stops, and from one run to the next if both need it. `start_products` hold it likewise.
    name : str, optional
        For breaches and reports.

    Examples
    --------
    >>> fitter = bt.Resource(machines=[0, 1], during="changeover")
    >>> s = bt.Schedule([[1], [1]], [800], 0, 0, 0, 0, 480, changeover_time=10, resources=[fitter])
    >>> [s.start(s.add([0], 400, machine=machine)) for machine in (0, 1)]
    [10, 20]
    """

    __module__ = "batchtime"

    count: int = 1
    products: Iterable[int] = ()
    machines: Iterable[int] = ()
    during: str = "run"
    name: str | None = None

    def __post_init__(self) -> None:
        if (count := to_integer(self.count, "count", INDEX)) < 1:
            raise ValueError(f"count is {count}: must be at least 1")
        if not (isinstance(self.during, str) and self.during in DURING):
            raise ValueError(f"{describe('during', (), self.during)}: must be one of {', '.join(DURING)}")
        if not isinstance(self.name, str | None):
            raise wrong_type("name", self.name, "a string")
        vars(self)["count"] = count
        for axis in ("products", "machines"):
            if isinstance(given := getattr(self, axis), str) or not isinstance(given, Iterable):
                raise wrong_type(axis, given, "a list of indices")
            vars(self)[axis] = tuple(sorted({to_integer(index, f"an entry of {axis}", INDEX) for index in given}))


def is_needed(resource: Resource, machine: int, lanes: Iterable[int]) -> bool:
    """Lanes of -1 are none."""
    return any(lane in resource.products or (lane >= 0 and machine in resource.machines) for lane in lanes)
