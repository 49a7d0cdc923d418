"""What a workbook's XML says beyond its cells' values, which is all that calamine reports."""

import html
import posixpath
import re
import zipfile
from collections.abc import Iterator
from datetime import timedelta
from typing import NamedTuple
from xml.etree import ElementTree

from batchtime._model.cells import Plain, duration_cell
from batchtime.formats._cells.sheet import Area

_ROW = re.compile(rb"<(?:\w+:)?row\b([^>]*)>([^<]*(?:<(?!/?(?:\w+:)?row\b)[^<]*)*)")
_CELL = re.compile(rb"<(?:\w+:)?c\b([^>]*?)(?:/>|>(.*?)</(?:\w+:)?c>)", re.DOTALL)
_FILLED = re.compile(rb"""r(?<=\sr)=["']([A-Za-z]+)(\d+)(?![^>]*/>)""")
_FORMULA = re.compile(rb"<(?:\w+:)?f\b[^>]*>([^<]*)")
_VALUE = re.compile(rb"<(?:\w+:)?v\b[^>]*>([^<]+)")
_MERGED = re.compile(rb"mergeCell\s[^<>]*?ref=.([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})(\d{1,7})")
_ATTRIBUTE = re.compile(rb"""(\w+)\s*=\s*["']([^"']*)""")
# A formula, an error, a number that a float may not hold, or a cell that does not open with its place. Each pattern
# begins with a fixed text, as the search for that is many times faster.
_NEEDS_A_LOOK = (rb"<f[\s>/]", rb":f[\s>/]", rb"t=.e", rb"v>-?\d{16}", rb"<c(?! r=)[\s>/]", rb":c(?! r=)[\s>/]")
# In a number format: a text, a sign that is escaped or only makes room, a colour, a condition or a currency.
_NOT_A_SYMBOL = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]', re.IGNORECASE)
_BYTES_AT_ONCE = 2**22
_LONGEST_TIME = 10_000  # days; a larger number is a date that is shown by its time


class Markup(NamedTuple):
    texts: dict[tuple[int, int], str]  # by row number and place, for the cells whose values would mislead
    merged: list[Area]
    hidden: set[int]
    rows: int  # down to the last filled cell
    columns: int


