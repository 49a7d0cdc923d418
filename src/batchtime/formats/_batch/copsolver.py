"""COPSolver input: with comments, with labels, or the numbers alone."""

import re

from batchtime._horizon.horizon import Horizon
from batchtime._period.problem import Problem
from batchtime.formats._batch.draft import Draft
from batchtime.formats._batch.records import RECORDS, Record, draft_of, expected_size, notes, record_texts
from batchtime.formats._cells.faults import FileError, quoted
from batchtime.formats._schema.fields import Options

_LARGEST = 2**32 - 1  # it reads unsigned ints
_TITLE = "Multi-product batch processing time maximization"


def read_copsolver(text: str, options: Options) -> Draft:
    lines = _data_lines(text)
    if not lines:
        raise FileError("it holds no problem in a known form (CSV, TSV, .xlsx, JSON, COPSolver or LINGO)")
    first_line, (count_text, *_), *_ = lines[0]
    if not re.fullmatch(r"[0-9]{1,18}", count_text):
        raise FileError(f"line {first_line}, product count: {quoted(count_text)} is not a whole number of products")
    count = int(count_text)
    sizes = [1, *(expected_size(name, count) for name in RECORDS)]
    if len(lines) == 1:
        words, lines = lines[0][1], []
        for size in [*sizes, len(words)]:
            if words:
                lines.append((first_line, words[:size], [""], ""))
            words = words[size:]

    # A record may run on over several lines, but never shares one, and a comment or a label ends it.
    records: list[Record] = []
    marks_all = sum(bool(labels) for _, _, labels, _ in lines) >= len(sizes)
    for line, words, labels, comment in lines:
        is_full = len(records) > len(sizes) or not records or len(records[-1].words) >= sizes[len(records) - 1]
        if labels or not records or len(lines) == len(sizes) or (is_full and not marks_all):
            records.append(Record(line, labels))
        records[-1].add(line, words)
        records[-1].labels.append(comment)
    if len(records[0].words) > 1:
        raise FileError(f"line {first_line}, product count: found {len(records[0].words)} values but expected 1")
    return draft_of(records, count, text, options)


def _data_lines(text: str) -> list[tuple[int, list[str], list[str], str]]:
    """Each line of values: its number, its words, the labels or comments before it, and any comment after it."""
    lines: list[tuple[int, list[str], list[str], str]] = []
    labels: list[str] = []
    for number, line in enumerate(text.split("\n"), 1):
        content, has_comment, comment = (part.strip() for part in line.partition("//"))
        if content[:1].isalpha() and (":" in content or not lines):
            label, _, content = content.partition(":")  # or a title
            labels = [label]
            if not lines and not content.strip()[:1].isdigit():
                continue
        if content.strip():
            lines.append((number, content.split(), labels, comment))
            labels = []
        elif has_comment:
            labels.append(comment)
    return lines


def write_copsolver(problem: Problem | Horizon, file_name: str) -> bytes:
    """The name's ending picks among the published forms; the default is that of `.data.txt`."""
    cells = record_texts(problem, "COPSolver", _LARGEST)
    for name in RECORDS:
        if name != "rate" and (decimals := [text for text in cells[name] if "." in text]):
            raise FileError(f"COPSolver allows decimals in rates alone, and {name} has {decimals[0]}; use .ldt or .csv")
    if file_name.endswith(".bare.txt"):
        head, form = "", "{values}\n"
    elif file_name.endswith(".data-v2.txt"):
        head, form = "", "// {label};\n{values}\n"
    elif file_name.endswith(".problem.txt"):
        head, form = f"{_TITLE}\n\n", "{label}:\n\n{values}\n\n"
    else:
        head, form = f"// {_TITLE}\n\n", "// {label}:\n{values}\n"
    records = {"number of products": str(len(problem.rate))} | {
        label: " ".join(cells[name]) for name, label in RECORDS.items()
    }
    body = "".join(form.format(label=label, values=values) for label, values in records.items())
    return (head + body + "".join(f"// {note}\n" for note in notes(problem, cells, True))).encode()
