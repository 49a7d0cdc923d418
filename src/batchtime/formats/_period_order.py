"""Put a table's periods in order."""

import re
from collections.abc import Callable
from decimal import Decimal

from batchtime.formats._draft import FileError, quoted

_NUMBERED = re.compile(r"(\D*)(\d{1,18})(\D*)", re.ASCII)  # 3, week 3
_YEAR_FIRST = re.compile(r"\d{4}(?:\D{1,3}\d{1,2})+", re.ASCII)  # 2027-01-31, 2027-W05


def period_order(labels: list[str], products: list[str], where: Callable[[int], str]) -> tuple[list[str], list[int]]:
    """The distinct periods in order, and each row's period. Labels that cannot be sorted keep the file's order."""
    plain = {label: _plain(label) for label in set(labels)}
    labels = [plain[label] for label in labels]
    distinct = list(dict.fromkeys(labels))
    keys = _sort_keys(distinct)
    if keys is None:
        place = {label: d for d, label in enumerate(distinct)}
        latest: dict[str, int] = {}
        for row, (product, label) in enumerate(zip(products, labels, strict=True)):
            if place[label] < latest.get(product, 0):
                raise FileError(
                    f"{where(row)}: the products list their periods in different orders, and {quoted(label)} "
                    "cannot be sorted: number the periods, or write dates year first"
                )
            latest[product] = place[label]
        return distinct, [place[label] for label in labels]

    label_of = dict(zip(keys, distinct, strict=True))
    if _wraps_round(keys):
        lowest = label_of[min(keys)]
        raise FileError(
            f"{where(labels.index(lowest))}: {quoted(lowest)} follows {quoted(labels[0])}, so the order is unclear: "
            "number the periods in rising order"
        )
    rank = {key: d for d, key in enumerate(sorted(label_of))}
    place = {label: rank[key] for label, key in zip(distinct, keys, strict=True)}
    return [label_of[key] for key in rank], [place[label] for label in labels]


def _plain(label: str) -> str:
    """A whole number that a program saved as 3.0 or 3E+00, as 3."""
    if re.fullmatch(r"\d{1,18}(?:[.,]0+|(?:[.,]\d{1,18})?[eE]\+?\d\d?)", label, re.ASCII):
        number = Decimal(label.replace(",", "."))
        return str(int(number)) if number == int(number) else label
    return label


def _sort_keys(labels: list[str]) -> list[tuple[int, ...]] | None:
    numbered = [match for label in labels if (match := _NUMBERED.fullmatch(label))]
    if len(numbered) == len(labels) and len({(match[1].casefold(), match[3].casefold()) for match in numbered}) == 1:
        sign = -1 if numbered[0][1] == "-" else 1
        return [(sign * int(match[2]),) for match in numbered]
    if all(map(_YEAR_FIRST.fullmatch, labels)):
        return [tuple(map(int, re.findall(r"\d+", label))) for label in labels]
    return None


def _wraps_round(keys: list[tuple[int, ...]]) -> bool:
    """Whether plain numbers run like the weeks 51, 52, 1, 2: rising but for one fall, and with a gap."""
    numbers = [key[0] for key in keys if len(key) == 1]
    falls = sum(map(int.__gt__, numbers, numbers[1:]))
    return falls == 1 and numbers[0] > numbers[-1] and max(numbers) - min(numbers) >= len(numbers)
