"""Read an Excel workbook's sheets, through openpyxl.

Its parser of sheets is used directly. That tells values, formulas, formats and what is merged or hidden in one pass,
where `load_workbook` needs two, and memory for an object in each cell.
"""

import io
import re
from collections import Counter, deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from functools import lru_cache, partial
from itertools import islice
from typing import Any

from batchtime._model.cells import MOST_HEADINGS, Hidden, Look, Plain, Typed, date_cell, duration_cell
from batchtime._model.errors import missing_extra
from batchtime.formats._cells.faults import LONGEST_TEXT, FileError, quoted, too_long
from batchtime.formats._cells.grid import Grid, Row, check_size
from batchtime.formats._cells.sheet import LATEST_HEADER, Area, Sheet
from batchtime.formats._cells.times import DAYS_TO_1904, serial_moment

ZIP = b"PK\x03\x04"
MOST_UNPACKED_BYTES = 2**29
MOST_ROWS = 2**20  # Excel's own limit
MOST_CELLS = 2**24
EXCEL_DIGITS = 15

_OTHER_KINDS = {
    "content.xml": "an OpenDocument file, such as .ods",
    "xl/workbook.bin": "a binary Excel file, .xlsb",
    "Index/Document.iwa": "a file of Apple's Numbers",
}
_MAIN = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument)/")
# Version 1 wrote its sheets so, with no dimension, and did not escape a name such as a_x0041_b.
_VERSION_1 = re.compile(rb'<outlinePr summaryBelow="1" summaryRight="1" ?/><pageSetUpPr ?/></sheetPr><sheetViews>')
_TAGS_OF_A_CELL = 4.25  # with its share of its row's
_LONGEST_ROW, _LONGEST_TIME = 2**25, 10_000  # bytes; and days, as a larger number is a date that is shown by its time


@contextmanager
def _parsing() -> Iterator[None]:
    try:
        yield
    except (FileError, MemoryError, ImportError, Warning):
        raise
    except Exception as error:  # damage surfaces as any of a dozen types
        raise FileError(f"the workbook is damaged or cut off ({type(error).__name__}: {quoted(str(error))})") from error


