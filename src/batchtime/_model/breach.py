"""What `explain` and `check` report."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Breach:
    """A limit or rule that is broken, as `explain` and `check` report it.

    `product` and `period` are indices, or None where they do not apply. `excess` is by how much:
    units of time for the kind "time_limit", and units of product otherwise.
    """

    __module__ = "batchtime"

    kind: str
    product: int | None
    period: int | None
    excess: int

    def __str__(self) -> str:
        product = "" if self.product is None else f" for product {self.product}"
        period = "" if self.period is None else f" in period {self.period}"
        kind = "product (outlet_limit plus stock_limit)" if self.kind == "product" else self.kind
        return f"{kind} is broken by {self.excess}{product}{period}"
