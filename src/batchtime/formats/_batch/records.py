"""What COPSolver and LINGO files share: the same records, known by their labels or else by their order."""

import json
import re
from bisect import bisect_right
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import permutations

from batchtime._horizon.horizon import Horizon
from batchtime._input.arguments import default_names
from batchtime._input.wording import counted
from batchtime._model.cells import Plain
from batchtime._period.problem import Problem
from batchtime.formats._batch.draft import TOTALS, Draft
from batchtime.formats._batch.spelling import spelled
from batchtime.formats._cells.column import Cells, Column
from batchtime.formats._cells.faults import FileError, option
from batchtime.formats._schema.fields import STORED_SCALE, Options

# The records after the product count or names, with the description that is written above each.
RECORDS = {
    "rate": "production rate of each product",
    "demand": "demand for each product",
    "outlet_total": "outlet room in all",
    "outlet_limit": "outlet room for each product",
    "stock_total": "factory room in all",
    "stock_limit": "factory room for each product",
    "time_limit": "longest processing time",
}

_NAMES_NOTE = re.compile(r"^(?://|!) batchtime names = ([^;\n]*)", re.MULTILINE)
_SCALE_NOTE = re.compile(rf"^(?://|!) batchtime {STORED_SCALE} = ([^;\n]*)", re.MULTILINE)


@dataclass
class Record:
    line: int  # where it starts
    labels: list[str] = field(default_factory=list)  # and comments
    words: list[str] = field(default_factory=list)
    starts: list[int] = field(default_factory=list)  # the first word of each line that it has
    lines: list[int] = field(default_factory=list)

    def add(self, line: int, words: list[str]) -> None:
        self.starts.append(len(self.words))
        self.lines.append(line)
        self.words += words
        self.line = self.lines[0]

    def line_of(self, i: int) -> int:
        return self.lines[bisect_right(self.starts, i) - 1]


def expected_size(name: str, count: int) -> int:
    return 1 if name in TOTALS else count


def _named_by(labels: list[str]) -> set[str]:
    """The records that a label may stand for: all of them, if it has no word that is known."""
    terms = set(re.findall(r"(?:in (?=all)|(?:by|per) (?=product))?[a-z]+", " ".join(labels).casefold()))

    def has(words: str) -> bool:
        return any(map(re.compile(f"(?:{words})s?").fullmatch, terms))

    has_factory = has("fat?ctory") or (has("stock|inventory|storage") and not has("outlet"))
    kinds = ["total"] if has("total|in all") else ["limit"] if has("each|(?:by|per) product") else ["total", "limit"]
    names = {name for name, words in (("rate", "rate"), ("demand", "demand"), ("time_limit", "time")) if has(words)}
    stores = [store for store, is_named in (("outlet", has("outlet")), ("stock", has_factory)) if is_named]
    names |= {f"{store}_{kind}" for store in stores for kind in kinds}
    return names or set(RECORDS)


def _names_of(records: list[Record], count: int) -> list[str]:
    """What each record is: as in the usual order, unless the labels and the sizes rule that out."""
    usual, allowed = list(RECORDS)[: len(records)], [_named_by(record.labels) for record in records]
    if len(records) > len(RECORDS) or all(map(set.__contains__, allowed, usual)):
        return usual
    sized = [
        {name for name in names if expected_size(name, count) == len(record.words)}
        for names, record in zip(allowed, records, strict=True)
    ]
    for choices in (sized, allowed):
        orders = [order for order in permutations(RECORDS, len(records)) if all(map(set.__contains__, choices, order))]
        if len(orders) == 1:
            return list(orders[0])
        if orders and choices is sized:
            open_one = next(record for record, *names in zip(records, *orders, strict=True) if len(set(names)) > 1)
            raise FileError(
                f"line {open_one.line}: the labels change the usual order, but do not say what this record is: "
                f"label each as one of {', '.join(RECORDS)}"
            )
    odd = next(record for record, names, name in zip(records, allowed, usual, strict=True) if name not in names)
    raise FileError(f"line {odd.line}: the labels fit no order of the records: label each as one of {', '.join(usual)}")


def draft_of(records: list[Record], count: int, text: str, options: Options) -> Draft:
    """`records` starts with the count or the names."""

    def cells(name: str, record: Record) -> Cells:
        size = expected_size(name, count)
        if len(record.words) != size:
            reason = "" if name in TOTALS else f", as line {records[0].line} has that many products"
            raise FileError(
                f"line {record.line}, {name}: found {counted(len(record.words), 'value')} but expected {size}{reason}"
            )
        return Cells(
            Column.of(record.words), () if name in TOTALS else (count,), lambda i: f"line {record.line_of(i)}, {name}"
        )

    draft = Draft(decimal=".")
    names = _names_of(records[1:], count)
    draft.cells = {name: cells(name, record) for name, record in zip(names, records[1:], strict=False)}
    # Only a label can show which record a file leaves out.
    given = options.totals if all(_named_by(record.labels) != set(RECORDS) for record in records[1:]) else ()
    if missing := [name for name in RECORDS if name not in names and name not in given]:
        may_be_given = missing[0] in TOTALS and missing[0] not in options.totals
        remedy = f" If not, give {option(missing[0], 'N')}" if may_be_given else ""
        line = max([records[-1].line, *records[-1].lines])
        raise FileError(f"line {line}, {missing[0]}: missing; is the file cut off?{remedy}")
    if len(records) > 1 + len(RECORDS):
        raise FileError(f"line {records[1 + len(RECORDS)].line}: there are more values after time_limit")
    if note := _SCALE_NOTE.search(text):
        draft.cells[STORED_SCALE] = Cells(Column.of([note[1]]), (), lambda _: f"the {STORED_SCALE} comment")
    if note := _NAMES_NOTE.search(text):
        try:
            draft.names = json.loads(note[1]) if note[1].count("[") == 1 and "{" not in note[1] else None
        except ValueError:
            draft.names = None
        if not isinstance(draft.names, list):
            raise FileError("the names comment at the end is damaged or cut off")
    return draft


def record_texts(problem: Problem | Horizon, program: str, largest: int) -> dict[str, list[Plain]]:
    if isinstance(problem, Horizon):
        raise FileError(f"{program} has one period, so it cannot hold a horizon; use .csv, .xlsx or .json")
    cells = spelled(problem)
    for name in RECORDS:
        if (value := max(cells[name], key=Decimal, default="0")) and Decimal(value) > largest:
            raise FileError(f"{program} cannot hold the {name} {value}, as it is above {largest}; use .csv or .json")
    return cells


def notes(problem: Problem | Horizon, cells: dict[str, list[Plain]], with_names: bool) -> list[str]:
    """Comments for the end of the file, past all that the programs read, with what the form has no place for."""
    found = [f"batchtime {STORED_SCALE} = {cells[STORED_SCALE][0]}"] if STORED_SCALE in cells else []
    if with_names and problem.names not in (None, default_names(len(problem.rate))):
        names = json.dumps(problem.names)[1:-1]
        escaped = re.sub(r"[;~!:\[{]", lambda match: f"\\u{ord(match[0]):04x}", names)
        found.append(f"batchtime names = [{escaped}]")
    return found
