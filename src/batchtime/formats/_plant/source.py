"""Where a plant's sheets are: in a workbook, or in the files of a folder."""

import os
from collections.abc import Iterable, Mapping
from typing import Any, Protocol

from batchtime._model.cells import CopiedRows
from batchtime.formats._cells.bytes import HIDDEN, MOST_BYTES, decoded, read_limited
from batchtime.formats._cells.delimited import find_header, read_delimited, rows_in, tops_of, unescaped
from batchtime.formats._cells.faults import FileError, listed, quoted
from batchtime.formats._cells.grid import Row
from batchtime.formats._cells.sheet import Score, Sheet, header_place
from batchtime.formats._cells.words import folded
from batchtime.formats._cells.workbook import Workbook
from batchtime.formats._plant.layout import OTHER_TITLES, REPORTS, REQUIRED_SHEETS, SHEETS

KEYSTONE = REQUIRED_SHEETS[0]  # a folder lacks it while its sheets are replaced
_SHEET_OF = {folded(name): name for name in SHEETS} | OTHER_TITLES


class Source(Protocol):
    titles: list[str]

    def rows(self, title: str) -> CopiedRows:
        """All of them, as they are."""

    def sheet(self, title: str, score: Score) -> Sheet | None:
        """From the row with the best score on; None if it is empty."""


def sheet_called(title: str) -> str | None:
    return _SHEET_OF.get(folded(title))


def missing_sheets(titles: Iterable[str]) -> list[str]:
    present = set(map(sheet_called, titles))
    return [name for name in REQUIRED_SHEETS if name not in present]


def titles_by_sheet(titles: list[str]) -> dict[str, str]:
    if missing := missing_sheets(titles):
        raise FileError(
            f"a plant needs the sheet {listed(missing)}, or in a folder {missing[0]}.csv: add it, or rename one; "
            f"there {'are ' + listed(titles) if titles else 'is none'}"
        )
    found: dict[str, str] = {}
    for title in titles:
        if (name := sheet_called(title)) and found.setdefault(name, title) is not title:
            raise FileError(f"{quoted(found[name])} and {quoted(title)} are both the sheet {name}: rename one")
    return found


def _first_filled(top: list[Row]) -> list[Row]:
    """The rows down to the first that holds anything, which stands in for a header that is not found."""
    return next((top[: place + 1] for place, (_, cells) in enumerate(top) if "".join(cells).strip(" ,;\t|")), [])


class WorkbookSource:
    def __init__(self, workbook: Workbook) -> None:
        self.workbook, self.titles = workbook, list(workbook.states)

    def rows(self, title: str) -> CopiedRows:
        layout: dict[str, Any] = {}
        filled = dict(self.workbook.rows(title, layout))
        rows = (filled.get(line + 1, ()) for line in range(max(filled, default=0)))
        return CopiedRows(rows, None, hidden=layout["hidden"])

    def sheet(self, title: str, score: Score) -> Sheet | None:
        best, place = header_place(top := self.workbook.top(title), score)
        return self.workbook.sheet(title, top[: place + 1 if best else 1]) if top else None


class TextSource:
    def __init__(self, contents: Mapping[str, bytes], encoding: str | None = None) -> None:
        self.contents, self._encoding, self.titles = contents, encoding, list(contents)

    @classmethod
    def of_folder(cls, folder: str, encoding: str | None) -> "TextSource":
        if was_cut_off(folder):
            raise FileError(
                f"a plant is being written here, or that was cut off: write it again. The folder {HIDDEN}* holds "
                "the old plant's sheets"
            )
        contents, before = dict[str, bytes](), _versions(folder)
        for title, path in text_files_in(folder):
            if title in contents:
                raise FileError(f"two files are called {quoted(title)}: delete one")
            with open(path, "rb") as stream:
                contents[title] = b"" if title.lower() in REPORTS else read_limited(stream)
            if sum(map(len, contents.values())) > MOST_BYTES:
                raise FileError(f"the files together are larger than the limit of {MOST_BYTES // 2**20} MiB")
        if _versions(folder) != before:
            raise FileError("the sheets changed while they were read: try again")
        return cls(contents, encoding)

    def rows(self, title: str) -> CopiedRows:
        text = decoded(self.contents[title], self._encoding)
        delimiter = max(tops_of(text), key=lambda each: sum(len(cells) > 1 for _, cells in each[1]))[0]
        return CopiedRows((list(map(unescaped, cells)) for _, cells in rows_in(text, delimiter)), None)

    def sheet(self, title: str, score: Score) -> Sheet | None:
        if not (text := decoded(self.contents[title], self._encoding)).strip(" ,;\t|\n"):
            return None
        delimiter, top = find_header(tops := tops_of(text), score, 1) or max(
            ((delimiter, _first_filled(top) or top) for delimiter, top in tops), key=lambda each: len(each[1][-1][1])
        )
        return read_delimited(text, delimiter, top)


def was_cut_off(folder: str) -> bool:
    has_keystone = any(sheet_called(title) == KEYSTONE for title, _ in text_files_in(folder))
    return not has_keystone and any(name.startswith(HIDDEN) for name in os.listdir(folder))


def _versions(folder: str) -> list[tuple[object, ...]]:
    found = {path: os.stat(path) for title, path in text_files_in(folder) if sheet_called(title)}
    return [(path, status.st_ino, status.st_size, status.st_mtime_ns) for path, status in found.items()]


def text_files_in(folder: str) -> list[tuple[str, str]]:
    """The title and path of each, without the copies and locks that other programs leave."""
    parts = [(*os.path.splitext(each.name), each.path) for each in os.scandir(folder) if each.is_file()]
    return sorted(
        (title, path) for title, end, path in parts if end.lower() in (".csv", ".tsv") and title[0] not in ".~"
    )
