"""Find the table of products in a file: its sheet and its header, or why there is none."""

from collections.abc import Sequence
from itertools import pairwise, zip_longest

from batchtime.formats._batch.vocabulary import REQUIRED, BatchVocabulary, missing_headings
from batchtime.formats._cells.delimited import Top
from batchtime.formats._cells.faults import FileError, listed, option, quoted
from batchtime.formats._cells.grid import Row
from batchtime.formats._cells.numbers import is_number
from batchtime.formats._cells.sheet import Area, Sheet, header_place
from batchtime.formats._cells.workbook import Workbook


def find_sheet(workbook: Workbook, vocabulary: BatchVocabulary, wanted: str | None) -> tuple[str, Sheet]:
    """A hidden sheet counts only if nothing else looks like a table."""
    titles = list(workbook.states)
    if wanted is not None and wanted not in titles:
        raise FileError(f"there is no sheet {quoted(wanted)}; it has {listed(titles)}")
    for visible in (True, False):
        alike = [title for title in titles if (workbook.states[title] == "visible") == visible]
        tops = {title: workbook.top(title) for title in ([wanted] if wanted else alike)}
        headers = {title: header_place(top, vocabulary.score) for title, top in tops.items()}
        if len(tables := [title for title, (score, _) in headers.items() if score >= 2]) > 1:
            raise FileError(f"sheets {listed(tables)} each hold a table: choose with {option('sheet', 'NAME')}")
        for title in tables:
            sheet = workbook.sheet(title, top := tops[title][: headers[title][1] + 1])
            longer = _down_to_header(tops[title], len(top) - 1, sheet.merged, vocabulary)
            return title, sheet if longer == top else workbook.sheet(title, longer)
        for title, top in tops.items():
            if cause := _why_no_table(top, vocabulary, "row"):
                raise FileError(f"sheet {quoted(title)}, {cause}")
    raise FileError("no sheet has the headings product, rate, demand, outlet_limit and stock_limit")


def _down_to_header(top: list[Row], place: int, merged: Sequence[Area], vocabulary: BatchVocabulary) -> list[Row]:
    """A header takes two rows where merged headings say more together with those under them."""

    def count(headings: Sequence[str]) -> int:
        return len({(meaning.field, meaning.period) for meaning in map(vocabulary.meaning, headings) if meaning})

    def joined(over: str, under: str) -> str:
        return next((text for text in (f"{over} {under}", under, over) if vocabulary.meaning(text)), over or under)

    for first in range(max(place - 1, 0), min(place + 1, len(top) - 1)):
        (line, upper), (next_line, lower) = top[first : first + 2]
        spread = {
            i: upper[area.places.start]
            for area in merged
            if area.lines.start == line and area.places.start < len(upper)
            if sum(map(bool, lower[area.places.start : area.places.stop])) > 1
            for i in area.places
        }
        pairs = list(enumerate(zip_longest(upper, lower, fillvalue="")))
        is_data = any(is_number(under) for i, (_, under) in pairs if i not in spread)
        headings = [joined(spread.get(i, over), under) for i, (over, under) in pairs]
        if spread and not is_data and count(headings) > count(top[place][1]):
            return [*top[:first], (next_line, headings)]
    return top[: place + 1]


def why_no_header(tops: list[Top], vocabulary: BatchVocabulary) -> str | None:
    widest_first = sorted((top for _, top in tops), key=lambda top: -max((len(row[1]) for row in top), default=0))
    return next(filter(None, (_why_no_table(top, vocabulary, "line") for top in widest_first)), None)


def _likely_header(top: Sequence[Row]) -> Row | None:
    """Whatever its language: the widest row of three words or more that has numbers under it."""

    def count(cells: Sequence[str], of_numbers: bool) -> int:
        return sum(is_number(text) == of_numbers for cell in cells[:100] if (text := cell.strip()))

    filled = [row for row in top if "".join(row[1]).strip()]
    rows = [row for row, below in pairwise(filled) if count(row[1], False) >= 3 <= count(below[1], True)]
    return max(rows, key=lambda row: count(row[1], False), default=None)


def _why_no_table(top: Sequence[Row], vocabulary: BatchVocabulary, unit: str) -> str | None:
    """For rows with no known header: what is wrong, if they look like a table at all."""
    if vocabulary.score([cells[0] for _, cells in top if len(cells) > 1]) >= 3:
        return "the table is transposed, with its headings down the first column: give each product a row"
    if header := _likely_header(top):
        known = {meaning.field for cell in header[1] if (meaning := vocabulary.meaning(cell))}
        vocabulary.candidates(header[1], f"{unit} {header[0]}: ")  # for its faults
        return f"{unit} {header[0]}: {missing_headings([name for name in REQUIRED if name not in known], header[1])}"
    return None
