"""LINGO data files: `! comments ;` and records that end with `~`, the product names first."""

import re

from batchtime._horizon.horizon import Horizon
from batchtime._input.arguments import default_names
from batchtime._period.problem import Problem
from batchtime.formats._batch.draft import Draft
from batchtime.formats._batch.records import RECORDS, Record, draft_of, notes, record_texts
from batchtime.formats._cells.faults import FileError, check_distinct
from batchtime.formats._schema.fields import Options

_LARGEST = 2**53  # it works in doubles
_MEMBER = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,31}")
_WORDS_PER_LINE = 20
_END_OF_LINE = re.compile(r"[ \t]*(?:\n|$)")


def read_lingo(text: str, options: Options) -> Draft:
    records, line = [Record(1)], 1
    for part in re.finditer(r"![^;]*;?|~|[^!~\n]+|\n", text):
        piece = part[0]
        if piece[0] == "!":
            if not piece.endswith(";"):
                raise FileError(f"line {line}: the comment has no closing ';'; is the file cut off?")
            # One that ends the line on which a record was closed belongs to that record.
            is_after = len(records) > 1 and records[-1].line == line and not records[-1].words
            records[-1 - bool(is_after and _END_OF_LINE.match(text, part.end()))].labels.append(piece)
        elif piece == "~":
            if len(records) <= len(RECORDS) + 2:
                records.append(Record(line))
        elif words := piece.replace(",", " ").split():
            records[-1].add(line, words)
        line += piece.count("\n")
    unfinished = records.pop()
    if len(records) > len(RECORDS) and unfinished.words:
        records.append(unfinished)
    elif unfinished.words or not records:
        name = ["products", *RECORDS][len(records)]
        raise FileError(f"line {unfinished.line}, {name}: the record has no closing '~'; is the file cut off?")
    names = records[0]
    check_distinct(names.words, lambda i: f"line {names.line_of(i)}, product {i + 1}")
    draft = draft_of(records, len(names.words), text, options)
    draft.names = draft.names or names.words
    return draft


def write_lingo(problem: Problem | Horizon) -> bytes:
    cells = record_texts(problem, "LINGO", _LARGEST)
    names = problem.names or ()
    # LINGO takes only plain names, and ignores their case.
    are_members = all(map(_MEMBER.fullmatch, names)) and len(set(map(str.upper, names))) == len(problem.rate)
    records = {"products": names if are_members else default_names(len(problem.rate))} | {
        label: tuple(cells[name]) for name, label in RECORDS.items()
    }
    parts = []
    for label, words in records.items():
        lines = (" ".join(words[i : i + _WORDS_PER_LINE]) for i in range(0, len(words), _WORDS_PER_LINE))
        parts.append(f"! {label};\n\n" + "\n".join(lines) + " ~\n")
    return "\n".join([*parts, *(f"! {note};\n" for note in notes(problem, cells, not are_members))]).encode()
