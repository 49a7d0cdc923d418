"""Put a table's periods in order, and say which order was taken wherever their labels do not settle it."""

from collections.abc import Callable, Iterable

from batchtime._input.dates import split_offset
from batchtime._input.period_order import plain_label, restart_of, sortings
from batchtime.formats._cells.faults import FileError, listed, quoted


def period_order(
    labels: list[str], where: Callable[[int], str], notes: list[str], related: Iterable[str] = ()
) -> tuple[list[str], list[int], bool]:
    """For distinct labels in the file's order: the periods in order, each label's period, and whether they were sorted.

    Two spellings of one number or date are one period. `related` has the dates that will be compared with them.
    """
    offsets = {split_offset(text)[1]: text for text in dict.fromkeys([*labels, *related])}
    if len(differing := [text for offset, text in offsets.items() if offset is not None]) > 1:
        notes.append(
            f"times with different offsets from UTC, as {listed(differing[:2])}, are taken as they are written"
        )
    labels = [plain_label(label) for label in labels]
    if restart := restart_of(labels):
        raise FileError(
            f"{where(restart)}: {quoted(labels[restart])} follows {quoted(labels[0])}, "
            "so the order is unclear: number the periods in rising order"
        )
    orders = sortings(labels)
    first_use: dict[str, int] = {}
    as_listed = [first_use.setdefault(label, len(first_use)) for label in labels]
    places = as_listed if as_listed in orders or not orders else orders[0]
    label_of = dict(zip(places, labels, strict=True))
    periods = [label_of[place] for place in range(len(label_of))]
    if len(periods) > 1 and (not orders or any(order != places for order in orders)):
        cause = "could be sorted in more than one way" if orders else "cannot be sorted"
        used = "the order of the file" if places == as_listed else "this order"
        notes.append(
            f"the periods {cause}, and are taken in {used}: {listed(periods)}. "
            "If that is wrong, number them or write dates year first"
        )
    return periods, places, bool(orders)
