"""Where a plant's sheets are: in a workbook, or in the files of a folder."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Protocol

from batchtime.formats._cells.bytes import HIDDEN, MOST_BYTES, read_limited, recode
from batchtime.formats._cells.delimited import find_header, read_delimited, tops_of
from batchtime.formats._cells.faults import FileError, listed, quoted
from batchtime.formats._cells.grid import Row
from batchtime.formats._cells.sheet import Score, Sheet, header_place
from batchtime.formats._cells.words import folded
from batchtime.formats._cells.workbook import Workbook
from batchtime.formats._plant.layout import OTHER_TITLES, REPORT, REQUIRED_SHEETS, SHEETS

KEYSTONE = REQUIRED_SHEETS[0]  # a folder lacks it while its sheets are replaced
_SHEET_OF = {folded(name): name for name in SHEETS} | OTHER_TITLES


class Source(Protocol):
    titles: list[str]

    def other_sheets(self) -> dict[str, list[Sequence[str]]]:
        """The rows of the visible ones that are neither a plant's nor reports."""

    def sheet(self, title: str, score: Score) -> Sheet | None:
        """From the row with the best score on; None if it is empty."""


def sheet_called(title: str) -> str | None:
    return _SHEET_OF.get(folded(title))


def missing_sheets(titles: Iterable[str]) -> list[str]:
    present = set(map(sheet_called, titles))
    return [name for name in REQUIRED_SHEETS if name not in present]


def _others(titles: list[str]) -> list[str]:
    return [title for title in titles if not sheet_called(title) and not folded(title).startswith(REPORT)]


def titles_by_sheet(titles: list[str], notes: list[str]) -> dict[str, str]:
    if missing := missing_sheets(titles):
        raise FileError(
            f"a plant needs the sheet {listed(missing)}, or in a folder {missing[0]}.csv: add it, or rename one; "
            f"there {'are ' + listed(titles) if titles else 'is none'}"
        )
    found: dict[str, str] = {}
    for title in titles:
        if (name := sheet_called(title)) and found.setdefault(name, title) is not title:
            raise FileError(
                f"{quoted(found[name])} and {quoted(title)} are both the sheet {name}: rename or delete one"
            )
    if skipped := _others(titles):
        notes.append(f"not read: the sheet {listed(skipped)}. A plant's sheets are {', '.join(SHEETS)}")
    return found


def _first_filled(top: list[Row]) -> list[Row]:
    """The rows down to the first that holds anything, which stands in for a header that is not found."""
    return next((top[: place + 1] for place, (_, cells) in enumerate(top) if "".join(cells).strip(" ,;\t|")), [])


class WorkbookSource:
    def __init__(self, workbook: Workbook) -> None:
        self._workbook, self.titles = workbook, list(workbook.is_visible)

    def other_sheets(self) -> dict[str, list[Sequence[str]]]:
        return {title: self._workbook.rows(title) for title in _others(self.titles) if self._workbook.is_visible[title]}

    def sheet(self, title: str, score: Score) -> Sheet | None:
        best, place = header_place(top := self._workbook.top(title), score)
        top = top[: place + 1] if best else _first_filled(top)
        if not top and len(self._workbook.sheet(title, [(0, [])]).grid):
            raise FileError("no headings are in the first 100 rows: move the table up")
        return self._workbook.sheet(title, top) if top else None


class TextSource:
    def __init__(self, contents: Mapping[str, bytes | bytearray], encoding: str | None = None) -> None:
        self._contents, self._encoding, self.titles = contents, encoding, list(contents)
        self.encoding_notes: list[str] = []

    @classmethod
    def of_folder(cls, folder: str, encoding: str | None) -> "TextSource":
        if was_cut_off(folder):
            raise FileError(
                f"a plant is being written here, or that was cut off: write it again. The files {HIDDEN}*-NAME.csv are "
                "the old plant's sheets"
            )
        contents, before = dict[str, bytearray](), _versions(folder)
        for title, path in text_files_in(folder):
            if title in contents:
                raise FileError(f"two files are called {quoted(title)}: delete one")
            contents[title] = bytearray()
            if sheet_called(title):
                with open(path, "rb") as stream:
                    contents[title] = read_limited(stream)
            if sum(map(len, contents.values())) > MOST_BYTES:
                raise FileError(f"the files together are larger than the limit of {MOST_BYTES // 2**20} MiB")
        if _versions(folder) != before:
            raise FileError("the sheets changed while they were read: try again")
        return cls(contents, encoding)

    def other_sheets(self) -> dict[str, list[Sequence[str]]]:
        """None, as the other files in a folder need have nothing to do with the plant."""
        return {}

    def sheet(self, title: str, score: Score) -> Sheet | None:
        content = bytearray(self._contents[title])
        self.encoding_notes += [f"sheet {quoted(title)}: {note}" for note in recode(content, self._encoding)]
        if not content.strip(b" ,;\t|\n"):
            return None
        tops = tops_of(content)
        delimiter, top = find_header(tops, score, 1) or max(
            ((delimiter, _first_filled(top) or top) for delimiter, top in tops), key=lambda each: len(each[1][-1][1])
        )
        return read_delimited(content, delimiter, top)


def was_cut_off(folder: str) -> bool:
    has_keystone = any(sheet_called(title) == KEYSTONE for title, _ in text_files_in(folder))
    return not has_keystone and any(name.startswith(HIDDEN) for name in os.listdir(folder))


def _versions(folder: str) -> list[tuple[object, ...]]:
    found = {path: os.stat(path) for title, path in text_files_in(folder) if sheet_called(title)}
    return [(path, status.st_ino, status.st_size, status.st_mtime_ns) for path, status in found.items()]


def text_files_in(folder: str) -> list[tuple[str, str]]:
    """The title and path of each, without the copies and locks that other programs leave."""
    parts = [(*os.path.splitext(name), os.path.join(folder, name)) for name in sorted(os.listdir(folder))]
    return [
        (title, path) for title, ending, path in parts if ending.lower() in (".csv", ".tsv") and title[0] not in ".~"
    ]
