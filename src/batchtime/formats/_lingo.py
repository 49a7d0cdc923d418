"""LINGO data files: `! comments ;` and records that end with `~`, the product names first."""

from __future__ import annotations

import re

from batchtime._horizon.horizon import Horizon
from batchtime._input.arguments import default_names
from batchtime._period.problem import Problem
from batchtime.formats._draft import Draft, FileError, check_distinct
from batchtime.formats._records import RECORDS, Record, draft_of, notes, record_texts

_LARGEST = 2**53  # it works in doubles
_MEMBER = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,31}")
_WORDS_PER_LINE = 20


def read_lingo(text: str) -> Draft:
    def blank_out(comment: re.Match[str]) -> str:
        if not comment[0].endswith(";"):
            line = text.count("\n", 0, comment.start()) + 1
            raise FileError(f"line {line}: the comment has no closing ';'; is the file cut off?")
        return " " + "\n" * comment[0].count("\n")

    records = [Record(1)]
    for number, line in enumerate(re.sub(r"![^;]*;?", blank_out, text).split("\n"), 1):
        for i, part in enumerate(line.split("~", len(RECORDS) + 2)):
            if i and len(records) <= len(RECORDS) + 2:
                records.append(Record(number))
            if words := part.replace(",", " ").split():
                records[-1].add(number, words)
    unfinished = records.pop()
    if len(records) > len(RECORDS) and unfinished.words:
        records.append(unfinished)
    elif unfinished.words or not records:
        name = ["products", *RECORDS][len(records)]
        raise FileError(f"line {unfinished.line}, {name}: the record has no closing '~'; is the file cut off?")
    names = records[0]
    check_distinct(names.words, lambda i: f"line {names.line_of(i)}, product {i + 1}")
    draft = draft_of(records, len(names.words), text)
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
