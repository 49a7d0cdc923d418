from typing import Any, Final, final

from batchtime._schedule.schedule import Schedule

@final
class Tally:
    def __new__(cls, terms: list[Any], schedule: Schedule) -> Tally: ...
    def recount(self) -> None: ...
    totals: Final[list[int]]
    charges: Final[tuple[int, int]]
