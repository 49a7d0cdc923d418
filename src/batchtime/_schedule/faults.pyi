from typing import NamedTuple

class Meaning(NamedTuple):
    name: str
    status: str
    error: type[Exception]
    message: str

MEANINGS: dict[int, Meaning]