class Package:
    """The parts of an .xlsx file, in the usual flavour or the strict one."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive, self._names = archive, {name.lower(): name for name in archive.namelist()}
        main = next(path for kind, path in self._links("").values() if kind == "officeDocument")
        links = self._links(main)
        self.sheet_paths, self.is_visible = dict[str, str](), dict[str, bool]()
        for sheet in self._elements(main, "sheet"):
            kind, path = links.get(sheet.get("id", ""), ("", ""))
            if kind == "worksheet":
                self.sheet_paths[sheet["name"]] = path
                self.is_visible[sheet["name"]] = sheet.get("state", "visible") == "visible"
        # A library that cannot calculate saves 0 for each formula, and sets this flag.
        flags = [settings.get("fullCalcOnLoad") for settings in self._elements(main, "calcPr")]
        self._awaits_calculation = "1" in flags or "true" in flags
        styles = [path for kind, path in links.values() if kind == "styles" and path.lower() in self._names]
        shown = self._number_formats(styles[0]) if styles else {}
        self._digits_shown = {style: len(code) for style, code in shown.items() if re.fullmatch("00+", code)}
        symbols = {style: _NOT_A_SYMBOL.sub("", code).lower() for style, code in shown.items()}
        # By what each is multiplied where it is shown. A per cent sign in quotes is only a text.
        self._percentages = {style: 100 if "%" in symbols[style] else 1 for style in shown if _shows("%", shown[style])}
        self._times = {
            style for style, code in symbols.items() if re.search("[hs]", code) and not re.search("[dy]", code)
        }
        flags = [settings.get("date1904") for settings in self._elements(main, "workbookPr")]
        self.counts_from_1904 = "1" in flags or "true" in flags

    def part(self, path: str) -> bytes:
        return self._archive.read(self._names[path.lower()])

    def _elements(self, path: str, tag: str, within: str = ".") -> Iterator[dict[str, str]]:
        """Their attributes, without namespaces."""
        for element in ElementTree.fromstring(self.part(path)).iterfind(f"{within}//{{*}}{tag}"):
            yield {name.rpartition("}")[2]: value for name, value in element.items()}

    def _links(self, path: str) -> dict[str, tuple[str, str]]:
        """The kind and path of each part that this one refers to."""
        folder, name = posixpath.split(path)
        links = {}
        for link in self._elements(posixpath.join(folder, "_rels", f"{name}.rels"), "Relationship"):
            target = posixpath.normpath(posixpath.join(folder, link["Target"])).lstrip("/")
            links[link["Id"]] = link["Type"].rpartition("/")[2], target
        return links

    def _number_formats(self, path: str) -> dict[bytes, str]:
        """Of each style. Among those that are built in, only the percentages and the times are known."""
        custom = {
            form.get("numFmtId"): form.get("formatCode", "") for form in self._elements(path, "numFmt", "{*}numFmts")
        }
        codes = {"9": "0%", "10": "0.00%"} | dict.fromkeys(("18", "19", "20", "21", "45", "46", "47"), "h:mm") | custom
        styles = enumerate(self._elements(path, "xf", "{*}cellXfs"))
        return {b"%d" % number: codes.get(style.get("numFmtId"), "") for number, style in styles}

    def markup(self, xml: bytes) -> Markup:
        """Of one sheet."""
        styles = *self._digits_shown, *self._percentages, *self._times
        signs = *_NEEDS_A_LOOK, b"hidden", *(b"s=.%b[\"']" % style for style in styles)
        needs_a_look = b"|".join(sign for sign in signs if re.search(sign, xml))
        last_row, last_place = _extent(xml)
        texts, hidden, number = dict[tuple[int, int], str](), set[int](), 0
        for row in _ROW.finditer(xml) if needs_a_look else ():
            attributes = dict(_ATTRIBUTE.findall(row[1]))
            number = int(attributes.get(b"r", number + 1))
            if attributes.get(b"hidden") in (b"1", b"true"):
                hidden.add(number)
            place = -1
            for tag, content in _CELL.findall(row[2]) if re.search(needs_a_look, row[2]) else ():
                attributes = dict(_ATTRIBUTE.findall(tag))
                place = _place_of(attributes[b"r"].rstrip(b"0123456789")) if b"r" in attributes else place + 1
                if content:
                    last_row, last_place = max(last_row, number), max(last_place, place)
                    if text := self._true_text(attributes, content):
                        texts[number, place] = text
        merged = [
            Area(range(int(first), int(last) + 1), range(_place_of(left), _place_of(right) + 1))
            for left, first, right, last in _MERGED.findall(xml)
        ]
        return Markup(texts, merged, hidden, last_row, last_place + 1)

    def _true_text(self, attributes: dict[bytes, bytes], content: bytes) -> str:
        """Empty if its value will do. A formula with no result gives its own text, lest it pass for an empty cell."""
        kind, value = attributes.get(b"t", b"n"), b"".join(_VALUE.findall(content)).strip()
        if (formula := _FORMULA.search(content)) and kind not in (b"str", b"inlineStr"):
            is_zero = kind in (b"n", b"b") and not value.strip(b"-0.")
            if not value or (is_zero and self._awaits_calculation):
                return "=" + html.unescape(formula[1].decode())
        if kind == b"e":
            return value.decode()
        style = attributes.get(b"s", b"")
        if kind == b"n" and value and style in self._percentages:  # so that it passes for no amount
            return f"{self._percentages[style] * float(value):.15g}%"
        if kind == b"n" and value and style in self._times and abs(float(value)) < _LONGEST_TIME:
            # calamine would give only its time of day.
            seconds = round(float(value) * 86_400)
            return "" if 0 <= seconds < 86_400 else "-" * (seconds < 0) + duration_cell(timedelta(seconds=abs(seconds)))
        digits = self._digits_shown.get(style, 0)
        is_whole = kind == b"n" and value.removeprefix(b"-").isdigit()
        return Plain(value.decode().zfill(digits)) if is_whole and (digits or len(value) > 15) else ""


def _extent(xml: bytes) -> tuple[int, int]:
    """The last row and the last place of the filled cells that give theirs."""
    last_row, last_place, start = 0, -1, 0
    while start < len(xml):
        end = xml.find(b">", start + _BYTES_AT_ONCE) + 1 or len(xml)
        filled, start = _FILLED.findall(xml, start, end), end
        last_row = max([last_row, *map(int, {number for _, number in filled})])
        last_place = max([last_place, *map(_place_of, {letters for letters, _ in filled})])
    return last_row, last_place


def _shows(sign: str, code: str) -> bool:
    """Whether a number format does. After _ or *, a sign only makes room."""
    return sign in re.sub(r"[_*].", "", code)


def _place_of(letters: bytes) -> int:
    """Of a column, from 0 for A."""
    place = 0
    for letter in letters.upper()[:8]:
        place = 26 * place + letter - ord("A") + 1
    return place - 1
