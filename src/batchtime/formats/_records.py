"""What COPSolver and LINGO files share: the same records in the same order."""

from __future__ import annotations

import json
import re
from bisect import bisect_right
from dataclasses import dataclass, field
from decimal import Decimal

from batchtime._horizon.horizon import Horizon
from batchtime._input.arguments import default_names
from batchtime._period.problem import Problem
from batchtime.formats._build import STORED_SCALE, spelled
from batchtime.formats._draft import TOTALS, Cells, Draft, FileError, Plain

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


def draft_of(records: list[Record], count: int, text: str) -> Draft:
    """`records` starts with the count or the names."""

    def cells(name: str, record: Record) -> Cells:
        size = expected_size(name, count)
        if len(record.words) != size:
            reason = "" if name in TOTALS else f", as line {records[0].line} has that many products"
            raise FileError(f"line {record.line}, {name}: found {len(record.words)} values but expected {size}{reason}")
        return Cells(record.words, () if name in TOTALS else (count,), lambda i: f"line {record.line_of(i)}, {name}")

    draft = Draft({name: cells(name, record) for name, record in zip(RECORDS, records[1:], strict=False)}, decimal=".")
    if len(records) <= len(RECORDS):
        missing = list(RECORDS)[len(records) - 1]
        raise FileError(f"line {max([records[-1].line, *records[-1].lines])}, {missing}: missing; is the file cut off?")
    if len(records) > 1 + len(RECORDS):
        raise FileError(f"line {records[1 + len(RECORDS)].line}: there are more values after time_limit")
    if note := _SCALE_NOTE.search(text):
        draft.cells[STORED_SCALE] = Cells([note[1].strip()], (), lambda _: f"the {STORED_SCALE} comment")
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
