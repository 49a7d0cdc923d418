"""How a fault or a note points into a file."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from batchtime._input.distinct import are_distinct_strings
from batchtime._model.wording import printable

MOST_FAULTS, _MOST_LISTED = 10, 50  # of one kind, and in all
LONGEST_TEXT = 2**17  # characters in a cell or a name


class FileError(ValueError):
    """Faults in a file, one in each argument. The file's name is put in front on the way out."""

    def __str__(self) -> str:
        return "\n".join(self.args)


class Faults:
    """Gathers them, so that one attempt can list several."""

    def __init__(self) -> None:
        self._found: dict[str, None] = {}

    def add(self, *faults: str) -> None:
        self._found |= dict.fromkeys(faults)

    @contextmanager
    def caught(self) -> Iterator[None]:
        try:
            yield
        except FileError as error:
            self.add(*error.args)

    def raise_any(self) -> None:
        if faults := list(self._found):
            if len(faults) > _MOST_LISTED:
                faults[_MOST_LISTED - 1 :] = [f"{faults[_MOST_LISTED - 1]} (and there are more faults)"]
            raise FileError(*faults)


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Several faults take a line each."""
    try:
        yield
    except (FileError, UnicodeError) as error:
        if isinstance(error, FileError) and len(error.args) > 1:
            raise FileError(*(f"{name}: {fault}" for fault in error.args)) from None
        raise ValueError(f"{name}: {error}") from None


def too_long(what: str) -> FileError:
    return FileError(
        f"{what} is longer than the limit of {LONGEST_TEXT} characters: shorten it, or close a stray quote"
    )


def quoted(text: str) -> str:
    return f"'{shortened(text)}'"


def shortened(text: str) -> str:
    return printable(text if len(text) <= 40 else text[:37] + "...")


def listed(texts: Iterable[str], most: int = 24) -> str:
    items = list(texts)
    return ", ".join(map(quoted, items[:most])) + (f" and {len(items) - most} more" if len(items) > most else "")


def found(headings: Sequence[str]) -> str:
    return f"the headings found are {listed(filter(None, map(str.strip, headings)))}"


def option(name: str, value: str) -> str:
    """How to give an option, in both interfaces."""
    python_value = {"inf": "math.inf", "N": "N"}.get(value, repr(value))
    return f"--{name.replace('_', '-')} {value} (in Python, {name}={python_value})"


def setting(name: str, value: str) -> str:
    return f"the setting {name} as {quoted(value)} (--set {name}={quoted(value)})"


def check_distinct(names: list[str], where: Callable[[int], str], remedy: str = "") -> None:
    if are_distinct_strings(names):
        return
    first_use: dict[str, int] = {}
    for i, name in enumerate(names):
        if first_use.setdefault(name, i) != i:
            raise FileError(f"{where(i)}: {quoted(name)} is repeated from {where(first_use[name])}{remedy}")
