"""What `explain`, `check` and `breaches` report."""

from dataclasses import KW_ONLY, InitVar, astuple, dataclass
from typing import Any


@dataclass(frozen=True)
class Breach:
    """A limit or rule that is broken.

    `product`, `period` and `machine` are indices, and `outlets` a tuple of them, or None where they do not apply.
    `excess` is by how much: units of time for the kind "time_limit", and units of product otherwise.
    """

    __module__ = "batchtime"

    kind: str
    product: int | None
    period: int | None
    excess: int
    # Only a schedule sets these. They are not fields, so that `astuple` and its like give the same four as ever.
    _: KW_ONLY
    machine: InitVar[int | None] = None
    outlets: InitVar[tuple[int, ...] | None] = None

    def __post_init__(self, machine: int | None, outlets: tuple[int, ...] | None) -> None:
        given: dict[str, Any] = {"machine": machine, "outlets": outlets}
        vars(self).update({name: value for name, value in given.items() if value is not None})

    def __eq__(self, other: object) -> bool:
        return vars(self) == vars(other) if type(other) is type(self) else NotImplemented

    def __hash__(self) -> int:
        return hash(astuple(self))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in vars(self).items())})"

    def __str__(self) -> str:
        places = {"product": "for product", "outlets": "for outlets", "machine": "on machine", "period": "in period"}
        values = {words: getattr(self, name) for name, words in places.items()}
        where = "".join(f" {words} {str(value).strip('(,)')}" for words, value in values.items() if value is not None)
        kind = "product (outlet_limit plus stock_limit)" if self.kind == "product" else self.kind
        return f"{kind} is broken by {self.excess}{where}"


# On Python 3.10, typing.get_type_hints fails on an InitVar that defaults to None.
Breach.__init__.__annotations__.update(machine=int | None, outlets=tuple[int, ...] | None)
