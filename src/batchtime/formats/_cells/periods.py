"""Put a table's periods in order."""

import re
from collections.abc import Callable

from batchtime._input.period_order import plain_label, restart_of, sortings
from batchtime.formats._cells.faults import FileError, listed, quoted, setting

SAY_WHICH = f"give {setting('dates', 'day first')} or 'month first', or write the dates year first"


def period_order(
    labels: list[str], where: Callable[[int], str], dates: str | None
) -> tuple[list[str], list[int], bool]:
    """For distinct labels in the file's order: the periods in order, each label's period, and whether they were sorted.

    Two spellings of one number or date are one period. `dates` is the order of day and month, if that is known.
    """
    labels = [plain_label(label) for label in labels]
    if restart := restart_of(labels):
        raise FileError(
            f"{where(restart)}: {quoted(labels[restart])} follows {quoted(labels[0])}, "
            "so the order is unclear: number the periods in rising order"
        )
    orders, first_use = sortings(labels, dates), dict[str, int]()
    places = [first_use.setdefault(label, len(first_use)) for label in labels]
    # The file's own order settles where a year begins, unless a program may have sorted the labels as text.
    if orders and (
        places not in orders or labels == sorted(labels) or (not dates and re.search(r"\d[-/]\d", labels[0]))
    ):
        places = orders[0]
        if any(order != places for order in orders):
            raise FileError(
                f"{where(0)}: the periods {listed(labels, 4)} could be in more than one order: "
                f"give them their years; or if day and month are in doubt, {SAY_WHICH}"
            )
    label_of = dict(zip(places, labels, strict=True))
    return [label_of[place] for place in range(len(label_of))], places, bool(orders)
