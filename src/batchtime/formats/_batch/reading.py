"""From a file's content to a draft, by whichever reader it takes."""

import re
from typing import Any

from batchtime.formats._batch.copsolver import read_copsolver
from batchtime.formats._batch.draft import Draft
from batchtime.formats._batch.finding import find_sheet, why_no_header
from batchtime.formats._batch.json_form import read_json, sheet_of_records
from batchtime.formats._batch.lingo import read_lingo
from batchtime.formats._batch.table_draft import draft_of
from batchtime.formats._batch.vocabulary import BatchVocabulary
from batchtime.formats._cells.delimited import find_header, read_delimited, tops_of
from batchtime.formats._cells.faults import FileError, found, quoted
from batchtime.formats._cells.workbook import Workbook
from batchtime.formats._schema.fields import Options

TABLE_ENDINGS = (".csv", ".tsv", ".xlsx")
_MOST_WORDS = 21_000_000  # enough for the largest generated instance


def workbook_draft(workbook: Workbook, vocabulary: BatchVocabulary, options: Options) -> Draft:
    title, sheet = find_sheet(workbook, vocabulary, options.sheet)
    try:
        return draft_of(sheet, vocabulary, options)
    except FileError as error:
        raise FileError(f"sheet {quoted(title)}, {error}" if len(workbook.states) > 1 else str(error)) from None


def json_draft(document: Any, vocabulary: BatchVocabulary, options: Options) -> Draft:
    if isinstance(document, tuple):
        return read_json(document, vocabulary)
    records = document if isinstance(document, list) and document else [None]
    return draft_of(sheet_of_records(records), vocabulary, options)


def text_draft(text: str, name: str, vocabulary: BatchVocabulary, options: Options) -> Draft | None:
    """None if it is to be read as JSON."""
    if re.match(r"\s*(?:\{|\[\s*\{)", text):
        return None
    tops = tops_of(text)
    header = find_header(tops, vocabulary.score, 2)
    if header and not re.match(r"\s*[!/]", text):
        return draft_of(read_delimited(text, *header), vocabulary, options)
    if not header and sum(map(text.count, " \t\n,")) > _MOST_WORDS:
        raise FileError(f"it has no table's headings, and is past the other forms' limit of {_MOST_WORDS} words")
    if not (start := text.lstrip()[:1]):
        raise FileError("the file is empty")
    if start in "{[":
        return None
    if name.endswith(".ldt") or start == "!" or re.search(r"^[^/~\n]*~", text, re.MULTILINE):
        return read_lingo(text, options)
    if name.endswith(".json"):
        return None
    if not name.endswith(TABLE_ENDINGS):
        try:
            return read_copsolver(text, options)
        except FileError as error:
            raise FileError(why_no_header(tops, vocabulary) or str(error)) from None
    if header:
        return draft_of(read_delimited(text, *header), vocabulary, options)
    first_row = re.split("[,;\t|]", text.lstrip()[:1000].partition("\n")[0])
    raise FileError(
        why_no_header(tops, vocabulary)
        or f"no row has the headings product, rate, demand, outlet_limit and stock_limit; {found(first_row)}"
    )