class Workbook:
    """`states` says of each sheet whether it is visible."""

    @_parsing()
    def __init__(self, content: bytes) -> None:
        try:
            from openpyxl.reader.excel import ExcelReader
        except ImportError as error:
            raise missing_extra("xlsx", "openpyxl", "an .xlsx file") from error
        from openpyxl.styles.numbers import BUILTIN_FORMATS
        from openpyxl.xml.functions import fromstring

        reader = ExcelReader(io.BytesIO(content), keep_links=False)
        self._archive, names = reader.archive, reader.valid_files
        if sum(member.file_size for member in self._archive.infolist()) > MOST_UNPACKED_BYTES:
            raise FileError(f"the workbook unpacks to more than the limit of {MOST_UNPACKED_BYTES // 2**20} MiB")
        if kind := next((_OTHER_KINDS[name] for name in names if name in _OTHER_KINDS), None):
            raise FileError(f"this is {kind}: save it as .xlsx or as .csv")
        if "[Content_Types].xml" not in names:
            raise FileError("this is a zip archive, and no workbook: unpack it")
        self._names, reader.archive = {name.lower(): name for name in names}, self
        reader.read_manifest()
        reader.read_workbook()
        links = {link.Type.rpartition("/")[2]: link.target for link in reader.parser.rels.values()}
        sheets = [pair for pair in reader.parser.find_sheets() if pair[1].Type.endswith("/worksheet")]
        self._paths = {sheet.name: link.target for sheet, link in sheets}
        self.states: dict[str, str] = {sheet.name: sheet.state or "visible" for sheet, _ in sheets}
        self.counts_from_1904, self._looks = reader.wb.epoch.year == 1904, dict[str, Look]()
        book = fromstring(self.read(reader.parser.workbook_part_name))
        defined = [(each.get("name", "").lower(), each.text or "") for each in book.iterfind("{*}definedNames/*")]
        counts = Counter(name for name, _ in defined)  # several sheets may each have their own
        self.defined_names = {name: text if counts[name] == 1 else "" for name, text in defined}
        # A library that cannot calculate saves 0 for each formula, and sets this flag.
        settings = book.find(f"{_MAIN}calcPr")
        self._awaits_calculation = settings is not None and settings.get("fullCalcOnLoad") in ("1", "true")
        self._strings = self._shared_strings(links["sharedStrings"]) if "sharedStrings" in links else []
        # Of the styles only the number formats are read, as openpyxl refuses fills and fonts that Excel takes.
        styles = fromstring(self.read(links["styles"]) if "styles" in links else "<none/>")
        codes = {int(each.get("numFmtId")): each.get("formatCode") for each in styles.iterfind("{*}numFmts/*")}
        codes = dict.fromkeys([*range(27, 37), *range(50, 59)], "yyyy-mm-dd") | BUILTIN_FORMATS | codes
        self._forms = [codes.get(int(each.get("numFmtId", 0)), "") for each in styles.iterfind("{*}cellXfs/*")]

    def read(self, path: str) -> bytes:
        """A part, in the usual flavour even if it was saved in the strict one."""
        part = self._archive.read(self._names[path.lower()])
        return _STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", part).replace(b' conformance="strict"', b"")

    def _shared_strings(self, path: str) -> list[str]:
        """openpyxl's own reader would lose their escapes."""
        from openpyxl.xml.functions import iterparse

        strings = []
        for _, node in iterparse(io.BytesIO(self.read(path))):
            if node.tag == f"{_MAIN}si":
                strings.append("".join(each.text or "" for each in node.findall("{*}t") or node.findall("{*}r/{*}t")))
                node.clear()
        return strings

    def look(self, title: str) -> Look:
        if title not in self._looks:
            self._looks[title] = Look({}, {}, {})
            deque(self.rows(title, look=self._looks[title]), 0)
        return self._looks[title]

    def rows(self, title: str, layout: dict[str, Any] | None = None, look: Look | None = None) -> Iterator[Row]:
        """Those that are filled. After the last, `layout` has what is merged and hidden, as a Sheet takes that."""
        from openpyxl.utils.escape import unescape
        from openpyxl.worksheet._reader import WorkSheetParser

        with _parsing():
            xml, widest = self.read(self._paths[title]), 0
            too_large = f"sheet {quoted(title)} is past the limit of {MOST_ROWS} rows or {MOST_CELLS} cells"
            starts = range(0, len(xml) - _LONGEST_ROW, _LONGEST_ROW)
            if any(xml.find(b"row", start, start + _LONGEST_ROW) < 0 for start in starts):
                raise FileError(f"sheet {quoted(title)} has a row past the limit of {MOST_HEADINGS} columns")
            if xml.count(b"/row>") + xml.count(b":row>") > MOST_ROWS or xml.count(b"<") > _TAGS_OF_A_CELL * MOST_CELLS:
                raise FileError(too_large)
            parser = WorkSheetParser(io.BytesIO(xml), self._strings, data_only=True)
            parser.parse_extensions = parser.parse_formatting = len  # they would only warn of what openpyxl drops
            text_of = lru_cache(4096, typed=True)(
                partial(self._text, str if _VERSION_1.search(xml[:400]) else unescape)
            )
            parser.parse_cell = partial(
                self._cell, parser.parse_cell, text_of, look and partial(self._note, parser, look)
            )
            for line, cells in parser.parse():
                if texts := {place: text for place, text in cells if text}:
                    if line > MOST_ROWS or line * (widest := max(widest, *texts)) > MOST_CELLS:
                        raise FileError(
                            f"{too_large}, as it reaches row {line} and column {widest}: delete stray cells"
                        )
                    yield line, [texts.get(place, "") for place in range(1, max(texts) + 1)]
            if layout is not None:
                layout |= _layout(parser, self.states[title])
            for each in (each for each in parser.column_dimensions.values() if look and "width" in each):
                places = range(int(each["min"]) - 1, min(int(each["max"]), widest))
                self._looks[title].widths.update(dict.fromkeys(places, float(each["width"])))

    def _cell(
        self, parse: Callable[[Any], Any], text_of: Callable[..., str], note: Callable[..., None] | None, element: Any
    ) -> tuple[int, str]:
        """A formula with no result gives its own text, lest it pass for an empty cell, and one with no text a space."""
        if element.findtext(f"{_MAIN}v") in ("NaN", "INF", "-INF"):
            element.set("t", "str")
        cell, formula = parse(element), element.find(f"{_MAIN}f")
        check_size(cell["column"], 1)
        if formula is not None and not cell["value"]:
            if element.get("t") in ("str", "inlineStr"):
                cell["value"] = " "
            elif cell["value"] is None or self._awaits_calculation:
                cell["value"], cell["is_unknown"] = f"={formula.text or ''}", True
        text = text_of(cell["value"], cell["style_id"] or 0)
        if note and text:
            note(cell, text, element if formula is not None else None)
        return cell["column"], text

    def _note(self, parser: Any, look: Look, cell: dict[str, Any], text: str, with_formula: Any) -> None:
        at, style = (cell["row"], cell["column"] - 1), cell["style_id"] or 0
        form = self._forms[style] if style < len(self._forms) else ""
        if form not in ("", "General", "@") and (with_formula is not None or type(text) is not str):
            look.forms[at] = form, type(text)
        if with_formula is not None:
            formula = parser.parse_formula(with_formula)
            if not isinstance(formula, str):  # an array that fills several cells has no formula in the others
                formula = f"{{{formula.text}}}" if formula.t == "array" and ":" not in formula.ref else "="
            if formula != "=":
                look.formulas[at] = (
                    formula,
                    "" if "is_unknown" in cell else text if type(text) is str else cell["value"],
                )

    def _text(self, unescape: Callable[[str], str], value: Any, style: int) -> str:
        if isinstance(value, bool):
            return Typed.of(value, "", str(value).upper())
        if not isinstance(value, int | float):
            if len(text := "" if value is None else unescape(str(value))) > LONGEST_TEXT:
                raise too_long(f"the cell {quoted(text)}")
            return text
        form = self._forms[style] if style < len(self._forms) else ""
        shown = re.sub(r"[_*].", "", form)  # after those, a sign only makes room
        symbols = re.sub(r'"[^"]*"|\\.|\[(?![hms]+\])[^\]]*\]|general', "", shown.lower())
        if "%" in shown:  # so that it passes for no amount; in quotes, the sign is only a text
            return Typed.of(value, form, f"{value * (100 if '%' in symbols else 1):.15g}%")
        is_date = bool(re.search("[dy]|mmm", symbols))
        if not is_date and re.search("[hs]", symbols) and abs(value) < _LONGEST_TIME:
            return Typed.of(value, form, "-" * (value < 0) + duration_cell(timedelta(0, round(abs(value) * 86_400))))
        days = value + DAYS_TO_1904 * self.counts_from_1904
        if (is_date or re.search("[hs]", symbols)) and (moment := serial_moment(days)):
            return Typed.of(days, form, str(moment) if ":" in date_cell(moment) else date_cell(moment))
        if isinstance(value, int):
            return Plain(str(value).zfill(len(form) * bool(re.fullmatch("00+", form))))
        # Any decimal that Excel can hold comes back exactly from its 15 digits.
        return Plain(f"{value:.{EXCEL_DIGITS}g}" if abs(value) < 1e15 else repr(value))

    def top(self, title: str) -> list[Row]:
        return list(islice(self.rows(title), LATEST_HEADER + 1))

    def sheet(self, title: str, top: list[Row]) -> Sheet:
        """`top` has the rows down to the header."""
        layout: dict[str, Any] = {"counts_from_1904": self.counts_from_1904}
        grid = Grid.of(row for row in self.rows(title, layout) if row[0] > top[-1][0])
        return Sheet(top[:-1], top[-1][0], list(top[-1][1]), grid, "row", **layout)


def _layout(parser: Any, state: str) -> dict[str, Any]:
    def is_hidden(attributes: dict[str, str]) -> bool:
        return attributes.get("hidden") in ("1", "true")

    areas = parser.merged_cells.mergeCell if parser.merged_cells else ()
    merged = [Area(range(each.min_row, each.max_row + 1), range(each.min_col - 1, each.max_col)) for each in areas]
    rows = {int(line) - 1: each for line, each in parser.row_dimensions.items() if is_hidden(each)}
    spans = ((int(each["min"]), int(each["max"])) for each in parser.column_dimensions.values() if is_hidden(each))
    columns = {place for first, last in spans for place in range(first - 1, min(last, MOST_HEADINGS))}
    # A filter, which a table may have too, or a closed group is only a view.
    is_filtered = hasattr(parser, "auto_filter") or parser.tables.tablePart
    by_hand = [row + 1 for row, each in rows.items() if not is_filtered and each.get("outlineLevel", "0") == "0"]
    return {"merged": merged, "hidden": Hidden(state, set(rows), columns), "hidden_by_hand": by_hand}
