"""Give the copies of a workbook's sheets their formulas, number formats and column widths."""

import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from batchtime._model.cells import MOST_HEADINGS, WHOLE_ROW, CopiedRows, Look, Rows
from batchtime.formats._cells.workbook import MOST_ROWS, Workbook

_CORNER = r"(\$?[A-Z]{1,3})?(?:(\$?)([0-9]{1,7}))?"
_REFERENCE = re.compile(rf"((?:'(?:[^']|'')+'|[^!'\[\]:]+)!)?{_CORNER}(?:(:){_CORNER})?", re.IGNORECASE)
# These depend on more than the cells that they name.
_RESTLESS = re.compile(r"\b(?:TODAY|NOW|RAND\w*|OFFSET|INDIRECT|ROWS?|CELL|INFO|SHEETS?|SUBTOTAL|AGGREGATE)\(", re.I)


class _Area(NamedTuple):
    """Of the original. `title` is in lower case."""

    title: str
    places: range
    first: int
    last: int


class _Formula(NamedTuple):
    text: str  # as it stands in the copy
    areas: list[_Area]
    is_restless: bool


class _Sheet:
    """Where the original's lines are in a copy, and by column those lines whose values may be others there."""

    def __init__(self, rows: CopiedRows) -> None:
        self.rows, self.new = rows, {line: row for row, line in enumerate(rows.lines, 1) if line}
        self._lines = sorted(self.new)
        self._is_in_order = self._lines == list(self.new)
        self._unsettled = defaultdict[int, list[int]](list)
        for line, place in sorted(rows.changed):
            self._unsettled[place].append(line)

    def unsettle(self, line: int, place: int) -> None:
        self._unsettled[place].insert(bisect_left(self._unsettled[place], line), line)

    def is_unsettled(self, area: _Area) -> bool:
        columns = (lines for place, lines in self._unsettled.items() if place == WHOLE_ROW or place in area.places)
        is_shuffled = area.first < area.last and not self._is_in_order
        return is_shuffled or any(bisect_left(lines, area.first) < bisect_right(lines, area.last) for lines in columns)

    def span(self, first: int, last: int) -> tuple[int, int] | None:
        """None if nothing is left of those lines, or others have come between them."""
        begin, end = bisect_left(self._lines, first), bisect_right(self._lines, last)
        below = len(self.rows) - self._lines[-1]  # how far the empty rows under the table have moved
        if begin == end:
            is_below = first > max(self._lines[-1], self.rows.last_line)
            return (min(first + below, MOST_ROWS), min(last + below, MOST_ROWS)) if is_below else None
        lines = [self._lines[begin], self._lines[end - 1]] if self._is_in_order else self._lines[begin:end]
        top, bottom = min(map(self.new.__getitem__, lines)), max(map(self.new.__getitem__, lines))
        if not self._is_in_order and sum(map(bool, self.rows.lines[top - 1 : bottom])) > len(lines):
            return None
        return top, max(last, len(self.rows)) if last > self.rows.last_line else bottom


def keep_looks(workbook: Workbook, written: Mapping[str, Rows | bytes]) -> None:
    """A formula becomes its value if what it refers to is gone, or if we read it and it might give another."""
    copies = {title: rows for title, rows in written.items() if isinstance(rows, CopiedRows) and rows.lines}
    sheets, others = {title.lower(): _Sheet(rows) for title, rows in copies.items()}, set(map(str.lower, written))
    formulas: dict[tuple[str, int, int], _Formula] = {}
    for title, rows in copies.items():
        look, new = workbook.look(title), sheets[title.lower()].new
        rows.look = Look({}, {}, look.widths)
        for (line, place), (form, kind) in look.forms.items():
            if line in new and (type(rows[new[line] - 1][place]) is kind or (line, place) in look.formulas):
                rows.look.forms[new[line], place] = form, kind
        for (line, place), (text, _) in look.formulas.items():
            is_kept = line in new and (line, place) not in rows.changed and not workbook.counts_from_1904
            if is_kept and (formula := _followed(text, title.lower(), sheets, others, workbook.defined_names)):
                formulas[title, line, place] = formula
    for title, line, place in formulas.keys() - _unsettled_and_read(formulas, sheets):
        result = workbook.look(title).formulas[line, place][1]
        text = formulas[title, line, place].text
        copies[title].look.formulas[sheets[title.lower()].new[line], place] = text, result


def _unsettled_and_read(
    formulas: dict[tuple[str, int, int], _Formula], sheets: dict[str, _Sheet]
) -> set[tuple[str, int, int]]:
    """A change spreads through the formulas that stay, so they are gone through down and up until it stops."""
    found, left, count = set[tuple[str, int, int]](), list(formulas), -1
    while len(left) != count:
        cells, count, left = left, len(left), []
        for cell in cells:
            (title, line, place), (_, areas, is_restless) = cell, formulas[cell]
            sheet = sheets[title.lower()]
            if not is_restless and not any(sheets[area.title].is_unsettled(area) for area in areas):
                left.append(cell)
            elif place in sheet.rows.read and line not in sheet.rows.totals:
                found.add(cell)
            else:
                sheet.unsettle(line, place)
        left.reverse()
    return found


def _followed(
    text: str, title: str, sheets: dict[str, _Sheet], others: set[str], names: dict[str, str]
) -> _Formula | None:
    """With its references where their rows are in the copies. `others` has the sheets that are written anew too."""
    from openpyxl.formula.tokenizer import Token, Tokenizer, TokenizerError
    from openpyxl.utils import column_index_from_string

    try:
        tokens = Tokenizer(text.removeprefix("{").removesuffix("}") if text[0] == "{" else text).items
    except (TokenizerError, IndexError):
        return None
    areas, is_restless, calls = list[_Area](), bool(_RESTLESS.search(text)), list[str]()
    for i, token in enumerate(tokens):
        if token.type == Token.FUNC:
            calls = [*calls, token.value.upper()] if token.subtype == Token.OPEN else calls[:-1]
        if token.subtype != Token.RANGE:
            if token.type == Token.FUNC and ":" in token.value:
                return None
            continue
        if not (parts := _REFERENCE.fullmatch(names.get(token.value.lower(), token.value))):
            return None
        prefix, left, pin, top, colon, right, last_pin, bottom = (part or "" for part in parts.groups())
        target = re.sub("'('?)", r"\1", prefix[1:-2]).lower() if prefix[:1] == "'" else prefix[:-1].lower() or title
        if target not in others or not (colon or (left and top)) or (colon and bool(top) != bool(bottom)):
            return None
        if target not in sheets:
            token.value, is_restless = parts[0], True
            continue
        first, last = int(top or 1), int(bottom or top or MOST_ROWS)
        if (span := sheets[target].span(first, last) if top else ("", "")) is None:
            return None
        token.value = f"{prefix}{left}{pin}{span[0]}" + f":{right}{last_pin}{span[1] if colon else ''}" * bool(colon)
        ends = [column_index_from_string(each.lstrip("$")) for each in (left, right) if each] or [1, MOST_HEADINGS]
        places, after = range(min(ends) - 1, max(ends)), [each.value for each in tokens[i + 1 : i + 5]]
        if calls[-1:] == ["VLOOKUP("] and (column := re.match(r", *([0-9]{1,4}) *[,)]", "".join(after))):
            places = places[: int(column[1]) : max(int(column[1]) - 1, 1)]  # the key, and what is looked up
        areas.append(_Area(target, places, first, last))
    followed = "=" + "".join(token.value for token in tokens)
    return _Formula(f"{{{followed}}}" if text[0] == "{" else followed, areas, is_restless)
