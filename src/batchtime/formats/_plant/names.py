"""The names that one sheet defines, and others refer to."""

import difflib
from collections.abc import Callable, Iterable, Sequence

from batchtime._input.period_order import plain_label
from batchtime.formats._cells.faults import quoted
from batchtime.formats._cells.numbers import is_empty
from batchtime.formats._cells.words import normal


def loosely(name: str) -> str:
    """Without letter case or doubled spaces, and with a code that was saved as 3.0 as 3."""
    return plain_label(normal(name)) + name[200:]


def unique_by(key: Callable[[str], str], names: Sequence[str]) -> dict[str, int]:
    """Each name's place under its key, unless two share one."""
    places: dict[str, int] = {}
    for place, folded_name in enumerate(map(key, names)):
        places[folded_name] = -1 if folded_name in places else place
    return {folded_name: place for folded_name, place in places.items() if folded_name and place >= 0}


def nearest(text: str, names: Iterable[str]) -> str:
    spelling = {normal(name): name for name in names if name}
    close = difflib.get_close_matches(normal(text), spelling, 1, 0)
    return f" (the nearest is {quoted(spelling[close[0]])})" if close else ""


class Names:
    def __init__(self, noun: str, home: str, names: Sequence[str]) -> None:
        """`home` is where they are defined."""
        self.noun, self.home, self.names = noun, home, list(names)
        self.reported: set[str] = set()  # as unknown, which once is enough
        self._exact, self._loose = {name: i for i, name in enumerate(names)}, unique_by(loosely, names)

    def __len__(self) -> int:
        return len(self.names)

    def find(self, text: str) -> int | None:
        return self._exact[text] if text in self._exact else self._loose.get(loosely(text))

    def find_or_none(self, text: str) -> int | None:
        """An empty cell gives -1."""
        return -1 if (place := self.find(text)) is None and is_empty(text) else place

    def why_not(self, text: str) -> str:
        if not text:
            return f"the cell is empty: give the row its {self.noun}, or delete it"
        return (
            f"{quoted(text)} is no {self.noun} in {self.home}{nearest(text, self.names)}: "
            "spell them alike, or add it there"
        )
