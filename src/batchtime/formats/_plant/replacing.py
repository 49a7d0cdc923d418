"""A plant is replaced only if nothing of the user's is lost.

What is written bears a stamp of its origin and its parts. While it is untouched, more from that origin may replace it.
"""

import io
import os
import re
import zipfile
import zlib
from collections import Counter
from contextlib import suppress
from decimal import Decimal
from itertools import repeat
from pathlib import Path

from batchtime.formats._cells.bytes import decoded, read_limited
from batchtime.formats._cells.faults import FileError, listed, quoted
from batchtime.formats._cells.workbook import ZIP, Workbook
from batchtime.formats._plant.folder import sheet_files
from batchtime.formats._plant.json_form import is_plant, own_keys
from batchtime.formats._plant.layout import REPORTS
from batchtime.formats._plant.source import (
    Source,
    TextSource,
    WorkbookSource,
    missing_sheets,
    sheet_called,
    was_cut_off,
)
from batchtime.formats._reports.runs import worked_out
from batchtime.formats._schema.json_form import parse_json

Content = bytes | dict[str, bytes]  # of a file, or of a folder's files by their names
STAMP = ".batchtime"  # a folder's; a workbook's is its archive's comment, which no spreadsheet keeps


def _marks(content: Content) -> list[bytes]:
    if isinstance(content, bytes):
        return [b"%x" % part.CRC for part in zipfile.ZipFile(io.BytesIO(content)).infolist()]
    return [b"%x" % zlib.crc32(part, zlib.crc32(os.fsencode(name))) for name, part in content.items()]


def stamped(content: Content, origin: str) -> Content:
    stamp = b" ".join([*_marks({origin: b""}), *_marks(content)])
    if not isinstance(content, bytes):
        return content | {STAMP: stamp}
    with zipfile.ZipFile(output := io.BytesIO(content), "a") as archive:
        archive.comment = stamp
    return output.getvalue()


def check_replaceable(path: str, new: Content, origin: str | None) -> None:
    """With no origin, the new content is no plant."""
    lost = []
    if os.path.isdir(path) and not isinstance(new, bytes) and not was_cut_off(path):
        files = {os.path.basename(each): Path(each).read_bytes() for each in sheet_files(path, new)}
        lost = _lost_cells(files, Path(path, STAMP).read_bytes() if Path(path, STAMP).is_file() else b"", new, origin)
    elif os.path.isfile(path) and isinstance(new, bytes):
        with open(path, "rb") as stream, suppress(FileError, zipfile.BadZipFile):  # what is neither holds no plant
            if not (old := read_limited(stream)).startswith(ZIP):
                lost = _lost_keys(old, new, origin) if path.lower().endswith(".json") else []
            elif origin is not None or not missing_sheets(Workbook(old).states):
                lost = _lost_cells(old, zipfile.ZipFile(io.BytesIO(old)).comment, new, origin)
    if lost:
        raise FileError(f"it has what would be lost, {'; '.join(lost[:3])}: write to another name, or delete it first")


def _lost_keys(old: bytes, new: bytes, origin: str | None) -> list[str]:
    """JSON holds only a schedule. `write` may put any other in its place, and a command one of the same products."""
    if not is_plant(document := parse_json(decoded(old, None))):
        return []
    if origin is None or own_keys(document):
        return [f"the key {quoted(key)}" for key in own_keys(document)] or ["a plant"]
    before, after = (set(map(str, dict(each).get("names") or ())) for each in (document, parse_json(new.decode())))
    return [f"the products {listed(sorted(before - after), 3)}"] if origin and before - after else []


def _lost_cells(old: Content, stamp: bytes, new: Content, origin: str | None) -> list[str]:
    is_untouched = set(_marks(old)) <= set(stamp.split())
    if not old or (is_untouched and origin is not None and stamp.split()[:1] == _marks({origin: b""})):
        return []
    theirs, ours = (_source(each) for each in (old, new))
    titles, lost = {sheet_called(title) or title: title for title in ours.titles}, list[str]()
    for title in theirs.titles:
        name = sheet_called(title) or title
        if not missing_sheets(theirs.titles) and (title.lower() in REPORTS or (name == "runs" and is_untouched)):
            continue
        if lacking := _cells(theirs, title) - (_cells(ours, titles[name]) if name in titles else Counter()):
            lost.append(f"in the sheet {quoted(title)} {listed(dict.fromkeys(str(cell) for _, cell in lacking), 4)}")
    return lost + ["its formulas"] * bool(_formulas(theirs) - _formulas(ours))


def _formulas(source: Source) -> Counter[str]:
    """Without their rows' numbers, which a copy may change."""
    looks = map(source.workbook.look, source.titles) if isinstance(source, WorkbookSource) else ()
    return Counter(re.sub(r"(?<=[A-Z$])[0-9]+", "", text) for look in looks for text, _ in look.formulas.values())


def _source(content: Content) -> Source:
    if isinstance(content, bytes):
        return WorkbookSource(Workbook(content))
    return TextSource({Path(name).stem: part for name, part in content.items() if name != STAMP})


def _cells(source: Source, title: str) -> Counter[tuple[object, object]]:
    """Each with the first of its row."""

    def value(text: str) -> object:
        return Decimal(text).normalize() + 0 if text.replace(".", "", 1).isdecimal() else text

    table = source.rows(title)
    is_ours = worked_out(list(table[0])) if table and sheet_called(title) == "runs" else repeat(False)
    rows = (
        [value(text) for cell, skip in zip(row, is_ours, strict=False) if not skip and (text := cell.strip())]
        for row in table
    )
    return Counter((row[0], cell) for row in rows for cell in row)
